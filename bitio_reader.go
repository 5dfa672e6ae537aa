package huffman

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"unsafe"
)

// A BitReader reads numbers and codewords from an [io.Reader] or a slice.
//
// It never waits for a byte that it does not need. A read returns [io.EOF] if no bits
// were left, and [io.ErrUnexpectedEOF] if the input ends inside the value. An error from
// the source is returned as it is, except that one that wraps io.EOF inside a value is
// wrapped to match io.ErrUnexpectedEOF too. A read that fails consumes nothing, and no
// error is permanent: the caller can look at the remaining bits in another way, or try
// again after a timeout.
//
// To carry on with the bytes after the bits, call [BitReader.Align] and then
// [BitReader.Read]. A source that is an [io.ByteReader] can also be read directly after
// Align. Any other source may have been read further.
type BitReader struct {
	// The cache lets a read take its bits with one shift. Its top cached bits are the
	// next ones, and the others are either the bits that follow, or zero.
	cache  uint64
	cached uint

	pos    int64 // the position in source.buf of the bit after the cached ones
	order  BitOrder
	source byteSource
}

var errUnaligned = errors.New("huffman: the BitReader is inside a byte; call Align before Read")

// NewBitReader returns a BitReader that reads from r. If r is nil or the order is
// unknown, its methods return an error.
func NewBitReader(r io.Reader, order BitOrder) *BitReader {
	b := new(BitReader)
	b.Reset(r, order)
	return b
}

// Reset discards r's state and any input that it has buffered, and makes it like the
// result of [NewBitReader]. It keeps r's buffer.
//
// If src is the [io.ByteReader] that r is already reading, and nothing else has used it
// meanwhile, r carries on at the next byte, as after [BitReader.Align]. Reset leaves any
// other source alone, so call Align first if that one is to be read again.
func (r *BitReader) Reset(src io.Reader, order BitOrder) {
	if r.source.mark == markSet && src == r.source.r {
		untouched := r.source.checkMark()
		if untouched {
			r.Align()
		}
	}
	r.clear(order)
	r.source.r = src
}

// clear leaves r with no source, and keeps its memory.
func (r *BitReader) clear(order BitOrder) {
	storage, loan := r.source.storage, r.source.loan
	*r = BitReader{}
	r.order, r.source.storage, r.source.loan = order, storage, loan
}

// ResetBytes is like [BitReader.Reset], but makes r read the slice src in place. It
// works on the zero BitReader, and neither it nor the reads after it allocate.
func (r *BitReader) ResetBytes(src []byte, order BitOrder) {
	r.clear(order)
	// An unknown order leaves r without bytes, so that every read calls fill, which reports it.
	if order == MSBFirst || order == LSBFirst {
		r.source.buf, r.source.isSlice = src, true
	}
}

// ReadBits reads a number of n bits, where n is from 0 to 64.
func (r *BitReader) ReadBits(n int) (uint64, error) {
	if uint(n) > r.cached {
		v, err := r.readUncached(n)
		r.markSource()
		return v, err
	}
	word := r.cache
	r.consumeCached(uint(n))
	return r.order.number(word, uint(n)), nil
}

// readUncached is ReadBits where the cache has too few bits.
func (r *BitReader) readUncached(n int) (uint64, error) {
	for uint(n) <= 64 && r.cacheByte() {
		if uint(n) <= r.cached {
			return r.ReadBits(n)
		}
	}
	if err := r.require(n); err != nil {
		return 0, err
	}
	if n > peekBits {
		word := r.peekWide()
		r.pos += int64(n)
		return r.order.number(word, uint(n)), nil
	}
	r.fillCache()
	return r.ReadBits(n)
}

// PeekBits returns what [BitReader.ReadBits] would, but consumes nothing. So it too waits
// for all n bits, and fails if the input has fewer.
func (r *BitReader) PeekBits(n int) (uint64, error) {
	if uint(n) <= r.cached {
		return r.order.number(r.cache, uint(n)), nil
	}
	err := r.require(n)
	r.markSource()
	if err != nil {
		return 0, err
	}
	return r.order.number(r.peekWide(), uint(n)), nil
}

// require empties the cache, and buffers at least n bits.
func (r *BitReader) require(n int) error {
	if uint(n) > 64 {
		return bitCountError(n)
	}
	r.dropCache()
	for r.buffered() < int64(n) {
		if err := r.fill(); err != nil {
			return err
		}
	}
	return nil
}

// Align skips to the next byte boundary, unless r is at one.
//
// If the source is an [io.ByteReader], Align leaves it at the byte that r would read
// next, and the caller may read from it before using r again. There is one exception.
// Bytes that PeekBits or a failed read has looked at can be left only in the Reader and
// Buffer types of packages bufio, bytes and strings; from other sources they stay in r.
func (r *BitReader) Align() {
	r.dropCache()
	r.source.release(int(bytesFor(r.pos)))
	r.source.dropLookahead()
	r.pos = 0
}

// Read reads the bytes that follow the bits, from any kind of source. It fails unless r
// is at a byte boundary. The caller may go on reading bits afterwards.
func (r *BitReader) Read(p []byte) (int, error) {
	if err := r.order.check(); err != nil {
		return 0, err
	}
	if r.BitOffset()&7 != 0 {
		return 0, errUnaligned
	}
	r.Align()
	return r.source.read(p)
}

// BitOffset returns how many bits r has consumed, including those that
// [BitReader.Align] skipped and the bytes from [BitReader.Read].
func (r *BitReader) BitOffset() int64 {
	return 8*r.source.released + r.pos - int64(r.cached)
}

// markSource ends every call that may have taken bytes from the source.
func (r *BitReader) markSource() {
	if r.source.mark == markDue {
		r.source.setMark(int(bytesFor(r.pos - int64(r.cached))))
	}
}

// consumeCached consumes n of the cached bits.
func (r *BitReader) consumeCached(n uint) {
	r.cache <<= n & 63
	r.cached -= n
}

// cacheByte is a short cut for a source that gives one byte at a time: it adds that byte
// straight to the cache. If it reports false, fill must be used.
func (r *BitReader) cacheByte() bool {
	if r.source.byteReader == nil || r.buffered() != 0 || r.cached > peekBits-8 {
		return false
	}
	b, ok := r.source.appendByte()
	if ok {
		r.cache |= r.order.arrange(uint64(b)<<56) >> (r.cached & 63)
		r.cached, r.pos = r.cached+8, r.pos+8
	}
	return ok
}

// dropCache empties the cache, so that r.pos is the position of the next bit. The
// methods below require an empty cache.
func (r *BitReader) dropCache() {
	r.pos, r.cache, r.cached = r.pos-int64(r.cached), 0, 0
}

// buffered returns how many bits can be read without asking the source for more.
func (r *BitReader) buffered() int64 { return 8*int64(len(r.source.buf)) - r.pos }

// peek is bitReader.peek for either order. The first bit is always the top one, and
// those that are not buffered are zero.
func (r *BitReader) peek() uint64 { return r.peekAt(r.pos) }

// peekWide is peek with all 64 bits valid.
func (r *BitReader) peekWide() uint64 {
	word := r.peek()
	if r.buffered() > peekBits {
		word |= r.peekAt(r.pos+32) >> 32
	}
	return word
}

func (r *BitReader) peekAt(pos int64) uint64 {
	word, skip := loadAt(r.source.buf, pos)
	return r.order.arrange(word) << skip
}

// fillCache caches the next buffered bits.
func (r *BitReader) fillCache() {
	r.cache, r.cached = r.peek(), uint(min(r.buffered(), peekBits))
	r.pos += int64(r.cached)
}

// fill buffers at least one more byte, or returns the error for the read that needs it.
func (r *BitReader) fill() error {
	if err := r.order.check(); err != nil {
		return err
	}
	r.source.release(int(r.pos >> 3))
	r.pos &= 7
	return readError(r.source.extend(), r.buffered() > 0)
}

// readError returns the error of a read whose source gave err, either inside the value or
// before its first bit.
func readError(err error, inside bool) error {
	switch {
	case inside && err == io.EOF:
		return io.ErrUnexpectedEOF
	case inside && errors.Is(err, io.EOF):
		return fmt.Errorf("%w: %w", errTruncated, err)
	}
	return err
}

// A byteSource buffers the input of a BitReader. It treats a reader in one of three ways:
//
//   - From a reader that lends its memory, it copies bytes without consuming them, and
//     consumes them only when they are released. That is as quick as reading ahead, and
//     leaves the rest for the caller.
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

// take makes a reader that lends consume the first n bytes of s.buf, unless it has.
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

// A reader that lends still has some bytes that the BitReader has read. If Reset is given the
// same reader, it must consume those, but not if the caller has since rewound or refilled it,
// perhaps with the very same data. So once some bits of a batch have been read, the reader is
// marked: it is put in a state that no such use would leave it in.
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

// setMark marks the reader, if the BitReader has read any of s.buf; n says how many bytes.
// Consuming those moves the reader away from where a refill would put it.
func (s *byteSource) setMark(n int) {
	if n == 0 {
		return
	}
	s.take(n)
	if r, ok := s.r.(runeSeeker); ok {
		_, _, _ = r.ReadRune() // it fails only if no bytes are left, and then none can recur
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
