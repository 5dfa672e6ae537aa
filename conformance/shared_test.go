package conformance

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/huffman/huffman"
)

func TestWrongSharedTree(t *testing.T) {
	mirrored := inner(magicTree.child[1], magicTree.child[0]) // the same lengths
	for _, o := range orders {
		stream := forge(magicTree, storedBlock("abc"), magicBlock(kindShared, o))
		needs := fmt.Sprintf("needs tree %04x, ", magicTree.id())
		checkRefused(t, stream, nil, "abc", huffman.ErrWrongTree, needs+"and none was given")
		checkRefused(t, stream, mirrored, "abc", huffman.ErrWrongTree, needs+fmt.Sprintf("not %04x", mirrored.id()))
	}
}

// Trees of the same shape can decode each other's codewords. If their IDs are equal
// too, only the checksum prevents wrong data.
func TestSharedTreesWithOneID(t *testing.T) {
	ours, theirs := collidingTrees(t)
	data := bytes.Repeat(ours.symbols(), 10)
	written, err := huffman.Encode(nil, data, withShared(t, ours), huffman.WithVersion(1))
	must(t, err)
	for _, stream := range [][]byte{
		written,
		forge(ours, codedBlock(kindShared, serial, ours, data)),
		forge(ours, codedBlock(kindShared, pivoted, ours, data)),
	} {
		checkDecodes(t, stream, ours, data)
		checkRefused(t, stream, theirs, "", huffman.ErrCorrupt, "checksum")
	}
}

func collidingTrees(t *testing.T) (a, b *node) {
	byID := map[uint16]*node{}
	for i := range 100 * 100 {
		root := grow([]byte{byte(i % 100), byte(100 + i/100), 255}, leanRight)
		if other := byID[root.id()]; other != nil {
			return other, root
		}
		byID[root.id()] = root
	}
	t.Fatal("no two trees have one ID")
	return nil, nil
}
