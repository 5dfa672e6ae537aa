package codecs

// This file tests the golden files of serialised codes, which must stay readable for ever.

import (
	"errors"
	"flag"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/huffman/huffman"
)

var addGolden = flag.Bool("add-golden", false, "write the golden files that are missing; none is ever overwritten")

// golden returns the contents of a golden file. With -add-golden, a missing one is first
// made by marshal.
func golden(name string, marshal func() ([]byte, error)) []byte {
	path := filepath.Join("../../testdata/golden", name)
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) && *addGolden {
		check(os.WriteFile(path, must(marshal()), 0o666))
	}
	return must(os.ReadFile(path))
}

// goldenCodes gives the codewords of each golden code by symbol. Add to them; never
// change one.
var goldenCodes = map[string]map[int]string{
	"lone":       {0: "0"},
	"canonical":  {65: "0", 66: "10", 67: "110", 68: "111"},
	"arbitrary":  {0: "11", 1: "0", 255: "10"},
	"incomplete": {7: "1", 200: "00" + strings.Repeat("10", 31)},
	"sparse":     {3: "0", 70000: "10", 1<<20 - 1: "110"},
	"repeats":    flatCode(300, 512),
}

// flatCode gives consecutive nine-bit codewords to n symbols, starting at the symbol first.
func flatCode(first, n int) map[int]string {
	codewords := map[int]string{}
	for i := range n {
		codewords[first+i] = huffman.Code{Bits: uint64(i), Len: 9}.String()
	}
	return codewords
}

func codesOf(codewords map[int]string) (codes []huffman.Code) {
	for symbol, digits := range codewords {
		codes = append(codes, make([]huffman.Code, max(symbol+1-len(codes), 0))...)
		codes[symbol] = parseCodeword(digits)
	}
	return codes
}

func TestGoldenCodes(t *testing.T) {
	for name, codewords := range goldenCodes {
		want := codesOf(codewords)
		book := must(huffman.CodebookFromCodes(want))
		binary, text := golden("code-"+name+".codebook", book.MarshalBinary), golden("code-"+name+".text", book.MarshalText)

		var fromBinary, fromText huffman.Codebook
		check(errors.Join(fromBinary.UnmarshalBinary(binary), fromText.UnmarshalText(text)))
		parsed := map[string]*huffman.Codebook{"binary": &fromBinary, "text": &fromText}
		if tree := new(huffman.Tree); len(want) <= 256 {
			check(tree.UnmarshalText(text))
			parsed["Tree"] = tree.Codebook()
			if got := must(tree.MarshalText()); !slices.Equal(got, text) {
				t.Errorf("%s: a Tree's text is %q, want %q", name, got, text)
			}
		}
		for form, book := range parsed {
			for symbol, code := range append(want, huffman.Code{}) {
				if book.Code(symbol) != code {
					t.Fatalf("%s from %s: symbol %d has %q, want %q", name, form, symbol, book.Code(symbol), code)
				}
			}
		}
	}
}
