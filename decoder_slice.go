package huffman

import (
	"errors"
	"io"
	"slices"
	"sync"
)

// A sliceDecoder is the memory for one call of Decode or DecodedLen.
type sliceDecoder struct {
	decoder blockDecoder
	source  sliceSource
	walker  walker
}

var sliceDecoders = sync.Pool{New: func() any { return new(sliceDecoder) }}

func newSliceDecoder(c *config) *sliceDecoder {
	d := sliceDecoders.Get().(*sliceDecoder)
	d.decoder.trees = c.trees
	return d
}

// release returns d to its pool, without references to the caller's memory.
func (d *sliceDecoder) release() {
	d.source.unread, d.walker.block = nil, block{}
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
func (d *sliceDecoder) decode(dst, src []byte, rules walkRules) ([]byte, error) {
	spare := int64(cap(dst) - len(dst))
	sound, err := d.measure(d.walk(src, rules), spare)
	if err != nil {
		return dst, err
	}
	dst = slices.Grow(dst, int(sound.decoded))
	for w := d.walk(src, rules); ; {
		b, err := w.next()
		if err == io.EOF {
			return dst, nil
		} else if err != nil {
			return dst, err
		}
		b.verified = w.at.decoded > spare && w.at.encoded <= sound.encoded
		if dst, err = d.decoder.appendBlock(dst, b); err != nil {
			return dst, err
		}
	}
}

// measure returns the end of the blocks for whose data it is safe to make room. The
// first spare bytes need no allocation. Beyond those it verifies each block before
// believing its size, and counts none from the first that fails.
//
// Its only error is ErrTooLarge, so that such a stream is refused before any of it is
// decoded. Decoding will meet the other errors in their turn.
func (d *sliceDecoder) measure(w *walker, spare int64) (sound position, err error) {
	for intact := true; ; {
		b, err := w.next()
		if err != nil {
			if e, ok := err.(*StreamError); ok && errors.Is(e, ErrTooLarge) {
				e.Decoded = 0
				return position{}, e
			}
			return sound, nil
		}
		if intact = intact && (w.at.decoded <= spare || d.decoder.verify(b) == nil); intact {
			sound = w.at
		}
	}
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
