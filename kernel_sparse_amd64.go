//go:build !purego

package huffman

func (nativeKernels) extractOthers(bitmap, others, src []byte, common byte) int {
	switch n, room := len(src), len(others); kernels {
	case avx512:
		return extractOthersAVX512(&bitmap[:n/8][0], padded(others, room), room, &src[0], n, common)
	case avx2:
		return extractOthersAVX2(&bitmap[:n/8][0], padded(others, room), room, &src[0], n, common)
	default:
		return twin.extractOthers(bitmap, others, src, common)
	}
}

//go:noescape
func extractOthersAVX512(bitmap, others *byte, room int, src *byte, n int, common byte) (taken int)

//go:noescape
func extractOthersAVX2(bitmap, others *byte, room int, src *byte, n int, common byte) (taken int)
