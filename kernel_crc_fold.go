//go:build !purego && (amd64 || arm64)

package huffman

import "hash/crc32"

// Folding multiplies the start of a message by a power of x, modulo the polynomial,
// and adds it to bytes further on, which shortens the message and keeps its remainder.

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
