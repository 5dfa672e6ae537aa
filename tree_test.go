package huffman

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"
)

type digitTable map[byte]string

func codewordsOf(t *Tree) digitTable {
	codewords := digitTable{}
	for symbol := range 256 {
		if c := t.Code(byte(symbol)); c.Len > 0 {
			codewords[byte(symbol)] = c.String()
		}
	}
	return codewords
}

func (codewords digitTable) tree() (*Tree, error) {
	codes := map[byte]Code{}
	for symbol, codeword := range codewords {
		codes[symbol] = Code{must(strconv.ParseUint(codeword, 2, 64)), len(codeword)}
	}
	return TreeFromCodes(codes)
}

func checkCodewords(t rapid.TB, tree *Tree, want digitTable) {
	t.Helper()
	if diff := cmp.Diff(want, codewordsOf(tree)); diff != "" {
		t.Errorf("codewords (-want +got):\n%s", diff)
	}
}

func postOrderOf(t *Tree) string {
	var walk []string
	for n := range t.Nodes() {
		if n.Leaf {
			walk = append(walk, string(n.Symbol))
		} else {
			walk = append(walk, "*"+n.Code.String())
		}
	}
	return strings.Join(walk, " ")
}

var (
	textbookCounts  = &Counts{'A': 22, 'B': 9, 'C': 10, 'D': 12, 'E': 16, 'R': 8}
	phraseCodewords = digitTable{
		'T': "110", 'R': "101", 'A': "100", 'B': "0110", 'L': "01111", 'H': "01110",
		'O': "0001", ' ': "010", 'D': "0000", 'E': "1110", 'S': "001", 'U': "1111",
	}
)

func TestTextbookTree(t *testing.T) {
	tree := must(NewTree(textbookCounts))
	checkCodewords(t, tree, digitTable{'A': "10", 'B': "011", 'C': "110", 'D': "111", 'E': "00", 'R': "010"})
	if got, want := postOrderOf(tree), "E R B *01 *0 A C D *11 *1 *"; got != want {
		t.Errorf("walk %q, want %q", got, want)
	}
	if got := must(tree.Cost(countsOf([]byte("ABRACADABRA")))); got != 28 {
		t.Errorf("ABRACADABRA costs %d, want 28", got)
	}
}

func TestKnownCosts(t *testing.T) {
	for want, counts := range map[uint64]*Counts{
		193: textbookCounts,
		23:  countsOf([]byte("ABRACADABRA")),
		77:  countsOf([]byte("TRABALHO DE ESTRUTURAS")),
		41:  countsOf([]byte("RECURSIVIDADE")),
		46:  countsOf([]byte("RECURSIVIDADE\n")),
		224: {45, 13, 12, 16, 9, 5},
		7:   {'x': 7},
	} {
		if got := must(must(NewTree(counts)).Cost(counts)); got != want {
			t.Errorf("cost %d, want %d", got, want)
		}
	}
}

// codewordsByRule follows NewTree's documented rule to the letter.
func codewordsByRule(counts *Counts) digitTable {
	type subtree struct {
		weight  uint64
		symbols []byte
	}
	var queue []subtree // leaves by value, then merged trees by age
	for symbol, count := range counts {
		if count > 0 {
			queue = append(queue, subtree{count, []byte{byte(symbol)}})
		}
	}
	if len(queue) == 1 {
		return digitTable{queue[0].symbols[0]: "0"}
	}
	codewords := digitTable{}
	for len(queue) > 1 {
		var merged subtree
		for _, bit := range []string{"0", "1"} {
			lightest := 0
			for i := range queue {
				if queue[i].weight < queue[lightest].weight {
					lightest = i
				}
			}
			for _, symbol := range queue[lightest].symbols {
				codewords[symbol] = bit + codewords[symbol]
			}
			merged = subtree{merged.weight + queue[lightest].weight, append(merged.symbols, queue[lightest].symbols...)}
			queue = slices.Delete(queue, lightest, lightest+1)
		}
		queue = append(queue, merged)
	}
	return codewords
}

func drawCounts(t *rapid.T) *Counts {
	counts, random := new(Counts), newRand(rapid.Uint64().Draw(t, "seed"))
	most := uint64(1) << rapid.IntRange(0, 40).Draw(t, "bits")
	for range rapid.SampledFrom([]int{1, 2, 3, 10, 100, 3000}).Draw(t, "draws") {
		counts[random.Uint64()%256] = 1 + random.Uint64()%most>>(random.Uint64()%8)
	}
	return counts
}

func TestTieRule(t *testing.T) {
	check(t, func(t *rapid.T) {
		counts := drawCounts(t)
		tree := must(NewTree(counts))
		checkCodewords(t, tree, codewordsByRule(counts))
		if got, want := must(tree.Cost(counts)), optimalCost(counts); got != want {
			t.Errorf("cost %d, want %d", got, want)
		}
	})
}

// deepCounts returns counts whose Huffman tree is that deep.
func deepCounts(depth int) *Counts {
	counts := &Counts{1, 1, 1, 3}
	for i := 4; i <= depth; i++ {
		counts[i] = counts[i-1] + counts[i-2]
	}
	return counts
}

func TestExtremeCounts(t *testing.T) {
	for _, counts := range []*Counts{deepCounts(64), {math.MaxUint64}, {math.MaxUint64 - 1, 1}, {1 << 63, 1 << 62, 1<<62 - 1}} {
		checkCodewords(t, must(NewTree(counts)), codewordsByRule(counts))
	}
	if got := must(NewTree(deepCounts(64))).table.longest(); got != 64 {
		t.Errorf("the longest codeword has %d bits, want 64", got)
	}
	if got := must(NewLimitedTree(deepCounts(80), 1000)).table.longest(); got != 64 {
		t.Errorf("under a large limit the longest codeword has %d bits, want 64", got)
	}
}

func TestTreeFromLengths(t *testing.T) {
	rfc := append(make([]int, 'A'), 3, 3, 3, 3, 3, 2, 4, 4)
	checkCodewords(t, must(TreeFromLengths(rfc)), digitTable{
		'A': "010", 'B': "011", 'C': "100", 'D': "101", 'E': "110", 'F': "00", 'G': "1110", 'H': "1111",
	})
	checkCodewords(t, must(TreeFromLengths([]int{3, 0, 1, 64})), digitTable{0: "100", 2: "0", 3: "101" + strings.Repeat("0", 61)})
}

func TestTreeFromCodes(t *testing.T) {
	tree := must(phraseCodewords.tree())
	checkCodewords(t, tree, phraseCodewords)
	checkCodewords(t, tree.Canonical(), digitTable{
		' ': "000", 'A': "001", 'R': "010", 'S': "011", 'T': "100", 'B': "1010",
		'D': "1011", 'E': "1100", 'O': "1101", 'U': "1110", 'H': "11110", 'L': "11111",
	})
}

func TestNodes(t *testing.T) {
	for want, codewords := range map[string]digitTable{
		"a *":                {'a': "0"},
		"a *01 *0 b *1 *":    {'a': "011", 'b': "10"},
		"a b *110 *11 *1 *":  {'a': "1100", 'b': "1101"},
		"b *0 c a *1 *":      {'a': "11", 'b': "00", 'c': "10"},
		"a *00 b *01 *0 c *": {'a': "000", 'b': "011", 'c': "1"},
	} {
		tree := must(codewords.tree())
		if got := postOrderOf(tree); got != want {
			t.Errorf("walk %q, want %q", got, want)
		}
		for stop := range len(strings.Fields(want)) { // yielding after a break would panic
			seen := 0
			for range tree.Nodes() {
				if seen++; seen > stop {
					break
				}
			}
		}
	}
}

func TestTreeErrors(t *testing.T) {
	failed := func(_ *Tree, err error) error { return err }
	costErr := func(counts *Counts) error { _, err := must(NewTree(textbookCounts)).Cost(counts); return err }
	for _, c := range []struct {
		err   error
		cause string
	}{
		{failed(NewTree(nil)), "at least one symbol"},
		{failed(NewTree(&Counts{})), "at least one symbol"},
		{failed(NewTree(&Counts{math.MaxUint64, 1})), "counts overflow"},
		{failed(NewTree(deepCounts(65))), "65 bits"},
		{failed(NewLimitedTree(textbookCounts, 2)), "limit of 2 is too small for 6 symbols"},
		{failed(NewLimitedTree(&Counts{1}, 0)), "limit of 0 is too small"},
		{failed(NewLimitedTree(&Counts{}, 8)), "at least one symbol"},
		{failed(TreeFromLengths([]int{0, 0})), "at least one symbol"},
		{failed(TreeFromLengths([]int{1, 1, 64})), "over-full"},
		{failed(TreeFromLengths([]int{1, 1, 1, 1})), "over-full"},
		{failed(TreeFromLengths([]int{1, 65})), "symbol 0x01 has 65 bits"},
		{failed(TreeFromLengths([]int{-1})), "has -1 bits"},
		{failed(TreeFromLengths(make([]int, 257))), "257 code lengths"},
		{failed(TreeFromCodes(nil)), "at least one symbol"},
		{failed(TreeFromCodes(map[byte]Code{'a': {}})), "has 0 bits"},
		{failed(TreeFromCodes(map[byte]Code{'a': {4, 2}})), "does not fit"},
		{failed(digitTable{'a': "0100", 'b': "1", 'c': "01"}.tree()), "01 of symbol 'c' (0x63) is a prefix of the codeword 0100 of symbol 'a'"},
		{failed(digitTable{'a': "1", '\n': "1"}.tree()), "1 of symbol 0x0a is a prefix of the codeword 1 of symbol 'a'"},
		{costErr(&Counts{'Z': 1}), "'Z' (0x5a) has no codeword"},
		{costErr(&Counts{'A': 1 << 63}), "cost overflows"},
		{costErr(&Counts{'A': 1 << 62, 'E': 1 << 62}), "cost overflows"},
	} {
		if c.err == nil || !strings.Contains(c.err.Error(), c.cause) {
			t.Errorf("got %v, want an error about %q", c.err, c.cause)
		}
	}
}

func TestZeroTree(t *testing.T) {
	var tree Tree
	_, _, packErr := tree.Pack(nil, []byte{0})
	_, unpackErr := tree.Unpack(nil, []byte{0}, 1)
	_, marshalErr := tree.MarshalBinary()
	if packErr == nil || unpackErr == nil || marshalErr == nil || postOrderOf(tree.Canonical()) != "" {
		t.Errorf("a zero Tree gave %v, %v, %v", packErr, unpackErr, marshalErr)
	}
}

// drawCodewords draws a code of any shape and depth, by splitting leaves.
func drawCodewords(t *rapid.T, complete bool) digitTable {
	leaves := []string{"0", "1"}
	deep := rapid.Bool().Draw(t, "deep")
	for range rapid.IntRange(0, 254).Draw(t, "splits") {
		i := len(leaves) - 1 - rapid.IntRange(0, 1).Draw(t, "side")
		if !deep || len(leaves[i]) == maxCodeLen {
			i = rapid.IntRange(0, len(leaves)-1).Draw(t, "leaf")
		}
		if codeword := leaves[i]; len(codeword) < maxCodeLen {
			leaves = append(slices.Delete(leaves, i, i+1), codeword+"0", codeword+"1")
		}
	}
	if !complete {
		leaves = rapid.Permutation(leaves).Draw(t, "order")[rapid.IntRange(0, len(leaves)-1).Draw(t, "dropped"):]
	}
	codewords, symbol := digitTable{}, rapid.Byte().Draw(t, "first symbol")
	stride := rapid.Byte().Draw(t, "stride") | 1
	for _, codeword := range leaves {
		codewords[symbol], symbol = codeword, symbol+stride
	}
	return codewords
}
