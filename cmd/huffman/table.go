package main

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/huffman/huffman"
)

// These limits bound the work of finding cells, which is slow for lines that are
// not rows. A table has at most 256 entries, so they leave ample room.
const (
	maxLineLen   = 500
	maxLines     = 5000
	maxTableSize = 256 << 10 // not counting the rest of a saved explanation
)

// parseTable reads a table for -codes. The notes say which lines it skipped.
func parseTable(data []byte) (codes map[byte]huffman.Code, notes []string, err error) {
	lines := splitLines(data, maxLines+1)
	if len(lines) > maxLines && lines[maxLines] != "" {
		return nil, nil, fmt.Errorf("too large for a code table: over %d lines", maxLines)
	}
	if first, last, ok := explainedTable(lines); ok {
		clear(lines[:first]) // Blank lines keep the later ones' numbers.
		lines = lines[:last]
		notes = append(notes, fmt.Sprintf("read only the code table of this explanation, lines %d to %d", first+1, last))
	}
	if i := slices.IndexFunc(lines, func(s string) bool { return len(s) > maxLineLen }); i >= 0 {
		return nil, nil, fmt.Errorf("line %d: over %d bytes long, so not a row of a code table", i+1, maxLineLen)
	}
	if len(strings.Join(lines, "")) > maxTableSize {
		return nil, nil, fmt.Errorf("too large for a code table: over %d KiB", maxTableSize>>10)
	}
	titles, cols, body := divide(splitRows(lines))
	if len(body) == 0 {
		return nil, nil, errors.New("no line has a symbol and a codeword, such as: A 010")
	}
	for _, r := range titles {
		if trim(r.text) != tableHeading {
			notes = append(notes, fmt.Sprintf("line %d: skipped as a title: %q", r.line, trim(r.text)))
		}
	}
	codes, err = parseEntries(body, cols)
	return codes, notes, err
}

// divide separates the titles from the entries. The header is the last row that
// names the columns, above the first entry that starts with a symbol. All rows
// above the header are titles. If there is no header, the titles end at the first
// row that resembles an entry.
func divide(rows []row) (titles []row, cols columns, body []row) {
	isEntry := func(r row) bool { return resemblesEntry(r) && isSymbol(r.filled()[0]) }
	for i, r := range slices.Backward(before(rows, isEntry)) {
		if cols, ok := parseHeader(r); ok {
			return rows[:i], cols, rows[i+1:]
		}
	}
	titles = before(rows, resemblesEntry)
	return titles, columns{}, rows[len(titles):]
}

// before returns the rows above the first that matches.
func before(rows []row, match func(row) bool) []row {
	if i := slices.IndexFunc(rows, match); i >= 0 {
		return rows[:i]
	}
	return rows
}

// explainedTable finds the table in the whole output of -explain. Output that was
// copied from a terminal or a document may be indented, padded with spaces, and
// surrounded by other lines, such as the prompt.
func explainedTable(lines []string) (first, last int, ok bool) {
	find := func(heading string) int {
		return slices.IndexFunc(lines, func(line string) bool { return trim(line) == heading })
	}
	counts, first, last := find(countsHeading), find(tableHeading), find(walkHeading)
	return first, last, 0 <= counts && counts < first && first < last
}

// resemblesEntry reports whether a row could be meant as an entry. It errs towards
// yes, so that a mistyped first entry is reported and not skipped as a title.
func resemblesEntry(r row) bool {
	cells := r.filled()
	if len(cells) <= 2 {
		runTogether := isCodeword(cells[0][1:])
		return runTogether || isSymbol(cells[0]) || slices.ContainsFunc(cells, isCodeword)
	}
	if _, ok := parseHeader(r); ok {
		return false
	}
	hasCode := slices.ContainsFunc(cells, isCodeword)
	isOtherSymbol := func(c string) bool { return isSymbol(c) && !isCodeword(c) }
	return hasCode && (isSymbol(cells[0]) || isCodeword(cells[0]) || slices.ContainsFunc(cells, isOtherSymbol))
}

// columns is what a header row says. The zero value stands for no header.
type columns struct {
	symbol, code int // indexes of cells
	cells, named int // how many cells it has, and how many columns they name
}

var (
	symbolColumn = regexp.MustCompile(`(?i)^(sym(bol)?|char(acter)?|letter|byte)s?$`)
	codeColumn   = regexp.MustCompile(`(?i)^(huffman[ _-]?|binary[ _-]?)?code([ _-]?word)?s?$`)
)

func parseHeader(r row) (c columns, ok bool) {
	c = columns{
		symbol: onlyMatch(r.cells, symbolColumn),
		code:   onlyMatch(r.cells, codeColumn),
		cells:  len(r.cells),
		named:  len(r.filled()),
	}
	// Cut at spaces, "Symbol Code word" has three cells and names two columns.
	if rest := slices.DeleteFunc(r.filled(), symbolColumn.MatchString); codeColumn.MatchString(strings.Join(rest, " ")) {
		c.named = 2
	}
	return c, c.symbol >= 0 && c.code >= 0
}

// onlyMatch returns the index of the one cell that matches, or -1.
func onlyMatch(cells []string, pattern *regexp.Regexp) int {
	i := slices.IndexFunc(cells, pattern.MatchString)
	if slices.ContainsFunc(cells[i+1:], pattern.MatchString) {
		return -1
	}
	return i
}

// pick finds a row's symbol and codeword in a table with further columns.
func (c columns) pick(r row) (symbol, codeword string, err error) {
	if len(r.cells) != c.cells {
		return "", "", fmt.Errorf("the header has %d cells, and this row %d", c.cells, len(r.cells))
	}
	return strings.ReplaceAll(r.cells[c.symbol], bareSpace, " "), strings.TrimSpace(r.cells[c.code]), nil
}

// pair finds a row's symbol and codeword in a table that has nothing else.
func (c columns) pair(r row) (symbol, codeword string, err error) {
	switch cells := r.filled(); {
	case len(cells) > 2:
		return "", "", fmt.Errorf("%d cells in %q; keep a symbol and a codeword, or name the columns \"symbol\" and \"code\" in a header row",
			len(cells), r.text)
	case len(cells) == 1 && isCodeword(cells[0]):
		return "", cells[0], nil
	case len(cells) == 1:
		return "", "", fmt.Errorf("want a symbol and a codeword, got %q", r.text)
	case c.named == 2 && c.code < c.symbol:
		return cells[1], cells[0], nil
	default:
		return cells[0], cells[1], nil
	}
}

// An entry is the symbol and the codeword of one row.
type entry struct {
	line   int
	symbol byte
	code   huffman.Code
}

func parseEntries(rows []row, cols columns) (map[byte]huffman.Code, error) {
	cellsOf := cols.pair
	if cols.named > 2 {
		cellsOf = cols.pick
	}
	var entries []entry
	codes := map[byte]huffman.Code{}
	for _, r := range rows {
		e := entry{line: r.line}
		symbol, codeword, err := cellsOf(r)
		if err == nil {
			e.symbol, e.code, err = parseEntry(symbol, codeword)
		}
		if err == nil {
			err = e.clash(entries)
		}
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", r.line, err)
		}
		entries = append(entries, e)
		codes[e.symbol] = e.code
	}
	return codes, nil
}

func parseEntry(cell, codeword string) (symbol byte, code huffman.Code, err error) {
	symbol, ok := parseSymbol(cell)
	switch {
	case cell == "":
		err = errors.New("no symbol; write a space as space, and put a separator in quotes")
	case isCodeword(cell) && isSymbol(codeword) && !isCodeword(codeword):
		err = fmt.Errorf("%s comes before its symbol; swap the columns, or name them \"code\" and \"symbol\" in a header row", cell)
	case !ok && utf8.RuneCountInString(cell) == 1:
		err = fmt.Errorf("%q is %d bytes, %s, and a symbol is one byte", cell, len(cell), formatPhrase([]byte(cell)))
	case !ok:
		err = fmt.Errorf(`%q is not a symbol; write one character, space, \n or a byte such as \x41`, cell)
	case !isCodeword(codeword):
		err = fmt.Errorf("the codeword of %s is %q; want only 0 and 1", formatSymbol(symbol), codeword)
	default:
		codeword = strings.TrimPrefix(codeword, "'")
		code.Len = len(codeword)
		code.Bits, err = strconv.ParseUint(codeword, 2, 64)
		if code.Len > 64 {
			err = fmt.Errorf("the codeword of %s has %d bits; the limit is 64", formatSymbol(symbol), code.Len)
		}
	}
	return symbol, code, err
}

// clash checks e against the entries above it. The library would refuse the
// same codewords, but its errors could not give line numbers.
func (e entry) clash(earlier []entry) error {
	for _, old := range earlier {
		a, b := e.code.String(), old.code.String()
		var relation string
		switch {
		case e.symbol == old.symbol:
			return fmt.Errorf("%s already has a codeword, on line %d", formatSymbol(e.symbol), old.line)
		case a == b:
			relation = "is also"
		case strings.HasPrefix(b, a):
			relation = "is a prefix of"
		case strings.HasPrefix(a, b):
			relation = "has as a prefix"
		default:
			continue
		}
		return fmt.Errorf("the codeword of %s (%s) %s that of %s (%s), on line %d",
			formatSymbol(e.symbol), a, relation, formatSymbol(old.symbol), b, old.line)
	}
	return nil
}

func isSymbol(cell string) bool {
	_, ok := parseSymbol(cell)
	return ok
}

// isCodeword reports whether a cell is a string of bits. It allows the leading
// apostrophe that makes a spreadsheet keep leading zeros.
func isCodeword(cell string) bool {
	cell = strings.TrimPrefix(cell, "'")
	return cell != "" && strings.Trim(cell, "01") == ""
}
