//go:build !purego

package huffman

import "golang.org/x/sys/cpu"

// vectorSets checks for ASIMD so that GODEBUG=cpu.asimd=off has an effect. Package cpu
// assumes it on systems where it cannot ask, such as macOS and Windows.
func (nativeKernels) vectorSets() []kernelSet {
	if !cpu.ARM64.HasASIMD {
		return nil
	}
	return []kernelSet{neon}
}

// foldVector leaves all to package crc32, which has the CPU's CRC instruction.
func foldVector(crc uint32, p []byte, _ *[vectorLen]byte) (uint32, []byte) { return crc, p }

// countVector is the twin, because NEON cannot scatter.
func countVector(h *histogram, src, _, _ []byte) { countGo(h, src) }

// weighVector is the twin, because the assembler lacks NEON's integer multiplies.
func weighVector(sum, a, b *histogram) summary { return weighGo(sum, a, b) }

// sortKeysVector is the twin: it runs only once a block.
func sortKeysVector(keys *[256]uint32, n int) { sortKeysGo(keys, n) }

// fillBucketsVector is the twin, because NEON cannot compress.
func fillBucketsVector(b *buckets, values, keys *[256]byte, n int) int {
	return fillBucketsGo(b, values, keys, n)
}

// With one vector set there is nothing to choose, so the rest are the assembly itself.

//go:noescape
func translateVector(dst, src *byte, n int, table *[256]byte, limit int)

//go:noescape
func partitionVector(out *byte, shift int, ranks, right *byte, n int, threshold byte) (ones int)

//go:noescape
func packVector(out *byte, shift int, ranks *byte, n int, first byte, width int)

//go:noescape
func countOnesVector(in *byte, n int) (ones int)

//go:noescape
func mergeVector(dst *byte, n int, in *byte, shift int, left, right *byte) (ones int)

//go:noescape
func mergeLeafVector(dst *byte, n int, in *byte, shift int, leaf byte, right *byte) (ones int)

//go:noescape
func unpackVector(dst *byte, n int, in *byte, shift int, symbols *[128]byte, width int)
