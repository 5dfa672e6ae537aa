//go:build !purego

package huffman

import (
	"hash/crc32"
	"math"
	"runtime"

	"golang.org/x/sys/cpu"
)

// This file sends each kernel to its NEON assembly, as kernel.go describes.
// It has a section for each file of kernels, which is where their contracts are.

// vectorSets checks for ASIMD, which the architecture allows a CPU to lack. Package cpu
// assumes it on systems where it cannot ask, such as macOS and Windows.
func (nativeKernels) vectorSets() []kernelSet {
	if !cpu.ARM64.HasASIMD {
		return nil
	}
	return []kernelSet{neon}
}

// The kernels of kernel_partition.go and kernel_merge.go.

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

// countOnes gives the assembly whole vectors, and the twin the rest.
func (nativeKernels) countOnes(bitmap []byte, n int) int {
	switch whole := roundDown(n >> 3); {
	case kernels == neon && whole > 0:
		return countOnesNEON(padded(bitmap, whole), whole) + twin.countOnes(bitmap[whole:cap(bitmap)], n-8*whole)
	default:
		return twin.countOnes(bitmap, n)
	}
}

func (nativeKernels) merge(dst, bitmap, left, right []byte, ahead *byte) {
	switch n := len(dst); kernels {
	case neon:
		mergeNEON(rounded(dst), n, padded(bitmap, n>>3), padded(left, len(left)), padded(right, len(right)))
	default:
		twin.merge(dst, bitmap, left, right, ahead)
	}
}

func (nativeKernels) mergeLeaf(dst, bitmap []byte, leaf byte, right []byte, ahead *byte) {
	switch n := len(dst); kernels {
	case neon:
		mergeLeafNEON(rounded(dst), n, padded(bitmap, n>>3), leaf, padded(right, len(right)))
	default:
		twin.mergeLeaf(dst, bitmap, leaf, right, ahead)
	}
}

func (nativeKernels) extractOthers(bitmap, others, src []byte, common byte) int {
	switch n, room := len(src), len(others); kernels {
	case neon:
		return extractOthersNEON(&bitmap[:n/8][0], padded(others, room), room, &src[0], n, common)
	default:
		return twin.extractOthers(bitmap, others, src, common)
	}
}

//go:noescape
func partitionNEON(out *byte, shift int, ranks, right *byte, n int, threshold byte) (ones int)

//go:noescape
func partitionLeafNEON(out *byte, shift int, ranks, right *byte, n int, threshold byte) (ones int)

//go:noescape
func countOnesNEON(in *byte, n int) (ones int)

//go:noescape
func mergeNEON(dst *byte, n int, bitmap, left, right *byte)

//go:noescape
func mergeLeafNEON(dst *byte, n int, bitmap *byte, leaf byte, right *byte)

//go:noescape
func extractOthersNEON(bitmap, others *byte, room int, src *byte, n int, common byte) (taken int)

func (nativeKernels) translate(dst, src []byte, table *[256]byte, limit int) {
	switch kernels {
	case neon:
		translateNEON(&dst[0], &src[0], len(src), table, limit)
	default:
		twin.translate(dst, src, table, limit)
	}
}

func (nativeKernels) packFlat(out []byte, pos int, ranks []byte, first byte, width int) {
	switch n := len(ranks); kernels {
	case neon:
		packFlatNEON(paddedBits(out, pos, n*width), pos&7, padded(ranks, n), n, first, width)
	default:
		twin.packFlat(out, pos, ranks, first, width)
	}
}

func (nativeKernels) unpackFlat(dst, in []byte, pos int, symbols *[128]byte, width int) {
	switch n := len(dst); kernels {
	case neon:
		unpackFlatNEON(rounded(dst), n, paddedBits(in, pos, n*width), pos&7, symbols, width)
	default:
		twin.unpackFlat(dst, in, pos, symbols, width)
	}
}

//go:noescape
func translateNEON(dst, src *byte, n int, table *[256]byte, limit int)

//go:noescape
func packFlatNEON(out *byte, shift int, ranks *byte, n int, first byte, width int)

//go:noescape
func unpackFlatNEON(dst *byte, n int, in *byte, shift int, symbols *[128]byte, width int)

// The kernels of kernel_count.go.

func (nativeKernels) count(h *histogram, src, a, b []byte) {
	switch kernels {
	case neon:
		countNEON(h, new([4]histogram), &src[0], len(src))
	default:
		twin.count(h, src, a, b)
	}
}

func (nativeKernels) addMissing(h *histogram, src []byte, n uint32) {
	switch kernels {
	case neon:
		addMissingBySkipping(h, src, n)
	default:
		twin.addMissing(h, src, n)
	}
}

func (nativeKernels) skipKnown(src []byte, known *symbolSet) int {
	return skipKnownNEON(&src[0], len(src), known)
}

func (nativeKernels) addHistograms(sum, a, b *histogram) (s summary) {
	switch kernels {
	case neon:
		s.sumXLogX, s.maxCount, s.distinct = addHistogramsNEON(sum, a, b)
		return s
	default:
		return twin.addHistograms(sum, a, b)
	}
}

//go:noescape
func countNEON(h *histogram, tables *[4]histogram, src *byte, n int)

//go:noescape
func skipKnownNEON(src *byte, n int, set *symbolSet) (skipped int)

//go:noescape
func addHistogramsNEON(sum, a, b *histogram) (sumXLogX uint64, maxCount uint32, distinct int)

// The kernels of kernel_array.go.

func (nativeKernels) splitPlanes(planes []byte, stride int, src []byte, n, width int, t transform) {
	p, e := checkPlanes(planes, stride, src, n, width)
	switch kernels {
	case neon:
		splitPlanesNEON(p, stride, e, n, width, t)
	default:
		twin.splitPlanes(planes, stride, src, n, width, t)
	}
}

func (nativeKernels) joinPlanes(dst, planes []byte, stride, n, width int, t transform) {
	p, e := checkPlanes(planes, stride, dst, n, width)
	switch kernels {
	case neon:
		joinPlanesNEON(p, stride, e, n, width, t)
	default:
		twin.joinPlanes(dst, planes, stride, n, width, t)
	}
}

//go:noescape
func splitPlanesNEON(planes *byte, stride int, elements *byte, n, width int, t transform)

//go:noescape
func joinPlanesNEON(planes *byte, stride int, elements *byte, n, width int, t transform)

// The kernels of kernel_crc.go.

// updateCRC is faster than package crc32 because it works on several carry-less products at
// once. That package takes eight bytes at a time, and each step waits for the one before.
func (nativeKernels) updateCRC(crc uint32, p []byte, scratch *[vectorLen]byte) uint32 {
	if odd := len(p) % foldLen; kernels == neon && hasPMULL && len(p) >= minFolded {
		foldNEON(scratch, &p[odd], len(p)-odd, ^crc32.Update(crc, ieee, p[:odd]))
		crc, p = math.MaxUint32, scratch[:] // package crc32 inverts this to a state of zero
	}
	return twin.updateCRC(crc, p, scratch)
}

// hasPMULL reports whether the CPU has carry-less products of 64-bit numbers. Package cpu
// does not ask on macOS, where every CPU has them.
var hasPMULL = cpu.ARM64.HasPMULL || runtime.GOOS == "darwin"

//go:noescape
func foldNEON(folded *[vectorLen]byte, src *byte, n int, state uint32)
