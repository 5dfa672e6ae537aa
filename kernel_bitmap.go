package huffman

import "math/bits"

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
	// Count from the start of the first byte, and take off the bits before pos.
	in, n = in[pos>>3:], n+pos&7
	ones := -bits.OnesCount8(uint8(load8(in, 0)) & (1<<(pos&7) - 1))
	if whole := roundDown(n >> 3); whole > 0 {
		ones += native.countOnes(in[:whole])
		in, n = in[whole:], n-8*whole
	}
	whole := n >> 6 << 3
	last := load8(in, whole) & (1<<(n&63) - 1)
	return ones + twin.countOnes(in[:whole]) + bits.OnesCount64(last)
}

// merge undoes partition. For each bit from pos it puts in dst the next byte of left
// if the bit is zero, and of right if it is one. Their lengths must match the bitmap.
// The three inputs need slack. Merge may overshoot into dst's spare capacity, but needs
// none. Right may lie within dst, from len(left) on.
//
// Unless ahead is nil, merge may prefetch len(dst) bytes from there while it works. That
// is only a hint to the CPU, so those bytes need not exist.
func merge(dst, in []byte, pos int, left, right []byte, ahead *byte) {
	n, ones := overshootLen(dst), 0
	raceReadBits(in, pos, n)
	raceRead(left)
	raceRead(right)
	if n > 0 {
		raceOvershoot(dst[:n])
		ones = native.merge(dst[:n], in, pos, left, right, ahead)
	}
	if n < len(dst) {
		var last [vectorLen]byte
		merge(last[:len(dst)-n], in, pos+n, left[n-ones:], right[ones:], nil)
		copy(dst[n:], last[:])
	}
}

// mergeLeaf is merge for a fork whose left child is a leaf, so that every byte of left
// would be that symbol.
func mergeLeaf(dst, in []byte, pos int, leaf byte, right []byte, ahead *byte) {
	n, ones := overshootLen(dst), 0
	raceReadBits(in, pos, n)
	raceRead(right)
	if n > 0 {
		raceOvershoot(dst[:n])
		ones = native.mergeLeaf(dst[:n], in, pos, leaf, right, ahead)
	}
	if n < len(dst) {
		var last [vectorLen]byte
		mergeLeaf(last[:len(dst)-n], in, pos+n, leaf, right[ones:], nil)
		copy(dst[n:], last[:])
	}
}
