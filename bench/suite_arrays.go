package main

import (
	"fmt"
	"path/filepath"
	"slices"

	"github.com/huffman/huffman"
)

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
	if b.brief {
		out := newSummary(subject+", mean speed in MB/s", "Kernels", speeds)
		out.addMeans(kernels(), contests)
		out.print(b.out)
		return
	}
	sizes := []column{shareColumn("Its layout", layoutTrial), shareColumn("`LayoutAuto`", autoTrial), shareColumn("`LayoutPlain`", plainTrial)}
	for _, p := range peers {
		sizes = append(sizes, shareColumn(p.title, p.trial))
	}
	tabulate(subject+", size as a share of the input", contests, sizes...).print(b.out)
	tabulate(subject+", speed in MB/s with each file's own layout", contests, speeds...).print(b.out)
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
	tabulate("`LayoutAuto`, size as a share of the input and speed in MB/s", contests, columns...).print(b.out)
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
