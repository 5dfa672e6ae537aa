package huffman

import (
	"encoding/binary"
	"fmt"
	"math/bits"
)

// A BitOrder says how a [BitWriter] or a [BitReader] lays bits out in bytes.
type BitOrder int

const (
	// MSBFirst fills each byte from its highest bit, and puts a number's highest bit
	// first, as JPEG and HPACK do.
	MSBFirst BitOrder = iota

	// LSBFirst fills each byte from its lowest bit, and puts a number's lowest bit
	// first, as DEFLATE does. A codeword still starts with its first bit.
	LSBFirst
)

// Both orders use the same loops and tables, which work from the highest bit. For
// LSBFirst, each byte is mirrored on its way in or out, and so is each number.

func (o BitOrder) check() error {
	if o != MSBFirst && o != LSBFirst {
		return fmt.Errorf("huffman: unknown bit order %d", int(o))
	}
	return nil
}

// arrange returns eight bytes of a stream with their first bit at the top.
func (o BitOrder) arrange(word uint64) uint64 {
	if o == LSBFirst {
		return mirror(word)
	}
	return word
}

// number returns the number that the top n bits of word stand for.
func (o BitOrder) number(word uint64, n uint) uint64 {
	if o == LSBFirst {
		return bits.Reverse64(word) & (1<<n - 1)
	}
	return word >> (64 - n)
}

// mirror reverses the bits within each byte of word.
func mirror(word uint64) uint64 {
	const ones, pairs, nibbles = 0x5555555555555555, 0x3333333333333333, 0x0f0f0f0f0f0f0f0f
	word = word>>1&ones | word&ones<<1
	word = word>>2&pairs | word&pairs<<2
	return word>>4&nibbles | word&nibbles<<4
}

// mirrorBytes reverses the bits within each byte of p.
func mirrorBytes(p []byte) {
	for ; len(p) >= 8; p = p[8:] {
		binary.LittleEndian.PutUint64(p, mirror(binary.LittleEndian.Uint64(p)))
	}
	for i, b := range p {
		p[i] = bits.Reverse8(b)
	}
}

func bitCountError(n int) error {
	return fmt.Errorf("huffman: a value has 0 to 64 bits, not %d", n)
}
