package conformance

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/huffman/huffman"
)

// A badHeader is one that neither a block nor a serialised tree may have.
type badHeader struct {
	name, bits, cause string
}

// lengthsOf returns a canonical header that gives lengths to symbols from 'A' up.
func lengthsOf(lengths ...int) string {
	bySymbol := map[byte]int{}
	for i, symbol := range alphabet(len(lengths)) {
		bySymbol[symbol] = lengths[i]
	}
	return canonicalHeader(1, bySymbol)
}

// chainLengths returns the lengths 1 to n, followed by more. Those first n lengths
// are one n-bit codeword short of a complete code.
func chainLengths(n int, more ...int) (lengths []int) {
	for i := range n {
		lengths = append(lengths, i+1)
	}
	return append(lengths, more...)
}

func absent(n int) string  { return gamma(n) }
func present(n int) string { return gamma(n) }
func firstAt(v int) string { return gamma(v + 1) }

// These fields start a header with k = 0 and two lengths of 1, whose guesses are 6 and 4.
var k0, firstOne, secondOne = "00", rice(0, 9), rice(0, 5)

var badCanonicalHeaders = []badHeader{
	{"no symbols", k0 + firstAt(256), "incomplete"},
	{"incomplete", lengthsOf(1, 2), "incomplete"},
	{"incomplete by one 32-bit codeword", lengthsOf(chainLengths(32)...), "incomplete"},
	{"incomplete at value 255", canonicalHeader(2, map[byte]int{254: 1, 255: 2}), "incomplete"},
	{"lone symbol of length 2", lengthsOf(2), "incomplete"},
	{"over-full", lengthsOf(1, 2, 1), "over-full"},
	{"over-full after the sum is 1", lengthsOf(1, 1, 1), "over-full"},
	{"over-full by one 32-bit codeword", lengthsOf(chainLengths(32, 32, 32)...), "over-full"},
	{"sum of 2", lengthsOf(1, 1, 1, 1), "over-full"},
	{"sum of 128", lengthsOf(slices.Repeat([]int{1}, 256)...), "over-full"},
	{"length 0", lengthsOf(0), "out of range"},
	{"negative length", lengthsOf(1, -1), "out of range"},
	{"length 65", lengthsOf(65, 1), "out of range"},
	{"length that is 1 modulo 256", lengthsOf(257, 1), "out of range"},
	{"endless Rice number", k0 + firstAt(0) + present(2) + rice(0, 1000), "out of range"},
	{"first absent run past 255", k0 + firstAt(257) + present(2) + firstOne + secondOne, "past byte value 255"},
	{"later absent run past 255", k0 + firstAt(0) + present(1) + firstOne + absent(256) + present(1), "past byte value 255"},
	{"present run past 255", k0 + firstAt(255) + present(2) + firstOne + secondOne, "past byte value 255"},
	{"endless gamma number", k0 + strings.Repeat("0", 70) + strings.Repeat("1", 80), "past byte value 255"},
	{"padding", k0 + firstAt(0) + present(2) + firstOne + secondOne + "01", "padding"},
}

func leaves(n int) string { return digits(uint64(n-1), 8) }

// walk returns the bits for nodes in post-order. A '.' is an inner node, and any
// other byte is a leaf.
func walk(nodes string) (bits string) {
	for _, c := range []byte(nodes) {
		if c == '.' {
			bits += "0"
		} else {
			bits += leaf(c).postOrder()
		}
	}
	return bits
}

var badTreeHeaders = []badHeader{
	{"inner node first", leaves(2) + walk(".ab"), "not there"},
	{"inner node over one entry", leaves(2) + walk("a.b"), "not there"},
	{"lone inner node", leaves(1) + walk("."), "not there"},
	{"too few leaves", leaves(3) + walk("ab..c"), "not there"},
	{"no inner node", leaves(2) + walk("abc"), "nodes over"},
	{"too many leaves", leaves(3) + walk("ab.cd"), "nodes over"},
	{"repeated leaf", leaves(2) + walk("aa."), "repeats a leaf"},
	{"repeated leaf far away", leaves(4) + walk("ab.ca.."), "repeats a leaf"},
	{"257 leaves", leaves(256) + grow(alphabet(256), leanRight).postOrder()[:256*9] + walk("a"), "repeats a leaf"},
	{"65 deep to the left", grow(alphabet(66), leanLeft).header(), "out of range"},
	{"65 deep to the right", grow(alphabet(66), leanRight).header(), "out of range"},
	{"255 deep", grow(alphabet(256), zigzag).header(), "out of range"},
	{"padding", leaves(2) + walk("ab.") + "00001", "padding"},
}

func TestMalformedHeader(t *testing.T) {
	for _, set := range []struct {
		kind    int
		form    byte
		headers []badHeader
	}{{kindCanonical, formCanonical, badCanonicalHeaders}, {kindTree, formTree, badTreeHeaders}} {
		for _, h := range set.headers {
			t.Run(kindNames[set.kind]+"/"+h.name, func(t *testing.T) {
				_, err := checkTreeAgreement(t, append([]byte{set.form}, packBits(h.bits)...))
				checkError(t, "ParseTree", err, huffman.ErrCorrupt, h.cause)
				for _, o := range orders {
					b := block(set.kind, o, 800, slices.Concat(packBits(h.bits), make([]byte, 100)))
					checkCorrupt(t, b, nil, h.cause)
				}
			})
		}
	}
}

// Blocks refuse some codes that a serialised tree may have.
func TestMalformedCodeInBlock(t *testing.T) {
	forEachCoding(t, func(t *testing.T, kind int, o order) {
		for _, symbol := range []byte{0, 'a', 255} {
			header, _ := blockHeader(kind, leaf(symbol))
			for _, codewords := range [][]byte{nil, make([]byte, 2)} { // as if the lone codeword had 0 bits, or 1
				b := block(kind, o, 16, slices.Concat(header, codewords))
				checkCorrupt(t, b, leaf(symbol), "incomplete")
			}
		}
		for _, depth := range []int{33, 64} {
			for _, s := range []split{leanLeft, leanRight} {
				root := grow(alphabet(depth+1), s)
				b, _ := everySymbol(kind, o, root)
				if kind != kindShared {
					checkCorrupt(t, b, nil, "over 32 bits")
				} else if data, err := huffman.Decode(nil, version2.forge(root, b), withShared(t, root)); err == nil || len(data) > 0 {
					t.Fatalf("Decode with a shared tree %d deep gave %d bytes and error %v", depth, len(data), err)
				}
			}
		}
	})
}

func TestMalformedHeaderOutsidePayload(t *testing.T) {
	forEachCoding(t, func(t *testing.T, kind int, o order) {
		header, _ := blockHeader(kind, magicTree)
		checkCorrupt(t, block(kind, o, 1, nil), magicTree, "") // Both header and codewords are missing, so any cause will do.
		for n := 1; n < len(header); n++ {
			checkCorrupt(labelled{t, fmt.Sprint(n, " bytes")}, block(kind, o, n, header[:n]), magicTree, "ends early")
		}
	})
}

func TestMalformedTreeForm(t *testing.T) {
	for form := range 256 {
		_, err := checkTreeAgreement(t, append([]byte{byte(form)}, packBits(magicTree.header())...))
		if form < formCanonical {
			checkError(t, "ParseTree", err, huffman.ErrFormat, "not a serialised tree")
		} else if form > formTree {
			checkError(t, "ParseTree", err, huffman.ErrUnsupported, fmt.Sprintf("form %#x", form))
		}
	}
}
