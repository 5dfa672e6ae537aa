// Package huffman is a fast Huffman coder for streams and messages.
//
// [NewWriter] and [NewReader] wrap any stream, and [Encode] and [Decode] do the
// same for byte slices. A stream is a sequence of blocks, each with the optimal
// code for its bytes and a checksum. [NewReaderAt] reads any part of one.
//
// Huffman coding gives frequent byte values shorter words. It finds no repeats,
// so gzip or zstd make most files smaller. Use it where speed matters more, or as
// the last stage of a compressor of your own. These streams are not DEFLATE.
//
// # Damage
//
// A stream that is damaged, cut short or foreign gives an error, and no byte is
// delivered before its block is verified. The checksum is a CRC-32. It finds
// accidents, but it does not stop a forger, who can compute it too: use a MAC or
// a signature against one. Use [WithMaxSize] on input that you do not trust.
//
// # Codes
//
// A [Tree] is a code by itself, without the stream around it, for use in other
// formats. With [Train] and [WithTree], the two ends of a stream can agree on one
// beforehand, which makes short messages much smaller.
//
// # Compatibility
//
// Every later release reads the streams and serialised trees that this one
// writes. The exact bytes written for a given input may change between releases.
package huffman

import (
	"errors"
	"io"
	"math"
	"slices"
	"sync"
)

// A sliceEncoder is the memory for one call of Encode.
type sliceEncoder struct {
	blockEncoder
	out []byte
}

// A sliceDecoder is the memory for one call of Decode.
type sliceDecoder struct {
	blockDecoder
	source sliceSource
	walker walker
}

var (
	sliceEncoders = sync.Pool{New: func() any { return new(sliceEncoder) }}
	sliceDecoders = sync.Pool{New: func() any { return new(sliceDecoder) }}
)

// Encode appends to dst the stream that a [Writer] would write for src, and returns
// the result. It fails only on an invalid option. With [MaxEncodedLen] bytes of
// room in dst, repeated calls allocate nothing. That room must not overlap src.
func Encode(dst, src []byte, opts ...Option) ([]byte, error) {
	var c config
	if c.apply(opts); c.writeErr != nil {
		return dst, c.writeErr
	}
	e := sliceEncoders.Get().(*sliceEncoder)
	defer sliceEncoders.Put(e)
	e.blockOptions = c.blockOptions
	e.out = append(e.out[:0], signature...)
	for offset, last := 0, false; !last; e.out = e.out[:0] {
		n := min(len(src)-offset, c.window())
		last = offset+n == len(src)
		// Kernels write past the end of their output, so they get a buffer of ours.
		e.out = e.appendWindow(e.out, src[offset:offset+n], int64(offset), last)
		offset += n
		if len(e.out) > cap(dst)-len(dst) {
			// Assume that the remaining input compresses like this window, but at most
			// double the buffer, in case it does not.
			rest := (len(src) - offset) / c.window() * min(len(e.out), n)
			dst = slices.Grow(dst, len(e.out)+min(rest, len(dst)+len(e.out)))
		}
		dst = append(dst, e.out...)
	}
	return dst, nil
}

// MaxEncodedLen returns the most bytes that the stream for n bytes of data can
// take, under any options, if Flush is not called. It returns -1 if n is negative
// or the result does not fit an int.
func MaxEncodedLen(n int) int {
	const storedOverhead = 1 + 3 + checksumLen
	overhead := len(signature) + (n/minBlockSize+1)*storedOverhead
	if n < 0 || n > math.MaxInt-overhead {
		return -1
	}
	return n + overhead
}

// Decode appends the data of the stream src to dst, and returns the result. The
// stream must be all of src. With room for the data in dst, repeated calls allocate
// nothing. That room must not overlap src.
//
// Decode refuses to make more than 256 MiB plus 8 times len(src) bytes, unless
// [WithMaxSize] sets another limit. If the stream is damaged, the result holds the
// blocks before the damage.
func Decode(dst, src []byte, opts ...Option) ([]byte, error) {
	var c config
	if c.apply(opts); c.readErr != nil {
		return dst, c.readErr
	}
	limit := min(c.limit(256<<20+8*int64(len(src))), int64(math.MaxInt-len(dst)))
	d := sliceDecoders.Get().(*sliceDecoder)
	defer d.release()
	d.shared = c.shared

	room, err := d.measure(d.walk(src, limit))
	if errors.Is(err, ErrTooLarge) {
		return dst, err
	}
	dst = slices.Grow(dst, room)
	for w := d.walk(src, limit); ; {
		b, err := w.next()
		if err == nil {
			dst, err = d.appendBlock(dst, b)
		}
		if err == io.EOF {
			return dst, nil
		} else if err != nil {
			return dst, err
		}
	}
}

// walk returns a walker at the start of src.
func (d *sliceDecoder) walk(src []byte, limit int64) *walker {
	d.source.unread = slices.Clip(src)
	d.walker = walker{src: &d.source, limit: limit, whole: true}
	return &d.walker
}

// release returns d to its pool, without references to the caller's memory.
func (d *sliceDecoder) release() {
	d.source, d.walker = sliceSource{}, walker{}
	sliceDecoders.Put(d)
}

// measure returns the room that the data of w's blocks needs. A block that claims
// more than a bit for each byte is verified before it is believed.
func (d *sliceDecoder) measure(w *walker) (room int, err error) {
	for intact := true; ; {
		b, err := w.next()
		if err != nil {
			return room, err
		}
		if b.size <= 8*b.payloadLen {
			room += b.size
		} else if intact = intact && d.verify(b) == nil; intact {
			room += b.size
		}
	}
}
