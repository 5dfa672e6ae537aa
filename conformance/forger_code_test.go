package conformance

import (
	"bytes"
	"fmt"
	"maps"
	"math/bits"
	"slices"
	"strings"
)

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
