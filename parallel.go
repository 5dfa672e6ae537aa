package huffman

import (
	"runtime"
	"slices"
	"sync"
)

// With WithConcurrency, workers code blocks while the caller's goroutine does all that must
// happen in order: the I/O, walking the descriptors, chaining the checksums and building the
// index. This file has the pipeline that runs them, and the jobs of each direction.

// jobLen is about how much data a worker takes at a time. With half as much, handing
// jobs between goroutines costs about 6% of the speed.
const jobLen = 1 << 20

// With two jobs for each worker, none has to wait while the caller does I/O.
const jobsPerWorker = 2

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
	*p = pipeline[W, J]{run: run, workers: make(chan *W, workers), slots: make([]slot[J], jobsPerWorker*workers)}
}

// used reports whether the pipeline has ever been prepared.
func (p *pipeline[W, J]) used() bool { return p.slots != nil }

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
	p.busy++
	if p.created < min(p.busy, cap(p.workers)) {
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

// An encodeJob is a batch that a worker codes, and the blocks that result.
type encodeJob struct {
	batch
	options blockOptions
	blocks  []byte
	written batchSummary
	buf     []byte // holds the batch's data, unless that is in the caller's memory
}

func (j *encodeJob) run(e *blockEncoder) {
	e.blockOptions = j.options
	j.blocks = e.appendBatch(slices.Grow(j.blocks[:0], MaxEncodedLen(len(j.data))), j.batch)
	j.written, e.written, j.data = e.written, j.written, nil
}

// A parallelEncoder codes batches on several goroutines. Blocks depend only on their
// window and its offset, so they are the same as from one goroutine.
type parallelEncoder struct {
	pipeline[blockEncoder, encodeJob]
}

// jobBatchLen returns how much data makes a job: a whole number of windows.
func (o *blockOptions) jobBatchLen() int { return max(jobLen/o.windowLen(), 1) * o.windowLen() }

// submit starts to code b, and returns its job. The pipeline must not be full.
func (p *parallelEncoder) submit(b batch, options blockOptions) *encodeJob {
	j := p.next()
	j.batch, j.options = b, options
	p.start()
	return j
}

// collect waits for the oldest batch, and returns all that it adds to the stream.
// The bytes are valid until the next call of submit.
func (p *parallelEncoder) collect(f *framer) []byte {
	j := p.wait()
	f.link(j.blocks, &j.written)
	if j.last {
		j.blocks = f.appendEnd(j.blocks)
	}
	return j.blocks
}

// abandon waits for all jobs, and drops their results.
func (p *parallelEncoder) abandon() {
	for p.busy > 0 {
		p.wait()
	}
}

// maxJobBlocks bounds a job's memory where blocks are tiny.
const maxJobBlocks = 256

// A decodeJob is neighbouring blocks that a worker verifies and decodes.
type decodeJob struct {
	blocks  []block
	trees   treeSet
	size    int  // that the blocks claim
	inPlace bool // data is in the caller's buffer, so it must be written within the caller's call

	data []byte // of the blocks before any error
	err  error  // what follows the data: the first bad block, or else what stopped the walker

	in, out []byte // the job's own buffers, for the blocks' bytes and for data
}

func (j *decodeJob) run(d *blockDecoder) {
	d.trees = j.trees
	for i := range j.blocks {
		var err error
		j.data, err = d.appendBlock(j.data, &j.blocks[i], j.inPlace)
		if err != nil {
			j.err = err
			break
		}
	}
	clear(j.blocks)
}

// A parallelDecoder holds the jobs that a streamDecoder has started ahead of its caller.
type parallelDecoder struct {
	pipeline[blockDecoder, decodeJob]
	queued  int  // the sum of those jobs' sizes
	stopped bool // the newest of them ends with an error, so the walker must wait
}

// abandon waits for all jobs, and drops their results.
func (p *parallelDecoder) abandon() {
	for p.busy > 0 {
		p.wait().data = nil
	}
	p.queued, p.stopped = 0, false
}

// nextJob is streamDecoder.nextBlock for workers. It keeps them all busy, and returns the
// data of the oldest job.
//
// Later jobs decode straight into the rest of room if they fit. So the caller must go on
// calling, with what is left of room, until that is full or there is an error.
func (d *streamDecoder) nextJob(src source, room []byte) ([]byte, error) {
	p := &d.jobs
	for !p.full() && !p.stopped {
		d.startJob(src, room)
	}
	j := p.wait()
	data, err := j.data, j.err
	j.data = nil
	p.queued -= j.size
	if !j.inPlace {
		j.out, d.out = d.out, data // the job may start again while the data is in use
	}
	if err != nil {
		p.abandon()
	}
	return data, err
}

// startJob gathers the next blocks into a job, and starts it.
func (d *streamDecoder) startJob(src source, room []byte) {
	p := &d.jobs
	j := p.next()
	j.blocks, j.trees, j.size, j.err = j.blocks[:0], d.blocks.trees, 0, nil
	for j.err == nil && len(j.blocks) < maxJobBlocks {
		b, err := d.findBlock(src)
		if err != nil {
			j.err = err
			break
		}
		j.blocks, j.size = append(j.blocks, *b), j.size+b.size
		j.err = d.walker.endStream(src)
		if j.size+b.size > jobLen { // another block like this one would not fit
			break
		}
	}
	j.inPlace = j.size <= len(room)-p.queued
	if j.inPlace {
		j.data = room[p.queued:p.queued]
	} else {
		j.data = j.out[:0]
	}
	if src == &d.copied { // the other source is Decode's slice, which outlasts every job
		j.in = d.copied.swap(j.in)
	}
	p.queued, p.stopped = p.queued+j.size, j.err != nil
	p.start()
}

// runAll calls f(0) to f(n-1), each on a goroutine of its own, and waits for them all. If one
// panics or ends its goroutine, runAll then does the same, as if it had made that call itself.
func runAll(n int, f func(i int)) {
	outcomes := make([]struct {
		returned bool
		panicked any
	}, n)
	var wg sync.WaitGroup
	wg.Add(n)
	for i := range outcomes {
		go func() {
			defer wg.Done()
			defer func() { outcomes[i].panicked = recover() }()
			f(i)
			outcomes[i].returned = true
		}()
	}
	wg.Wait()
	for _, o := range outcomes {
		if o.panicked != nil {
			panic(o.panicked)
		} else if !o.returned {
			runtime.Goexit()
		}
	}
}
