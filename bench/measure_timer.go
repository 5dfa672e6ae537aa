package main

import (
	"fmt"
	"runtime"
	"time"
)

// A run that takes longRun works on more data than the caches hold.
const longRun = 25 * time.Millisecond

// A task is work to be timed.
type task struct {
	name  string
	run   func() error
	check func() error  // if not nil, follows every run, off the clock
	best  time.Duration // the time of one run, in the fastest sample
}

// race times the tasks. Each round takes one sample of every task, in order,
// and each task keeps its best. A burst of load on the machine then spoils one
// sample of every task, rather than every sample of one.
func (b *bench) race(tasks ...*task) error {
	runtime.GC() // No task should pay for the garbage of setting up.
	for round := range b.rounds {
		for _, t := range tasks {
			mean, err := t.sample(b.sample)
			if err != nil {
				return fmt.Errorf("%s: %w", t.name, err)
			}
			if round == 0 || mean < t.best {
				t.best = mean
			}
		}
	}
	return nil
}

// sample repeats the task for at least the given time, and returns the mean
// time of a run. An untimed run first grows the buffers and fills the caches, unless
// an earlier sample has shown that the task is too long to gain from that.
func (t *task) sample(atLeast time.Duration) (time.Duration, error) {
	if t.best < longRun {
		if _, err := t.once(); err != nil {
			return 0, err
		}
	}
	var total, runs time.Duration
	for ; total < atLeast; runs++ {
		elapsed, err := t.once()
		if err != nil {
			return 0, err
		}
		total += elapsed
	}
	return total / runs, nil
}

func (t *task) once() (time.Duration, error) {
	start := time.Now()
	err := t.run()
	elapsed := time.Since(start)
	if err == nil && t.check != nil {
		err = t.check()
	}
	return elapsed, err
}
