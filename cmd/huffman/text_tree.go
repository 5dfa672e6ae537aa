package main

import (
	"fmt"
	"strconv"
	"strings"
)

// drawTree draws a tree like a directory listing, one node to a line. With the
// leaves side by side, 256 of them would fit no screen.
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
