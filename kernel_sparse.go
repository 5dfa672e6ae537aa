package huffman

import "math/bits"

// extractOthers takes the common byte out of src. It writes to bitmap a bit for each
// byte, which is one if the byte is not common, and pads the last byte with zeros. It
// copies those other bytes to others, in order, and returns their number. Its inverse
// is mergeLeaf.
//
// The two outputs need slack, and src needs none. If others is too short, extractOthers
// stops early and returns more than its length.
func extractOthers(bitmap, others, src []byte, common byte) (n int) {
	if raceEnabled {
		raceRead(src)
		raceWrite(bitmap[:(len(src)+7)/8+slack])
		raceWrite(others[:len(others)+slack])
	}
	whole := roundDown(len(src))
	if whole > 0 {
		n = native.extractOthers(bitmap, others, src[:whole], common)
	}
	if whole < len(src) && n <= len(others) {
		var last [vectorLen]byte
		for i := 0; i < vectorLen; i += 8 {
			store8(last[:], i, lowBits*uint64(common))
		}
		copy(last[:], src[whole:])
		n += native.extractOthers(bitmap[whole/8:whole/8], others[n:], last[:], common)
	}
	return n
}

// extractOthers takes a positive multiple of vectorLen bytes, as the assembly does.
func (goTwins) extractOthers(bitmap, others, src []byte, common byte) (n int) {
	commons := lowBits * uint64(common)
	for i := 0; i < len(src) && n <= len(others); i += vectorLen {
		from, to := (*[vectorLen]byte)(src[i:]), reachAt(others, n)
		differ := bytesAtLeast(from, commons, 1) // the XOR leaves zero only in the common ones
		store8(bitmap, i/8, differ)
		taken := uint(0)
		for ; differ != 0; differ &= differ - 1 {
			to[taken%vectorLen] = from[bits.TrailingZeros64(differ)%vectorLen]
			taken++
		}
		n += int(taken)
	}
	return n
}
