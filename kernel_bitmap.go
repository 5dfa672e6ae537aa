package huffman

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
