package huffman

import (
	"bytes"
	"encoding/gob"
	"errors"
	"io"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func checkMarshals(t rapid.TB, tree *Tree, h Header) {
	t.Helper()
	data := must(tree.Marshal(h))
	parsed, n, err := ParseTree(append(data, "more"...))
	if err != nil || n != len(data) {
		t.Fatalf("ParseTree took %d of %d bytes: %v", n, len(data), err)
	}
	checkCodewords(t, parsed, codewordsOf(tree))
	for _, cut := range []int{0, 1, len(data) / 2, len(data) - 1} {
		if _, _, err := ParseTree(data[:cut]); !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Errorf("%d of %d bytes: %v", cut, len(data), err)
		}
	}
}

func TestMarshalKeepsEveryCodeword(t *testing.T) {
	check(t, func(t *rapid.T) {
		tree := must(drawCodewords(t, true).tree())
		checkMarshals(t, tree, HeaderTree)
		checkMarshals(t, tree.Canonical(), HeaderCanonical)
		var back Tree
		if err := back.UnmarshalBinary(must(tree.MarshalBinary())); err != nil {
			t.Fatal(err)
		}
		checkCodewords(t, &back, codewordsOf(tree))
	})
}

func TestMarshalExtremes(t *testing.T) {
	// One wild swing among many equal lengths makes the longest Rice codes.
	swing := []int{2, 64, 2, 64}
	for length := 63; length >= 3; length-- {
		swing = append(swing, length)
	}
	for range 128 {
		swing = append(swing, 9)
	}
	trees := []*Tree{must(TreeFromLengths(swing)), trained(nil)}
	for _, symbol := range []byte{0, '\n', '*', 254, 255} {
		trees = append(trees, must(digitTable{symbol: "0"}.tree()))
	}
	for _, tree := range trees {
		checkMarshals(t, tree, HeaderTree)
		checkMarshals(t, tree, HeaderCanonical)
	}
}

func TestMarshalRefuses(t *testing.T) {
	for _, c := range []struct {
		codewords digitTable
		form      Header
		cause     string
	}{
		{phraseCodewords, HeaderCanonical, "not canonical"},
		{phraseCodewords, 7, "unknown header form"},
		{digitTable{'a': "0", 'b': "10"}, HeaderCanonical, "incomplete"},
		{digitTable{'a': "0", 'b': "10"}, HeaderTree, "incomplete"},
		{digitTable{'a': "1"}, HeaderTree, "incomplete"},
		{digitTable{'a': "00"}, HeaderCanonical, "incomplete"},
	} {
		if _, err := must(c.codewords.tree()).Marshal(c.form); err == nil || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("%v: got %v, want an error about %q", c.codewords, err, c.cause)
		}
	}
}

func TestUnmarshalBinary(t *testing.T) {
	tree := must(phraseCodewords.tree())
	var buf bytes.Buffer
	var back *Tree
	if err := errors.Join(gob.NewEncoder(&buf).Encode(tree), gob.NewDecoder(&buf).Decode(&back)); err != nil {
		t.Fatal(err)
	}
	if err := back.UnmarshalBinary(must(trained(nil).MarshalBinary())); err == nil {
		t.Error("UnmarshalBinary changed a Tree")
	}
	checkCodewords(t, back, phraseCodewords)
	if err := new(Tree).UnmarshalBinary(append(must(tree.MarshalBinary()), 0)); !errors.Is(err, ErrCorrupt) {
		t.Errorf("with a trailing byte: %v", err)
	}
}
