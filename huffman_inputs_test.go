package huffman

import (
	"bytes"
	"encoding/binary"
	"flag"
	"io"
	"math"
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

// fibonacci returns shuffled bytes whose longest optimal codeword has that many bits.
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

// patchwork returns five stretches of n bytes, each of a different character.
func patchwork(n int) []byte {
	return slices.Concat(prose(n), make([]byte, n), noise(n), skewed(4, n, 100, 156, 2), skewed(5, n, 0, 9, 4))
}

// sparse returns zeros, with on average one other byte in every so many.
func sparse(n, every int) []byte {
	r, b := newRand(6), make([]byte, n)
	for i := range b {
		if v := r.Uint64(); v%uint64(every) == 0 {
			b[i] = byte(1 + v>>32%5)
		}
	}
	return b
}

// array returns n bytes of little-endian elements, each made by next from the one
// before and a random number.
func array(n, elementLen int, next func(previous, random uint64) uint64) []byte {
	r, b, x := newRand(7), make([]byte, 0, n+8), uint64(0x1234_5678_9abc_def0)
	for len(b) < n {
		x = next(x, r.Uint64())
		b = binary.LittleEndian.AppendUint64(b, x)[:len(b)+elementLen]
	}
	return b[:n]
}

// signal returns an array whose elements wander in small steps.
func signal(n, elementLen int) []byte {
	return array(n, elementLen, func(x, r uint64) uint64 { return x + r%41 - 20 })
}

// weights returns an array like floats around zero: a random sign, one of four
// exponents, and a random fraction.
func weights(n, elementLen int) []byte {
	return array(n, elementLen, func(_, r uint64) uint64 {
		const exponent = 0xff << 55
		return (r&^exponent | (125+r>>55&3)<<55) >> (64 - 8*elementLen)
	})
}

// decimals returns an array of float64s that wander in steps of a few hundredths.
func decimals(n int) []byte {
	k := int64(5000)
	return array(n, 8, func(_, r uint64) uint64 {
		k += int64(r%11) - 5
		return math.Float64bits(float64(k) / 100)
	})
}

var fieldLists = []string{"f64", "f32", "i64", "u16", "u8", "i24be,bf16,f32be,u8"}

// layoutOrFields numbers the layouts, and after them fieldLists, round and round.
func layoutOrFields(i int) Option {
	i %= int(LayoutAuto) + 1 + len(fieldLists)
	if Layout(i) <= LayoutAuto {
		return WithLayout(Layout(i))
	}
	return WithFields(fieldLists[i-int(LayoutAuto)-1])
}

// drawData draws data made of a few stretches of different character.
func drawData(t *rapid.T) (data []byte) {
	for range rapid.IntRange(0, 4).Draw(t, "stretches") {
		n := rapid.OneOf(rapid.IntRange(0, 300), rapid.IntRange(0, 20000)).Draw(t, "length")
		switch rapid.SampledFrom([]string{"skewed", "skewed", "sparse", "signal", "weights"}).Draw(t, "character") {
		case "skewed":
			data = append(data, skewed(
				rapid.Uint64().Draw(t, "seed"),
				n,
				rapid.IntRange(0, 255).Draw(t, "base"),
				rapid.IntRange(1, 256).Draw(t, "alphabet"),
				rapid.IntRange(0, 5).Draw(t, "skew"),
			)...)
		case "sparse":
			data = append(data, sparse(n, rapid.IntRange(2, 3000).Draw(t, "one in"))...)
		case "signal":
			data = append(data, signal(n, 2<<rapid.IntRange(0, 2).Draw(t, "element"))...)
		case "weights":
			data = append(data, weights(n, 2<<rapid.IntRange(0, 2).Draw(t, "element"))...)
		}
	}
	return data
}

func drawOptions(t *rapid.T) []Option {
	opts := []Option{WithHeader(Header(rapid.IntRange(0, 1).Draw(t, "header")))}
	if rapid.Bool().Draw(t, "small blocks") {
		opts = append(opts, WithBlockSize(rapid.IntRange(minBlockSize, 40000).Draw(t, "block size")))
	}
	format := rapid.SampledFrom([]Option{{}, WithVersion(1), WithIndex()}).Draw(t, "format")
	if opts = append(opts, format); format != WithVersion(1) {
		opts = append(opts, layoutOrFields(rapid.IntRange(0, int(LayoutAuto)+len(fieldLists)).Draw(t, "layout")))
	}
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
	w.reset(walkRules{limit: 1 << 62, whole: true})
	src := sliceSource{stream, io.EOF}
	for {
		b, err := w.next(&src)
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
