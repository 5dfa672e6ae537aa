package codecs

// This file codes the words of a text as the symbols of a Codebook.

import (
	"bytes"
	"regexp"
	"slices"
	"testing"

	"github.com/huffman/huffman"
)

// huffmanCost is Huffman's algorithm at its most obvious.
func huffmanCost(counts []uint64) (bits int64) {
	for weights := slices.Sorted(slices.Values(counts)); len(weights) > 1; {
		sum := weights[0] + weights[1]
		i, _ := slices.BinarySearch(weights[2:], sum)
		weights, bits = slices.Insert(weights[2:], i, sum), bits+int64(sum)
	}
	return bits
}

func TestTokensAsSymbols(t *testing.T) {
	tokens := regexp.MustCompile(`\w+|\W+`).FindAllString(string(sampleText(50000)), -1)
	vocabulary := slices.Compact(slices.Sorted(slices.Values(tokens)))
	symbols, counts := make([]int, len(tokens)), make([]uint64, len(vocabulary))
	for i, token := range tokens {
		symbols[i], _ = slices.BinarySearch(vocabulary, token)
		counts[symbols[i]]++
	}

	book := must(huffman.NewCodebook(counts, 64))
	message := bytes.NewBuffer(must(book.MarshalBinary()))
	w := huffman.NewBitWriter(message, huffman.MSBFirst)
	must(huffman.WriteSymbols(w, book, symbols))
	if got, want := w.BitOffset(), huffmanCost(counts); got != want || len(vocabulary) < 5000 {
		t.Errorf("%d different tokens took %d bits; want thousands, and %d", len(vocabulary), got, want)
	}
	check(w.Flush())

	book, n, err := huffman.ParseCodebook(message.Bytes())
	check(err)
	message.Next(n)
	decoded := make([]int, len(symbols))
	must(huffman.ReadSymbols(huffman.NewBitReader(message, huffman.MSBFirst), book, decoded))
	if !slices.Equal(decoded, symbols) {
		t.Error("the tokens did not survive a round trip")
	}
}
