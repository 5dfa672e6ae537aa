package huffman

import (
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
// is made to match [io.ErrUnexpectedEOF] too. Any other error is final until
// [Reader.Reset]. A Reader is not safe for concurrent use.
type Reader struct {
	config  config
	source  readerSource
	walker  walker
	decoder blockDecoder
	out     []byte // the buffer behind pending
	pending []byte // decoded and not yet delivered
	err     error  // final; follows pending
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
	z.source.r, z.source.buf = r, z.source.buf[:0]
	z.walker.reset(&z.source, z.config.walkRules(math.MaxInt64))
	z.pending, z.err = nil, z.config.readErr
	z.decoder.trees = z.config.trees
}

// Read decompresses into p. It returns what one block has to give, without
// waiting for another to fill p.
func (z *Reader) Read(p []byte) (int, error) {
	for !z.canDeliver() {
		if z.err != nil || len(p) == 0 {
			return 0, z.err
		}
		if n, err := z.next(p); n > 0 || err != nil {
			return n, err
		}
	}
	n := copy(p, z.pending)
	z.pending = z.pending[n:]
	return n, nil
}

// WriteTo decompresses the rest of the stream to w, and returns the number of
// bytes written. If w fails, the bytes that it did not take remain to be read.
func (z *Reader) WriteTo(w io.Writer) (n int64, err error) {
	for err == nil {
		switch {
		case z.canDeliver():
			var written int
			written, err = writeAll(w, z.pending)
			z.pending = z.pending[written:]
			n += int64(written)
		case z.err == io.EOF:
			return n, nil
		case z.err != nil:
			return n, z.err
		default:
			_, err = z.next(nil)
		}
	}
	return n, err
}

// Close ends reading, and leaves the source open. It reads nothing, so it verifies
// nothing; it returns the final error if z has already met one.
func (z *Reader) Close() error {
	z.pending = nil
	if z.err != nil && z.err != io.EOF && z.err != errReaderClosed {
		return z.err
	}
	z.err = errReaderClosed
	return nil
}

// canDeliver reports whether z has data to give. The last block's data waits until
// the index is read, so that the source is at the stream's end when the data is.
func (z *Reader) canDeliver() bool {
	return len(z.pending) > 0 && (z.err != nil || z.walker.expect != expectIndex)
}

// next takes a step through the stream. It decodes a block straight into p if it
// fits, returning its size, and otherwise into z.pending. It returns an error from the
// source, and leaves any other in z.err.
func (z *Reader) next(p []byte) (n int, err error) {
	w := &z.walker
	if w.expect == expectIndex {
		err = w.readIndex()
	} else if _, err = w.next(); err == nil {
		n, z.err = z.decode(p, &w.block)
	}
	if w.err != nil {
		z.err, err = w.err, nil
	} else if z.err == nil && w.expect == expectEnd && !w.multistream {
		z.err = io.EOF
	}
	return n, err
}

func (z *Reader) decode(p []byte, b *block) (n int, err error) {
	if b.size <= len(p) && z.walker.expect != expectIndex {
		p, err = z.decoder.appendBlock(p[:0], b)
		return len(p), err
	}
	z.out, err = z.decoder.appendBlock(z.out[:0], b)
	z.pending = z.out
	return 0, err
}
