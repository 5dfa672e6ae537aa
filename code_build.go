package huffman

import (
	"cmp"
	"math"
	"slices"
)

// A builder runs Huffman's algorithm. Nodes are numbered: the leaves from 0,
// lightest first, and the merged trees from firstMerged, oldest first.
type builder struct {
	lengths lengthList // the symbols that occur
	leaves  [256]byte  // each leaf's symbol
	weight  [2 * firstMerged]uint64
	kids    [255][2]uint16 // each merged tree's left and right node
}

const firstMerged = 257 // one past the most leaves there can be, and their sentinel

// start makes a leaf of each symbol that occurs, ordered by count and then by byte
// value.
func (b *builder) start(counts *Counts) {
	n := 0
	for symbol, count := range counts {
		if count != 0 {
			b.lengths.symbols[n] = byte(symbol)
			n++
		}
	}
	b.lengths.n, b.leaves = n, b.lengths.symbols
	slices.SortStableFunc(b.leaves[:n], func(x, y byte) int { return cmp.Compare(counts[x], counts[y]) })
	for i, symbol := range b.leaves[:n] {
		b.weight[i] = counts[symbol]
	}
}

// build sets b.lengths to the optimal code for a histogram of two or more distinct
// symbols, and returns its cost in bits. A histogram's counts are small enough to
// share a sort key with their symbols, so a kernel can order the leaves.
func (b *builder) build(counts *histogram, distinct int) (cost int) {
	var keys [256]uint32
	for symbol, n := uint8(0), 0; n < distinct; symbol++ {
		count := counts[symbol]
		b.lengths.symbols[uint8(n)], keys[uint8(n)] = symbol, count<<8|uint32(symbol)
		n += int(-count >> 31) // one unless count is zero, without a branch
	}
	b.lengths.n = distinct
	sortKeys(&keys, distinct)
	for i, key := range keys[:distinct] {
		b.leaves[i], b.weight[i] = byte(key), uint64(key>>8)
	}
	cost = int(b.merge())
	b.measure()
	return cost
}

// merge joins the two lightest trees until one is left. Merged trees are made in
// order of weight, so the lightest tree is always at the head of one of two
// queues. It returns the cost of the code in bits, which is the sum of the
// merged weights.
func (b *builder) merge() (cost uint64) {
	const none = math.MaxUint64 // heavier than any tree; ends each queue
	n := b.lengths.n
	b.weight[n] = none
	leaf, merged := 0, firstMerged
	lightest := func() int {
		if b.weight[leaf] <= b.weight[merged] {
			leaf++
			return leaf - 1
		}
		merged++
		return merged - 1
	}
	for i := range n - 1 {
		b.weight[firstMerged+i] = none
		left, right := lightest(), lightest()
		b.kids[i] = [2]uint16{uint16(left), uint16(right)}
		b.weight[firstMerged+i] = b.weight[left] + b.weight[right]
		cost += b.weight[firstMerged+i]
	}
	return cost
}

// measure fills in b.lengths from the merged tree of two or more leaves, and returns
// its depth.
func (b *builder) measure() (depth int) {
	n := b.lengths.n
	var bySymbol [256]uint8
	// An older tree is never the shallower, so the merges at one depth are a range,
	// from first on. Their leaves are those that no earlier merge took.
	for first, leaves := n-2, n; leaves > 0; {
		depth++
		// Earlier merges took 2*first nodes, and the next kid shows how many from its queue.
		taken := int(b.kids[first][0])
		if taken >= firstMerged {
			taken = 2*first - (taken - firstMerged)
		}
		for _, symbol := range b.leaves[taken:leaves] {
			bySymbol[symbol] = uint8(depth)
		}
		first, leaves = 2*first-taken, taken
	}
	b.lengths.setLengths(&bySymbol)
	return depth
}

// spell enters the words of the merged tree at node into table, left to right.
func (b *builder) assignCodewords(table *codeTable, node uint16, path Code) {
	if node < firstMerged {
		table.add(b.leaves[node], path)
		return
	}
	for bit, kid := range b.kids[node-firstMerged] {
		b.assignCodewords(table, kid, path.then(uint64(bit), 1))
	}
}
