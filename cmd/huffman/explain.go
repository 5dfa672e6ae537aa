package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/huffman/huffman"
)

func planExplain(c *commandLine, con *console) (task, error) {
	dot := c.has(flagDot)
	switch {
	case c.has(flagCounts) && c.value(flagCounts) == "":
		return nil, errors.New("-counts needs the name of a table")
	case c.has(flagCounts) && len(c.operands) > 0:
		return nil, fmt.Errorf("-explain -counts takes no operand, got %q; give a phrase with -text, in quotes if it has spaces", c.operands[0])
	case c.has(flagCounts):
		return func() error { return explainCounts(c, con) }, nil
	case c.has(flagText) && len(c.operands) > 0:
		return nil, fmt.Errorf("-explain -text takes no operand, got %q; quote a phrase that has spaces", c.operands[0])
	case c.has(flagText):
		return func() error { return explainText(c.value(flagText), dot) }, nil
	case len(c.operands) > 1:
		return nil, fmt.Errorf("-explain takes one FILE, got %d operands", len(c.operands))
	}
	return func() error { return explainFile(orStdio(c.operands)[0], dot, con) }, nil
}

// The table reader looks for these headings, to find a table in the saved
// output of -explain.
const (
	countsHeading = "Counts"
	mergesHeading = "Merges (the two lightest trees each time, then the queue that remains)"
	tableHeading  = "Code table"
	walkHeading   = "Post-order walk (* is an inner node)"
)

// maxShownSymbols is the number of symbols whose codewords are shown.
const maxShownSymbols = 128

// A sample is an io.Writer that keeps what -explain and -train need of data of
// any size: its counts, its size and its first symbols.
type sample struct {
	counts huffman.Counts
	size   uint64
	first  []byte
}

func (s *sample) Write(p []byte) (int, error) {
	s.counts.Add(p)
	s.size += uint64(len(p))
	s.first = append(s.first, p[:min(len(p), maxShownSymbols-len(s.first))]...)
	return len(p), nil
}

// add reads in to its end.
func (s *sample) add(in *input, con *console) error {
	defer con.watch(in)()
	_, err := io.Copy(s, in)
	return err
}

func explainText(phrase string, dot bool) error {
	var s sample
	s.Write([]byte(phrase))
	return inFile("-text", s.explain(dot))
}

func explainFile(name string, dot bool, con *console) error {
	in, err := openInput(name)
	if err != nil {
		return err
	}
	defer in.close()
	if isRegular(in.info) {
		con.expect(in.info.Size())
	}
	var s sample
	if err := s.add(in, con); err != nil {
		return err
	}
	return inFile(in.name, s.explain(dot))
}

func (s *sample) explain(dot bool) error {
	if s.size == 0 {
		return errors.New("is empty, so there are no symbols to make a code for")
	}
	tree, err := huffman.NewTree(&s.counts)
	if err != nil {
		return err
	}
	return explain(tree, &s.counts, s.codedBits(tree), dot)
}

// explainCounts carries out -explain -counts. The code and the totals come from the
// table alone, and a phrase from -text is then coded with that code.
func explainCounts(c *commandLine, con *console) error {
	counts, err := loadTable(c.value(flagCounts), parseCounts, con)
	if err != nil {
		return err
	}
	tree, err := huffman.NewTree(counts)
	if err != nil {
		return err
	}
	var coded []string
	if c.has(flagText) {
		phrase := []byte(c.value(flagText))
		if err := checkCoded(tree, phrase); err != nil {
			return err
		}
		var s sample
		s.Write(phrase)
		bits, err := tree.Cost(&s.counts)
		if err != nil {
			return err
		}
		coded = append(s.codedBits(tree), fmt.Sprintf("(%d bits for the phrase)", bits))
	}
	return explain(tree, counts, coded, c.has(flagDot))
}

// explain prints how tree was built from counts. It leaves out the section of coded
// bits if that has no lines.
func explain(tree *huffman.Tree, counts *huffman.Counts, coded []string, dot bool) error {
	bits, err := tree.Cost(counts)
	if err != nil {
		return err
	}
	root := linkNodes(tree, counts)
	if dot {
		return printText(drawDot(root))
	}
	leaves := slices.DeleteFunc(root.preOrder(), func(n *node) bool { return !n.Leaf })
	slices.SortFunc(leaves, func(a, b *node) int { return cmp.Compare(a.Symbol, b.Symbol) })
	sections := []string{
		section(countsHeading, bySymbol(leaves, "count", func(n *node) string { return fmt.Sprint(n.weight) })),
		section(mergesHeading, merges(leaves)),
		section("Tree", drawTree(root)),
		section(tableHeading, bySymbol(leaves, "code", func(n *node) string { return n.Code.String() })),
		section(walkHeading, postOrder(tree)),
	}
	if len(coded) > 0 {
		sections = append(sections, section("Coded bits", coded))
	}
	return printText(page(append(sections, section("Totals", totals(leaves, root.weight, bits)))...))
}

func bySymbol(leaves []*node, column string, value func(*node) string) []string {
	lines := []string{"symbol  " + column}
	for _, n := range leaves {
		lines = append(lines, fmt.Sprintf("%-6s  %s", formatSymbol(n.Symbol), value(n)))
	}
	return lines
}

// merges lists the steps that built a finished tree, given its leaves in order of
// symbol. Stable sorting keeps the queue in the order in which NewTree breaks
// ties, so the first two trees are always siblings and their parent is the next
// merge.
func merges(leaves []*node) []string {
	queue := slices.Clone(leaves)
	byWeight := func(a, b *node) int { return cmp.Compare(a.weight, b.weight) }
	slices.SortStableFunc(queue, byWeight)
	steps, queues := []string{"start"}, []string{formatQueue(queue)}
	for len(queue) > 1 {
		merged := queue[0].parent
		queue = append(queue[2:], merged)
		slices.SortStableFunc(queue, byWeight)
		steps = append(steps, fmt.Sprintf("%s + %s = %d", merged.child[0], merged.child[1], merged.weight))
		queues = append(queues, formatQueue(queue))
	}
	return sideBySide(steps, queues)
}

func formatQueue(queue []*node) string {
	labels := make([]string, len(queue))
	for i, n := range queue {
		labels[i] = n.String()
	}
	return strings.Join(labels, " ")
}

func postOrder(tree *huffman.Tree) []string {
	var labels []string
	for n := range tree.Nodes() {
		labels = append(labels, nodeLabel(n))
	}
	return wrap(labels)
}

func (s *sample) codedBits(tree *huffman.Tree) []string {
	lines := wrap(codewords(tree, s.first))
	if s.size > maxShownSymbols {
		lines = append(lines, fmt.Sprintf("... (the first %d of %d symbols)", maxShownSymbols, s.size))
	}
	return lines
}

func totals(leaves []*node, symbols, bits uint64) []string {
	size, entropy := float64(symbols), 0.0
	for _, n := range leaves {
		entropy += float64(n.weight) / size * math.Log2(size/float64(n.weight))
	}
	return []string{
		fmt.Sprintf("symbols              %d, %d distinct", symbols, len(leaves)),
		fmt.Sprintf("bits                 %d", bits),
		fmt.Sprintf("average code length  %.3f bits a symbol", float64(bits)/size),
		fmt.Sprintf("entropy              %.3f bits a symbol", entropy),
		fmt.Sprintf("saving               %s against 8 bits a symbol, with no header", saving(8*size, float64(bits))),
	}
}
