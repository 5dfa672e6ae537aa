package huffman

import (
	"bytes"
	"flag"
	"io"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// Inputs and helpers for the tests. The generators use integers only, and give the
// same bytes on every platform.

// check runs a property under a fixed seed, unless -rapid.seed gives another.
func check(t *testing.T, property func(*rapid.T)) {
	t.Helper()
	setDefault := func(name, value string) {
		if f := flag.Lookup(name); f.Value.String() == f.DefValue {
			if err := f.Value.Set(value); err != nil {
				t.Fatal(err)
			}
		}
	}
	setDefault("rapid.seed", "1")
	setDefault("rapid.nofailfile", "true")
	rapid.Check(t, property)
}

func newRand(seed uint64) *rand.PCG { return rand.NewPCG(seed, 0) }

func noise(n int) []byte {
	r, b := newRand(1), make([]byte, n)
	for i := range b {
		b[i] = byte(r.Uint64())
	}
	return b
}

// prose returns bytes with the letter frequencies of English.
func prose(n int) []byte {
	const letters = "It was a quiet evening, and the old keeper of the light had nothing to do " +
		"but watch the ships go by; there were seventeen of them before the rain came.\n"
	r, b := newRand(2), make([]byte, n)
	for i := range b {
		b[i] = letters[r.Uint64()%uint64(len(letters))]
	}
	return b
}

// skewed returns bytes from an alphabet of that size, from base up. The higher the
// skew, the more the first ones dominate.
func skewed(seed uint64, n, base, alphabet, skew int) []byte {
	r, b := newRand(seed), make([]byte, n)
	for i := range b {
		v := uint64(alphabet)
		for range skew {
			v = 1 + r.Uint64()%v
		}
		b[i] = byte(uint64(base) + r.Uint64()%v)
	}
	return b
}

// fibonacci returns shuffled bytes whose longest optimal word has that many bits.
func fibonacci(depth int) []byte {
	b := []byte{0, 1, 2}
	for symbol, older, count := 3, 1, 3; symbol <= depth; symbol, older, count = symbol+1, count, count+older {
		b = append(b, bytes.Repeat([]byte{byte(symbol)}, count)...)
	}
	r := newRand(3)
	for i := range b {
		j := r.Uint64() % uint64(i+1)
		b[i], b[j] = b[j], b[i]
	}
	return b
}

// patchwork returns parts of different character, which make every kind of block.
func patchwork(part int) []byte {
	return slices.Concat(prose(part), make([]byte, part), noise(part), skewed(4, part, 100, 156, 2), skewed(5, part, 0, 9, 4))
}

// drawData draws data made of a few parts.
func drawData(t *rapid.T) (data []byte) {
	for range rapid.IntRange(0, 4).Draw(t, "parts") {
		data = append(data, skewed(
			rapid.Uint64().Draw(t, "seed"),
			rapid.OneOf(rapid.IntRange(0, 300), rapid.IntRange(0, 20000)).Draw(t, "length"),
			rapid.IntRange(0, 255).Draw(t, "base"),
			rapid.IntRange(1, 256).Draw(t, "alphabet"),
			rapid.IntRange(0, 5).Draw(t, "skew"),
		)...)
	}
	return data
}

func drawOptions(t *rapid.T) []Option {
	opts := []Option{WithHeader(Header(rapid.IntRange(0, 1).Draw(t, "header")))}
	if rapid.Bool().Draw(t, "small blocks") {
		opts = append(opts, WithBlockSize(rapid.IntRange(minBlockSize, 40000).Draw(t, "block size")))
	}
	opts = append(opts, rapid.SampledFrom([]Option{{}, WithVersion(1), WithIndex()}).Draw(t, "format"))
	if rapid.Bool().Draw(t, "shared") {
		opts = append(opts, WithTree(trained(drawData(t))))
	}
	return opts
}

func must[T *Tree | *ReaderAt | []byte | uint64](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func countsOf(data []byte) *Counts {
	counts := new(Counts)
	counts.Add(data)
	return counts
}

func trained(sample []byte) *Tree { return must(Train(countsOf(sample))) }

func encode(data []byte, opts ...Option) []byte { return must(Encode(nil, data, opts...)) }

// blocksOf returns the blocks of a valid stream.
func blocksOf(stream []byte) (blocks []block) {
	var w walker
	w.reset(&sliceSource{stream}, walkRules{limit: 1 << 62, whole: true})
	for {
		b, err := w.next()
		if err == io.EOF {
			return blocks
		} else if err != nil {
			panic(err)
		}
		blocks = append(blocks, *b)
	}
}

// optimalCost is Huffman's algorithm at its most obvious.
func optimalCost(counts *Counts) (cost uint64) {
	weights := slices.DeleteFunc(slices.Clone(counts[:]), func(c uint64) bool { return c == 0 })
	if len(weights) == 1 {
		return weights[0]
	}
	for len(weights) > 1 {
		slices.Sort(weights)
		weights = append(weights[2:], weights[0]+weights[1])
		cost += weights[len(weights)-1]
	}
	return cost
}

type (
	readerFunc func([]byte) (int, error)
	writerFunc func([]byte) (int, error)
)

func (f readerFunc) Read(p []byte) (int, error)  { return f(p) }
func (f writerFunc) Write(p []byte) (int, error) { return f(p) }
