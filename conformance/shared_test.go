package conformance

import (
	"bytes"
	"fmt"
	"slices"
	"testing"

	"github.com/huffman/huffman"
)

func TestWrongSharedTree(t *testing.T) {
	mirrored := inner(magicTree.child[1], magicTree.child[0]) // the same lengths
	needs := fmt.Sprintf("needs tree %04x", magicTree.id())
	forEachVariant(t, func(t *testing.T, v variant) {
		for _, o := range orders {
			stream := v.forge(magicTree, storedBlock("abc"), magicBlock(kindShared, o))
			checkRefused(t, stream, nil, "abc", huffman.ErrWrongTree, needs)
			checkRefused(t, stream, mirrored, "abc", huffman.ErrWrongTree, needs)
			others := reading{trees: []*node{mirrored, grow([]byte("AB"), balanced)}}
			others.checkFails(t, stream, []byte("abc"), huffman.ErrWrongTree)
		}
	})
}

func TestTreeID(t *testing.T) {
	for _, root := range append(seedTrees, leaf('a')) {
		if id, err := libraryTree(t, root).ID(); err != nil || id != root.id() {
			t.Errorf("ID() = %04x, %v; want %04x", id, err, root.id())
		}
	}
}

// smallTree returns the i'th of 100,000 different trees of the same shape.
func smallTree(i int) *node {
	return grow([]byte{byte(i % 100), byte(100 + i/100%100), byte(200 + i/10000)}, leanRight)
}

// collidingTrees returns n trees that have the same shape and the same ID.
func collidingTrees(t *testing.T, n int) []*node {
	byID := map[uint16][]*node{}
	for i := range 100000 {
		root := smallTree(i)
		id := root.id()
		if byID[id] = append(byID[id], root); len(byID[id]) == n {
			return byID[id]
		}
	}
	t.Fatalf("no %d trees have the same ID", n)
	return nil
}

// streamOfTrees returns a stream with a block for each of trees, and the blocks' data.
func (v variant) streamOfTrees(trees []*node) (stream []byte, pieces [][]byte) {
	var blocks []refBlock
	for i, root := range trees {
		data := bytes.Repeat(root.symbols(), 10)
		blocks, pieces = append(blocks, codedBlock(kindShared, orders[i%2], root, data)), append(pieces, data)
	}
	return v.forgeWithTrees(trees, blocks), pieces
}

// Trees of the same shape can decode each other's codewords. If their IDs are equal
// too, only the checksum can choose between them, and prevent wrong data.
func TestSharedTreesWithOneID(t *testing.T) {
	trees := collidingTrees(t, 3)
	forEachVariant(t, func(t *testing.T, v variant) {
		stream, pieces := v.streamOfTrees(trees)
		for i := range trees {
			rotated := reading{trees: slices.Concat(trees[i:], trees[:i])}
			rotated.checkDecodes(t, stream, slices.Concat(pieces...))
			lacking := reading{trees: rotated.trees[1:]}
			lacking.checkFails(t, stream, slices.Concat(pieces[:i]...), huffman.ErrCorrupt)

			written, err := huffman.Encode(nil, pieces[i], append(rotated.options(t), v.option())...)
			must(t, err)
			reading{trees: trees}.checkDecodes(t, written, pieces[i])
			checkRefused(t, written, lacking.trees[0], "", huffman.ErrCorrupt, "checksum")
		}
	})
}

func TestThousandSharedTrees(t *testing.T) {
	used := append(collidingTrees(t, 2), magicTree, smallTree(0), smallTree(999))
	r := reading{trees: used} // Two of them will be given twice.
	for i := range 1000 {
		r.trees = append(r.trees, smallTree(i))
	}
	stream, pieces := indexed.streamOfTrees(used)
	r.checkDecodes(t, stream, slices.Concat(pieces...))
}
