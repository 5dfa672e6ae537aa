package huffman

import (
	"encoding/binary"
	"math/bits"
)

// This file has the kernels that write the pivoted order: first those for forks, and then those
// for flat subtrees. Their inverses are in kernel_merge.go.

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

// partitionSymbols translates src into left, as translate does, and then partitions that. Src
// needs no slack, and may be the start of left.
func partitionSymbols(out []byte, pos int, left, right, src []byte, table *[256]byte, limit int, threshold byte) (ones int) {
	raceRead(src)
	raceRead(table[:])
	racePartition(out, pos, left[:len(src)], right)
	ones, done := native.partitionSymbols(out, pos, left, right, src, table, min(max(limit, 1), 256), threshold)
	if done < len(src) {
		rest := left[done-ones : len(src)-ones]
		translate(rest, src[done:], table, limit)
		ones += partition(out, pos+done, rest, right[ones:], threshold)
	}
	return ones
}

// partitionSymbols may stop at any symbol. The twin gains nothing from fusing the two
// passes, so it leaves every symbol to its caller.
func (goTwins) partitionSymbols(_ []byte, _ int, _, _, _ []byte, _ *[256]byte, _ int, _ byte) (ones, done int) {
	return 0, 0
}

// dropLeaf is partitionLeaf for symbols that are not yet ranks: all but leaf go right. Src needs no
// slack, and is not changed.
func dropLeaf(out []byte, pos int, right, src []byte, leaf byte) (ones int) {
	bitmap := out[pos>>3+1:]
	ones = extractOthers(bitmap, right[:len(src)], src, leaf)
	bitmap[bytesFor(len(src))] = 0
	raceWrite(out[pos>>3 : (pos+len(src))>>3+slack])
	native.closeGap(out, pos, len(src))
	return ones
}

// closeGap is for kernels that write from the start of a byte. It takes n bits that start in the
// byte after that of bit pos, and moves them down to pos. Eight zero bits must follow them.
func (goTwins) closeGap(out []byte, pos, n int) {
	places := uint(8 - pos&7)
	out[pos>>3] <<= places
	for i := pos >> 3; i <= (pos+n)>>3; i += 8 {
		store8(out, i, load8(out, i)>>places|load8(out, i+8)<<(64-places))
	}
}

func racePartition(out []byte, pos int, ranks, right []byte) {
	if n := len(ranks); raceEnabled {
		raceWrite(out[pos>>3 : (pos+n)>>3+slack])
		raceWrite(ranks[:n+slack])
		raceWrite(right[:n+slack])
	}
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
	lefts [257]uint64    // a mask of the bytes at the front, which belong to the left side
	ones  [257]uint      // the number of ones, which not every CPU has an instruction to count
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

// partitionLeaf is a whole partition here. The network arranges both sides at once, so
// skipping the left one would gain little.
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

// extractOthers takes the common byte out of src. It writes to bitmap a bit for each
// byte, which is one if the byte is not common, and pads the last byte with zeros. It
// copies those other bytes to others, in order, and returns their number. Its inverse
// is mergeLeaf.
//
// Others needs slack, and bitmap room for the overshoot, but src needs neither. If others is
// too short, extractOthers stops early and returns more than its length.
func extractOthers(bitmap, others, src []byte, common byte) (n int) {
	if raceEnabled {
		raceRead(src)
		raceWrite(bitmap[:roundUp(len(src))/8])
		raceWrite(others[:len(others)+slack])
	}
	whole := roundDown(len(src))
	inPieces(whole, func(start, end int) {
		if n <= len(others) {
			n += native.extractOthers(bitmap[start/8:start/8], others[n:], src[start:end], common)
		}
	})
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
		if bits.OnesCount64(differ) > vectorLen/4 { // too many to take one by one
			n += butterflies.keepOnes(to, from, differ)
			continue
		}
		taken := uint(0)
		for ; differ != 0; differ &= differ - 1 {
			to[taken%vectorLen] = from[bits.TrailingZeros64(differ)%vectorLen]
			taken++
		}
		n += int(taken)
	}
	return n
}

// keepOnes copies the bytes whose bits are one, and returns their number.
func (t *butterflyTables) keepOnes(to *reach, from *[vectorLen]byte, bitmap uint64) int {
	_, _, _ = t.ones[0], to[0], from[0] // check for nil outside the loop
	n := uint(0)
	for i := 0; i <= vectorLen-8; i, bitmap = i+8, bitmap>>8 {
		b := ^uint8(bitmap) // so that they go to the front
		to.store8(n, t.swap4(t.swap2(t.swap1(load8(from[:], i), b), b), b))
		n += 8 - t.ones[b]
	}
	return int(n)
}

// These kernels look bytes up in tables, and code flat subtrees. A flat subtree of
// height h stores each symbol's index among its leaves in h bits. That is the width
// of the index.

// translate sets dst[i] to table[src[i]]. Every byte of src must be under limit, which
// lets a kernel skip the rest of the table. Neither slice needs slack, and dst may start at or
// before src in one buffer.
func translate(dst, src []byte, table *[256]byte, limit int) {
	dst = dst[:len(src)]
	raceRead(src)
	raceRead(table[:])
	raceWrite(dst)
	n := roundDown(len(src))
	if n > 0 {
		native.translate(dst[:n], src[:n], table, min(max(limit, 1), 256))
	}
	twin.translate(dst[n:], src[n:], table, limit)
}

// translate takes any length. The assembly takes a positive multiple of vectorLen.
func (goTwins) translate(dst, src []byte, table *[256]byte, _ int) {
	_ = table[0] // check for nil outside the loop
	i := 0
	for ; i+8 <= len(src); i += 8 {
		d, s := dst[i:i+8:i+8], src[i:i+8:i+8]
		d[0], d[1], d[2], d[3] = table[s[0]], table[s[1]], table[s[2]], table[s[3]]
		d[4], d[5], d[6], d[7] = table[s[4]], table[s[5]], table[s[6]], table[s[7]]
	}
	for ; i < len(src); i++ {
		dst[i] = table[src[i]]
	}
}

// packFlat writes to out each rank minus first, as an index that must fit in width
// bits. The width is 1 to 7, and ranks must not be empty. Both buffers need slack,
// and the slack of ranks is overwritten too.
func packFlat(out []byte, pos int, ranks []byte, first byte, width int) {
	if n := len(ranks); raceEnabled {
		raceWrite(out[pos>>3 : (pos+n*width)>>3+slack])
		raceRead(ranks)
		raceWrite(ranks[n : n+slack])
	}
	native.packFlat(out, pos, ranks, first, width&7)
}

// A constWidth is an array type whose length is the width of an index. The compiler makes a
// copy of a generic function for each, in which the shifts and masks are constants. The
// twins pick a copy from a table, so the buffers that they are given escape to the heap.
type constWidth interface {
	[1]byte | [2]byte | [3]byte | [4]byte | [5]byte | [6]byte | [7]byte
}

func (goTwins) packFlat(out []byte, pos int, ranks []byte, first byte, width int) {
	indexPackers[width-1](out[pos>>3:], uint(pos&7), ranks, first)
}

var indexPackers = [...]func(out []byte, shift uint, ranks []byte, first byte){
	packIndexes[[1]byte], packIndexes[[2]byte], packIndexes[[3]byte], packIndexes[[4]byte],
	packIndexes[[5]byte], packIndexes[[6]byte], packIndexes[[7]byte],
}

// packIndexes packs eight indexes at a time, which fill width bytes.
func packIndexes[W constWidth](out []byte, shift uint, ranks []byte, first byte) {
	var w W
	width, gap := len(w), 8-len(w)
	firsts := lowBits * uint64(first)
	store8(ranks, len(ranks), firsts) // so that the overshoot packs zeros
	carry := uint64(out[0])
	down := (uint(7*gap) - shift) % 64 // from where the joined indexes start, to the shift
	for i, at := 0, 0; i < len(ranks); i, at = i+8, at+width {
		// Adding part of a word times 2^n-1 moves that part up by n bits. That closes the gap
		// within each pair of indexes, then within each four, and then between the two fours.
		x := load8(ranks, i) - firsts
		x += (x & 0x00ff00ff00ff00ff) * (1<<gap - 1)
		x += (x & 0x0000ffff0000ffff) * (1<<(2*gap) - 1)
		x += uint64(uint32(x)) * (1<<(4*gap) - 1)
		carry |= x >> down
		store8(out, at, carry)
		carry >>= 8 * width
	}
}
