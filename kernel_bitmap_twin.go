package huffman

import (
	"encoding/binary"
	"math/bits"
)

// The Go twins of the kernels for the pivoted order. Their contracts are in
// kernels.go. They treat a uint64 as a vector of eight bytes.

const (
	lowBits  = 0x0101010101010101
	highBits = 0x8080808080808080
)

// load8 and store8 may reach into b's spare capacity.
func load8(b []byte, i int) uint64     { return binary.LittleEndian.Uint64(b[i : i+8 : i+8]) }
func store8(b []byte, i int, v uint64) { binary.LittleEndian.PutUint64(b[i:i+8:i+8], v) }

// A stretch is the bytes that one step can reach. Its fixed size spares the inner
// loops their bounds checks.
type stretch [vectorLen + 8]byte

func stretchAt(b []byte, i int) *stretch { return (*stretch)(b[i : i+len(stretch{})]) }

func (s *stretch) load8(i uint) uint64     { return load8(s[:], int(i%vectorLen)) }
func (s *stretch) store8(i uint, v uint64) { store8(s[:], int(i%vectorLen), v) }

// A route gathers some bytes of a word at its low end. Each travels its distance in
// hops of 1, 2 and 4 bytes, and no two collide (Warren, Hacker's Delight, section
// 7-4).
type route struct {
	hops     [3]uint64 // where the bytes that take each hop land
	gathered uint64    // where they all end up
}

// routes has, for each bitmap byte, a route for its zeros and one for its ones.
var routes = func() (routes [256][2]route) {
	for bitmap := range routes {
		var taken [2]int
		for from := range 8 {
			side := bitmap >> from & 1
			r := &routes[bitmap][side]
			r.gathered |= 0xff << (8 * taken[side])
			for hop, at := 0, from; hop < 3; hop++ {
				if (from-taken[side])>>hop&1 != 0 {
					at -= 1 << hop
					r.hops[hop] |= 0xff << (8 * at)
				}
			}
			taken[side]++
		}
	}
	return routes
}()

func (r *route) gather(x uint64) uint64 {
	x ^= (x ^ x>>8) & r.hops[0]
	x ^= (x ^ x>>16) & r.hops[1]
	return x ^ (x^x>>32)&r.hops[2]
}

// longHops and then shortHop undo gather, and zero the other bytes. Adding a byte
// times 2^n-1 to its word moves it up n bits.
func (r *route) longHops(x uint64) uint64 {
	x &= r.gathered
	x += x & r.hops[2] * hopFactors[2]
	return x + x&r.hops[1]*hopFactors[1]
}

// shortHop takes apart the bytes that are to move, so that two routes can share it.
func shortHop(x, moving uint64) uint64 { return x + moving*hopFactors[0] }

// As constants, these would compile to more instructions.
var hopFactors = [3]uint64{1<<8 - 1, 1<<16 - 1, 1<<32 - 1}

// onesIn is a table because not every CPU has an instruction for it.
var onesIn = func() (t [256]uint8) {
	for i := range t {
		t[i] = uint8(bits.OnesCount8(uint8(i)))
	}
	return t
}()

func partitionGo(out []byte, pos int, ranks, right []byte, threshold byte) (ones int) {
	clear(ranks[len(ranks):roundUp(len(ranks))]) // the overshoot goes left, and writes zeros
	at, shift := pos>>3, pos&7
	carry := uint64(out[at])
	for i := 0; i < len(ranks); i, at = i+vectorLen, at+8 {
		from := stretchAt(ranks, i)
		bitmap := compareStep(from, threshold)
		ones += partitionStep(stretchAt(ranks, i-ones), stretchAt(right, ones), from, bitmap)
		store8(out, at, carry|bitmap<<shift)
		carry = bitmap >> (64 - shift)
	}
	out[at] = byte(carry)
	return ones
}

func compareStep(ranks *stretch, threshold byte) (bitmap uint64) {
	// A byte is at least a threshold of up to 128 if its top bit is set, or its other
	// bits carry into that. Complementing the bytes and the answer serves the rest.
	flip := uint64(0)
	if threshold > 128 {
		flip, threshold = ^flip, -threshold
	}
	addend, _ := lowBits*uint64(128-threshold), ranks[0]
	for i := vectorLen - 8; i >= 0; i -= 8 {
		x := load8(ranks[:], i) ^ flip
		tops := (x&^highBits + addend | x) & highBits
		bitmap = bitmap<<8 | tops*0x0002040810204081>>56
	}
	return bitmap ^ flip
}

func partitionStep(left, right, ranks *stretch, bitmap uint64) int {
	_, _, _ = left[0], right[0], ranks[0]
	ones := uint(0)
	for i := uint(0); i <= vectorLen-8; i, bitmap = i+8, bitmap>>8 {
		x, r := load8(ranks[:], int(i)), &routes[uint8(bitmap)]
		right.store8(ones, r[1].gather(x))
		left.store8(i-ones, r[0].gather(x))
		ones += uint(onesIn[uint8(bitmap)])
	}
	return int(ones)
}

// countOnesGo takes a multiple of 8 bytes.
func countOnesGo(in []byte) (ones int) {
	for ; len(in) >= 8; in = in[8:] {
		ones += bits.OnesCount64(binary.LittleEndian.Uint64(in))
	}
	return ones
}

// bitmapAt returns the 64 bits from pos.
func bitmapAt(in []byte, pos int) uint64 {
	b := in[pos>>3 : pos>>3+9 : pos>>3+9]
	return load8(b, 0)>>(pos&7) | load8(b, 1)<<(8-pos&7)
}

// The merges and unpackGo round their work up, as the vector kernels do, and the
// merges return the ones of all their steps.

func mergeGo(dst, in []byte, pos int, left, right []byte) (ones int) {
	for i := 0; i < len(dst); i += vectorLen {
		ones += mergeStep((*[vectorLen]byte)(dst[i:i+vectorLen]), stretchAt(left, i-ones), stretchAt(right, ones), bitmapAt(in, pos+i))
	}
	return ones
}

func mergeStep(dst *[vectorLen]byte, left, right *stretch, bitmap uint64) int {
	_, _, _ = dst[0], left[0], right[0]
	ones := uint(0)
	for i := uint(0); i <= vectorLen-8; i, bitmap = i+8, bitmap>>8 {
		r := &routes[uint8(bitmap)]
		x, y := r[0].longHops(left.load8(i-ones)), r[1].longHops(right.load8(ones))
		store8(dst[:], int(i), shortHop(x+y, x&r[0].hops[0]+y&r[1].hops[0]))
		ones += uint(onesIn[uint8(bitmap)])
	}
	return int(ones)
}

func mergeLeafGo(dst, in []byte, pos int, leaf byte, right []byte) (ones int) {
	for i := 0; i < len(dst); i += vectorLen {
		ones += mergeLeafStep((*[vectorLen]byte)(dst[i:i+vectorLen]), leaf, stretchAt(right, ones), bitmapAt(in, pos+i))
	}
	return ones
}

func mergeLeafStep(dst *[vectorLen]byte, leaf byte, right *stretch, bitmap uint64) int {
	_, _ = dst[0], right[0]
	leaves, ones := lowBits*uint64(leaf), uint(0)
	for i := uint(0); i <= vectorLen-8; i, bitmap = i+8, bitmap>>8 {
		r := &routes[uint8(bitmap)][1]
		x := r.longHops(right.load8(ones) ^ leaves)
		store8(dst[:], int(i), shortHop(x, x&r.hops[0])^leaves)
		ones += uint(onesIn[uint8(bitmap)])
	}
	return int(ones)
}
