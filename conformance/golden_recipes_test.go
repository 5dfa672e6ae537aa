package conformance

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/huffman/huffman"
)

const goldenProse = `The ferry left at six, as it did on every morning when the river allowed it. ` +
	`The pilot counted the crates, then the passengers, then the crates again, and wrote both numbers in a book ` +
	`that nobody had asked to see in thirty years. On the far bank a heron stood in the shallows and did not look up. ` +
	`"It will rain by noon," said the woman with the bicycle. It did not rain until the evening, and by then ` +
	`the ferry was tied up, the book was back on its shelf, and the heron had gone to stand somewhere else.` + "\n"

// A recipe makes the files of one golden, by extension.
type recipe map[string][]byte

// streamRecipe returns the files for a stream and its shared trees. It ignores a nil tree.
func streamRecipe(stream, data []byte, shared ...*node) recipe {
	r := recipe{".huf": stream, ".sha256": digest(data)}
	for _, root := range shared {
		if root != nil {
			r[".shared"] = append(r[".shared"], root.fingerprint()...)
		}
	}
	return r
}

func digest(data []byte) []byte { return fmt.Appendf(nil, "%x\n", sha256.Sum256(data)) }

func listCodewords(codewords map[byte]string) (list []byte) {
	for _, symbol := range slices.Sorted(maps.Keys(codewords)) {
		list = fmt.Appendf(list, "%02x %s\n", symbol, codewords[symbol])
	}
	return list
}

// writtenRecipes are version 1 streams from the library's encoder.
func writtenRecipes(t *testing.T) map[string]recipe {
	recipes := map[string]recipe{}
	add := func(name string, data []byte, shared *node, opts ...huffman.Option) {
		stream, err := huffman.Encode(nil, data, append(opts, withShared(t, shared), version1.option())...)
		must(t, err)
		recipes["written-"+name] = streamRecipe(stream, data, shared)
	}
	short, long := []byte(goldenProse[:200]), bytes.Repeat([]byte(goldenProse), 3)
	trained := trainedTree(t, long)
	add("empty", nil, nil)
	add("stored", alphabet(256), nil)
	add("run", bytes.Repeat([]byte("z"), 70000), nil)
	for name, data := range map[string][]byte{"short": short, "long": long} {
		add("canonical-"+name, data, nil)
		add("tree-"+name, data, nil, huffman.WithHeader(huffman.HeaderTree))
	}
	add("shared-short", short, trained)
	// The fingerprint is the tree header even if the tree is stored as lengths.
	recipes["written-shared-short"][".shared"] = serialiseLengths(1, trained)
	add("shared-long", noise(1, 1200, magicTree.symbols()[:4]), grow([]byte("ABDR"), balanced))
	add("blocks", slices.Concat(long, long, long, make([]byte, 9000), noise(2, 5000, alphabet(256))), nil, huffman.WithBlockSize(4096))
	pieces := [][]byte{short, []byte("!"), long}
	recipes["written-flush-then-close"] = streamRecipe(writeFlushed(t, pieces, version1.option()), slices.Concat(pieces...), nil)
	return recipes
}

func trainedTree(t *testing.T, sample []byte) *node {
	var counts huffman.Counts
	counts.Add(sample)
	tree, err := huffman.Train(&counts)
	must(t, err)
	return treeOfCodewords(codewordsOf(tree))
}

// forgedRecipes are version 1 streams that the library need not be able to write.
func forgedRecipes() map[string]recipe {
	recipes := map[string]recipe{}
	add := func(name string, kind int, o order, root *node, data []byte) {
		var shared *node
		if kind == kindShared {
			shared = root
		}
		header, root := blockHeader(kind, root)
		data = dilute(data, root, len(header))
		recipes["forged-"+name] = streamRecipe(version1.forge(shared, codewordsBlock(kind, o, header, root, data)), data, shared)
	}
	// A chain 32 deep, with flat subtrees on both sides.
	deep := inner(inner(grow([]byte("01234567"), balanced), grow(alphabet(31), zigzag)), grow([]byte("wxyz"), balanced))
	for _, kind := range codedKinds {
		for _, o := range orders {
			add(codingName(kind, o)+"-32-bits", kind, o, deep, noise(3, 150, deep.symbols()))
		}
	}
	// Lengths whose counts are no powers of two, so that each has several groups.
	grouped := inner(grow(alphabet(19), balanced), grow([]byte("abcdefghijk"), balanced))
	add("groups", kindCanonical, serial, grouped, noise(4, 300, grouped.symbols()))
	add("tiny-pivoted", kindCanonical, pivoted, magicTree, []byte(magicText))
	add("unused-symbols", kindTree, pivoted, grow(alphabet(256), leafThenBalanced), noise(5, 500, []byte("AZaz")))
	add("segments", kindCanonical, pivoted, magicTree, noise(6, 140000, []byte(magicText)))
	return recipes
}

// leafThenBalanced makes the root's left child a leaf, and balances the rest.
func leafThenBalanced(n, depth int) int {
	if depth == 0 {
		return 1
	}
	return n / 2
}

func treeRecipes(t *testing.T) map[string]recipe {
	recipes := map[string]recipe{}
	for name, root := range map[string]*node{
		"small":       magicTree,
		"lone":        leaf('a'),
		"256-symbols": trainedTree(t, []byte(goldenProse)),
		"64-bits":     grow(alphabet(65), zigzag),
	} {
		lengths, err := libraryTree(t, root).Canonical().Marshal(huffman.HeaderCanonical)
		must(t, err)
		recipes[name+"-canonical"] = recipe{".tree": lengths, ".words": listCodewords(canonicalCode(root.lengths()))}
		recipes[name+"-walk"] = recipe{".tree": root.fingerprint(), ".words": listCodewords(root.codewords())}
	}
	return recipes
}
