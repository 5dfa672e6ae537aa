package main

import (
	"math"
	"os"
	"slices"

	"github.com/huffman/huffman"
)

// The trials of the files suite, in order. The peers start at huff0.
const (
	oursTrial = iota
	treeTrial
	huff0Trial
	klauspostTrial
	flateTrial
)

// files measures whole files through reused writers and readers.
func (b *bench) files(files []file) error {
	codecs := []codec{
		oursTrial:      newStream("huffman"),
		treeTrial:      newStream("HeaderTree", huffman.WithHeader(huffman.HeaderTree)),
		huff0Trial:     newHuff0X4(),
		klauspostTrial: newKlauspostFlate(),
		flateTrial:     newStdFlate(),
	}
	if b.quick {
		codecs = codecs[:huff0Trial+1]
	}
	var contests []contest
	for _, f := range files {
		contests = append(contests, newContest(f.name, [][]byte{f.data}, codecs...))
	}
	if err := b.measure(contests...); err != nil {
		return err
	}

	tabulate("Encode, MB/s", contests, speedColumns(codecs, encodeSpeed)...).print(b.out)
	tabulate("Decode, MB/s", contests, speedColumns(codecs, decodeSpeed)...).print(b.out)
	tabulate("Size in bytes. huff0's has no framing; only ours has checksums.",
		contests, sizeColumns(codecs)...).print(b.out)
	if b.chart == "" {
		return nil
	}
	return os.WriteFile(b.chart, drawChart(contests), 0o666)
}

func speedColumns(codecs []codec, s speed) []column {
	var cols []column
	for i, c := range codecs {
		cols = append(cols, speedColumn(c.name, s, i))
	}
	cols = append(cols, ratioColumn("vs huff0", cols[oursTrial], cols[huff0Trial]))
	if len(codecs) > flateTrial {
		cols = append(cols, ratioColumn("vs compress/flate", cols[oursTrial], cols[flateTrial]))
	}
	return append(cols, ratioColumn("HeaderTree vs default", cols[treeTrial], cols[oursTrial]))
}

func sizeColumns(codecs []codec) []column {
	length := func(c contest) float64 { return float64(c.trials[oursTrial].length) }
	cols := []column{{title: "Input", value: length, format: whole[float64]}}
	for i, c := range codecs {
		size := func(c contest) float64 { return float64(c.trials[i].size()) }
		cols = append(cols, column{title: c.name, value: size, format: whole[float64]})
	}
	title := "vs smallest peer"
	if len(codecs) == huff0Trial+1 {
		title = "vs huff0"
	}
	format := func(x float64) string { return fixed(x, 4) }
	return append(cols, column{title, sizeAgainstSmallestPeer, format, slices.Max[[]float64]})
}

func sizeAgainstSmallestPeer(c contest) float64 {
	smallest := math.MaxInt
	for _, peer := range c.trials[huff0Trial:] {
		smallest = min(smallest, peer.size())
	}
	return float64(c.trials[oursTrial].size()) / float64(smallest)
}
