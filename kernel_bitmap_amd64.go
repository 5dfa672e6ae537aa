//go:build !purego

package huffman

func (nativeKernels) partition(out []byte, pos int, ranks, right []byte, threshold byte) int {
	switch n := len(ranks); kernels {
	case avx512:
		return partitionAVX512(paddedBits(out, pos, n), pos&7, padded(ranks, n), padded(right, n), n, threshold)
	case avx2:
		return partitionAVX2(paddedBits(out, pos, n), pos&7, padded(ranks, n), padded(right, n), n, threshold)
	default:
		return twin.partition(out, pos, ranks, right, threshold)
	}
}

func (nativeKernels) partitionLeaf(out []byte, pos int, ranks, right []byte, threshold byte) int {
	switch n := len(ranks); kernels {
	case avx512:
		return partitionLeafAVX512(paddedBits(out, pos, n), pos&7, padded(ranks, n), padded(right, n), n, threshold)
	case avx2:
		return partitionLeafAVX2(paddedBits(out, pos, n), pos&7, padded(ranks, n), padded(right, n), n, threshold)
	default:
		return twin.partitionLeaf(out, pos, ranks, right, threshold)
	}
}

func (nativeKernels) countOnes(in []byte, pos, n int) int {
	switch kernels {
	case avx512:
		return countOnesAVX512(paddedBits(in, pos, n), pos&7, n)
	case avx2:
		return countOnesAVX2(paddedBits(in, pos, n), pos&7, n)
	default:
		return twin.countOnes(in, pos, n)
	}
}

func (nativeKernels) merge(dst, in []byte, pos int, left, right []byte, ahead *byte) int {
	switch n := len(dst); kernels {
	case avx512:
		return mergeAVX512(rounded(dst), n, paddedBits(in, pos, n), pos&7, padded(left, len(left)), padded(right, len(right)), ahead)
	case avx2:
		return mergeAVX2(rounded(dst), n, paddedBits(in, pos, n), pos&7, padded(left, len(left)), padded(right, len(right)), ahead)
	default:
		return twin.merge(dst, in, pos, left, right, ahead)
	}
}

func (nativeKernels) mergeLeaf(dst, in []byte, pos int, leaf byte, right []byte, ahead *byte) int {
	switch n := len(dst); kernels {
	case avx512:
		return mergeLeafAVX512(rounded(dst), n, paddedBits(in, pos, n), pos&7, leaf, padded(right, len(right)), ahead)
	case avx2:
		return mergeLeafAVX2(rounded(dst), n, paddedBits(in, pos, n), pos&7, leaf, padded(right, len(right)), ahead)
	default:
		return twin.mergeLeaf(dst, in, pos, leaf, right, ahead)
	}
}

// nibbleTables are the vectors from which the AVX2 merges make their shuffle controls.
// That takes fewer instructions than loading two rows of a table for each.
//
// The control for a right byte is its index in right. For a left byte it is negative, so
// that the shuffle of right gives zero. Subtracting it from toLeft gives an index in left
// for a left byte, and a negative number for a right one.
type nibbleTables struct {
	controls [4][32]int8 // by bit and nibble, the control if the nibble is the first of its four
	ones     [32]int8    // by nibble
	toLeft   [32]int8
	spread   [32]int8  // the shuffle that widens the two low bytes of each 32-bit lane
	mask     [32]int8  // of a nibble
	earlier  [8]uint32 // the factor that sums, for each byte of a lane, those before it
}

//lint:ignore U1000 used by the assembly
var mergeNibbles = func() (t nibbleTables) {
	const leftBias = -64
	for i := range int8(32) {
		nibble, ones := i%16, int8(0)
		for bit := range int8(4) {
			if t.controls[bit][i] = ones; nibble>>bit&1 == 0 {
				t.controls[bit][i] += leftBias - bit
			} else {
				ones++
			}
		}
		t.ones[i], t.mask[i], t.earlier[i/4] = ones, 0xf, 0x01010100
		t.toLeft[i] = leftBias + i%16&^3
		t.spread[i] = [4]int8{i &^ 3, -1, i&^3 + 1, -1}[i%4]
	}
	return t
}()

//go:noescape
func partitionAVX512(out *byte, shift int, ranks, right *byte, n int, threshold byte) (ones int)

//go:noescape
func partitionLeafAVX512(out *byte, shift int, ranks, right *byte, n int, threshold byte) (ones int)

//go:noescape
func countOnesAVX512(in *byte, shift, n int) (ones int)

//go:noescape
func mergeAVX512(dst *byte, n int, in *byte, shift int, left, right, ahead *byte) (ones int)

//go:noescape
func mergeLeafAVX512(dst *byte, n int, in *byte, shift int, leaf byte, right, ahead *byte) (ones int)

//go:noescape
func partitionAVX2(out *byte, shift int, ranks, right *byte, n int, threshold byte) (ones int)

//go:noescape
func partitionLeafAVX2(out *byte, shift int, ranks, right *byte, n int, threshold byte) (ones int)

//go:noescape
func countOnesAVX2(in *byte, shift, n int) (ones int)

//go:noescape
func mergeAVX2(dst *byte, n int, in *byte, shift int, left, right, ahead *byte) (ones int)

//go:noescape
func mergeLeafAVX2(dst *byte, n int, in *byte, shift int, leaf byte, right, ahead *byte) (ones int)
