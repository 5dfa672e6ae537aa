package huffman

import (
	"encoding/binary"
	"math/bits"
)

// The Go twins of the bitmap kernels treat a uint64 as a vector of eight bytes.

// A route moves some of the bytes of a word to its low end, in order. Each byte covers
// its distance in hops of 1, 2 and 4 bytes, one for each bit set in that distance, and
// no two bytes ever collide (Warren, Hacker's Delight, section 7-4).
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

// gather moves the bytes along the route. The other bytes of the result are junk.
func (r *route) gather(x uint64) uint64 {
	x ^= (x ^ x>>8) & r.hops[0]
	x ^= (x ^ x>>16) & r.hops[1]
	return x ^ (x^x>>32)&r.hops[2]
}

// longHops starts to undo gather: it zeroes the junk and takes back the hops of 4 and
// 2 bytes. Adding a byte times 2^n-1 to the word that holds it moves it up n bits.
func (r *route) longHops(x uint64) uint64 {
	x &= r.gathered
	x += x & r.hops[2] * hopFactors[2]
	return x + x&r.hops[1]*hopFactors[1]
}

// shortHop finishes what longHops began, by moving the given bytes of x up by one. The
// caller picks them out, so that one multiplication can serve both sides of a merge.
func shortHop(x, moving uint64) uint64 { return x + moving*hopFactors[0] }

// hopFactors is a variable because the compiler would turn a multiplication by one of
// these constants into several instructions.
var hopFactors = [3]uint64{1<<8 - 1, 1<<16 - 1, 1<<32 - 1}

// onesIn counts the ones in a byte. It is a table because not every CPU has an
// instruction for that.
var onesIn = func() (t [256]uint8) {
	for i := range t {
		t[i] = uint8(bits.OnesCount8(uint8(i)))
	}
	return t
}()

func (goTwins) partition(out []byte, pos int, ranks, right []byte, threshold byte) (ones int) {
	clear(ranks[len(ranks):roundUp(len(ranks))]) // so that the overshoot goes left, as zero bits
	at, shift := pos>>3, pos&7
	carry := uint64(out[at])
	for i := 0; i < len(ranks); i, at = i+vectorLen, at+8 {
		from := reachAt(ranks, i)
		bitmap := compareVector(from, threshold)
		ones += partitionVector(reachAt(ranks, i-ones), reachAt(right, ones), from, bitmap)
		store8(out, at, carry|bitmap<<shift)
		carry = bitmap >> (64 - shift)
	}
	store8(out, at, carry)
	return ones
}

func (goTwins) partitionLeaf(out []byte, pos int, ranks, right []byte, threshold byte) int {
	return twin.partition(out, pos, ranks, right, threshold)
}

// compareVector returns the bitmap of vectorLen ranks.
func compareVector(ranks *reach, threshold byte) (bitmap uint64) {
	// A byte is at least a threshold of up to 128 if its top bit is set, or if adding
	// 128-threshold to its other bits carries into the top one. For a higher threshold,
	// compare the byte's complement with 256-threshold and invert the answer.
	flip := uint64(0)
	if threshold > 128 {
		flip, threshold = ^flip, -threshold
	}
	addend, _ := lowBits*uint64(128-threshold), ranks[0]
	for i := vectorLen - 8; i >= 0; i -= 8 {
		x := load8(ranks[:], i) ^ flip
		tops := (x&^highBits + addend | x) & highBits
		bitmap = bitmap<<8 | tops*0x0002040810204081>>56 // the product has the top bits in its top byte
	}
	return bitmap ^ flip
}

// partitionVector partitions vectorLen ranks, and returns how many went right.
func partitionVector(left, right, ranks *reach, bitmap uint64) int {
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

// countOnes takes a multiple of 8 bytes. The assembly takes a positive multiple of
// vectorLen.
func (goTwins) countOnes(in []byte) (ones int) {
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

// The merges overshoot to a multiple of vectorLen, as the assembly does. They return
// how many bytes they took from right, counting those for the overshoot.

func (goTwins) merge(dst, in []byte, pos int, left, right []byte) (ones int) {
	for i := 0; i < len(dst); i += vectorLen {
		ones += mergeVector((*[vectorLen]byte)(dst[i:i+vectorLen]), reachAt(left, i-ones), reachAt(right, ones), bitmapAt(in, pos+i))
	}
	return ones
}

func mergeVector(dst *[vectorLen]byte, left, right *reach, bitmap uint64) int {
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

func (goTwins) mergeLeaf(dst, in []byte, pos int, leaf byte, right []byte) (ones int) {
	for i := 0; i < len(dst); i += vectorLen {
		ones += mergeLeafVector((*[vectorLen]byte)(dst[i:i+vectorLen]), leaf, reachAt(right, ones), bitmapAt(in, pos+i))
	}
	return ones
}

func mergeLeafVector(dst *[vectorLen]byte, leaf byte, right *reach, bitmap uint64) int {
	_, _ = dst[0], right[0]
	leaves, ones := lowBits*uint64(leaf), uint(0)
	for i := uint(0); i <= vectorLen-8; i, bitmap = i+8, bitmap>>8 {
		r := &routes[uint8(bitmap)][1]
		x := r.longHops(right.load8(ones) ^ leaves) // the second XOR turns the zeros into leaves
		store8(dst[:], int(i), shortHop(x, x&r.hops[0])^leaves)
		ones += uint(onesIn[uint8(bitmap)])
	}
	return int(ones)
}
