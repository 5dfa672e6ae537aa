package huffman

import (
	"io"
	"slices"
)

// A source gives a walker the bytes of a stream, in order.
type source interface {
	// peek returns at least the next n bytes without consuming them, or fewer and an
	// error, which is io.EOF if the source ends first. The bytes stay valid until the
	// next call of peek.
	peek(n int) ([]byte, error)

	// skip consumes n bytes that peek has returned.
	skip(n int)
}

// A sliceSource holds all of its bytes.
type sliceSource struct {
	unread []byte
}

func (s *sliceSource) peek(n int) ([]byte, error) {
	if len(s.unread) < n {
		return s.unread, io.EOF
	}
	return s.unread, nil
}

func (s *sliceSource) skip(n int) { s.unread = s.unread[n:] }

// A rangeSource reads a range of an io.ReaderAt. Unlike the other sources, it can
// skip bytes that it has not read.
type rangeSource struct {
	r        io.ReaderAt
	pos, end int64 // the range that is not yet consumed
	readLen  int   // how much to read at once, where the range has that much

	unread []byte // the bytes at pos, within buf
	buf    []byte
}

func (s *rangeSource) reset(r io.ReaderAt, pos, end int64, readLen int) {
	*s = rangeSource{r: r, pos: pos, end: end, readLen: readLen, buf: s.buf}
}

func (s *rangeSource) peek(n int) ([]byte, error) {
	have := len(s.unread)
	if have >= n {
		return s.unread, nil
	}
	err := io.EOF
	if want := int(min(int64(max(n, s.readLen)), s.end-s.pos)); want > have {
		s.buf = append(slices.Grow(s.buf[:0], want+slack), s.unread...)
		var got int
		got, err = readAllAt(s.r, s.buf[have:want], s.pos+int64(have))
		s.unread = s.buf[:have+got]
	}
	switch {
	case len(s.unread) >= n:
		return s.unread, nil
	case err == nil:
		return s.unread, io.EOF
	}
	return s.unread, err
}

func (s *rangeSource) skip(n int) { s.seek(s.pos + int64(n)) }

// seek moves forward to pos.
func (s *rangeSource) seek(pos int64) {
	s.unread = s.unread[min(pos-s.pos, int64(len(s.unread))):]
	s.pos = pos
}

// exhausted reports whether s has read to the end of its range.
func (s *rangeSource) exhausted() bool { return s.pos+int64(len(s.unread)) >= s.end }
