package conformance

// The forger writes streams by docs/format.md. Unlike the library it takes any
// code, any order and any nonsense, and gives each a right checksum.

import (
	"encoding/binary"
	"math/bits"
	"slices"
	"testing"
)

// An order is a payload order.
type order bool

const serial, pivoted order = false, true

var orders = []order{serial, pivoted}

func (o order) String() string {
	if o == pivoted {
		return "pivoted"
	}
	return "serial"
}

// codedKinds are the kinds of block that hold words.
var codedKinds = []int{kindCanonical, kindTree, kindShared}

var kindNames = map[int]string{
	kindStored: "stored", kindRun: "run", kindCanonical: "canonical", kindTree: "tree", kindShared: "shared",
}

// forge returns a stream of blocks. It marks the last, and adds the checksums.
func forge(shared *node, blocks ...plainBlock) []byte {
	stream, offset := []byte(signature), 0
	for i, b := range blocks {
		if i == len(blocks)-1 {
			b.head = append([]byte{b.head[0] | 0x80}, b.head[1:]...)
		}
		stream = append(stream, slices.Concat(b.head, b.payload, b.sum(offset, shared))...)
		offset += b.size
	}
	return stream
}

// block puts the right head on any payload.
func block(kind int, o order, size int, payload []byte) plainBlock {
	w := (bits.Len(uint(size)) + 7) / 8
	head := []byte{byte(w<<4 | kind)}
	if o == pivoted {
		head[0] |= 0x40
	}
	head = append(head, binary.LittleEndian.AppendUint32(nil, uint32(size))[:w]...)
	if kind > kindRun {
		head = append(head, binary.LittleEndian.AppendUint32(nil, uint32(len(payload)))[:w]...)
	}
	return plainBlock{pivoted: bool(o), kind: kind, size: size, head: head, payload: payload}
}

func storedBlock(data string) plainBlock { return block(kindStored, serial, len(data), []byte(data)) }

func runBlock(symbol byte, size int) plainBlock { return block(kindRun, serial, size, []byte{symbol}) }

// codedBlock codes data with root or, in a canonical block, with its lengths.
func codedBlock(kind int, o order, root *node, data []byte) plainBlock {
	header, root := blockHeader(kind, root)
	return wordsBlock(kind, o, header, root, data)
}

// wordsBlock is codedBlock with the header given.
func wordsBlock(kind int, o order, header []byte, root *node, data []byte) plainBlock {
	return block(kind, o, len(data), slices.Concat(header, o.pack(o.words(root, data))))
}

// blockHeader returns the bytes that stand for root in a block, and the tree
// that a decoder makes of them.
func blockHeader(kind int, root *node) ([]byte, *node) {
	switch kind {
	case kindCanonical:
		k := int(root.id() % 4) // Any is legal, so let it vary with the tree.
		return packBits(canonicalHeader(k, root.lengths())), treeOfWords(groupedCode(root.lengths()))
	case kindTree:
		return packBits(root.header()), root
	}
	return binary.LittleEndian.AppendUint16(nil, root.id()), root
}

// everySymbol returns a legal block that has each of root's symbols, and its data.
func everySymbol(kind int, o order, root *node) (plainBlock, []byte) {
	header, _ := blockHeader(kind, root)
	data := dilute(root.symbols(), root, len(header))
	return codedBlock(kind, o, root, data), data
}

// forEachCoding runs test for every kind of block with words, in both orders.
func forEachCoding(t *testing.T, test func(t *testing.T, kind int, o order)) {
	for _, kind := range codedKinds {
		for _, o := range orders {
			t.Run(codingName(kind, o), func(t *testing.T) { test(t, kind, o) })
		}
	}
}

func codingName(kind int, o order) string { return kindNames[kind] + "-" + o.String() }
