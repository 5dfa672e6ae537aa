package huffman

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"slices"
	"unsafe"
)

// This file gets a BitReader its bytes from an io.Reader, where possible without consuming
// those that follow the bits.

// A byteSource buffers the input of a BitReader. It treats a reader in one of three ways:
//
//   - The Reader and Buffer types of bufio, bytes and strings "lend": they can show their
//     bytes without consuming them. From those it copies bytes, and consumes them only when
//     they are released. That is as quick as reading ahead, and leaves the rest for the caller.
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

	// These are for a reader that lends.
	loan  *loan
	lends bool // r has been found to be one
	taken int  // how many bytes of buf it has consumed already
	mark  markState
}

// firstBatchLen is how much is buffered at first. The amount then doubles, so that
// little is copied in vain when a caller takes the reader back after a few bits.
const firstBatchLen = 64

var errNoSource = errors.New("huffman: the BitReader has no source")

// extend adds at least one byte to s.buf, or returns an error. It waits for no more than
// one byte. It is called only when s.buf holds less than one value, which is at most nine
// bytes, so even the smallest bufio.Reader has room to peek at one more.
func (s *byteSource) extend() error {
	if err := s.takeError(); err != nil {
		return err
	}
	s.batchLen = min(max(2*s.batchLen, firstBatchLen), bitBufferLen)
	s.storage = slices.Grow(append(s.storage[:0], s.buf...), s.batchLen)
	s.buf = s.storage // before the fetch, which may panic
	n, err := s.fetch(s.storage[len(s.buf):][:s.batchLen])
	s.buf = s.storage[:len(s.buf)+n]
	if n == 0 {
		return err
	}
	s.err = err
	return nil
}

// fetch gets the bytes that follow s.buf. It returns at least one, or an error.
func (s *byteSource) fetch(p []byte) (int, error) {
	skip := len(s.buf) - s.taken
	if r, ok := s.r.(*bufio.Reader); ok { // the only lender that can get more bytes
		if _, err := r.Peek(skip + 1); err != nil {
			return 0, err
		}
	}
	if s.loan == nil {
		s.loan = newLoan()
	}
	s.lends = s.loan.borrow(s.r, request{copyTo: p, skip: skip})
	if s.lends {
		s.mark = markDue
		if s.loan.copied == 0 {
			return 0, io.EOF
		}
		return s.loan.copied, nil
	}
	r, ok := s.r.(io.ByteReader)
	if !ok {
		return readSome(s.r, p)
	}
	s.byteReader = r
	b, err := r.ReadByte()
	if err != nil {
		return 0, err
	}
	p[0] = b
	return 1, nil
}

// appendByte extends s.buf by a byte from s.byteReader, if there is room without moving
// it. An error is kept for extend to report.
func (s *byteSource) appendByte() (b byte, ok bool) {
	if len(s.buf) == cap(s.buf) || s.err != nil {
		return 0, false
	}
	b, s.err = s.byteReader.ReadByte()
	if s.err != nil {
		return 0, false
	}
	s.buf = append(s.buf, b)
	return b, true
}

// release drops the first n bytes of s.buf, and consumes them from a reader that lends.
func (s *byteSource) release(n int) {
	if s.lends {
		s.clearMark()
		s.take(n)
		s.taken -= n
	}
	s.buf, s.released = s.buf[n:], s.released+int64(n)
}

// take consumes the first n bytes of s.buf from a reader that lends, if that is not yet done.
func (s *byteSource) take(n int) {
	s.loan.borrow(s.r, request{consume: max(n-s.taken, 0)})
	s.taken = max(n, s.taken)
}

// dropLookahead forgets any bytes that the reader still has, so that others may read them.
func (s *byteSource) dropLookahead() {
	if s.lends {
		s.buf, s.batchLen, s.mark = nil, 0, markNone
	}
}

// read reads the buffered bytes, and after those from the reader. The caller must have
// called dropLookahead, or a reader that lends would give some bytes twice.
func (s *byteSource) read(p []byte) (n int, err error) {
	if len(s.buf) > 0 || len(p) == 0 {
		n = copy(p, s.buf)
		s.buf, s.released = s.buf[n:], s.released+int64(n)
		return n, nil
	}
	if err := s.takeError(); err != nil {
		return 0, err
	}
	n, err = readSome(s.r, p)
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

// A markState says whether a reader that lends has been marked.
//
// Such a reader still holds bytes that the BitReader has copied and read. If Reset is given
// the same reader, it must consume those bytes, unless the caller has since rewound or refilled
// the reader, perhaps with the very same data. To tell the two cases apart, the BitReader marks
// the reader once it has read some bits of a batch: it leaves the reader in a state that
// rewinding or refilling would destroy.
type markState uint8

const (
	markNone markState = iota // nothing is borrowed
	markDue                   // the next call that reads any bits must set the mark
	markSet
)

// A runeSeeker is a bytes.Reader or a strings.Reader. Since it can be moved to any position,
// its mark is a call of ReadRune, which UnreadRune can undo only if nothing came between.
type runeSeeker interface {
	io.RuneScanner
	io.Seeker
	Len() int
}

// setMark marks the reader, given that the BitReader has read n bytes of s.buf, unless n is 0.
// Consuming those bytes moves the reader away from where a refill would put it.
func (s *byteSource) setMark(n int) {
	if n == 0 {
		return
	}
	s.take(n)
	if r, ok := s.r.(runeSeeker); ok {
		_, _, _ = r.ReadRune() // it fails only on an exhausted reader, which needs no mark
		s.loan.markedLen = r.Len()
	}
	s.mark = markSet
}

// clearMark undoes what setMark did beyond consuming bytes.
func (s *byteSource) clearMark() {
	if r, ok := s.r.(runeSeeker); ok && s.mark == markSet {
		_ = r.UnreadRune()
	}
	s.mark = markDue
}

// checkMark reports whether the reader is as setMark left it. If so, it clears the mark.
func (s *byteSource) checkMark() bool {
	s.mark = markDue
	if r, ok := s.r.(runeSeeker); ok {
		return r.Len() == s.loan.markedLen && r.UnreadRune() == nil
	}
	marked := s.loan.next
	s.loan.borrow(s.r, request{compareTo: s.buf[s.taken:]})
	return s.loan.next == marked && s.loan.equal
}

// A loan makes requests of a reader that lends. It is apart from the BitReader because its
// borrower escapes to the heap, and a BitReader of a slice must be able to stay on the stack.
type loan struct {
	borrower  borrower
	markedLen int // the Len of a runeSeeker when it was marked

	request
	copied int     // how many bytes went to copyTo
	equal  bool    // whether the bytes start with compareTo
	next   uintptr // the address of the reader's next byte, if it has one
}

// A request says what to do with the bytes that a reader has ready.
type request struct {
	copyTo    []byte
	skip      int // how many to leave out of the copy
	compareTo []byte
	consume   int
}

func newLoan() *loan {
	l := new(loan)
	l.borrower = func(ready []byte) int {
		l.copied = copy(l.copyTo, ready[min(l.skip, len(ready)):])
		l.equal = bytes.HasPrefix(ready, l.compareTo)
		if l.consume < len(ready) {
			l.next = uintptr(unsafe.Pointer(&ready[l.consume]))
		}
		return min(l.consume, len(ready))
	}
	return l
}

// borrow carries out a request, or reports false if r does not lend.
func (l *loan) borrow(r io.Reader, req request) bool {
	l.request, l.copied, l.equal, l.next = req, 0, false, 0
	return lend(r, l.borrower)
}
