package main

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/huffman/huffman"
)

// listRow lays out a line of -l. The first three columns are those of gzip -l.
const listRow = "%14v %14v %7s %6s %5s %4s %s\n"

// list carries out -l. As in gzip, -q leaves out the heading and the totals.
func (b *batch) list(names []string) error {
	var totals contents
	listed := 0
	for _, name := range names {
		var row string
		b.con.report(b.withInput(name, func(in *input) error {
			defer b.con.watch(in)()
			c, err := inspect(in)
			if err == nil {
				row = c.row(in.name)
				totals.encoded += c.encoded
				totals.decoded += c.decoded
			}
			return err
		}))
		if row == "" {
			continue
		}
		if listed++; listed == 1 && !b.con.quiet {
			row = fmt.Sprintf(listRow, "compressed", "uncompressed", "saving", "format", "index", "tree", "name") + row
		}
		if err := printText(row); err != nil {
			return err
		}
	}
	if listed > 1 && !b.con.quiet {
		return printText(totals.row("(totals)"))
	}
	return nil
}

// contents describes a file of one or more streams.
type contents struct {
	encoded, decoded        int64
	formats, indexes, trees valueSet
}

func inspect(in *input) (contents, error) {
	c := contents{formats: valueSet{}, indexes: valueSet{}, trees: valueSet{}}
	err := eachStream(in, func(src io.Reader) error {
		info, err := huffman.Inspect(src)
		c.decoded += info.DecodedLen
		c.formats[strconv.Itoa(info.Version)] = true
		c.indexes[yesOrNo(info.Indexed)] = true
		for _, id := range info.TreeIDs {
			c.trees[formatTreeID(id)] = true
		}
		return err
	})
	c.encoded = in.read.Load()
	return c, err
}

func (c contents) row(name string) string {
	saved := "-"
	if c.decoded > 0 {
		saved = saving(float64(c.decoded), float64(c.encoded))
	}
	return fmt.Sprintf(listRow, c.encoded, c.decoded, saved, c.formats, c.indexes, c.trees, printable(name))
}

// A valueSet holds the values that a column has for the streams of one file.
type valueSet map[string]bool

func (s valueSet) String() string {
	return cmp.Or(strings.Join(slices.Sorted(maps.Keys(s)), ","), "-")
}

func yesOrNo(b bool) string {
	if b {
		return "yes"
	}
	return "no"
}
