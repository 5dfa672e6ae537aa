package huffman

import (
	"bytes"
	"encoding/binary"
	"flag"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// This file tests the round trip, the size of streams and the options. It ends with the inputs
// and helpers that all the package's tests share.

// roundTrip sends data through each way to write and each way to read.
func roundTrip(data []byte, opts ...Option) error {
	stream := encode(data, opts...)
	if most := MaxEncodedLen(len(data)); len(stream) > most {
		return fmt.Errorf("%d bytes became %d, over MaxEncodedLen's %d", len(data), len(stream), most)
	}
	var written, copied bytes.Buffer
	w := NewWriter(&written, opts...)
	if _, err := w.Write(data); err != nil || w.Close() != nil || !bytes.Equal(written.Bytes(), stream) {
		return fmt.Errorf("for %d bytes, Writer and Encode differ (%v)", len(data), err)
	}
	if got, err := Decode(nil, stream, opts...); err != nil || !bytes.Equal(got, data) {
		return fmt.Errorf("Decode of %d bytes gave %d (%v)", len(data), len(got), err)
	}
	if _, err := io.Copy(&copied, NewReader(&written, opts...)); err != nil || !bytes.Equal(copied.Bytes(), data) {
		return fmt.Errorf("a Reader of %d bytes gave %d (%v)", len(data), copied.Len(), err)
	}
	return nil
}

func TestRoundTrip(t *testing.T) {
	var everyValue []byte
	for i := range 256 * 40 {
		everyValue = append(everyValue, byte(i))
	}
	inputs := map[string][]byte{
		"nothing":     nil,
		"one byte":    {0},
		"one value":   bytes.Repeat([]byte{0xff}, 200_000),
		"two values":  skewed(1, 5000, 255, 2, 0),
		"128 values":  skewed(1, 9000, 64, 128, 0),
		"every value": everyValue,
		"noise":       noise(20_000),
		"patchwork":   patchwork(30_000),
		"deep":        fibonacci(20),
	}
	eachKernelSet(t, func(t *testing.T) {
		for name, data := range inputs {
			for _, opt := range []Option{{}, WithHeader(HeaderTree), WithBlockSize(minBlockSize), WithTree(trained(data))} {
				if err := roundTrip(data, opt); err != nil {
					t.Errorf("%s: %v", name, err)
				}
			}
		}
	})
}

func TestRoundTripAtBoundaries(t *testing.T) {
	sizes := []int{vectorLen, minPivoted, 512, minPivotedShared, minBlockSize, chunkLen, 2 * chunkLen, segmentLen}
	if !testing.Short() {
		sizes = append(sizes, 2*minBlockSize, 1<<16, 2*segmentLen, defaultBlockSize, 2*defaultBlockSize)
	}
	data := prose(slices.Max(sizes) + 1)
	options := []Option{{}, WithHeader(HeaderTree), WithBlockSize(minBlockSize), WithTree(trained(data))}
	for n := range 2 * vectorLen {
		sizes = append(sizes, 3*n+1)
	}
	eachKernelSet(t, func(t *testing.T) {
		for _, size := range sizes {
			for n := size - 1; n <= size+1; n++ {
				for _, opt := range options {
					if err := roundTrip(data[:n], opt); err != nil {
						t.Fatal(err)
					}
				}
			}
		}
	})
}

func TestLargestBlocks(t *testing.T) {
	if testing.Short() {
		t.Skip("takes many megabytes")
	}
	deep, text := fibonacci(30), prose(maxBlockSize+1)
	if longest := must(NewTree(countsOf(deep))).table.longest(); longest != 30 || len(deep) > maxBlockSize {
		t.Fatalf("the input has %d bytes and %d-bit codewords", len(deep), longest)
	}
	if blocks := blocksOf(encode(deep, WithBlockSize(maxBlockSize))); len(blocks) != 1 {
		t.Fatalf("the deep input became %d blocks, so none has a 30-bit codeword", len(blocks))
	}
	eachKernelSet(t, func(t *testing.T) {
		for _, data := range [][]byte{deep, text[:maxBlockSize-1], text[:maxBlockSize], text} {
			for _, h := range []Header{HeaderCanonical, HeaderTree} {
				if err := roundTrip(data, WithBlockSize(maxBlockSize), WithHeader(h)); err != nil {
					t.Error(err)
				}
			}
		}
	})
}

func TestRoundTripProperty(t *testing.T) {
	eachKernelSet(t, func(t *testing.T) {
		check(t, func(t *rapid.T) {
			if err := roundTrip(drawData(t), drawOptions(t)...); err != nil {
				t.Fatal(err)
			}
		})
	})
}

// Kernels overshoot, but never into memory that is the caller's.
func TestCallersMemoryIsRespected(t *testing.T) {
	eachKernelSet(t, func(t *testing.T) {
		in, out := guardedPages(t, 80_000), guardedPages(t, 80_000)
		atEnd := func(region []byte, n int) []byte { return region[len(region)-n:] }
		for _, n := range []int{1, 100, 255, 300, 1000, 1024, 4097, 70_001} {
			text := prose(n)
			for opt, data := range map[Option][]byte{
				{}:                       text,
				WithTree(trained(text)):  text,
				WithLayout(LayoutSparse): sparse(n, 30),
				WithLayout(Layout32):     signal(n, 4),
			} {
				want := encode(data, opt)
				src := append(atEnd(in, n)[:0], data...)
				stream := must(Encode(atEnd(out, len(want))[:0], src, opt))
				checkBytes(t, "stream", stream, want)
				clear(src)
				checkBytes(t, "data", must(Decode(src[:0], stream, opt)), data)
				checkBytes(t, "data at a page's start", must(Decode(in[:0:n], append(out[:0], want...), opt)), data)

				pattern := noise(2*n + 200)
				buf := slices.Clone(pattern)
				end := len(must(Encode(buf[:7], data, opt)))
				checkBytes(t, "around Encode's output", buf, slices.Concat(pattern[:7], want, pattern[end:]))
				copy(buf, pattern)
				end = len(must(Decode(buf[:7], want, opt)))
				checkBytes(t, "around Decode's output", buf, slices.Concat(pattern[:7], data, pattern[end:]))
			}
		}
	})
}

// Another goroutine may own the spare capacity past a result, so no call may touch it even for
// a moment. Here it cannot even be read.
func TestNothingIsTouchedPastTheResult(t *testing.T) {
	const longest = jobLen + 200_000
	sizes := []int{1, 63, 64, 200, 1000, 4097, segmentLen + 1, defaultBlockSize + 5, longest}
	eachKernelSet(t, func(t *testing.T) {
		region := guardedRoom(t, MaxEncodedLen(longest), MaxEncodedLen(longest))
		roomFor := func(result []byte) []byte { return region[len(region)-len(result):][:0] }
		for _, n := range sizes {
			text := prose(n)
			for _, c := range []struct {
				data []byte
				opt  Option
			}{
				{text, Option{}},
				{text, WithIndex()},
				{text, WithConcurrency(2)},
				{text, WithFormat(FormatGzip)},
				{text, WithFormat(FormatZlib)},
				{sparse(n, 1000), WithFormat(FormatDeflate)},
				{text, WithTree(trained(text))},
				{append(text[:n/2:n/2], make([]byte, n-n/2)...), WithBlockSize(minBlockSize)},
				{skewed(1, n, 0, 16, 0), Option{}}, // the whole tree is flat
				{noise(n), Option{}},
				{sparse(n, 30), WithLayout(LayoutSparse)},
				{signal(n, 4), WithLayout(Layout32)},
			} {
				if n == longest && testing.Short() && c.opt != WithConcurrency(2) {
					continue
				}
				stream := encode(c.data, c.opt)
				checkBytes(t, "Encode", must(Encode(roomFor(stream), c.data, c.opt)), stream)

				buffer := bytes.NewBuffer(roomFor(stream))
				w := NewWriter(buffer, c.opt)
				if _, err := w.Write(c.data); err != nil || w.Close() != nil {
					t.Fatal(err)
				}
				checkBytes(t, "Writer", buffer.Bytes(), stream)

				if c.opt.setting == setFormat {
					continue
				}
				checkBytes(t, "Decode", must(Decode(roomFor(c.data), stream, c.opt)), c.data)
				buffer = bytes.NewBuffer(roomFor(c.data))
				if _, err := NewReader(bytes.NewReader(stream), c.opt).WriteTo(buffer); err != nil {
					t.Fatal(err)
				}
				checkBytes(t, "WriteTo", buffer.Bytes(), c.data)
			}
		}
	})
}

// Every platform and kernel set must write these bytes. A change to the encoder's
// choices may change the sum; the golden files are what may never change.
func TestSameBytesEverywhere(t *testing.T) { checkSumOfStreams(t, Option{}, 0x26eb26f4) }

// This is the sum at commit 623dc2a, where all codes were optimal.
func TestOptimalCodesKeepTheirBytes(t *testing.T) {
	checkSumOfStreams(t, WithOptimalCodes(), 0x6339d76e)
}

func checkSumOfStreams(t *testing.T, codes Option, want uint32) {
	data := slices.Concat(patchwork(20_000), fibonacci(18), prose(70_000))
	numbers := slices.Concat(signal(20_000, 2), weights(20_000, 4), signal(20_000, 8), sparse(20_000, 100), prose(9000))
	tree := trained(prose(5000))
	eachKernelSet(t, func(t *testing.T) {
		sum := crc32.New(crc32.MakeTable(crc32.Castagnoli))
		for _, opt := range []Option{{}, WithHeader(HeaderTree), WithBlockSize(5000), WithTree(tree), WithVersion(1), WithIndex()} {
			for _, n := range []int{0, 20, 200, 700, 3000, len(data)} {
				sum.Write(encode(data[:n], opt, codes))
			}
		}
		for layout := range LayoutAuto + 1 {
			sum.Write(encode(numbers, WithLayout(layout), WithBlockSize(20_001), codes))
		}
		if got := sum.Sum32(); got != want {
			t.Errorf("the streams sum to %#08x, want %#08x", got, want)
		}
	})
}

func TestEveryBlockIsOptimalOnRequest(t *testing.T) {
	check(t, func(t *rapid.T) {
		data := slices.Concat(drawData(t), drawData(t))
		request := rapid.SampledFrom([]Option{WithOptimalCodes(), WithHeader(HeaderTree)}).Draw(t, "request")
		for _, b := range blocksOf(encode(data, append(drawOptions(t), request)...)) {
			if b.kind != kindCanonical && b.kind != kindTree {
				continue
			}
			var d blockDecoder
			n, err := kinds[b.kind].coder.(huffmanCoder).readHeader(&d, b.payload)
			if err != nil {
				t.Fatal(err)
			}
			var tree Tree
			d.shape.assignCodewords(&tree.table)
			counts := countsOf(data[b.at.decoded:][:b.size])
			got, want := must(tree.Cost(counts)), optimalCost(counts)
			if got != want || bytesFor(int(got)) != b.payloadLen-n {
				t.Fatalf("%d bits in %d bytes; the optimum is %d", got, b.payloadLen-n, want)
			}
		}
	})
}

func TestDefaultCodesCostLittle(t *testing.T) {
	check(t, func(t *rapid.T) {
		data, opts := slices.Concat(drawData(t), drawData(t), drawData(t)), drawOptions(t)
		got, optimal := len(encode(data, opts...)), len(encode(data, append(opts, WithOptimalCodes())...))
		if 100*got > 102*optimal {
			t.Fatalf("the stream has %d bytes, and %d with optimal codes", got, optimal)
		}
	})
}

func TestOnlyLongInputsGetFlatterCodes(t *testing.T) {
	groups := func(data []byte, opts ...Option) int {
		var d blockDecoder
		if _, err := (huffmanCoder{}).readHeader(&d, blocksOf(encode(data, opts...))[0].payload); err != nil {
			t.Fatal(err)
		}
		return d.shape.n
	}
	long := skewed(1, minFlattenedWindow, 0, 100, 2)
	if got, optimal := groups(long), groups(long, WithOptimalCodes()); 3*got > 2*optimal {
		t.Errorf("the code has %d flat subtrees, and the optimal one has %d", got, optimal)
	}
	checkBytes(t, "one byte fewer", encode(long[1:]), encode(long[1:], WithOptimalCodes()))
}

func TestShortInputsGrowLittle(t *testing.T) {
	for n := range 101 {
		for _, data := range [][]byte{noise(n), prose(n), make([]byte, n)} {
			if got := len(encode(data)); got > n+9 {
				t.Errorf("%d bytes became %d", n, got)
			}
		}
	}
}

func TestMaxEncodedLen(t *testing.T) {
	data := noise(50_000)
	for _, blockSize := range []int{minBlockSize, minBlockSize + 1, chunkLen + 1, maxBlockSize} {
		if got, most := len(encode(data, WithBlockSize(blockSize), WithIndex())), MaxEncodedLen(len(data)); got > most || most > len(data)+120 {
			t.Errorf("block size %d: %d bytes against a bound of %d", blockSize, got, most)
		}
	}
	for _, n := range []int{-1, math.MinInt, math.MaxInt, math.MaxInt - 1000} {
		if got := MaxEncodedLen(n); got != -1 {
			t.Errorf("MaxEncodedLen(%d) = %d, want -1", n, got)
		}
	}
}

func TestInvalidOptions(t *testing.T) {
	deep := make([]int, 34)
	for i := range deep {
		deep[i] = min(i+1, 33)
	}
	stream := encode([]byte("data"))
	for _, c := range []struct {
		opt         Option
		cause       string
		write, read bool // which directions it concerns
	}{
		{WithHeader(2), "header form 2", true, false},
		{WithHeader(-1), "header form -1", true, false},
		{WithBlockSize(0), "block size of 0", true, false},
		{WithBlockSize(minBlockSize - 1), "block size of 4095", true, false},
		{WithBlockSize(maxBlockSize + 1), "block size of 4194305", true, false},
		{WithFormat(-1), "format -1", true, false},
		{WithFormat(FormatZlib + 1), "format 4", true, false},
		{WithLayout(-1), "layout -1", true, false},
		{WithLayout(LayoutAuto + 1), "layout 6", true, false},
		{WithVersion(0), "version 0", true, false},
		{WithVersion(4), "version 4", true, false},
		{WithVersion(257), "version 257", true, false},
		{WithTrees(trained(nil), nil), "not nil (tree 1 of WithTrees)", true, true},
		{WithConcurrency(-1), "concurrency of -1", true, true},
		{WithMaxSize(-1), "-1 is negative", false, true},
		{WithTree(nil), "not nil", true, true},
		{WithTree(new(Tree)), "at least one symbol", true, true},
		{WithTree(must(TreeFromLengths(deep))), "at most 32 bits", true, true},
		{WithTree(must(TreeFromLengths([]int{1, 2}))), "incomplete", true, true},
	} {
		expect := func(call string, concerned bool, err error) {
			t.Helper()
			if concerned != (err != nil) || err != nil && !strings.Contains(err.Error(), c.cause) {
				t.Errorf("%s with an option about %q: got %v, want an error: %v", call, c.cause, err, concerned)
			}
		}
		w := NewWriter(io.Discard, c.opt)
		_, err := w.Write(nil)
		expect("Write", c.write, err)
		w.Reset(io.Discard)
		_, err = w.ReadFrom(strings.NewReader(""))
		expect("ReadFrom", c.write, err)
		expect("Flush", c.write, w.Flush())
		expect("Writer.Close", c.write, w.Close())
		_, err = Encode(nil, nil, c.opt)
		expect("Encode", c.write, err)

		r := NewReader(bytes.NewReader(stream), c.opt)
		_, err = r.Read(make([]byte, 1))
		expect("Read", c.read, err)
		r.Reset(bytes.NewReader(stream))
		_, err = r.WriteTo(io.Discard)
		expect("WriteTo", c.read, err)
		expect("Reader.Close", c.read, r.Close())
		_, err = Decode(nil, stream, c.opt)
		expect("Decode", c.read, err)
		_, err = NewReaderAt(bytes.NewReader(stream), int64(len(stream)), c.opt)
		expect("NewReaderAt", c.read, err)
	}
}

func TestLastOptionCounts(t *testing.T) {
	data := prose(10_000)
	checkBytes(t, "stream", encode(data, WithHeader(HeaderTree), WithHeader(HeaderCanonical)), encode(data))
}

func TestVersion1RefusesWhatItCannotHold(t *testing.T) {
	for _, opt := range []Option{WithIndex(), WithLayout(LayoutSparse), WithLayout(LayoutAuto)} {
		for _, opts := range [][]Option{{opt, WithVersion(1)}, {WithVersion(1), opt}} {
			if _, err := Encode(nil, nil, opts...); err == nil || !strings.Contains(err.Error(), "version 1 cannot hold") {
				t.Errorf("Encode returned %v", err)
			}
			if _, err := Decode(nil, encode(nil), opts...); err != nil {
				t.Errorf("a reader must ignore those options: %v", err)
			}
		}
		checkBytes(t, "stream", encode(nil, WithVersion(1), opt, WithVersion(2)), encode(nil, opt))
	}
}

// A block is read whole before any of it is written, so a short input and its output
// may share a buffer.
func TestOutputMayReuseTheInputsBuffer(t *testing.T) {
	data := prose(7000)
	want := encode(data)
	buf := bytes.NewBuffer(append(make([]byte, 0, 2*len(data)), data...))

	in := buf.Bytes()
	buf.Reset()
	w := NewWriter(buf, WithBlockSize(minBlockSize))
	if _, err := w.Write(in); err != nil || w.Close() != nil {
		t.Fatal(err)
	}
	checkBytes(t, "Writer", buf.Bytes(), encode(data, WithBlockSize(minBlockSize)))

	in = append(in[:0], want...)
	buf.Reset()
	if _, err := io.Copy(buf, NewReader(bytes.NewReader(in))); err != nil {
		t.Fatal(err)
	}
	checkBytes(t, "Reader", buf.Bytes(), data)

	checkBytes(t, "Encode", must(Encode(in[:0], buf.Bytes())), want)
}

func TestDesignQuotesTheSource(t *testing.T) {
	page := string(must(os.ReadFile("docs/design.md")))
	quotes := regexp.MustCompile("(?s)from `(\\w+\\.go)`:\n\n```go\n(.*?)```").FindAllStringSubmatch(page, -1)
	if blocks := strings.Count(page, "```go"); len(quotes) != blocks || blocks < 2 {
		t.Fatalf("%d of %d Go blocks name their file; want the builder and the rebuild at least", len(quotes), blocks)
	}
	for _, quote := range quotes {
		if file, code := quote[1], quote[2]; !strings.Contains(string(must(os.ReadFile(file))), code) {
			t.Errorf("docs/design.md quotes what %s no longer says:\n%s", file, code)
		}
	}
}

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

// layoutOrFields returns option i of a repeating list: each layout, and then each of fieldLists.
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

func must[T *Tree | *ReaderAt | []byte | uint64 | int | int64](v T, err error) T {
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
