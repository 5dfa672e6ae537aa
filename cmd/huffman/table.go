package main

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"
)

// A tableKind describes a table in which each row gives a symbol and its value. The
// value is a codeword in codeTable, and a count in countTable.
type tableKind struct {
	name    string // what messages call the table
	value   string // what they call a value
	column  string // what they suggest as the name of its column
	example string // a row

	// headers match the names of the value's column. The first that matches one
	// cell of a header row counts.
	headers []*regexp.Regexp

	// isValue reports whether a cell is meant as a value, which may yet be invalid.
	isValue func(cell string) bool

	// mayEndInTotal allows a last row that gives the sum of the values.
	mayEndInTotal bool

	// In the output of -explain, the table lies between these two headings.
	heading, nextHeading string
}

// These limits bound the work of finding cells, which is slow for lines that are
// not rows. A table has at most 256 entries, so they leave ample room.
const (
	maxLineLen   = 500
	maxLines     = 5000
	maxTableSize = 256 << 10 // not counting the rest of a saved explanation
)

// maxTableFileSize bounds the memory that a table takes. It is several times the
// longest output of -explain, which is also accepted as a table.
const maxTableFileSize = 4 << 20

// loadTable reads the named table with parse, and prints its notes as warnings.
func loadTable[T any](name string, parse func([]byte) (T, []string, error), con *console) (table T, err error) {
	in, data, err := readInput(name, maxTableFileSize+1)
	if err != nil {
		return table, err
	}
	if len(data) > maxTableFileSize {
		return table, inFile(in.name, fmt.Errorf("too large for a table: over %d MiB", maxTableFileSize>>20))
	}
	table, notes, err := parse(data)
	if err != nil {
		return table, inFile(in.name, err)
	}
	for _, note := range notes {
		con.warn(in.name + ": " + note)
	}
	return table, nil
}

// An entry is the symbol and the value of one row.
type entry struct {
	line    int
	symbol  byte
	value   string
	isTotal bool // The row is labelled as a total, and has no symbol.
}

// parse calls add for each entry of a table, and adds the line's number to its error.
// No symbol comes twice. The notes say which lines were skipped.
func (k *tableKind) parse(data []byte, add func(entry) error) (notes []string, err error) {
	lines, notes, err := k.tableLines(data)
	if err != nil {
		return nil, err
	}
	titles, cols, body := divide(k.splitRows(lines))
	if len(body) == 0 {
		return nil, fmt.Errorf("no line has a symbol and a %s, such as: %s", k.value, k.example)
	}
	for _, r := range titles {
		if trim(r.text) != k.heading {
			notes = append(notes, fmt.Sprintf("line %d: skipped as a title: %q", r.line, trim(r.text)))
		}
	}
	var lineOf [256]int
	for i, r := range body {
		e, err := cols.entry(r, k.mayEndInTotal && i == len(body)-1)
		if err == nil && !e.isTotal && lineOf[e.symbol] != 0 {
			err = fmt.Errorf("%s already has a %s, on line %d", formatSymbol(e.symbol), k.value, lineOf[e.symbol])
		}
		if err == nil {
			err = add(e)
		}
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", r.line, err)
		}
		lineOf[e.symbol] = r.line
	}
	return notes, nil
}

// tableLines returns the lines of data, and checks them against the limits. Of a saved
// explanation it keeps only the table, and empties the lines above so that line numbers
// stay right.
func (k *tableKind) tableLines(data []byte) (lines, notes []string, err error) {
	lines = splitLines(data, maxLines+1)
	if len(lines) > maxLines && lines[maxLines] != "" {
		return nil, nil, fmt.Errorf("too large for a %s: over %d lines", k.name, maxLines)
	}
	if first, last, ok := k.findInExplanation(lines); ok {
		clear(lines[:first])
		lines = lines[:last]
		notes = append(notes, fmt.Sprintf("read only the %s of this explanation, lines %d to %d", k.name, first+1, last))
	}
	if i := slices.IndexFunc(lines, func(s string) bool { return len(s) > maxLineLen }); i >= 0 {
		return nil, nil, fmt.Errorf("line %d: over %d bytes long, so not a row of a %s", i+1, maxLineLen, k.name)
	}
	if len(strings.Join(lines, "")) > maxTableSize {
		return nil, nil, fmt.Errorf("too large for a %s: over %d KiB", k.name, maxTableSize>>10)
	}
	return lines, notes, nil
}

// findInExplanation finds the table in the whole output of -explain. Output that was
// copied from a terminal or a document may be indented, padded with spaces, and
// surrounded by other lines, such as the prompt.
func (k *tableKind) findInExplanation(lines []string) (first, last int, ok bool) {
	find := func(heading string) int {
		return slices.IndexFunc(lines, func(line string) bool { return trim(line) == heading })
	}
	top, first, last := find(countsHeading), find(k.heading), find(k.nextHeading)
	return first, last, 0 <= top && top <= first && first < last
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

// resemblesEntry reports whether a row could be meant as an entry. It errs towards
// yes, so that a mistyped first entry is reported and not skipped as a title.
func resemblesEntry(r row) bool {
	cells, isValue := r.filled(), r.kind.isValue
	hasValue := slices.ContainsFunc(cells, isValue)
	if len(cells) <= 2 {
		lacksSeparator := isValue(cells[0][1:]) // as in A010
		return lacksSeparator || isSymbol(cells[0]) || hasValue
	}
	if _, ok := parseHeader(r); ok {
		return false
	}
	isOnlySymbol := func(c string) bool { return isSymbol(c) && !isValue(c) }
	return hasValue && (isSymbol(cells[0]) || isValue(cells[0]) || slices.ContainsFunc(cells, isOnlySymbol))
}

// columns is what a header row says. The zero value stands for no header.
type columns struct {
	symbol, value int // indexes of cells
	cells, named  int // how many cells it has, and how many columns they name
}

var symbolColumn = regexp.MustCompile(`(?i)^(sym(bol)?|char(acter)?|letter|byte)s?$`)

func parseHeader(r row) (c columns, ok bool) {
	c = columns{symbol: onlyMatch(r.cells, symbolColumn), cells: len(r.cells), named: len(r.filled())}
	for _, valueColumn := range r.kind.headers {
		if c.value = onlyMatch(r.cells, valueColumn); c.value < 0 {
			continue
		}
		// Cut at spaces, "Symbol Code word" has three cells and names two columns.
		if rest := slices.DeleteFunc(r.filled(), symbolColumn.MatchString); valueColumn.MatchString(strings.Join(rest, " ")) {
			c.named = 2
		}
		return c, c.symbol >= 0
	}
	return c, false
}

// onlyMatch returns the index of the one cell that matches, or -1.
func onlyMatch(cells []string, pattern *regexp.Regexp) int {
	i := slices.IndexFunc(cells, pattern.MatchString)
	if slices.ContainsFunc(cells[i+1:], pattern.MatchString) {
		return -1
	}
	return i
}

var totalLabel = regexp.MustCompile(`(?i)^(totals?|sum):?$`)

// entry finds a row's symbol and value, and checks the symbol.
func (c columns) entry(r row, mayBeTotal bool) (entry, error) {
	cellsOf := c.pair
	if c.named > 2 {
		cellsOf = c.pick
	}
	cell, value, err := cellsOf(r)
	if err != nil {
		return entry{}, err
	}
	if mayBeTotal && totalLabel.MatchString(cell) {
		return entry{line: r.line, value: value, isTotal: true}, nil
	}
	symbol, ok := parseSymbol(cell)
	switch k := r.kind; {
	case cell == "":
		err = errors.New("no symbol; write a space as space, and put a separator in quotes")
	case k.isValue(cell) && isSymbol(value) && !k.isValue(value):
		err = fmt.Errorf("%s comes before its symbol; swap the columns, or name them %q and \"symbol\" in a header row", cell, k.column)
	case !ok && utf8.RuneCountInString(cell) == 1:
		err = fmt.Errorf("%q is %d bytes, %s, and a symbol is one byte", cell, len(cell), formatPhrase([]byte(cell)))
	case !ok:
		err = fmt.Errorf(`%q is not a symbol; write one character, space, \n or a byte such as \x41`, cell)
	}
	return entry{line: r.line, symbol: symbol, value: value}, err
}

// pick finds a row's symbol and value in a table with further columns.
func (c columns) pick(r row) (symbol, value string, err error) {
	if len(r.cells) != c.cells {
		return "", "", fmt.Errorf("the header has %d cells, and this row %d", c.cells, len(r.cells))
	}
	return strings.ReplaceAll(r.cells[c.symbol], bareSpace, " "), strings.TrimSpace(r.cells[c.value]), nil
}

// pair finds a row's symbol and value in a table that has nothing else.
func (c columns) pair(r row) (symbol, value string, err error) {
	switch cells, k := r.filled(), r.kind; {
	case len(cells) > 2:
		return "", "", fmt.Errorf("%d cells in %q; keep one symbol and its %s on each line, or name the columns \"symbol\" and %q in a header row",
			len(cells), r.text, k.value, k.column)
	case len(cells) == 1 && k.isValue(cells[0]):
		return "", cells[0], nil
	case len(cells) == 1:
		return "", "", fmt.Errorf("want a symbol and a %s, got %q", k.value, r.text)
	case c.named == 2 && c.value < c.symbol:
		return cells[1], cells[0], nil
	default:
		return cells[0], cells[1], nil
	}
}

func isSymbol(cell string) bool {
	_, ok := parseSymbol(cell)
	return ok
}
