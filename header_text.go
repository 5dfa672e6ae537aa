package huffman

import (
	"fmt"
	"strconv"
	"strings"
)

// The text form of a code lists each symbol with its codeword, as in "65:0 66:10 67:11".
// Unlike the binary headers, it can describe every code.

// formatCode returns the text form of c, with the symbols in ascending order.
func formatCode(c prefixCode) []byte {
	text := []byte{}
	for symbol, length := range c.length {
		if length == 0 {
			continue
		}
		if len(text) > 0 {
			text = append(text, ' ')
		}
		text = fmt.Appendf(text, "%d:%v", symbol, c.code(symbol))
	}
	return text
}

// parseCodeText reads the text form of a code whose symbols are less than alphabet. It
// allows any order and any white space. A text with no entries gives the zero prefixCode.
func parseCodeText(text []byte, alphabet int, name func(symbol int) string) (prefixCode, error) {
	var codes []Code
	for i, entry := range strings.Fields(string(text)) {
		number, digits, _ := strings.Cut(entry, ":")
		symbol, symbolErr := strconv.ParseUint(number, 10, 64)
		codeword, codewordErr := strconv.ParseUint(digits, 2, 64)
		if symbolErr != nil || codewordErr != nil || symbol >= uint64(alphabet) {
			return prefixCode{}, textError(fmt.Sprintf("entry %d is %.80q; want a symbol under %d, a colon, and 1 to 64 binary digits", i+1, entry, alphabet))
		}
		codes = append(codes, make([]Code, max(int(symbol)+1-len(codes), 0))...)
		if codes[symbol].Len != 0 {
			return prefixCode{}, textError(name(int(symbol)) + " has two codewords")
		}
		codes[symbol] = Code{codeword, len(digits)}
	}
	if len(codes) == 0 {
		return prefixCode{}, nil
	}
	c, err := codeFromCodewords(codes, name)
	if err != nil {
		return c, textError(strings.TrimPrefix(err.Error(), "huffman: "))
	}
	return c, nil
}

func textError(cause string) error {
	return fmt.Errorf("%w in the text of a code: %s", ErrCorrupt, cause)
}
