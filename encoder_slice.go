package huffman

import "sync"

// A sliceEncoder is the memory for one call of Encode.
type sliceEncoder struct {
	encoder  blockEncoder
	parallel parallelEncoder
	stream   streamBuilder
}

var sliceEncoders = sync.Pool{New: func() any { return new(sliceEncoder) }}

// encode appends the stream for src to dst.
func (e *sliceEncoder) encode(dst, src []byte, c *config) []byte {
	if overlap(dst[len(dst):cap(dst)], src) {
		return append(dst, e.encode(nil, src, c)...)
	}
	e.stream.reset(c.format())
	if c.workers > 1 && len(src) > c.batchLen() {
		return e.encodeInParallel(dst, src, c)
	}
	e.encoder.blockOptions = c.blockOptions
	return e.stream.appendBatch(dst, &e.encoder, batch{data: src, last: true})
}

func (e *sliceEncoder) encodeInParallel(dst, src []byte, c *config) []byte {
	p, batchLen := &e.parallel, c.batchLen()
	p.prepare(c.workers, (*encodeJob).run)
	dst = e.stream.appendStart(dst)
	for submitted, collected := 0, 0; collected < len(src); {
		if submitted < len(src) && !p.full() {
			n := min(len(src)-submitted, batchLen)
			p.submit(batch{src[submitted:][:n], int64(submitted), submitted+n == len(src)}, c.blockOptions)
			submitted += n
			continue
		}
		blocks := p.collect(&e.stream)
		collected += min(len(src)-collected, batchLen)
		dst = append(makeRoom(dst, len(blocks), (len(src)-collected)/batchLen), blocks...)
	}
	return dst
}
