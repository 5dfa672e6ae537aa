package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"

	"github.com/huffman/huffman"
)

// fieldsOf returns the fields that a file's extension stands for, and the layout that suits
// it best. Most extensions are the name of a field. Files with any other are taken as bytes.
func fieldsOf(name string) (string, huffman.Layout) {
	switch ext := filepath.Ext(name); ext {
	case ".bf16", ".f16", ".i16", ".u16", ".u16be":
		return ext[1:], huffman.Layout16
	case ".f32", ".i32", ".u32":
		return ext[1:], huffman.Layout32
	case ".f64", ".i64", ".u64":
		return ext[1:], huffman.Layout64
	case ".i24", ".u24":
		return ext[1:], huffman.LayoutAuto
	case ".onnx":
		return "f32", huffman.Layout32
	case ".rec":
		return "i64,f32", huffman.LayoutAuto
	case ".rgb":
		return "u8,u8,u8", huffman.LayoutAuto
	}
	return "u8", huffman.LayoutAuto
}

// fields measures WithFields through Encode and Decode.
func (b *bench) fields(files []file) error {
	const ours, layout, zstd = 0, 1, 2
	var contests []contest
	for _, f := range files {
		fields, itsLayout := fieldsOf(f.name)
		contests = append(contests, newContest(fmt.Sprintf("%s as %s", f.name, fields), [][]byte{f.data},
			newOneShot("WithFields", huffman.WithFields(fields)), newOneShot("its layout", huffman.WithLayout(itsLayout)), newZstd()))
	}
	if err := b.measure(contests...); err != nil {
		return err
	}
	tabulate("`WithFields`, size as a share of the input", contests,
		shareColumn("Fields", ours), shareColumn("Its layout", layout), sizeRatioColumn("Ratio", ours, layout), shareColumn("zstd", zstd)).print(b.out)
	b.reportSpeeds("`WithFields`, speed in MB/s", contests, speedsAgainst(ours, peer{"zstd", zstd}, peer{"its layout", layout})...)
	return nil
}

// pages measures short slices, such as metrics stores cut, from each file that holds one type of number.
func (b *bench) pages(files []file) error {
	const ours, zstd = 0, 1
	for _, values := range []int{120, 1000} {
		var contests []contest
		for _, f := range files {
			if pages, c := libraries[modulePath].pagesOf(f, values); len(pages) > 0 {
				contests = append(contests, newContest(f.name, pages, c, newZstd()))
			}
		}
		if len(contests) == 0 {
			continue
		}
		if err := b.measure(contests...); err != nil {
			return err
		}
		columns := append(speedsAgainst(ours, peer{"zstd", zstd}), sizeRatioColumn("Size vs zstd", ours, zstd))
		b.reportSpeeds("`EncodeSlice` and `DecodeSlice` on pages of "+whole(values)+" values, MB/s", contests, columns...)
	}
	return nil
}

// pagesOf returns the first pages of a file, each of that many values, and the codec for slices of
// their type. It returns no pages if the file is not one type of number.
func (l library) pagesOf(f file, values int) ([][]byte, codec) {
	const maxPages = 64
	fields, _ := fieldsOf(f.name)
	c, ok := l.slices[fields]
	if !ok {
		return nil, c
	}
	pageLen := values * c.valueLen
	pages := min(len(f.data)/pageLen, maxPages)
	return slices.Collect(slices.Chunk(f.data[:pages*pageLen], pageLen)), c
}

// generatedColumns returns generatedArrays, and simple models of the data that only fields suit.
func generatedColumns() []file {
	random := rand.New(rand.NewPCG(2, 2))
	hundredths, time, total := 5000, uint64(1.7e12), uint64(0)
	gauge := func(int) uint64 {
		hundredths += random.IntN(11) - 5
		return math.Float64bits(float64(hundredths) / 100)
	}
	page := generateArray("page.f64", 8, gauge)
	page.data = page.data[:120*8]
	return append(generatedArrays(), page,
		generateArray("gauge.f64", 8, gauge),
		generateArray("levels.f64", 8, func(int) uint64 { return math.Float64bits(math.Round(128+20*random.NormFloat64()) / 255) }),
		generateArray("milliseconds.i64", 8, func(int) uint64 {
			if random.IntN(1000) == 0 {
				time += random.Uint64N(1e7)
			}
			time += 300_000
			return time
		}),
		generateArray("rising.u24", 3, func(int) uint64 {
			total += random.Uint64N(16)
			return total
		}),
	)
}
