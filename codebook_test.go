package huffman

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"pgregory.net/rapid"
)

func mustCodebook(c *Codebook, err error) *Codebook {
	if err != nil {
		panic(err)
	}
	return c
}

func errorOf[T any](_ T, err error) error { return err }

func checkCause(t *testing.T, err error, cause string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), cause) {
		t.Errorf("got %v, want an error about %q", err, cause)
	}
}

// codesOf returns c's codewords up to the last symbol that has one.
func codesOf(c *Codebook) (codes []Code) {
	for symbol := range c.code.length {
		codes = append(codes, c.Code(symbol))
	}
	for len(codes) > 0 && codes[len(codes)-1].Len == 0 {
		codes = codes[:len(codes)-1]
	}
	return codes
}

func lengthsOf(codes []Code) (lengths []int) {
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
func drawCodebook(t *rapid.T) *Codebook {
	spacing := rapid.SampledFrom([]int{1, 1, 2, 300}).Draw(t, "spacing")
	codes := make([]Code, 256*spacing)
	for symbol, digits := range drawCodewords(t, rapid.Bool().Draw(t, "complete")) {
		codes[int(symbol)*spacing] = Code{must(strconv.ParseUint(digits, 2, 64)), len(digits)}
	}
	c := mustCodebook(CodebookFromCodes(codes))
	if !slices.Equal(codesOf(c), codes[:len(codesOf(c))]) {
		t.Fatalf("CodebookFromCodes changed a codeword")
	}
	if rapid.Bool().Draw(t, "canonical") {
		return mustCodebook(CodebookFromLengths(lengthsOf(codes)))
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
	c := mustCodebook(CodebookFromLengths(slices.Concat(slices.Repeat([]int{8}, 144),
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
	check(t, func(t *rapid.T) {
		random, counts := newRand(rapid.Uint64().Draw(t, "seed")), make([]uint64, 1000)
		var present []uint64
		for i := range rapid.IntRange(1, 100).Draw(t, "symbols") {
			present = append(present, 1+random.Uint64()>>24>>(random.Uint64()%40))
			counts[i*7%1000+200] = present[i]
		}
		maxLen := rapid.IntRange(7, 24).Draw(t, "limit")
		codes := codesOf(mustCodebook(NewCodebook(counts, maxLen)))
		lengths := lengthsOf(codes)
		got, want := bigCost(counts[:len(lengths)], lengths).Uint64(), cheapestCost(present, maxLen)
		if got != want || slices.Max(lengths) > maxLen {
			t.Errorf("cost %d with up to %d bits, want %d", got, slices.Max(lengths), want)
		}
		if !slices.Equal(codes, codesOf(mustCodebook(CodebookFromLengths(lengths)))) {
			t.Error("the code is not canonical")
		}
	})
}

func TestTreeCodebook(t *testing.T) {
	check(t, func(t *rapid.T) {
		tree := must(drawCodewords(t, rapid.Bool().Draw(t, "complete")).tree())
		c := tree.Codebook()
		for symbol := range 256 {
			if got, want := c.Code(symbol), tree.Code(byte(symbol)); got != want {
				t.Fatalf("symbol %d has %v, want %v", symbol, got, want)
			}
		}
		checkSymbolsRoundTrip(t, c, presentSymbols(c))
	})
	for _, c := range []*Codebook{new(Tree).Codebook(), (*Tree)(nil).Codebook(), nil} {
		if got := c.Code(0); got != (Code{}) {
			t.Errorf("an empty code has the codeword %v", got)
		}
	}
}

func TestCodebookErrors(t *testing.T) {
	checkCause(t, errorOf(NewCodebook(nil, 8)), "at least one symbol")
	checkCause(t, errorOf(NewCodebook([]uint64{0, 0}, 8)), "at least one symbol")
	checkCause(t, errorOf(NewCodebook([]uint64{math.MaxUint64, 1}, 8)), "overflow")
	checkCause(t, errorOf(NewCodebook([]uint64{1, 1, 1}, 1)), "limit of 1 is too small for 3 symbols")
	checkCause(t, errorOf(NewCodebook([]uint64{1}, -1)), "limit of -1 is too small")
	checkCause(t, errorOf(CodebookFromLengths(nil)), "at least one symbol")
	checkCause(t, errorOf(CodebookFromLengths([]int{1, 1, 64})), "over-full")
	checkCause(t, errorOf(CodebookFromLengths([]int{1, 257})), "symbol 1 has 257 bits")
	checkCause(t, errorOf(CodebookFromCodes(make([]Code, 3))), "at least one symbol")
	checkCause(t, errorOf(CodebookFromCodes([]Code{{1, 0}})), "symbol 0 has 0 bits")
	checkCause(t, errorOf(CodebookFromCodes([]Code{{0, 65}})), "has 65 bits")
	checkCause(t, errorOf(CodebookFromCodes([]Code{{4, 2}})), "does not fit")
	checkCause(t, errorOf(CodebookFromCodes([]Code{0: {4, 4}, 1: {1, 1}, 300: {1, 2}})), "01 of symbol 300 is a prefix of the codeword 0100 of symbol 0")

	counts, lengths, codes := make([]uint64, maxAlphabet+1), make([]int, maxAlphabet+1), make([]Code, maxAlphabet+1)
	counts[0], lengths[0], codes[0] = 1, 1, loneCode
	if used := bytesAllocated(func() {
		checkCause(t, errorOf(NewCodebook(counts, 64)), "1048577 symbols")
		checkCause(t, errorOf(CodebookFromLengths(lengths)), "1048577 symbols")
		checkCause(t, errorOf(CodebookFromCodes(codes)), "1048577 symbols")
	}); used > 100<<10 {
		t.Errorf("refusing large alphabets took %d bytes", used)
	}
}

func TestCodebookIsImmutableAndShareable(t *testing.T) {
	codes := []Code{{1, 1}, {1, 2}, {1, 40}}
	c := mustCodebook(CodebookFromCodes(codes))
	want := slices.Clone(codes)
	clear(codes)
	var group sync.WaitGroup
	for range 4 {
		group.Add(1)
		go func() {
			defer group.Done()
			checkSymbolsRoundTrip(t, c, slices.Repeat([]int{0, 1, 2}, 100))
			if !slices.Equal(codesOf(c), want) {
				t.Errorf("the codewords are %v, want %v", codesOf(c), want)
			}
		}()
	}
	group.Wait()
}

// Codewords of 64 bits with nothing in common are the worst case for a tree of tables.
func TestCodebookMemoryFollowsTheAlphabet(t *testing.T) {
	for _, n := range []int{2, 100, 10000} {
		random, codes := newRand(1), make([]Code, n)
		for i := range codes {
			codes[i] = Code{random.Uint64(), 64}
		}
		var c *Codebook
		if used := bytesAllocated(func() { c = mustCodebook(CodebookFromCodes(codes)) }); used > 8<<10+400*n {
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
		c := mustCodebook(NewCodebook(shuffledCounts(n, largeCounts[i].count), maxLen))
		if longest := slices.Max(c.code.length); int(longest) > maxLen || !kraftSumOf(c.code.length).complete() {
			t.Errorf("%s: the code is incomplete, or has %d bits", largeCounts[i].name, longest)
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
						mustCodebook(NewCodebook(counts, maxLen))
					}
				})
			}
		}
	}
}

func checkCodebookMarshals(t rapid.TB, c *Codebook) {
	t.Helper()
	data := must(c.MarshalBinary())
	parsed, n, err := ParseCodebook(append(data, "more"...))
	if err != nil || n != len(data) || !slices.Equal(codesOf(parsed), codesOf(c)) {
		t.Fatalf("ParseCodebook took %d of %d bytes, and gave other codewords or %v", n, len(data), err)
	}
	for end := len(data) - 1; end >= 0; end -= 1 + len(data)/8 {
		if _, _, err := ParseCodebook(data[:end]); !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Errorf("%d of %d bytes: %v", end, len(data), err)
		}
	}
}

func TestCodebookMarshalKeepsEveryCodeword(t *testing.T) {
	check(t, func(t *rapid.T) {
		c := drawCodebook(t)
		checkCodebookMarshals(t, c)
		checkInDocuments(t, c, true)
	})
}

func TestCodebookMarshalIsCompact(t *testing.T) {
	zipf := largeCounts[1].count
	sorted := make([]uint64, 10000)
	for i := range sorted {
		sorted[i] = zipf(i)
	}
	for most, c := range map[int]*Codebook{
		12:   mustCodebook(CodebookFromLengths(slices.Repeat([]int{16}, 1<<16))),
		50:   mustCodebook(NewCodebook(sorted, 64)),
		60:   proseCodebook(),
		3000: mustCodebook(NewCodebook(shuffledCounts(10000, zipf), 64)),
	} {
		if size := len(must(c.MarshalBinary())); size > most {
			t.Errorf("a codebook takes %d bytes, want at most %d", size, most)
		}
	}
}

// forgeCodebook writes a serialised codebook whose tokens have two bits each: 00 and 01
// are the lengths 0 and 1, 10 repeats 2^k times or more, and 11 is the invalid token 255.
func forgeCodebook(form byte, symbols, k int, digits string) []byte {
	tokens := must(digitTable{0: "00", 1: "01", byte(firstRepeat + k): "10", 255: "11"}.tree())
	return slices.Concat([]byte{codebookMark, form}, must(tokens.Marshal(HeaderCanonical))[1:],
		streamBytes(numberDigits(uint64(symbols-1), alphabetBits, MSBFirst)+digits, MSBFirst))
}

var badCodebooks = []struct {
	data  []byte
	kind  error
	cause string
}{
	{nil, io.ErrUnexpectedEOF, "no codebook"},
	{must(trained(nil).MarshalBinary()), ErrFormat, "not a serialised codebook"},
	{[]byte{codebookMark, 2}, ErrUnsupported, "form 2"},
	{[]byte("\xf6\x00\x94\xa0\x3f\x80\x00\x00\x08"), ErrCorrupt, "match no codeword"}, // the only token is 0
	{forgeCodebook(formLengths, 3, 1, "01 01 01"), ErrCorrupt, "over-full"},
	{forgeCodebook(formLengths, 2, 1, "01 00"), ErrCorrupt, "last symbol has no codeword"},
	{forgeCodebook(formLengths, 2, 1, "10 1"), ErrCorrupt, "repeat runs past"},
	{forgeCodebook(formLengths, 2, 1, "11"), ErrCorrupt, "repeat runs past"},
	{forgeCodebook(formLengths, 1, 1, "01 01"), ErrCorrupt, "padding"},
	{forgeCodebook(formCodewords, 2, 1, "01 01 1 1"), ErrCorrupt, "prefix of another"},
	{forgeCodebook(formCodewords, 2, 1, "01 01"), io.ErrUnexpectedEOF, "ends early"},
	{forgeCodebook(formLengths, maxAlphabet, 1, "01"), io.ErrUnexpectedEOF, "ends early"},
	{forgeCodebook(formCodewords, maxAlphabet, 19, "10 1111111111111111110 01 01 0 0"), ErrCorrupt, "prefix of another"},
}

func TestParseCodebookRefuses(t *testing.T) {
	for _, bad := range badCodebooks {
		var err error
		used := bytesAllocated(func() { _, _, err = ParseCodebook(bad.data) })
		if checkCause(t, err, bad.cause); !errors.Is(err, bad.kind) || used > 5<<20 {
			t.Errorf("%x: %v, with %d bytes allocated; want %v", bad.data, err, used, bad.kind)
		}
	}
}

func TestParseCodebookMemory(t *testing.T) {
	for _, lengths := range [][]int{append(make([]int, maxAlphabet-1), 1), slices.Repeat([]int{20}, maxAlphabet)} {
		data := must(mustCodebook(CodebookFromLengths(lengths)).MarshalBinary())
		var err error
		if used := bytesAllocated(func() { err = new(Codebook).UnmarshalBinary(data) }); err != nil || used > 26<<20 {
			t.Errorf("%d bytes took %d to parse: %v", len(data), used, err)
		}
	}
}

func TestCodebookUnmarshal(t *testing.T) {
	c := proseCodebook()
	data := must(c.MarshalBinary())
	text := must(json.Marshal(c))
	if err := errors.Join(c.UnmarshalBinary(data), json.Unmarshal(text, c), json.Unmarshal([]byte("null"), c)); err != nil {
		t.Errorf("a Codebook refused its own code: %v", err)
	}
	checkCause(t, c.UnmarshalBinary(must(trained(nil).Codebook().MarshalBinary())), "immutable")
	checkCause(t, c.UnmarshalText(nil), "immutable")
	checkCause(t, mustCodebook(CodebookFromLengths([]int{1, 1})).UnmarshalText([]byte("0:0 2:1")), "immutable")
	checkCause(t, c.UnmarshalText([]byte("0:0")), "immutable")
	checkCause(t, new(Codebook).UnmarshalBinary(append(data, 0)), "bytes follow")
	checkCause(t, new(Codebook).UnmarshalBinary(data[:5]), "ends early")
	checkCause(t, new(Codebook).UnmarshalText([]byte("1048576:0")), "a symbol under 1048576")
	checkCause(t, (*Codebook)(nil).UnmarshalBinary(data), "nil")
	checkCause(t, errorOf(new(Codebook).MarshalBinary()), "at least one symbol")
}

func FuzzParseCodebook(f *testing.F) {
	for _, bad := range badCodebooks {
		f.Add(bad.data)
	}
	f.Add(must(proseCodebook().MarshalBinary()))
	f.Add(must(must(phraseCodewords.tree()).Codebook().MarshalBinary()))
	f.Fuzz(func(t *testing.T, data []byte) {
		c, n, err := ParseCodebook(data)
		if err != nil {
			if !slices.ContainsFunc([]error{ErrFormat, ErrCorrupt, ErrUnsupported, io.ErrUnexpectedEOF}, func(kind error) bool { return errors.Is(err, kind) }) {
				t.Fatalf("an error of no documented kind: %v", err)
			}
			return
		}
		if err := errors.Join(new(Codebook).UnmarshalBinary(data[:n]), errorOf(CodebookFromCodes(codesOf(c)))); err != nil {
			t.Fatal(err)
		}
		checkCodebookMarshals(t, c)
		checkSymbolsRoundTrip(t, c, presentSymbols(c))
	})
}
