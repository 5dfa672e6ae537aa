package main

import (
	"fmt"

	"github.com/huffman/huffman"
)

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
		c := newContest(f.name, [][]byte{f.data}, newStream("huffman"), newGzip())
		for _, t := range c.trials {
			if err := t.roundTrip(); err != nil {
				return err
			}
		}
		ours, gzip := c.trials[0].size(), c.trials[1].size()
		out.add(f.name, whole(len(f.data)), whole(ours), whole(gzip), fixed(float64(ours)/float64(gzip), 4))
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
