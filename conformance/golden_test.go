package conformance

// This file tests the files in testdata/golden, which must stay readable for ever, and
// holds their recipes. The tests read every stream, tree and dictionary there, and
// compare the result with the file of the same name beside it:
//
//	NAME.huf         a stream
//	NAME.hufs        concatenated streams
//	NAME.sha256      the digest of the data of either
//	NAME.shared      their shared trees, if any, serialised one after another
//	NAME.tree        a serialised tree
//	NAME.words       its code, a symbol and a codeword on each line
//	NAME.dictionary  a serialised dictionary
//	NAME.strings     strings encoded with it
//
// The recipes only say how the files were made, and make new ones. Nothing
// requires that the library still writes the same bytes. Streams of versions 2 and 3
// have names that start with "v2-" and "v3-".

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/huffman/huffman"
)

var addGolden = flag.Bool("add-golden", false, "write the golden files that are missing; none is ever overwritten")

const goldenDir = "../testdata/golden"

// TestGoldenFilesExist comes first, so that what -add-golden writes is then tested.
func TestGoldenFilesExist(t *testing.T) {
	recipes := forgedRecipes()
	maps.Copy(recipes, writtenRecipes(t))
	maps.Copy(recipes, writtenV2Recipes(t))
	maps.Copy(recipes, forgedV2Recipes(t))
	maps.Copy(recipes, v3Recipes(t))
	maps.Copy(recipes, treeRecipes(t))
	maps.Copy(recipes, dictionaryRecipes(t))
	for name, files := range recipes {
		for ext, content := range files {
			path := filepath.Join(goldenDir, name+ext)
			if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) && *addGolden {
				must(t, createNew(path, content))
			} else if err != nil {
				t.Errorf("%v; a new recipe needs one run with -add-golden", err)
			}
		}
	}
}

func createNew(path string, content []byte) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	_, err = f.Write(content)
	return errors.Join(err, f.Close())
}

// A golden is the path of a golden's files, less the extension.
type golden string

func goldens(t *testing.T, ext string) (all []golden) {
	paths, err := filepath.Glob(filepath.Join(goldenDir, "*"+ext))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no %s files in %s (%v)", ext, goldenDir, err)
	}
	for _, path := range paths {
		all = append(all, golden(strings.TrimSuffix(path, ext)))
	}
	return all
}

func (g golden) name() string { return filepath.Base(string(g)) }

func (g golden) read(t *testing.T, ext string) []byte {
	content, err := os.ReadFile(string(g) + ext)
	must(t, err)
	return content
}

func (g golden) sharedTrees(t *testing.T) (trees []*node) {
	if _, err := os.Stat(string(g) + ".shared"); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	for src := g.read(t, ".shared"); len(src) > 0; {
		root, err := checkTreeAgreement(t, src)
		must(t, err)
		_, n, _ := refParseTree(src)
		trees, src = append(trees, root), src[n:]
	}
	return trees
}

// forEachGoldenSource calls f with each file of streams, and the reading that it needs.
func forEachGoldenSource(t *testing.T, f func(g golden, src []byte, r reading)) {
	for _, ext := range []string{".huf", ".hufs"} {
		for _, g := range goldens(t, ext) {
			f(g, g.read(t, ext), reading{trees: g.sharedTrees(t), multistream: ext == ".hufs"})
		}
	}
}

func TestGoldenStreams(t *testing.T) {
	forEachGoldenSource(t, func(g golden, src []byte, r reading) {
		t.Run(g.name(), func(t *testing.T) {
			v := r.checkAgreement(t, src)
			must(t, v.err)
			checkData(t, "the digest", digest(v.data), g.read(t, ".sha256"))
		})
	})
}

func TestGoldenTrees(t *testing.T) {
	for _, g := range goldens(t, ".tree") {
		t.Run(g.name(), func(t *testing.T) {
			root, err := checkTreeAgreement(t, g.read(t, ".tree"))
			must(t, err)
			checkData(t, "the codewords", listCodewords(root.codewords()), g.read(t, ".words"))
		})
	}
}

func TestGoldenCoverage(t *testing.T) {
	c := coverage{}
	forEachGoldenSource(t, func(g golden, src []byte, r reading) {
		streams := r.split(src)
		c.note(slices.ContainsFunc(streams, func(s refStream) bool { return s.variant != streams[0].variant }), "concatenated variants")
		c.note(len(r.trees) > 1 && r.trees[0].id() == r.trees[1].id(), "two trees with one ID")
		for _, s := range streams {
			c.noteStream(s)
			for _, b := range s.blocks {
				shared, err := b.verify(r.trees)
				must(t, err)
				c.noteBlock(b, shared)
				c.noteLayout(t, b, strings.Contains(g.name(), "written"))
			}
		}
	})
	for _, g := range goldens(t, ".tree") {
		src := g.read(t, ".tree")
		root, _, err := refParseTree(src)
		must(t, err)
		for _, form := range []byte{formCanonical, formTree} {
			c.note(src[0] == form && root.isLeaf(), "form %X with a lone symbol", form)
			c.note(src[0] == form && len(root.symbols()) == 256, "form %X with 256 symbols", form)
			c.note(src[0] == form && root.height() == 64, "form %X with 64-bit codewords", form)
		}
	}
	for feature, has := range c {
		if !has {
			t.Errorf("no golden has %s", feature)
		}
	}
}

// A coverage records, for each feature of the format, whether some golden file has it.
type coverage map[string]bool

func (c coverage) note(has bool, format string, args ...any) {
	feature := fmt.Sprintf(format, args...)
	c[feature] = c[feature] || has
}

func (c coverage) noteStream(s refStream) {
	last := s.blocks[len(s.blocks)-1]
	for _, v := range allVariants {
		c.note(s.variant == v && last.next().offset == 0, "the empty stream (%s)", v.name())
		c.note(s.variant == v && last.size > 0 && len(s.blocks) > 2, "several blocks with data (%s)", v.name())
	}
	c.note(s.variant == version1 && last.size == 0 && last.offset > 0, "an empty block after data")
	c.note(s.variant == indexed && last.size == 0 && len(indexEntries(s.blocks)) > 2, "several intervals and an empty last block")
}

func (c coverage) noteBlock(b placedBlock, shared *node) {
	for _, v := range []variant{version1, version2} {
		for kind, name := range kindNames {
			if v.defines(kind) {
				c.note(b.variant.version() == v.version() && b.kind == kind && b.size > 0, "a %s block (%s)", name, v.name())
			}
		}
	}
	c.note(b.pivoted && b.size > segmentLength, "more than one segment")
	root, _, err := b.code(shared)
	for _, kind := range codedKinds {
		for _, o := range orders {
			is := err == nil && b.kind == kind && order(b.pivoted) == o
			c.note(is && root.height() == 32, "%s with 32-bit codewords", codingName(kind, o))
		}
	}
}

// noteLayout notes the features of a sparse, planes or fields block, which the library or the forger wrote.
func (c coverage) noteLayout(t *testing.T, b placedBlock, byLibrary bool) {
	if b.kind != kindSparse && b.kind != kindPlanes && b.kind != kindFields {
		return
	}
	c.note(byLibrary && b.kind == kindSparse, "a sparse block from the library")
	if b.kind == kindPlanes {
		got := mode(b.payload[0])
		_, _, tail := got.divide(b.size)
		for _, m := range unskewedModes() {
			c.note(got == m && tail == 0, "planes %s", m.name())
			c.note(got.withSkew(0) == m && got.skew() > 0 && tail > 0, "planes %s with a skew and a tail", m.name())
			c.note(byLibrary && got.elementLen() == m.elementLen(), "planes of %d-byte elements from the library", m.elementLen())
		}
	}
	d := payloadDecoder{version: b.variant.version()}
	_, err := d.decode(b.refBlock, 0)
	must(t, err)
	if b.kind == kindFields {
		for _, w := range allWidths {
			c.note(slices.Contains(b.payload[1:][:b.payload[0]], byte(w)), "a field of width %02X", w)
		}
		for form, lens := range map[int][]int{
			formPlanes: {1, 2, 4, 8}, formDifferences: {1, 2, 4, 8}, formDecimal: {4, 8}, formPalette: {2, 4, 8},
			formScaled: {2, 4, 8}, formGaps: {2, 4, 8}, formNarrowed: {8},
		} {
			for _, e := range lens {
				c.note(slices.Contains(d.columns, columnShape{form, e}), "a column of form %d with E = %d", form, e)
			}
			c.note(byLibrary && slices.Contains(d.columns, columnShape{form, 8}), "a column of form %d from the library", form)
		}
	}
	for _, p := range d.parts {
		for _, outer := range []int{kindSparse, kindPlanes} {
			c.note(b.kind == outer && p.depth == maxSparseDepth, "three levels of sparse in a %s block", kindNames[outer])
		}
		for kind := range kindTree + 1 {
			c.note(p.kind == kind && !p.pivoted, "a %s part", kindNames[kind])
			if kind > kindRun {
				c.note(p.kind == kind && p.pivoted, "a pivoted %s part", kindNames[kind])
			}
		}
	}
}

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

// v3Recipes are version 3 streams, from the library's encoder and from the forger.
func v3Recipes(t *testing.T) map[string]recipe {
	recipes := map[string]recipe{}
	const n = 500
	records := interleave(n, coarseTimes(n), withGaps(counter(n, 1e6, 0), 8, 10, goNaN), widenAll(gauge(n, 4, 7)))
	for _, v := range []variant{version3, indexed3} {
		suffix := map[variant]string{indexed3: "-indexed"}[v]
		recipes["v3-written-empty"+suffix] = streamRecipe(encodeWith(t, nil, v.options()...), nil)
		stream := encodeWith(t, records, append(v.options(), huffman.WithFields("i64,f64,f64"), huffman.WithBlockSize(5000))...)
		recipes["v3-written-fields"+suffix] = streamRecipe(stream, records)
	}

	var s batch
	widths, data := dataForVersion3(60)
	for i := 4; i < len(nestings3); i += 1 + i/4 {
		s.add(fieldsBlock(data, 0, widths, asPlanes(i%3, canonicalParts).within(nestings3[i]...)), data)
	}
	for _, e := range elementLens {
		s.add(extremeScaled(e, 40))
	}
	s.add(extremeNarrowed())
	recipes["v3-forged-fields"] = streamRecipe(version3.forge(nil, s.blocks...), s.data)
	return recipes
}
