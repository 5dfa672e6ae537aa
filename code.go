package huffman

import (
	"fmt"
	"math/bits"
)

const (
	maxCodeLen       = 64 // the longest word of a Tree
	maxStreamCodeLen = 32 // the longest word in a stream
)

// A Code is a code word, or any other path down a tree: the low Len bits of
// Bits, read from the highest. A 0 goes left and a 1 goes right.
type Code struct {
	Bits uint64
	Len  int
}

// String returns the word as zeros and ones, such as "0110".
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

// aligned returns c's bits at the top of a word, where they sort left to right.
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
	symbols [256]byte  // the first n have a word, and ascend
	lengths [256]uint8 // the length of each one's word
}

func (l *lengthList) add(symbol byte, length uint8) {
	l.symbols[l.n], l.lengths[l.n] = symbol, length
	l.n++
}

// setLengths gives a length to each symbol that is already listed.
func (l *lengthList) setLengths(bySymbol *[256]uint8) {
	for i, symbol := range l.symbols[:l.n] {
		l.lengths[i] = bySymbol[symbol]
	}
}

// A kraftSum adds up the share of all bit strings that a code's words claim.
type kraftSum struct {
	whole, fraction uint64
}

func (k kraftSum) plus(length uint8) kraftSum {
	fraction, carry := bits.Add64(k.fraction, 1<<((maxCodeLen-length)&63), 0)
	return kraftSum{k.whole + carry, fraction}
}

// complete reports whether every bit string starts with exactly one word.
func (k kraftSum) complete() bool { return k == kraftSum{whole: 1} }

// overfull reports whether no prefix code has these lengths.
func (k kraftSum) overfull() bool { return k.whole > 0 && !k.complete() }

// A codebook describes any prefix code by its words.
type codeTable struct {
	n        int
	order    [256]byte // the first n have a word, and run left to right
	codeword [256]uint64
	length   [256]uint8 // 0 for a symbol without a word
}

// add enters a word that lies to the right of all the others.
func (b *codeTable) add(symbol byte, c Code) {
	b.order[b.n], b.codeword[symbol], b.length[symbol] = symbol, c.Bits, uint8(c.Len)
	b.n++
}

func (b *codeTable) symbols() []byte { return b.order[:b.n] }

func (b *codeTable) code(symbol byte) Code {
	return Code{b.codeword[symbol], int(b.length[symbol])}
}

// addCanonical fills an empty table with the canonical code of RFC 1951, section
// 3.2.2, for lengths that are not over-full.
func (b *codeTable) addCanonical(l *lengthList) {
	for next := (Code{Len: 1}); b.n < l.n; next = next.then(0, 1) {
		for i, length := range l.lengths[:l.n] {
			if int(length) == next.Len {
				b.add(l.symbols[i], next)
				next.Bits++
			}
		}
	}
}

func (b *codeTable) lengthList() *lengthList {
	l := new(lengthList)
	for symbol, length := range b.length {
		if length != 0 {
			l.add(byte(symbol), length)
		}
	}
	return l
}

func (b *codeTable) longest() (length int) {
	for _, symbol := range b.symbols() {
		length = max(length, int(b.length[symbol]))
	}
	return length
}

func (b *codeTable) complete() bool {
	var sum kraftSum
	for _, symbol := range b.symbols() {
		sum = sum.plus(b.length[symbol])
	}
	return sum.complete()
}

// loneCode is the word of a symbol that has a code to itself.
var loneCode = Code{Bits: 0, Len: 1}

func (b *codeTable) lone() bool {
	return b.n == 1 && b.code(b.order[0]) == loneCode
}
