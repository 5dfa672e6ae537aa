package main

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/huffman/huffman"
)

// These end the names of compressed files.
const (
	hufSuffix  = ".huf"
	gzipSuffix = ".gz"
)

// planBatch plans a call that works through files.
func planBatch(c *commandLine, con *console) (task, error) {
	if err := c.checkBatch(); err != nil {
		return nil, err
	}
	opts, err := c.options()
	if err != nil {
		return nil, err
	}
	operands, dest, err := c.route()
	if err != nil {
		return nil, err
	}
	b := &batch{
		action:    c.action(),
		force:     c.has(flagForce),
		remove:    c.has(flagRemove) && !c.has(flagSalvage),
		salvage:   c.has(flagSalvage),
		recursive: c.has(flagRecursive),
		verbose:   c.has(flagVerbose),
		gzip:      c.wantsGzip(),
		treeFiles: c.flags[flagTree],
		opts:      opts,
		con:       con,
		protected: fileSet{},
	}
	return func() error { return b.run(operands, dest) }, nil
}

func (c *commandLine) wantsGzip() bool { return c.value(flagFormat) == "gzip" }

func (c *commandLine) action() action {
	switch {
	case c.has(flagTrain):
		return training
	case c.has(flagList):
		return listing
	case c.has(flagTest):
		return verifying
	case c.has(flagDecompress):
		return decompressing
	}
	return compressing
}

// checkBatch refuses flags that contradict each other or lack what they need.
func (c *commandLine) checkBatch() error {
	trees := c.flags[flagTree]
	switch {
	case c.has(flagTrain) && !c.has(flagOutput):
		return errors.New("-train needs -o TREE")
	case c.has(flagOutput) && c.value(flagOutput) == "":
		return errors.New("-o needs the name of a file")
	case slices.Contains(trees, "") || slices.Contains(trees, stdio):
		return errors.New("-tree needs the name of a file")
	case c.has(flagSalvage) && c.action() != decompressing && c.action() != verifying:
		return errors.New("--salvage needs -d or -t")
	case len(trees) > 1 && c.action() == compressing:
		return fmt.Errorf("compression takes one -tree, got %d", len(trees))
	}
	return cmp.Or(c.exclude(flagOutput, flagC, flagStdout, flagTest, flagList), c.exclude(flagList, flagTest))
}

// A destination says where output goes.
type destination struct {
	kind destinationKind
	name string // a file or stdio; for toDerived, it is set for each input
}

type destinationKind int

const (
	toNowhere destinationKind = iota
	toNamed                   // the file of -o, or standard output
	toOperand                 // OUT, in -c IN OUT or -d IN OUT
	toDerived                 // the input's name, with the suffix added or dropped
)

var toStdout = destination{toNamed, stdio}

// route decides which operands are inputs, and where their output goes. Only
// -c IN OUT and -d IN OUT have an operand that is not an input.
func (c *commandLine) route() (inputs []string, dest destination, err error) {
	operands := orStdio(c.operands)
	n, decompress, recursive := len(operands), c.has(flagDecompress), c.has(flagRecursive)
	switch {
	case c.has(flagTest) || c.has(flagList):
		return operands, destination{kind: toNowhere}, nil
	case c.has(flagOutput):
		return operands, destination{toNamed, c.value(flagOutput)}, nil
	case c.has(flagStdout), c.has(flagC) && (n == 1 || decompress || recursive), n == 1 && operands[0] == stdio:
		return operands, toStdout, nil
	case recursive:
		return operands, destination{kind: toDerived}, nil
	case n == 2 && (c.has(flagC) || decompress && !bothCompressed(operands[0], operands[1], c.wantsGzip())):
		return operands[:1], destination{toOperand, operands[1]}, nil
	case c.has(flagC):
		return nil, dest, fmt.Errorf("-c takes FILE or IN OUT, got %d operands; use --stdout to write them all to standard output", n)
	}
	for _, name := range operands {
		switch err := checkSuffix(name, c.wantsGzip()); {
		case !decompress || err == nil:
		case checkSuffix(name, true) == nil:
			return nil, dest, fmt.Errorf("%s %w: add -format gzip to read it", name, err)
		default:
			return nil, dest, fmt.Errorf("%s %w: use -dc FILE or -d FILE -o OUT", name, err)
		}
	}
	return operands, destination{kind: toDerived}, nil
}

// suffixOf returns the suffix that marks name as a compressed file, or "". Only under
// -format gzip does gzipSuffix count.
func suffixOf(name string, gzip bool) string {
	if ext := filepath.Ext(name); ext == hufSuffix || gzip && ext == gzipSuffix {
		return ext
	}
	return ""
}

// bothCompressed reports whether the two operands of -d are both inputs, and not IN OUT.
// The second of "a.gz.huf a.gz" is an output, whatever the format.
func bothCompressed(first, second string, gzip bool) bool {
	suffix := suffixOf(first, gzip)
	return suffix != "" && suffixOf(second, suffix == gzipSuffix) != ""
}

// checkSuffix returns an error unless name is another name followed by the suffix of a
// compressed file.
func checkSuffix(name string, gzip bool) error {
	switch suffix := suffixOf(name, gzip); {
	case suffix == "" && gzip:
		return errors.New("does not end in " + gzipSuffix + " or " + hufSuffix)
	case suffix == "":
		return errors.New("does not end in " + hufSuffix)
	case filepath.Base(name) == suffix:
		return errors.New("has no name before " + suffix)
	}
	return nil
}

// destinationOf returns the destination of one input, given that of the whole batch.
func (b *batch) destinationOf(name string, dest destination) destination {
	switch {
	case dest.kind != toDerived:
		return dest
	case name == stdio:
		return toStdout
	case b.action == compressing && b.gzip:
		return destination{toDerived, name + gzipSuffix}
	case b.action == compressing:
		return destination{toDerived, name + hufSuffix}
	}
	return destination{toDerived, strings.TrimSuffix(name, suffixOf(name, b.gzip))}
}

// isStdout reports whether d is standard output. A derived name never is, even
// that of a file called "-.huf".
func (d destination) isStdout() bool {
	return d.kind != toDerived && d.name == stdio
}

// options returns the library's options for the flags that shape a stream.
// The library's readers ignore them, so tar -I can pass the same flags in both directions.
func (c *commandLine) options() ([]huffman.Option, error) {
	var opts []huffman.Option
	if c.has(flagBest) {
		opts = append(opts, huffman.WithOptimalCodes())
	}
	// Later options override earlier ones, so -layout overrides the level.
	format := cmp.Or(c.value(flagFormat), "2")
	if c.has(flagBest) && (format == "2" || format == "3") && !c.has(flagFields) {
		opts = append(opts, huffman.WithLayout(huffman.LayoutAuto))
	}
	if c.has(flagIndex) {
		opts = append(opts, huffman.WithIndex())
	}
	for _, o := range valueOptions {
		if c.has(o.flag) {
			opt, err := o.parse(c.value(o.flag))
			if err != nil {
				return nil, fmt.Errorf("%s %q: %w", o.flag, c.value(o.flag), err)
			}
			opts = append(opts, opt)
		}
	}
	for _, f := range lacking[format] {
		isDefault := f == flagLayout && c.value(f) == "plain" || f == flagHeader && c.value(f) == "canonical"
		isForOtherFiles := f == flagTree && c.action().readsStreams() // -format gzip reads our format too.
		if c.has(f) && !isDefault && !isForOtherFiles {
			return nil, fmt.Errorf("%s does not go with -format %s", strings.TrimSpace(f.String()+" "+c.value(f)), format)
		}
	}
	return opts, c.exclude(flagFields, flagLayout)
}

// lacking lists, by the value of -format, the flags for what that format cannot hold.
var lacking = map[string][]*flag{
	"1":    {flagIndex, flagLayout, flagFields},
	"gzip": {flagIndex, flagLayout, flagFields, flagHeader, flagTree},
}

// valueOptions are the flags whose value becomes an option.
var valueOptions = []struct {
	flag  *flag
	parse func(string) (huffman.Option, error)
}{
	{flagHeader, headers.parse},
	{flagLayout, layouts.parse},
	{flagFields, parseFields},
	{flagFormat, formats.parse},
	{flagBlock, parseBlockSize},
	{flagThreads, parseThreads},
}

// choices are the values that a flag allows, with the option for each.
type choices []struct {
	name   string
	option huffman.Option
}

var (
	headers = choices{
		{"canonical", huffman.WithHeader(huffman.HeaderCanonical)},
		{"tree", huffman.WithHeader(huffman.HeaderTree)},
	}
	layouts = choices{
		{"plain", huffman.WithLayout(huffman.LayoutPlain)},
		{"sparse", huffman.WithLayout(huffman.LayoutSparse)},
		{"16", huffman.WithLayout(huffman.Layout16)},
		{"32", huffman.WithLayout(huffman.Layout32)},
		{"64", huffman.WithLayout(huffman.Layout64)},
		{"auto", huffman.WithLayout(huffman.LayoutAuto)},
	}
	formats = choices{
		{"1", huffman.WithVersion(1)},
		{"2", huffman.WithVersion(2)},
		{"3", huffman.WithVersion(3)},
		{"gzip", huffman.WithFormat(huffman.FormatGzip)},
	}
)

func (cs choices) parse(s string) (huffman.Option, error) {
	var names []string
	for _, c := range cs {
		if c.name == s {
			return c.option, nil
		}
		names = append(names, c.name)
	}
	return huffman.Option{}, errors.New("want " + joinWithOr(names))
}

func joinWithOr(items []string) string {
	last := len(items) - 1
	if last == 0 {
		return items[0]
	}
	return strings.Join(items[:last], ", ") + " or " + items[last]
}

// parseFields has the library check a list of fields, before any file is touched.
func parseFields(s string) (huffman.Option, error) {
	opt := huffman.WithFields(s)
	if _, err := huffman.Encode(nil, nil, opt); err != nil {
		return opt, errors.New(cause(err))
	}
	return opt, nil
}

var sizeUnits = map[string]uint64{
	"": 1, "b": 1,
	"k": 1 << 10, "kb": 1 << 10, "kib": 1 << 10,
	"m": 1 << 20, "mb": 1 << 20, "mib": 1 << 20,
}

// parseBlockSize reads a size such as 65536, 64K or 1MiB. It checks the range
// itself so that a bad one is refused before any file is touched.
func parseBlockSize(s string) (huffman.Option, error) {
	const smallest, largest = 4 << 10, 4 << 20
	unit := strings.TrimLeft(s, decimalDigits)
	n, err := strconv.ParseUint(strings.TrimSuffix(s, unit), 10, 32)
	n *= sizeUnits[strings.ToLower(strings.TrimSpace(unit))]
	if err != nil || n < smallest || n > largest {
		return huffman.Option{}, errors.New("want a size from 4K to 4M, such as 65536, 64K or 1MiB")
	}
	return huffman.WithBlockSize(int(n)), nil
}

// parseThreads reads the value of -T. More threads than cores would only take memory.
func parseThreads(s string) (huffman.Option, error) {
	n, err := strconv.ParseUint(s, 10, 31)
	if err != nil {
		return huffman.Option{}, errors.New("want a number of threads, or 0 for all cores")
	}
	return huffman.WithConcurrency(min(int(n), runtime.NumCPU())), nil
}
