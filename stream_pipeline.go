package huffman

import "sync"

// jobLen is about how much data a worker takes at a time. With half as much, handing
// jobs between goroutines costs about 6% of the speed.
const jobLen = 1 << 20

// A pipeline runs jobs on several goroutines, and hands them back in the order that
// they were started. W is the memory that a job needs while it runs.
//
// Each job has a goroutine of its own, which ends with the job. So an idle pipeline
// has none, and one that is dropped leaks none.
type pipeline[W blockEncoder | blockDecoder, J encodeJob | decodeJob] struct {
	run     func(*J, *W)
	workers chan *W // the idle ones; a job waits here for its turn
	created int     // workers are made only as jobs need them

	slots       []slot[J] // a ring
	first, busy int       // the started jobs that have not been handed back
}

type slot[J encodeJob | decodeJob] struct {
	job  J
	body func() // of the job's goroutine; made once, so that starting one allocates nothing
	done sync.WaitGroup
}

// prepare sets the number of workers of an idle pipeline.
func (p *pipeline[W, J]) prepare(workers int, run func(*J, *W)) {
	if cap(p.workers) == workers {
		return
	}
	// With two jobs for each worker, none has to wait while the caller does I/O.
	*p = pipeline[W, J]{run: run, workers: make(chan *W, workers), slots: make([]slot[J], 2*workers)}
}

func (p *pipeline[W, J]) full() bool { return p.busy == len(p.slots) }

func (p *pipeline[W, J]) nextSlot() *slot[J] { return &p.slots[(p.first+p.busy)%len(p.slots)] }

// next returns the job that start will run, with whatever was last left in it. The
// pipeline must not be full.
func (p *pipeline[W, J]) next() *J { return &p.nextSlot().job }

func (p *pipeline[W, J]) start() {
	s := p.nextSlot()
	if s.body == nil {
		s.body = func() {
			w := <-p.workers
			p.run(&s.job, w)
			p.workers <- w
			s.done.Done()
		}
	}
	if p.busy++; p.created < min(p.busy, cap(p.workers)) {
		p.created++
		p.workers <- new(W)
	}
	s.done.Add(1)
	go s.body()
}

// wait waits for the oldest job, and hands it back.
func (p *pipeline[W, J]) wait() *J {
	s := &p.slots[p.first]
	s.done.Wait()
	p.first, p.busy = (p.first+1)%len(p.slots), p.busy-1
	if p.busy == 0 {
		p.first = 0 // so that short inputs keep to the slots that have buffers
	}
	return &s.job
}

// abandon waits for all jobs, and drops their results.
func (p *pipeline[W, J]) abandon() {
	for p.busy > 0 {
		p.wait()
	}
}
