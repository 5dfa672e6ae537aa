package conformance

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"
)

func TestMalformedCodewords(t *testing.T) {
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
				checkBadCodewords(labelled{t, fmt.Sprintf("%d deep, Size %d", root.height(), size)}, kind, o, root, size)
			}
		}
	})
}

// checkBadCodewords shortens, lengthens and wrongly pads the codewords of a valid block
// of size symbols, and checks that each result is refused.
func checkBadCodewords(t tester, kind int, o order, shared *node, size int) {
	t.Helper()
	header, root := blockHeader(kind, shared)
	symbol, _ := cheapest(root)
	data := bytes.Repeat([]byte{symbol}, size)
	copy(data[size-len(root.symbols()):], root.symbols())
	codewords := o.codewords(root, data)
	padding := -len(codewords) & 7
	if padding == 0 {
		t.Fatalf("these codewords have no padding to spoil")
	}
	withCodewords := func(size int, codewords string) refBlock {
		return block(kind, o, size, slices.Concat(header, o.pack(codewords)))
	}
	checkDecodes(t, version2.forge(shared, withCodewords(size, codewords)), shared, data)

	refuse := func(name string, b refBlock, cause string) {
		checkCorrupt(labelled{t, name}, b, shared, cause)
	}
	refuse("no codewords", withCodewords(size, ""), "runs out")
	refuse("half the codewords", withCodewords(size, codewords[:len(codewords)/2]), "runs out")
	refuse("last byte missing", withCodewords(size, codewords[:len(codewords)&^7]), "runs out")
	refuse("more symbols than bits", withCodewords(8*len(header)+len(codewords)+8, codewords), "runs out")
	refuse("a zero byte more", withCodewords(size, codewords+"00000000"), "bits to spare")
	for i := range padding {
		refuse(fmt.Sprint("padding bit ", i), withCodewords(size, codewords+strings.Repeat("0", i)+"1"), "padding")
	}
}

// With no padding, one more byte is exactly eight bits to spare, and one symbol
// more is exactly one bit short.
func TestMalformedCodewordsAtByteBoundary(t *testing.T) {
	forEachCoding(t, func(t *testing.T, kind int, o order) {
		data := bytes.Repeat([]byte("A"), 64)
		payload := codedBlock(kind, o, magicTree, data).payload
		checkDecodes(t, version2.forge(magicTree, block(kind, o, 64, payload)), magicTree, data)
		checkCorrupt(t, block(kind, o, 56, payload), magicTree, "bits to spare")
		checkCorrupt(t, block(kind, o, 65, payload), magicTree, "runs out")
	})
}

func TestMalformedLengthOverSize(t *testing.T) {
	forEachCoding(t, func(t *testing.T, kind int, o order) {
		header, _ := blockHeader(kind, magicTree)
		data := dilute(nil, magicTree, len(header)) // the shortest data that is valid
		checkDecodes(t, version2.forge(magicTree, codedBlock(kind, o, magicTree, data)), magicTree, data)
		const cause = "larger than its decoded block"
		checkCorrupt(t, codedBlock(kind, o, magicTree, data[1:]), magicTree, cause)

		// Codewords of 8 bits never fit: they break this rule, or else they run out.
		bytewise := grow(alphabet(256), balanced)
		b := codedBlock(kind, o, bytewise, bytes.Repeat(alphabet(256), 2))
		checkCorrupt(t, b, bytewise, cause)
		checkCorrupt(t, block(kind, o, b.size, b.payload[:b.size]), bytewise, "runs out")
	})
}
