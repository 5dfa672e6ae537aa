package main

import (
	"bytes"
	"io"

	"github.com/huffman/huffman"
)

// A cycle is its bytes repeated without end. It stands for inputs too large
// to hold in memory.
type cycle []byte

func (c cycle) ReadAt(p []byte, offset int64) (n int, err error) {
	for n < len(p) {
		n += copy(p[n:], c[(offset+int64(n))%int64(len(c)):])
	}
	return n, nil
}

// first returns a reader of the cycle's first size bytes.
func (c cycle) first(size int) io.Reader { return io.NewSectionReader(c, 0, int64(size)) }

// holds reports whether the cycle has the bytes p at the given offset.
func (c cycle) holds(p []byte, offset int64) bool {
	for len(p) > 0 {
		want := c[offset%int64(len(c)):]
		n := min(len(p), len(want))
		if !bytes.Equal(p[:n], want[:n]) {
			return false
		}
		p, offset = p[n:], offset+int64(n)
	}
	return true
}

// verify checks that r delivers the cycle's first size bytes, and no more.
func (c cycle) verify(r io.Reader, size int) error {
	n, err := io.Copy(&matcher{want: c}, r)
	if err == nil && n != int64(size) {
		return errMismatch
	}
	return err
}

// A matcher is a writer that accepts only the bytes of a cycle.
type matcher struct {
	want   cycle
	offset int64
}

func (m *matcher) Write(p []byte) (int, error) {
	if !m.want.holds(p, m.offset) {
		return 0, errMismatch
	}
	m.offset += int64(len(p))
	return len(p), nil
}

// encode returns our stream for the cycle's first size bytes, verified.
func (c cycle) encode(size int, opts ...huffman.Option) ([]byte, error) {
	var buf bytes.Buffer
	w := huffman.NewWriter(&buf, opts...)
	if _, err := io.Copy(w, c.first(size)); err != nil {
		return nil, err
	}
	if err := w.Close(); err != nil {
		return nil, err
	}
	return buf.Bytes(), c.verify(huffman.NewReader(bytes.NewReader(buf.Bytes())), size)
}
