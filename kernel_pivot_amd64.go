//go:build !purego

package huffman

// This file sends the kernels of kernel_partition.go and kernel_merge.go to their AVX-512 and
// AVX2 assembly, as kernel.go describes.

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

func (nativeKernels) partitionSymbols(out []byte, pos int, left, right, src []byte, table *[256]byte, limit int, threshold byte) (ones, done int) {
	if n := roundDown(len(src)); kernels == avx2 && n > 0 {
		return partitionSymbolsAVX2(paddedBits(out, pos, n), pos&7, padded(left, n), padded(right, n), &src[0], n, table, limit, threshold), n
	}
	return twin.partitionSymbols(out, pos, left, right, src, table, limit, threshold)
}

func (nativeKernels) closeGap(out []byte, pos, n int) {
	switch places := 8 - pos&7; kernels {
	case avx512, avx2:
		out[pos>>3] <<= places
		shiftDownAVX2(paddedBits(out, pos, n), (pos&7+n)>>3+1, places)
	default:
		twin.closeGap(out, pos, n)
	}
}

func (nativeKernels) readGrouped(s *shape, src []byte, scratch *lengthBuckets) int {
	switch {
	case kernels != plainGo && hasLZCNT && len(src) >= 8:
		return readGroupedAVX2(s, &src[0], len(src), scratch)
	default:
		return twin.readGrouped(s, src, scratch)
	}
}

// hasLZCNT reports whether the CPU counts leading zeros, which package cpu does not say.
var hasLZCNT = func() bool {
	_, features := cpuid(0x80000001) // every amd64 CPU has this leaf
	return features&(1<<5) != 0
}()

//go:noescape
func readGroupedAVX2(s *shape, src *byte, n int, scratch *lengthBuckets) (size int)

func (nativeKernels) countOnes(bitmap []byte, n int) int {
	switch kernels {
	case avx512:
		return countOnesAVX512(padded(bitmap, n>>3), n)
	case avx2:
		return countOnesAVX2(padded(bitmap, n>>3), n)
	default:
		return twin.countOnes(bitmap, n)
	}
}

func (nativeKernels) merge(dst, bitmap, left, right []byte, ahead *byte) {
	switch n := len(dst); kernels {
	case avx512:
		mergeAVX512(rounded(dst), n, padded(bitmap, n>>3), padded(left, len(left)), padded(right, len(right)), ahead)
	case avx2:
		mergeAVX2(rounded(dst), n, padded(bitmap, n>>3), padded(left, len(left)), padded(right, len(right)), ahead)
	default:
		twin.merge(dst, bitmap, left, right, ahead)
	}
}

func (nativeKernels) mergeLeaf(dst, bitmap []byte, leaf byte, right []byte, ahead *byte) {
	switch n := len(dst); kernels {
	case avx512:
		mergeLeafAVX512(rounded(dst), n, padded(bitmap, n>>3), leaf, padded(right, len(right)), ahead)
	case avx2:
		mergeLeafAVX2(rounded(dst), n, padded(bitmap, n>>3), leaf, padded(right, len(right)), ahead)
	default:
		twin.mergeLeaf(dst, bitmap, leaf, right, ahead)
	}
}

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
func partitionAVX512(out *byte, shift int, ranks, right *byte, n int, threshold byte) (ones int)

//go:noescape
func partitionLeafAVX512(out *byte, shift int, ranks, right *byte, n int, threshold byte) (ones int)

//go:noescape
func countOnesAVX512(bitmap *byte, n int) (ones int)

//go:noescape
func mergeAVX512(dst *byte, n int, bitmap, left, right, ahead *byte)

//go:noescape
func mergeLeafAVX512(dst *byte, n int, bitmap *byte, leaf byte, right, ahead *byte)

//go:noescape
func partitionAVX2(out *byte, shift int, ranks, right *byte, n int, threshold byte) (ones int)

//go:noescape
func partitionSymbolsAVX2(out *byte, shift int, left, right, src *byte, n int, table *[256]byte, limit int, threshold byte) (ones int)

//go:noescape
func partitionLeafAVX2(out *byte, shift int, ranks, right *byte, n int, threshold byte) (ones int)

//go:noescape
func countOnesAVX2(bitmap *byte, n int) (ones int)

//go:noescape
func mergeAVX2(dst *byte, n int, bitmap, left, right, ahead *byte)

//go:noescape
func mergeLeafAVX2(dst *byte, n int, bitmap *byte, leaf byte, right, ahead *byte)

//go:noescape
func extractOthersAVX512(bitmap, others *byte, room int, src *byte, n int, common byte) (taken int)

//go:noescape
func extractOthersAVX2(bitmap, others *byte, room int, src *byte, n int, common byte) (taken int)

func (nativeKernels) translate(dst, src []byte, table *[256]byte, limit int) {
	switch kernels {
	case avx512:
		translateAVX512(&dst[0], &src[0], len(src), table)
	case avx2:
		translateAVX2(&dst[0], &src[0], len(src), &table[0], limit)
	default:
		twin.translate(dst, src, table, limit)
	}
}

func (nativeKernels) packFlat(out []byte, pos int, ranks []byte, first byte, width int) {
	switch n := len(ranks); kernels {
	case avx512:
		packFlatAVX512(paddedBits(out, pos, n*width), pos&7, padded(ranks, n), n, first, width, &wideControls[width].gather)
	case avx2:
		to := &out[:(pos+n*width)>>3+slack][pos>>3+1]
		packFlatAVX2(to, padded(ranks, n), n, first, width, &wideControls[width].gather)
		native.closeGap(out, pos, n*width)
	default:
		twin.packFlat(out, pos, ranks, first, width)
	}
}

func (nativeKernels) unpackFlat(dst, in []byte, pos int, symbols *[128]byte, width int) {
	switch n := len(dst); kernels {
	case avx512:
		unpackFlatAVX512(rounded(dst), n, paddedBits(in, pos, n*width), pos&7, symbols, width, &wideControls[width])
	case avx2:
		unpackFlatAVX2(rounded(dst), n, paddedBits(in, pos, n*width), symbols, width, &cutControls[width][pos&7])
	default:
		twin.unpackFlat(dst, in, pos, symbols, width)
	}
}

//go:noescape
func translateAVX512(dst, src *byte, n int, table *[256]byte)

//go:noescape
func packFlatAVX512(out *byte, shift int, ranks *byte, n int, first byte, width int, gather *[64]byte)

//go:noescape
func unpackFlatAVX512(dst *byte, n int, in *byte, shift int, symbols *[128]byte, width int, control *wideControl)

//go:noescape
func translateAVX2(dst, src *byte, n int, table *byte, limit int)

//go:noescape
func packFlatAVX2(out, ranks *byte, n int, first byte, width int, gather *[64]byte)

//go:noescape
func shiftDownAVX2(bits *byte, n, places int)

//go:noescape
func unpackFlatAVX2(dst *byte, n int, in *byte, symbols *[128]byte, width int, control *cutControl)
