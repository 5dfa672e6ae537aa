package conformance

// This file holds the forger, which writes streams as docs/format.md describes them, and
// the trees that tests give it. Unlike the library's encoder, the forger accepts any code,
// either order and even invalid fields. It always writes a correct checksum.

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"maps"
	"math/bits"
	"slices"
	"strings"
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
	if v.hasIndex() {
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

func gamma(v int) string {
	binary := fmt.Sprintf("%b", v)
	return strings.Repeat("0", len(binary)-1) + binary
}

func rice(k, u int) string { return strings.Repeat("0", u>>k) + "1" + digits(uint64(u), k) }

// canonicalHeader returns the bits of a header for any lengths, valid or not.
func canonicalHeader(k int, lengths map[byte]int) string {
	symbols := slices.Sorted(maps.Keys(lengths))
	header, value, a, b := digits(uint64(k), 2), -1, 6, 6
	for len(symbols) > 0 {
		n := 1
		for n < len(symbols) && symbols[n] == symbols[n-1]+1 {
			n++
		}
		header += gamma(int(symbols[0])-value) + gamma(n)
		for _, symbol := range symbols[:n] {
			miss := lengths[symbol] - (a+b+1)>>1
			header += rice(k, max(2*miss, -2*miss-1))
			a, b = b, lengths[symbol]
		}
		value, symbols = int(symbols[n-1])+1, symbols[n:]
	}
	if value < 256 && !reachesOne(lengths) {
		header += gamma(256 - value)
	}
	return header
}

// reachesOne reports whether the sum of 2^-length is 1 or more.
func reachesOne(lengths map[byte]int) bool {
	counts := map[int]int{}
	for _, length := range lengths {
		counts[length]++
	}
	for length := 255; length > 0; length-- {
		counts[length-1] += counts[length] / 2
	}
	return counts[0] > 0
}

// codewords returns the bits for data in the order written.
func (o order) codewords(root *node, data []byte) string {
	var out strings.Builder
	if o == pivoted {
		for segment := range slices.Chunk(data, segmentLength) {
			writePivoted(&out, root, segment)
		}
		return out.String()
	}
	codewords := root.codewords()
	for _, symbol := range data {
		out.WriteString(codewords[symbol])
	}
	return out.String()
}

// writePivoted is the page's write(node, symbols).
func writePivoted(out *strings.Builder, n *node, symbols []byte) {
	if n.isFlat() {
		leaves, h := n.symbols(), n.height()
		for _, symbol := range symbols {
			position := bytes.IndexByte(leaves, symbol)
			for i := range h {
				out.WriteByte('0' + byte(position>>i&1))
			}
		}
		return
	}
	var sideOf [256]byte
	for _, symbol := range n.child[1].symbols() {
		sideOf[symbol] = 1
	}
	var got [2][]byte
	for _, symbol := range symbols {
		side := sideOf[symbol]
		out.WriteByte('0' + side)
		got[side] = append(got[side], symbol)
	}
	writePivoted(out, n.child[0], got[0])
	writePivoted(out, n.child[1], got[1])
}

// pack packs bits into bytes, filling each from its top in serial order and from
// its bottom in pivoted order.
func (o order) pack(codewords string) []byte {
	packed := packBits(codewords)
	if o == pivoted {
		for i, b := range packed {
			packed[i] = bits.Reverse8(b)
		}
	}
	return packed
}

// A split gives a tree its shape. For a node at the given depth with n leaves under
// it, n being 2 or more, it returns how many of them are in the left subtree.
type split func(n, depth int) int

func leanRight(_, _ int) int  { return 1 }
func leanLeft(n, _ int) int   { return n - 1 }
func balanced(n, _ int) int   { return n / 2 }
func zigzag(n, depth int) int { return []int{1, n - 1}[depth%2] }

// grow returns the tree of shape s whose leaves, from left to right, are symbols.
func grow(symbols []byte, s split) *node { return growAt(0, symbols, s) }

func growAt(depth int, symbols []byte, s split) *node {
	if len(symbols) == 1 {
		return leaf(symbols[0])
	}
	left := s(len(symbols), depth)
	return inner(growAt(depth+1, symbols[:left], s), growAt(depth+1, symbols[left:], s))
}

// alphabet returns n distinct symbols from 'A' upward, wrapping after 255.
func alphabet(n int) []byte {
	symbols := make([]byte, n)
	for i := range symbols {
		symbols[i] = 'A' + byte(i)
	}
	return symbols
}

// cheapest returns the symbol with the shortest codeword, and that codeword's length.
func cheapest(root *node) (symbol byte, length int) {
	lengths := root.lengths()
	symbol = slices.MinFunc(root.symbols(), func(a, b byte) int { return lengths[a] - lengths[b] })
	return symbol, lengths[symbol]
}

// dilute appends root's cheapest symbol to data until a block with a header of
// headerLen bytes is no longer than its data, as the format demands. If all
// codewords have 8 bits, no amount is enough, and it returns data unchanged.
func dilute(data []byte, root *node, headerLen int) []byte {
	symbol, length := cheapest(root)
	excess := 8*headerLen + len(serial.codewords(root, data)) - 8*len(data)
	for data = slices.Clip(data); excess > 0 && length < 8; excess -= 8 - length {
		data = append(data, symbol)
	}
	return data
}

// magicText is the data of the example in docs/format.md, and magicTree its code.
const magicText = "ABRACADABRA ABRACADABRA"

var magicTree = treeOfCodewords(map[byte]string{'A': "0", 'B': "100", 'D': "101", 'R': "110", ' ': "1110", 'C': "1111"})

func magicBlock(kind int, o order) refBlock {
	return codedBlock(kind, o, magicTree, []byte(magicText))
}
