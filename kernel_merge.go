package huffman

import (
	"encoding/binary"
	"math/bits"
)

// This file has the kernels that read the pivoted order: first those for forks, and then those
// for flat subtrees. They undo the kernels of kernel_partition.go.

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
// Dst may be longer than maxCallLen.
func mergeExactly(dst, in []byte, pos int, leaf byte, left, right []byte, ahead *byte) {
	var last [vectorLen]byte
	whole, ones := roundDown(len(dst)), 0
	for done := 0; done < len(dst); {
		piece := dst[done:min(whole, done+maxCallLen)]
		if len(piece) == 0 {
			piece = last[:len(dst)-whole]
		}
		if left == nil {
			ones += mergeLeaf(piece, in, pos+done, leaf, right[ones:], ahead)
		} else {
			ones += merge(piece, in, pos+done, left[done-ones:], right[ones:], ahead)
		}
		done += len(piece)
	}
	copy(dst[whole:], last[:])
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
	rights := [vectorLen]byte(right[:]) // a copy, because right may lie within dst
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
