package huffman

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"maps"
	"math/bits"
	"slices"
	"sync"
)

// A Tree is a prefix code over the 256 byte values, with words of 1 to 64 bits.
// It is immutable and safe for concurrent use. The zero Tree has no symbols, and
// exists for [Tree.UnmarshalBinary].
type Tree struct {
	table codeTable

	// Tables are built on first use, and then shared.
	lookupOnce sync.Once
	lookup     lookupTable
	sharedOnce sync.Once
	shared     *sharedTree
	sharedErr  error
}

// Counts holds how often each byte value occurs.
type Counts [256]uint64

// Add counts the bytes of p.
func (c *Counts) Add(p []byte) {
	for _, symbol := range p {
		c[symbol]++
	}
}

var (
	errNoSymbols     = errors.New("huffman: a tree needs at least one symbol")
	errCountOverflow = errors.New("huffman: the counts overflow 64 bits")
)

// NewTree returns the Huffman tree for counts. No prefix code costs fewer bits.
//
// The same counts give the same tree in every release. NewTree takes the two
// lightest trees and puts the lighter on the left. On a tie it takes a leaf
// before a merged tree, leaves by byte value, and merged trees oldest first.
// A symbol with a count of zero gets no word, and a lone symbol gets the word 0.
//
// It fails if every count is zero, if their sum overflows, or if a word would be
// longer than 64 bits.
func NewTree(counts *Counts) (*Tree, error) {
	b, longest, err := buildTree(counts)
	if err != nil {
		return nil, err
	}
	if longest > maxCodeLen {
		return nil, fmt.Errorf("huffman: the counts need a code word of %d bits, past the limit of 64; use NewLimitedTree", longest)
	}
	t := new(Tree)
	if b.lengths.n == 1 {
		t.table.add(b.leaves[0], loneCode)
	} else {
		b.assignCodewords(&t.table, uint16(firstMerged+b.lengths.n-2), Code{})
	}
	return t, nil
}

// NewLimitedTree returns the cheapest code for counts that has no word longer
// than maxLen bits, in canonical form. A maxLen over 64 acts as 64.
//
// It fails if every count is zero, if their sum overflows, or if maxLen is too
// small to give each symbol a word.
func NewLimitedTree(counts *Counts, maxLen int) (*Tree, error) {
	b, longest, err := buildTree(counts)
	if err != nil {
		return nil, err
	}
	if least := max(bits.Len(uint(b.lengths.n-1)), 1); maxLen < least {
		return nil, fmt.Errorf("huffman: a length limit of %d is too small for %d symbols, which need %d", maxLen, b.lengths.n, least)
	}
	if maxLen = min(maxLen, maxCodeLen); longest > maxLen {
		b.limit(maxLen)
	}
	return canonicalTree(&b.lengths), nil
}

// buildTree checks counts and runs a builder on them.
func buildTree(counts *Counts) (b *builder, longest int, err error) {
	if counts == nil || *counts == (Counts{}) {
		return nil, 0, errNoSymbols
	}
	var total, carry uint64
	for _, count := range counts {
		if total, carry = bits.Add64(total, count, 0); carry != 0 {
			return nil, 0, errCountOverflow
		}
	}
	b = new(builder)
	b.start(counts)
	if b.lengths.n == 1 {
		var bySymbol [256]uint8
		bySymbol[b.leaves[0]] = 1
		b.lengths.setLengths(&bySymbol)
		return b, 1, nil
	}
	b.merge()
	return b, b.measure(), nil
}

// TreeFromLengths returns the canonical code, as RFC 1951 defines it, in which
// symbol i has a word of lengths[i] bits. A length of zero means no word.
//
// The code may be incomplete, leaving some bit strings unused. TreeFromLengths
// fails if the lengths are over-full, all zero, outside 0 to 64, or more than 256.
func TreeFromLengths(lengths []int) (*Tree, error) {
	if len(lengths) > 256 {
		return nil, fmt.Errorf("huffman: %d code lengths for 256 byte values", len(lengths))
	}
	var list lengthList
	var sum kraftSum
	for symbol, length := range lengths {
		if length == 0 {
			continue
		}
		if err := checkLength(byte(symbol), length); err != nil {
			return nil, err
		}
		list.add(byte(symbol), uint8(length))
		sum = sum.plus(uint8(length))
	}
	switch {
	case list.n == 0:
		return nil, errNoSymbols
	case sum.overfull():
		return nil, fmt.Errorf("huffman: %w: there are too few words of those lengths", errOverfull)
	}
	return canonicalTree(&list), nil
}

// TreeFromCodes returns the code with exactly the given words.
//
// The code may be incomplete, leaving some bit strings unused. TreeFromCodes
// fails if there are no words, if one is not 1 to 64 bits long, or if one is a
// prefix of another.
func TreeFromCodes(codes map[byte]Code) (*Tree, error) {
	if len(codes) == 0 {
		return nil, errNoSymbols
	}
	symbols := slices.Sorted(maps.Keys(codes))
	for _, symbol := range symbols {
		c := codes[symbol]
		if err := checkLength(symbol, c.Len); err != nil {
			return nil, err
		}
		if bits.Len64(c.Bits) > c.Len {
			return nil, fmt.Errorf("huffman: the word %b of %s does not fit its length of %d", c.Bits, symbolName(symbol), c.Len)
		}
	}
	slices.SortStableFunc(symbols, func(a, b byte) int {
		return cmp.Or(cmp.Compare(codes[a].aligned(), codes[b].aligned()), codes[a].Len-codes[b].Len)
	})
	t := new(Tree)
	for i, symbol := range symbols {
		// In this order a word is directly followed by any that start with it.
		if c := codes[symbol]; i+1 < len(symbols) && c.commonLen(codes[symbols[i+1]]) == c.Len {
			return nil, fmt.Errorf("huffman: the word %v of %s is a prefix of the word %v of %s",
				c, symbolName(symbol), codes[symbols[i+1]], symbolName(symbols[i+1]))
		}
		t.table.add(symbol, codes[symbol])
	}
	return t, nil
}

func checkLength(symbol byte, length int) error {
	if length < 1 || length > maxCodeLen {
		return fmt.Errorf("huffman: the word of %s has %d bits; a code word has 1 to 64", symbolName(symbol), length)
	}
	return nil
}

// symbolName spells a symbol for an error message.
func symbolName(symbol byte) string {
	if ' ' <= symbol && symbol <= '~' {
		return fmt.Sprintf("symbol %q (0x%02x)", symbol, symbol)
	}
	return fmt.Sprintf("symbol 0x%02x", symbol)
}

func canonicalTree(lengths *lengthList) *Tree {
	t := new(Tree)
	t.table.addCanonical(lengths)
	return t
}

// Code returns a symbol's word, or the zero Code if it has none.
func (t *Tree) Code(symbol byte) Code {
	return t.table.code(symbol)
}

// Cost returns how many bits t takes for data with the given counts. It fails if
// a symbol that occurs has no word, or if the result overflows.
func (t *Tree) Cost(counts *Counts) (uint64, error) {
	if counts == nil {
		return 0, nil
	}
	var total, carry uint64
	for symbol, count := range counts {
		length := t.table.length[symbol]
		if count != 0 && length == 0 {
			return 0, fmt.Errorf("huffman: %s has no code word", symbolName(byte(symbol)))
		}
		high, low := bits.Mul64(count, uint64(length))
		if total, carry = bits.Add64(total, low, 0); high|carry != 0 {
			return 0, errors.New("huffman: the cost overflows 64 bits")
		}
	}
	return total, nil
}

// Canonical returns the canonical code, as RFC 1951 defines it, with the same
// word lengths as t.
func (t *Tree) Canonical() *Tree {
	return canonicalTree(t.table.lengthList())
}

// A Node is a leaf or an inner node of a [Tree].
type Node struct {
	Code   Code // the path from the root; for a leaf, its word
	Leaf   bool
	Symbol byte // of a leaf
}

// Nodes walks the tree in post-order: left subtree, right subtree, then their
// parent, and so the root last. In an incomplete code, and above a lone symbol,
// an inner node may have only one child.
func (t *Tree) Nodes() iter.Seq[Node] {
	return func(yield func(Node) bool) {
		symbols := t.table.symbols()
		for i, symbol := range symbols {
			word := t.Code(symbol)
			if !yield(Node{Code: word, Leaf: true, Symbol: symbol}) {
				return
			}
			// The leaf finishes each ancestor that the next leaf does not share.
			shared := -1
			if i+1 < len(symbols) {
				shared = word.commonLen(t.Code(symbols[i+1]))
			}
			for depth := word.Len - 1; depth > shared; depth-- {
				if !yield(Node{Code: word.prefix(depth)}) {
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
