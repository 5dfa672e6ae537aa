package huffman

import (
	"encoding/binary"
	"math/bits"
)

// These kernels code a fork of the tree. Its bitmap has a bit for each symbol that
// passes through it: zero for those that go left, and one for those that go right.

// partition writes to out the bitmap of ranks, with a one for each rank that is at
// least threshold, and returns the number of ones. It moves those ranks to right and
// the others to the front of ranks, both in order. The threshold must not be zero, nor
// ranks empty. All three buffers need slack, and right needs room for every rank.
func partition(out []byte, pos int, ranks, right []byte, threshold byte) (ones int) {
	racePartition(out, pos, ranks, right)
	return native.partition(out, pos, ranks, right, threshold)
}

// partitionLeaf is partition for a fork whose left child is a leaf. Nothing needs the
// ranks that go left, so it may leave anything in ranks.
func partitionLeaf(out []byte, pos int, ranks, right []byte, threshold byte) (ones int) {
	racePartition(out, pos, ranks, right)
	return native.partitionLeaf(out, pos, ranks, right, threshold)
}

func racePartition(out []byte, pos int, ranks, right []byte) {
	if n := len(ranks); raceEnabled {
		raceWrite(out[pos>>3 : (pos+n)>>3+slack])
		raceWrite(ranks[:n+slack])
		raceWrite(right[:n+slack])
	}
}

// countOnes returns how many of the n bits from pos are ones. The input needs slack.
func countOnes(in []byte, pos, n int) int {
	raceReadBits(in, pos, n)
	return native.countOnes(in, pos, n)
}

// merge undoes partition. For each bit from pos it puts in dst the next byte of left if
// the bit is zero, and of right if it is one. Their lengths must match the bitmap. The
// three inputs need slack. Dst must not be empty, and needs capacity for the overshoot.
// Right may lie within dst, from len(left) on.
//
// If len(dst) is a multiple of vectorLen, it returns how many bytes it took from right.
//
// Unless ahead is nil, merge may prefetch from there while it works, prefetchLen bytes for
// each vectorLen symbols. That is only a hint to the CPU, so those bytes need not exist.
func merge(dst, in []byte, pos int, left, right []byte, ahead *byte) (ones int) {
	if raceEnabled {
		raceMerge(dst, in, pos, left, right)
	}
	return native.merge(dst, in, pos, left, right, ahead)
}

// prefetchLen sets the pace of a merge's prefetching. Memory cannot deliver a whole cache
// line in the time that one vector takes to merge, and asking for that delays the merge's
// own loads.
const prefetchLen = 40

// mergeLeaf is merge for a fork whose left child is a leaf, so that every byte of left
// would be that symbol.
func mergeLeaf(dst, in []byte, pos int, leaf byte, right []byte, ahead *byte) (ones int) {
	if raceEnabled {
		raceMerge(dst, in, pos, nil, right)
	}
	return native.mergeLeaf(dst, in, pos, leaf, right, ahead)
}

func raceMerge(dst, in []byte, pos int, left, right []byte) {
	raceWrite(dst[:roundUp(len(dst))])
	raceReadBits(in, pos, len(dst))
	raceRead(left)
	raceRead(right)
}

// mergeExactly is merge, or mergeLeaf if left is nil, for a dst that may be the caller's
// memory. It writes nothing beyond dst, because the last bytes go through a buffer.
func mergeExactly(dst, in []byte, pos int, leaf byte, left, right []byte, ahead *byte) {
	var last [vectorLen]byte
	whole, ones := roundDown(len(dst)), 0
	for i, part := range [...][]byte{dst[:whole], last[:len(dst)-whole]} {
		switch done := i * whole; {
		case len(part) == 0:
		case left == nil:
			ones = mergeLeaf(part, in, pos+done, leaf, right[ones:], ahead)
		default:
			ones = merge(part, in, pos+done, left[done-ones:], right[ones:], ahead)
		}
	}
	copy(dst[whole:], last[:])
}

// The Go twins of the bitmap kernels treat a uint64 as a vector of eight bytes.
//
// They shuffle it with a butterfly network, which has three stages. Each may swap bytes
// that are a certain distance apart: 1, 2 and then 4. That is enough to bring the left
// bytes to the front of the word, in order, and the right bytes to its back, in reverse
// order (Warren, Hacker's Delight, chapter 7). Running the stages backwards merges them.

// butterflies has the network's settings for each byte of a bitmap. It is one variable so
// that a loop needs only one register for it.
var butterflies = func() (t butterflyTables) {
	for bitmap := range 256 {
		ones := 0
		for from := range 8 {
			to := from - ones
			if bitmap>>from&1 != 0 {
				to = 7 - ones
				ones++
			}
			// Each stage corrects one bit of the byte's position.
			for stage, at := 0, from; stage < 3; stage++ {
				if distance := 1 << stage; (at^to)&distance != 0 {
					t.swaps[stage][bitmap] |= 0xff << (8 * (at &^ distance))
					at ^= distance
				}
			}
		}
		t.swaps[2][bitmap] *= 1<<32 + 1
		t.ones[bitmap], t.lefts[bitmap] = uint(ones), 1<<(64-8*ones)-1
	}
	return t
}()

// The tables have a spare entry each, so that those for one bitmap fall in different sets
// and banks of the cache.
type butterflyTables struct {
	swaps [3][257]uint64 // by stage, the lower byte of each pair that swaps; in the last, both bytes
	lefts [257]uint64    // the bytes at the front that are left ones
	ones  [257]uint      // not every CPU has an instruction to count them
}

// The stages are methods of their own because the compiler would not inline all three.

func (t *butterflyTables) swap1(x uint64, bitmap uint8) uint64 {
	differ := (x ^ x>>8) & t.swaps[0][bitmap]
	return x ^ differ ^ differ<<8
}

func (t *butterflyTables) swap2(x uint64, bitmap uint8) uint64 {
	differ := (x ^ x>>16) & t.swaps[1][bitmap]
	return x ^ differ ^ differ<<16
}

func (t *butterflyTables) swap4(x uint64, bitmap uint8) uint64 {
	return x ^ (x^bits.RotateLeft64(x, 32))&t.swaps[2][bitmap]
}

func (goTwins) partition(out []byte, pos int, ranks, right []byte, threshold byte) (ones int) {
	clear(ranks[len(ranks):roundUp(len(ranks))]) // so that the overshoot goes left, as zero bits
	at, shift := pos>>3, pos&7
	carry := uint64(out[at])
	for i := 0; i < len(ranks); i, at = i+vectorLen, at+8 {
		from := reachAt(ranks, i)
		bitmap := compareVector(from, threshold)
		ones += butterflies.partition(reachAt(ranks, i-ones), reachAt(right, ones), from, bitmap)
		store8(out, at, carry|bitmap<<shift)
		carry = bitmap >> (64 - shift)
	}
	store8(out, at, carry)
	return ones
}

// partitionLeaf gains little by skipping the left side, which the network sorts anyway.
func (goTwins) partitionLeaf(out []byte, pos int, ranks, right []byte, threshold byte) int {
	return twin.partition(out, pos, ranks, right, threshold)
}

// compareVector returns the bitmap of vectorLen ranks.
func compareVector(ranks *reach, threshold byte) uint64 {
	// For a threshold over 128, compare each byte's complement with 256-threshold, and
	// invert the answer.
	flip := uint64(0)
	if threshold > 128 {
		flip, threshold = ^flip, -threshold
	}
	return bytesAtLeast((*[vectorLen]byte)(ranks[:]), flip, threshold) ^ flip
}

// partition partitions vectorLen ranks, and returns how many went right.
func (t *butterflyTables) partition(left, right, ranks *reach, bitmap uint64) int {
	_, _, _, _ = t.ones[0], left[0], right[0], ranks[0] // check for nil outside the loop
	ones := uint(0)
	for i := uint(0); i <= vectorLen-8; i, bitmap = i+8, bitmap>>8 {
		b := uint8(bitmap)
		x := t.swap4(t.swap2(t.swap1(load8(ranks[:], int(i)), b), b), b)
		binary.LittleEndian.PutUint64(left[(i-ones)%vectorLen:], x)
		binary.LittleEndian.PutUint64(right[ones%vectorLen:], bits.ReverseBytes64(x))
		ones += t.ones[b]
	}
	return int(ones)
}

// countOnes counts from the start of the first byte, and takes off the bits before pos.
func (goTwins) countOnes(in []byte, pos, n int) int {
	in, n = in[pos>>3:cap(in)], n+pos&7
	ones := -bits.OnesCount8(uint8(load8(in, 0)) & (1<<(pos&7) - 1))
	whole := n >> 6 << 3
	for words := in[:whole]; len(words) >= 8; words = words[8:] {
		ones += bits.OnesCount64(binary.LittleEndian.Uint64(words))
	}
	return ones + bits.OnesCount64(load8(in, whole)&(1<<(n&63)-1))
}

// bitmapAt returns the 64 bits from pos.
func bitmapAt(in []byte, pos int) uint64 {
	b := in[pos>>3 : pos>>3+9 : pos>>3+9]
	return load8(b, 0)>>(pos&7) | load8(b, 1)<<(8-pos&7)
}

func (goTwins) merge(dst, in []byte, pos int, left, right []byte, _ *byte) (ones int) {
	for i := 0; i < len(dst); i += vectorLen {
		ones += butterflies.merge((*[vectorLen]byte)(dst[i:i+vectorLen]), reachAt(left, i-ones), reachAt(right, ones), bitmapAt(in, pos+i))
	}
	return ones
}

// merge merges vectorLen symbols, and returns how many came from the right.
func (t *butterflyTables) merge(dst *[vectorLen]byte, left, right *reach, bitmap uint64) int {
	_, _, _, _ = t.ones[0], dst[0], left[0], right[0]
	ones := uint(0)
	for i := uint(0); i <= vectorLen-8; i, bitmap = i+8, bitmap>>8 {
		b, x := uint8(bitmap), bits.ReverseBytes64(right.load8(ones))
		x = t.swap4(x^(x^left.load8(i-ones))&t.lefts[b], b)
		x, ones = t.swap1(t.swap2(x, b), b), ones+t.ones[b]
		binary.LittleEndian.PutUint64(dst[i:i+8:i+8], x)
	}
	return int(ones)
}

func (goTwins) mergeLeaf(dst, in []byte, pos int, leaf byte, right []byte, _ *byte) (ones int) {
	few := 3*len(right) < len(dst)
	for i := 0; i < len(dst); i += vectorLen {
		to, from, bitmap := (*[vectorLen]byte)(dst[i:i+vectorLen]), reachAt(right, ones), bitmapAt(in, pos+i)
		if few {
			ones += scatter(to, leaf, from, bitmap)
		} else {
			ones += butterflies.mergeLeaf(to, leaf, from, bitmap)
		}
	}
	return ones
}

// scatter merges by placing one right byte at a time, which is quicker if they are few.
func scatter(dst *[vectorLen]byte, leaf byte, right *reach, bitmap uint64) int {
	rights := [vectorLen]byte(right[:]) // they may lie within dst
	for i := 0; i < vectorLen; i += 8 {
		store8(dst[:], i, lowBits*uint64(leaf))
	}
	ones := uint(0)
	for ; bitmap != 0; bitmap &= bitmap - 1 {
		dst[bits.TrailingZeros64(bitmap)%vectorLen] = rights[ones%vectorLen]
		ones++
	}
	return int(ones)
}

func (t *butterflyTables) mergeLeaf(dst *[vectorLen]byte, leaf byte, right *reach, bitmap uint64) int {
	_, _, _ = t.ones[0], dst[0], right[0]
	leaves, ones := lowBits*uint64(leaf), uint(0)
	for i := uint(0); i <= vectorLen-8; i, bitmap = i+8, bitmap>>8 {
		b, x := uint8(bitmap), bits.ReverseBytes64(right.load8(ones))
		x = t.swap4(x^(x^leaves)&t.lefts[b], b)
		x, ones = t.swap1(t.swap2(x, b), b), ones+t.ones[b]
		binary.LittleEndian.PutUint64(dst[i:i+8:i+8], x)
	}
	return int(ones)
}

// extractOthers takes the common byte out of src. It writes to bitmap a bit for each
// byte, which is one if the byte is not common, and pads the last byte with zeros. It
// copies those other bytes to others, in order, and returns their number. Its inverse
// is mergeLeaf.
//
// The two outputs need slack, and src needs none. If others is too short, extractOthers
// stops early and returns more than its length.
func extractOthers(bitmap, others, src []byte, common byte) (n int) {
	if raceEnabled {
		raceRead(src)
		raceWrite(bitmap[:(len(src)+7)/8+slack])
		raceWrite(others[:len(others)+slack])
	}
	whole := roundDown(len(src))
	if whole > 0 {
		n = native.extractOthers(bitmap, others, src[:whole], common)
	}
	if whole < len(src) && n <= len(others) {
		var last [vectorLen]byte
		for i := 0; i < vectorLen; i += 8 {
			store8(last[:], i, lowBits*uint64(common))
		}
		copy(last[:], src[whole:])
		n += native.extractOthers(bitmap[whole/8:whole/8], others[n:], last[:], common)
	}
	return n
}

// extractOthers takes a positive multiple of vectorLen bytes, as the assembly does.
func (goTwins) extractOthers(bitmap, others, src []byte, common byte) (n int) {
	commons := lowBits * uint64(common)
	for i := 0; i < len(src) && n <= len(others); i += vectorLen {
		from, to := (*[vectorLen]byte)(src[i:]), reachAt(others, n)
		differ := bytesAtLeast(from, commons, 1) // the XOR leaves zero only in the common ones
		store8(bitmap, i/8, differ)
		taken := uint(0)
		for ; differ != 0; differ &= differ - 1 {
			to[taken%vectorLen] = from[bits.TrailingZeros64(differ)%vectorLen]
			taken++
		}
		n += int(taken)
	}
	return n
}
