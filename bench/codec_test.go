package main

import (
	"bytes"
	"compress/gzip"
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/huff0"
	"github.com/huffman/huffman"
	"golang.org/x/net/http2/hpack"
)

// prose returns n bytes of words in random order.
func prose(n int) []byte {
	words := strings.Fields("take the two lightest trees and put the lighter one on the left")
	random := rand.New(rand.NewPCG(1, 2))
	var p []byte
	for len(p) < n {
		p = append(p, words[random.IntN(len(words))]+" "...)
	}
	return p[:n]
}

func TestCodecsRoundTrip(t *testing.T) {
	const block = 128 << 10
	inputs := map[string][]byte{
		"empty":          {},
		"one byte":       {7},
		"two bytes":      {7, 7},
		"short":          prose(200),
		"single-valued":  bytes.Repeat([]byte{7}, 1000),
		"incompressible": randomBytes(1000),
		"mixed blocks":   slices.Concat(prose(block), randomBytes(block), make([]byte, block), prose(5)),
	}
	for _, c := range []codec{
		newStream("stream"), newStream("tree", huffman.WithHeader(huffman.HeaderTree)),
		newOneShot("one shot"), newFSE(), newZstd(), byPlanes(newHuff0X4(), 4), byPlanes(newZstd(), 8),
		newHuff0X1(), newHuff0X4(), newKlauspostFlate(), newStdFlate(), newGzip("compress/gzip", gzip.HuffmanOnly),
	} {
		for name, in := range inputs {
			trial := newTrial(name, [][]byte{in}, c)
			for range 2 { // The second trip reuses the buffers.
				if err := trial.roundTrip(); err != nil {
					t.Error(err)
				}
			}
		}
	}
}

func TestHuff0PaysForNoFramingAndReusesNoTable(t *testing.T) {
	text := prose(128 << 10)
	coded, _, err := huff0.Compress4X(text, nil)
	if err != nil {
		t.Fatal(err)
	}
	in := slices.Concat(text, text, make([]byte, len(text)), randomBytes(1000))
	trial := newTrial("blocks", [][]byte{in}, newHuff0X4())
	if err := trial.roundTrip(); err != nil {
		t.Fatal(err)
	}
	if got, want := trial.size(), 2*len(coded)+1+1000; got != want {
		t.Errorf("size is %d, want %d", got, want)
	}
}

func TestPlanesAreSplitBeforeTiming(t *testing.T) {
	trial := newTrial("pairs", [][]byte{[]byte("a1b2c3d")}, byPlanes(newHuff0X4(), 2))
	if got := string(bytes.Join(trial.inputs, []byte("|"))); got != "abcd|123" {
		t.Errorf("the inputs are %q, want abcd|123", got)
	}
}

func TestHarnessAllocatesNothing(t *testing.T) {
	for _, c := range []codec{newStream("stream"), newHuff0X4(), newFSE()} {
		trial := newTrial("prose", [][]byte{prose(10e3)}, c)
		allocs := testing.AllocsPerRun(20, func() {
			if err := trial.roundTrip(); err != nil {
				t.Fatal(err)
			}
		})
		if allocs != 0 {
			t.Errorf("%s: %v allocations in a warm round trip", c.name, allocs)
		}
	}
}

func TestWrongDecodeIsReported(t *testing.T) {
	for name, fault := range map[string]func(dst, src []byte) []byte{
		"flipped bit": func(dst, src []byte) []byte { dst[copy(dst, src)-1] ^= 1; return dst },
		"short":       func(dst, src []byte) []byte { return append(dst[:0], src[1:]...) },
		"no work":     func(dst, _ []byte) []byte { return dst },
	} {
		calls := 0
		faulty := codec{
			encode: func(dst, src []byte) ([]byte, error) { return append(dst, src...), nil },
			decode: func(dst, src []byte) ([]byte, error) {
				if calls++; calls == 2 { // One bad decode among good ones.
					return fault(dst, src), nil
				}
				return append(dst[:0], src...), nil
			},
		}
		b := bench{rounds: 2, sample: 1}
		if err := b.measure(newContest(name, [][]byte{prose(100)}, faulty)); !errors.Is(err, errMismatch) {
			t.Errorf("%s: got %v, want %v", name, err, errMismatch)
		}
	}
}

func TestCycleVerify(t *testing.T) {
	for got, want := range map[string]error{
		"abcabca": nil, "abcabcb": errMismatch, "abcabc": errMismatch, "abcabcab": errMismatch,
	} {
		if err := cycle("abc").verify(strings.NewReader(got), 7); !errors.Is(err, want) {
			t.Errorf("%q: got %v, want %v", got, err, want)
		}
	}
}

// TestHPACKAgreesWithXNet also decodes each string with a bit flipped and with ones
// added, which makes bad padding and end symbols.
func TestHPACKAgreesWithXNet(t *testing.T) {
	book, err := hpackCodebook()
	if err != nil {
		t.Fatal(err)
	}
	random := rand.New(rand.NewPCG(1, 0))
	for range 5000 {
		texts := [][]byte{prose(4096), randomBytes(4096)}
		text := texts[random.IntN(2)][random.IntN(4000):][:1+random.IntN(40)]
		if err := checkHPACK(book, text); err != nil {
			t.Fatal(err)
		}
		src := append(hpack.AppendHuffmanString(nil, string(text)), "\xff\xff\xff\xff"[:random.IntN(2)*random.IntN(5)]...)
		src[random.IntN(len(src))] ^= 1 << random.IntN(8)
		got, err := decodeHPACK(make([]byte, 2*len(src)), book, src)
		want, wantErr := hpack.HuffmanDecodeToString(src)
		if string(got) != want || (err == nil) != (wantErr == nil) {
			t.Fatalf("%x decodes to %q, %v; x/net gives %q, %v", src, got, err, want, wantErr)
		}
	}
}
