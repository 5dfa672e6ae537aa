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

// This file holds Huffman's algorithm and the Tree that it makes. In order, it has:
//
//   - the algorithm, mergeLightest, and the code lengths that follow from it;
//   - its two callers: mergedTree for any alphabet, and builder for a stream's blocks;
//   - package-merge, for codes whose length is limited;
//   - Counts and Tree, which export all that for bytes.

// Huffman's algorithm works on numbered nodes. The n leaves are 0 to n-1, lightest
// first. Number n is a sentinel, and the merged trees are n+1 to 2n-1, oldest first.

// mergeLightest joins the two lightest trees until one is left. Given the leaves' weights,
// it fills in those of the other nodes, and the children of each merged tree. It returns
// the cost of the code in bits, which is the sum of the merged weights.
//
// Merged trees are made in order of weight, so the lightest tree is always at the front
// of one of two queues: the leaves and the merged trees.
func mergeLightest(weight []uint64, children [][2]uint32) (cost uint64) {
	const none = math.MaxUint64 // heavier than any tree; ends each queue
	n := len(children) + 1
	weight[n] = none
	leaf, merged := 0, n+1
	lightest := func() int {
		if weight[leaf] <= weight[merged] {
			leaf++
			return leaf - 1
		}
		merged++
		return merged - 1
	}
	for i := range children {
		weight[n+1+i] = none
		left, right := lightest(), lightest()
		children[i] = [2]uint32{uint32(left), uint32(right)}
		weight[n+1+i] = weight[left] + weight[right]
		cost += weight[n+1+i]
	}
	return cost
}

// A profile gives the code lengths of leaves that are sorted by weight. Element i is how
// many leaves have a codeword of more than i bits; they are always the lightest ones.
// It has as many elements as the longest codeword has bits.
type profile []int

// appendProfile appends the profile of the tree that mergeLightest made.
//
// An older merged tree is never nearer the root than a younger one, so the merged trees
// at one depth are a range of numbers. The leaves that lie deeper than their children are
// those that the merges before that range took.
func appendProfile(p profile, children [][2]uint32) profile {
	n := len(children) + 1
	if n == 1 {
		return append(p, 1)
	}
	for first, leaves := n-2, n; leaves > 0; {
		p = append(p, leaves)
		leaves = leavesTaken(children, first)
		first = 2*first - leaves
	}
	return p
}

// leavesTaken returns how many leaves were joined by the given number of merges, which must be
// less than len(children). Each merge took two nodes. Both queues are taken in numerical order,
// so the first child of the next merge shows how many nodes had come from that child's queue.
// The rest came from the other queue.
func leavesTaken(children [][2]uint32, merges int) int {
	n, next := len(children)+1, int(children[merges][0])
	if next > n {
		return 2*merges - (next - (n + 1))
	}
	return next
}

// assignLengths gives each leaf's symbol the code length that p has for that leaf.
func assignLengths[S byte | uint32](bySymbol []uint8, leaves []S, p profile) {
	from := 0
	for length := len(p); length > 0; length-- {
		for _, symbol := range leaves[from:p[length-1]] {
			bySymbol[symbol] = uint8(length)
		}
		from = p[length-1]
	}
}

// A mergedTree is the outcome of Huffman's algorithm for an alphabet of any size.
type mergedTree struct {
	leaves   []uint32 // the symbol of each leaf
	weight   []uint64
	children [][2]uint32
}

var errCountOverflow = errors.New("huffman: the counts overflow 64 bits")

// newMergedTree makes a leaf of each symbol that occurs, ordered by count and then by
// symbol, and merges them.
func newMergedTree(counts []uint64) (*mergedTree, error) {
	n := 0
	var total, carry uint64
	for _, count := range counts {
		total, carry = bits.Add64(total, count, 0)
		if carry != 0 {
			return nil, errCountOverflow
		}
		n += int(min(count, 1))
	}
	if n == 0 {
		return nil, errNoSymbols
	}
	m := &mergedTree{make([]uint32, 0, n), make([]uint64, 2*n), make([][2]uint32, n-1)}
	for symbol, count := range counts {
		if count != 0 {
			m.weight[len(m.leaves)] = count
			m.leaves = append(m.leaves, uint32(symbol))
		}
	}
	sortByKey(m.leaves, m.weight[:n])
	mergeLightest(m.weight, m.children)
	return m, nil
}

func (m *mergedTree) profile() profile { return appendProfile(nil, m.children) }

// assignCodewords fills an empty table with the path to each leaf of the merged tree.
// The symbols are byte values, and no leaf is more than 64 deep.
func (m *mergedTree) assignCodewords(table *codeTable) {
	if n := len(m.leaves); n == 1 {
		table.add(byte(m.leaves[0]), loneCode)
	} else {
		m.assignSubtree(table, 2*n-1, Code{})
	}
}

func (m *mergedTree) assignSubtree(table *codeTable, node int, path Code) {
	n := len(m.leaves)
	if node < n {
		table.add(byte(m.leaves[node]), path)
		return
	}
	for bit, child := range m.children[node-(n+1)] {
		m.assignSubtree(table, int(child), path.then(uint64(bit), 1))
	}
}

// A builder finds the code lengths of blocks, in memory of a fixed size.
type builder struct {
	lengths  lengthList // the result
	leaves   [256]byte  // the symbol of each leaf
	weight   [2 * 256]uint64
	children [255][2]uint32
}

// merge runs Huffman's algorithm on a histogram of two or more distinct symbols, and returns
// the optimal code's cost in bits. It lists the symbols in b.lengths, and setOptimal or
// flatten then gives them their lengths.
func (b *builder) merge(counts *histogram, distinct int) (cost int) {
	b.sortLeaves(counts, distinct)
	return int(mergeLightest(b.weight[:], b.children[:distinct-1]))
}

// sortLeaves lists the symbols that occur in b.lengths, and sets the leaves and their weights.
// A histogram's counts are small enough to share a sort key with their symbols, so a kernel
// can order them.
func (b *builder) sortLeaves(counts *histogram, distinct int) {
	var keys [256]uint32
	listKeys(&keys, &b.lengths.symbols, counts, distinct)
	b.lengths.n = distinct
	sortKeys(&keys, distinct)
	for i, key := range keys[:distinct] {
		b.leaves[i], b.weight[i] = byte(key), uint64(key>>8)
	}
}

// setOptimal sets b.lengths to the optimal code. The caller must have called merge.
func (b *builder) setOptimal() {
	b.setLengths(appendProfile(make(profile, 0, maxStreamCodeLen), b.children[:b.lengths.n-1]))
}

func (b *builder) setLengths(p profile) {
	var bySymbol [256]uint8
	assignLengths(bySymbol[:], b.leaves[:], p)
	b.lengths.setLengths(&bySymbol)
}

// limitedProfile returns the cheapest code lengths of at most maxLen bits, by Larmore
// and Hirschberg's package-merge. It takes from 2 to 2^maxLen weights, ascending.
//
// Each level, from the deepest up, is a list in order of weight. It holds the leaves,
// and the "packages" that pair off the items of the level below. The first 2n-2 items
// of the top level are the cheapest choice, and a chosen package chooses its two items.
// A leaf's codeword has one bit for each level at which the leaf is chosen.
//
// Only the weights of two levels are kept. Of the others it is enough to know which
// items were packages, which takes two bits for each leaf.
func limitedProfile(weights []uint64, maxLen int) profile {
	n := len(weights)
	leaves := append(slices.Clip(weights), math.MaxUint64)
	packages, next := make([]uint64, 0, n+1), make([]uint64, 0, n+1)
	isPackage := make([][]uint64, maxLen) // a bit set for each level, the top one first
	set := make([]uint64, 2*n/64+1)
	settled := 0 // how many packages are the same as for the level below
	for level := maxLen - 1; level >= 0; level-- {
		// A level repeats the one below up to the first package that differs. Each level
		// settles more of them, so starting there skips much of the work.
		start := 0
		if settled > 0 {
			before, _ := slices.BinarySearch(leaves, packages[settled-1]+1)
			start = (before + settled) &^ 63
		}
		next = next[:(n+len(packages))/2]
		settled = copy(next, packages[:start/2])
		pkg := onesBefore(set, start)
		packageLevel(next[start/2:], set[start/64:], leaves[start-pkg:], append(packages, math.MaxUint64)[pkg:])
		for settled < len(packages) && next[settled] == packages[settled] {
			settled++
		}
		isPackage[level], packages, next = slices.Clone(set), next, packages
	}

	p := make(profile, maxLen)
	chosen := 2*n - 2
	for level, set := range isPackage {
		chosenPackages := onesBefore(set, chosen)
		p[level], chosen = chosen-chosenPackages, 2*chosenPackages
	}
	return p
}

// packageLevel merges leaves and packages into one level, with leaves first on a tie. It
// fills next with the sums of the level's pairs, and isPackage with a bit for each item.
// Both lists end with a sentinel of the largest weight.
func packageLevel(next, isPackage, leaves, packages []uint64) {
	var leaf, pkg, word uint64
	lightest := func() uint64 {
		// The borrow takes the place of a branch that would often be mispredicted.
		a, b := leaves[leaf], packages[pkg]
		_, isLighter := bits.Sub64(b, a, 0)
		leaf, pkg, word = leaf+1-isLighter, pkg+isLighter, 2*word+isLighter
		return min(a, b)
	}
	for i := 0; 32*i < len(next); i++ {
		sums := next[32*i : min(32*i+32, len(next))]
		for j := range sums {
			// A package is only ever compared with leaves, so one that overflows need only
			// be as heavy as any leaf, and lighter than the sentinel.
			sum, carry := bits.Add64(lightest(), lightest(), 0)
			sums[j] = min(sum|-carry, math.MaxUint64-1)
		}
		isPackage[i] = word << (64 - 2*len(sums))
	}
}

// onesBefore counts the ones among the first n bits of set, which start at the top of
// each word.
func onesBefore(set []uint64, n int) int {
	ones := bits.OnesCount64(set[n/64] >> (64 - n%64))
	for _, word := range set[:n/64] {
		ones += bits.OnesCount64(word)
	}
	return ones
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
