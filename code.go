package huffman

import (
	"fmt"
	"math/bits"
	"slices"
)

const (
	maxCodeLen       = 64 // the longest codeword of a Tree or a Codebook
	maxStreamCodeLen = 32 // the longest codeword in a stream
)

// A Code is a codeword, or any other path down a tree: the low Len bits of
// Bits, read from the highest. A 0 goes left and a 1 goes right.
type Code struct {
	Bits uint64
	Len  int
}

// String returns the codeword as zeros and ones, such as "0110".
func (c Code) String() string {
	if c.Len <= 0 {
		return ""
	}
	n := min(c.Len, maxCodeLen)
	return fmt.Sprintf("%0*b", n, c.Bits&(1<<n-1))
}

// then returns c followed by the n bits of v.
func (c Code) then(v uint64, n int) Code {
	return Code{c.Bits<<(n&63) | v, c.Len + n}
}

// prefix returns the first n bits of c.
func (c Code) prefix(n int) Code {
	return Code{c.Bits >> (c.Len - n), n}
}

// aligned returns c's bits at the top of a word. Aligned codewords sort in the order
// of their leaves, from left to right.
func (c Code) aligned() uint64 {
	return c.Bits << (maxCodeLen - c.Len)
}

// commonLen returns the length of the longest prefix that c and d share.
func (c Code) commonLen(d Code) int {
	return min(bits.LeadingZeros64(c.aligned()^d.aligned()), c.Len, d.Len)
}

// A lengthList describes a code by its lengths alone.
type lengthList struct {
	n       int
	symbols [256]byte  // the first n are the symbols that have a codeword, ascending
	lengths [256]uint8 // the code length of each of those
}

func (l *lengthList) add(symbol byte, length uint8) {
	l.symbols[l.n], l.lengths[l.n] = symbol, length
	l.n++
}

// setLengths gives each listed symbol its length from a table indexed by symbol.
func (l *lengthList) setLengths(bySymbol *[256]uint8) {
	for i, symbol := range l.symbols[:l.n] {
		l.lengths[i] = bySymbol[symbol]
	}
}

// bySymbol returns the lengths as a table indexed by symbol.
func (l *lengthList) bySymbol() *[256]uint8 {
	var lengths [256]uint8
	for i, symbol := range l.symbols[:l.n] {
		lengths[symbol] = l.lengths[i]
	}
	return &lengths
}

// A kraftSum is the sum of 2^-length over some codewords, as a fixed-point number. It
// is the share of all bit strings that start with one of them.
type kraftSum struct {
	whole, fraction uint64
}

// kraftSumOf sums code lengths, among which a zero stands for no codeword.
func kraftSumOf(lengths []uint8) (sum kraftSum) {
	for _, length := range lengths {
		if length != 0 {
			sum = sum.plus(length)
		}
	}
	return sum
}

func (k kraftSum) plus(length uint8) kraftSum {
	fraction, carry := bits.Add64(k.fraction, 1<<((maxCodeLen-length)&63), 0)
	return kraftSum{k.whole + carry, fraction}
}

// complete reports whether every bit string starts with exactly one codeword.
func (k kraftSum) complete() bool { return k == kraftSum{whole: 1} }

// overfull reports whether no prefix code has these lengths.
func (k kraftSum) overfull() bool { return k.whole > 0 && !k.complete() }

// A codeTable describes any prefix code over the byte values by its codewords.
type codeTable struct {
	codewordTable
	n     int
	order [256]byte // the first n are the symbols that have a codeword, from left to right
}

// add enters a codeword that lies to the right of all the others.
func (t *codeTable) add(symbol byte, c Code) {
	t.order[t.n], t.codeword[symbol], t.length[symbol] = symbol, c.Bits, uint8(c.Len)
	t.n++
}

// set fills an empty table with a code over the byte values.
func (t *codeTable) set(c prefixCode) {
	for _, symbol := range c.order {
		t.add(byte(symbol), c.code(int(symbol)))
	}
}

// prefixCode returns a copy of the code in its general form.
func (t *codeTable) prefixCode() prefixCode {
	c := prefixCode{slices.Clone(t.codeword[:]), slices.Clone(t.length[:]), make([]uint32, t.n)}
	for i, symbol := range t.symbols() {
		c.order[i] = uint32(symbol)
	}
	return c
}

func (t *codeTable) symbols() []byte { return t.order[:t.n] }

func (t *codeTable) code(symbol byte) Code {
	return Code{t.codeword[symbol], int(t.length[symbol])}
}

func (t *codeTable) lengthList() *lengthList {
	l := new(lengthList)
	for symbol, length := range t.length {
		if length != 0 {
			l.add(byte(symbol), length)
		}
	}
	return l
}

// longest returns the length of the longest codeword.
func (t *codeTable) longest() (length int) {
	for _, symbol := range t.symbols() {
		length = max(length, int(t.length[symbol]))
	}
	return length
}

func (t *codeTable) complete() bool { return kraftSumOf(t.length[:]).complete() }

// loneCode is the codeword of the symbol in a code that has only one.
var loneCode = Code{Bits: 0, Len: 1}

// lone reports whether the code has a single symbol, whose codeword is loneCode.
func (t *codeTable) lone() bool {
	return t.n == 1 && t.code(t.order[0]) == loneCode
}
