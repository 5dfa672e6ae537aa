package codecs

// This file builds a DEFLATE decoder and encoder from Codebook, BitReader and BitWriter,
// and checks them against compress/flate. The section numbers are those of RFC 1951.

import (
	"bytes"
	"compress/flate"
	"compress/gzip"
	"encoding/binary"
	"hash/crc32"
	"io"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/huffman/huffman"
)

const endOfBlock = 256

var codeLengthOrder = []int{16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15}

// lengthRange returns the least match length of a symbol, and its extra bits (3.2.5).
func lengthRange(symbol int) (base, extra int) {
	switch i := symbol - 257; {
	case i == 28:
		return 258, 0
	case i < 4:
		return 3 + i, 0
	default:
		return 3 + (4+i%4)<<(i/4-1), i/4 - 1
	}
}

// distanceRange is lengthRange for distances.
func distanceRange(symbol int) (base, extra int) {
	if symbol < 2 {
		return 1 + symbol, 0
	}
	return 1 + (2+symbol%2)<<(symbol/2-1), symbol/2 - 1
}

type inflater struct {
	*huffman.BitReader
	out   []byte
	types [4]int // how many blocks of each type there were
}

func (f *inflater) number(base, bits int) int { return base + int(must(f.ReadBits(bits))) }

func (f *inflater) inflate() {
	for last := false; !last; {
		last = f.number(0, 1) == 1
		blockType := f.number(0, 2)
		f.types[blockType]++
		switch blockType {
		case 0: // 3.2.4
			f.Align()
			stored := make([]byte, f.number(0, 16))
			f.number(0, 16)
			must(io.ReadFull(f, stored))
			f.out = append(f.out, stored...)
		case 1: // 3.2.6
			f.block(slices.Concat(repeat(8, 144), repeat(9, 112), repeat(7, 24), repeat(8, 8)), repeat(5, 30))
		case 2:
			f.block(f.dynamicLengths())
		}
	}
}

func repeat(length, n int) []int { return slices.Repeat([]int{length}, n) }

// dynamicLengths reads the header of a dynamic block (3.2.7).
func (f *inflater) dynamicLengths() (literals, distances []int) {
	nLiterals, nDistances, lengths := f.number(257, 5), f.number(1, 5), make([]int, 19)
	for _, symbol := range codeLengthOrder[:f.number(4, 4)] {
		lengths[symbol] = f.number(0, 3)
	}
	code := must(huffman.CodebookFromLengths(lengths))
	for lengths = nil; len(lengths) < nLiterals+nDistances; {
		switch symbol := must(f.ReadSymbol(code)); symbol {
		case 16:
			lengths = append(lengths, repeat(lengths[len(lengths)-1], f.number(3, 2))...)
		case 17:
			lengths = append(lengths, repeat(0, f.number(3, 3))...)
		case 18:
			lengths = append(lengths, repeat(0, f.number(11, 7))...)
		default:
			lengths = append(lengths, symbol)
		}
	}
	return lengths[:nLiterals], lengths[nLiterals:]
}

func (f *inflater) block(literalLengths, distanceLengths []int) {
	literals := must(huffman.CodebookFromLengths(literalLengths))
	distances := new(huffman.Codebook) // a block of literals need have no distance codes
	if slices.Max(distanceLengths) > 0 {
		distances = must(huffman.CodebookFromLengths(distanceLengths))
	}
	for {
		switch symbol := must(f.ReadSymbol(literals)); {
		case symbol < endOfBlock:
			f.out = append(f.out, byte(symbol))
		case symbol == endOfBlock:
			return
		default:
			length := f.number(lengthRange(symbol))
			distance := f.number(distanceRange(must(f.ReadSymbol(distances))))
			for range length {
				f.out = append(f.out, f.out[len(f.out)-distance])
			}
		}
	}
}

// A gzip file is what compress/flate writes, between a header and a trailer.
func TestInflate(t *testing.T) {
	var f inflater
	for level := flate.HuffmanOnly; level <= flate.BestCompression; level++ {
		for _, data := range samples() {
			var file bytes.Buffer
			w := must(gzip.NewWriterLevel(&file, level))
			must(w.Write(data))
			check(w.Close())
			file.Next(10)
			for _, src := range []io.Reader{bytes.NewReader(file.Bytes()), iotest.HalfReader(&file)} {
				f.BitReader, f.out = huffman.NewBitReader(src, huffman.LSBFirst), nil
				f.inflate()
				f.Align()
				if _, ok := src.(io.ByteReader); !ok {
					src = f
				}
				trailer := must(io.ReadAll(src))
				if !bytes.Equal(f.out, data) || len(trailer) != 8 || binary.LittleEndian.Uint32(trailer) != crc32.ChecksumIEEE(data) {
					t.Errorf("level %d, %d bytes: wrong data, or the trailer %x", level, len(data), trailer)
				}
			}
		}
	}
	if slices.Contains(f.types[:3], 0) {
		t.Errorf("the blocks by type were %v; want some of each", f.types)
	}
}

// An item is a symbol of one of a block's two codes, with its extra bits.
type item struct{ code, symbol, value, bits int }

// itemFor finds the last symbol up to most whose range starts at or below n.
func itemFor(code, most, n int, rangeOf func(int) (int, int)) item {
	for symbol := most; ; symbol-- {
		if base, extra := rangeOf(symbol); base <= n {
			return item{code, symbol, n - base, extra}
		}
	}
}

// findMatches is a greedy LZ77.
func findMatches(data []byte) (items []item) {
	seen := map[string]int{}
	for i := 0; i < len(data); {
		key, n := string(data[i:min(i+3, len(data))]), 0
		from, ok := seen[key]
		for seen[key] = i; ok && i-from <= 32768 && n < 258 && i+n < len(data) && data[from+n] == data[i+n]; {
			n++
		}
		if n < 3 {
			items, i = append(items, item{symbol: int(data[i])}), i+1
		} else {
			items, i = append(items, itemFor(0, 285, n, lengthRange), itemFor(1, 29, i-from, distanceRange)), i+n
		}
	}
	return append(items, item{symbol: endOfBlock})
}

// writeDynamicBlock writes a block that is not the last (3.2.7).
func writeDynamicBlock(w *huffman.BitWriter, items []item) {
	counts := [2][]uint64{make([]uint64, 286), make([]uint64, 30)}
	for _, it := range items {
		counts[it.code][it.symbol]++
	}
	var codes [2]*huffman.Codebook
	var lengths []int
	lengthCounts := make([]uint64, 19)
	for i := range codes {
		codes[i] = new(huffman.Codebook)
		if slices.Max(counts[i]) > 0 {
			codes[i] = must(huffman.NewCodebook(counts[i], 15))
		}
		for symbol := range counts[i] {
			lengths = append(lengths, codes[i].Code(symbol).Len)
			lengthCounts[codes[i].Code(symbol).Len]++
		}
	}
	lengthCode := must(huffman.NewCodebook(lengthCounts, 7))
	check(w.WriteBits(2<<1|(286-257)<<3|(30-1)<<8|(19-4)<<13, 17))
	for _, symbol := range codeLengthOrder {
		check(w.WriteBits(uint64(lengthCode.Code(symbol).Len), 3))
	}
	must(huffman.WriteSymbols(w, lengthCode, lengths))
	writeItems(w, codes, items)
}

func writeItems(w *huffman.BitWriter, codes [2]*huffman.Codebook, items []item) {
	for _, it := range items {
		check(w.WriteSymbol(codes[it.code], it.symbol))
		check(w.WriteBits(uint64(it.value), it.bits))
	}
}

// The first two blocks have no distance codes, and the first has only its end.
func TestDeflate(t *testing.T) {
	inputs := append([][]byte{{}, []byte("no match")}, samples()...)
	var stream bytes.Buffer
	w := huffman.NewBitWriter(&stream, huffman.LSBFirst)
	for _, data := range inputs {
		writeDynamicBlock(w, findMatches(data))
	}
	check(w.WriteBits(1|1<<1, 3+7)) // a last block of the fixed code, with only its end
	check(w.Flush())
	f := inflater{BitReader: huffman.NewBitReader(bytes.NewReader(stream.Bytes()), huffman.LSBFirst)}
	f.inflate()
	if !bytes.Equal(f.out, slices.Concat(inputs...)) {
		t.Error("the inflater read other data")
	}
	if got := must(io.ReadAll(flate.NewReader(&stream))); !bytes.Equal(got, slices.Concat(inputs...)) {
		t.Error("compress/flate read other data")
	}
}
