package main

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// A file is one input. It is never empty.
type file struct {
	name string
	data []byte
}

// load reads the named files, and the files directly inside named directories.
func load(paths []string) ([]file, error) {
	var files []file
	for _, path := range paths {
		names, err := expand(path)
		if err != nil {
			return nil, err
		}
		for _, name := range names {
			data, err := os.ReadFile(name)
			if err != nil {
				return nil, err
			}
			if len(data) == 0 {
				return nil, fmt.Errorf("%s is empty, so it has no speed to measure", name)
			}
			files = append(files, file{filepath.Base(name), data})
		}
	}
	if len(files) == 0 {
		return nil, errors.New("no files to measure")
	}
	return files, nil
}

// goFiles are files of several kinds under GOROOT: prose, digits, source code, an
// executable, a binary trace and compressed data.
var goFiles = []string{
	"src/testdata/Isaac.Newton-Opticks.txt",
	"src/compress/testdata/e.txt",
	"src/net/http/server.go",
	"src/unicode/tables.go",
	"src/debug/pe/testdata/gcc-amd64-mingw-exec",
	"src/cmd/trace/testdata/go122.test",
	"src/regexp/testdata/re2-exhaustive.txt.bz2",
}

// loadGoFiles reads those of goFiles that this installation has, since some
// packagers leave out test data.
func loadGoFiles() ([]file, error) {
	root, err := exec.Command("go", "env", "GOROOT").Output()
	if err != nil {
		return nil, fmt.Errorf("finding Go's own files: %w", err)
	}
	var paths []string
	for _, name := range goFiles {
		path := filepath.Join(strings.TrimSpace(string(root)), name)
		if _, err := os.Stat(path); err == nil {
			paths = append(paths, path)
		}
	}
	if len(paths) == 0 {
		return nil, errors.New("found none of Go's own files; name some files to measure")
	}
	return load(paths)
}

// expand returns the files in a directory, or else the path itself.
func expand(path string) ([]string, error) {
	info, err := os.Stat(path)
	if err != nil || !info.IsDir() {
		return []string{path}, err
	}
	entries, err := os.ReadDir(path)
	var names []string
	for _, e := range entries {
		if !e.IsDir() {
			names = append(names, filepath.Join(path, e.Name()))
		}
	}
	return names, err
}

// excerpts cuts up to limit pieces of the given size from data, evenly spread
// and not overlapping. One piece repeated would flatter every coder, because
// the CPU would learn its branches.
func excerpts(data []byte, size, limit int) [][]byte {
	pieces := make([][]byte, min(len(data)/size, limit))
	for i := range pieces {
		pieces[i] = data[i*(len(data)/len(pieces)):][:size]
	}
	return pieces
}

// join returns the contents of all the files, one after another.
func join(files []file) (all []byte) {
	for _, f := range files {
		all = append(all, f.data...)
	}
	return all
}

// randomBytes returns the same random bytes on every run.
func randomBytes(n int) []byte {
	p := make([]byte, n)
	rand.NewChaCha8([32]byte{}).Read(p)
	return p
}
