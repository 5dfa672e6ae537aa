package huffman

import (
	"slices"
	"sync"
)

// A sliceEncoder is the memory for one call of Encode.
type sliceEncoder struct {
	encoder blockEncoder
	stream  streamBuilder
	out     []byte
}

var sliceEncoders = sync.Pool{New: func() any { return new(sliceEncoder) }}

// encode appends the stream for src to dst.
func (e *sliceEncoder) encode(dst, src []byte, c *config) []byte {
	e.encoder.blockOptions = c.blockOptions
	e.stream.reset(c.format())
	for offset, last := 0, false; !last; {
		n := min(len(src)-offset, c.windowLen())
		last = offset+n == len(src)
		// Kernels write past the end of their output, so they get a buffer of ours.
		e.out = e.stream.appendWindow(e.out[:0], &e.encoder, window{src[offset : offset+n], int64(offset), last})
		offset += n
		if len(e.out) > cap(dst)-len(dst) {
			// Assume that the remaining input compresses like this window, but at most
			// double the buffer, in case it does not.
			rest := (len(src) - offset) / c.windowLen() * min(len(e.out), n)
			dst = slices.Grow(dst, len(e.out)+min(rest, len(dst)+len(e.out)))
		}
		dst = append(dst, e.out...)
	}
	return dst
}
