// Bench measures package huffman beside its peers, on any files, and prints
// the results as Markdown tables.
//
// Usage, from this directory:
//
//	go run . [flags] [FILE|DIR]...
//
// With no operands it measures files that ship with Go, or generated arrays. The -h
// flag lists the suites. To measure other kernels, set GODEBUG=cpu.avx512f=off or
// build with -tags purego. docs/benchmarks.md has the method and the results.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"runtime"
	"slices"
	"time"
)

// A suite is one set of measurements.
type suite struct {
	name, about string
	run         func(*bench, []file) error
}

var suites = []suite{
	{"files", "speed and size of whole files, beside huff0 and two flates", (*bench).files},
	{"means", "one row of mean speeds, for comparing kernel sets", (*bench).means},
	{"arrays", "arrays of numbers and sparse data, beside huff0, fse and zstd", (*bench).arrays},
	{"fields", "arrays and records under WithFields, beside their layouts and zstd", (*bench).fields},
	{"pages", "pages of 120 and 1,000 numbers through EncodeSlice and DecodeSlice, beside zstd", (*bench).pages},
	{"auto", "LayoutAuto on any files, beside LayoutPlain and zstd", (*bench).auto},
	{"gzip", "FormatGzip, beside two HuffmanOnly writers and gzip.BestSpeed", (*bench).gzip},
	{"concurrency", "several workers beside one, on 256 MiB", (*bench).concurrency},
	{"readat", "source reads and time for a ReaderAt on 1 GB", (*bench).readAt},
	{"messages", "200 B, 1 KiB and 4 KiB through Encode and Decode, beside huff0", (*bench).messages},
	{"start", "a new Writer or Reader for each message, beside a reused one", (*bench).start},
	{"records", "200-byte records under a shared tree, beside huff0", (*bench).records},
	{"strings", "lines under a Dictionary, beside a shared tree and zstd with a dictionary", (*bench).strings},
	{"text", "100 to 100,000 bytes under each header; give it English text", (*bench).text},
	{"sizes", "sizes of tiny, random and all-zero inputs; the files beside gzip", (*bench).sizes},
	{"codecs", "Codebook, BitWriter and BitReader, beside compress/flate and x/net's HPACK", (*bench).codecs},
	{"headers", "the size of each form of header", (*bench).headers},
	{"command", "the command on 100 MB and 1 GB; needs pigz and GNU time", (*bench).command},
	{"release", "whole files beside the latest release; see ./with-release", (*bench).release},
	{"release-large", "the same, with each file repeated to 256 MiB", (*bench).releaseLarge},
	{"release-messages", "the same, for short messages and shared trees", (*bench).releaseMessages},
	{"release-io", "the same, through Encode and Decode, and through io.Copy", (*bench).releaseIO},
	{"release-layouts", "the same, for arrays under their layouts and LayoutAuto", (*bench).releaseLayouts},
	{"release-fields", "the same, for arrays and records under WithFields", (*bench).releaseFields},
	{"release-pages", "the same, for 120 to 8,192 numbers through EncodeSlice and DecodeSlice", (*bench).releasePages},
	{"release-gzip", "the same, for writing gzip", (*bench).releaseGzip},
	{"release-symbols", "the same, for AppendSymbols, ReadSymbols, Tree.Pack and Unpack", (*bench).releaseSymbols},
}

// A bench holds the settings of one run.
type bench struct {
	out    io.Writer
	suite  suite
	rounds int
	sample time.Duration
	join   bool
	shrink int

	// Settings for single suites.
	large   bool
	chart   string
	layout  string
	workers int
	brief   bool
}

func main() {
	// On one core the garbage collector cannot work in the background, so its time
	// counts against the code that made the garbage.
	runtime.GOMAXPROCS(1)

	b := bench{out: os.Stdout, suite: suites[0]}
	flag.Func("suite", "run the suite `NAME` (default files)", b.choose)
	flag.IntVar(&b.rounds, "rounds", 10, "report the best of `N` interleaved samples")
	flag.DurationVar(&b.sample, "sample", 5*time.Millisecond, "make each sample last at least this `long`")
	flag.BoolVar(&b.join, "join", false, "join the files into one input")
	flag.IntVar(&b.shrink, "shrink", 1, "divide the sizes of the large generated inputs by `N`")
	flag.BoolVar(&b.large, "large", false, "files suite: also measure each file repeated to 256 MiB")
	flag.StringVar(&b.chart, "chart", "", "files suite: also draw the speeds in `OUT.svg`")
	flag.StringVar(&b.layout, "layout", "", "arrays suite: give every file the layout `sparse|16|32|64`, whatever its name")
	flag.IntVar(&b.workers, "workers", max(runtime.NumCPU(), 2), "concurrency suite: use `N` workers")
	flag.BoolVar(&b.brief, "brief", false, "print only the means of most speeds, and leave out minor tables and peers")
	flag.Usage = usage
	flag.Parse()
	if err := b.run(flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func usage() {
	w := flag.CommandLine.Output()
	fmt.Fprint(w, "Usage: go run . [flags] [FILE|DIR]...\n\nSuites:\n")
	for _, s := range suites {
		fmt.Fprintf(w, "  %-17s %s\n", s.name, s.about)
	}
	fmt.Fprint(w, "\nFlags:\n")
	flag.PrintDefaults()
}

// choose selects a suite by name.
func (b *bench) choose(name string) error {
	i := slices.IndexFunc(suites, func(s suite) bool { return s.name == name })
	if i < 0 {
		return errors.New("no such suite")
	}
	b.suite = suites[i]
	return nil
}

// run runs the chosen suite on the files and directories in paths.
func (b *bench) run(paths []string) error {
	switch {
	case b.rounds < 1 || b.sample <= 0 || b.shrink < 1:
		return errors.New("-rounds, -sample and -shrink must be positive")
	case (b.large || b.chart != "") && b.suite.name != "files":
		return errors.New("-large and -chart belong to the files suite")
	case b.layout != "" && b.suite.name != "arrays":
		return errors.New("-layout belongs to the arrays suite")
	}
	files, err := b.inputs(paths)
	if err != nil {
		return err
	}
	if b.join {
		files = []file{{"all files", join(files)}}
	}
	fmt.Fprintln(b.out, machine())
	return b.suite.run(b, files)
}

// inputs loads the files in paths, or the suite's own if there are none.
func (b *bench) inputs(paths []string) ([]file, error) {
	switch {
	case len(paths) > 0:
		return load(paths)
	case b.suite.name == "arrays", b.suite.name == "release-layouts":
		return generatedArrays(), nil
	case b.suite.name == "fields", b.suite.name == "pages", b.suite.name == "release-fields", b.suite.name == "release-pages":
		return generatedColumns(), nil
	}
	return loadGoFiles()
}

// scaled returns the size to use for a large generated input.
func (b *bench) scaled(size int) int { return max(size/b.shrink, 1) }
