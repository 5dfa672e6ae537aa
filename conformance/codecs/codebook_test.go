package codecs

// This file tests the making of a Codebook: its optimality, its errors and its memory.

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"pgregory.net/rapid"

	"github.com/huffman/huffman"
)

// allCodes returns c's codewords up to the last symbol that has one. It finds that symbol
// in c's text form, since no method reports it.
func allCodes(c *huffman.Codebook) []huffman.Code {
	text := string(must(c.MarshalText()))
	if text == "" {
		return nil
	}
	last, _, _ := strings.Cut(text[strings.LastIndexByte(text, ' ')+1:], ":")
	codes := make([]huffman.Code, must(strconv.Atoi(last))+1)
	for symbol := range codes {
		codes[symbol] = c.Code(symbol)
	}
	return codes
}

func lengthsOf(codes []huffman.Code) (lengths []int) {
	for _, code := range codes {
		lengths = append(lengths, code.Len)
	}
	return lengths
}

// chainOfLengths returns the lengths 1 to n.
func chainOfLengths(n int) (lengths []int) {
	for i := range n {
		lengths = append(lengths, i+1)
	}
	return lengths
}

// drawCodebook draws a code of any shape, complete or not, whose symbols may be far apart.
func drawCodebook(t *rapid.T) *huffman.Codebook {
	spacing := rapid.SampledFrom([]int{1, 1, 2, 300}).Draw(t, "spacing")
	codes := make([]huffman.Code, 256*spacing)
	for symbol, digits := range drawCodewords(t, rapid.Bool().Draw(t, "complete")) {
		codes[int(symbol)*spacing] = parseCodeword(digits)
	}
	c := must(huffman.CodebookFromCodes(codes))
	if !slices.Equal(allCodes(c), codes[:len(allCodes(c))]) {
		t.Fatalf("CodebookFromCodes changed a codeword")
	}
	if rapid.Bool().Draw(t, "canonical") {
		return must(huffman.CodebookFromLengths(lengthsOf(codes)))
	}
	return c
}

// bytesAllocated returns how much memory f allocates.
func bytesAllocated(f func()) int {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return int(after.TotalAlloc - before.TotalAlloc)
}

func TestCodebookFromLengths(t *testing.T) {
	// DEFLATE's fixed code, from RFC 1951, section 3.2.6.
	c := must(huffman.CodebookFromLengths(slices.Concat(slices.Repeat([]int{8}, 144),
		slices.Repeat([]int{9}, 112), slices.Repeat([]int{7}, 24), slices.Repeat([]int{8}, 8))))
	for symbol, want := range map[int]string{
		-1: "", 0: "00110000", 143: "10111111", 144: "110010000", 255: "111111111",
		256: "0000000", 279: "0010111", 280: "11000000", 287: "11000111", 288: "",
	} {
		if got := c.Code(symbol).String(); got != want {
			t.Errorf("symbol %d has the codeword %q, want %q", symbol, got, want)
		}
	}
}

// cheapestCost finds the least cost under a length limit by dynamic programming. Going
// down the tree, it either gives the heaviest remaining symbol a free node or splits all
// the free nodes, which costs a bit for each remaining symbol.
func cheapestCost(counts []uint64, maxLen int) uint64 {
	const impossible = math.MaxUint64 / 2
	weights := slices.Sorted(slices.Values(counts))
	sums := []uint64{0}
	for i, weight := range weights {
		sums = append(sums, sums[i]+weight)
	}
	known := map[[3]int]uint64{}
	var cost func(left, free, depth int) uint64
	cost = func(left, free, depth int) uint64 {
		if free >= left {
			return 0
		} else if free == 0 || depth == maxLen {
			return impossible
		}
		key := [3]int{left, free, depth}
		if known[key] == 0 {
			known[key] = min(cost(left-1, free-1, depth), sums[left]+cost(left, 2*free, depth+1))
		}
		return known[key]
	}
	return sums[len(weights)] + cost(len(weights), 2, 1)
}

func TestNewCodebookIsOptimalAndCanonical(t *testing.T) {
	checkProperty(t, func(t *rapid.T) {
		random, counts := newRand(rapid.Uint64().Draw(t, "seed")), make([]uint64, 1000)
		var present []uint64
		for i := range rapid.IntRange(1, 100).Draw(t, "symbols") {
			present = append(present, 1+random.Uint64()>>24>>(random.Uint64()%40))
			counts[i*7%1000+200] = present[i]
		}
		maxLen := rapid.IntRange(7, 24).Draw(t, "limit")
		codes := allCodes(must(huffman.NewCodebook(counts, maxLen)))
		lengths := lengthsOf(codes)
		got, want := bigCost(counts[:len(lengths)], lengths).Uint64(), cheapestCost(present, maxLen)
		if got != want || slices.Max(lengths) > maxLen {
			t.Errorf("cost %d with up to %d bits, want %d", got, slices.Max(lengths), want)
		}
		if !slices.Equal(codes, allCodes(must(huffman.CodebookFromLengths(lengths)))) {
			t.Error("the code is not canonical")
		}
	})
}

func TestTreeCodebook(t *testing.T) {
	checkProperty(t, func(t *rapid.T) {
		tree := must(drawCodewords(t, rapid.Bool().Draw(t, "complete")).tree())
		c := tree.Codebook()
		for symbol := range 256 {
			if got, want := c.Code(symbol), tree.Code(byte(symbol)); got != want {
				t.Fatalf("symbol %d has %v, want %v", symbol, got, want)
			}
		}
		checkSymbolsRoundTrip(t, c, presentSymbols(c))
	})
	for _, c := range []*huffman.Codebook{new(huffman.Tree).Codebook(), (*huffman.Tree)(nil).Codebook(), nil} {
		if got := c.Code(0); got != (huffman.Code{}) {
			t.Errorf("an empty code has the codeword %v", got)
		}
	}
}

func TestCodebookErrors(t *testing.T) {
	checkCause(t, errorOf(huffman.NewCodebook(nil, 8)), "at least one symbol")
	checkCause(t, errorOf(huffman.NewCodebook([]uint64{0, 0}, 8)), "at least one symbol")
	checkCause(t, errorOf(huffman.NewCodebook([]uint64{math.MaxUint64, 1}, 8)), "overflow")
	checkCause(t, errorOf(huffman.NewCodebook([]uint64{1, 1, 1}, 1)), "limit of 1 is too small for 3 symbols")
	checkCause(t, errorOf(huffman.NewCodebook([]uint64{1}, -1)), "limit of -1 is too small")
	checkCause(t, errorOf(huffman.CodebookFromLengths(nil)), "at least one symbol")
	checkCause(t, errorOf(huffman.CodebookFromLengths([]int{1, 1, 64})), "over-full")
	checkCause(t, errorOf(huffman.CodebookFromLengths([]int{1, 257})), "symbol 1 has 257 bits")
	checkCause(t, errorOf(huffman.CodebookFromCodes(make([]huffman.Code, 3))), "at least one symbol")
	checkCause(t, errorOf(huffman.CodebookFromCodes([]huffman.Code{{Bits: 1, Len: 0}})), "symbol 0 has 0 bits")
	checkCause(t, errorOf(huffman.CodebookFromCodes([]huffman.Code{{Bits: 0, Len: 65}})), "has 65 bits")
	checkCause(t, errorOf(huffman.CodebookFromCodes([]huffman.Code{{Bits: 4, Len: 2}})), "does not fit")
	checkCause(t, errorOf(huffman.CodebookFromCodes([]huffman.Code{0: {Bits: 4, Len: 4}, 1: {Bits: 1, Len: 1}, 300: {Bits: 1, Len: 2}})), "01 of symbol 300 is a prefix of the codeword 0100 of symbol 0")

	counts, lengths, codes := make([]uint64, maxAlphabet+1), make([]int, maxAlphabet+1), make([]huffman.Code, maxAlphabet+1)
	counts[0], lengths[0], codes[0] = 1, 1, parseCodeword("0")
	if used := bytesAllocated(func() {
		checkCause(t, errorOf(huffman.NewCodebook(counts, 64)), "1048577 symbols")
		checkCause(t, errorOf(huffman.CodebookFromLengths(lengths)), "1048577 symbols")
		checkCause(t, errorOf(huffman.CodebookFromCodes(codes)), "1048577 symbols")
	}); used > 100<<10 {
		t.Errorf("refusing large alphabets took %d bytes", used)
	}
}

func TestCodebookIsImmutableAndShareable(t *testing.T) {
	codes := []huffman.Code{{Bits: 1, Len: 1}, {Bits: 1, Len: 2}, {Bits: 1, Len: 40}}
	c := must(huffman.CodebookFromCodes(codes))
	want := slices.Clone(codes)
	clear(codes)
	var group sync.WaitGroup
	for range 4 {
		group.Add(1)
		go func() {
			defer group.Done()
			checkSymbolsRoundTrip(t, c, slices.Repeat([]int{0, 1, 2}, 100))
			if !slices.Equal(allCodes(c), want) {
				t.Errorf("the codewords are %v, want %v", allCodes(c), want)
			}
		}()
	}
	group.Wait()
}

// Codewords of 64 bits with nothing in common are the worst case for a tree of tables.
func TestCodebookMemoryFollowsTheAlphabet(t *testing.T) {
	for _, n := range []int{2, 100, 10000} {
		random, codes := newRand(1), make([]huffman.Code, n)
		for i := range codes {
			codes[i] = huffman.Code{Bits: random.Uint64(), Len: 64}
		}
		var c *huffman.Codebook
		if used := bytesAllocated(func() { c = must(huffman.CodebookFromCodes(codes)) }); used > 8<<10+400*n {
			t.Errorf("%d symbols took %d bytes", n, used)
		}
		checkSymbolsRoundTrip(t, c, presentSymbols(c))
	}
}

// largeCounts are distributions for large alphabets. Each gives the count of the i-th
// symbol.
var largeCounts = []struct {
	name  string
	count func(i int) uint64
}{
	{"Uniform", func(i int) uint64 { return 1000 + uint64(i)*2654435761%1000 }},
	{"Zipf", func(i int) uint64 { return 1 << 40 / uint64(i+1) }},
	// A ratio just over Fibonacci's makes the deepest tree.
	{"Fibonacci", func(i int) uint64 { return 1 + uint64(math.Pow(1.63, float64(88-i))) }},
	// Counts spread evenly over 47 powers of two give package-merge the most work.
	{"Spread", func(i int) uint64 { return uint64(math.Exp2(47 * (1 - math.Mod(float64(i)*math.Phi, 1)))) }},
}

func shuffledCounts(n int, count func(int) uint64) []uint64 {
	random, counts := newRand(1), make([]uint64, n)
	for i := range counts {
		j := random.Uint64() % uint64(i+1)
		counts[i], counts[j] = counts[j], count(i)
	}
	return counts
}

func TestLargestCodebook(t *testing.T) {
	n := maxAlphabet
	if testing.Short() {
		n = 1 << 14
	}
	for i, maxLen := range []int{20, 22, 64} {
		c := must(huffman.NewCodebook(shuffledCounts(n, largeCounts[i].count), maxLen))
		// The code must be complete, so shortening any codeword must make it over-full.
		lengths := lengthsOf(allCodes(c))
		shortened := slices.Clone(lengths)
		shortened[slices.Index(lengths, slices.Max(lengths))]--
		checkCause(t, errorOf(huffman.CodebookFromLengths(shortened)), "over-full")
		if longest := slices.Max(lengths); longest > maxLen {
			t.Errorf("%s: the code has %d bits", largeCounts[i].name, longest)
		}
		checkSymbolsRoundTrip(t, c, presentSymbols(c))
		checkCodebookMarshals(t, c)
	}
}

func BenchmarkNewCodebook(b *testing.B) {
	for _, n := range []int{288, 100_000, 1_000_000} {
		for _, kind := range largeCounts {
			for _, maxLen := range []int{20, 32, 56, 64} {
				b.Run(fmt.Sprintf("symbols=%d/counts=%s/limit=%d", n, kind.name, maxLen), func(b *testing.B) {
					counts := shuffledCounts(n, kind.count)
					b.ReportAllocs()
					b.ResetTimer()
					for range b.N {
						must(huffman.NewCodebook(counts, maxLen))
					}
				})
			}
		}
	}
}
