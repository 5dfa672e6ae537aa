package huffman

import (
	"math"
	"math/bits"
)

// limit fills in b.lengths with the cheapest lengths of at most maxLen bits, by
// Larmore and Hirschberg's package-merge. It needs from 2 to 2^maxLen leaves.
//
// Each level, from the deepest up, lists by weight the leaves and the pairs
// ("packages") of the level below. The first 2n-2 items of the top level are the
// cheapest choice, and each time they include a leaf its word gains a bit.
func (b *builder) limit(maxLen int) {
	n := b.lengths.n
	isLeaf := make([][]bool, maxLen) // for each level, top first
	var packages []uint64
	for level := maxLen - 1; level >= 0; level-- {
		var items []uint64
		for leaves := b.weight[:n]; len(leaves)+len(packages) > 0; {
			leaf := len(packages) == 0 || len(leaves) > 0 && leaves[0] <= packages[0]
			isLeaf[level] = append(isLeaf[level], leaf)
			if leaf {
				items, leaves = append(items, leaves[0]), leaves[1:]
			} else {
				items, packages = append(items, packages[0]), packages[1:]
			}
		}
		for ; len(items) >= 2; items = items[2:] {
			packages = append(packages, saturatingAdd(items[0], items[1]))
		}
	}

	var bySymbol [256]uint8
	chosen := 2*n - 2
	for _, level := range isLeaf {
		leaves := 0
		for _, leaf := range level[:chosen] {
			if leaf {
				bySymbol[b.leaves[leaves]]++
				leaves++
			}
		}
		chosen = 2 * (chosen - leaves)
	}
	b.lengths.setLengths(&bySymbol)
}

// saturatingAdd is exact enough for packages, which are only ever compared with
// leaves: one that overflows is heavier than them all.
func saturatingAdd(a, b uint64) uint64 {
	if sum, carry := bits.Add64(a, b, 0); carry == 0 {
		return sum
	}
	return math.MaxUint64
}
