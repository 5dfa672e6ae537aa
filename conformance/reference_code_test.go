package conformance

// The trees and codes of the reference decoder and the forger, also written from
// docs/format.md. Codewords are strings of '0' and '1'.

import (
	"cmp"
	"hash/fnv"
	"maps"
	"slices"
	"strings"
)

// A node is a leaf or has two children. A tree that is one leaf is a lone symbol.
type node struct {
	child  [2]*node
	symbol byte
}

func leaf(symbol byte) *node        { return &node{symbol: symbol} }
func inner(left, right *node) *node { return &node{child: [2]*node{left, right}} }

func (n *node) isLeaf() bool { return n.child[0] == nil }

func (n *node) height() int {
	if n.isLeaf() {
		return 0
	}
	return 1 + max(n.child[0].height(), n.child[1].height())
}

// isFlat reports whether all leaves are equally far below n.
func (n *node) isFlat() bool {
	return n.isLeaf() || n.child[0].isFlat() && n.child[1].isFlat() && n.child[0].height() == n.child[1].height()
}

// symbols lists the leaves under n from the left.
func (n *node) symbols() []byte {
	if n.isLeaf() {
		return []byte{n.symbol}
	}
	return append(n.child[0].symbols(), n.child[1].symbols()...)
}

// codewords returns the code of the tree whose root is n.
func (n *node) codewords() map[byte]string {
	if n.isLeaf() {
		return map[byte]string{n.symbol: "0"}
	}
	codewords := map[byte]string{}
	var walk func(n *node, path string)
	walk = func(n *node, path string) {
		if n.isLeaf() {
			codewords[n.symbol] = path
			return
		}
		walk(n.child[0], path+"0")
		walk(n.child[1], path+"1")
	}
	walk(n, "")
	return codewords
}

func (n *node) lengths() map[byte]int {
	lengths := map[byte]int{}
	for symbol, codeword := range n.codewords() {
		lengths[symbol] = len(codeword)
	}
	return lengths
}

// treeOfCodewords is the inverse of node.codewords.
func treeOfCodewords(codewords map[byte]string) *node {
	var sides [2]map[byte]string
	for symbol, codeword := range codewords {
		if len(codewords) == 1 {
			return leaf(symbol)
		}
		side := codeword[0] - '0'
		if sides[side] == nil {
			sides[side] = map[byte]string{}
		}
		sides[side][symbol] = codeword[1:]
	}
	return inner(treeOfCodewords(sides[0]), treeOfCodewords(sides[1]))
}

// A group is 2^h symbols whose codewords share a prefix of depth bits.
type group struct {
	depth, h int
	symbols  []byte
}

// canonicalCode is the code of RFC 1951: codewords count upward by length, then by symbol.
func canonicalCode(lengths map[byte]int) map[byte]string {
	var groups []group
	for _, symbol := range slices.Sorted(maps.Keys(lengths)) {
		groups = append(groups, group{depth: lengths[symbol], symbols: []byte{symbol}})
	}
	return assignCodewords(groups)
}

// groupedCode is the code that lengths stand for in a block.
func groupedCode(lengths map[byte]int) map[byte]string {
	byLength := map[int][]byte{}
	for _, symbol := range slices.Sorted(maps.Keys(lengths)) {
		byLength[lengths[symbol]] = append(byLength[lengths[symbol]], symbol)
	}
	var groups []group
	for length, symbols := range byLength {
		for h := 8; h >= 0; h-- {
			if len(symbols) >= 1<<h {
				groups = append(groups, group{length - h, h, symbols[:1<<h]})
				symbols = symbols[1<<h:]
			}
		}
	}
	return assignCodewords(groups)
}

func assignCodewords(groups []group) map[byte]string {
	slices.SortStableFunc(groups, func(a, b group) int { return cmp.Or(a.depth-b.depth, a.h-b.h) })
	codewords := map[byte]string{}
	var prefix uint64
	for g, group := range groups {
		if g > 0 {
			prefix = (prefix + 1) << (group.depth - groups[g-1].depth)
		}
		for i, symbol := range group.symbols {
			codewords[symbol] = digits(prefix, group.depth) + digits(uint64(i), group.h)
		}
	}
	return codewords
}

// digits returns the low n bits of v, highest first.
func digits(v uint64, n int) string {
	out := make([]byte, n)
	for i := range out {
		out[i] = '0' + byte(v>>(n-1-i)&1)
	}
	return string(out)
}

// packBits fills bytes from the top with the digits of fields, and pads with
// zeros. Spaces are ignored.
func packBits(fields ...string) []byte {
	bits := strings.ReplaceAll(strings.Join(fields, ""), " ", "")
	packed := make([]byte, (len(bits)+7)/8)
	for i := range len(bits) {
		packed[i/8] |= (bits[i] - '0') << (7 - i%8)
	}
	return packed
}

// header returns the bits of n's tree header.
func (n *node) header() string {
	return digits(uint64(len(n.symbols())-1), 8) + n.postOrder()
}

func (n *node) postOrder() string {
	if n.isLeaf() {
		return "1" + digits(uint64(n.symbol), 8)
	}
	return n.child[0].postOrder() + n.child[1].postOrder() + "0"
}

func (n *node) fingerprint() []byte { return append([]byte{formTree}, packBits(n.header())...) }

func (n *node) id() uint16 {
	h := fnv.New32a()
	h.Write(n.fingerprint())
	return uint16(h.Sum32()>>16 ^ h.Sum32())
}
