package huffman

import (
	"math"
	"math/big"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func bigCost(counts []uint64, lengths []int) *big.Int {
	sum := new(big.Int)
	for i, count := range counts {
		sum.Add(sum, new(big.Int).Mul(new(big.Int).SetUint64(count), big.NewInt(int64(lengths[i]))))
	}
	return sum
}

// bruteCost tries every way to extend lengths within the room that is left, which
// is in units of the longest codeword.
func bruteCost(counts []uint64, lengths []int, maxLen, room int) (best *big.Int) {
	if len(lengths) == len(counts) {
		return bigCost(counts, lengths)
	}
	for length := 1; length <= maxLen; length++ {
		if left := room - 1<<(maxLen-length); left >= len(counts)-len(lengths)-1 {
			if cost := bruteCost(counts, append(lengths, length), maxLen, left); best == nil || cost.Cmp(best) < 0 {
				best = cost
			}
		}
	}
	return best
}

func TestLimitedTreeIsOptimal(t *testing.T) {
	check(t, func(t *rapid.T) {
		counts := rapid.SliceOfN(rapid.Uint64Range(1, math.MaxUint64/8), 1, 7).Draw(t, "counts")
		if rapid.Bool().Draw(t, "one huge") { // makes packages overflow
			counts[0] = math.MaxUint64 / 8 * uint64(9-len(counts))
		}
		var all Counts
		copy(all[:], counts)
		for maxLen := 1; maxLen <= 4; maxLen++ {
			tree, err := NewLimitedTree(&all, maxLen)
			if (err != nil) != (len(counts) > 1<<maxLen) {
				t.Fatalf("limit %d: %v", maxLen, err)
			} else if err != nil {
				continue
			}
			var lengths []int
			for symbol := range counts {
				lengths = append(lengths, tree.Code(byte(symbol)).Len)
			}
			got, want := bigCost(counts, lengths), bruteCost(counts, nil, maxLen, 1<<maxLen)
			if got.Cmp(want) != 0 || slices.Max(lengths) > maxLen {
				t.Fatalf("limit %d: lengths %v cost %v, want %v", maxLen, lengths, got, want)
			}
			checkCodewords(t, tree, codewordsOf(must(TreeFromLengths(lengths))))
		}
	})
}
