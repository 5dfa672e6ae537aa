package conformance

import (
	"bytes"
	"fmt"
	"slices"
	"testing"

	"github.com/huffman/huffman"
)

// concatenated changes r from a recipe for one stream to a recipe for several.
func (r recipe) concatenated() recipe {
	r[".hufs"] = r[".huf"]
	delete(r, ".huf")
	return r
}

// writtenV2Recipes are version 2 streams from the library's encoder.
func writtenV2Recipes(t *testing.T) map[string]recipe {
	recipes := map[string]recipe{}
	add := func(name string, data []byte, shared *node, opts ...huffman.Option) []byte {
		stream, err := huffman.Encode(nil, data, append(opts, withShared(t, shared))...)
		must(t, err)
		recipes["v2-written-"+name] = streamRecipe(stream, data, shared)
		return stream
	}
	prose, long := []byte(goldenProse), bytes.Repeat([]byte(goldenProse), 3)
	trained := trainedTree(t, long)
	empty := add("empty", nil, nil)
	add("empty-indexed", nil, nil, huffman.WithIndex())
	add("stored", alphabet(256), nil)
	shared := add("shared", prose, trained)
	add("blocks", slices.Concat(long, make([]byte, 9000), long), nil, huffman.WithBlockSize(4096), huffman.WithHeader(huffman.HeaderTree))

	pieces := [][]byte{prose, make([]byte, 200000), []byte("!"), bytes.Repeat([]byte("z"), 70000), prose}
	flushed := writeFlushed(t, pieces, huffman.WithIndex())
	recipes["v2-written-indexed"] = streamRecipe(flushed, slices.Concat(pieces...))

	old := writeFlushed(t, [][]byte{prose}, version1.option())
	recipes["v2-written-concatenated"] = streamRecipe(slices.Concat(shared, empty, flushed, old),
		slices.Concat(prose, slices.Concat(pieces...), prose), trained).concatenated()

	add("sparse", sparseData(6000, 23), nil, huffman.WithLayout(huffman.LayoutSparse))
	add("sparse-nested", sparseData(120000, 3001), nil, huffman.WithLayout(huffman.LayoutSparse), huffman.WithHeader(huffman.HeaderTree))
	for e, layout := range arrayLayouts {
		add(fmt.Sprint("planes-", 8*e), append(risingArray(e, 1200), '!'), nil, huffman.WithLayout(layout))
	}
	add("auto", slices.Concat(risingArray(4, 2048), sparseData(8192, 50), long), nil,
		huffman.WithLayout(huffman.LayoutAuto), huffman.WithBlockSize(8192), huffman.WithIndex())
	add("fields", recordData([]width{8, 3, 2 + bigEndian, 4, 1}, 0, 700, 5), nil,
		huffman.WithFields("f64,i24,u16be,f32,i8"), huffman.WithBlockSize(5000), huffman.WithIndex())
	add("fields-times", timestamps(3000, 100), nil, huffman.WithFields("i64"))
	return recipes
}

// forgedV2Recipes are version 2 streams that the library need not be able to write.
func forgedV2Recipes(t *testing.T) map[string]recipe {
	recipes := map[string]recipe{}
	add := func(name string, v variant, s batch) {
		recipes["v2-forged-"+name] = streamRecipe(v.forge(nil, s.blocks...), s.data)
	}
	var planes, sparse batch
	for i, m := range unskewedModes() {
		e, c := m.elementLen(), simpleParts(codedKinds[i%2], orders[i/2%2])
		data := arrayData(m, 70, 0)
		planes.add(planesBlock(data, m, c), data)
		m = m.withSkew(e - 1)
		data = arrayData(m, 45, e-1)
		planes.add(planesBlock(data, m, c), data)
	}
	add("planes", version2, planes)

	deep, divided := sparseData(60000, 9001), sparseData(1001, 3)
	sparse.add(sparseBlock(deep, canonicalParts.sparseTo(maxSparseDepth-1), canonicalParts), deep)
	sparse.add(planesBlock(deep, newMode(2, transformNone, 0), canonicalParts.sparseTo(maxSparseDepth)), deep)
	sparse.add(sparseBlock(divided, simpleParts(kindTree, pivoted).inPieces(100), canonicalParts.inPieces(200)), divided)
	sparse.add(layoutOf(kindSparse, 80, ".", runBlock(0, 10)), bytes.Repeat([]byte("."), 80))
	add("sparse", version2, sparse)

	var fields batch
	for i, forms := range nestings {
		widths, skew := allWidths[i%2*4:][:5], i%2*7
		data := recordData(widths, skew, 120, i)
		fields.add(fieldsBlock(data, skew, widths, asPlanes(i%3, canonicalParts.sparseTo(i%2)).within(forms...)), data)
	}
	long := bytes.Repeat(risingArray(4, 257), 2)
	fields.add(fieldsBlock(long, 0, []width{4}, asPlanes(transformDelta, canonicalParts).within(formPalette)), long)
	for _, e := range []int{4, 8} {
		fields.add(extremeDecimals(e, 22))
	}
	add("fields", version2, fields)

	blocks, data := runs(minSpacing-1, 1, 1, 3*minSpacing, minSpacing-1, 0)
	add("indexed", indexed, batch{blocks, data})

	trees := collidingTrees(t, 2)
	stream, pieces := indexed.streamOfTrees(trees)
	recipes["v2-forged-trees-with-one-id"] = streamRecipe(stream, slices.Concat(pieces...), trees...)
	return recipes
}
