package huffman

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"unsafe"
)

// These functions deal with the caller's readers, writers and buffers.

// firstBufferLen is the first size of a buffer that grows as data arrives. It is small
// so that a short stream, or a false claim of a long one, costs little memory.
const firstBufferLen = 1 << 10

var (
	errBadCount = errors.New("huffman: the underlying stream returned an impossible byte count")

	// A stream's error is set to errPanicked before each call to the caller's reader or
	// writer, and to the real outcome afterwards. So it remains only if that call never
	// returned, which leaves no way to know how many bytes it took or gave.
	errPanicked = errors.New("huffman: the underlying stream panicked in an earlier call")
)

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

// writeAll writes p, and makes sure that writing less is an error. It hides p's spare
// capacity, which may hold what an earlier stream left there.
func writeAll(w io.Writer, p []byte) (int, error) {
	n, err := w.Write(slices.Clip(p))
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

// A borrower is shown the bytes that a reader has ready in its own memory, and returns
// how many of them the reader should consume. It must not change them, keep them after it
// returns, or use the reader meanwhile.
type borrower func(ready []byte) (consumed int)

var errLoanSpent = errors.New("huffman: the bytes that the source had ready are used up")

// lend shows b the bytes that r has ready, without copying them and without waiting for
// more. If there are none, b may not be called.
//
// It reports false, and does nothing, unless r is a Reader of package bufio, bytes or
// strings, or a bytes.Buffer. It knows only those exact types, because a type that embeds
// one may have its own Read. The function b escapes to the heap, so make it once.
func lend(r io.Reader, b borrower) (ok bool) {
	switch r := r.(type) {
	case *bufio.Reader:
		ready, _ := r.Peek(r.Buffered()) // neither call can fail on bytes that are buffered
		_, _ = r.Discard(b(slices.Clip(ready)))
	case *bytes.Buffer:
		r.Next(b(slices.Clip(r.Bytes())))
	case *bytes.Reader:
		_, _ = r.WriteTo(b) // the only error is b's own
	case *strings.Reader:
		_, _ = r.WriteTo(b)
	default:
		return false
	}
	return true
}

// Write makes b an io.Writer, since the Readers of packages bytes and strings show their
// memory only to one of those.
func (b borrower) Write(p []byte) (int, error) {
	n := b(slices.Clip(p))
	if n < len(p) {
		return n, io.ErrShortWrite
	}
	return n, nil
}

// WriteString keeps a strings.Reader from copying all of its bytes for Write.
func (b borrower) WriteString(s string) (int, error) {
	return b.Write(unsafe.Slice(unsafe.StringData(s), len(s)))
}

// overlap reports whether a and b share any memory. Coding in place must not be tried
// if they do, as when a caller reuses the buffer that holds the input for the output.
func overlap(a, b []byte) bool {
	startA, startB := uintptr(unsafe.Pointer(unsafe.SliceData(a))), uintptr(unsafe.Pointer(unsafe.SliceData(b)))
	return len(a) > 0 && len(b) > 0 && startA < startB+uintptr(len(b)) && startB < startA+uintptr(len(a))
}

// grow is slices.Grow for a slice of the caller's. It does not even read the spare
// capacity, which slices.Grow would copy.
func grow[T any](dst []T, n int) []T {
	if n <= cap(dst)-len(dst) {
		return dst
	}
	return slices.Grow(slices.Clip(dst), n)
}

func unlessEOF(err error) error {
	if err == io.EOF {
		return nil
	}
	return err
}
