package huffman

import (
	"bytes"
	"errors"
	"io"
	"math"
	"slices"
	"sync"
)

// A Reader decompresses a stream. It delivers no byte before that byte's block is
// verified, so whatever it has delivered is a true prefix of the data. In version 2
// that holds even where the blocks of two streams are mixed; version 1 does not notice
// a block that came from the same place in another stream.
//
// It never reads past the end of the stream. The source stands exactly there once
// the last byte is delivered or, if Flush came directly before Close, once Read
// returns [io.EOF]. It reads two or three times for each block, so a source on
// which small reads are costly gains from a [bufio.Reader].
//
// Unlike gzip's, it does not go on to a stream that follows, or read its source to
// io.EOF, unless it has [WithMultistream].
//
// An error from the source other than io.EOF, such as a timeout, is returned as
// it is, and the next call resumes with nothing lost. If that error wraps io.EOF, it
// is made to match [io.ErrUnexpectedEOF] too. An error in the stream itself is final until
// [Reader.Reset]. A Reader is not safe for concurrent use.
type Reader struct {
	config   config
	source   readerSource
	walker   walker
	decoder  blockDecoder
	parallel parallelDecoder
	out      []byte // the buffer behind pending, for one goroutine
	pending  []byte // decoded and not yet delivered
	err      error  // final; follows pending
}

var errReaderClosed = errors.New("huffman: the Reader is closed")

// NewReader returns a Reader that reads a stream from r. It does no I/O.
func NewReader(r io.Reader, opts ...Option) *Reader {
	z := new(Reader)
	z.config.apply(opts)
	z.Reset(r)
	return z
}

// Reset drops any data that z holds, and any error, and starts on a new stream
// from r. It keeps z's options and buffers.
func (z *Reader) Reset(r io.Reader) {
	z.parallel.reset()
	z.source.reset(r)
	z.walker.reset(&z.source, z.config.walkRules(math.MaxInt64))
	z.pending, z.err = nil, z.config.readErr
	z.decoder.trees = z.config.trees
}

// Read decompresses into p. With one worker it returns what one block has to give,
// without waiting for another to fill p.
func (z *Reader) Read(p []byte) (n int, err error) {
	if len(p) == 0 && len(z.pending) == 0 {
		return 0, z.err
	}
	// Workers may be decoding into p, so it is not given back while any are busy.
	for n < len(p) && err == nil && (n == 0 || z.parallel.busy > 0) {
		got := 0
		switch {
		case z.canDeliver():
			got = copy(p[n:], z.pending)
			z.pending = z.pending[got:]
		case z.err != nil:
			err = z.err
		default:
			got, err = z.next(p[n:])
		}
		n += got
	}
	return n, err
}

// WriteTo decompresses the rest of the stream to w, and returns the number of
// bytes written. If w fails, the bytes that it did not take remain to be read.
func (z *Reader) WriteTo(w io.Writer) (n int64, err error) {
	buffer, _ := w.(*bytes.Buffer)
	for err == nil {
		written := 0
		switch {
		case z.canDeliver():
			written, err = writeAll(w, z.pending)
			z.pending = z.pending[written:]
		case z.err != nil:
			return n, unlessEOF(z.err)
		case buffer != nil && buffer.Available() > 0: // decode in place
			room := buffer.AvailableBuffer()
			written, err = z.Read(room[:cap(room)])
			buffer.Write(room[:written])
			err = unlessEOF(err)
		default:
			_, err = z.next(nil)
		}
		n += int64(written)
	}
	return n, err
}

// Close ends reading, and leaves the source open. It reads nothing, so it verifies
// nothing; it returns the final error if z has already met one.
func (z *Reader) Close() error {
	z.parallel.reset()
	z.pending = nil
	if z.err != nil && z.err != io.EOF && z.err != errReaderClosed {
		return z.err
	}
	z.err = errReaderClosed
	return nil
}

// canDeliver reports whether z has data to give. The last of a stream's data waits
// until the index is read, so that the source is at the stream's end when the data is.
func (z *Reader) canDeliver() bool {
	return len(z.pending) > 0 && (z.err != nil || z.parallel.busy > 0 || !z.walker.awaitsIndex())
}

// next takes a step through the stream. It decodes straight into p what fits,
// returning its size, and otherwise into z.pending. It returns an error from the
// source, and leaves any other in z.err.
func (z *Reader) next(p []byte) (n int, err error) {
	w := &z.walker
	switch {
	case z.parallel.busy > 0 || z.parallel.walkErr != nil:
		n, err = z.decodeInParallel(p)
	case w.awaitsIndex():
		err = w.readIndex()
	case z.config.workers > 1 && w.at.decoded >= jobLen:
		z.source.keep = true
		z.parallel.prepare(z.config.workers, (*decodeJob).run)
		n, err = z.decodeInParallel(p)
	default:
		n, err = z.decode(p)
	}
	if w.expect == expectEnd && w.err == nil && !w.multistream {
		w.err = io.EOF
	}
	if w.err != nil && z.parallel.busy == 0 {
		z.err, err = w.err, nil
	}
	return n, err
}

func (z *Reader) decode(p []byte) (n int, err error) {
	w := &z.walker
	b, err := w.next()
	switch {
	case err != nil:
		return 0, err
	case b.size <= len(p) && !w.awaitsIndex() && !overlap(p[:b.size], b.bytes):
		p, w.err = z.decoder.appendBlock(p[:0], b)
		return len(p), w.err
	case b.size > cap(z.out):
		z.out = nil // growing it would allocate more than the block needs
	}
	z.out, w.err = z.decoder.appendBlock(z.out[:0], b)
	z.pending = z.out
	return 0, w.err
}

func (z *Reader) decodeInParallel(p []byte) (n int, err error) {
	data, direct, err := z.parallel.decodeNext(p, &z.walker, z.config.trees, soundBlocks{})
	if direct {
		return len(data), err
	}
	if len(data) > 0 {
		z.pending = data
	}
	return 0, err
}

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

// Info describes a stream.
type Info struct {
	Version    int      // of the format
	Indexed    bool     // whether the stream ends with an index
	EncodedLen int64    // the length of the stream
	DecodedLen int64    // the length of its data
	TreeIDs    []uint16 // the IDs of the shared trees that it needs, in ascending order
}

// Inspect reads one stream from r, exactly to its end, and describes it without
// decoding it. It needs no shared tree, and so it cannot verify the blocks that use
// one. It verifies all other checksums, and the index.
func Inspect(r io.Reader) (Info, error) {
	var (
		w       walker
		d       blockDecoder
		treeIDs []uint16
	)
	w.reset(&readerSource{r: r}, walkRules{limit: math.MaxInt64})
	for {
		b, err := w.next()
		if err == io.EOF {
			return Info{int(w.stream.version), w.stream.indexed, w.at.encoded, w.at.decoded, treeIDs}, nil
		} else if err != nil {
			return Info{}, err
		}
		if id, ok := b.treeID(); !ok {
			if err := d.verify(b); err != nil {
				return Info{}, err
			}
		} else if i, found := slices.BinarySearch(treeIDs, id); !found {
			treeIDs = slices.Insert(treeIDs, i, id)
		}
	}
}
