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

// An encodeJob is a batch that a worker codes, and the blocks that result.
type encodeJob struct {
	batch
	options blockOptions
	blocks  []byte
	written []descriptor
	buf     []byte // holds the batch's data, unless that is in the caller's memory
}

func (j *encodeJob) run(e *blockEncoder) {
	e.blockOptions = j.options
	j.blocks = e.appendBatch(j.buffer(j.blocks), j.batch)
	j.written, j.data = append(j.written[:0], e.written...), nil
}

// A parallelEncoder codes batches on several goroutines. Blocks depend only on their
// window and its offset, so they are the same as from one goroutine.
type parallelEncoder struct {
	pipeline[blockEncoder, encodeJob]
}

// batchLen returns how much data makes a job: a whole number of windows.
func (c *config) batchLen() int { return max(jobLen/c.windowLen(), 1) * c.windowLen() }

// submit starts to code b, and returns its job. The pipeline must not be full.
func (p *parallelEncoder) submit(b batch, options blockOptions) *encodeJob {
	j := p.next()
	j.batch, j.options = b, options
	p.start()
	return j
}

// collect waits for the oldest batch, and returns all that it adds to the stream.
// The bytes are valid until the next call of submit.
func (p *parallelEncoder) collect(s *streamBuilder) []byte {
	j := p.wait()
	s.link(j.blocks, j.written)
	if j.last {
		j.blocks = s.appendEnd(j.blocks)
	}
	return j.blocks
}

// maxJobBlocks bounds a job's memory where blocks are tiny.
const maxJobBlocks = 256

// A decodeJob is neighbouring blocks that a worker verifies and decodes.
type decodeJob struct {
	blocks []block
	trees  treeSet
	size   int  // that the blocks claim
	direct bool // data is in the caller's buffer, not the job's

	data []byte // of the blocks before any error
	err  error

	in, out []byte // the job's own buffers, for the blocks' bytes and for data
}

func (j *decodeJob) run(d *blockDecoder) {
	d.trees = j.trees
	for i := 0; i < len(j.blocks) && j.err == nil; i++ {
		j.data, j.err = d.appendBlock(j.data, &j.blocks[i])
	}
	clear(j.blocks)
}

// A parallelDecoder walks ahead of its caller, and decodes the blocks that it finds on
// several goroutines. Only the caller's goroutine touches the walker and its source.
type parallelDecoder struct {
	pipeline[blockDecoder, decodeJob]
	queued  int   // the sizes of the jobs that are started and not handed back
	walkErr error // what stopped the walker; it comes after those jobs
	out     []byte
}

// reset drops all work that is under way.
func (p *parallelDecoder) reset() {
	for p.busy > 0 {
		p.wait().data = nil
	}
	p.queued, p.walkErr = 0, nil
}

// decodeNext returns the next stretch of data, with the error that follows it if there
// is one. The data is valid until the next call.
//
// The caller offers dst for the data from here on. Jobs that fit decode straight into
// it, and direct reports that of the data returned. The caller must go on calling, with
// what is left of dst, until dst is full or there is an error.
func (p *parallelDecoder) decodeNext(dst []byte, w *walker, trees treeSet, sound soundBlocks) (data []byte, direct bool, err error) {
	for !p.full() && p.walkErr == nil {
		p.submit(dst, w, trees, sound)
	}
	if p.busy == 0 {
		err, p.walkErr = p.walkErr, nil
		return nil, false, err
	}
	j := p.wait()
	data, direct, err, j.data = j.data, j.direct, j.err, nil
	if p.queued -= j.size; !direct {
		j.out, p.out = p.out, data // the job may start again while the data is in use
	}
	if err != nil {
		p.reset()
		w.err = err
	}
	return data, direct, err
}

// submit gathers w's next blocks into a job, and starts it.
func (p *parallelDecoder) submit(dst []byte, w *walker, trees treeSet, sound soundBlocks) {
	j := p.next()
	j.blocks, j.trees, j.size, j.err = j.blocks[:0], trees, 0, nil
	s, _ := w.src.(*readerSource)
	if s != nil {
		// A job whose data may not fit dst can outlast the call, and the caller is then
		// free to change the source's memory.
		s.mustCopy = len(dst)-p.queued < jobLen+maxBlockSize || s.mayBeOverwritten(dst)
	}
	// The last block's data must wait until any index is read, so its job reads that.
	for p.walkErr == nil && (j.size < jobLen && len(j.blocks) < maxJobBlocks || w.awaitsIndex()) {
		if w.awaitsIndex() {
			p.walkErr = w.readIndex()
		} else if b, err := w.next(); err != nil {
			p.walkErr = err
		} else {
			b.verified = sound.verified(w.at)
			j.blocks, j.size = append(j.blocks, *b), j.size+b.size
		}
	}
	if len(j.blocks) == 0 {
		return
	}
	if s != nil {
		j.in = s.handOver(j.in)
	}
	if j.direct = j.size <= len(dst)-p.queued && !w.awaitsIndex(); j.direct {
		j.data = dst[p.queued:p.queued] // its capacity tells the decoder whether to prefetch
	} else {
		j.data = j.out[:0]
	}
	p.queued += j.size
	p.start()
}
