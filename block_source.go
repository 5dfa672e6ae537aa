package huffman

import (
	"bufio"
	"bytes"
	"errors"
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

// A readerSource takes from an io.Reader only the bytes that it is asked for, so it
// never passes the end of a stream. It keeps what it has read when the reader fails,
// so peek can simply be called again.
type readerSource struct {
	r        io.Reader
	buf      []byte
	consumed int // how much of buf

	// Workers need bytes after they are consumed. With keep, those in buf stay valid until
	// handOver.
	keep bool

	// Bytes are used where they lie if r is a kind of reader that holds them in memory,
	// unless mustCopy is set.
	mustCopy bool
	lent     bool // the last peek returned r's own memory
	view     viewer
}

func (s *readerSource) reset(r io.Reader) { *s = readerSource{r: r, buf: s.buf[:0]} }

func (s *readerSource) peek(n int) ([]byte, error) {
	if !s.keep {
		s.buf, s.consumed = s.buf[:copy(s.buf, s.buf[s.consumed:])], 0
	}
	if s.lent = false; !s.mustCopy && len(s.buf) == s.consumed {
		if b := s.borrow(); len(b) >= n {
			s.lent = true
			return slices.Clip(b), nil
		}
	}
	end := s.consumed + n
	for have := len(s.buf); have < end; have = len(s.buf) {
		// The buffer grows only as bytes arrive, because n may come from a descriptor
		// that is not yet verified.
		if have+slack >= cap(s.buf) {
			s.buf = slices.Grow(s.buf, max(min(3*have, end-have), firstBufferLen)+slack)
		}
		got, err := readSome(s.r, s.buf[have:min(end, cap(s.buf)-slack)])
		s.buf = s.buf[:have+got]
		if err != nil && (len(s.buf) < end || !errors.Is(err, io.EOF)) {
			return s.buf[s.consumed:], err
		}
	}
	return s.buf[s.consumed:], nil
}

func (s *readerSource) skip(n int) {
	if !s.lent {
		s.consumed += n
		return
	}
	// None of these can fail, since r has shown that it holds the bytes.
	switch r := s.r.(type) {
	case *bytes.Reader:
		_, _ = r.Seek(int64(n), io.SeekCurrent)
	case *bytes.Buffer:
		r.Next(n)
	case *bufio.Reader:
		_, _ = r.Discard(n)
	}
}

// borrow returns the bytes that r has ready in its own memory, without consuming them.
// It knows only exact types, since one that embeds them may have its own Read.
func (s *readerSource) borrow() (b []byte) {
	switch r := s.r.(type) {
	case *bytes.Reader:
		_, _ = r.WriteTo(&s.view)
		b, s.view.seen = s.view.seen, nil
	case *bytes.Buffer:
		b = r.Bytes()
	case *bufio.Reader:
		b, _ = r.Peek(r.Buffered())
	}
	return b
}

// mayBeOverwritten reports whether borrowed bytes could change while a worker decodes them
// into dst. They could if they lie in dst, or in a buffer that a bufio.Reader refills.
func (s *readerSource) mayBeOverwritten(dst []byte) bool {
	_, refills := s.r.(*bufio.Reader)
	return refills || overlap(s.borrow(), dst)
}

// A viewer notes what is written to it, and takes none of it. That is the only way to
// see the slice behind a bytes.Reader.
type viewer struct{ seen []byte }

func (v *viewer) Write(p []byte) (int, error) {
	v.seen = p
	return 0, io.ErrShortWrite
}

// handOver returns the buffer that holds the consumed bytes, and takes another.
func (s *readerSource) handOver(other []byte) []byte {
	kept := s.buf
	s.buf, s.consumed = append(other[:0], kept[s.consumed:]...), 0
	return kept
}
