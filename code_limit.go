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
	for level := maxLen - 1; level >= 0; level-- {
		isPackage[level] = make([]uint64, 2*n/64+1)
		next = next[:(n+len(packages))/2]
		packageLevel(next, isPackage[level], leaves, append(packages, math.MaxUint64))
		packages, next = next, packages
	}

	p := make(profile, maxLen)
	chosen := 2*n - 2
	for level, set := range isPackage {
		chosenPackages := bits.OnesCount64(set[chosen/64] & (1<<(chosen%64) - 1))
		for _, word := range set[:chosen/64] {
			chosenPackages += bits.OnesCount64(word)
		}
		p[level], chosen = chosen-chosenPackages, 2*chosenPackages
	}
	return p
}

// packageLevel merges leaves and packages into one level, with leaves first on a tie,
// and fills next with the sums of its pairs. It marks the packages in isPackage. Both
// lists end with a sentinel of the largest weight.
func packageLevel(next, isPackage, leaves, packages []uint64) {
	var leaf, pkg uint64
	lightest := func() uint64 {
		// The borrow takes the place of a branch that would often be mispredicted.
		a, b := leaves[leaf], packages[pkg]
		_, isLighter := bits.Sub64(b, a, 0)
		isPackage[(leaf+pkg)/64] |= isLighter << ((leaf + pkg) % 64)
		leaf, pkg = leaf+1-isLighter, pkg+isLighter
		return min(a, b)
	}
	for i := range next {
		// A package is only ever compared with leaves, so one that overflows need only
		// be as heavy as any leaf, and lighter than the sentinel.
		sum, carry := bits.Add64(lightest(), lightest(), 0)
		next[i] = min(sum|-carry, math.MaxUint64-1)
	}
}
