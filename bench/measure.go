package main

import (
	"bytes"
	"errors"
	"fmt"
	"runtime"
	"time"
)

var errMismatch = errors.New("decoded bytes differ from the input")

// A contest compares several codecs on the same messages.
type contest struct {
	name   string
	trials []*trial
}

func newContest(name string, messages [][]byte, codecs ...codec) contest {
	c := contest{name: name}
	for _, codec := range codecs {
		c.trials = append(c.trials, newTrial(name, messages, codec))
	}
	return c
}

// measure times every trial of the contests, all interleaved.
func (b *bench) measure(contests ...contest) error {
	var tasks []*task
	for _, c := range contests {
		for _, t := range c.trials {
			tasks = append(tasks, &t.encoding, &t.decoding)
		}
	}
	return b.race(tasks...)
}

// measureEncoding times only the encoding of every trial, and decodes once as a check.
func (b *bench) measureEncoding(contests ...contest) error {
	var tasks []*task
	for _, c := range contests {
		for _, t := range c.trials {
			if err := t.roundTrip(); err != nil {
				return err
			}
			tasks = append(tasks, &t.encoding)
		}
	}
	return b.race(tasks...)
}

// measureFiles measures the codecs on each file, as one message.
func (b *bench) measureFiles(files []file, codecs ...codec) ([]contest, error) {
	var contests []contest
	for _, f := range files {
		contests = append(contests, newContest(f.name, [][]byte{f.data}, codecs...))
	}
	return contests, b.measure(contests...)
}

// outOfCache is an input size well beyond the last-level cache that a core can use.
const outOfCache = 256 << 20

// withFewRounds returns the settings for work that takes a good part of a second. One
// such run averages out the noise that short samples need many rounds to escape.
func (b bench) withFewRounds() *bench {
	b.rounds = min(b.rounds, 3)
	return &b
}

// measureLarge repeats each file to outOfCache bytes and measures the codecs on it.
// To bound memory it takes one file at a time, and keeps only the figures.
func (b *bench) measureLarge(files []file, codecs ...codec) ([]contest, error) {
	data := make([]byte, b.scaled(outOfCache))
	var contests []contest
	for _, f := range files {
		cycle(f.data).ReadAt(data, 0)
		c := newContest(f.name, [][]byte{data}, codecs...)
		if err := b.withFewRounds().measure(c); err != nil {
			return nil, err
		}
		for _, t := range c.trials {
			t.inputs, t.encoded, t.decoded = nil, nil, nil
		}
		contests = append(contests, c)
	}
	return contests, nil
}

// A trial is one codec's work on a list of inputs, each coded on its own.
type trial struct {
	name                     string
	codec                    codec
	inputs, encoded, decoded [][]byte
	length, encodedLength    int // of all inputs together
	encoding, decoding       task
}

func newTrial(name string, messages [][]byte, c codec) *trial {
	t := &trial{name: name + ", " + c.name, codec: c}
	for _, m := range messages {
		t.length += len(m)
		t.inputs = append(t.inputs, c.inputs(m)...)
	}
	t.encoded = make([][]byte, len(t.inputs))
	for _, in := range t.inputs {
		t.decoded = append(t.decoded, make([]byte, len(in)))
	}
	t.encoding = task{name: t.name + ", encoding", run: t.encode}
	t.decoding = task{name: t.name + ", decoding", run: t.decode, check: t.verify}
	return t
}

func (t *trial) encode() (err error) {
	t.encodedLength = 0
	for i, in := range t.inputs {
		if t.encoded[i], err = t.codec.encode(t.encoded[i][:0], in); err != nil {
			return err
		}
		t.encodedLength += len(t.encoded[i])
	}
	return nil
}

func (t *trial) decode() (err error) {
	for i, in := range t.encoded {
		if t.decoded[i], err = t.codec.decode(t.decoded[i], in); err != nil {
			return err
		}
	}
	return nil
}

// roundTrip runs the trial once, untimed.
func (t *trial) roundTrip() error {
	for _, task := range []*task{&t.encoding, &t.decoding} {
		if _, err := task.once(); err != nil {
			return fmt.Errorf("%s: %w", task.name, err)
		}
	}
	return nil
}

// verify compares what was decoded with the inputs, and then wipes it, so
// that the next decode cannot pass on this one's work.
func (t *trial) verify() error {
	for i, in := range t.inputs {
		if !bytes.Equal(t.decoded[i], in) {
			return errMismatch
		}
		clear(t.decoded[i])
	}
	return nil
}

// size returns the encoded length of all inputs.
func (t *trial) size() int { return t.encodedLength }

// perInput divides a total among the inputs.
func (t *trial) perInput(total float64) float64 { return total / float64(len(t.inputs)) }

// A speed gives a measured trial's rate in one direction, in MB/s of decoded bytes.
type speed func(*trial) float64

func encodeSpeed(t *trial) float64 { return float64(t.length) / 1e6 / t.encoding.best.Seconds() }
func decodeSpeed(t *trial) float64 { return float64(t.length) / 1e6 / t.decoding.best.Seconds() }

var directions = []struct {
	title string
	speed speed
}{{"Encode", encodeSpeed}, {"Decode", decodeSpeed}}

// sizeShare returns a trial's encoded length as a share of its input.
func sizeShare(t *trial) float64 { return float64(t.size()) / float64(t.length) }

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

// allocated returns the number and total size of the allocations f makes.
func allocated(f func() error) (count, size float64, err error) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	err = f()
	runtime.ReadMemStats(&after)
	return float64(after.Mallocs - before.Mallocs), float64(after.TotalAlloc - before.TotalAlloc), err
}

// steadyState reports the allocations for each input, once buffers have grown.
func (b *bench) steadyState(caption string, trials []*trial) error {
	out := newTable(caption, "Case", "Encoding", "Decoding")
	for _, t := range trials {
		runtime.GC() // A collection in the middle would empty the pools.
		if err := t.roundTrip(); err != nil {
			return err
		}
		cells := []string{t.name}
		for _, f := range []func() error{t.encode, t.decode} {
			count, _, err := allocated(f)
			if err != nil {
				return err
			}
			cells = append(cells, fmt.Sprintf("%.3g", t.perInput(count)))
		}
		if err := t.verify(); err != nil {
			return err
		}
		out.add(cells...)
	}
	out.print(b.out)
	return nil
}
