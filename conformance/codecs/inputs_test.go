package codecs

// This file holds the inputs and helpers that the other tests share.

import (
	"flag"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/huffman/huffman"
	"pgregory.net/rapid"
)

// Limits that the library documents.
const (
	maxCodeLen   = 64
	maxAlphabet  = 1 << 20
	bitBufferLen = 4 << 10
)

// The functions must and check stop the test at any error, which keeps the coders short.

func must[T any](v T, err error) T {
	check(err)
	return v
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

// sampleText returns n made-up words, of which a few are common and most are rare.
func sampleText(n int) (text []byte) {
	zipf := rand.NewZipf(rand.New(rand.NewPCG(1, 0)), 1.1, 2, 20000)
	for i := range n {
		text = append(strconv.AppendUint(text, zipf.Uint64()*37, 36), " \n"[i%12/11])
	}
	return text
}

// samples returns inputs for which compress/flate writes every type of block.
func samples() [][]byte {
	return [][]byte{{}, []byte("abracadabra abracadabra"), slices.Concat(sampleText(30000), noise(70000), make([]byte, 1000), sampleText(500))}
}

func errorOf[T any](_ T, err error) error { return err }

func checkCause(t *testing.T, err error, cause string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), cause) {
		t.Errorf("got %v, want an error about %q", err, cause)
	}
}

// checkProperty runs a property under a fixed seed, unless -rapid.seed gives another.
func checkProperty(t *testing.T, property func(*rapid.T)) {
	t.Helper()
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.nofailfile": "true"} {
		if f := flag.Lookup(name); f.Value.String() == f.DefValue {
			check(f.Value.Set(value))
		}
	}
	rapid.Check(t, property)
}

func newRand(seed uint64) *rand.PCG { return rand.NewPCG(seed, 0) }

func noise(n int) []byte {
	b := make([]byte, n)
	rand.NewChaCha8([32]byte{}).Read(b)
	return b
}

// prose returns the first n bytes of a sampleText.
func prose(n int) []byte { return sampleText(n)[:n] }

func countsOf(data []byte) *huffman.Counts {
	counts := new(huffman.Counts)
	counts.Add(data)
	return counts
}

// flatTree returns a Tree in which every byte value has eight bits.
func flatTree() *huffman.Tree { return must(huffman.Train(nil)) }

func parseCodeword(digits string) huffman.Code {
	return huffman.Code{Bits: must(strconv.ParseUint(digits, 2, 64)), Len: len(digits)}
}

type (
	readerFunc func([]byte) (int, error)
	writerFunc func([]byte) (int, error)
)

func (f readerFunc) Read(p []byte) (int, error)  { return f(p) }
func (f writerFunc) Write(p []byte) (int, error) { return f(p) }
