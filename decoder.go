package huffman

import (
	"bytes"
	"errors"
	"io"
	"math"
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
