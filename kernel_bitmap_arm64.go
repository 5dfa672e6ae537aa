//go:build !purego

package huffman

func (nativeKernels) partition(out []byte, pos int, ranks, right []byte, threshold byte) int {
	switch n := len(ranks); kernels {
	case neon:
		return partitionNEON(paddedBits(out, pos, n), pos&7, padded(ranks, n), padded(right, n), n, threshold)
	default:
		return twin.partition(out, pos, ranks, right, threshold)
	}
}

func (nativeKernels) partitionLeaf(out []byte, pos int, ranks, right []byte, threshold byte) int {
	switch n := len(ranks); kernels {
	case neon:
		return partitionLeafNEON(paddedBits(out, pos, n), pos&7, padded(ranks, n), padded(right, n), n, threshold)
	default:
		return twin.partitionLeaf(out, pos, ranks, right, threshold)
	}
}

// The assembly counts whole vectors from the start of a byte, and the twin corrects for
// the bits before pos and after them.
func (nativeKernels) countOnes(in []byte, pos, n int) int {
	switch start, whole := pos&^7, 8*roundDown(n>>3); {
	case kernels == neon && whole > 0:
		ones := countOnesNEON(paddedBits(in, pos, n), whole>>3)
		return ones - twin.countOnes(in, start, pos-start) + twin.countOnes(in, start+whole, pos+n-start-whole)
	default:
		return twin.countOnes(in, pos, n)
	}
}

func (nativeKernels) merge(dst, in []byte, pos int, left, right []byte, ahead *byte) int {
	switch n := len(dst); kernels {
	case neon:
		return mergeNEON(rounded(dst), n, paddedBits(in, pos, n), pos&7, padded(left, len(left)), padded(right, len(right)))
	default:
		return twin.merge(dst, in, pos, left, right, ahead)
	}
}

func (nativeKernels) mergeLeaf(dst, in []byte, pos int, leaf byte, right []byte, ahead *byte) int {
	switch n := len(dst); kernels {
	case neon:
		return mergeLeafNEON(rounded(dst), n, paddedBits(in, pos, n), pos&7, leaf, padded(right, len(right)))
	default:
		return twin.mergeLeaf(dst, in, pos, leaf, right, ahead)
	}
}

// The control that merges 16 bytes is the absolute difference, byte by byte, of
// mergeControls[0][low] and mergeControls[1][high], where low and high are the two bytes
// of the bitmap. For each output byte it gives an index into right, or 16 more than an
// index into left.
//
//lint:ignore U1000 used by the assembly
var mergeControls = func() (t [2][256][16]int8) {
	for bitmap := range 256 {
		low, high := &t[0][bitmap], &t[1][bitmap]
		ones := int8(0)
		for i := range int8(8) {
			if bitmap>>i&1 != 0 {
				low[i], high[8+i] = ones, -ones
				ones++
			} else {
				low[i], high[8+i] = 16+i-ones, 16+8+i-ones
			}
		}
		for i := range 8 {
			// The low byte's ones raise the later indexes into right, which the other row
			// holds negated, and lower those into left.
			low[8+i] = ones
		}
	}
	return t
}()

//go:noescape
func partitionNEON(out *byte, shift int, ranks, right *byte, n int, threshold byte) (ones int)

//go:noescape
func partitionLeafNEON(out *byte, shift int, ranks, right *byte, n int, threshold byte) (ones int)

//go:noescape
func countOnesNEON(in *byte, n int) (ones int)

//go:noescape
func mergeNEON(dst *byte, n int, in *byte, shift int, left, right *byte) (ones int)

//go:noescape
func mergeLeafNEON(dst *byte, n int, in *byte, shift int, leaf byte, right *byte) (ones int)
