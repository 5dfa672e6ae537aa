package huffman

import (
	"errors"
	"fmt"
	"strconv"
)

// maxAlphabet is the most symbols that a Codebook can have.
const maxAlphabet = 1 << 20

// A Codebook is a prefix code over the symbols 0 to n-1, where n is at most 2^20, with
// codewords of 1 to 64 bits. A [BitWriter] writes its symbols, and a [BitReader] reads
// them. It may be incomplete, leaving some bit strings unused.
//
// A Codebook is immutable and safe for concurrent use. It takes memory in proportion to
// n, however long its codewords are. The zero Codebook has no symbols: no bits match
// it, and it can be unmarshalled into. MarshalBinary and MarshalText take a value, so
// they must not be called on a nil *Codebook.
type Codebook struct {
	code    prefixCode
	encoder symbolEncoder
	decoder symbolDecoder
}

var errNilCodebook = errors.New("huffman: the Codebook is nil")

// NewCodebook returns the cheapest code for counts that has no codeword longer than
// maxLen bits, in canonical form. Symbol i occurs counts[i] times. A symbol with a count
// of zero gets no codeword, and a lone symbol gets the codeword 0. A maxLen over 64 acts
// as 64.
//
// It fails if there are more than 2^20 counts, if all are zero, if their sum overflows,
// or if maxLen is too small to give each symbol a codeword.
func NewCodebook(counts []uint64, maxLen int) (*Codebook, error) {
	if err := checkAlphabet(len(counts)); err != nil {
		return nil, err
	}
	return codebookOf(codeFromCounts(counts, maxLen))
}

// CodebookFromLengths returns the canonical code, as RFC 1951 defines it, in which
// symbol i has a codeword of lengths[i] bits. A length of zero means no codeword.
//
// It fails if the lengths are over-full, all zero, outside 0 to 64, or more than 2^20.
func CodebookFromLengths(lengths []int) (*Codebook, error) {
	if err := checkAlphabet(len(lengths)); err != nil {
		return nil, err
	}
	return codebookOf(codeFromLengths(lengths, symbolName))
}

// CodebookFromCodes returns the code in which symbol i has the codeword codes[i]. The
// zero Code means no codeword.
//
// It fails if there are more than 2^20 codes, if all are zero, if a codeword is not 1 to
// 64 bits long, or if one is a prefix of another.
func CodebookFromCodes(codes []Code) (*Codebook, error) {
	if err := checkAlphabet(len(codes)); err != nil {
		return nil, err
	}
	return codebookOf(codeFromCodewords(codes, symbolName))
}

// Codebook returns a Codebook with the same codewords as t. Each call builds a new one.
func (t *Tree) Codebook() *Codebook {
	return newCodebook(t.orZero().table.prefixCode())
}

// Code returns a symbol's codeword, or the zero Code if it has none.
func (c *Codebook) Code(symbol int) Code {
	if c == nil || uint(symbol) >= uint(len(c.code.length)) {
		return Code{}
	}
	return c.code.code(symbol)
}

// codebookOf returns the Codebook for a code, unless err is not nil.
func codebookOf(code prefixCode, err error) (*Codebook, error) {
	if err != nil {
		return nil, err
	}
	return newCodebook(code), nil
}

func newCodebook(code prefixCode) *Codebook {
	if len(code.order) == 0 {
		return new(Codebook)
	}
	return &Codebook{code, newSymbolEncoder(&code), newSymbolDecoder(&code)}
}

func checkAlphabet(n int) error {
	if n > maxAlphabet {
		return fmt.Errorf("huffman: an alphabet of %d symbols is past the limit of 2^20", n)
	}
	return nil
}

// symbolName names a Codebook's symbol in an error message.
func symbolName(symbol int) string { return "symbol " + strconv.Itoa(symbol) }
