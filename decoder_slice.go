package huffman

import (
	"errors"
	"io"
	"slices"
	"sync"
)

// A sliceDecoder is the memory for one call of Decode or DecodedLen.
type sliceDecoder struct {
	decoder  blockDecoder
	parallel parallelDecoder
	source   sliceSource
	walker   walker
}

var sliceDecoders = sync.Pool{New: func() any { return new(sliceDecoder) }}

func newSliceDecoder(c *config) *sliceDecoder {
	d := sliceDecoders.Get().(*sliceDecoder)
	d.decoder.trees = c.trees
	return d
}

// release returns d to its pool, without references to the caller's memory.
func (d *sliceDecoder) release() {
	d.source.unread, d.walker.block.bytes, d.walker.block.payload = nil, nil, nil
	sliceDecoders.Put(d)
}

// walk returns a walker at the start of src.
func (d *sliceDecoder) walk(src []byte, rules walkRules) *walker {
	rules.whole = true
	d.source.unread = slices.Clip(src)
	d.walker.reset(&d.source, rules)
	return &d.walker
}

// decode appends the data of src to dst, which it grows at most once.
func (d *sliceDecoder) decode(dst, src []byte, rules walkRules, workers int) ([]byte, error) {
	w := d.walk(src, rules)
	b, err := w.next()
	if err == nil && b.last && !rules.multistream { // a short message needs no measuring
		return d.decodeRest(dst, b, soundBlocks{})
	}
	sound := soundBlocks{from: int64(cap(dst) - len(dst))}
	for intact := true; err == nil; b, err = w.next() {
		if intact = intact && (w.at.decoded <= sound.from || d.decoder.verify(b) == nil); intact {
			sound.end = w.at
		}
	}
	// A stream that is too large is refused before any of it is decoded. Decoding will
	// meet the other errors in their turn.
	if e, ok := err.(*StreamError); ok && errors.Is(e, ErrTooLarge) {
		e.Decoded = 0
		return dst, e
	}
	dst = slices.Grow(dst, int(sound.end.decoded))
	if d.walk(src, rules); workers > 1 && sound.end.decoded > jobLen {
		return d.decodeInParallel(dst, sound, workers)
	}
	return d.decodeRest(dst, nil, sound)
}

// soundBlocks are the blocks for whose data it is safe to make room. Those whose data
// fits the room that the caller gave need no allocation. The rest are verified before
// their sizes are believed, up to the first that fails.
type soundBlocks struct {
	from int64    // the room that the caller gave
	end  position // after the last sound block
}

// verified reports whether the block that ends at the given position is one of those
// that were verified.
func (s soundBlocks) verified(end position) bool {
	return end.decoded > s.from && end.encoded <= s.end.encoded
}

// decodeRest appends the data of b, unless it is nil, and of the blocks that the
// walker has yet to find.
func (d *sliceDecoder) decodeRest(dst []byte, b *block, sound soundBlocks) (_ []byte, err error) {
	for w := &d.walker; err == nil; b, err = w.next() {
		if b != nil {
			b.verified = sound.verified(w.at)
			if dst, err = d.decoder.appendBlock(dst, b); err != nil {
				break
			}
		}
	}
	return dst, unlessEOF(err)
}

func (d *sliceDecoder) decodeInParallel(dst []byte, sound soundBlocks, workers int) ([]byte, error) {
	d.parallel.prepare(workers, (*decodeJob).run)
	for {
		data, direct, err := d.parallel.decodeNext(dst[len(dst):cap(dst)], &d.walker, d.decoder.trees, sound)
		if direct {
			dst = dst[:len(dst)+len(data)]
		} else {
			dst = append(dst, data...)
		}
		if err != nil {
			return dst, unlessEOF(err)
		}
	}
}

func unlessEOF(err error) error {
	if err == io.EOF {
		return nil
	}
	return err
}

// decodedLen returns the size of src's data. The checksum of a stream's last block
// covers that block's offset, so verifying it vouches for the sum of all the sizes.
func (d *sliceDecoder) decodedLen(src []byte, rules walkRules) (int64, error) {
	for w := d.walk(src, rules); ; {
		b, err := w.next()
		if err == nil && b.last {
			err = d.decoder.verify(b)
		}
		if err == io.EOF {
			return w.at.decoded, nil
		} else if err != nil {
			return 0, err
		}
	}
}
