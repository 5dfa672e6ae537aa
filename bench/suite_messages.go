package main

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/huffman/huffman"
)

const (
	recordSize = 200

	// messageBudget bounds the bytes cut from one file for messages of one size.
	messageBudget = 256 << 10
)

var messageSizes = []int{recordSize, 1 << 10, 4 << 10}

// messages measures short inputs, each with a code of its own.
func (b *bench) messages(files []file) error {
	out := newSummary("Speeds in MB/s and sizes in bytes, as means over the files", "Message", messageColumns())
	for _, size := range messageSizes {
		var contests []contest
		for _, f := range files {
			if messages := excerpts(f.data, size, messageBudget/size); len(messages) > 0 {
				contests = append(contests, againstHuff0(f.name, messages))
			}
		}
		if err := b.measure(contests...); err != nil {
			return err
		}
		out.addMeans(amount(size), contests)
	}
	out.print(b.out)
	return nil
}

// start measures what it costs to make a Writer or a Reader for each message.
func (b *bench) start(files []file) error {
	const size = 1000
	var contests []contest
	for _, f := range files {
		if messages := excerpts(f.data, size, messageBudget/size); len(messages) > 0 {
			contests = append(contests, newContest(f.name, messages, newStream("reused"), newStreamEachTime()))
		}
	}
	if err := b.measure(contests...); err != nil {
		return err
	}
	out := newSummary("A reused `Writer` and `Reader` beside new ones, MB/s", "Message", bothWays("New", 0, 1))
	out.addMeans(amount(size), contests)
	out.print(b.out)
	return nil
}

// newStreamEachTime is newStream with a new Writer or Reader for every call.
func newStreamEachTime() codec {
	var (
		buf    bytes.Buffer
		source bytes.Reader
	)
	return codec{
		name: "new",
		encode: func(dst, src []byte) ([]byte, error) {
			buf = *bytes.NewBuffer(dst)
			w := huffman.NewWriter(&buf)
			if _, err := w.Write(src); err != nil {
				return nil, err
			}
			err := w.Close()
			return buf.Bytes(), err
		},
		decode: func(dst, src []byte) ([]byte, error) {
			source.Reset(src)
			_, err := io.ReadFull(huffman.NewReader(&source), dst)
			return dst, err
		},
	}
}

// records trains a tree on each file's first half, and codes the whole of its
// second half as separate short streams.
func (b *bench) records(files []file) error {
	var contests []contest
	for _, f := range files {
		sample, records := splitRecords(f.data)
		var counts huffman.Counts
		counts.Add(sample)
		tree, err := huffman.Train(&counts)
		if err != nil {
			return err
		}
		if len(records) > 0 {
			contests = append(contests, againstHuff0(f.name, records, huffman.WithTree(tree)))
		}
	}
	if err := b.measure(contests...); err != nil {
		return err
	}
	caption := "Records of " + amount(recordSize) + " under a shared tree, with speeds in MB/s and mean sizes in bytes"
	tabulate(caption, contests, messageColumns()...).print(b.out)

	var ours []*trial
	for _, c := range contests {
		ours = append(ours, c.trials[0])
	}
	return b.steadyState("Allocations for each record", ours)
}

// splitRecords returns the first half of data, to train on, and the rest cut into records.
func splitRecords(data []byte) (sample []byte, records [][]byte) {
	half := len(data) / 2
	return data[:half], excerpts(data[half:], recordSize, len(data))
}

func againstHuff0(name string, messages [][]byte, opts ...huffman.Option) contest {
	return newContest(name, messages, newOneShot("huffman", opts...), newHuff0X1(), newHuff0X4())
}

// messageColumns reports on contests made by againstHuff0. In every column, huff0
// gets the better of its one-stream and four-stream forms.
func messageColumns() []column {
	const ours, x1, x4 = 0, 1, 2
	meanSize := func(t *trial) float64 { return t.perInput(float64(t.size())) }
	format := decimals(1)
	return append(bothWays("huff0", ours, x1, x4),
		column{title: "Size", format: format, value: func(c contest) float64 {
			return meanSize(c.trials[ours])
		}},
		column{title: "huff0", format: format, value: func(c contest) float64 {
			return min(meanSize(c.trials[x1]), meanSize(c.trials[x4]))
		}})
}

// text shows how time and saving depend on the input's length.
func (b *bench) text(files []file) error {
	text := join(files)
	var codecs []codec
	for _, form := range forms {
		codecs = append(codecs, newOneShot(form.name, huffman.WithHeader(form.header)))
	}
	var contests []contest
	for _, size := range []int{100, 500, 1e3, 5e3, 10e3, 50e3, 100e3} {
		if messages := excerpts(text, size, max(messageBudget/size, 4)); len(messages) > 0 {
			contests = append(contests, newContest(whole(size), messages, codecs...))
		}
	}
	if err := b.measure(contests...); err != nil {
		return err
	}

	heading := []string{"Input, bytes"}
	for _, codec := range codecs {
		heading = append(heading, codec.name+": encode, µs", "Decode, µs", "Saving")
	}
	out := newTable("Means over excerpts, through `Encode` and `Decode`", heading...)
	for _, c := range contests {
		cells := []string{c.name}
		for _, t := range c.trials {
			each := func(d time.Duration) string { return fixed(t.perInput(micros(d)), 2) }
			cells = append(cells, each(t.encoding.best), each(t.decoding.best), percent(1-sizeShare(t), 1))
		}
		out.add(cells...)
	}
	out.print(b.out)

	evens := newTable("The size from which the mean stream is smaller than its input", "Header", "Bytes")
	for _, codec := range codecs {
		even, err := breakEven(codec, text)
		if err != nil {
			return err
		}
		evens.add(codec.name, even)
	}
	evens.print(b.out)
	return nil
}

// breakEven finds the size from which excerpts of text shrink on average. It
// searches downwards and stops at the first size that does not shrink, so every
// size from the result up is known to.
func breakEven(c codec, text []byte) (string, error) {
	longest := min(len(text), 1000)
	even := "over " + whole(longest)
	for size := longest; size > 0; size-- {
		t := newTrial("excerpts", excerpts(text, size, 200), c)
		if err := t.roundTrip(); err != nil {
			return "", err
		}
		if t.size() >= t.length {
			break
		}
		even = whole(size)
	}
	return even, nil
}

// forms are the two kinds of header.
var forms = [...]struct {
	name   string
	header huffman.Header
}{
	{"HeaderCanonical", huffman.HeaderCanonical},
	{"HeaderTree", huffman.HeaderTree},
}

// sizes measures the output for small and awkward inputs.
func (b *bench) sizes(files []file) error {
	if err := b.tinySizes(files); err != nil {
		return err
	}
	if err := b.gzipSizes(files); err != nil {
		return err
	}
	return b.extremeSizes()
}

func (b *bench) tinySizes(files []file) error {
	const longest = 100
	sources := append([]file{{"random", randomBytes(10e3)}, {"zeros", make([]byte, longest)}}, files...)
	messages := [][]byte{{}}
	for size := 1; size <= longest; size++ {
		for _, f := range sources {
			messages = append(messages, excerpts(f.data, size, 20)...)
		}
	}

	out := newTable(fmt.Sprintf("%s inputs of 0 to %d bytes: random bytes, zeros and pieces of the files",
		whole(len(messages)), longest), "Header", "Worst growth, bytes")
	for _, form := range forms {
		t := newTrial("tiny inputs", messages, newOneShot(form.name, huffman.WithHeader(form.header)))
		if err := t.roundTrip(); err != nil {
			return err
		}
		worst := 0
		for i, in := range t.inputs {
			worst = max(worst, len(t.encoded[i])-len(in))
		}
		out.add(form.name, whole(worst))
	}
	out.print(b.out)
	return nil
}

func (b *bench) gzipSizes(files []file) error {
	out := newTable("Size in bytes, beside compress/gzip with HuffmanOnly",
		"File", "Input", "huffman", "compress/gzip", "Ratio")
	for _, f := range files {
		c := newContest(f.name, [][]byte{f.data}, newStream("huffman"), newGzip("compress/gzip", gzip.HuffmanOnly))
		for _, t := range c.trials {
			if err := t.roundTrip(); err != nil {
				return err
			}
		}
		ours, theirs := c.trials[0].size(), c.trials[1].size()
		out.add(f.name, whole(len(f.data)), whole(ours), whole(theirs), fixed(float64(ours)/float64(theirs), 4))
	}
	out.print(b.out)
	return nil
}

func (b *bench) extremeSizes() error {
	out := newTable("The two extremes", "Input", "Stream, bytes", "Growth")
	random := randomBytes(b.scaled(100e6))
	for _, in := range []struct {
		name   string
		source cycle
		size   int
	}{
		{"random bytes", random, len(random)},
		{"zeros", make(cycle, 1<<20), b.scaled(1 << 30)},
	} {
		stream, err := in.source.encode(in.size)
		if err != nil {
			return fmt.Errorf("%s: %w", in.name, err)
		}
		out.add(amount(in.size)+" of "+in.name, whole(len(stream)),
			percent(float64(len(stream))/float64(in.size)-1, 4))
	}
	out.print(b.out)
	return nil
}

const headerPiece = 32 << 10

// headerSizes lists, for each form, the header sizes of some pieces of input.
type headerSizes [len(forms)][]int

// headers measures what it costs to store a code.
func (b *bench) headers(files []file) error {
	heading := []string{"File", "Pieces"}
	for _, form := range forms {
		heading = append(heading, form.name+", median", "Range")
	}
	out := newTable("Header size in bytes, for each "+amount(headerPiece)+" piece", heading...)
	var all headerSizes
	for _, f := range files {
		var sizes headerSizes
		for piece := range slices.Chunk(f.data, headerPiece) {
			if err := sizes.add(piece); err != nil {
				return fmt.Errorf("%s: %w", f.name, err)
			}
		}
		for i := range all {
			all[i] = append(all[i], sizes[i]...)
		}
		out.add(sizes.row(f.name)...)
	}
	out.add(all.row("All pieces")...)
	out.print(b.out)
	return nil
}

func (h *headerSizes) add(piece []byte) error {
	tree, err := treeFor(piece)
	if err != nil {
		return err
	}
	for i, form := range forms {
		header, err := tree.Canonical().Marshal(form.header)
		if err != nil {
			return err
		}
		// Marshal adds a byte that names the form. A stream has no need of it, since the block's kind says that.
		h[i] = append(h[i], len(header)-1)
	}
	return nil
}

func (h *headerSizes) row(label string) []string {
	cells := []string{label, whole(len(h[0]))}
	for _, sizes := range h {
		slices.Sort(sizes)
		cells = append(cells, whole(sizes[len(sizes)/2]), fmt.Sprintf("%d to %d", sizes[0], sizes[len(sizes)-1]))
	}
	return cells
}

// treeFor returns the optimal tree for data.
func treeFor(data []byte) (*huffman.Tree, error) {
	var counts huffman.Counts
	counts.Add(data)
	return huffman.NewTree(&counts)
}
