package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/huffman/huffman"
)

// train returns the library's tree for text, and its ID as the command prints it.
func train(t *testing.T, text string) (*huffman.Tree, string) {
	t.Helper()
	var counts huffman.Counts
	counts.Add([]byte(text))
	tree, err := huffman.Train(&counts)
	if err != nil {
		t.Fatal(err)
	}
	id, err := tree.ID()
	if err != nil {
		t.Fatal(err)
	}
	return tree, fmt.Sprintf("%04x", id)
}

func TestSharedTrees(t *testing.T) {
	lower, upper := prose(50_000), strings.ToUpper(prose(50_000))
	lowerTree, lowerID := train(t, lower)
	upperTree, upperID := train(t, upper)
	initial := files{"samples/1": lower[:100], "samples/2": lower[100:], "a": lower[:80], "b": upper[:80]}
	s := newSandbox(t, initial)
	s.command("-train", "-o", "lower", "-rv", "samples").exits(0, "lower: tree "+lowerID+", from 50000 bytes\n")
	s.command("-train", "-o", "upper").withInput(upper).succeeds()
	s.command("-tree", "lower", "a").succeeds()
	s.command("-tree", "upper", "b").succeeds()

	made := files{"a.huf": encode(t, lower[:80], huffman.WithTree(lowerTree)), "b.huf": encode(t, upper[:80], huffman.WithTree(upperTree))}
	for name, tree := range map[string]*huffman.Tree{"lower": lowerTree, "upper": upperTree} {
		data, err := tree.MarshalBinary()
		s.must(err)
		made[name] = string(data)
	}
	s.wantFiles(initial.with(made))

	wantText(t, s.command("-dc", "-tree", "lower", "-tree", "upper", "a.huf", "b.huf").succeeds(), lower[:80]+upper[:80])
	s.command("-t", "a.huf").fails(1, "a.huf: needs the shared tree "+lowerID+"; name its file with -tree")
	s.command("-t", "-tree", "lower").withInput(made["a.huf"]+made["b.huf"]).fails(1, "needs the shared tree "+upperID+", but lower is "+lowerID)

	// Without its tree, a stream is lost.
	s.command("-tree", "lower", "-f", "a", "-o", "lower").fails(1, "lower: is also an input")
	s.command("-tree", "lower", "--rm", "lower").exits(0, "huffman: lower: kept, since it is a shared tree of this call\n")
	wantText(t, s.command("-tree", "lower", "-dc", "lower.huf").succeeds(), made["lower"])
}

func TestBadTreesAndSamples(t *testing.T) {
	initial := files{"a": "text", "empty": "", "long": prose(10_000)}
	s := newSandbox(t, initial)
	for _, name := range []string{"a", "empty", "long"} {
		s.command("-tree", name, "a").fails(1, name+": not a tree from -train")
	}
	s.command("-tree", "missing", "a").fails(1, "missing: ")
	s.command("-train", "-o", "t", "empty").fails(1, "t: not written, since the samples are empty")
	s.command("-train", "-o", "t", "a", "missing").fails(1, "missing: ")
	s.command("-train", "-o", "long", "a").fails(1, "long: already exists")
	s.command("-train", "-fo", "a", "long", "a").fails(1, "a: is also an input")
	s.wantFiles(initial)
}
