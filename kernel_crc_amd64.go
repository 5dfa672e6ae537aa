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
		foldAVX512(scratch, &p[odd], len(p)-odd, ^crc32.Update(crc, ieee, p[:odd]), foldByMatrices)
	case kernels == avx2 && hasVPCLMULQDQ:
		foldAVX2(scratch, &p[odd], len(p)-odd, ^crc32.Update(crc, ieee, p[:odd]))
	default:
		return twin.foldCRC(crc, p, scratch)
	}
	return math.MaxUint32, scratch[:] // package crc32 inverts this to a state of zero
}

// hasVPCLMULQDQ reports whether the CPU has carry-less products of 256-bit vectors.
// Package cpu reports them only along with AVX-512, which Zen 3 and Alder Lake lack.
var hasVPCLMULQDQ = cpu.X86.HasAVX2 && cpu.X86.HasPCLMULQDQ && func() bool {
	_, features := cpuid(7) // every CPU with AVX2 has this leaf
	return features&(1<<10) != 0
}()

// foldByMatrices is set on AMD's CPUs. Matrices take twice as many instructions as carry-less
// products, but a Zen 5 runs them at four times the rate. Other vendors' CPUs have not
// been measured, and keep the products.
var foldByMatrices = func() bool {
	vendor, _ := cpuid(0)
	return vendor == 'A'|'u'<<8|'t'<<16|'h'<<24 // the start of "AuthenticAMD"
}()

// foldMatrices fold one byte of a message. Replacing the byte with zero, and adding its
// products with these matrices to the bytes that lie 4, 5, 7 and 8 vectors further on,
// leaves the CRC as it was. The CRCs of those four bytes' 32 bits are linearly independent,
// so the matrices exist and are unique. They are in the form that VGF2P8AFFINEQB takes.
//
//lint:ignore U1000 used by the assembly
var foldMatrices = [4]uint64{0x52555bb6a4704bfc, 0xf0d16aec4bc44118, 0xf8c0127f5ce3fe04, 0xc14bcc5870bb47d5}

//go:noescape
func foldAVX512(folded *[vectorLen]byte, src *byte, n int, state uint32, byMatrices bool)

//go:noescape
func foldAVX2(folded *[vectorLen]byte, src *byte, n int, state uint32)

func cpuid(leaf uint32) (ebx, ecx uint32)
