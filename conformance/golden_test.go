package conformance

// The files in testdata/golden must stay readable for ever. The tests read
// whatever is there and compare it with the file beside it:
//
//	NAME.huf     a stream
//	NAME.hufs    concatenated streams
//	NAME.sha256  the digest of the data of either
//	NAME.shared  its shared trees, if it has any, serialised one after another
//	NAME.tree    a serialised tree
//	NAME.words   its code, a symbol and a codeword on each line
//
// A NAME.dictionary is a serialised dictionary, and NAME.strings has strings encoded with it.
//
// The recipes only say how the files were made, and make new ones. Nothing
// requires that the library still writes the same bytes. Streams of version 2 have
// names that start with "v2-".

import (
	"errors"
	"flag"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

var addGolden = flag.Bool("add-golden", false, "write the golden files that are missing; none is ever overwritten")

const goldenDir = "../testdata/golden"

// TestGoldenFilesExist comes first, so that what -add-golden writes is then tested.
func TestGoldenFilesExist(t *testing.T) {
	recipes := forgedRecipes()
	maps.Copy(recipes, writtenRecipes(t))
	maps.Copy(recipes, writtenV2Recipes(t))
	maps.Copy(recipes, forgedV2Recipes(t))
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
				c.noteLayout(t, b.refBlock, strings.Contains(g.name(), "written"))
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
