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
	"math"
	"slices"
	"sync"
)

// A oneShotEncoder is the memory for one call of Encode.
type oneShotEncoder struct {
	blockEncoder
	out []byte
}

var (
	encoders = sync.Pool{New: func() any { return new(oneShotEncoder) }}
	decoders = sync.Pool{New: func() any { return new(blockDecoder) }}
)

// Encode appends to dst the stream that a [Writer] would write for src, and returns
// the result. It fails only on an invalid option. With [MaxEncodedLen] bytes of
// room in dst, repeated calls allocate nothing. That room must not overlap src.
func Encode(dst, src []byte, opts ...Option) ([]byte, error) {
	var c config
	if c.apply(opts); c.writeErr != nil {
		return dst, c.writeErr
	}
	e := encoders.Get().(*oneShotEncoder)
	defer encoders.Put(e)
	e.reset(c.header, c.shared)
	for last := false; !last; {
		n := min(len(src), c.window())
		last = n == len(src)
		// Kernels overshoot, which is not for the caller's memory.
		e.out = e.appendWindow(e.out[:0], src[:n], last)
		src = src[n:]
		if len(e.out) > cap(dst)-len(dst) {
			// Guess that the rest shrinks alike, but risk no more than there is so far.
			rest := len(src) / c.window() * min(len(e.out), n)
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
	d := decoders.Get().(*blockDecoder)
	defer decoders.Put(d)
	d.shared = c.shared

	s := scanner{src: slices.Clip(src), limit: limit}
	more := s.next()
	room, err := measure(s, d)
	if errors.Is(err, ErrTooLarge) {
		return dst, err
	}
	dst = slices.Grow(dst, room)
	for ; more; more = s.next() {
		if dst, err = d.appendBlock(dst, s.at, &s.descriptor, s.frame); err != nil {
			return dst, err
		}
	}
	return dst, s.err
}

// measure looks through the heads from s's block on, and returns the room that their
// data needs. Heads are not yet verified, so it believes no more of one than its
// payload could hold, unless it is a run, which is quick to verify.
func measure(s scanner, d *blockDecoder) (room int, err error) {
	intact := true
	for more := s.err == nil; more; more = s.next() {
		if s.descriptor.kind != kindRun {
			room += min(s.descriptor.size, 8*s.descriptor.payloadLen)
		} else if intact = intact && d.verify(s.at, &s.descriptor, s.frame) == nil; intact {
			room += s.descriptor.size
		}
	}
	return room, s.err
}
