package huffman

import (
	"errors"
	"fmt"
	"math/bits"
)

// A prefixCode describes any prefix code over an alphabet of any size. Trees and
// Codebooks are both made from one, so they share the functions of this file.
type prefixCode struct {
	codeword []uint64 // by symbol
	length   []uint8  // by symbol; 0 for one without a codeword
	order    []uint32 // the symbols that have a codeword, from left to right
}

var errNoSymbols = errors.New("huffman: a code needs at least one symbol")

func (c *prefixCode) code(symbol int) Code {
	return Code{c.codeword[symbol], int(c.length[symbol])}
}

// codeFromCounts returns the cheapest canonical code for counts that has no codeword
// longer than maxLen bits.
func codeFromCounts(counts []uint64, maxLen int) (prefixCode, error) {
	m, err := newMergedTree(counts)
	if err != nil {
		return prefixCode{}, err
	}
	n := len(m.leaves)
	if least := max(bits.Len(uint(n-1)), 1); maxLen < least {
		return prefixCode{}, fmt.Errorf("huffman: a length limit of %d is too small for %d symbols, which need %d", maxLen, n, least)
	}
	p := m.profile()
	if maxLen = min(maxLen, maxCodeLen); len(p) > maxLen {
		p = limitedProfile(m.weight[:n], maxLen)
	}
	lengths := make([]uint8, len(counts))
	assignLengths(lengths, m.leaves, p)
	return canonicalCode(lengths), nil
}

// codeFromLengths checks code lengths and returns their canonical code. The function
// name says how an error refers to a symbol.
func codeFromLengths(lengths []int, name func(symbol int) string) (prefixCode, error) {
	narrow := make([]uint8, len(lengths))
	for symbol, length := range lengths {
		if length < 0 || length > maxCodeLen {
			return prefixCode{}, lengthError(name(symbol), length)
		}
		narrow[symbol] = uint8(length)
	}
	switch sum := kraftSumOf(narrow); {
	case sum == kraftSum{}:
		return prefixCode{}, errNoSymbols
	case sum.overfull():
		return prefixCode{}, fmt.Errorf("huffman: %w: there are too few codewords of those lengths", errOverfull)
	}
	return canonicalCode(narrow), nil
}

// canonicalCode returns the canonical code of RFC 1951, section 3.2.2, for lengths that
// are not over-full. The result keeps the slice.
func canonicalCode(lengths []uint8) prefixCode {
	var counts, place [maxCodeLen + 1]int // by length: its symbols, and the next one's place in the order
	for _, length := range lengths {
		counts[length]++
	}
	var next [maxCodeLen + 1]uint64 // by length, the next codeword
	for length := 1; length < maxCodeLen; length++ {
		place[length+1] = place[length] + counts[length]
		next[length+1] = (next[length] + uint64(counts[length])) << 1
	}
	c := prefixCode{make([]uint64, len(lengths)), lengths, make([]uint32, len(lengths)-counts[0])}
	for symbol, length := range lengths {
		if length != 0 {
			c.codeword[symbol], c.order[place[length]] = next[length], uint32(symbol)
			next[length]++
			place[length]++
		}
	}
	return c
}

// codeFromCodewords checks that codes is a prefix code, and returns it. A zero Code
// means that the symbol has no codeword. The function name says how an error refers to
// a symbol.
func codeFromCodewords(codes []Code, name func(symbol int) string) (prefixCode, error) {
	c := prefixCode{codeword: make([]uint64, len(codes)), length: make([]uint8, len(codes))}
	for symbol, code := range codes {
		switch {
		case code == Code{}:
		case code.Len < 1 || code.Len > maxCodeLen:
			return prefixCode{}, lengthError(name(symbol), code.Len)
		case bits.Len64(code.Bits) > code.Len:
			return prefixCode{}, fmt.Errorf("huffman: the codeword %b of %s does not fit its length of %d", code.Bits, name(symbol), code.Len)
		}
		c.codeword[symbol], c.length[symbol] = code.Bits, uint8(code.Len)
	}
	if err := c.setOrder(name); err != nil {
		return prefixCode{}, err
	}
	return c, nil
}

// setOrder sorts c's codewords, and checks that there is one and that none is a prefix
// of another.
func (c *prefixCode) setOrder(name func(symbol int) string) error {
	keys := make([]uint64, 0, len(c.length))
	for symbol, length := range c.length {
		if length != 0 {
			c.order, keys = append(c.order, uint32(symbol)), append(keys, c.code(symbol).aligned())
		}
	}
	if len(keys) == 0 {
		return errNoSymbols
	}
	sortByKey(c.order, keys)
	// If any codeword is a prefix of another, that is so for two neighbours in this order.
	for i := 1; i < len(c.order); i++ {
		short, long := int(c.order[i-1]), int(c.order[i])
		if c.length[short] > c.length[long] {
			short, long = long, short
		}
		if a, b := c.code(short), c.code(long); a.commonLen(b) == a.Len {
			return fmt.Errorf("huffman: the codeword %v of %s is a prefix of the codeword %v of %s", a, name(short), b, name(long))
		}
	}
	return nil
}

func lengthError(symbol string, length int) error {
	return fmt.Errorf("huffman: the codeword of %s has %d bits; a codeword has 1 to 64", symbol, length)
}
