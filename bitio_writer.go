package huffman

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/bits"
)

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

// hasRoom reports whether w can take a value as it is.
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
