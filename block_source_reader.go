package huffman

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"slices"
)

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
