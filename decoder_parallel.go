package huffman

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
