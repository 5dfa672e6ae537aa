//go:build !purego

package huffman

import (
	"hash/crc32"
	"math"

	"golang.org/x/sys/cpu"
)

// Folding multiplies the start of a message by a power of x, modulo the polynomial,
// and adds it to bytes further on, which shortens the message and keeps its remainder.
// Package crc32 folds one vector at a time and waits for each product. These kernels
// keep several in flight.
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

// foldLen is how many bytes a kernel folds in each iteration.
const foldLen = 4 * vectorLen

// foldFactors has the multipliers that move the low and the high half of 16 bytes
// further along the message: first by foldLen bytes, and then by vectorLen.
//
//lint:ignore U1000 used by the assembly
var foldFactors = [2][2]uint64{
	{crcPower(8*foldLen + 32), crcPower(8*foldLen - 32)},
	{crcPower(8*vectorLen + 32), crcPower(8*vectorLen - 32)},
}

// crcPower returns x^n modulo the IEEE polynomial. Its bits are reversed, as the
// CRC's are: bit 0 is the coefficient of x^32.
func crcPower(n int) uint64 {
	power := uint32(1 << 31)
	for range n {
		power = power>>1 ^ power&1*crc32.IEEE
	}
	return uint64(power) << 1
}

//go:noescape
func foldAVX512(folded *[vectorLen]byte, src *byte, n int, state uint32)

//go:noescape
func foldAVX2(folded *[vectorLen]byte, src *byte, n int, state uint32)

func cpuidLeaf7() (ecx uint32)
