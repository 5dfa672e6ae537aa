package main

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/huffman/huffman"
)

// minThreadedSize is the file size from which compressing on several threads saves more
// time than their buffers take to set up. Decompression spends most of its time in
// reading and writing, so it uses threads only if -T asks for them.
const minThreadedSize = 128 << 20

// compressOptions adds the default for -T to the options. Several threads hold data
// back until more arrives, so they are the default only for a regular file.
func (b *batch) compressOptions(in *input) []huffman.Option {
	if !isRegular(in.info) || in.info.Size() < minThreadedSize {
		return b.opts
	}
	return append([]huffman.Option{huffman.WithConcurrency(0)}, b.opts...)
}

func compress(dst io.Writer, src io.Reader, opts []huffman.Option) error {
	w := huffman.NewWriter(dst, opts...)
	if _, err := w.ReadFrom(src); err != nil {
		return err
	}
	return w.Close()
}

// readAhead is the size of the buffer that saves a Reader a system call for each
// block descriptor. It is small so that most of a large payload bypasses it and
// is not copied twice.
const readAhead = 16 << 10

func (b *batch) decompress(dst io.Writer, in *input) error {
	r := huffman.NewReader(nil, b.opts...)
	return eachStream(in, func(src *bufio.Reader) (err error) {
		if startsGzip(src) {
			_, err = b.gunzip(dst, src)
			return err
		}
		r.Reset(src)
		_, err = r.WriteTo(dst)
		return err
	})
}

// startsGzip reports whether the next bytes of src are the signature of gzip.
func startsGzip(src *bufio.Reader) bool {
	start, _ := src.Peek(2) // The next read meets any error again.
	return string(start) == "\x1f\x8b"
}

// gunzip decodes one gzip member, which the library can write but not read. It needs
// -format gzip, because only that flag keeps "-df a.gz b.gz" from meaning IN OUT.
func (b *batch) gunzip(dst io.Writer, src *bufio.Reader) (written int64, err error) {
	if !b.gzip {
		return 0, errors.New("is in gzip format; add -format gzip to read it")
	}
	r, err := gzip.NewReader(src)
	if err != nil {
		return 0, err
	}
	r.Multistream(false)
	return io.Copy(dst, r)
}

// salvageInput carries out --salvage. Each lost range is reported as a failure, but the
// output is kept.
func (b *batch) salvageInput(dst io.Writer, in *input) error {
	src, cleanUp, err := in.randomAccess()
	if err != nil {
		return err
	}
	defer cleanUp()
	err = huffman.Salvage(dst, src, src.Size(), func(offset, length int64) {
		b.con.report(inFile(in.name, describeLoss(offset, length)))
	}, b.opts...)
	if errors.Is(err, huffman.ErrFormat) && startsGzip(bufio.NewReader(src)) {
		return errors.New("is in gzip format, which --salvage cannot read")
	}
	return err
}

// describeLoss words a range of the output that --salvage could not recover. The length
// is negative if it is unknown.
func describeLoss(offset, length int64) error {
	if length < 0 {
		return fmt.Errorf("lost an unknown number of bytes at %d; nothing takes their place, so any later data may be shifted", offset)
	}
	return fmt.Errorf("lost %d bytes, from %d to %d; zeros take their place", length, offset, offset+length-1)
}

// eachStream calls read for each of the concatenated streams of an input, and read
// must consume exactly one. The last may be followed by zeros, with which tar pads
// an archive that it writes to a device or a FIFO.
func eachStream(in *input, read func(src *bufio.Reader) error) error {
	src := bufio.NewReaderSize(in, readAhead)
	for start := int64(0); ; {
		if err := read(src); err != nil {
			return streamError(err, start)
		}
		start = in.read.Load() - int64(src.Buffered())
		next, err := src.Peek(1)
		switch {
		case err == io.EOF:
			return nil
		case err != nil:
			return err
		case next[0] == 0:
			_, err := io.Copy(onlyZeros{}, src)
			return streamError(err, start)
		}
	}
}

// onlyZeros is an io.Writer that discards zeros and refuses any other byte.
type onlyZeros struct{}

func (onlyZeros) Write(p []byte) (int, error) {
	if bytes.Count(p, []byte{0}) != len(p) {
		return 0, huffman.ErrFormat
	}
	return len(p), nil
}

// streamError explains the failure of the stream at offset start in its file.
func streamError(err error, start int64) error {
	var ioErr *fileError
	switch {
	case err == nil || start == 0 || errors.As(err, &ioErr) || errors.Is(err, huffman.ErrWrongTree):
		return err
	case errors.Is(err, huffman.ErrFormat):
		return fmt.Errorf("trailing bytes at offset %d are not a huffman stream", start)
	}
	// The library's offsets count from the start of the stream.
	return fmt.Errorf("trailing stream that starts at offset %d: %s", start, cause(err))
}

// listRow lays out a line of -l. The first three columns are those of gzip -l.
const listRow = "%14v %14v %7s %6s %5s %4s %s\n"

// list carries out -l. As in gzip, -q leaves out the heading and the totals.
func (b *batch) list(names []string) error {
	totals := contents{name: "(totals)"}
	listed := 0
	for _, name := range names {
		c, err := b.inspect(name)
		if err != nil {
			b.con.report(err)
			continue
		}
		row := c.row()
		if listed == 0 && !b.con.quiet {
			row = fmt.Sprintf(listRow, "compressed", "uncompressed", "saving", "format", "index", "tree", "name") + row
		}
		listed++
		totals.encoded += c.encoded
		totals.decoded += c.decoded
		if err := printText(row); err != nil {
			return err
		}
	}
	if listed > 1 && !b.con.quiet {
		return printText(totals.row())
	}
	return nil
}

// contents describes a file of one or more streams.
type contents struct {
	name                    string
	encoded, decoded        int64
	formats, indexes, trees valueSet
}

// inspect reads the named input through. It decodes only gzip, whose length it cannot
// learn in any other way.
func (b *batch) inspect(name string) (contents, error) {
	in, err := b.openInput(name)
	if err != nil {
		return contents{}, err
	}
	defer in.close()
	defer b.con.watch(in)()
	c := contents{name: in.name, formats: valueSet{}, indexes: valueSet{}, trees: valueSet{}}
	err = eachStream(in, func(src *bufio.Reader) error {
		if startsGzip(src) {
			size, err := b.gunzip(io.Discard, src)
			c.decoded += size
			c.formats["gzip"], c.indexes[yesOrNo(false)] = true, true
			return err
		}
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
	return c, inFile(in.name, err)
}

func (c contents) row() string {
	saved := "-"
	if c.decoded > 0 {
		saved = saving(float64(c.decoded), float64(c.encoded))
	}
	return fmt.Sprintf(listRow, c.encoded, c.decoded, saved, c.formats, c.indexes, c.trees, printable(c.name))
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

// train carries out -train. A tree's file holds what Tree.MarshalBinary returns, so
// that a program can load it with Tree.UnmarshalBinary.
func (b *batch) train(samples []string, dest destination) error {
	return b.produce(dest, nil, func(out *output) (string, error) {
		var s sample
		for _, name := range samples {
			if err := b.withInput(name, func(in *input) error { return s.add(in, b.con) }); err != nil {
				return "", err
			}
		}
		id, err := writeTree(out, &s)
		return fmt.Sprintf("%s: tree %s, from %d bytes", out.name, formatTreeID(id), s.size), inFile(out.name, err)
	})
}

func writeTree(w io.Writer, s *sample) (id uint16, err error) {
	if s.size == 0 {
		return 0, errors.New("not written, since the samples are empty")
	}
	tree, err := huffman.Train(&s.counts)
	if err != nil {
		return 0, err
	}
	data, err := tree.MarshalBinary()
	if err != nil {
		return 0, err
	}
	if _, err := w.Write(data); err != nil {
		return 0, err
	}
	return tree.ID()
}

// A treeFile is a shared tree that -tree named.
type treeFile struct {
	name string
	info fs.FileInfo
	tree *huffman.Tree
	id   uint16
}

// loadTrees reads the files of -tree, and adds their trees to the options.
func (b *batch) loadTrees() error {
	var trees []*huffman.Tree
	for _, name := range b.treeFiles {
		t, err := loadTree(name)
		if err != nil {
			return inFile(name, err)
		}
		b.protected.add(t.info)
		b.trees = append(b.trees, t)
		trees = append(trees, t.tree)
	}
	b.opts = append(b.opts, huffman.WithTrees(trees...))
	return nil
}

func loadTree(name string) (treeFile, error) {
	const limit = 4 << 10 // several times the size of any serialised tree
	in, data, err := readInput(name, limit)
	if err != nil {
		return treeFile{}, err
	}
	t := treeFile{name: name, info: in.info, tree: new(huffman.Tree)}
	if err := t.tree.UnmarshalBinary(data); err != nil {
		return treeFile{}, fmt.Errorf("not a tree from -train: %s", cause(err))
	}
	t.id, err = t.tree.ID()
	return t, err
}

func (b *batch) isTree(info fs.FileInfo) bool {
	return slices.ContainsFunc(b.trees, func(t treeFile) bool { return sameFile(t.info, info) })
}

// explainWrongTree rewords the lack of a shared tree in terms of -tree.
func (b *batch) explainWrongTree(err error) error {
	if !errors.Is(err, huffman.ErrWrongTree) {
		return err
	}
	need := "needs a shared tree"
	var streamErr *huffman.StreamError
	if errors.As(err, &streamErr) {
		need = "needs the shared tree " + formatTreeID(streamErr.TreeID)
		if i := slices.IndexFunc(b.trees, func(t treeFile) bool { return t.id == streamErr.TreeID }); i >= 0 {
			return fmt.Errorf("%s, but is damaged or was written with another tree than %s that has the same ID; add any such tree with another -tree",
				need, b.trees[i].name)
		}
	}
	if len(b.trees) == 0 {
		return errors.New(need + "; name its file with -tree")
	}
	var given []string
	for _, t := range b.trees {
		given = append(given, t.name+" is "+formatTreeID(t.id))
	}
	return errors.New(need + ", but " + strings.Join(given, ", ") + "; add its file with another -tree")
}

func formatTreeID(id uint16) string { return fmt.Sprintf("%04x", id) }
