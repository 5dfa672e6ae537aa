package huffman

import (
	"bytes"
	"errors"
	"slices"
	"testing"
)

func TestAThousandTrees(t *testing.T) {
	// These trees have one shape, so each accepts the others' codewords.
	var trees []*Tree
	var messages [][]byte
	byID := map[uint16]int{}
	for i := range 1000 {
		a, b, c := byte(i%40), byte(100+i/40), byte(255)
		tree := must(TreeFromCodes(map[byte]Code{a: {0, 1}, b: {2, 2}, c: {3, 2}}))
		id, err := tree.ID()
		if err != nil {
			t.Fatal(err)
		}
		byID[id]++
		trees, messages = append(trees, tree), append(messages, bytes.Repeat([]byte{a, a, b, c}, 10))
	}
	if len(byID) == len(trees) {
		t.Fatal("no two IDs collide, so this shows little")
	}
	all := WithTrees(append(trees, trees[:10]...)...) // repeats do no harm
	for i, tree := range trees {
		stream := encode(messages[i], WithTree(tree))
		checkBytes(t, "message", must(Decode(nil, stream, all)), messages[i])

		id, _ := tree.ID()
		var e *StreamError
		if _, err := Decode(nil, stream, WithTrees()); !errors.Is(err, ErrWrongTree) || !errors.As(err, &e) || e.TreeID != id {
			t.Fatalf("without tree %04x: %v", id, err)
		}
		if info, err := Inspect(bytes.NewReader(stream)); err != nil || !slices.Equal(info.TreeIDs, []uint16{id}) {
			t.Fatalf("Inspect = %+v, %v; want tree %04x", info, err, id)
		}
	}
	checkBytes(t, "a writer's stream", encode(messages[0], all), encode(messages[0], WithTree(trees[0])))
}

func TestUnshareableTreeHasNoID(t *testing.T) {
	for _, tree := range []*Tree{nil, new(Tree), must(TreeFromLengths([]int{1, 2}))} {
		if id, err := tree.ID(); err == nil {
			t.Errorf("ID = %04x, want an error", id)
		}
	}
}
