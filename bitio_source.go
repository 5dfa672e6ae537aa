package huffman

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
)

// A byteSource buffers the input of a BitReader. It treats a reader in one of three ways:
//
//   - From the readers of packages bufio, bytes and strings, it copies bytes without
//     consuming them, and consumes them only when they are released. That is as quick as
//     reading ahead, and leaves the rest for the caller.
//   - From any other io.ByteReader it takes one byte at a time, as each is needed.
//   - From a plain io.Reader it takes whatever one Read gives.
type byteSource struct {
	buf        []byte // the bytes that are not yet released
	released   int64  // how many came before them
	r          io.Reader
	byteReader io.ByteReader // r, once it has been found to give one byte at a time
	isSlice    bool          // buf is the rest of the whole input, and there is no reader
	storage    []byte        // the memory for buf, unless isSlice
	batchLen   int           // how many bytes the last extend had room for
	err        error         // an error from r that has yet to be reported
}

// firstBatchLen is how much is buffered at first. The amount then doubles, so that
// little is copied in vain when a caller takes the reader back after a few bits.
const firstBatchLen = 64

var errNoSource = errors.New("huffman: the BitReader has no source")

// extend adds at least one byte to s.buf, or returns an error. It waits for no more than
// one byte. The buffer then holds only part of one value, so even the smallest
// bufio.Reader can look past it.
func (s *byteSource) extend() error {
	if err := s.takeError(); err != nil {
		return err
	}
	s.batchLen = min(max(2*s.batchLen, firstBatchLen), bitBufferLen)
	s.storage = slices.Grow(append(s.storage[:0], s.buf...), s.batchLen)
	have := len(s.buf)
	n, err := s.fetch(s.storage[have:][:s.batchLen])
	if s.buf = s.storage[:have+n]; n == 0 {
		return err
	}
	s.err = err
	return nil
}

// fetch gets the bytes that follow s.buf. It returns at least one, or an error.
func (s *byteSource) fetch(p []byte) (n int, err error) {
	have := len(s.buf)
	switch r := s.r.(type) {
	case *bufio.Reader:
		if _, err := r.Peek(have + 1); err != nil {
			return 0, err
		}
		ahead, _ := r.Peek(r.Buffered())
		n = copy(p, ahead[have:])
	case *bytes.Buffer:
		n = copy(p, r.Bytes()[min(have, r.Len()):])
	case *bytes.Reader:
		n, _ = r.ReadAt(p, r.Size()-int64(r.Len()-have))
	case *strings.Reader:
		n, _ = r.ReadAt(p, r.Size()-int64(r.Len()-have))
	case io.ByteReader:
		s.byteReader = r
		if p[0], err = r.ReadByte(); err != nil {
			return 0, err
		}
		return 1, nil
	default:
		return readSome(r, p)
	}
	if n == 0 {
		return 0, io.EOF
	}
	return n, nil
}

// appendByte extends s.buf by a byte from s.byteReader, if there is room without moving
// it. An error is kept for extend to report.
func (s *byteSource) appendByte() (b byte, ok bool) {
	if len(s.buf) == cap(s.buf) || s.err != nil {
		return 0, false
	}
	if b, s.err = s.byteReader.ReadByte(); s.err != nil {
		return 0, false
	}
	s.buf = append(s.buf, b)
	return b, true
}

// release drops the first n bytes of s.buf, and consumes them from a reader that still
// has them. That cannot fail, since they are in its memory.
func (s *byteSource) release(n int) {
	s.buf, s.released = s.buf[n:], s.released+int64(n)
	switch r := s.r.(type) {
	case *bufio.Reader:
		r.Discard(n)
	case *bytes.Buffer:
		r.Next(n)
	case *bytes.Reader:
		r.Seek(int64(n), io.SeekCurrent)
	case *strings.Reader:
		r.Seek(int64(n), io.SeekCurrent)
	}
}

// dropLookahead forgets any bytes that the reader still has, so that others may read them.
func (s *byteSource) dropLookahead() {
	switch s.r.(type) {
	case *bufio.Reader, *bytes.Buffer, *bytes.Reader, *strings.Reader:
		s.buf, s.batchLen = nil, 0
	}
}

// read is Read for the buffered bytes and then the reader. It follows dropLookahead.
func (s *byteSource) read(p []byte) (n int, err error) {
	if len(s.buf) > 0 || len(p) == 0 {
		n = copy(p, s.buf)
		s.buf = s.buf[n:]
	} else if err = s.takeError(); err == nil {
		n, err = readSome(s.r, p)
	}
	s.released += int64(n)
	return n, err
}

// takeError returns the error that is due in place of a call to the reader, if any.
func (s *byteSource) takeError() (err error) {
	switch {
	case s.isSlice:
		return io.EOF
	case s.r == nil:
		return errNoSource
	}
	err, s.err = s.err, nil
	return err
}
