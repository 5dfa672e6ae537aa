package main

import (
	"compress/gzip"
	"fmt"
	"os"
	"path/filepath"
	"slices"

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
	if b.brief && len(cached) > 1 { // keep the heading and the means
		speeds.rows = [][]string{speeds.rows[0], speeds.rows[len(speeds.rows)-1]}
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

// gzip measures writers of gzip. The standard library reads what each wrote, off the clock.
func (b *bench) gzip(files []file) error {
	codecs := []codec{
		gzipCodec("`FormatGzip`", huffman.NewWriter(nil, huffman.WithFormat(huffman.FormatGzip))),
		newKlauspostGzip("klauspost, `HuffmanOnly`", gzip.HuffmanOnly),
		newGzip("compress/gzip, `HuffmanOnly`", gzip.HuffmanOnly),
		newKlauspostGzip("klauspost, `BestSpeed`", gzip.BestSpeed),
		newGzip("compress/gzip, `BestSpeed`", gzip.BestSpeed),
	}
	if b.brief {
		codecs = codecs[:2]
	}
	var contests []contest
	for _, f := range files {
		contests = append(contests, newContest(f.name, [][]byte{f.data}, codecs...))
	}
	if err := b.measureEncoding(contests...); err != nil {
		return err
	}
	out := newTable("Writing gzip, with the "+kernels()+" kernels", "Writer", "MB/s", "`FormatGzip`'s lead", "Size")
	for i, c := range codecs {
		out.add(c.name, whole(speedColumn("", encodeSpeed, i).mean(contests)),
			times(speedRatioColumn("", encodeSpeed, 0, i).mean(contests)), fixed(shareColumn("", i).mean(contests), 4))
	}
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

// An arrayType is a layout, and the files that get it.
type arrayType struct {
	flag       string
	layout     huffman.Layout
	elementLen int
	names      []string // extensions, or whole file names
}

var arrayTypes = []arrayType{
	{"sparse", huffman.LayoutSparse, 1, []string{".u8", "ptt5"}},
	{"16", huffman.Layout16, 2, []string{".bf16", ".i16", ".u16"}},
	{"32", huffman.Layout32, 4, []string{".f32", ".i32", ".onnx"}},
	{"64", huffman.Layout64, 8, []string{".f64", ".i64"}},
}

// The trials of the arrays suite, in order. The auto suite has the first three.
const (
	autoTrial = iota
	plainTrial
	zstdTrial
	layoutTrial
	entropyTrial // huff0 on each plane, or fse for sparse data
	zstdPlanesTrial
)

func autoCodecs() []codec {
	return []codec{
		autoTrial:  newOneShot("LayoutAuto", huffman.WithLayout(huffman.LayoutAuto)),
		plainTrial: newOneShot("LayoutPlain"),
		zstdTrial:  newZstd(),
	}
}

func (t arrayType) codecs() []codec {
	entropy := byPlanes(newHuff0X4(), t.elementLen)
	if t.layout == huffman.LayoutSparse {
		entropy = newFSE()
	}
	return append(autoCodecs(), newOneShot("its layout", huffman.WithLayout(t.layout)), entropy, byPlanes(newZstd(), t.elementLen))
}

// typeOf returns the type that the -layout flag gives, or else the file's name.
func (b *bench) typeOf(name string) (arrayType, error) {
	for _, t := range arrayTypes {
		named := slices.Contains(t.names, filepath.Ext(name)) || slices.Contains(t.names, name)
		if t.flag == b.layout || b.layout == "" && named {
			return t, nil
		}
	}
	return arrayType{}, fmt.Errorf("%s needs -layout sparse, 16, 32 or 64", name)
}

// arrays measures the layouts through Encode and Decode.
func (b *bench) arrays(files []file) error {
	var numbers, sparse []contest
	for _, f := range files {
		t, err := b.typeOf(f.name)
		if err != nil {
			return err
		}
		if c := newContest(f.name, [][]byte{f.data}, t.codecs()...); t.layout == huffman.LayoutSparse {
			sparse = append(sparse, c)
		} else {
			numbers = append(numbers, c)
		}
	}
	if err := b.measure(slices.Concat(numbers, sparse)...); err != nil {
		return err
	}
	b.reportArrays("Numbers", numbers, peer{"huff0 on planes", entropyTrial}, peer{"zstd on planes", zstdPlanesTrial}, peer{"zstd", zstdTrial})
	b.reportArrays("Sparse data", sparse, peer{"fse", entropyTrial}, peer{"zstd", zstdTrial})
	return nil
}

// A peer is a trial that ours is compared with.
type peer struct {
	title string
	trial int
}

func (b *bench) reportArrays(subject string, contests []contest, peers ...peer) {
	if len(contests) == 0 {
		return
	}
	speeds := speedsAgainst(layoutTrial, peers...)
	speeds = append(speeds, speedRatioColumn("`LayoutAuto`'s encoding vs its layout", encodeSpeed, autoTrial, layoutTrial))
	sizes := []column{shareColumn("Its layout", layoutTrial), shareColumn("`LayoutAuto`", autoTrial), shareColumn("`LayoutPlain`", plainTrial)}
	for _, p := range peers {
		sizes = append(sizes, shareColumn(p.title, p.trial))
	}
	tabulate(subject+", size as a share of the input", contests, sizes...).print(b.out)
	b.reportSpeeds(subject+", speed in MB/s with each file's own layout", contests, speeds...)
}

// auto measures LayoutAuto on files that need not be arrays.
func (b *bench) auto(files []file) error {
	contests, err := b.measureFiles(files, autoCodecs()...)
	if err != nil {
		return err
	}
	columns := append([]column{
		shareColumn("Size", autoTrial), shareColumn("Plain", plainTrial),
		sizeRatioColumn("Ratio", autoTrial, plainTrial), shareColumn("zstd", zstdTrial),
	}, speedsAgainst(autoTrial, peer{"plain", plainTrial}, peer{"zstd", zstdTrial})...)
	b.reportSpeeds("`LayoutAuto`, size as a share of the input and speed in MB/s", contests, columns...)
	return nil
}

// speedsAgainst shows our speed in each direction, and its ratio to each peer's.
func speedsAgainst(ours int, peers ...peer) (columns []column) {
	for _, d := range directions {
		columns = append(columns, speedColumn(d.title, d.speed, ours))
		for _, p := range peers {
			columns = append(columns, speedRatioColumn("vs "+p.title, d.speed, ours, p.trial))
		}
	}
	return columns
}
