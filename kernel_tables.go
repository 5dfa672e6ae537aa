//go:build !purego && (amd64 || arm64)

package huffman

import "hash/crc32"

// AVX2 and NEON have no instructions to compress and expand a vector, so they move
// 16 bytes at a time with a shuffle. A table of controls for every 16-bit bitmap would
// not fit in cache, so each control is made from two rows: one for the low byte of the
// bitmap, and one for the high byte.

// The control for a partition lists the left bytes from the front and the right bytes
// from the back, so that one shuffle serves both sides. The row
// partitionControls[0][low] fills both ends, and leaves a gap of eight zeros. What goes
// in the gap is the last eight bytes of partitionControls[1][high], between zeros. To
// line them up, read 16 bytes from as far into that row as low has ones, and OR the two.
// The extra row keeps that read in bounds.
//
//lint:ignore U1000 used by the assembly
var partitionControls = func() (t [2][257][16]byte) {
	for bitmap := range 256 {
		ones := 0
		for i := range 8 {
			if bitmap>>i&1 != 0 {
				t[0][bitmap][15-ones], t[1][bitmap][15-ones] = byte(i), byte(8+i)
				ones++
			} else {
				t[0][bitmap][i-ones], t[1][bitmap][8+i-ones] = byte(i), byte(8+i)
			}
		}
	}
	return t
}()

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
