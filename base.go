package huffman

import (
	"fmt"
	"math/bits"
)

// This file holds the types and limits that several layers share.

const (
	maxCodeLen       = 64 // the longest codeword of a Tree or a Codebook
	maxStreamCodeLen = 32 // the longest codeword in a stream
)

// A Code is a codeword, or any other path down a tree: the low Len bits of
// Bits, read from the highest. A 0 goes left and a 1 goes right.
type Code struct {
	Bits uint64
	Len  int
}

// String returns the codeword as zeros and ones, such as "0110".
func (c Code) String() string {
	if c.Len <= 0 {
		return ""
	}
	n := min(c.Len, maxCodeLen)
	return fmt.Sprintf("%0*b", n, c.Bits&(1<<n-1))
}

// then returns c followed by the n bits of v.
func (c Code) then(v uint64, n int) Code {
	return Code{c.Bits<<(n&63) | v, c.Len + n}
}

// prefix returns the first n bits of c.
func (c Code) prefix(n int) Code {
	return Code{c.Bits >> (c.Len - n), n}
}

// aligned returns c's bits at the top of a word. Aligned codewords sort in the order
// of their leaves, from left to right.
func (c Code) aligned() uint64 {
	return c.Bits << (maxCodeLen - c.Len)
}

// commonLen returns the length of the longest prefix that c and d share.
func (c Code) commonLen(d Code) int {
	return min(bits.LeadingZeros64(c.aligned()^d.aligned()), c.Len, d.Len)
}

// A Symbol is a type in which a slice can hold the symbols of a [Codebook].
type Symbol interface {
	~uint8 | ~uint16 | ~uint32 | ~int32 | ~int
}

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

// bytesFor returns how many bytes hold n bits.
func bytesFor[N int | int64](n N) N {
	return (n + 7) >> 3
}

// A Format is a sort of stream that a writer can write. See [WithFormat].
type Format int

const (
	// FormatHuffman is this package's own format. It is the default, and the only one that
	// this package reads.
	FormatHuffman Format = iota

	// FormatGzip is gzip (RFC 1952), with no file name and no time.
	FormatGzip

	// FormatDeflate is bare DEFLATE (RFC 1951), as archive/zip wants it. It has no checksum.
	FormatDeflate

	// FormatZlib is DEFLATE in zlib's wrapper (RFC 1950), as PNG and PDF want it.
	FormatZlib
)

func (f Format) check() error {
	if f < FormatHuffman || f > FormatZlib {
		return fmt.Errorf("huffman: unknown format %d", int(f))
	}
	return nil
}
