package huffman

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
