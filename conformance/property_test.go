package conformance

// The format allows far more than the library writes. These tests check that both
// decoders accept all of it, and that the library writes only what the page allows.

import (
	"bytes"
	"flag"
	"fmt"
	"io"
	"maps"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/huffman/huffman"
	"pgregory.net/rapid"
)

// checkProperty is rapid.Check with a fixed seed, unless -rapid.seed gives another.
func checkProperty(t *testing.T, property func(*rapid.T)) {
	t.Helper()
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.nofailfile": "true"} {
		if f := flag.Lookup(name); f.Value.String() == f.DefValue {
			must(t, f.Value.Set(value))
		}
	}
	rapid.Check(t, property)
}

func drawRand(t *rapid.T) *rand.Rand {
	return rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
}

func shuffled(random *rand.Rand, symbols []byte) []byte {
	random.Shuffle(len(symbols), func(i, j int) { symbols[i], symbols[j] = symbols[j], symbols[i] })
	return symbols
}

// drawTree draws a tree of two leaves or more, in which chains, flat subtrees and
// ragged ones mix.
func drawTree(t *rapid.T, maxDepth int) *node {
	random := drawRand(t)
	splits := map[string]split{
		"left":       leanLeft,
		"right":      leanRight,
		"zigzag":     zigzag,
		"balanced":   balanced,
		"ragged":     func(n, _ int) int { return 1 + random.IntN(n-1) },
		"flat left":  func(n, _ int) int { return 1 << random.IntN(bits.Len(uint(n-1))) },
		"flat right": func(n, _ int) int { return n - 1<<random.IntN(bits.Len(uint(n-1))) },
	}
	names := rapid.SampledFrom(slices.Sorted(maps.Keys(splits)))
	mix := rapid.SliceOfN(names, 1, 3).Draw(t, "splits")
	flatUpTo := rapid.SampledFrom([]int{2, 8, 128}).Draw(t, "leaves of a subtree that is made flat")
	n := rapid.OneOf(
		rapid.IntRange(2, 32),
		rapid.IntRange(33, 256),
		rapid.SampledFrom([]int{256, 129, 128, 65, 64, 33, 32, 16}),
	).Draw(t, "leaves")
	return grow(shuffled(random, alphabet(256))[:n], func(n, depth int) int {
		if n <= flatUpTo && bits.OnesCount(uint(n)) == 1 {
			return n / 2
		}
		room := 1 << min(maxDepth-depth-1, 8) // for leaves on either side
		left := splits[mix[random.IntN(len(mix))]](n, depth)
		return min(max(left, 1, n-room), n-1, room)
	})
}

// drawCode draws a tree that a block can use.
func drawCode(t *rapid.T) *node {
	root := drawTree(t, 32)
	if _, length := cheapest(root); length == 8 {
		return root.child[0]
	}
	return root
}

// drawSize draws mostly small sizes, and some around the ends of segments.
func drawSize(t *rapid.T) int {
	if !testing.Short() && drawRand(t).IntN(8) == 0 {
		return rapid.IntRange(1, 2).Draw(t, "segments")*segmentLength + rapid.IntRange(-70, 70).Draw(t, "more")
	}
	return rapid.IntRange(1, 3000).Draw(t, "size")
}

// drawData draws data made of some of root's symbols. It uses as many long codewords as
// fit in a block with a header of headerLen bytes, so root is seldom optimal for it.
func drawData(t *rapid.T, root *node, headerLen int) []byte {
	random, lengths := drawRand(t), root.lengths()
	symbols := shuffled(random, root.symbols())
	symbols = symbols[:len(symbols)-rapid.IntRange(0, len(symbols)-1).Draw(t, "absent")]

	filler, fillerLen := cheapest(root)
	size := max(drawSize(t), len(dilute(nil, root, headerLen)))
	data := bytes.Repeat([]byte{filler}, size)
	spareBits := 8*(size-headerLen) - size*fillerLen
	for _, i := range random.Perm(size) {
		if symbol := symbols[random.IntN(len(symbols))]; lengths[symbol]-fillerLen <= spareBits {
			data[i], spareBits = symbol, spareBits-(lengths[symbol]-fillerLen)
		}
	}
	if rapid.Bool().Draw(t, "sorted") { // so that whole stretches go one way at a node
		slices.Sort(data)
	}
	return data
}

func drawBlock(t *rapid.T, shared *node) (refBlock, []byte) {
	kind := rapid.SampledFrom([]int{kindTree, kindCanonical, kindShared, kindRun, kindStored}).Draw(t, "kind")
	root := shared
	switch kind {
	case kindStored:
		data := rapid.SliceOfN(rapid.Byte(), 1, 300).Draw(t, "data")
		return storedBlock(string(data)), data
	case kindRun:
		b := runBlock(rapid.Byte().Draw(t, "symbol"), drawSize(t))
		return b, bytes.Repeat(b.payload, b.size)
	case kindCanonical, kindTree:
		root = drawCode(t)
	}
	header, root := blockHeader(kind, root)
	data := drawData(t, root, len(header))
	return codewordsBlock(kind, rapid.SampledFrom(orders).Draw(t, "order"), header, root, data), data
}

func TestForgedStreams(t *testing.T) {
	checkProperty(t, func(t *rapid.T) {
		shared := drawCode(t)
		var blocks []refBlock
		var data []byte
		for range rapid.IntRange(1, 4).Draw(t, "blocks") {
			b, more := drawBlock(t, shared)
			blocks, data = append(blocks, b), append(data, more...)
		}
		if rapid.Bool().Draw(t, "empty last block") {
			blocks = append(blocks, storedBlock(""))
		}
		checkDecodes(t, forge(shared, blocks...), shared, data)
	})
}

func TestWrittenStreams(t *testing.T) {
	checkProperty(t, func(t *rapid.T) {
		first := drawCode(t)
		pieces := [][]byte{drawData(t, first, 0)}
		for range rapid.IntRange(0, 2).Draw(t, "more pieces") {
			pieces = append(pieces, drawData(t, drawCode(t), 0))
		}
		var shared *node
		if rapid.Bool().Draw(t, "shared") {
			shared = first
		}
		opts := []huffman.Option{
			withShared(t, shared),
			huffman.WithHeader(rapid.SampledFrom(headerForms).Draw(t, "header")),
			huffman.WithVersion(1),
			huffman.WithBlockSize(rapid.SampledFrom([]int{maxBlockSize, 4096, 5001}).Draw(t, "block size")),
		}
		data := slices.Concat(pieces...)
		stream, err := huffman.Encode(nil, data, opts...)
		must(t, err)
		if rapid.Bool().Draw(t, "flushed") {
			stream = writeFlushed(t, pieces, opts...)
		}
		checkDecodes(t, stream, shared, data)
	})
}

var headerForms = []huffman.Header{huffman.HeaderCanonical, huffman.HeaderTree}

func TestForgedTrees(t *testing.T) {
	checkProperty(t, func(t *rapid.T) {
		root := drawTree(t, 64)
		src, codewords := root.fingerprint(), root.codewords()
		if rapid.Bool().Draw(t, "canonical") {
			k := rapid.IntRange(0, 3).Draw(t, "k")
			src, codewords = serialiseLengths(k, root), canonicalCode(root.lengths())
		}
		parsed, err := checkTreeAgreement(t, slices.Concat(src, rapid.SliceOfN(rapid.Byte(), 0, 9).Draw(t, "after")))
		must(t, err)
		checkCodewords(t, "both decoders", parsed.codewords(), codewords)
		for n := range src {
			_, _, err := huffman.ParseTree(src[:n])
			checkError(t, "ParseTree", err, io.ErrUnexpectedEOF, fmt.Sprintf("offset %d: ", n))
		}
	})
}

func serialiseLengths(k int, root *node) []byte {
	return append([]byte{formCanonical}, packBits(canonicalHeader(k, root.lengths()))...)
}
