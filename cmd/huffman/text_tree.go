package main

import (
	"fmt"
	"strconv"
	"strings"
)

// drawText draws a tree with its root at the top left, a node a line. Drawn
// from the top down, 256 leaves would fit no screen.
func drawText(root *node) []string {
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

// drawDot describes a tree for Graphviz. A node's name is its path.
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

// Graphviz reads entities such as &lt; even in a quoted label.
var dotEscaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;")

func dotAttributes(n *node) string {
	weight := strconv.FormatUint(n.weight, 10)
	switch {
	case !n.Leaf && n.weight == 0:
		return `label="", width=0.2`
	case !n.Leaf:
		return `label="` + weight + `"`
	}
	label := dotEscaper.Replace(spell(n.Symbol))
	if n.weight > 0 {
		label += ": " + weight
	}
	return `label="` + label + `\n` + n.Code.String() + `", shape=box, style="rounded,filled", fillcolor="#dbeafe"`
}
