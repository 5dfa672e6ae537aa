package huffman_test

import (
	"bytes"
	"compress/flate"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"slices"
	"strings"

	"github.com/huffman/huffman"
)

// The symbols of a Codebook can stand for anything, such as the words of a text.
func ExampleCodebook() {
	tokens := strings.Fields("the cat saw the dog and the dog saw the cat run")
	vocabulary := slices.Compact(slices.Sorted(slices.Values(tokens)))
	symbols, counts := make([]int, len(tokens)), make([]uint64, len(vocabulary))
	for i, token := range tokens {
		symbols[i], _ = slices.BinarySearch(vocabulary, token)
		counts[symbols[i]]++
	}
	book, err := huffman.NewCodebook(counts, 32)
	if err != nil {
		log.Fatal(err)
	}

	var message bytes.Buffer
	w := huffman.NewBitWriter(&message, huffman.MSBFirst)
	if _, err := huffman.WriteSymbols(w, book, symbols); err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(tokens), "tokens in", w.BitOffset(), "bits")
	if err := w.Flush(); err != nil {
		log.Fatal(err)
	}

	// The padding could pass for symbols, so the reader must know how many there are.
	r := huffman.NewBitReader(&message, huffman.MSBFirst)
	for range tokens {
		symbol, err := r.ReadSymbol(book)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Print(vocabulary[symbol], " ")
	}
	// Output:
	// 12 tokens in 30 bits
	// the cat saw the dog and the dog saw the cat run
}

// This writes a dynamic block of DEFLATE, as in RFC 1951, section 3.2.7, and reads it
// with compress/flate. The block has only literals.
func ExampleBitWriter_deflate() {
	const endOfBlock = 256
	text := []byte("abracadabra, abracadabra")
	counts := make([]uint64, 257)
	for _, b := range text {
		counts[b]++
	}
	counts[endOfBlock] = 1
	literals, err := huffman.NewCodebook(counts, 15)
	if err != nil {
		log.Fatal(err)
	}

	// The header gives the code lengths in a code of their own. After those of the literals
	// comes a zero, for the one distance symbol.
	lengths, lengthCounts := make([]int, 257+1), make([]uint64, 19)
	for symbol := range lengths {
		lengths[symbol] = literals.Code(symbol).Len
		lengthCounts[lengths[symbol]]++
	}
	lengthCode, err := huffman.NewCodebook(lengthCounts, 7)
	if err != nil {
		log.Fatal(err)
	}

	var stream bytes.Buffer
	w := huffman.NewBitWriter(&stream, huffman.LSBFirst)
	w.WriteBits(1, 1)  // the last block
	w.WriteBits(2, 2)  // with dynamic codes
	w.WriteBits(0, 5)  // HLIT: 257 literal and length symbols
	w.WriteBits(0, 5)  // HDIST: 1 distance symbol
	w.WriteBits(15, 4) // HCLEN: 19 code length symbols
	for _, symbol := range []int{16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15} {
		w.WriteBits(uint64(lengthCode.Code(symbol).Len), 3)
	}
	_, lengthsErr := huffman.WriteSymbols(w, lengthCode, lengths)
	_, textErr := huffman.WriteSymbols(w, literals, text)
	if err := errors.Join(lengthsErr, textErr, w.WriteSymbol(literals, endOfBlock), w.Flush()); err != nil {
		log.Fatal(err)
	}

	if _, err := io.Copy(os.Stdout, flate.NewReader(&stream)); err != nil {
		log.Fatal(err)
	}
	// Output: abracadabra, abracadabra
}
