package main

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode"

	"github.com/huffman/huffman"
)

func planCodes(c *commandLine, con *console) (task, error) {
	switch {
	case c.value(flagCodes) == "":
		return nil, errors.New("-codes needs the name of a table")
	case len(c.operands) > 0:
		return nil, fmt.Errorf("-codes takes no operand, got %q; quote bits or a phrase that have spaces", c.operands[0])
	case c.has(flagBits) && c.has(flagText):
		return nil, errors.New("-codes takes -bits or -text, not both")
	case !c.has(flagBits) && !c.has(flagText) && !c.has(flagDot):
		return nil, errors.New("-codes needs -bits, -text or -dot")
	}
	bits, err := parseBits(c.value(flagBits))
	if err != nil {
		return nil, err
	}
	return func() error { return useCodes(c, bits, con) }, nil
}

// useCodes carries out -codes. It checks -bits and -text against the table even
// with -dot, which prints neither.
func useCodes(c *commandLine, bits bitString, con *console) error {
	tree, err := loadTable(c.value(flagCodes), con)
	if err != nil {
		return err
	}
	text := []byte(c.value(flagText))
	for i, symbol := range text {
		if tree.Code(symbol).Len == 0 {
			return fmt.Errorf("-text: the table has no codeword for %s, at offset %d", formatSymbol(symbol), i)
		}
	}
	phrase, err := tree.Unpack(nil, bits.packed, bits.len)
	if err != nil {
		problem := "match no codeword"
		if errors.Is(err, io.ErrUnexpectedEOF) {
			problem = "end inside a codeword"
		}
		used := len(strings.Join(codewords(tree, phrase), ""))
		return fmt.Errorf("-bits: the bits from offset %d %s, after decoding %s", used, problem, formatPhrase(phrase))
	}

	root := linkNodes(tree, new(huffman.Counts))
	switch {
	case c.has(flagDot):
		return printText(drawDot(root))
	case c.has(flagText):
		return printText(strings.Join(codewords(tree, text), " ") + "\n")
	}
	return printText(page(section("Tree", drawTree(root)), section("Phrase", []string{formatPhrase(phrase)})))
}

// maxTableFileSize bounds the memory that a table takes. It is several times the
// longest output of -explain, which is also accepted as a table.
const maxTableFileSize = 4 << 20

func loadTable(name string, con *console) (*huffman.Tree, error) {
	in, data, err := readInput(name, maxTableFileSize+1)
	if err != nil {
		return nil, err
	}
	if len(data) > maxTableFileSize {
		return nil, inFile(in.name, fmt.Errorf("too large for a code table: over %d MiB", maxTableFileSize>>20))
	}
	codes, notes, err := parseTable(data)
	if err != nil {
		return nil, inFile(in.name, err)
	}
	for _, note := range notes {
		con.warn(in.name + ": " + note)
	}
	tree, err := huffman.TreeFromCodes(codes)
	return tree, inFile(in.name, err)
}

// codewords returns the codeword of each symbol of phrase, as 0s and 1s.
func codewords(tree *huffman.Tree, phrase []byte) []string {
	list := make([]string, len(phrase))
	for i, symbol := range phrase {
		list[i] = tree.Code(symbol).String()
	}
	return list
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
