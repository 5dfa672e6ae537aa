package huffman

import (
	"encoding/binary"
	"math/bits"
	"unsafe"
)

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
