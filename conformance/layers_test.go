package conformance

// This file checks that no file of the library uses a name from a higher layer. The library
// is one package, so the compiler cannot. See "Layers" in docs/design.md.

import (
	"fmt"
	"go/ast"
	"go/build"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// layers lists the layers from the bottom up, with patterns for their files' names less ".go".
var layers = []struct{ name, files string }{
	{"base", "base errors io"},
	{"kernels", "kernel*"},
	{"codes", "tree* code* header* payload* bitio* marshal* dictionary*"},
	{"blocks", "block*"},
	{"streams", "huffman options slice* encoder* decoder* parallel* readerat* recover*"},
}

// layerOf returns the index of a file's layer, or -1 if it has none.
func layerOf(file string) int {
	for i, layer := range layers {
		for _, pattern := range strings.Fields(layer.files) {
			if ok, _ := filepath.Match(pattern+".go", filepath.Base(file)); ok {
				return i
			}
		}
	}
	return -1
}

// layerOffences type-checks a package. It describes each file that is in no layer, and each
// name, method or field that a file takes from a higher layer.
func layerOffences(t *testing.T, fset *token.FileSet, files []*ast.File, imports types.Importer) (offences []string) {
	t.Helper()
	info := &types.Info{Uses: map[*ast.Ident]types.Object{}}
	pkg, err := (&types.Config{Importer: imports}).Check("huffman", fset, files, info)
	if err != nil {
		t.Fatal(err)
	}
	fileAt := func(pos token.Pos) string { return filepath.Base(fset.File(pos).Name()) }
	for _, f := range files {
		if name := fileAt(f.Pos()); layerOf(name) < 0 {
			offences = append(offences, name+" is in no layer")
		}
	}
	for use, object := range info.Uses {
		if object.Pkg() != pkg {
			continue
		}
		user, owner := fileAt(use.Pos()), fileAt(object.Pos())
		if low, high := layerOf(user), layerOf(owner); 0 <= low && low < high {
			offences = append(offences, fmt.Sprintf("%s (%s) uses %s from %s (%s)", user, layers[low].name, use.Name, owner, layers[high].name))
		}
	}
	slices.Sort(offences)
	return slices.Compact(offences)
}

// parseGo parses the given source, or the named file if that is nil.
func parseGo(t *testing.T, fset *token.FileSet, name string, source any) *ast.File {
	t.Helper()
	f, err := parser.ParseFile(fset, name, source, parser.SkipObjectResolution)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// goOutput runs the go tool and returns what it prints.
func goOutput(t *testing.T, args ...string) string {
	t.Helper()
	cmd := exec.Command("go", args...)
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %v", cmd, err)
	}
	return strings.TrimSpace(string(out))
}

func TestLayers(t *testing.T) {
	if _, err := exec.LookPath("go"); err != nil {
		t.Skip("the go tool is needed to load the library's imports:", err)
	}
	if goOutput(t, "env", "GOHOSTARCH") != runtime.GOARCH {
		t.Skip("the result is the same on every platform, and an emulator is slow to reach it")
	}
	if _, err := os.Stat("../huffman.go"); err != nil {
		t.Skip("the library's source is out of reach:", err)
	}
	for _, target := range []struct{ name, arch, tags string }{
		{"amd64", "amd64", ""},
		{"arm64", "arm64", ""},
		{"purego", "amd64", "purego"},
	} {
		t.Run(target.name, func(t *testing.T) {
			context := build.Default
			context.GOARCH, context.BuildTags = target.arch, strings.Fields(target.tags)
			pkg, err := context.ImportDir("..", 0)
			if err != nil {
				t.Fatal(err)
			}
			fset := token.NewFileSet()
			var files []*ast.File
			for _, name := range pkg.GoFiles {
				files = append(files, parseGo(t, fset, filepath.Join("..", name), nil))
			}
			// The imports are loaded as compiled for this machine, since those are in the build cache.
			exports := map[string]string{}
			list := goOutput(t, append([]string{"list", "-export", "-f", "{{.ImportPath}}={{.Export}}"}, pkg.Imports...)...)
			for _, line := range strings.Split(list, "\n") {
				path, file, _ := strings.Cut(line, "=")
				exports[path] = file
			}
			imports := importer.ForCompiler(fset, "gc", func(path string) (io.ReadCloser, error) { return os.Open(exports[path]) })
			for _, offence := range layerOffences(t, fset, files, imports) {
				t.Error(offence)
			}
		})
	}
}

func TestLayersCheckFails(t *testing.T) {
	fset := token.NewFileSet()
	var files []*ast.File
	for name, source := range map[string]string{
		"base.go":    "type word int",
		"kernel.go":  "func sum(w word) int { return w.size() + limit }",
		"tree.go":    "func depth() int { return sum(0) + current.len }",
		"block.go":   "func (word) size() int { return depth() }; var current struct{ len int }",
		"options.go": "const limit = 1",
		"stray.go":   "const other = limit",
	} {
		files = append(files, parseGo(t, fset, name, "package huffman; "+source))
	}
	want := []string{
		"kernel.go (kernels) uses limit from options.go (streams)",
		"kernel.go (kernels) uses size from block.go (blocks)",
		"stray.go is in no layer",
		"tree.go (codes) uses current from block.go (blocks)",
		"tree.go (codes) uses len from block.go (blocks)",
	}
	if diff := cmp.Diff(want, layerOffences(t, fset, files, nil)); diff != "" {
		t.Errorf("offences (-want +got):\n%s", diff)
	}
}
