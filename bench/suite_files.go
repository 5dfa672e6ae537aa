package main

import (
	"os"

	"github.com/huffman/huffman"
)

// The trials of the files suite, in order.
const (
	oursTrial = iota
	huff0Trial
	flateTrial
	klauspostTrial
	treeTrial
)

func fileCodecs() []codec {
	return []codec{
		oursTrial:      newStream("huffman"),
		huff0Trial:     newHuff0X4(),
		flateTrial:     newStdFlate(),
		klauspostTrial: newKlauspostFlate(),
		treeTrial:      newStream("HeaderTree", huffman.WithHeader(huffman.HeaderTree)),
	}
}

// files measures whole files through reused writers and readers.
func (b *bench) files(files []file) error {
	codecs := fileCodecs()
	cached, err := b.measureFiles(files, codecs...)
	if err != nil {
		return err
	}
	var large []contest
	if b.large {
		if large, err = b.measureLarge(files, codecs[:huff0Trial+1]...); err != nil {
			return err
		}
	}

	speeds := tabulate("Speed in MB/s", cached, bothWays("huff0", oursTrial, huff0Trial)...)
	if b.large {
		size := amount(b.scaled(outOfCache))
		speeds.caption += ", in cache and then with each file repeated to " + size
		columns := bothWays("huff0", oursTrial, huff0Trial)
		columns[0].title = size + ": encode"
		speeds.extend(tabulate("", large, columns...))
	}
	speeds.print(b.out)
	codecMeans(codecs, cached).print(b.out)
	tabulate("Size in bytes, where only huffman's two include checksums", cached, sizeColumns(codecs)...).print(b.out)
	if b.chart == "" {
		return nil
	}
	return os.WriteFile(b.chart, drawChart(chartSeries(cached, large)), 0o666)
}

// means sums up the files suite in one row.
func (b *bench) means(files []file) error {
	contests, err := b.measureFiles(files, fileCodecs()[:flateTrial+1]...)
	if err != nil {
		return err
	}
	var columns []column
	for _, d := range directions {
		columns = append(columns, speedColumn(d.title, d.speed, oursTrial),
			speedRatioColumn("vs huff0", d.speed, oursTrial, huff0Trial),
			speedRatioColumn("vs compress/flate", d.speed, oursTrial, flateTrial))
	}
	out := newSummary("Mean speed in cache, MB/s", "Kernels", columns)
	out.addMeans(kernels(), contests)
	out.print(b.out)
	return nil
}

// codecMeans gives each codec a row with its mean speeds.
func codecMeans(codecs []codec, contests []contest) *table {
	const lead = "huffman's lead"
	out := newTable("Mean speed in cache, MB/s", "Coder", "Encode", lead, "Decode", lead)
	for i, c := range codecs {
		cells := []string{c.name}
		for _, d := range directions {
			cells = append(cells, whole(speedColumn("", d.speed, i).mean(contests)),
				times(speedRatioColumn("", d.speed, oursTrial, i).mean(contests)))
		}
		out.add(cells...)
	}
	return out
}

func sizeColumns(codecs []codec) []column {
	length := func(c contest) float64 { return float64(c.trials[oursTrial].length) }
	cols := []column{{"Input", length, whole[float64]}}
	for _, i := range []int{oursTrial, treeTrial, huff0Trial, klauspostTrial, flateTrial} {
		size := func(c contest) float64 { return float64(c.trials[i].size()) }
		cols = append(cols, column{codecs[i].name, size, whole[float64]})
	}
	return append(cols, sizeRatioColumn("vs smallest peer", oursTrial, huff0Trial, klauspostTrial, flateTrial))
}
