package main

import (
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// This file cuts a table into the rows and cells that table.go interprets. It cannot
// use encoding/csv, because the separator is not known beforehand and may be a run of
// spaces, and because a separator or a lone quote may be a symbol.

// separators are tried in this order. Space is last because it also pads the
// others.
const separators = ";,|:=\t "

// A row is a line that is not empty.
type row struct {
	kind  *tableKind
	line  int
	text  string
	sep   byte     // where text was cut
	cells []string // unquoted and trimmed; "" is an empty cell
}

// filled returns the cells that are not empty. A cell of one space usually
// counts as empty. Beside a value that has no other symbol it is the space
// symbol, which spreadsheets save without quotes.
func (r row) filled() []string {
	cells := withoutBlanks(r.cells)
	if len(cells) != 1 || !r.kind.isValue(cells[0]) {
		return cells
	}
	i := slices.Index(r.cells, cells[0])
	switch {
	case i > 0 && r.cells[i-1] == bareSpace:
		return []string{" ", cells[0]}
	case i+1 < len(r.cells) && r.cells[i+1] == bareSpace:
		return []string{cells[0], " "}
	}
	return cells
}

// bareSpace marks a cell of one space without quotes. It cannot be mistaken for
// a real cell, since none contains a newline.
const bareSpace = "\n"

func withoutBlanks(cells []string) []string {
	return slices.DeleteFunc(slices.Clone(cells), func(c string) bool { return c == "" || c == bareSpace })
}

// lineCleaner turns each line ending into a newline and each no-break space into a
// space. It drops the byte-order marks that joining files leaves in the middle.
var lineCleaner = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\u00a0", " ", "\u202f", " ", "\ufeff", "")

// splitLines decodes text as editors, shells and spreadsheets save it. It returns
// at most n lines, the last of which holds all the rest.
func splitLines(data []byte, n int) []string {
	// Without a byte-order mark, the bytes pass through. Neither way can fail.
	text, _, _ := transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	return strings.SplitN(lineCleaner.Replace(string(text)), "\n", n)
}

// splitRows cuts lines into cells, and drops those that hold nothing.
//
// Further columns may hold anything, such as notes that resemble entries. So below a header
// that names some, a line is cut as the header was, if that gives as many cells. A header that
// is cut at spaces is no such evidence, since spaces also pad the other separators.
func (k *tableKind) splitRows(lines []string) []row {
	usual := k.usualSeparator(lines)
	var (
		rows   []row
		header row
	)
	for i, text := range lines {
		r := k.cut(text, header.sep)
		if header.sep == 0 || len(r.cells) != len(header.cells) {
			r = k.splitRow(text, usual)
		}
		if cols, ok := parseHeader(r); ok && cols.named > 2 && r.sep != ' ' {
			header = r
		}
		r.line = i + 1
		if len(r.filled()) > 0 && !decoration.MatchString(text) {
			rows = append(rows, r)
		}
	}
	return rows
}

// splitRow cuts a line at the table's usual separator if that gives a symbol and a
// value, or if the line contains it and it is neither a space nor a tab. Any other line
// may have a separator of its own. So ", 01" gives the comma's value in a table separated
// by spaces, and is a row with no symbol in a table separated by commas.
func (k *tableKind) splitRow(text string, usual byte) row {
	r := k.cut(text, usual)
	if cells := r.filled(); len(cells) == 2 && k.hasEntry(cells) || usual > ' ' && strings.IndexByte(text, usual) >= 0 {
		return r
	}
	sep, ok := k.separatorOf(text)
	if !ok {
		return r
	}
	own := k.cut(text, sep)
	if isSymbol(r.cells[0]) && !k.hasEntry(own.filled()) {
		return r // Only the value is wrong, and the error should say so.
	}
	return own
}

func (k *tableKind) cut(text string, sep byte) row {
	return row{kind: k, text: text, sep: sep, cells: splitCells(text, sep)}
}

// usualSeparator returns the separator that the most lines have. A line such as " , 01" has no
// say, since it may give the value of a space as well as that of a comma.
func (k *tableKind) usualSeparator(lines []string) byte {
	var votes [256]int
	for _, text := range lines {
		if sep, ok := k.separatorOf(text); ok && !(sep == ' ' && spaceAndSeparator.MatchString(text)) {
			votes[sep]++
		}
	}
	usual := slices.MaxFunc([]byte(separators), func(a, b byte) int { return votes[a] - votes[b] })
	if votes[usual] == 0 {
		return ' '
	}
	return usual
}

var spaceAndSeparator = regexp.MustCompile(`^ [` + strings.Trim(separators, " ") + `]`)

// separatorOf returns the first separator that cuts text into a header row or an entry,
// so that "A 1,000" is cut at its space. If none does, it returns the first that cuts
// off a value, so that the error is about the symbol.
func (k *tableKind) separatorOf(text string) (sep byte, ok bool) {
	for _, candidate := range []byte(separators) {
		r := k.cut(text, candidate)
		cells := withoutBlanks(r.cells)
		if _, isHeader := parseHeader(r); isHeader || k.hasEntry(cells) {
			return candidate, true
		}
		if !ok && len(cells) > 1 && slices.ContainsFunc(cells, k.isValue) {
			sep, ok = candidate, true
		}
	}
	return sep, ok
}

// hasEntry reports whether one of the cells is a symbol and another is a value. A digit
// can be either.
func (k *tableKind) hasEntry(cells []string) bool {
	either := 0
	for _, cell := range cells {
		if isSymbol(cell) || k.isValue(cell) {
			either++
		}
	}
	return either > 1 && slices.ContainsFunc(cells, isSymbol) && slices.ContainsFunc(cells, k.isValue)
}

// decoration matches the lines that only lay a table out.
var decoration = regexp.MustCompile(strings.Join([]string{
	`^[-=+|:\s]*(---|===)[-=+|:\s]*$`,       // a rule
	`^\s*\|?( ?:?-+:? ?\|)+ ?:?-+:?[|\s]*$`, // Markdown's, which needs only one dash a column
	`^\x60{3}[a-z]*\s*$`,                    // a Markdown fence
}, "|"))

func splitCells(text string, sep byte) (cells []string) {
	for more := true; more; {
		var cell string
		cell, text, more = cutCell(text, sep)
		if cell != "" || sep != ' ' { // A run of spaces is one separator.
			cells = append(cells, cell)
		}
	}
	return cells
}

type quote struct{ open, close string }

// quotes are the pairs that may enclose a cell. ="010" is how a spreadsheet is
// told to keep leading zeros, and **A** is bold in Markdown.
var quotes = []quote{{`"`, `"`}, {`="`, `"`}, {"'", "'"}, {"`", "`"}, {"“", "”"}, {"‘", "’"}, {"**", "**"}}

// cutCell cuts text at its first separator outside quotes. A quote that does
// not enclose a whole cell is an ordinary character.
func cutCell(text string, sep byte) (cell, rest string, more bool) {
	first, rest, more := strings.Cut(text, string(sep))
	for _, q := range quotes {
		if strings.HasPrefix(trim(first), q.open) {
			if cell, end, ok := q.enclosed(text, sep); ok {
				return cell, text[min(end+1, len(text)):], end < len(text)
			}
		}
	}
	if sep == '|' && strings.TrimLeft(first, " \t") == `\` {
		// In Markdown, a cell of \| is a bar. With a value straight after, it is a backslash.
		if padding, after, ok := strings.Cut(rest, "|"); ok && trim(padding) == "" {
			return "|", after, true
		}
	}
	if first == " " {
		return bareSpace, rest, more
	}
	return trim(first), rest, more
}

// enclosed finds the first cell boundary in text that follows a closing quote.
func (q quote) enclosed(text string, sep byte) (cell string, end int, ok bool) {
	for end := range len(text) + 1 {
		if end < len(text) && text[end] != sep {
			continue
		}
		if body, ok := strings.CutSuffix(strings.TrimPrefix(trim(text[:end]), q.open), q.close); ok {
			return strings.ReplaceAll(body, q.close+q.close, q.close), end, true
		}
	}
	return "", 0, false
}

func trim(s string) string {
	return strings.Trim(s, " \t")
}
