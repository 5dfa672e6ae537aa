package codecs

// This file builds the entropy coding of baseline JPEG from Codebook, BitReader and
// BitWriter, and checks it against image/jpeg.

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"image"
	"image/jpeg"
	"io"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/huffman/huffman"
	"pgregory.net/rapid"
)

// jpegCode reads a table of a DHT segment, and returns the rest. A table lists its symbols
// in the order of their codewords, which need not be the canonical one.
func jpegCode(table []byte) (*huffman.Codebook, []byte) {
	codes, symbols, next := make([]huffman.Code, 256), table[16:], uint64(0)
	for i, n := range table[:16] {
		for _, symbol := range symbols[:n] {
			codes[symbol], next = huffman.Code{Bits: next, Len: i + 1}, next+1
		}
		symbols, next = symbols[n:], next<<1
	}
	return must(huffman.CodebookFromCodes(codes)), symbols
}

// A jpegFile is the tables of a baseline file, by their identifying bytes, and its scan.
type jpegFile struct {
	quantizers map[byte][]byte
	codes      map[byte]*huffman.Codebook
	scan       *huffman.BitReader
}

func parseJPEG(data []byte) jpegFile {
	f := jpegFile{quantizers: map[byte][]byte{}, codes: map[byte]*huffman.Codebook{}}
	for data = data[2:]; f.scan == nil; {
		marker, end := data[1], 2+binary.BigEndian.Uint16(data[2:])
		segment := data[4:end]
		data = data[end:]
		for ; marker == 0xdb && len(segment) > 0; segment = segment[65:] {
			f.quantizers[segment[0]] = segment[1:65]
		}
		for marker == 0xc4 && len(segment) > 0 {
			id := segment[0]
			f.codes[id], segment = jpegCode(segment[1:])
		}
		if marker == 0xda {
			unstuffed := bytes.ReplaceAll(data[:len(data)-2], []byte{0xff, 0}, []byte{0xff})
			f.scan = huffman.NewBitReader(bytes.NewReader(unstuffed), huffman.MSBFirst)
		}
	}
	return f
}

// signed reads a coefficient of the given size in bits.
func (f jpegFile) signed(size int) int {
	v := int(must(f.scan.ReadBits(size)))
	if 2*v < 1<<size {
		v -= 1<<size - 1
	}
	return v
}

// block reads 64 coefficients in zigzag order, under the tables with the given number.
func (f jpegFile) block(tables byte, dc *int) (coefficients [64]int) {
	*dc += f.signed(must(f.scan.ReadSymbol(f.codes[tables])))
	coefficients[0] = *dc
	for k := 1; k < 64; k++ {
		symbol := must(f.scan.ReadSymbol(f.codes[0x10|tables]))
		if symbol == 0 {
			break
		}
		k += symbol >> 4
		coefficients[k] = f.signed(symbol & 15)
	}
	return coefficients
}

// inverseDCT returns one sample of a block.
func inverseDCT(coefficients [64]int, quantizer []byte, x, y int) float64 {
	basis := func(frequency, at int) float64 {
		return math.Cos(float64((2*at+1)*frequency)*math.Pi/16) / math.Sqrt(float64(8-4*min(frequency, 1)))
	}
	sample, k := 128.0, 0
	for diagonal := range 15 {
		for i := max(diagonal-7, 0); i <= min(diagonal, 7); i, k = i+1, k+1 {
			u, v := i, diagonal-i
			if diagonal%2 == 1 {
				u, v = v, u
			}
			sample += float64(coefficients[k]*int(quantizer[k])) * basis(u, x) * basis(v, y)
		}
	}
	return min(max(sample, 0), 255)
}

// image/jpeg does not show its coefficients, so the test compares every sample that they
// give with that package's, which is rounded.
func TestJPEG(t *testing.T) {
	const width, height = 64, 48
	picture, random := image.NewRGBA(image.Rect(0, 0, width, height)), rand.New(rand.NewPCG(1, 0))
	for i := range picture.Pix {
		picture.Pix[i] = byte(i%4*i/100 + random.IntN(1+i%(4*width)))
	}
	for _, quality := range []int{10, 75, 100} {
		var file bytes.Buffer
		check(jpeg.Encode(&file, picture, &jpeg.Options{Quality: quality}))
		f, want := parseJPEG(file.Bytes()), must(jpeg.Decode(&file)).(*image.YCbCr)
		var dc [3]int
		compare := func(component int, plane []byte, stride int) {
			tables := byte(min(component, 1))
			coefficients := f.block(tables, &dc[component])
			for i := range 64 {
				if got := inverseDCT(coefficients, f.quantizers[tables], i%8, i/8); math.Abs(got-float64(plane[i/8*stride+i%8])) > 1 {
					t.Fatalf("quality %d, before bit %d: a sample is %.1f, want %d", quality, f.scan.BitOffset(), got, plane[i/8*stride+i%8])
				}
			}
		}
		for unit := range width / 16 * height / 16 { // four blocks of Y, then Cb and Cr
			x, y := unit*16%width, unit*16/width*16
			for i := range 4 {
				compare(0, want.Y[want.YOffset(x+i%2*8, y+i/2*8):], want.YStride)
			}
			compare(1, want.Cb[want.COffset(x, y):], want.CStride)
			compare(2, want.Cr[want.COffset(x, y):], want.CStride)
		}
		n := int(-f.scan.BitOffset() & 7)
		padding := must(f.scan.ReadBits(n))
		if _, err := f.scan.ReadBits(1); padding != 1<<n-1 || err != io.EOF {
			t.Errorf("quality %d: the scan ends with %0*b and %v; want ones and EOF", quality, n, padding, err)
		}
	}
}

// newJPEGCode returns the cheapest code for 256 counts that JPEG allows. The codeword of all
// ones is reserved (T.81, annex C), so it goes to a dummy symbol. With the other counts
// doubled the dummy is the rarest, and as the last symbol it gets the last codeword.
func newJPEGCode(counts []uint64) *huffman.Codebook {
	var padded []uint64
	for _, count := range counts {
		padded = append(padded, 2*count)
	}
	return must(huffman.NewCodebook(append(padded, 1), 16))
}

// jpegTable returns the table of a DHT segment for a canonical code, without the dummy.
func jpegTable(code *huffman.Codebook) []byte {
	table := make([]byte, 16)
	for i := range 16 {
		for symbol := range 256 {
			if code.Code(symbol).Len == i+1 {
				table[i]++
				table = append(table, byte(symbol))
			}
		}
	}
	return table
}

// writeJPEG returns a grey picture of one row of flat blocks, each at the given level.
func writeJPEG(levels []byte, newCode func(counts []uint64) *huffman.Codebook) []byte {
	const dc, ac = 0, 1
	var items []item
	last := 128
	for _, level := range levels {
		difference := int(level) - last
		size := bits.Len(uint(max(difference, -difference)))
		if difference < 0 {
			difference += 1<<size - 1
		}
		items, last = append(items, item{dc, size, difference, size}, item{code: ac}), int(level)
	}
	counts := [2][]uint64{make([]uint64, 256), make([]uint64, 256)}
	for _, it := range items {
		counts[it.code][it.symbol]++
	}
	codes := [2]*huffman.Codebook{newCode(counts[dc]), newCode(counts[ac])}
	var scan bytes.Buffer
	w := huffman.NewBitWriter(&scan, huffman.MSBFirst)
	writeItems(w, codes, items)
	padding := int(-w.BitOffset() & 7)
	check(w.WriteBits(1<<padding-1, padding))
	check(w.Flush())

	segment := func(marker byte, parts ...[]byte) []byte {
		body := slices.Concat(parts...)
		return append(binary.BigEndian.AppendUint16([]byte{0xff, marker}, uint16(2+len(body))), body...)
	}
	return slices.Concat([]byte{0xff, 0xd8},
		segment(0xdb, []byte{0}, bytes.Repeat([]byte{8}, 64)),
		segment(0xc0, []byte{8, 0, 8}, binary.BigEndian.AppendUint16(nil, uint16(8*len(levels))), []byte{1, 1, 0x11, 0}),
		segment(0xc4, []byte{0x00}, jpegTable(codes[dc]), []byte{0x10}, jpegTable(codes[ac])),
		segment(0xda, []byte{1, 1, 0, 0, 63, 0}),
		bytes.ReplaceAll(scan.Bytes(), []byte{0xff}, []byte{0xff, 0}), []byte{0xff, 0xd9})
}

// image/jpeg does not mind the reserved codeword, so the test pins a file that the djpeg of
// libjpeg-turbo 2.1.5 reads. With NewCodebook(counts, 16), djpeg refuses the same picture.
func TestWriteJPEG(t *testing.T) {
	levels := []byte{128, 129, 131, 130, 126, 200, 0, 255, 255, 254}
	file := writeJPEG(levels, newJPEGCode)
	if got := crc32.ChecksumIEEE(file); got != 0xcc0c7566 {
		t.Errorf("the file has the checksum %#08x", got)
	}
	picture := must(jpeg.Decode(bytes.NewReader(file))).(*image.Gray)
	for i, level := range levels {
		if got := picture.GrayAt(8*i, 0).Y; got != level {
			t.Errorf("block %d has the level %d, want %d", i, got, level)
		}
	}
}

func TestJPEGCodeLeavesAllOnesUnused(t *testing.T) {
	checkProperty(t, func(t *rapid.T) {
		code := newJPEGCode(drawCounts(t)[:])
		if dummy := code.Code(256); dummy.Bits != 1<<dummy.Len-1 {
			t.Errorf("the dummy has the codeword %v", dummy)
		}
		parsed, _ := jpegCode(jpegTable(code))
		if !slices.Equal(allCodes(parsed), allCodes(code)[:len(allCodes(parsed))]) {
			t.Error("the table gives other codewords")
		}
	})
}
