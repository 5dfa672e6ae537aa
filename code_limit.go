package huffman

import (
	"math"
	"math/bits"
	"slices"
)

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
