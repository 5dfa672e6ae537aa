package main

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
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
	codes, err := loadTable(c.value(flagCodes), parseCodes, con)
	if err != nil {
		return err
	}
	tree, err := huffman.TreeFromCodes(codes)
	if err != nil {
		return err
	}
	text := []byte(c.value(flagText))
	if err := checkCoded(tree, text); err != nil {
		return err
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

// checkCoded returns an error if the tree lacks a symbol of the phrase of -text.
func checkCoded(tree *huffman.Tree, phrase []byte) error {
	for i, symbol := range phrase {
		if tree.Code(symbol).Len == 0 {
			return fmt.Errorf("-text: the table has no codeword for %s, at offset %d", formatSymbol(symbol), i)
		}
	}
	return nil
}

// codeTable is the kind of table that -codes reads.
var codeTable = &tableKind{
	name: "code table", value: "codeword", column: "code", example: "A 010",
	headers: []*regexp.Regexp{regexp.MustCompile(`(?i)^(huffman[ _-]?|binary[ _-]?)?code([ _-]?word)?s?$`)},
	isValue: isCodeword,
	heading: tableHeading, nextHeading: walkHeading,
}

// isCodeword reports whether a cell is a string of bits. It allows the leading
// apostrophe that makes a spreadsheet keep leading zeros.
func isCodeword(cell string) bool {
	cell = strings.TrimPrefix(cell, "'")
	return cell != "" && strings.Trim(cell, "01") == ""
}

// parseCodes reads a table for -codes. The notes say which lines it skipped.
func parseCodes(data []byte) (codes map[byte]huffman.Code, notes []string, err error) {
	codes = map[byte]huffman.Code{}
	var earlier []entry
	notes, err = codeTable.parse(data, func(e entry) error {
		if !isCodeword(e.value) {
			return fmt.Errorf("the codeword of %s is %q; want only 0 and 1", formatSymbol(e.symbol), e.value)
		}
		e.value = strings.TrimPrefix(e.value, "'")
		bits, err := strconv.ParseUint(e.value, 2, 64)
		if err != nil || len(e.value) > 64 {
			return fmt.Errorf("the codeword of %s has %d bits; the limit is 64", formatSymbol(e.symbol), len(e.value))
		}
		if err := checkPrefixes(e, earlier); err != nil {
			return err
		}
		codes[e.symbol] = huffman.Code{Bits: bits, Len: len(e.value)}
		earlier = append(earlier, e)
		return nil
	})
	if err != nil {
		return nil, nil, err
	}
	return codes, notes, nil
}

// checkPrefixes checks the codeword of e against the entries above it. The library
// would refuse the same codewords, but its errors could not give line numbers.
func checkPrefixes(e entry, earlier []entry) error {
	for _, old := range earlier {
		var relation string
		switch {
		case e.value == old.value:
			relation = "is also"
		case strings.HasPrefix(old.value, e.value):
			relation = "is a prefix of"
		case strings.HasPrefix(e.value, old.value):
			relation = "has as a prefix"
		default:
			continue
		}
		return fmt.Errorf("the codeword of %s (%s) %s that of %s (%s), on line %d",
			formatSymbol(e.symbol), e.value, relation, formatSymbol(old.symbol), old.value, old.line)
	}
	return nil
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
