package main

import (
	"errors"
	"fmt"
	"runtime"
	"strconv"
	"strings"

	"github.com/huffman/huffman"
)

// options returns the library's options for the flags that shape a stream.
// Readers ignore them, so that tar -I can pass the same flags in both directions.
func (c *commandLine) options() ([]huffman.Option, error) {
	var opts []huffman.Option
	version1 := c.value(flagFormat) == "1"
	if c.has(flagBest) && !version1 { // -layout comes later, and so overrides it
		opts = append(opts, huffman.WithLayout(huffman.LayoutAuto))
	}
	if c.has(flagIndex) {
		opts = append(opts, huffman.WithIndex())
	}
	for _, o := range valueOptions {
		if c.has(o.flag) {
			opt, err := o.parse(c.value(o.flag))
			if err != nil {
				return nil, c.badValue(o.flag, err)
			}
			opts = append(opts, opt)
		}
	}
	switch layout := c.value(flagLayout); {
	case version1 && c.has(flagIndex):
		return nil, errors.New("-index does not go with -format 1")
	case version1 && layout != "" && layout != "plain":
		return nil, fmt.Errorf("-layout %s does not go with -format 1", layout)
	}
	return opts, nil
}

func (c *commandLine) badValue(f *flag, err error) error {
	return fmt.Errorf("%s %q: %w", f, c.value(f), err)
}

// valueOptions are the flags whose value becomes an option.
var valueOptions = []struct {
	flag  *flag
	parse func(string) (huffman.Option, error)
}{
	{flagHeader, headers.parse},
	{flagLayout, layouts.parse},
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
