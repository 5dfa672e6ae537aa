//go:build !purego

package huffman

import (
	"hash/crc32"
	"math"
)

// foldVector returns a shorter message, and a CRC to start from, that give the same
// checksum. Package crc32 folds one vector at a time and waits for each product;
// this folds four at once.
func foldVector(crc uint32, p []byte, folded *[vectorLen]byte) (uint32, []byte) {
	if kernels != avx512 {
		return crc, p
	}
	odd := len(p) % foldLen
	foldAVX512(folded, &p[odd], len(p)-odd, ^crc32.Update(crc, ieee, p[:odd]))
	return math.MaxUint32, folded[:]
}

const foldLen = 4 * vectorLen

// foldFactors move the two halves of 16 bytes on by foldLen, and by a step.
//
//lint:ignore U1000 used by the assembly
var foldFactors = [2][2]uint64{
	{crcPower(8*foldLen + 32), crcPower(8*foldLen - 32)},
	{crcPower(8*vectorLen + 32), crcPower(8*vectorLen - 32)},
}

// crcPower returns x^n modulo the IEEE polynomial, with x^32 in the lowest bit.
func crcPower(n int) uint64 {
	power := uint32(1 << 31)
	for range n {
		power = power>>1 ^ power&1*crc32.IEEE
	}
	return uint64(power) << 1
}

//go:noescape
func foldAVX512(folded *[vectorLen]byte, src *byte, n int, state uint32)
