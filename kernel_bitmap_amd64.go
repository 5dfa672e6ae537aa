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

func (nativeKernels) countOnes(in []byte) int {
	switch kernels {
	case avx512:
		return countOnesAVX512(&in[0], len(in))
	case avx2:
		return countOnesAVX2(&in[0], len(in))
	default:
		return twin.countOnes(in)
	}
}

func (nativeKernels) merge(dst, in []byte, pos int, left, right []byte) int {
	switch n := len(dst); kernels {
	case avx512:
		return mergeAVX512(&dst[0], n, paddedBits(in, pos, n), pos&7, padded(left, len(left)), padded(right, len(right)))
	case avx2:
		return mergeAVX2(&dst[0], n, paddedBits(in, pos, n), pos&7, padded(left, len(left)), padded(right, len(right)))
	default:
		return twin.merge(dst, in, pos, left, right)
	}
}

func (nativeKernels) mergeLeaf(dst, in []byte, pos int, leaf byte, right []byte) int {
	switch n := len(dst); kernels {
	case avx512:
		return mergeLeafAVX512(&dst[0], n, paddedBits(in, pos, n), pos&7, leaf, padded(right, len(right)))
	case avx2:
		return mergeLeafAVX2(&dst[0], n, paddedBits(in, pos, n), pos&7, leaf, padded(right, len(right)))
	default:
		return twin.mergeLeaf(dst, in, pos, leaf, right)
	}
}

//go:noescape
func partitionAVX512(out *byte, shift int, ranks, right *byte, n int, threshold byte) (ones int)

//go:noescape
func countOnesAVX512(in *byte, n int) (ones int)

//go:noescape
func mergeAVX512(dst *byte, n int, in *byte, shift int, left, right *byte) (ones int)

//go:noescape
func mergeLeafAVX512(dst *byte, n int, in *byte, shift int, leaf byte, right *byte) (ones int)

//go:noescape
func partitionAVX2(out *byte, shift int, ranks, right *byte, n int, threshold byte) (ones int)

//go:noescape
func countOnesAVX2(in *byte, n int) (ones int)

//go:noescape
func mergeAVX2(dst *byte, n int, in *byte, shift int, left, right *byte) (ones int)

//go:noescape
func mergeLeafAVX2(dst *byte, n int, in *byte, shift int, leaf byte, right *byte) (ones int)
