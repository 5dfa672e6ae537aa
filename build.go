package huffman

import (
	"cmp"
	"math"
	"math/bits"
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

// A builder starts with a leaf for each symbol that occurs, ordered by count and
// then by byte value.

// start makes the leaves for counts of any size.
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

// startSmall makes the same leaves for n counts of at most most, which is under
// 2^24. Its radix sort has no branches to mispredict, and is several times quicker.
func (b *builder) startSmall(counts *[256]uint32, n int, most uint32) {
	var keys [2][256]uint32 // count<<8 | symbol
	from, to := &keys[0], &keys[1]
	for symbol, i := uint8(0), 0; i < n; symbol++ {
		count := counts[symbol]
		b.lengths.symbols[uint8(i)], from[uint8(i)] = symbol, count<<8|uint32(symbol)
		i += int(-count >> 31)
	}
	b.lengths.n = n

	width := bits.Len32(most)
	digit := width
	for passes := 2; digit > 8; passes++ {
		digit = (width + passes - 1) / passes
	}
	for shift := 8; shift < 8+width; shift += digit {
		sortByDigit(to, from[:n], uint(shift), uint8(1<<digit-1))
		from, to = to, from
	}
	for i, key := range from[:n] {
		b.leaves[i], b.weight[i] = byte(key), uint64(key>>8)
	}
}

// sortByDigit is one stable pass of a radix sort.
func sortByDigit(to *[256]uint32, from []uint32, shift uint, mask uint8) {
	var next [256]uint32
	for _, key := range from {
		next[uint8(key>>(shift&31))&mask]++
	}
	sum := uint32(0)
	for digit, size := range next[:int(mask)+1] {
		next[digit], sum = sum, sum+size
	}
	for _, key := range from {
		digit := uint8(key>>(shift&31)) & mask
		place := next[digit]
		to[uint8(place)], next[digit] = key, place+1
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

// measure returns the depth of the merged tree of two or more leaves and, unless
// that is too deep for a code, fills in b.lengths.
func (b *builder) measure() int {
	n := b.lengths.n
	var depth [2 * 256]uint8
	for i := n - 2; i >= 0; i-- {
		below := depth[firstMerged+i] + 1
		depth[b.kids[i][0]%512], depth[b.kids[i][1]%512] = below, below
	}
	if depth[0] > maxCodeLen { // the lightest leaf is the deepest
		return int(depth[0])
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
