package main

import (
	"encoding/binary"
	"errors"
	"maps"
	"regexp"
	"slices"

	"github.com/huffman/huffman"
)

var tokenPattern = regexp.MustCompile(`\w+|\W+`)

// tokens gives the size of each file when its words, and the gaps between them, are the
// symbols.
func (b *bench) tokens(files []file) error {
	t := newTable("Bytes with words as symbols, where Encode compresses the vocabulary",
		"File", "Symbols", "Codewords", "Codebook", "Vocabulary", "Total", "Encode")
	for _, f := range files {
		occurrences := map[string]uint64{}
		for _, token := range tokenPattern.FindAll(f.data, -1) {
			occurrences[string(token)]++
		}
		var counts []uint64
		var vocabulary []byte
		for _, token := range slices.Sorted(maps.Keys(occurrences)) {
			counts = append(counts, occurrences[token])
			vocabulary = append(binary.AppendUvarint(vocabulary, uint64(len(token))), token...)
		}
		if len(counts) > 1<<20 {
			continue
		}
		book, err := huffman.NewCodebook(counts, 64)
		if err != nil {
			return err
		}
		bits := 0
		for symbol, count := range counts {
			bits += int(count) * book.Code(symbol).Len
		}
		header, headerErr := book.MarshalBinary()
		words, wordsErr := huffman.Encode(nil, vocabulary)
		bytewise, err := huffman.Encode(nil, f.data)
		if err := errors.Join(headerErr, wordsErr, err); err != nil {
			return err
		}
		size := (bits + 7) / 8
		t.add(f.name, whole(len(counts)), whole(size), whole(len(header)), whole(len(words)),
			whole(size+len(header)+len(words)), whole(len(bytewise)))
	}
	t.print(b.out)
	return nil
}
