package huffman

import (
	"math"
	"math/bits"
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

// sortLeaves makes a leaf of each symbol that occurs, ordered by count and then
// by byte value. A radix sort is stable and has no branches to mispredict.
func sortLeaves[C uint32 | uint64](b *builder, counts *[256]C) {
	n, anyBits := 0, C(0)
	for symbol, count := range counts {
		b.lengths.symbols[uint8(n)] = byte(symbol)
		anyBits |= count
		if count != 0 {
			n++
		}
	}
	b.lengths.n = n

	const maxDigit = 6
	width := bits.Len64(uint64(anyBits))
	passes := max((width+maxDigit-1)/maxDigit, 1)
	digit := (width + passes - 1) / passes
	mask := uint8(1<<digit - 1)

	spare := b.lengths.symbols
	from, to := &spare, &b.leaves
	if passes%2 == 0 {
		b.leaves = spare
		from, to = to, from
	}
	for pass := range passes {
		shift := pass * digit & 63
		var next [1 << maxDigit]uint8 // wraps only for a digit that no symbol has
		for _, symbol := range from[:n] {
			next[uint8(counts[symbol]>>shift)&mask%(1<<maxDigit)]++
		}
		sum := uint8(0)
		for i, size := range next[:mask+1] {
			next[i], sum = sum, sum+size
		}
		for _, symbol := range from[:n] {
			slot := &next[uint8(counts[symbol]>>shift)&mask%(1<<maxDigit)]
			to[*slot] = symbol
			*slot++
		}
		from, to = to, from
	}
	for i, symbol := range b.leaves[:n] {
		b.weight[i] = uint64(counts[symbol])
	}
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

// measure fills in b.lengths from the merged tree of two or more leaves, and
// returns the longest length.
func (b *builder) measure() int {
	n := b.lengths.n
	var depth [2 * 256]uint8
	for i := n - 2; i >= 0; i-- {
		below := depth[firstMerged+i] + 1
		depth[b.kids[i][0]%512], depth[b.kids[i][1]%512] = below, below
	}
	var bySymbol [256]uint8
	for i, symbol := range b.leaves[:n] {
		bySymbol[symbol] = depth[i]
	}
	b.lengths.setLengths(&bySymbol)
	return int(depth[0])
}

// spell enters the words of the merged tree at node into book, left to right.
func (b *builder) spell(book *codebook, node uint16, path Code) {
	if node < firstMerged {
		book.add(b.leaves[node], path)
		return
	}
	for bit, kid := range b.kids[node-firstMerged] {
		b.spell(book, kid, path.then(uint64(bit), 1))
	}
}
