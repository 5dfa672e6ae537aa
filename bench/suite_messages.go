package main

import (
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
