//go:build !purego

package huffman

import (
	"hash/crc32"
	"math"

	"golang.org/x/sys/cpu"
)

// foldCRC keeps several products in flight, where package crc32 folds one vector at a
// time and waits for each product.
func (nativeKernels) foldCRC(crc uint32, p []byte, scratch *[vectorLen]byte) (uint32, []byte) {
	switch odd := len(p) % foldLen; {
	case kernels == avx512:
		foldAVX512(scratch, &p[odd], len(p)-odd, ^crc32.Update(crc, ieee, p[:odd]))
	case kernels == avx2 && hasVPCLMULQDQ:
		foldAVX2(scratch, &p[odd], len(p)-odd, ^crc32.Update(crc, ieee, p[:odd]))
	default:
		return twin.foldCRC(crc, p, scratch)
	}
	return math.MaxUint32, scratch[:] // package crc32 inverts this to a state of zero
}

// hasVPCLMULQDQ reports whether the CPU has carry-less products of 256-bit vectors.
// Package cpu reports them only along with AVX-512, which Zen 3 and Alder Lake lack.
var hasVPCLMULQDQ = cpu.X86.HasAVX2 && cpu.X86.HasPCLMULQDQ && cpuidLeaf7()&(1<<10) != 0

//go:noescape
func foldAVX512(folded *[vectorLen]byte, src *byte, n int, state uint32)

//go:noescape
func foldAVX2(folded *[vectorLen]byte, src *byte, n int, state uint32)

func cpuidLeaf7() (ecx uint32)
