package codecs

// This file tests Tree: its constructors, its nodes, and Pack and Unpack.

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"math/big"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/huffman/huffman"
)

type digitTable map[byte]string

func codewordsOf(t *huffman.Tree) digitTable {
	codewords := digitTable{}
	for symbol := range 256 {
		if c := t.Code(byte(symbol)); c.Len > 0 {
			codewords[byte(symbol)] = c.String()
		}
	}
	return codewords
}

func (codewords digitTable) tree() (*huffman.Tree, error) {
	codes := map[byte]huffman.Code{}
	for symbol, codeword := range codewords {
		codes[symbol] = parseCodeword(codeword)
	}
	return huffman.TreeFromCodes(codes)
}

func checkCodewords(t rapid.TB, tree *huffman.Tree, want digitTable) {
	t.Helper()
	if diff := cmp.Diff(want, codewordsOf(tree)); diff != "" {
		t.Errorf("codewords (-want +got):\n%s", diff)
	}
}

func postOrderOf(t *huffman.Tree) string {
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
	textbookCounts  = &huffman.Counts{'A': 22, 'B': 9, 'C': 10, 'D': 12, 'E': 16, 'R': 8}
	phraseCodewords = digitTable{
		'T': "110", 'R': "101", 'A': "100", 'B': "0110", 'L': "01111", 'H': "01110",
		'O': "0001", ' ': "010", 'D': "0000", 'E': "1110", 'S': "001", 'U': "1111",
	}
)

func TestTextbookTree(t *testing.T) {
	tree := must(huffman.NewTree(textbookCounts))
	checkCodewords(t, tree, digitTable{'A': "10", 'B': "011", 'C': "110", 'D': "111", 'E': "00", 'R': "010"})
	if got, want := postOrderOf(tree), "E R B *01 *0 A C D *11 *1 *"; got != want {
		t.Errorf("walk %q, want %q", got, want)
	}
	if got := must(tree.Cost(countsOf([]byte("ABRACADABRA")))); got != 28 {
		t.Errorf("ABRACADABRA costs %d, want 28", got)
	}
}

func TestKnownCosts(t *testing.T) {
	for want, counts := range map[uint64]*huffman.Counts{
		193: textbookCounts,
		23:  countsOf([]byte("ABRACADABRA")),
		77:  countsOf([]byte("TRABALHO DE ESTRUTURAS")),
		41:  countsOf([]byte("RECURSIVIDADE")),
		46:  countsOf([]byte("RECURSIVIDADE\n")),
		224: {45, 13, 12, 16, 9, 5},
		7:   {'x': 7},
	} {
		if got := must(must(huffman.NewTree(counts)).Cost(counts)); got != want {
			t.Errorf("cost %d, want %d", got, want)
		}
	}
}

// codewordsByRule follows NewTree's documented rule to the letter.
func codewordsByRule(counts *huffman.Counts) digitTable {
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

func drawCounts(t *rapid.T) *huffman.Counts {
	counts, random := new(huffman.Counts), newRand(rapid.Uint64().Draw(t, "seed"))
	most := uint64(1) << rapid.IntRange(0, 40).Draw(t, "bits")
	for range rapid.SampledFrom([]int{1, 2, 3, 10, 100, 3000}).Draw(t, "draws") {
		counts[random.Uint64()%256] = 1 + random.Uint64()%most>>(random.Uint64()%8)
	}
	return counts
}

func TestTieRule(t *testing.T) {
	checkProperty(t, func(t *rapid.T) {
		counts := drawCounts(t)
		tree := must(huffman.NewTree(counts))
		checkCodewords(t, tree, codewordsByRule(counts))
		present := slices.DeleteFunc(slices.Clone(counts[:]), func(count uint64) bool { return count == 0 })
		if got, want := must(tree.Cost(counts)), uint64(huffmanCost(present)); len(present) > 1 && got != want {
			t.Errorf("cost %d, want %d", got, want)
		}
	})
}

// deepCounts returns counts whose Huffman tree is that deep.
func deepCounts(depth int) *huffman.Counts {
	counts := &huffman.Counts{1, 1, 1, 3}
	for i := 4; i <= depth; i++ {
		counts[i] = counts[i-1] + counts[i-2]
	}
	return counts
}

func TestExtremeCounts(t *testing.T) {
	for _, counts := range []*huffman.Counts{deepCounts(64), {math.MaxUint64}, {math.MaxUint64 - 1, 1}, {1 << 63, 1 << 62, 1<<62 - 1}} {
		checkCodewords(t, must(huffman.NewTree(counts)), codewordsByRule(counts))
	}
	if got := must(huffman.NewTree(deepCounts(64))).Code(0).Len; got != 64 {
		t.Errorf("the longest codeword has %d bits, want 64", got)
	}
	if got := must(huffman.NewLimitedTree(deepCounts(80), 1000)).Code(0).Len; got != 64 {
		t.Errorf("under a large limit the longest codeword has %d bits, want 64", got)
	}
}

func TestTreeFromLengths(t *testing.T) {
	rfc := append(make([]int, 'A'), 3, 3, 3, 3, 3, 2, 4, 4)
	checkCodewords(t, must(huffman.TreeFromLengths(rfc)), digitTable{
		'A': "010", 'B': "011", 'C': "100", 'D': "101", 'E': "110", 'F': "00", 'G': "1110", 'H': "1111",
	})
	checkCodewords(t, must(huffman.TreeFromLengths([]int{3, 0, 1, 64})), digitTable{0: "100", 2: "0", 3: "101" + strings.Repeat("0", 61)})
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
	failed := func(_ *huffman.Tree, err error) error { return err }
	costErr := func(counts *huffman.Counts) error {
		_, err := must(huffman.NewTree(textbookCounts)).Cost(counts)
		return err
	}
	for _, c := range []struct {
		err   error
		cause string
	}{
		{failed(huffman.NewTree(nil)), "at least one symbol"},
		{failed(huffman.NewTree(&huffman.Counts{})), "at least one symbol"},
		{failed(huffman.NewTree(&huffman.Counts{math.MaxUint64, 1})), "counts overflow"},
		{failed(huffman.NewTree(deepCounts(65))), "65 bits"},
		{failed(huffman.NewLimitedTree(textbookCounts, 2)), "limit of 2 is too small for 6 symbols"},
		{failed(huffman.NewLimitedTree(&huffman.Counts{1}, 0)), "limit of 0 is too small"},
		{failed(huffman.NewLimitedTree(&huffman.Counts{}, 8)), "at least one symbol"},
		{failed(huffman.TreeFromLengths([]int{0, 0})), "at least one symbol"},
		{failed(huffman.TreeFromLengths([]int{1, 1, 64})), "over-full"},
		{failed(huffman.TreeFromLengths([]int{1, 1, 1, 1})), "over-full"},
		{failed(huffman.TreeFromLengths([]int{1, 65})), "symbol 0x01 has 65 bits"},
		{failed(huffman.TreeFromLengths([]int{-1})), "has -1 bits"},
		{failed(huffman.TreeFromLengths(make([]int, 257))), "257 code lengths"},
		{failed(huffman.TreeFromCodes(nil)), "at least one symbol"},
		{failed(huffman.TreeFromCodes(map[byte]huffman.Code{'a': {}})), "has 0 bits"},
		{failed(huffman.TreeFromCodes(map[byte]huffman.Code{'a': {Bits: 4, Len: 2}})), "does not fit"},
		{failed(digitTable{'a': "0100", 'b': "1", 'c': "01"}.tree()), "01 of symbol 'c' (0x63) is a prefix of the codeword 0100 of symbol 'a'"},
		{failed(digitTable{'a': "1", '\n': "1"}.tree()), "1 of symbol 0x0a is a prefix of the codeword 1 of symbol 'a'"},
		{costErr(&huffman.Counts{'Z': 1}), "'Z' (0x5a) has no codeword"},
		{costErr(&huffman.Counts{'A': 1 << 63}), "cost overflows"},
		{costErr(&huffman.Counts{'A': 1 << 62, 'E': 1 << 62}), "cost overflows"},
	} {
		if c.err == nil || !strings.Contains(c.err.Error(), c.cause) {
			t.Errorf("got %v, want an error about %q", c.err, c.cause)
		}
	}
}

func TestZeroAndNilTrees(t *testing.T) {
	for _, tree := range []*huffman.Tree{new(huffman.Tree), nil} {
		_, _, packErr := tree.Pack(nil, []byte{0})
		checkCause(t, packErr, "has no codeword")
		checkCause(t, errorOf(tree.Unpack(nil, []byte{0}, 1)), "match no codeword")
		checkCause(t, errorOf(tree.Cost(textbookCounts)), "has no codeword")
		checkCause(t, errorOf(tree.Marshal(huffman.HeaderTree)), "at least one symbol")
		if tree.Code(0) != (huffman.Code{}) || postOrderOf(tree) != "" || postOrderOf(tree.Canonical()) != "" {
			t.Error("an empty Tree has a codeword or a node")
		}
	}
	checkCause(t, errorOf(new(huffman.Tree).MarshalBinary()), "at least one symbol")
	checkCause(t, (*huffman.Tree)(nil).UnmarshalBinary(must(flatTree().MarshalBinary())), "nil")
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

// packDigits packs a string of zeros and ones, ignoring spaces.
func packDigits(digits string) (packed []byte, n int64) {
	for _, digit := range strings.ReplaceAll(digits, " ", "") {
		if n%8 == 0 {
			packed = append(packed, 0)
		}
		packed[n/8] |= byte(digit-'0') << (7 - n%8)
		n++
	}
	return packed, n
}

func checkPacks(t rapid.TB, tree *huffman.Tree, text []byte, digits string) {
	t.Helper()
	want, wantBits := packDigits(digits)
	got, bits, err := tree.Pack([]byte("<"), text)
	if err != nil || bits != wantBits || string(got) != "<"+string(want) {
		t.Errorf("Pack = %x, %d, %v; want %x, %d", got[1:], bits, err, want, wantBits)
	}
	if got, err = tree.Unpack([]byte("<"), want, wantBits); err != nil || string(got) != "<"+string(text) {
		t.Errorf("Unpack = %q, %v; want %q", got[1:], err, text)
	}
}

func TestPackExamples(t *testing.T) {
	checkPacks(t, must(huffman.NewTree(textbookCounts)), []byte("ABRACADABRA"), "10 011 010 10 110 10 111 10 011 010 10")
	checkPacks(t, must(phraseCodewords.tree()), []byte("TRABALHO DE ESTRUTURAS"),
		"110 101 100 0110 100 01111 01110 0001 010 0000 1110 010 1110 001 110 101 1111 110 1111 101 100 001")
	checkPacks(t, must(huffman.NewTree(&huffman.Counts{'x': 1})), bytes.Repeat([]byte("x"), 9001), strings.Repeat("0", 9001))
	checkPacks(t, must(huffman.NewTree(textbookCounts)), nil, "")
}

func drawText(t *rapid.T, codewords digitTable) (text []byte, digits string) {
	text = rapid.SliceOfN(rapid.SampledFrom(slices.Sorted(maps.Keys(codewords))), rapid.IntRange(0, 100).Draw(t, "least"), 200).Draw(t, "text")
	for _, symbol := range text {
		digits += codewords[symbol]
	}
	return text, digits
}

func TestPackAnyCode(t *testing.T) {
	checkProperty(t, func(t *rapid.T) {
		codewords := drawCodewords(t, rapid.Bool().Draw(t, "complete"))
		text, digits := drawText(t, codewords)
		checkPacks(t, must(codewords.tree()), text, digits)
	})
}

// obviousUnpack matches one codeword at a time, and says where and why it stops.
func obviousUnpack(codewords digitTable, digits string) (text []byte, pos int, err error) {
	for pos < len(digits) {
		err = huffman.ErrCorrupt
		for symbol, codeword := range codewords {
			if strings.HasPrefix(digits[pos:], codeword) {
				text, pos, err = append(text, symbol), pos+len(codeword), nil
				break
			} else if strings.HasPrefix(codeword, digits[pos:]) {
				err = io.ErrUnexpectedEOF
			}
		}
		if err != nil {
			break
		}
	}
	return text, pos, err
}

func TestUnpackAnyBits(t *testing.T) {
	checkProperty(t, func(t *rapid.T) {
		codewords := drawCodewords(t, rapid.Bool().Draw(t, "complete"))
		_, digits := drawText(t, codewords)
		digits = digits[:rapid.IntRange(0, len(digits)).Draw(t, "cut")] + rapid.StringMatching("[01]{0,90}").Draw(t, "noise")
		src, _ := packDigits(digits + rapid.StringMatching("[01]{0,20}").Draw(t, "bits past the end"))

		want, pos, wantErr := obviousUnpack(codewords, digits)
		got, err := must(codewords.tree()).Unpack(nil, src, int64(len(digits)))
		if !bytes.Equal(got, want) || !errors.Is(err, wantErr) || err != nil && !strings.Contains(err.Error(), fmt.Sprintf("at bit %d:", pos)) {
			t.Errorf("Unpack = %q, %v; want %q, %v at bit %d", got, err, want, wantErr, pos)
		}
	})
}

func TestPackErrors(t *testing.T) {
	tree := must(huffman.NewTree(textbookCounts))
	got, bits, err := tree.Pack([]byte("<"), []byte("ABRAZO"))
	if string(got) != "<" || bits != 0 || err == nil || !strings.Contains(err.Error(), "'Z' (0x5a) at position 4") {
		t.Errorf("Pack = %q, %d, %v", got, bits, err)
	}
	_, _, err = tree.Pack(nil, []byte(strings.Repeat("ABRA", 1000)+"Z"))
	checkCause(t, err, "at position 4000")
	if _, err := tree.Unpack(nil, []byte{0}, 9); !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("more bits than src has: %v", err)
	}
	if _, err := tree.Unpack(nil, []byte{0}, -1); err == nil {
		t.Error("a negative number of bits must fail")
	}
}

func TestCodeString(t *testing.T) {
	for code, want := range map[huffman.Code]string{
		{}: "", {Bits: 1, Len: -1}: "", {Bits: 6, Len: 4}: "0110", {Bits: 0xfe, Len: 2}: "10", {Bits: math.MaxUint64, Len: 64}: strings.Repeat("1", 64),
	} {
		if got := code.String(); got != want {
			t.Errorf("%#v is spelt %q, want %q", code, got, want)
		}
	}
}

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
	checkProperty(t, func(t *rapid.T) {
		counts := rapid.SliceOfN(rapid.Uint64Range(1, math.MaxUint64/8), 1, 7).Draw(t, "counts")
		if rapid.Bool().Draw(t, "one huge") { // The sums in package-merge then pass 64 bits.
			counts[0] = math.MaxUint64 / 8 * uint64(9-len(counts))
		}
		var all huffman.Counts
		copy(all[:], counts)
		for maxLen := 1; maxLen <= 4; maxLen++ {
			tree, err := huffman.NewLimitedTree(&all, maxLen)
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
			checkCodewords(t, tree, codewordsOf(must(huffman.TreeFromLengths(lengths))))
		}
	})
}
