package huffman

import (
	"fmt"
	"math"
)

// Pack appends the codewords for src to dst, and returns the result and the number of
// bits added. Bits fill each byte from the top, and zeros pad the last. There is
// no header or checksum. If a byte of src has no codeword, Pack returns dst unchanged
// and an error that gives its position.
func (t *Tree) Pack(dst, src []byte) (out []byte, bits int64, err error) {
	for i, symbol := range src {
		length := t.table.length[symbol]
		if length == 0 {
			return dst, 0, fmt.Errorf("huffman: %s at position %d has no codeword", byteName(int(symbol)), i)
		}
		bits += int64(length)
	}
	size := bytesFor(bits)
	if size > int64(math.MaxInt-len(dst)) {
		return dst, 0, fmt.Errorf("huffman: %d packed bytes do not fit a slice", size)
	}
	return appendSerial(dst, src, &t.table, int(size)), bits, nil
}

// Unpack undoes [Tree.Pack]: it decodes the given number of bits from the start of
// src, and appends the symbols to dst. Bits that match no codeword give [ErrCorrupt],
// and bits that end inside a codeword give [io.ErrUnexpectedEOF]. Either error states
// the bit position, and the symbols before that position are still appended.
func (t *Tree) Unpack(dst, src []byte, bits int64) ([]byte, error) {
	if bits < 0 {
		return dst, fmt.Errorf("huffman: cannot unpack %d bits", bits)
	}
	if have := 8 * int64(len(src)); bits > have {
		return dst, fmt.Errorf("%w at bit %d: %d bits were asked for", errTruncated, have, bits)
	}
	r := bitReader{src: src}
	var buf [2 << 10]byte
	for r.pos < bits {
		n, err := readSerial(buf[:], &r, bits, t.lookupTable())
		dst = append(dst, buf[:n]...)
		switch err {
		case errNoMatch:
			return dst, fmt.Errorf("%w at bit %d: %v", ErrCorrupt, r.pos, err)
		case errRunsOut:
			return dst, fmt.Errorf("%w at bit %d: the bits end inside a codeword", errTruncated, r.pos)
		}
	}
	return dst, nil
}
