package huffman

import (
	"errors"
	"fmt"
	"iter"
	"math"
	"math/bits"
	"slices"
	"sync"
)

// A Tree is a prefix code over the 256 byte values, with codewords of 1 to 64 bits.
// It is immutable and safe for concurrent use. The zero Tree has no symbols, and
// exists for [Tree.UnmarshalBinary] and [Tree.UnmarshalText]. A nil *Tree has none
// either, but MarshalBinary and MarshalText take a value and must not be called on it.
type Tree struct {
	treeCode

	// Tables are built on first use, and then shared.
	lookupOnce sync.Once
	lookup     lookupTable
	sharedOnce sync.Once
	shared     *sharedTree
	sharedErr  error
}

var zeroTree Tree

// orZero returns t, or a zero Tree in place of nil.
func (t *Tree) orZero() *Tree {
	if t == nil {
		return &zeroTree
	}
	return t
}

// NewTree returns the Huffman tree for counts. No prefix code costs fewer bits.
//
// The same counts give the same tree in every release. NewTree takes the two
// lightest trees and puts the lighter on the left. On a tie it takes a leaf
// before a merged tree, leaves by byte value, and merged trees oldest first.
// A symbol with a count of zero gets no codeword, and a lone symbol gets the codeword 0.
//
// It fails if every count is zero, if their sum overflows, or if a codeword would be
// longer than 64 bits.
func NewTree(counts *Counts) (*Tree, error) {
	m, err := newMergedTree(counts.slice())
	if err != nil {
		return nil, err
	}
	if longest := len(m.profile()); longest > maxCodeLen {
		return nil, fmt.Errorf("huffman: the counts need a codeword of %d bits, past the limit of 64; use NewLimitedTree", longest)
	}
	t := new(Tree)
	m.assignCodewords(&t.table)
	return t, nil
}

// NewLimitedTree returns the cheapest code for counts that has no codeword longer
// than maxLen bits, in canonical form. A maxLen over 64 acts as 64.
//
// It fails if every count is zero, if their sum overflows, or if maxLen is too
// small to give each symbol a codeword.
func NewLimitedTree(counts *Counts, maxLen int) (*Tree, error) {
	return treeOf(codeFromCounts(counts.slice(), maxLen))
}

// TreeFromLengths returns the canonical code, as RFC 1951 defines it, in which
// symbol i has a codeword of lengths[i] bits. A length of zero means no codeword.
//
// The code may be incomplete, leaving some bit strings unused. TreeFromLengths
// fails if the lengths are over-full, all zero, outside 0 to 64, or more than 256.
func TreeFromLengths(lengths []int) (*Tree, error) {
	if len(lengths) > 256 {
		return nil, fmt.Errorf("huffman: %d code lengths for 256 byte values", len(lengths))
	}
	return treeOf(codeFromLengths(lengths, byteName))
}

// TreeFromCodes returns the code with exactly the given codewords.
//
// The code may be incomplete, leaving some bit strings unused. TreeFromCodes
// fails if there are no codewords, if one is not 1 to 64 bits long, or if one is a
// prefix of another.
func TreeFromCodes(codes map[byte]Code) (*Tree, error) {
	var bySymbol [256]Code
	for symbol := range bySymbol {
		c, ok := codes[byte(symbol)]
		if ok && c == (Code{}) { // in a slice, the zero Code would mean no codeword
			return nil, lengthError(byteName(symbol), 0)
		}
		bySymbol[symbol] = c
	}
	return treeOf(codeFromCodewords(bySymbol[:], byteName))
}

// treeOf returns the Tree for a code over the byte values, unless err is not nil.
func treeOf(c prefixCode, err error) (*Tree, error) {
	if err != nil {
		return nil, err
	}
	t := new(Tree)
	t.table.set(c)
	return t, nil
}

// canonicalTree returns the canonical Tree for code lengths that are not over-full.
func canonicalTree(lengths *[256]uint8) *Tree {
	t := new(Tree)
	t.table.set(canonicalCode(lengths[:]))
	return t
}

// byteName names a Tree's symbol in an error message.
func byteName(symbol int) string {
	if ' ' <= symbol && symbol <= '~' {
		return fmt.Sprintf("symbol %q (0x%02x)", symbol, symbol)
	}
	return fmt.Sprintf("symbol 0x%02x", symbol)
}

// Code returns a symbol's codeword, or the zero Code if it has none.
func (t *Tree) Code(symbol byte) Code {
	return t.orZero().table.code(symbol)
}

// Cost returns how many bits t takes for data with the given counts. It fails if
// a symbol that occurs has no codeword, or if the result overflows.
func (t *Tree) Cost(counts *Counts) (uint64, error) {
	if counts == nil {
		return 0, nil
	}
	var total, carry uint64
	for symbol, length := range &t.orZero().table.length {
		count := counts[symbol]
		if count != 0 && length == 0 {
			return 0, fmt.Errorf("huffman: %s has no codeword", byteName(symbol))
		}
		high, low := bits.Mul64(count, uint64(length))
		total, carry = bits.Add64(total, low, 0)
		if high|carry != 0 {
			return 0, errors.New("huffman: the cost overflows 64 bits")
		}
	}
	return total, nil
}

// Canonical returns the canonical code, as RFC 1951 defines it, with the same
// codeword lengths as t.
func (t *Tree) Canonical() *Tree {
	return canonicalTree(&t.orZero().table.length)
}

// A Node is a leaf or an inner node of a [Tree].
type Node struct {
	Code   Code // the path from the root; for a leaf, its codeword
	Leaf   bool
	Symbol byte // of a leaf
}

// Nodes walks the tree in post-order: left subtree, right subtree, then their
// parent, and so the root last. In an incomplete code, and above a lone symbol,
// an inner node may have only one child.
func (t *Tree) Nodes() iter.Seq[Node] {
	return func(yield func(Node) bool) {
		symbols := t.orZero().table.symbols()
		for i, symbol := range symbols {
			codeword := t.Code(symbol)
			if !yield(Node{Code: codeword, Leaf: true, Symbol: symbol}) {
				return
			}
			// Each ancestor that the next leaf does not share has now had all its descendants.
			shared := -1
			if i+1 < len(symbols) {
				shared = codeword.commonLen(t.Code(symbols[i+1]))
			}
			for depth := codeword.Len - 1; depth > shared; depth-- {
				if !yield(Node{Code: codeword.prefix(depth)}) {
					return
				}
			}
		}
	}
}

func (t *Tree) lookupTable() *lookupTable {
	t.lookupOnce.Do(func() {
		t.lookup.set(&t.table, maxLookupWidth)
		t.lookup.combine()
	})
	return &t.lookup
}

// Counts holds how often each byte value occurs.
type Counts [256]uint64

// minCountedByKernel is the fewest bytes that repay clearing the kernel's scratch space.
const minCountedByKernel = 2 << 10

// Add counts the bytes of p.
func (c *Counts) Add(p []byte) {
	if len(p) >= minCountedByKernel {
		c.addByKernel(p)
		return
	}
	for _, symbol := range p {
		c[symbol]++
	}
}

// addByKernel is a function of its own so that short inputs do not grow the stack by
// its scratch space.
func (c *Counts) addByKernel(p []byte) {
	const pieceLen = 16 << 10
	var h histogram
	var a, b [pieceLen + slack]byte
	for piece := range slices.Chunk(p, pieceLen) {
		count(&h, piece, a[:], b[:])
		for symbol, n := range &h {
			c[symbol] += uint64(n)
		}
	}
}

// slice returns the counts, of which a nil *Counts has none.
func (c *Counts) slice() []uint64 {
	if c == nil {
		return nil
	}
	return c[:]
}

// Pack appends the codewords for src to dst, and returns the result and the number of
// bits added. Bits fill each byte from the top, and zeros pad the last. There is
// no header or checksum. If a byte of src has no codeword, Pack returns dst unchanged
// and an error that gives its position. It touches none of dst's capacity past the result.
func (t *Tree) Pack(dst, src []byte) (out []byte, bits int64, err error) {
	t = t.orZero()
	bits, err = t.packedBits(src)
	if err != nil {
		return dst, 0, err
	}
	size := bytesFor(bits)
	if size > int64(math.MaxInt-len(dst)) {
		return dst, 0, fmt.Errorf("huffman: %d packed bytes do not fit a slice", size)
	}
	return appendSerial(dst, src, &t.table, int(size)), bits, nil
}

// packedBits returns the length of the codewords for src, or the error of Pack.
func (t *Tree) packedBits(src []byte) (bits int64, err error) {
	if len(src) >= minCountedByKernel { // counting is then quicker than the loop below
		var counts Counts
		counts.Add(src)
		if cost, err := t.Cost(&counts); err == nil {
			return int64(cost), nil
		}
	}
	for i, symbol := range src {
		length := t.table.length[symbol]
		if length == 0 {
			return 0, fmt.Errorf("huffman: %s at position %d has no codeword", byteName(int(symbol)), i)
		}
		bits += int64(length)
	}
	return bits, nil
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
		n, err := readSerial(buf[:], &r, bits, t.orZero().lookupTable())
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
