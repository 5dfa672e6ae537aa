package huffman

import (
	"encoding/binary"
	"math/bits"
)

// This file has the kernels that read the pivoted order: first the one for its header, then
// those for forks, and those for flat subtrees. The last two undo the kernels of kernel_partition.go.

// A shape describes a complete code, or a lone symbol, by its flat subtrees: the largest ones
// whose leaves all have the same depth. Their depths, from left to right, determine the forks
// above them, so those are not stored. A leaf's rank is its position from the left.
type shape struct {
	n, leaves int
	height    uint8            // the length of the longest codeword
	flats     [256]flatSubtree // the first n, from left to right
	symbols   [256 + 128]byte  // by rank, with room for a kernel to load 128 from any rank
}

// A flatSubtree has 1<<height leaves, and so may be a single one.
type flatSubtree struct {
	depth  uint8 // of its root
	height uint8
	first  uint8 // the rank of its leftmost leaf
}

// maxUsualLen is the longest codeword that readGrouped takes, which is one bit short of the
// format's limit. No block is large enough for its optimal code to have a longer one.
const maxUsualLen = 31

// lengthBuckets has room for the symbols of each code length, and for a vector's overshoot.
type lengthBuckets [(maxUsualLen + 1) * 256]byte

// readGrouped sets s to the grouped code of the canonical header that starts src, and returns the
// header's size in bits, without its padding. Both are defined in docs/format.md, "Headers". It
// reads nothing outside src, and may overwrite scratch.
//
// It judges nothing. It returns 0, and leaves s undefined, unless the header is valid and has at
// least two symbols. It may also decline a valid one, such as one near the end of src. The caller
// must then use parseGroupedHeader, so that every CPU gives the same code or the same error.
func readGrouped(s *shape, src []byte, scratch *lengthBuckets) (size int) {
	raceRead(src)
	raceWrite(s.symbols[:])
	raceWrite(scratch[:])
	return native.readGrouped(s, src, scratch)
}

// readGrouped leaves every header to parseGroupedHeader, which belongs to a higher layer.
func (goTwins) readGrouped(*shape, []byte, *lengthBuckets) int { return 0 }

// The kernels for forks take a bitmap from the lowest bit of its first byte, which spares their
// loops any shifting.

// countOnes returns how many of the first n bits are ones. The bitmap needs slack, and n is at
// most maxCallLen.
func countOnes(bitmap []byte, n int) int {
	raceReadBits(bitmap, 0, n)
	return native.countOnes(bitmap, n)
}

// margin is how many bytes come before the symbols in each side of a merge. AVX2 centres its
// loads on a symbol, so it reads that far back. The values of those bytes do not matter.
const margin = 16

// merge undoes partition. For each bit it puts in dst the next symbol of left if the bit is
// zero, and of right if it is one. Each side holds the margin, and then as many symbols as the
// bitmap asks of it. The three inputs need slack. Dst must not be empty, and needs capacity for
// the overshoot. The right symbols may lie within dst, if the left ones would fit before them.
//
// Unless ahead is nil, merge may prefetch from there while it works, prefetchLen bytes for
// each vectorLen symbols. That is only a hint to the CPU, so those bytes need not exist.
func merge(dst, bitmap, left, right []byte, ahead *byte) {
	if raceEnabled {
		raceRead(left[margin:])
		raceMerge(dst, bitmap, right)
	}
	native.merge(dst, bitmap, left, right, ahead)
}

// prefetchLen sets the pace of a merge's prefetching. Memory cannot deliver a whole cache
// line in the time that one vector takes to merge, and asking for that delays the merge's
// own loads.
const prefetchLen = 40

// mergeLeaf is merge for a fork whose left child is a leaf, so that every left symbol
// would be that one.
func mergeLeaf(dst, bitmap []byte, leaf byte, right []byte, ahead *byte) {
	if raceEnabled {
		raceMerge(dst, bitmap, right)
	}
	native.mergeLeaf(dst, bitmap, leaf, right, ahead)
}

func raceMerge(dst, bitmap, right []byte) {
	raceWrite(dst[:roundUp(len(dst))])
	raceReadBits(bitmap, 0, len(dst))
	raceRead(right[margin:])
}

// mergeExactly is merge, or mergeLeaf if left is nil, for a dst that may be the caller's
// memory. It writes nothing beyond dst, because the last bytes go through a buffer.
// Dst may be longer than maxCallLen.
func mergeExactly(dst, bitmap []byte, leaf byte, left, right []byte, ahead *byte) {
	// mergeFrom fills piece with what belongs at start, which has the right symbols from first to end.
	// It passes on only those, because the twin of mergeLeaf chooses its method by their number.
	mergeFrom := func(piece []byte, start, first, end int) {
		if rights := right[first : margin+end]; left == nil {
			mergeLeaf(piece, bitmap[start/8:], leaf, rights, ahead)
		} else {
			merge(piece, bitmap[start/8:], left[start-first:], rights, ahead)
		}
	}
	whole, start, ones, allOnes := roundDown(len(dst)), 0, 0, len(right)-margin
	for ; whole-start > maxCallLen; start += maxCallLen {
		end := ones + countOnes(bitmap[start/8:], maxCallLen)
		mergeFrom(dst[start:start+maxCallLen], start, ones, end)
		ones = end
	}
	if start < whole {
		mergeFrom(dst[start:whole], start, ones, allOnes)
	}
	if n := len(dst) - whole; n > 0 {
		var last [vectorLen]byte
		mergeFrom(last[:n], whole, allOnes-countOnes(bitmap[whole/8:], n), allOnes)
		copy(dst[whole:], last[:])
	}
}

func (goTwins) countOnes(bitmap []byte, n int) (ones int) {
	whole := n >> 6 << 3
	for words := bitmap[:whole]; len(words) >= 8; words = words[8:] {
		ones += bits.OnesCount64(binary.LittleEndian.Uint64(words))
	}
	return ones + bits.OnesCount64(load8(bitmap, whole)&(1<<(n&63)-1))
}

func (goTwins) merge(dst, bitmap, left, right []byte, _ *byte) {
	left, right = left[margin:], right[margin:]
	for i, ones := 0, 0; i < len(dst); i += vectorLen {
		to := (*[vectorLen]byte)(dst[i : i+vectorLen])
		ones += butterflies.merge(to, reachAt(left, i-ones), reachAt(right, ones), load8(bitmap, i>>3))
	}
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

func (goTwins) mergeLeaf(dst, bitmap []byte, leaf byte, right []byte, _ *byte) {
	right = right[margin:]
	few := 3*len(right) < len(dst)
	for i, ones := 0, 0; i < len(dst); i += vectorLen {
		to, from, word := (*[vectorLen]byte)(dst[i:i+vectorLen]), reachAt(right, ones), load8(bitmap, i>>3)
		if few {
			ones += scatter(to, leaf, from, word)
		} else {
			ones += butterflies.mergeLeaf(to, leaf, from, word)
		}
	}
}

// scatter merges by placing one right byte at a time, which is quicker if they are few. Inlining
// it would leave its loops too few registers.
//
//go:noinline
func scatter(dst *[vectorLen]byte, leaf byte, right *reach, bitmap uint64) int {
	rights := [vectorLen]byte(right[:]) // a copy, because right may lie within dst
	for i, leaves := 0, lowBits*uint64(leaf); i < vectorLen; i += 32 {
		store8(dst[:], i, leaves)
		store8(dst[:], i+8, leaves)
		store8(dst[:], i+16, leaves)
		store8(dst[:], i+24, leaves)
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

// unpackFlat undoes packFlat. It reads an index of width bits for each byte of dst,
// and stores the symbol at that index. The width is 1 to 7, and the input needs slack.
// Dst must not be empty, and needs capacity for the overshoot.
func unpackFlat(dst, in []byte, pos int, symbols *[128]byte, width int) {
	if raceEnabled {
		raceWrite(dst[:roundUp(len(dst))])
		raceReadBits(in, pos, len(dst)*width)
		raceRead(symbols[:1<<width])
	}
	native.unpackFlat(dst, in, pos, symbols, width&7)
}

func (goTwins) unpackFlat(dst, in []byte, pos int, symbols *[128]byte, width int) {
	indexUnpackers[width-1](dst, in[pos>>3:], uint(pos&7), symbols)
}

var indexUnpackers = [...]func(dst, in []byte, shift uint, symbols *[128]byte){
	unpackIndexes[[1]byte], unpackIndexes[[2]byte], unpackIndexes[[3]byte], unpackIndexes[[4]byte],
	unpackIndexes[[5]byte], unpackIndexes[[6]byte], unpackIndexes[[7]byte],
}

// unpackIndexes takes eight indexes from each load. It looks four or two up at once, if
// they are narrow and there are enough of them to pay for building a table.
func unpackIndexes[W constWidth](dst, in []byte, shift uint, symbols *[128]byte) {
	var w W
	width := len(w)
	if width <= 2 && len(dst) >= 8<<(4*width) {
		unpackFours[W](dst, in, shift, symbols)
		return
	}
	if width <= maxPairedWidth && len(dst) >= 512+4<<(2*width) {
		unpackPairs[W](dst, in, shift, symbols)
		return
	}
	_ = symbols[0] // check for nil outside the loop
	mask := uint64(1)<<width - 1
	for i, at := 0, 0; i < len(dst); i, at = i+8, at+width {
		out, x := dst[i:i+8:i+8], load8(in, at)>>(shift%8)
		out[0] = symbols[x&mask]
		out[1] = symbols[x>>width&mask]
		out[2] = symbols[x>>(2*width)&mask]
		out[3] = symbols[x>>(3*width)&mask]
		out[4] = symbols[x>>(4*width)&mask]
		out[5] = symbols[x>>(5*width)&mask]
		out[6] = symbols[x>>(6*width)&mask]
		out[7] = symbols[x>>(7*width)&mask]
	}
}

func unpackFours[W constWidth](dst, in []byte, shift uint, symbols *[128]byte) {
	var w W
	width := len(w)
	var fours [256][4]byte
	for i := range 1 << min(4*width, 8) {
		at := func(j int) byte { return symbols[i>>(j*width)&(1<<width-1)] }
		fours[i] = [4]byte{at(0), at(1), at(2), at(3)}
	}
	mask := uint64(1)<<(4*width) - 1
	for i, at := 0, 0; i < len(dst); i, at = i+8, at+width {
		out, x := dst[i:i+8:i+8], load8(in, at)>>(shift%8)
		*(*[4]byte)(out[0:]) = fours[x&mask]
		*(*[4]byte)(out[4:]) = fours[x>>(4*width)&mask]
	}
}

// maxPairedWidth keeps the table of pairs within 8 KiB.
const maxPairedWidth = 6

func unpackPairs[W constWidth](dst, in []byte, shift uint, symbols *[128]byte) {
	var w W
	width := len(w)
	var pairs [1 << (2 * maxPairedWidth)][2]byte
	for high, second := range symbols[:1<<width] {
		for low, first := range symbols[:1<<width] {
			pairs[high<<width+low] = [2]byte{first, second}
		}
	}
	mask := uint64(1)<<(2*width) - 1
	for i, at := 0, 0; i < len(dst); i, at = i+8, at+width {
		out, x := dst[i:i+8:i+8], load8(in, at)>>(shift%8)
		*(*[2]byte)(out[0:]) = pairs[x&mask]
		*(*[2]byte)(out[2:]) = pairs[x>>(2*width)&mask]
		*(*[2]byte)(out[4:]) = pairs[x>>(4*width)&mask]
		*(*[2]byte)(out[6:]) = pairs[x>>(6*width)&mask]
	}
}

// repeatByte sets every byte of dst to b.
func repeatByte(dst []byte, b byte) {
	const stride = 8 << 10 // copy from a prefix short enough to stay in cache
	n := min(len(dst), 16)
	for i := range n {
		dst[i] = b
	}
	for n < len(dst) {
		n += copy(dst[n:], dst[:min(n, stride)])
	}
}
