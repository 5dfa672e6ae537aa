package main

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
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
