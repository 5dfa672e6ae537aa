package huffman

import (
	"encoding/binary"
	"math/bits"
)

// A bitWriter appends bits to a byte slice, filling each byte from its top bit.
type bitWriter struct {
	buf  []byte
	acc  uint64 // the low held bits are not yet in buf
	held uint   // under 32
}

// write appends v, which must fit in n bits, for n up to 32.
func (w *bitWriter) write(v uint64, n uint) {
	w.acc = w.acc<<(n&63) | v
	if w.held += n; w.held >= 32 {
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

// writeGamma appends v, from 1 to 511, in Elias's gamma code: a zero for each
// binary digit after the first, then the digits.
func (w *bitWriter) writeGamma(v int) {
	w.write(uint64(v), uint(17-2*leadingZeros[uint8(v>>1)]))
}

// write appends the words for symbols to w. It may use all of w's spare capacity.
func (b *codeTable) write(w *bitWriter, symbols []byte) {
	for len(symbols) > 0 {
		if len(symbols) >= 4 {
			symbols = symbols[b.writeFours(w, symbols):]
		}
		n := min(len(symbols), 4)
		for _, symbol := range symbols[:n] {
			w.writeWide(b.codeword[symbol], uint(b.length[symbol]))
		}
		symbols = symbols[n:]
	}
}

// writeFours is write's hot loop. It stores four words at a time while they fit
// one store and w has room for it, and returns how many it wrote.
func (b *codeTable) writeFours(w *bitWriter, symbols []byte) (done int) {
	w.drain()
	buf, n, acc, held := w.buf[:cap(w.buf)], len(w.buf), w.acc, w.held
	for ; done+4 <= len(symbols) && n+8 <= len(buf); done += 4 {
		s := symbols[done : done+4 : done+4]
		len1, len2, len3 := b.length[s[1]], b.length[s[2]], b.length[s[3]]
		total := uint(b.length[s[0]]) + uint(len1) + uint(len2) + uint(len3)
		if total > 56 {
			break
		}
		words := b.codeword[s[0]]<<(len1&63) | b.codeword[s[1]]
		words = words<<(len2&63) | b.codeword[s[2]]
		words = words<<(len3&63) | b.codeword[s[3]]
		acc, held = acc<<(total&63)|words, held+total
		binary.BigEndian.PutUint64(buf[n:n+8], acc<<(-held&63))
		n, held = n+int(held>>3), held&7
	}
	w.buf, w.acc, w.held = buf[:n], acc, held
	return done
}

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

// A bitReader reads what a bitWriter wrote. Past the end it reads zeros, so a
// caller need not check each step, only overran when it is done.
type bitReader struct {
	src []byte
	pos int64 // in bits
}

// peekBits is how many of the bits that peek returns are sure to be real.
const peekBits = 57

// peek returns the next bits at the top of a word, without consuming them.
func (r *bitReader) peek() uint64 { return r.peekAt(r.pos) }

// peekWide is peek with all 64 bits real.
func (r *bitReader) peekWide() uint64 { return r.peek() | r.peekAt(r.pos+32)>>32 }

func (r *bitReader) peekAt(pos int64) uint64 {
	if last := int64(len(r.src)) - 8; last >= 0 {
		i := min(pos>>3, last)
		return binary.BigEndian.Uint64(r.src[i:]) << uint64(pos-8*i)
	}
	var short [8]byte
	copy(short[:], r.src)
	return binary.BigEndian.Uint64(short[:]) << uint64(pos)
}

// read consumes n bits, up to peekBits.
func (r *bitReader) read(n uint) uint64 {
	v := r.peek() >> (64 - n)
	r.pos += int64(n)
	return v
}

// leadingZeros is a table because the instruction is slow on some CPUs.
var leadingZeros = func() (t [256]uint8) {
	for i := range t {
		t[i] = uint8(bits.LeadingZeros8(uint8(i)))
	}
	return t
}()

// gammaAt returns the number from writeGamma at the top of word, and its size in
// bits. Too large a number reads as 512 or more.
func gammaAt(word uint64) (v, size int) {
	size = 2*int(leadingZeros[word>>56]) + 1
	if word>>55 == 0 {
		return 512, size
	}
	return int(word >> (-size & 63)), size
}

// readRice reads a number of zeros, a one, and k low bits. It gives up on a run
// of zeros that is too long to be a miss, and returns a number as impossible.
func (r *bitReader) readRice(k int) int {
	const step = peekBits - 1<<riceBits
	for high := 0; high <= 2*maxCodeLen; high += step {
		word := r.peek()
		if zeros := bits.LeadingZeros64(word); zeros < step {
			size := zeros + 1 + k
			r.pos += int64(size)
			return (high+zeros-1)<<k + int(word>>((64-size)&63))
		}
		r.pos += step
	}
	return 4 * maxCodeLen
}

// align skips to a byte boundary and reports whether the skipped bits were zero.
func (r *bitReader) align() bool {
	return r.read(uint(-r.pos&7)) == 0
}

// overran reports whether more bits were consumed than src holds.
func (r *bitReader) overran() bool {
	return r.pos > 8*int64(len(r.src))
}

// bytesFor returns how many bytes hold n bits.
func bytesFor[N int | int64](n N) N {
	return (n + 7) >> 3
}
