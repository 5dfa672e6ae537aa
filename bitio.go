package huffman

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"unsafe"
)

// This file holds bit I/O. BitWriter and BitReader are exported, and work on streams in either
// bit order. After them come bitWriter and bitReader, which work on slices and serve headers
// and payloads.

// A BitWriter writes numbers and codewords to an [io.Writer], with no gaps between them.
// It buffers its output, so call [BitWriter.Flush] at the end.
//
// A call that fails because of its arguments writes nothing, and the BitWriter stays
// usable. After an error or a panic in the underlying writer, every call returns an
// error until [BitWriter.Reset].
type BitWriter struct {
	out     bitWriter // the bits that have not gone to dst, in MSBFirst order
	dst     io.Writer
	order   BitOrder
	written int64 // how many bytes have left the buffer
	limit   int   // a buffer of this length is full; 0 if w cannot write
	err     error
}

// bitBufferLen is the most bytes that a BitWriter or a BitReader buffers, give or take
// one value.
const bitBufferLen = 4 << 10

// bitBufferSlack is the room that a BitWriter needs past a full buffer, for one value
// and the bits that were held before it.
const bitBufferSlack = 24

var errNoDestination = errors.New("huffman: the BitWriter has no destination")

// NewBitWriter returns a BitWriter that writes to w. If w is nil or the order is
// unknown, its methods return an error.
func NewBitWriter(w io.Writer, order BitOrder) *BitWriter {
	b := new(BitWriter)
	b.Reset(w, order)
	return b
}

// Reset discards w's state and any bits that it has not flushed, and makes it like the
// result of [NewBitWriter]. It keeps w's buffer.
func (w *BitWriter) Reset(dst io.Writer, order BitOrder) {
	buf := w.out.buf[:0]
	if buf == nil {
		buf = make([]byte, 0, bitBufferLen+bitBufferSlack)
	}
	*w = BitWriter{out: bitWriter{buf: buf}, dst: dst, order: order, err: order.check()}
	if dst != nil && w.err == nil {
		w.limit = bitBufferLen
	}
}

// WriteBits writes v as a number of n bits, where n is from 0 to 64. It fails if v does
// not fit.
func (w *BitWriter) WriteBits(v uint64, n int) error {
	switch {
	case uint(n) > 64:
		return bitCountError(n)
	case v>>uint(n) != 0:
		return fmt.Errorf("huffman: the value %d does not fit %d bits", v, n)
	case w.order == LSBFirst:
		v = bits.Reverse64(v) >> uint(64-n)
	}
	if n <= 32 && w.hasRoom() {
		w.out.write(v, uint(n))
		return nil
	}
	return w.write(v, uint(n))
}

// write writes the low n bits of v, highest first.
func (w *BitWriter) write(v uint64, n uint) error {
	err := w.makeRoom()
	if err == nil {
		w.out.writeWide(v, n)
	}
	return err
}

// Flush pads the last byte with zeros, and passes all buffered bytes to the underlying
// writer. Whatever is written next, to w or directly to that writer, starts a new byte.
func (w *BitWriter) Flush() error {
	if err := w.makeRoom(); err != nil {
		return err
	}
	buffered := w.out.finish()
	if len(buffered) == 0 {
		return nil
	}
	return w.send()
}

// BitOffset returns how many bits w has written, including those that are buffered and
// the padding from [BitWriter.Flush].
func (w *BitWriter) BitOffset() int64 {
	return 8*w.written + w.out.bitLen()
}

// hasRoom reports whether w can buffer a value without first calling makeRoom.
func (w *BitWriter) hasRoom() bool { return len(w.out.buf) < w.limit }

// makeRoom empties the buffer if it is full, or returns the reason why w cannot write.
func (w *BitWriter) makeRoom() error {
	switch {
	case w.hasRoom():
		return nil
	case w.dst == nil:
		return errNoDestination
	case w.err != nil:
		return w.err
	}
	return w.send()
}

// send passes the bytes in the buffer to the underlying writer.
func (w *BitWriter) send() error {
	if w.order == LSBFirst {
		mirrorBytes(w.out.buf)
	}
	w.err, w.limit = errPanicked, 0
	_, w.err = writeAll(w.dst, w.out.buf)
	if w.err == nil {
		w.limit = bitBufferLen
	}
	w.written += int64(len(w.out.buf))
	w.out.buf = w.out.buf[:0]
	return w.err
}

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

// markSource marks the source if that is due; see markState. Every method that may have taken
// bytes from the source calls it before returning.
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

// Both orders use the same loops and tables, which work from the highest bit. For
// LSBFirst, each byte is mirrored on its way in or out, and so is each number.

func (o BitOrder) check() error {
	if o != MSBFirst && o != LSBFirst {
		return fmt.Errorf("huffman: unknown bit order %d", int(o))
	}
	return nil
}

// arrange returns eight bytes of a stream with their first bit at the top.
func (o BitOrder) arrange(word uint64) uint64 {
	if o == LSBFirst {
		return mirror(word)
	}
	return word
}

// number returns the number that the top n bits of word stand for.
func (o BitOrder) number(word uint64, n uint) uint64 {
	if o == LSBFirst {
		return bits.Reverse64(word) & (1<<n - 1)
	}
	return word >> (64 - n)
}

// mirror reverses the bits within each byte of word.
func mirror(word uint64) uint64 {
	const ones, pairs, nibbles = 0x5555555555555555, 0x3333333333333333, 0x0f0f0f0f0f0f0f0f
	word = word>>1&ones | word&ones<<1
	word = word>>2&pairs | word&pairs<<2
	return word>>4&nibbles | word&nibbles<<4
}

// mirrorBytes reverses the bits within each byte of p.
func mirrorBytes(p []byte) {
	for ; len(p) >= 8; p = p[8:] {
		binary.LittleEndian.PutUint64(p, mirror(binary.LittleEndian.Uint64(p)))
	}
	for i, b := range p {
		p[i] = bits.Reverse8(b)
	}
}

func bitCountError(n int) error {
	return fmt.Errorf("huffman: a value has 0 to 64 bits, not %d", n)
}

// A bitWriter appends bits to a byte slice, filling each byte from its top bit.
type bitWriter struct {
	buf  []byte
	acc  uint64 // its low bits are the ones that are not yet in buf
	held uint   // how many those are; under 32
}

// write appends v, which must fit in n bits, for n up to 32.
func (w *bitWriter) write(v uint64, n uint) {
	w.acc = w.acc<<(n&63) | v
	w.held += n
	if w.held >= 32 {
		w.held -= 32
		w.buf = binary.BigEndian.AppendUint32(w.buf, uint32(w.acc>>(w.held&63)))
	}
}

// writeWide is write for n up to 64.
func (w *bitWriter) writeWide(v uint64, n uint) {
	if n > 32 {
		w.write(v>>32, n-32)
		v, n = uint64(uint32(v)), 32
	}
	w.write(v, n)
}

// gammaCode returns the codeword of v, from 1 to 511, in Elias's gamma code: a zero for
// each binary digit after the first, then the digits. For 0 it returns no bits.
func gammaCode(v uint16) Code { return Code{uint64(v), int(gammaLens[v&511])} }

var gammaLens = func() (t [512]uint8) {
	for v := 1; v < len(t); v++ {
		t[v] = uint8(2*bits.Len(uint(v)) - 1)
	}
	return t
}()

// riceCode returns the codeword of v in the Rice code with parameter k, from 0 to 3: a zero
// for each multiple of 2^k, a one, and then the low k bits. Its length may exceed 64.
func riceCode(v uint8, k int) Code {
	k &= 3
	return Code{uint64(1<<k | int(v)&(1<<k-1)), int(v)>>k + 1 + k}
}

// writeMany appends the codewords of the first symbols, and returns how many. It stops
// where w's capacity runs out, and may stop at any long or missing codeword. It may
// overwrite all of that capacity.
func writeMany[S Symbol](w *bitWriter, e symbolEncoder, symbols []S) (done int) {
	pos := w.bitLen()
	buf := w.finish()
	buf = buf[:cap(buf)]
	if unsafe.Sizeof(symbols[0]) == 1 { // a type switch would miss types that are defined as bytes
		src := unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(symbols))), len(symbols))
		pos, done = packSerial(buf, pos, src, e, MSBFirst)
	} else {
		pos, done = packMSBFirst(buf, pos, symbols, &e)
	}
	w.buf, w.held = buf[:pos>>3], uint(pos&7)
	if w.held != 0 {
		w.acc = uint64(buf[pos>>3] >> (8 - w.held))
	}
	return done
}

// bitLen returns how many bits w has, in buf or held.
func (w *bitWriter) bitLen() int64 { return 8*int64(len(w.buf)) + int64(w.held) }

// drain moves every whole byte that is held to buf.
func (w *bitWriter) drain() {
	for w.held >= 8 {
		w.held -= 8
		w.buf = append(w.buf, byte(w.acc>>(w.held&63)))
	}
}

// finish pads the last byte with zeros and returns the bytes.
func (w *bitWriter) finish() []byte {
	w.write(0, -w.held&7)
	w.drain()
	return w.buf
}

// A bitReader reads what a bitWriter wrote. Past the end of its input it reads zeros,
// so a caller need not check each step. It calls overran once, when it is done.
type bitReader struct {
	src []byte
	pos int64 // in bits
}

// peekBits is how many bits of peek's result are valid. A peek loads eight bytes, and
// up to seven bits of the first are already consumed.
const peekBits = 57

// peek returns the next bits at the top of a word, without consuming them.
func (r *bitReader) peek() uint64 { return r.peekAt(r.pos) }

// peekWide is peek with all 64 bits valid.
func (r *bitReader) peekWide() uint64 { return r.peek() | r.peekAt(r.pos+32)>>32 }

func (r *bitReader) peekAt(pos int64) uint64 {
	word, skip := loadAt(r.src, pos)
	return word << skip
}

// loadAt returns eight bytes of src as a big-endian word, and how many bits lie between
// the word's top and the bit position pos. Near the end of src, it loads the last eight.
func loadAt(src []byte, pos int64) (word, skip uint64) {
	if last := int64(len(src)) - 8; last >= 0 {
		i := min(pos>>3, last)
		return binary.BigEndian.Uint64(src[i:]), uint64(pos - 8*i)
	}
	var short [8]byte
	copy(short[:], src)
	return binary.BigEndian.Uint64(short[:]), uint64(pos)
}

// read consumes n bits, up to peekBits.
func (r *bitReader) read(n uint) uint64 {
	v := r.peek() >> (64 - n)
	r.pos += int64(n)
	return v
}

// leadingZeros counts the leading zero bits of each byte. It is a table because the
// instruction that Go uses for this is slow on some CPUs.
var leadingZeros = func() (t [256]uint8) {
	for i := range t {
		t[i] = uint8(bits.LeadingZeros8(uint8(i)))
	}
	return t
}()

// gammaAt decodes the gamma code at the top of word, and returns the number and its
// size in bits. A number over 511 gives a result of 512 or more.
func gammaAt(word uint64) (v, size int) {
	size = 2*int(leadingZeros[word>>56]) + 1
	if word>>55 == 0 {
		return 512, size
	}
	return int(word >> (-size & 63)), size
}

// maxRiceZeros is the longest run of zeros that a Rice code may start with.
const maxRiceZeros = 128

// readRice reads what [riceCode] gives. It gives up on a run of zeros that is well over
// maxRiceZeros, and returns a number too large for any caller.
func (r *bitReader) readRice(k int) int {
	const stride = peekBits - 4 // leaves room in a peek for the one and the low bits
	for high := 0; high <= maxRiceZeros; high += stride {
		word := r.peek()
		if zeros := bits.LeadingZeros64(word); zeros < stride {
			size := zeros + 1 + k
			r.pos += int64(size)
			return (high+zeros-1)<<k + int(word>>((64-size)&63))
		}
		r.pos += stride
	}
	return 2 * maxRiceZeros
}

// readPadding reads the bits up to the next byte boundary.
func (r *bitReader) readPadding() uint64 { return r.read(uint(-r.pos & 7)) }

// overran reports whether more bits were consumed than src holds.
func (r *bitReader) overran() bool {
	return r.pos > 8*int64(len(r.src))
}
