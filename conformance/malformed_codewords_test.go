package conformance

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/huffman/huffman"
)

func TestMalformedWords(t *testing.T) {
	flat := grow(alphabet(8), balanced)
	forEachCoding(t, func(t *testing.T, kind int, o order) {
		for _, root := range []*node{magicTree, flat, grow(alphabet(33), leanLeft)} {
			sizes := []int{250, 1002}
			if testing.Short() {
				sizes = sizes[:1]
			} else if root == magicTree && o == pivoted {
				sizes = append(sizes, segmentLength+2)
			}
			for _, size := range sizes {
				checkBadWords(labelled{t, fmt.Sprintf("%d deep, Size %d", root.height(), size)}, kind, o, root, size)
			}
		}
	})
}

// checkBadWords spoils the end of a sound block of size symbols in every way.
func checkBadWords(t tester, kind int, o order, shared *node, size int) {
	t.Helper()
	header, root := blockHeader(kind, shared)
	symbol, _ := cheapest(root)
	data := bytes.Repeat([]byte{symbol}, size)
	copy(data[size-len(root.symbols()):], root.symbols())
	words := o.words(root, data)
	padding := -len(words) & 7
	if padding == 0 {
		t.Fatalf("these words have no padding to spoil")
	}
	withWords := func(size int, words string) plainBlock {
		return block(kind, o, size, slices.Concat(header, o.pack(words)))
	}
	checkDecodes(t, forge(shared, withWords(size, words)), shared, data)

	refuse := func(name string, b plainBlock, cause string) {
		checkBadBlock(labelled{t, name}, b, shared, huffman.ErrCorrupt, cause)
	}
	refuse("no words", withWords(size, ""), "runs out")
	refuse("half the words", withWords(size, words[:len(words)/2]), "runs out")
	refuse("last byte missing", withWords(size, words[:len(words)&^7]), "runs out")
	refuse("more symbols than bits", withWords(8*len(header)+len(words)+8, words), "runs out")
	refuse("a zero byte more", withWords(size, words+"00000000"), "bits to spare")
	for i := range padding {
		refuse(fmt.Sprint("padding bit ", i), withWords(size, words+strings.Repeat("0", i)+"1"), "padding")
	}
}

// With no padding, one more byte is exactly eight bits to spare, and one symbol
// more is exactly one bit short.
func TestMalformedWordsAtByteBoundary(t *testing.T) {
	forEachCoding(t, func(t *testing.T, kind int, o order) {
		data := bytes.Repeat([]byte("A"), 64)
		payload := codedBlock(kind, o, magicTree, data).payload
		checkDecodes(t, forge(magicTree, block(kind, o, 64, payload)), magicTree, data)
		checkBadBlock(t, block(kind, o, 56, payload), magicTree, huffman.ErrCorrupt, "bits to spare")
		checkBadBlock(t, block(kind, o, 65, payload), magicTree, huffman.ErrCorrupt, "runs out")
	})
}

func TestMalformedLengthOverSize(t *testing.T) {
	forEachCoding(t, func(t *testing.T, kind int, o order) {
		header, _ := blockHeader(kind, magicTree)
		data := dilute(nil, magicTree, len(header)) // the least that is legal
		checkDecodes(t, forge(magicTree, codedBlock(kind, o, magicTree, data)), magicTree, data)
		const cause = "larger than its decoded block"
		checkBadBlock(t, codedBlock(kind, o, magicTree, data[1:]), magicTree, huffman.ErrCorrupt, cause)

		// Words of 8 bits never fit: they break this rule, or else they run out.
		bytewise := grow(alphabet(256), balanced)
		b := codedBlock(kind, o, bytewise, bytes.Repeat(alphabet(256), 2))
		checkBadBlock(t, b, bytewise, huffman.ErrCorrupt, cause)
		checkBadBlock(t, block(kind, o, b.size, b.payload[:b.size]), bytewise, huffman.ErrCorrupt, "runs out")
	})
}
