package conformance

// The files in testdata/golden must stay readable for ever. The tests read
// whatever is there and compare it with the file beside it:
//
//	NAME.huf     a stream
//	NAME.sha256  the digest of its data
//	NAME.shared  its shared tree, serialised, if it has one
//	NAME.tree    a serialised tree
//	NAME.words   its code, a symbol and a codeword on each line
//
// The recipes below only say how the files were made, and make new ones. Nothing
// requires that the library still writes the same bytes.

import (
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

var addGolden = flag.Bool("add-golden", false, "write the golden files that are missing; none is ever overwritten")

const goldenDir = "../testdata/golden"

// TestGoldenFilesExist comes first, so that what -add-golden writes is then tested.
func TestGoldenFilesExist(t *testing.T) {
	recipes := forgedRecipes()
	maps.Copy(recipes, writtenRecipes(t))
	maps.Copy(recipes, treeRecipes(t))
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

func (g golden) shared(t *testing.T) *node {
	if _, err := os.Stat(string(g) + ".shared"); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	root, err := checkTreeAgreement(t, g.read(t, ".shared"))
	must(t, err)
	return root
}

func TestGoldenStreams(t *testing.T) {
	for _, g := range goldens(t, ".huf") {
		t.Run(g.name(), func(t *testing.T) {
			v := withTree(g.shared(t)).checkAgreement(t, g.read(t, ".huf"))
			must(t, v.err)
			checkData(t, "the digest", digest(v.data), g.read(t, ".sha256"))
		})
	}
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
	covered := map[string]bool{}
	note := func(feature string, has bool) { covered[feature] = covered[feature] || has }
	for _, g := range goldens(t, ".huf") {
		for _, b := range splitStream(g.read(t, ".huf"), 0).blocks {
			note("the empty stream", b.size == 0 && b.offset == 0)
			note("an empty block after data", b.size == 0 && b.offset > 0)
			note("a later block with data", b.size > 0 && b.offset > 0)
			note("a stored block", b.kind == kindStored && b.size > 0)
			note("a run", b.kind == kindRun)
			note("more than one segment", b.pivoted && b.size > segmentLength)
			root, _, err := b.code(g.shared(t))
			for _, kind := range codedKinds {
				for _, o := range orders {
					is := err == nil && b.kind == kind && order(b.pivoted) == o
					note(codingName(kind, o), is)
					note(codingName(kind, o)+" with 32-bit codewords", is && root.height() == 32)
				}
			}
		}
	}
	for _, g := range goldens(t, ".tree") {
		src := g.read(t, ".tree")
		root, _, err := refParseTree(src)
		must(t, err)
		for _, form := range []byte{formCanonical, formTree} {
			note(fmt.Sprintf("form %X with a lone symbol", form), src[0] == form && root.isLeaf())
			note(fmt.Sprintf("form %X with 256 symbols", form), src[0] == form && len(root.symbols()) == 256)
			note(fmt.Sprintf("form %X with 64-bit codewords", form), src[0] == form && root.height() == 64)
		}
	}
	for feature, has := range covered {
		if !has {
			t.Errorf("no golden has %s", feature)
		}
	}
}
