package huffman

import (
	"errors"
	"io"
	"unsafe"
)

// These functions deal with the caller's readers, writers and buffers.

// firstBufferLen is the first size of a buffer that grows as data arrives. It is small
// so that a short stream, or a false claim of a long one, costs little memory.
const firstBufferLen = 1 << 10

var errBadCount = errors.New("huffman: the underlying stream returned an impossible byte count")

// readSome reads into p, which is not empty, until it gets a byte or an error.
func readSome(r io.Reader, p []byte) (int, error) {
	const patience = 100 // as in package bufio
	for range patience {
		n, err := r.Read(p)
		if n < 0 || n > len(p) {
			return 0, errBadCount
		}
		if n > 0 || err != nil {
			return n, err
		}
	}
	return 0, io.ErrNoProgress
}

// writeAll writes p, and makes sure that writing less is an error.
func writeAll(w io.Writer, p []byte) (int, error) {
	n, err := w.Write(p)
	switch {
	case n < 0 || n > len(p):
		return 0, errors.Join(err, errBadCount)
	case n < len(p) && err == nil:
		return n, io.ErrShortWrite
	}
	return n, err
}

// readAllAt fills p from offset off, and returns io.EOF only if r ends too soon.
func readAllAt(r io.ReaderAt, p []byte, off int64) (int, error) {
	n, err := r.ReadAt(p, off)
	switch {
	case n < 0 || n > len(p):
		return 0, errBadCount
	case n == len(p) && errors.Is(err, io.EOF):
		return n, nil
	case n < len(p) && err == nil:
		return n, io.EOF
	}
	return n, err
}

// overlap reports whether a and b share any memory. Coding in place must not be tried
// if they do, as when a caller reuses the buffer that holds the input for the output.
func overlap(a, b []byte) bool {
	startA, startB := uintptr(unsafe.Pointer(unsafe.SliceData(a))), uintptr(unsafe.Pointer(unsafe.SliceData(b)))
	return len(a) > 0 && len(b) > 0 && startA < startB+uintptr(len(b)) && startB < startA+uintptr(len(a))
}
