package main

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode"

	"github.com/huffman/huffman"
)

// useCodes carries out -codes. With -dot, bits or a phrase that do not fit the
// table are still an error.
func useCodes(f flags, bits bitString, con *console) error {
	tree, err := loadTable(f["codes"], con)
	if err != nil {
		return err
	}
	text := []byte(f["text"])
	for i, symbol := range text {
		if tree.Code(symbol).Len == 0 {
			return fmt.Errorf("-text: the table has no code word for %s, at offset %d", spell(symbol), i)
		}
	}
	phrase, err := tree.Unpack(nil, bits.packed, bits.len)
	if err != nil {
		problem := "match no code word"
		if errors.Is(err, io.ErrUnexpectedEOF) {
			problem = "end inside a code word"
		}
		used := len(strings.Join(codeWords(tree, phrase), ""))
		return fmt.Errorf("-bits: the bits from offset %d %s, after decoding %s", used, problem, spellPhrase(phrase))
	}

	root := link(tree, new(huffman.Counts))
	switch {
	case f.has("dot"):
		return show(drawDot(root))
	case f.has("text"):
		return show(strings.Join(codeWords(tree, text), " ") + "\n")
	}
	return show(page(section("Tree", drawText(root)), section("Phrase", []string{spellPhrase(phrase)})))
}

// maxTableSize bounds memory, and is several times the longest explanation.
const maxTableSize = 4 << 20

func loadTable(name string, con *console) (*huffman.Tree, error) {
	in, err := openInput(name)
	if err != nil {
		return nil, err
	}
	defer in.close()
	data, err := io.ReadAll(io.LimitReader(in, maxTableSize+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxTableSize {
		return nil, blame(in.name, fmt.Errorf("too large for a code table: over %d MiB", maxTableSize>>20))
	}
	codes, notes, err := parseTable(data)
	if err != nil {
		return nil, blame(in.name, err)
	}
	for _, note := range notes {
		con.warn(in.name + ": " + note)
	}
	tree, err := huffman.TreeFromCodes(codes)
	return tree, blame(in.name, err)
}

func codeWords(tree *huffman.Tree, phrase []byte) []string {
	words := make([]string, len(phrase))
	for i, symbol := range phrase {
		words[i] = tree.Code(symbol).String()
	}
	return words
}

// A bitString is len bits, packed from the top bit of each byte down.
type bitString struct {
	packed []byte
	len    int64
}

func parseBits(s string) (bitString, error) {
	var b bitString
	for _, r := range s {
		if unicode.IsSpace(r) {
			continue
		}
		if r != '0' && r != '1' {
			return b, fmt.Errorf("-bits: want 0, 1 or a space, got %q after %d bits", r, b.len)
		}
		if b.len%8 == 0 {
			b.packed = append(b.packed, 0)
		}
		b.packed[b.len/8] |= byte(r-'0') << (7 - b.len%8)
		b.len++
	}
	return b, nil
}
