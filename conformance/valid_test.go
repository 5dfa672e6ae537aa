package conformance

// This file tests valid streams and trees, drawn at random and then at the format's limits.
// The format allows far more than the library writes. Both decoders must accept all of it,
// and the library must write only what the format allows.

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

// drawPartCoder draws a way to write sections, with sparse parts up to maxDepth deep.
func drawPartCoder(t *rapid.T, maxDepth int) partCoder {
	kind := rapid.SampledFrom([]int{kindCanonical, kindTree}).Draw(t, "kind of part")
	c := simpleParts(kind, rapid.SampledFrom(orders).Draw(t, "order of part"))
	c = c.sparseTo(rapid.IntRange(0, maxDepth).Draw(t, "depth"))
	return c.inPieces(rapid.SampledFrom([]int{maxBlockSize, 1000, 65}).Draw(t, "size of part"))
}

// drawSparseData draws a common byte with clusters of others in it.
func drawSparseData(t *rapid.T) []byte {
	random := drawRand(t)
	data := bytes.Repeat([]byte{rapid.Byte().Draw(t, "common")}, drawSize(t))
	for range len(data) / rapid.SampledFrom([]int{20, 200, 2000}).Draw(t, "bytes for each cluster") {
		copy(data[random.IntN(len(data)):], noise(random.Uint64(), random.IntN(12), []byte(magicText)))
	}
	return data
}

// drawArray draws a mode, and data that suits it.
func drawArray(t *rapid.T) (mode, []byte) {
	m := rapid.SampledFrom(unskewedModes()).Draw(t, "mode")
	withinElement := rapid.IntRange(0, m.elementLen()-1)
	m = m.withSkew(withinElement.Draw(t, "skew"))
	data := arrayData(m, 1+drawSize(t)/m.elementLen(), withinElement.Draw(t, "tail"))
	if rapid.Bool().Draw(t, "sparse planes") {
		data = append(data[:2*m.elementLen()+m.skew()], drawSparseData(t)...)
	}
	return m, data
}

// drawRecords draws the widths of a record's fields, and data that has a lead of skew bytes.
func drawRecords(t *rapid.T) (widths []width, skew int, data []byte) {
	widths = rapid.SliceOfN(rapid.SampledFrom(allWidths), 1, 3).Draw(t, "widths")
	partOfRecord := rapid.IntRange(0, recordLen(widths)-1)
	skew = partOfRecord.Draw(t, "skew")
	return widths, skew, recordData(widths, skew, rapid.IntRange(1, 600).Draw(t, "records"), partOfRecord.Draw(t, "tail"))
}

// drawBlock draws a block that v defines, and its data. A layout may not fit.
func (v variant) drawBlock(t *rapid.T, shared *node) (refBlock, []byte) {
	kinds := []int{kindTree, kindPlanes, kindFields, kindCanonical, kindSparse, kindShared, kindRun, kindStored}
	kind := rapid.SampledFrom(kinds).Filter(v.defines).Draw(t, "kind")
	root := shared
	switch kind {
	case kindStored:
		data := rapid.SliceOfN(rapid.Byte(), 1, 300).Draw(t, "data")
		return storedBlock(string(data)), data
	case kindRun:
		b := runBlock(rapid.Byte().Draw(t, "symbol"), drawSize(t))
		return b, bytes.Repeat(b.payload, b.size)
	case kindSparse:
		data := drawSparseData(t)
		return sparseBlock(data, drawPartCoder(t, maxSparseDepth-1), drawPartCoder(t, 0)), data
	case kindPlanes:
		m, data := drawArray(t)
		return planesBlock(data, m, drawPartCoder(t, maxSparseDepth)), data
	case kindFields:
		widths, skew, data := drawRecords(t)
		planes := asPlanes(rapid.IntRange(transformNone, transformDelta).Draw(t, "transform"), drawPartCoder(t, maxSparseDepth))
		choices := nestings
		if v.version() >= 3 {
			choices = nestings3
		}
		return fieldsBlock(data, skew, widths, planes.within(rapid.SampledFrom(choices).Draw(t, "forms")...)), data
	case kindCanonical, kindTree:
		root = drawCode(t)
	}
	header, root := blockHeader(kind, root)
	data := drawData(t, root, len(header))
	return codewordsBlock(kind, rapid.SampledFrom(orders).Draw(t, "order"), header, root, data), data
}

func drawVariant(t *rapid.T) variant {
	return rapid.SampledFrom([]variant{indexed, version2, version1, version3}).Draw(t, "variant")
}

// drawStream draws a forged stream and its data.
func drawStream(t *rapid.T, shared *node) (stream, data []byte) {
	v := drawVariant(t)
	var s batch
	for range rapid.IntRange(1, 4).Draw(t, "blocks") {
		s.add(v.drawBlock(t, shared))
	}
	if rapid.Bool().Draw(t, "empty last block") || s.blocks == nil {
		s.add(storedBlock(""), nil)
	}
	return v.forge(shared, s.blocks...), s.data
}

func TestForgedStreams(t *testing.T) {
	checkProperty(t, func(t *rapid.T) {
		r := reading{multistream: rapid.Bool().Draw(t, "multistream")}
		var src, data []byte
		for more := true; more; more = r.multistream && len(r.trees) < 3 && rapid.Bool().Draw(t, "another stream") {
			shared := drawCode(t)
			stream, streamData := drawStream(t, shared)
			r.trees, src, data = append(r.trees, shared), append(src, stream...), append(data, streamData...)
		}
		r.checkDecodes(t, src, data)
	})
}

// drawPiece draws data for the library to write, which may suit a layout.
func drawPiece(t *rapid.T) []byte {
	switch rapid.SampledFrom([]string{"array", "sparse", "symbols"}).Draw(t, "piece") {
	case "array":
		_, data := drawArray(t)
		return data
	case "sparse":
		return drawSparseData(t)
	}
	return drawData(t, drawCode(t), 0)
}

func TestWrittenStreams(t *testing.T) {
	checkProperty(t, func(t *rapid.T) {
		var pieces [][]byte
		var shared *node
		if rapid.Bool().Draw(t, "shared") {
			shared = drawCode(t)
			pieces = append(pieces, drawData(t, shared, 0))
		}
		for range rapid.IntRange(1, 2).Draw(t, "pieces") {
			pieces = append(pieces, drawPiece(t))
		}
		v := drawVariant(t)
		opts := []huffman.Option{
			v.option(),
			withShared(t, shared),
			huffman.WithHeader(rapid.SampledFrom(headerForms).Draw(t, "header")),
			huffman.WithBlockSize(rapid.SampledFrom([]int{maxBlockSize, 4096, 5001}).Draw(t, "block size")),
		}
		if v != version1 {
			opts = append(opts, rapid.SampledFrom(layouts).Draw(t, "layout"))
		}
		data := slices.Concat(pieces...)
		stream, err := huffman.Encode(nil, data, opts...)
		must(t, err)
		if rapid.Bool().Draw(t, "flushed") {
			stream = writeFlushed(t, pieces, opts...)
		}
		checkDecodes(t, stream, shared, data)
		checkData(t, "the signature", []byte(splitStream(stream, 0).variant), []byte(v))
	})
}

// layouts has an option for each layout, and for a few lists of fields.
var layouts = []huffman.Option{
	huffman.WithLayout(huffman.LayoutPlain), huffman.WithLayout(huffman.LayoutAuto), huffman.WithLayout(huffman.LayoutSparse),
	huffman.WithLayout(huffman.Layout16), huffman.WithLayout(huffman.Layout32), huffman.WithLayout(huffman.Layout64),
	huffman.WithFields("f64"), huffman.WithFields("i16,f32be"), huffman.WithFields("u8,i24"),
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

// The library's encoder pivots only larger blocks, and its decoder handles many symbols
// at once. To test the remainders, this gives a flat subtree of every height every
// small number of symbols.
func TestForgedSmallSizes(t *testing.T) {
	for h := range 8 {
		flat := grow(alphabet(1<<h), balanced)
		for _, o := range orders {
			for _, root := range []*node{inner(leaf('.'), flat), inner(flat, leaf('.'))} {
				var blocks []refBlock
				var all []byte
				for n := 0; n <= 132; n += stride(37) {
					data := dilute(noise(uint64(n), n, flat.symbols()), root, 2)
					blocks, all = append(blocks, codedBlock(kindShared, o, root, data)), append(all, data...)
				}
				checkDecodes(labelled{t, fmt.Sprintf("height %d, %v", h, o)}, version2.forge(root, blocks...), root, all)
			}
		}
	}
}

// noise returns n of the symbols, evenly at random.
func noise(seed uint64, n int, symbols []byte) []byte {
	random, data := rand.NewPCG(seed, 0), make([]byte, n)
	for i := range data {
		data[i] = symbols[random.Uint64()%uint64(len(symbols))]
	}
	return data
}

// A decoder needs the most working space for a segment in which nearly every symbol
// has a 32-bit codeword, and every shorter codeword occurs too.
func TestForgedDeepSegment(t *testing.T) {
	if testing.Short() {
		t.Skip("decodes millions of bits one at a time")
	}
	for name, s := range map[string]split{"left": leanLeft, "right": leanRight, "zigzag": zigzag} {
		root := grow(alphabet(33), s)
		lengths := root.lengths()
		deepest := slices.DeleteFunc(root.symbols(), func(symbol byte) bool { return lengths[symbol] < 32 })
		data := noise(1, segmentLength, deepest)
		copy(data, root.symbols())
		data = dilute(data, root, 2)
		checkDecodes(labelled{t, name}, version2.forge(root, codedBlock(kindShared, pivoted, root, data)), root, data)
	}
}

func TestForgedLargestBlock(t *testing.T) {
	if testing.Short() {
		t.Skip("decodes millions of bits one at a time")
	}
	root := grow([]byte("AB"), balanced)
	data := noise(1, maxBlockSize, root.symbols())
	got, err := huffman.Decode(nil, version2.forge(nil,
		storedBlock(string(data)),
		runBlock('A', maxBlockSize),
		codedBlock(kindTree, serial, root, data),
		codedBlock(kindCanonical, pivoted, root, data),
	))
	verdict{data: slices.Concat(data, bytes.Repeat([]byte("A"), maxBlockSize), data, data)}.check(t, "Decode", got, err)
}
