package codecs

// This file compares the writing and reading of symbols with obvious models, and benchmarks
// them.

import (
	"bytes"
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/huffman/huffman"
)

func presentSymbols(c *huffman.Codebook) (symbols []int) {
	for symbol, code := range allCodes(c) {
		if code.Len != 0 {
			symbols = append(symbols, symbol)
		}
	}
	return symbols
}

// drawSymbols draws symbols of c, with short codewords the commonest, and returns them
// with their digits.
func drawSymbols(t *rapid.T, c *huffman.Codebook, most int) (symbols []int, digits string) {
	present, random := presentSymbols(c), newRand(rapid.Uint64().Draw(t, "seed"))
	slices.SortStableFunc(present, func(a, b int) int { return c.Code(a).Len - c.Code(b).Len })
	var all strings.Builder
	for range rapid.IntRange(0, most).Draw(t, "symbols") {
		symbol := present[random.Uint64()%uint64(len(present))>>(random.Uint64()%12)]
		symbols = append(symbols, symbol)
		all.WriteString(c.Code(symbol).String())
	}
	return symbols, all.String()
}

func checkSymbolsRoundTrip(t rapid.TB, c *huffman.Codebook, symbols []int) {
	t.Helper()
	var buf bytes.Buffer
	w, got := huffman.NewBitWriter(&buf, huffman.LSBFirst), make([]int, len(symbols))
	err := errors.Join(errorOf(huffman.WriteSymbols(w, c, symbols)), w.Flush(), errorOf(huffman.ReadSymbols(huffman.NewBitReader(&buf, huffman.LSBFirst), c, got)))
	if err != nil || !slices.Equal(got, symbols) {
		t.Errorf("the symbols did not survive a round trip: %v", err)
	}
}

// An octet is a one-byte symbol whose type is not byte. The library's path for bytes must
// accept it too.
type octet uint8

func asOctets(symbols []int) (narrow []octet, ok bool) {
	for _, symbol := range symbols {
		narrow = append(narrow, octet(symbol))
	}
	return narrow, !slices.ContainsFunc(symbols, func(symbol int) bool { return symbol > math.MaxUint8 })
}

func TestBitWriterMatchesModel(t *testing.T) {
	checkProperty(t, func(t *rapid.T) {
		c, order := drawCodebook(t), rapid.SampledFrom(bitOrders).Draw(t, "order")
		var buf bytes.Buffer
		w, want := huffman.NewBitWriter(&buf, order), ""
		for range rapid.IntRange(0, 20).Draw(t, "steps") {
			var err error
			symbols, digits := drawSymbols(t, c, rapid.SampledFrom([]int{3, 20, 10000}).Draw(t, "most"))
			switch rapid.IntRange(0, 3).Draw(t, "step") {
			case 0:
				n := rapid.IntRange(0, 64).Draw(t, "bits")
				v := rapid.Uint64().Draw(t, "value") >> (64 - n)
				err, digits = w.WriteBits(v, n), numberDigits(v, n, order)
			case 1:
				for _, symbol := range symbols {
					err = errors.Join(err, w.WriteSymbol(c, symbol))
				}
			case 2:
				if narrow, ok := asOctets(symbols); ok {
					_, err = huffman.WriteSymbols(w, c, narrow)
				} else {
					_, err = huffman.WriteSymbols(w, c, symbols)
				}
			case 3:
				err, digits = w.Flush(), strings.Repeat("0", -len(want)&7)
			}
			if want += digits; err != nil || w.BitOffset() != int64(len(want)) || len(want)/8-buf.Len() > bitBufferLen+32 {
				t.Fatalf("%v at bit %d of %d, with %d bytes passed on", err, w.BitOffset(), len(want), buf.Len())
			}
		}
		if err := w.Flush(); err != nil || !bytes.Equal(buf.Bytes(), streamBytes(want, order)) {
			t.Errorf("wrong bytes, or %v", err)
		}
	})
}

func TestAppendSymbolsMatchesModel(t *testing.T) {
	checkProperty(t, func(t *rapid.T) {
		c := drawCodebook(t)
		symbols, digits := drawSymbols(t, c, rapid.SampledFrom([]int{60, 600}).Draw(t, "most"))
		narrow, fit := asOctets(symbols)
		want := append([]byte("<"), streamBytes(digits, huffman.MSBFirst)...)
		for room := 1; room < len(want)+10; room++ {
			dst := bytes.Repeat([]byte("<"), room)[:1:room]
			got, bits, err := huffman.AppendSymbols(dst, c, symbols)
			if fit && room%2 == 0 {
				clear(dst[1:room])
				got, bits, err = huffman.AppendSymbols(dst, c, narrow)
			}
			if err != nil || bits != int64(len(digits)) || !bytes.Equal(got, want) || room >= len(want) && &got[0] != &dst[0] {
				t.Fatalf("with a capacity of %d: %x, %d, %v; want %x, %d, in place", room, got, bits, err, want, len(digits))
			}
		}
	})
}

func proseCodebook() *huffman.Codebook {
	return must(huffman.NewCodebook(countsOf(prose(1 << 16))[:], 15))
}

func BenchmarkWriteSymbol(b *testing.B) {
	c, text, w := proseCodebook(), prose(1<<16), huffman.NewBitWriter(io.Discard, huffman.LSBFirst)
	b.SetBytes(int64(len(text)))
	b.ResetTimer()
	for range b.N {
		for _, symbol := range text {
			if err := w.WriteSymbol(c, int(symbol)); err != nil {
				b.Fatal(err)
			}
		}
	}
}

func BenchmarkWriteSymbols(b *testing.B) {
	c, text, w := proseCodebook(), prose(1<<16), huffman.NewBitWriter(io.Discard, huffman.LSBFirst)
	b.SetBytes(int64(len(text)))
	b.ResetTimer()
	for range b.N {
		if _, err := huffman.WriteSymbols(w, c, text); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkAppendSymbols(b *testing.B) {
	c, text, buf := proseCodebook(), prose(15), make([]byte, 0, 64)
	b.ReportAllocs()
	b.ResetTimer()
	for range b.N {
		if _, _, err := huffman.AppendSymbols(buf, c, text); err != nil {
			b.Fatal(err)
		}
	}
}

// errSymbolTooLarge is the error of ReadSymbols for a symbol that does not fit the slice.
var errSymbolTooLarge = func() error {
	c := must(huffman.CodebookFromLengths(append(make([]int, 256), 1)))
	return errorOf(huffman.ReadSymbols(huffman.NewBitReader(strings.NewReader("\x00"), huffman.MSBFirst), c, make([]byte, 1)))
}()

// A readerModel is a BitReader at its most obvious.
type readerModel struct {
	digits    string // those that are left
	codewords map[string]int
	prefixes  map[string]bool // the strings that a codeword starts with
}

func newReaderModel(c *huffman.Codebook) readerModel {
	m := readerModel{codewords: map[string]int{}, prefixes: map[string]bool{}}
	for _, symbol := range presentSymbols(c) {
		digits := c.Code(symbol).String()
		m.codewords[digits] = symbol
		for n := range len(digits) {
			m.prefixes[digits[:n]] = true
		}
	}
	return m
}

func (m *readerModel) take(n int) (taken string, err error) {
	switch {
	case n <= len(m.digits):
		taken, m.digits = m.digits[:n], m.digits[n:]
		return taken, nil
	case m.digits == "":
		return "", io.EOF
	}
	return "", io.ErrUnexpectedEOF
}

func (m *readerModel) readSymbols(count, largest int) (symbols []int, err error) {
	for range count {
		n := 0
		for n <= len(m.digits) && m.prefixes[m.digits[:n]] {
			n++
		}
		if n > len(m.digits) {
			return symbols, errorOf(m.take(n))
		}
		symbol, ok := m.codewords[m.digits[:n]]
		if !ok {
			return symbols, huffman.ErrCorrupt
		} else if symbol > largest {
			return symbols, errSymbolTooLarge
		}
		symbols, m.digits = append(symbols, symbol), m.digits[n:]
	}
	return symbols, nil
}

func readSymbolsAs[S huffman.Symbol](r *huffman.BitReader, c *huffman.Codebook, count int) (symbols []int, err error) {
	dst := make([]S, count)
	n, err := huffman.ReadSymbols(r, c, dst)
	for _, symbol := range dst[:n] {
		symbols = append(symbols, int(symbol))
	}
	return symbols, err
}

func readSymbolsSingly(r *huffman.BitReader, c *huffman.Codebook, count int) (symbols []int, err error) {
	for range count {
		symbol, err := r.ReadSymbol(c)
		if err != nil {
			return symbols, err
		}
		symbols = append(symbols, symbol)
	}
	return symbols, nil
}

var symbolReaders = []struct {
	read    func(*huffman.BitReader, *huffman.Codebook, int) ([]int, error)
	largest int
}{
	{readSymbolsAs[int], math.MaxInt32},
	{readSymbolsAs[byte], math.MaxUint8},
	{readSymbolsAs[uint16], math.MaxUint16},
	{readSymbolsAs[rune], math.MaxInt32},
	{readSymbolsSingly, math.MaxInt32},
}

// checkReads compares a BitReader on every kind of source with the model. Each byte of the
// script is one call: its low three bits choose which, and the others how much to read.
func checkReads(t rapid.TB, c *huffman.Codebook, data, script []byte, order huffman.BitOrder) {
	start := newReaderModel(c)
	start.digits = streamDigits(data, order)
	forEachBitSource(data, order, func(kind string, r *huffman.BitReader, src io.Reader) {
		m, origin := start, 0
		for i, step := range script {
			var err, wantErr error
			same := true
			switch call, size := int(step&7), int(step>>3); {
			case call < len(symbolReaders):
				var got, want []int
				got, err = symbolReaders[call].read(r, c, size*size)
				want, wantErr = m.readSymbols(size*size, symbolReaders[call].largest)
				same = slices.Equal(got, want)
			case call < 7:
				n := size + 33*(call-5)
				read, model := r.ReadBits, &m
				if i%3 == 1 {
					read, model = r.PeekBits, &readerModel{digits: m.digits}
				}
				v, want := uint64(0), ""
				v, err = read(n)
				want, wantErr = model.take(n)
				same = v>>n == 0 && (err != nil || numberDigits(v, n, order) == want)
			default:
				m.digits = m.digits[len(m.digits)%8:]
				if lends(src) && size%2 == 0 {
					r.Reset(src, order)
					origin = 8*len(data) - len(m.digits)
				} else {
					r.Align()
				}
			}
			if at := 8*len(data) - len(m.digits) - origin; !same || !errors.Is(err, wantErr) || r.BitOffset() != int64(at) {
				t.Fatalf("%s, step %d: right values %v, %v at bit %d; want %v at bit %d", kind, i, same, err, r.BitOffset(), wantErr, at)
			}
		}
	})
}

func TestBitReaderMatchesModel(t *testing.T) {
	checkProperty(t, func(t *rapid.T) {
		c, order := drawCodebook(t), rapid.SampledFrom(bitOrders).Draw(t, "order")
		_, digits := drawSymbols(t, c, 3000)
		digits = digits[:len(digits)-rapid.IntRange(0, min(len(digits), 70)).Draw(t, "dropped")]
		data := streamBytes(digits+rapid.StringMatching("[01]{0,90}").Draw(t, "noise"), order)
		checkReads(t, c, data, rapid.SliceOfN(rapid.Byte(), 1, 40).Draw(t, "script"), order)
		checkReads(t, c, data, bytes.Repeat([]byte{0xf8 | rapid.ByteRange(0, 4).Draw(t, "reader")}, 4), order)
	})
}

func FuzzBitReader(f *testing.F) {
	f.Add("0:0 1:10 300:110 70000:1111111111111111111", noise(100), []byte{0x28, 0x29, 0x2a, 0x2c, 0x1d, 0xfe, 7, 0xf8}, true)
	f.Add("5:"+strings.Repeat("0", 64), make([]byte, 20), []byte{0x10, 0x0c}, false)
	f.Fuzz(func(t *testing.T, code string, data, script []byte, lsb bool) {
		c, order := new(huffman.Codebook), huffman.MSBFirst
		if lsb {
			order = huffman.LSBFirst
		}
		if c.UnmarshalText([]byte(code)) == nil {
			checkReads(t, c, data, script, order)
			checkSymbolsRoundTrip(t, c, presentSymbols(c))
		}
	})
}

func TestShortStringsDoNotAllocate(t *testing.T) {
	c, text, buf, out := proseCodebook(), prose(200), make([]byte, 0, 200), make([]byte, 300)
	w, stream, src := huffman.NewBitWriter(io.Discard, huffman.MSBFirst), new(huffman.BitReader), new(bytes.Reader)
	allocs := testing.AllocsPerRun(10, func() {
		packed, _, _ := huffman.AppendSymbols(buf, c, text)
		var r huffman.BitReader
		r.ResetBytes(packed, huffman.MSBFirst)
		n, _ := huffman.ReadSymbols(&r, c, out)
		src.Reset(packed)
		stream.Reset(src, huffman.MSBFirst)
		m, _ := huffman.ReadSymbols(stream, c, out)
		w.Reset(io.Discard, huffman.MSBFirst)
		if _, err := huffman.WriteSymbols(w, c, text); err != nil || w.Flush() != nil || n != m || !bytes.HasPrefix(out[:n], text) {
			t.Error("the text did not survive")
		}
	})
	if allocs != 0 {
		t.Errorf("%v allocations", allocs)
	}
}

// benchmarkReading times read on each kind of source, for bytes and for a large alphabet.
func benchmarkReading(b *testing.B, read func(*huffman.BitReader, *huffman.Codebook, []uint32) error) {
	const n = 1 << 16
	random, letters, tokens := newRand(1), make([]uint32, n), make([]uint32, n)
	for i, letter := range prose(n) {
		letters[i], tokens[i] = uint32(letter), uint32(random.Uint64()%100_000>>(random.Uint64()%16))
	}
	for _, alphabet := range []struct {
		name    string
		symbols []uint32
	}{{"letters", letters}, {"tokens", tokens}} {
		counts := make([]uint64, slices.Max(alphabet.symbols)+1)
		for _, symbol := range alphabet.symbols {
			counts[symbol]++
		}
		c := must(huffman.NewCodebook(counts, 64))
		data, _, _ := huffman.AppendSymbols(nil, c, alphabet.symbols)
		for _, kind := range []string{"plain", "bufio", "a ByteReader"} {
			b.Run(alphabet.name+"/"+kind, func(b *testing.B) {
				r, dst := new(huffman.BitReader), make([]uint32, n)
				for range b.N {
					r.Reset(streamKinds[kind](bytes.NewReader(data)), huffman.MSBFirst)
					if err := read(r, c, dst); err != nil {
						b.Fatal(err)
					}
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N)/n, "ns/symbol")
			})
		}
	}
}

func BenchmarkReadSymbol(b *testing.B) {
	benchmarkReading(b, func(r *huffman.BitReader, c *huffman.Codebook, dst []uint32) error {
		for i := range dst {
			symbol, err := r.ReadSymbol(c)
			if err != nil {
				return err
			}
			dst[i] = uint32(symbol)
		}
		return nil
	})
}

func BenchmarkReadSymbols(b *testing.B) {
	benchmarkReading(b, func(r *huffman.BitReader, c *huffman.Codebook, dst []uint32) error {
		return errorOf(huffman.ReadSymbols(r, c, dst))
	})
}
