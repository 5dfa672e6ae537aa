package huffman

import (
	"bytes"
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func presentSymbols(c *Codebook) (symbols []int) {
	for symbol, code := range codesOf(c) {
		if code.Len != 0 {
			symbols = append(symbols, symbol)
		}
	}
	return symbols
}

// drawSymbols draws symbols of c, with short codewords the commonest, and returns them
// with their digits.
func drawSymbols(t *rapid.T, c *Codebook, most int) (symbols []int, digits string) {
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

func checkSymbolsRoundTrip(t rapid.TB, c *Codebook, symbols []int) {
	t.Helper()
	var buf bytes.Buffer
	w, got := NewBitWriter(&buf, LSBFirst), make([]int, len(symbols))
	err := errors.Join(errorOf(WriteSymbols(w, c, symbols)), w.Flush(), errorOf(ReadSymbols(NewBitReader(&buf, LSBFirst), c, got)))
	if err != nil || !slices.Equal(got, symbols) {
		t.Errorf("the symbols did not survive a round trip: %v", err)
	}
}

func TestBitWriterMatchesModel(t *testing.T) {
	check(t, func(t *rapid.T) {
		c, order := drawCodebook(t), rapid.SampledFrom(bitOrders).Draw(t, "order")
		var buf bytes.Buffer
		w, want := NewBitWriter(&buf, order), ""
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
				_, err = WriteSymbols(w, c, symbols)
			case 3:
				err, digits = w.Flush(), strings.Repeat("0", -len(want)&7)
			}
			if want += digits; err != nil || w.BitOffset() != int64(len(want)) || cap(w.out.buf) != bitBufferLen+bitBufferSlack {
				t.Fatalf("%v at bit %d of %d, with a buffer of %d", err, w.BitOffset(), len(want), cap(w.out.buf))
			}
		}
		if err := w.Flush(); err != nil || !bytes.Equal(buf.Bytes(), streamBytes(want, order)) {
			t.Errorf("wrong bytes, or %v", err)
		}
	})
}

func TestAppendSymbolsMatchesModel(t *testing.T) {
	check(t, func(t *rapid.T) {
		c := drawCodebook(t)
		symbols, digits := drawSymbols(t, c, 60)
		want := append([]byte("<"), streamBytes(digits, MSBFirst)...)
		for room := 1; room < len(want)+10; room++ {
			dst := bytes.Repeat([]byte("<"), room)[:1:room]
			got, bits, err := AppendSymbols(dst, c, symbols)
			if err != nil || bits != int64(len(digits)) || !bytes.Equal(got, want) || room >= len(want) && &got[0] != &dst[0] {
				t.Fatalf("with a capacity of %d: %x, %d, %v; want %x, %d, in place", room, got, bits, err, want, len(digits))
			}
		}
	})
}

func proseCodebook() *Codebook { return mustCodebook(NewCodebook(countsOf(prose(1 << 16))[:], 15)) }

func BenchmarkWriteSymbol(b *testing.B) {
	c, text, w := proseCodebook(), prose(1<<16), NewBitWriter(io.Discard, LSBFirst)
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
	c, text, w := proseCodebook(), prose(1<<16), NewBitWriter(io.Discard, LSBFirst)
	b.SetBytes(int64(len(text)))
	b.ResetTimer()
	for range b.N {
		if _, err := WriteSymbols(w, c, text); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkAppendSymbols(b *testing.B) {
	c, text, buf := proseCodebook(), prose(15), make([]byte, 0, 64)
	b.ReportAllocs()
	b.ResetTimer()
	for range b.N {
		if _, _, err := AppendSymbols(buf, c, text); err != nil {
			b.Fatal(err)
		}
	}
}

// A readerModel is a BitReader at its most obvious.
type readerModel struct {
	digits    string // those that are left
	codewords map[string]int
	prefixes  map[string]bool // the strings that a codeword starts with
}

func newReaderModel(c *Codebook) readerModel {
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
			return symbols, ErrCorrupt
		} else if symbol > largest {
			return symbols, errSymbolTooLarge
		}
		symbols, m.digits = append(symbols, symbol), m.digits[n:]
	}
	return symbols, nil
}

func readSymbolsAs[S Symbol](r *BitReader, c *Codebook, count int) (symbols []int, err error) {
	dst := make([]S, count)
	n, err := ReadSymbols(r, c, dst)
	for _, symbol := range dst[:n] {
		symbols = append(symbols, int(symbol))
	}
	return symbols, err
}

func readSymbolsSingly(r *BitReader, c *Codebook, count int) (symbols []int, err error) {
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
	read    func(*BitReader, *Codebook, int) ([]int, error)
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
func checkReads(t rapid.TB, c *Codebook, data, script []byte, order BitOrder) {
	start := newReaderModel(c)
	start.digits = streamDigits(data, order)
	forEachBitSource(data, order, func(kind string, r *BitReader, _ io.Reader) {
		m := start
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
				v, want := uint64(0), ""
				v, err = r.ReadBits(n)
				want, wantErr = m.take(n)
				same = v>>n == 0 && (err != nil || numberDigits(v, n, order) == want)
			default:
				r.Align()
				m.digits = m.digits[len(m.digits)%8:]
			}
			if at := 8*len(data) - len(m.digits); !same || !errors.Is(err, wantErr) || r.BitOffset() != int64(at) {
				t.Fatalf("%s, step %d: right values %v, %v at bit %d; want %v at bit %d", kind, i, same, err, r.BitOffset(), wantErr, at)
			}
		}
	})
}

func TestBitReaderMatchesModel(t *testing.T) {
	check(t, func(t *rapid.T) {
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
		c, order := new(Codebook), MSBFirst
		if lsb {
			order = LSBFirst
		}
		if c.UnmarshalText([]byte(code)) == nil {
			checkReads(t, c, data, script, order)
			checkSymbolsRoundTrip(t, c, presentSymbols(c))
		}
	})
}

func TestShortStringsDoNotAllocate(t *testing.T) {
	c, text, buf, out := proseCodebook(), prose(200), make([]byte, 0, 200), make([]byte, 300)
	w, stream, src := NewBitWriter(io.Discard, MSBFirst), new(BitReader), new(bytes.Reader)
	allocs := testing.AllocsPerRun(10, func() {
		packed, _, _ := AppendSymbols(buf, c, text)
		var r BitReader
		r.ResetBytes(packed, MSBFirst)
		n, _ := ReadSymbols(&r, c, out)
		src.Reset(packed)
		stream.Reset(src, MSBFirst)
		m, _ := ReadSymbols(stream, c, out)
		w.Reset(io.Discard, MSBFirst)
		if _, err := WriteSymbols(w, c, text); err != nil || w.Flush() != nil || n != m || !bytes.HasPrefix(out[:n], text) {
			t.Error("the text did not survive")
		}
	})
	if allocs != 0 {
		t.Errorf("%v allocations", allocs)
	}
}

// benchmarkReading times read on each kind of source, for bytes and for a large alphabet.
func benchmarkReading(b *testing.B, read func(*BitReader, *Codebook, []uint32) error) {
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
		c := mustCodebook(NewCodebook(counts, 64))
		data, _, _ := AppendSymbols(nil, c, alphabet.symbols)
		for _, kind := range []string{"plain", "bufio", "a ByteReader"} {
			b.Run(alphabet.name+"/"+kind, func(b *testing.B) {
				r, dst := new(BitReader), make([]uint32, n)
				for range b.N {
					r.Reset(streamKinds[kind](bytes.NewReader(data)), MSBFirst)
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
	benchmarkReading(b, func(r *BitReader, c *Codebook, dst []uint32) error {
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
	benchmarkReading(b, func(r *BitReader, c *Codebook, dst []uint32) error { return errorOf(ReadSymbols(r, c, dst)) })
}
