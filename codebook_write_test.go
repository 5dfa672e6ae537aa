package huffman

import (
	"bytes"
	"errors"
	"io"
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
