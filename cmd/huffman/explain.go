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

// Headings by which a saved explanation is known when it comes back as a TABLE.
const (
	countsHeading = "Counts"
	tableHeading  = "Code table"
	walkHeading   = "Post-order walk (* is an inner node)"
)

// headSize is the number of symbols whose code words are shown.
const headSize = 128

// A sample is what is kept of an input of any size. It is an io.Writer.
type sample struct {
	counts huffman.Counts
	size   uint64
	head   []byte
}

func (s *sample) Write(p []byte) (int, error) {
	s.counts.Add(p)
	s.size += uint64(len(p))
	s.head = append(s.head, p[:min(len(p), headSize-len(s.head))]...)
	return len(p), nil
}

func explainText(phrase string, dot bool) error {
	var s sample
	s.Write([]byte(phrase))
	return blame("-text", s.explain(dot))
}

func explainFile(name string, dot bool, con *console) error {
	in, err := openInput(name)
	if err != nil {
		return err
	}
	defer in.close()
	var s sample
	stop := con.watch(in)
	_, err = io.Copy(&s, in)
	stop()
	if err != nil {
		return err
	}
	return blame(in.name, s.explain(dot))
}

func (s *sample) explain(dot bool) error {
	if s.size == 0 {
		return errors.New("is empty, so there are no symbols to make a code for")
	}
	tree, err := huffman.NewTree(&s.counts)
	if err != nil {
		return err
	}
	bits, err := tree.Cost(&s.counts)
	if err != nil {
		return err
	}
	root := link(tree, &s.counts)
	if dot {
		return show(drawDot(root))
	}
	leaves := slices.DeleteFunc(root.preOrder(), func(n *node) bool { return !n.Leaf })
	slices.SortFunc(leaves, func(a, b *node) int { return cmp.Compare(a.Symbol, b.Symbol) })
	return show(page(
		section(countsHeading, bySymbol(leaves, "count", func(n *node) string { return fmt.Sprint(n.weight) })),
		section("Merges (the two lightest trees each time, then the queue that remains)", merges(leaves)),
		section("Tree", drawText(root)),
		section(tableHeading, bySymbol(leaves, "code", func(n *node) string { return n.Code.String() })),
		section(walkHeading, walk(tree)),
		section("Coded bits", s.codedBits(tree)),
		section("Totals", s.totals(leaves, bits)),
	))
}

func bySymbol(leaves []*node, column string, value func(*node) string) []string {
	lines := []string{"symbol  " + column}
	for _, n := range leaves {
		lines = append(lines, fmt.Sprintf("%-6s  %s", spell(n.Symbol), value(n)))
	}
	return lines
}

// merges replays the building of a tree from its leaves, given by symbol. The
// queue is kept in the order of NewTree's tie rule, so its first two trees are
// always siblings, and their parent is the next merge.
func merges(leaves []*node) []string {
	queue := slices.Clone(leaves)
	byWeight := func(a, b *node) int { return cmp.Compare(a.weight, b.weight) }
	slices.SortStableFunc(queue, byWeight)
	steps, queues := []string{"start"}, []string{spellQueue(queue)}
	for len(queue) > 1 {
		merged := queue[0].parent
		queue = append(queue[2:], merged)
		slices.SortStableFunc(queue, byWeight)
		steps = append(steps, fmt.Sprintf("%s + %s = %d", merged.child[0], merged.child[1], merged.weight))
		queues = append(queues, spellQueue(queue))
	}
	return sideBySide(steps, queues)
}

func spellQueue(queue []*node) string {
	words := make([]string, len(queue))
	for i, n := range queue {
		words[i] = n.String()
	}
	return strings.Join(words, " ")
}

func walk(tree *huffman.Tree) []string {
	var marks []string
	for n := range tree.Nodes() {
		marks = append(marks, mark(n))
	}
	return wrap(marks)
}

func (s *sample) codedBits(tree *huffman.Tree) []string {
	lines := wrap(codeWords(tree, s.head))
	if s.size > headSize {
		lines = append(lines, fmt.Sprintf("... (the first %d of %d symbols)", headSize, s.size))
	}
	return lines
}

func (s *sample) totals(leaves []*node, bits uint64) []string {
	size, entropy := float64(s.size), 0.0
	for _, n := range leaves {
		entropy += float64(n.weight) / size * math.Log2(size/float64(n.weight))
	}
	return []string{
		fmt.Sprintf("symbols              %d, %d distinct", s.size, len(leaves)),
		fmt.Sprintf("bits                 %d", bits),
		fmt.Sprintf("average code length  %.3f bits a symbol", float64(bits)/size),
		fmt.Sprintf("entropy              %.3f bits a symbol", entropy),
		fmt.Sprintf("saving               %s against 8 bits a symbol, with no header", saving(8*size, float64(bits))),
	}
}
