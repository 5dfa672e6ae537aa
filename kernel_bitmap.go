package huffman

import (
	"encoding/binary"
	"math/bits"
)

// partition writes to out a bit for each rank, a one where it is at least
// threshold, and returns the number of ones. It moves those ranks to right and the
// others to the front of ranks, both in order. The threshold is not zero, and
// ranks is not empty. All three need slack, right as if it took every rank.
func partition(out []byte, pos int, ranks, right []byte, threshold byte) (ones int) {
	n := len(ranks)
	if kernels == plainGo {
		return partitionGo(out, pos, ranks, right, threshold)
	}
	return partitionVector(paddedBits(out, pos, n), pos&7, padded(ranks, n), padded(right, n), n, threshold)
}

// countOnes returns how many of the n bits from pos are ones. It needs slack.
func countOnes(in []byte, pos, n int) int {
	in, n = in[pos>>3:], n+pos&7
	ones := -bits.OnesCount8(in[0] & (1<<(pos&7) - 1))
	if whole := roundDown(n >> 3); kernels != plainGo && whole > 0 {
		ones += countOnesVector(padded(in, whole), whole)
		in, n = in[whole:], n-8*whole
	}
	whole := n >> 6 << 3
	last := binary.LittleEndian.Uint64(in[whole:]) & (1<<(n&63) - 1)
	return ones + countOnesGo(in[:whole]) + bits.OnesCount64(last)
}

// merge undoes partition. For each bit from pos it takes the next byte of left if
// the bit is zero, and of right if it is one; their lengths must match the bits.
// The inputs need slack. It may write to dst's spare capacity, but needs none.
// Right may lie within dst, from len(left) on.
func merge(dst, in []byte, pos int, left, right []byte) {
	n, ones := overshootLen(dst), 0
	if kernels == plainGo || n == 0 {
		ones = mergeGo(dst[:n], in, pos, left, right)
	} else {
		ones = mergeVector(&dst[0], n, paddedBits(in, pos, n), pos&7, padded(left, len(left)), padded(right, len(right)))
	}
	if n < len(dst) {
		var last [vectorLen]byte
		merge(last[:len(dst)-n], in, pos+n, left[n-ones:], right[ones:])
		copy(dst[n:], last[:])
	}
}

// mergeLeaf is merge where every byte of left is leaf.
func mergeLeaf(dst, in []byte, pos int, leaf byte, right []byte) {
	n, ones := overshootLen(dst), 0
	if kernels == plainGo || n == 0 {
		ones = mergeLeafGo(dst[:n], in, pos, leaf, right)
	} else {
		ones = mergeLeafVector(&dst[0], n, paddedBits(in, pos, n), pos&7, leaf, padded(right, len(right)))
	}
	if n < len(dst) {
		var last [vectorLen]byte
		mergeLeaf(last[:len(dst)-n], in, pos+n, leaf, right[ones:])
		copy(dst[n:], last[:])
	}
}
