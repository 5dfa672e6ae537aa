package main

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/huffman/huffman"
)

// formatSymbol returns a symbol as visible ASCII, in a form that parseSymbol reads.
func formatSymbol(symbol byte) string {
	switch {
	case symbol == ' ':
		return "space"
	case ' ' < symbol && symbol <= '~':
		return string(rune(symbol))
	}
	return escape(symbol)
}

// formatPhrase quotes a phrase, so that spaces at its ends can be seen.
func formatPhrase(phrase []byte) string {
	var b strings.Builder
	for _, symbol := range phrase {
		switch symbol {
		case ' ':
			b.WriteByte(symbol)
		case '"', '\\':
			b.WriteString(`\` + formatSymbol(symbol))
		default:
			b.WriteString(formatSymbol(symbol))
		}
	}
	return `"` + b.String() + `"`
}

// printable escapes the characters of a message that a terminal might act on or
// hide. It leaves letters alone, so that file names in any script stay readable.
func printable(s string) string {
	var b strings.Builder
	for s != "" {
		r, n := utf8.DecodeRuneInString(s)
		if r != utf8.RuneError && unicode.IsPrint(r) {
			b.WriteString(s[:n])
		} else {
			n = 1
			b.WriteString(escape(s[0]))
		}
		s = s[n:]
	}
	return b.String()
}

func escape(b byte) string {
	switch b {
	case '\t':
		return `\t`
	case '\n':
		return `\n`
	case '\r':
		return `\r`
	}
	return fmt.Sprintf(`\x%02x`, b)
}

var symbolNames = map[string]byte{
	"space": ' ', "sp": ' ', "␣": ' ',
	"tab": '\t', `\t`: '\t',
	"newline": '\n', "lf": '\n', `\n`: '\n',
	"cr": '\r', `\r`: '\r',
	"nul": 0, `\0`: 0,
	"comma": ',', "semicolon": ';',
	`\\`: '\\', `\"`: '"', `\'`: '\'',
}

// parseSymbol reads what formatSymbol writes, and the other usual spellings.
func parseSymbol(s string) (symbol byte, ok bool) {
	if len(s) == 1 {
		return s[0], true
	}
	s = strings.ToLower(s)
	if symbol, ok := symbolNames[strings.Trim(s, "<>()[]")]; ok {
		return symbol, true
	}
	if len(s) == 4 && (s[:2] == `\x` || s[:2] == "0x") {
		n, err := strconv.ParseUint(s[2:], 16, 8)
		return byte(n), err == nil
	}
	return 0, false
}

// page joins sections with an empty line between them.
func page(sections ...string) string {
	return strings.Join(sections, "\n")
}

// section indents lines under a heading.
func section(heading string, lines []string) string {
	return heading + "\n  " + strings.Join(lines, "\n  ") + "\n"
}

// sideBySide makes lines of two columns.
func sideBySide(left, right []string) []string {
	width := 0
	for _, s := range left {
		width = max(width, len(s))
	}
	lines := make([]string, len(left))
	for i := range lines {
		lines[i] = fmt.Sprintf("%-*s  | %s", width, left[i], right[i])
	}
	return lines
}

// wrap joins items with spaces, into lines that fit a section on an 80-column screen.
func wrap(items []string) (lines []string) {
	const width = 76
	for _, item := range items {
		if last := len(lines) - 1; last >= 0 && len(lines[last])+1+len(item) <= width {
			lines[last] += " " + item
		} else {
			lines = append(lines, item)
		}
	}
	return lines
}

// A node is a node of a huffman.Tree, linked to its neighbours for drawing.
type node struct {
	huffman.Node
	weight uint64 // zero in a tree that has no counts
	parent *node
	child  [2]*node // indexed by bit; one may be nil in an incomplete code
}

// linkNodes rebuilds a tree from its post-order walk and returns the root.
func linkNodes(tree *huffman.Tree, counts *huffman.Counts) *node {
	var stack []*node
	for visited := range tree.Nodes() {
		n := &node{Node: visited}
		if n.Leaf {
			n.weight = counts[n.Symbol]
		}
		// The deeper nodes on top of the stack are this one's children.
		for top := len(stack) - 1; top >= 0 && stack[top].Code.Len > n.Code.Len; top-- {
			c := stack[top]
			c.parent, n.child[c.Code.Bits&1] = n, c
			n.weight += c.weight
			stack = stack[:top]
		}
		stack = append(stack, n)
	}
	return stack[0]
}

// preOrder returns n and the nodes below it, parents first and left to right.
func (n *node) preOrder() []*node {
	if n == nil {
		return nil
	}
	return slices.Concat([]*node{n}, n.child[0].preOrder(), n.child[1].preOrder())
}

// String gives a leaf as A:22 and a merged tree as (17), or, where there are
// no counts, as A and *.
func (n *node) String() string {
	switch {
	case n.weight == 0:
		return nodeLabel(n.Node)
	case n.Leaf:
		return fmt.Sprintf("%s:%d", formatSymbol(n.Symbol), n.weight)
	}
	return fmt.Sprintf("(%d)", n.weight)
}

// nodeLabel returns a leaf's symbol, or * for an inner node.
func nodeLabel(n huffman.Node) string {
	switch {
	case !n.Leaf:
		return "*"
	case n.Symbol == '*':
		return "'*'"
	}
	return formatSymbol(n.Symbol)
}

// drawTree draws a tree like a directory listing, one node to a line, because 256
// leaves side by side would not fit on a screen.
func drawTree(root *node) []string {
	return append([]string{root.String()}, drawChildren(root, "")...)
}

func drawChildren(n *node, indent string) (lines []string) {
	for bit, c := range n.child {
		if c == nil {
			continue
		}
		corner, below := "`", " "
		if bit == 0 && n.child[1] != nil {
			corner, below = "|", "|"
		}
		line := fmt.Sprintf("%s%s-%d- %s", indent, corner, bit, c)
		if c.Leaf {
			line += "  " + c.Code.String()
		}
		lines = append(lines, line)
		lines = append(lines, drawChildren(c, indent+below+"    ")...)
	}
	return lines
}

const dotPreamble = `digraph huffman {
	graph [ordering=out, ranksep=0.35];
	node [fontname="Helvetica", shape=circle];
	edge [fontname="Helvetica", arrowhead=none];
`

// drawDot describes a tree for Graphviz. Each node is named by the bits that
// lead to it from the root.
func drawDot(root *node) string {
	var b strings.Builder
	b.WriteString(dotPreamble)
	for _, n := range root.preOrder() {
		fmt.Fprintf(&b, "\tn%s [%s];\n", n.Code, dotAttributes(n))
		if n.parent != nil {
			fmt.Fprintf(&b, "\tn%s -> n%s [label=\" %d \"];\n", n.parent.Code, n.Code, n.Code.Bits&1)
		}
	}
	return b.String() + "}\n"
}

// dotEscaper escapes a label. It includes the ampersand, because Graphviz reads
// entities such as &lt; even inside quotes.
var dotEscaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;")

func dotAttributes(n *node) string {
	weight := strconv.FormatUint(n.weight, 10)
	switch {
	case !n.Leaf && n.weight == 0:
		return `label="", width=0.2`
	case !n.Leaf:
		return `label="` + weight + `"`
	}
	label := dotEscaper.Replace(formatSymbol(n.Symbol))
	if n.weight > 0 {
		label += ": " + weight
	}
	return `label="` + label + `\n` + n.Code.String() + `", shape=box, style="rounded,filled", fillcolor="#dbeafe"`
}
