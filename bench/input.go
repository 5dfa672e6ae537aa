package main

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/huffman/huffman"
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

// generatedArrays returns simple models of the data that the layouts are for. They
// let the arrays suite run anywhere, but real arrays are less regular.
func generatedArrays() []file {
	random := rand.New(rand.NewPCG(1, 1))
	weight := func() uint64 { return uint64(math.Float32bits(float32(0.02 * random.NormFloat64()))) }
	wave := func(i int) float64 { return math.Sin(float64(i)/50) + 0.01*random.NormFloat64() }
	return []file{
		generateArray("weights.bf16", 2, func(int) uint64 { return weight() >> 16 }),
		generateArray("weights.f32", 4, func(int) uint64 { return weight() }),
		generateArray("wave.i16", 2, func(i int) uint64 { return uint64(int64(8000 * wave(i))) }),
		generateArray("wave.f64", 8, func(i int) uint64 { return math.Float64bits(20 + wave(i)) }),
		generateArray("counts.i32", 4, func(int) uint64 { return uint64(30 * random.ExpFloat64()) }),
		generateArray("times.i64", 8, func(i int) uint64 { return 1.7e9 + 300*uint64(i) + random.Uint64N(3) }),
		generateArray("sparse.u8", 1, func(int) uint64 { return uint64(random.ExpFloat64() / 3) }),
	}
}

// generateArray returns 1 MiB of little-endian elements.
func generateArray(name string, elementLen int, element func(i int) uint64) file {
	var data []byte
	for i := range 1 << 20 / elementLen {
		data = binary.LittleEndian.AppendUint64(data, element(i))[:len(data)+elementLen]
	}
	return file{name, data}
}

// A cycle is its bytes repeated without end. It stands for inputs too large
// to hold in memory.
type cycle []byte

func (c cycle) ReadAt(p []byte, offset int64) (n int, err error) {
	for n < len(p) {
		n += copy(p[n:], c[(offset+int64(n))%int64(len(c)):])
	}
	return n, nil
}

// first returns a reader of the cycle's first size bytes.
func (c cycle) first(size int) io.Reader { return io.NewSectionReader(c, 0, int64(size)) }

// holds reports whether the cycle has the bytes p at the given offset.
func (c cycle) holds(p []byte, offset int64) bool {
	for len(p) > 0 {
		want := c[offset%int64(len(c)):]
		n := min(len(p), len(want))
		if !bytes.Equal(p[:n], want[:n]) {
			return false
		}
		p, offset = p[n:], offset+int64(n)
	}
	return true
}

// verify checks that r delivers the cycle's first size bytes, and no more.
func (c cycle) verify(r io.Reader, size int) error {
	n, err := io.Copy(&matcher{want: c}, r)
	if err == nil && n != int64(size) {
		return errMismatch
	}
	return err
}

// A matcher is a writer that accepts only the bytes of a cycle.
type matcher struct {
	want   cycle
	offset int64
}

func (m *matcher) Write(p []byte) (int, error) {
	if !m.want.holds(p, m.offset) {
		return 0, errMismatch
	}
	m.offset += int64(len(p))
	return len(p), nil
}

// encode returns our stream for the cycle's first size bytes, verified.
func (c cycle) encode(size int, opts ...huffman.Option) ([]byte, error) {
	var buf bytes.Buffer
	w := huffman.NewWriter(&buf, opts...)
	if _, err := io.Copy(w, c.first(size)); err != nil {
		return nil, err
	}
	if err := w.Close(); err != nil {
		return nil, err
	}
	return buf.Bytes(), c.verify(huffman.NewReader(bytes.NewReader(buf.Bytes())), size)
}
