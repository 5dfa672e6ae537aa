package huffman

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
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
func (r *BitReader) Reset(src io.Reader, order BitOrder) {
	*r = BitReader{order: order, source: byteSource{r: src, storage: r.source.storage}}
}

// ResetBytes is like [BitReader.Reset], but makes r read the slice src in place. It
// works on the zero BitReader, and neither it nor the reads after it allocate.
func (r *BitReader) ResetBytes(src []byte, order BitOrder) {
	r.Reset(nil, order)
	if order == MSBFirst || order == LSBFirst { // with no bytes, every read reaches the check in fill
		r.source.buf, r.source.isSlice = src, true
	}
}

// ReadBits reads a number of n bits, where n is from 0 to 64.
func (r *BitReader) ReadBits(n int) (uint64, error) {
	if uint(n) > r.cached {
		return r.readUncached(n)
	}
	word := r.cache
	r.consumeCached(uint(n))
	return r.order.number(word, uint(n)), nil
}

// readUncached is ReadBits where the cache has too few bits.
func (r *BitReader) readUncached(n int) (uint64, error) {
	if uint(n) > 64 {
		return 0, bitCountError(n)
	}
	for r.cacheByte() {
		if uint(n) <= r.cached {
			return r.ReadBits(n)
		}
	}
	for r.dropCache(); r.buffered() < int64(n); {
		if err := r.fill(); err != nil {
			return 0, err
		}
	}
	if n > peekBits {
		word := r.peekWide()
		r.pos += int64(n)
		return r.order.number(word, uint(n)), nil
	}
	r.fillCache()
	return r.ReadBits(n)
}

// Align skips to the next byte boundary, unless r is at one.
//
// If the source is an [io.ByteReader], Align leaves it at the byte that r would read
// next, and the caller may read from it before using r again. There is one exception.
// Bytes that a failed read has looked at can be left only in the Reader and Buffer types
// of packages bufio, bytes and strings; from other sources they stay in r.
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
