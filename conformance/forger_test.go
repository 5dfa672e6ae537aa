package conformance

// The forger writes streams as docs/format.md describes them. Unlike the library's
// encoder it accepts any code, either order and even invalid fields, and always
// writes a correct checksum.

import (
	"encoding/binary"
	"math/bits"
	"slices"
	"testing"
)

// An order is the arrangement of a payload's codewords: serial or pivoted.
type order bool

const serial, pivoted order = false, true

var orders = []order{serial, pivoted}

func (o order) String() string {
	if o == pivoted {
		return "pivoted"
	}
	return "serial"
}

// codedKinds are the kinds of block that hold codewords.
var codedKinds = []int{kindCanonical, kindTree, kindShared}

var kindNames = map[int]string{
	kindStored: "stored", kindRun: "run", kindCanonical: "canonical", kindTree: "tree",
	kindSparse: "sparse", kindPlanes: "planes", kindFields: "fields", kindShared: "shared",
}

// forge returns a stream of blocks. It marks the last block, and adds the checksums
// and the index, if v has one.
func (v variant) forge(shared *node, blocks ...refBlock) []byte {
	return v.forgeWithTrees(slices.Repeat([]*node{shared}, len(blocks)), blocks)
}

// forgeWithTrees is like forge, with a shared tree for each block.
func (v variant) forgeWithTrees(trees []*node, blocks []refBlock) []byte {
	placed, p := make([]placedBlock, len(blocks)), v.firstPlace(0)
	for i, fields := range blocks {
		b := placedBlock{fields, p}
		if i == len(blocks)-1 {
			b.refBlock = b.withTagBits(lastBit)
		}
		b.checksum = b.sum(trees[i])
		placed[i], p = b, b.next()
	}
	if v == indexed {
		return append(v.join(placed), buildIndex(placed)...)
	}
	return v.join(placed)
}

// join returns the signature and then the blocks as they are, without an index.
func (v variant) join(blocks []placedBlock) []byte {
	stream := []byte(v)
	for _, b := range blocks {
		stream = append(stream, slices.Concat(b.descriptor, b.payload, b.checksum)...)
	}
	return stream
}

const lastBit, pivotedBit = 0x80, 0x40

// withTagBits returns a copy of b that has the given bits set in its tag.
func (b refBlock) withTagBits(bits byte) refBlock {
	b.descriptor = append([]byte{b.descriptor[0] | bits}, b.descriptor[1:]...)
	return b
}

// block returns a block with a matching descriptor for any payload, valid or not.
func block(kind int, o order, size int, payload []byte) refBlock {
	w := (bits.Len(uint(size)) + 7) / 8
	descriptor := []byte{byte(w<<4 | kind)}
	if o == pivoted {
		descriptor[0] |= pivotedBit
	}
	descriptor = append(descriptor, binary.LittleEndian.AppendUint32(nil, uint32(size))[:w]...)
	if kind > kindRun {
		descriptor = append(descriptor, binary.LittleEndian.AppendUint32(nil, uint32(len(payload)))[:w]...)
	}
	return refBlock{pivoted: bool(o), kind: kind, size: size, descriptor: descriptor, payload: payload}
}

func storedBlock(data string) refBlock { return block(kindStored, serial, len(data), []byte(data)) }

func runBlock(symbol byte, size int) refBlock { return block(kindRun, serial, size, []byte{symbol}) }

// codedBlock codes data with root or, in a canonical block, with its lengths.
func codedBlock(kind int, o order, root *node, data []byte) refBlock {
	header, root := blockHeader(kind, root)
	return codewordsBlock(kind, o, header, root, data)
}

// codewordsBlock is like codedBlock, but the caller supplies the header's bytes.
func codewordsBlock(kind int, o order, header []byte, root *node, data []byte) refBlock {
	return block(kind, o, len(data), slices.Concat(header, o.pack(o.codewords(root, data))))
}

// blockHeader returns the header or tree ID that describes root in a block, and
// the tree that a decoder builds from it. For a canonical header that is the
// grouped code, which has root's lengths but not its codewords.
func blockHeader(kind int, root *node) ([]byte, *node) {
	switch kind {
	case kindCanonical:
		k := int(root.id() % 4) // Every Rice parameter is valid, so vary it with the tree.
		return packBits(canonicalHeader(k, root.lengths())), treeOfCodewords(groupedCode(root.lengths()))
	case kindTree:
		return packBits(root.header()), root
	}
	return binary.LittleEndian.AppendUint16(nil, root.id()), root
}

// everySymbol returns a valid block that has each of root's symbols, and its data.
func everySymbol(kind int, o order, root *node) (refBlock, []byte) {
	header, _ := blockHeader(kind, root)
	data := dilute(root.symbols(), root, len(header))
	return codedBlock(kind, o, root, data), data
}

// forEachCoding runs test for every kind of block with codewords, in both orders.
func forEachCoding(t *testing.T, test func(t *testing.T, kind int, o order)) {
	for _, kind := range codedKinds {
		for _, o := range orders {
			t.Run(codingName(kind, o), func(t *testing.T) { test(t, kind, o) })
		}
	}
}

func codingName(kind int, o order) string { return kindNames[kind] + "-" + o.String() }

// forEachVariant runs test for version 1, and for version 2 with and without an index.
func forEachVariant(t *testing.T, test func(t *testing.T, v variant)) {
	for _, v := range variants {
		t.Run(v.name(), func(t *testing.T) { test(t, v) })
	}
}
