package codecs

// This file tests the library's gzip, zlib and DEFLATE output, by giving it to independent
// readers.

import (
	"bytes"
	"compress/flate"
	"compress/gzip"
	"compress/zlib"
	"errors"
	"flag"
	"hash/crc32"
	"io"
	"maps"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/huffman/huffman"
	"pgregory.net/rapid"
)

var useTools = flag.Bool("inflaters", false, "also test with GNU gzip, pigz (which is zlib) and libdeflate-gzip")

var (
	asGzip    = huffman.WithFormat(huffman.FormatGzip)
	asDeflate = huffman.WithFormat(huffman.FormatDeflate)
	asZlib    = huffman.WithFormat(huffman.FormatZlib)

	deflateFormats = []huffman.Option{asGzip, asDeflate, asZlib}
)

// written returns the stream for some pieces of data, with a Flush after each but the last.
// It checks that a standard reader can deliver everything so far after each Flush.
func written(format huffman.Option, pieces [][]byte, opts ...huffman.Option) []byte {
	var stream bytes.Buffer
	w := huffman.NewWriter(&stream, append(opts, format)...)
	for i, piece := range pieces {
		must(w.Write(piece))
		if i == len(pieces)-1 {
			break
		}
		check(w.Flush())
		if want := slices.Concat(pieces[:i+1]...); len(want) > 0 {
			// A reader that asked for more would wait forever on a live connection.
			source := io.MultiReader(bytes.NewReader(stream.Bytes()), readerFunc(func([]byte) (int, error) {
				panic("the reader needs more than Flush wrote")
			}))
			got := make([]byte, len(want))
			if must(io.ReadFull(standardReader(format, source), got)); !bytes.Equal(got, want) {
				panic("the data before a Flush is wrong")
			}
		}
	}
	check(w.Close())
	return stream.Bytes()
}

func standardReader(format huffman.Option, r io.Reader) io.Reader {
	switch format {
	case asGzip:
		return must(gzip.NewReader(r))
	case asZlib:
		return must(zlib.NewReader(r))
	}
	return flate.NewReader(r)
}

// checkInflates checks each format with the standard library's readers.
func checkInflates(t interface{ Fatalf(string, ...any) }, pieces [][]byte, opts ...huffman.Option) {
	data := slices.Concat(pieces...)
	for _, format := range deflateFormats {
		stream := written(format, pieces, opts...)
		source := bytes.NewReader(stream)
		if got, err := io.ReadAll(standardReader(format, source)); err != nil || !bytes.Equal(got, data) || source.Len() > 0 {
			t.Fatalf("%d bytes came back as %d, with %d of the stream unread (%v)", len(data), len(got), source.Len(), err)
		}
		if len(pieces) > 1 {
			continue
		}
		if !bytes.Equal(stream, must(huffman.Encode(nil, data, append(opts, format)...))) {
			t.Fatalf("for %d bytes, Writer and Encode differ", len(data))
		}
		if most := huffman.MaxEncodedLen(len(data)); len(stream) > most {
			t.Fatalf("%d bytes became %d, over MaxEncodedLen's %d", len(data), len(stream), most)
		}
	}
}

// withCounts returns shuffled data in which the bytes 0, step, 2*step and so on have the
// given counts.
func withCounts(step int, counts ...int) (data []byte) {
	for i, count := range counts {
		data = append(data, bytes.Repeat([]byte{byte(i * step)}, count)...)
	}
	r := newRand(1)
	for i := range data {
		j := r.Uint64() % uint64(i+1)
		data[i], data[j] = data[j], data[i]
	}
	return data
}

// fibonacci returns n counts that, together with one more count of 1, give the deepest
// possible tree.
func fibonacci(n int) []int {
	counts := []int{1, 2}
	for i := 2; i < n; i++ {
		counts = append(counts, counts[i-1]+counts[i-2])
	}
	return counts
}

// deepTokens returns counts whose code has each length a very different number of times, and
// no two neighbours alike. The best code for its header's tokens is then over 7 bits deep.
func deepTokens() []int {
	var counts []int
	for length, times := range map[int]int{2: 1, 3: 1, 4: 2, 5: 3, 6: 5, 7: 8, 8: 13, 9: 21, 10: 34, 11: 55, 12: 89} {
		counts = append(counts, slices.Repeat([]int{1 << (14 - length)}, times)...)
	}
	slices.Sort(counts)
	mixed := make([]int, len(counts))
	for i, count := range counts {
		mixed[2*i%len(counts)+2*i/len(counts)] = count
	}
	return mixed
}

// awkwardInputs are the corners in which inflaters differ. Each has a Flush between its pieces.
func awkwardInputs() map[string][][]byte {
	zeros, text := func(n int) []byte { return make([]byte, n) }, prose(3000)
	return map[string][][]byte{
		"nothing":                  {nil},
		"one byte":                 {{'x'}},
		"one literal":              {zeros(258)},
		"one match":                {zeros(259)},
		"only the last byte value": {bytes.Repeat([]byte{255}, 200)},
		"a long run":               {zeros(1 << 20)},
		"runs at both ends":        {slices.Concat(zeros(517), text, zeros(1000), text, bytes.Repeat([]byte{255}, 2*258+1))},
		"two literals":             {withCounts(255, 500, 500)},
		"every byte value":         {withCounts(1, append(slices.Repeat([]int{3}, 255), 3000)...)},
		"equal lengths":            {withCounts(1, slices.Repeat([]int{20}, 127)...)},
		"a code over 15 bits":      {withCounts(7, fibonacci(23)...)},
		"a token code over 7 bits": {withCounts(1, deepTokens()...)},
		"a full stored block":      {noise(1<<16 - 1)},
		"two stored blocks":        {noise(1 << 16)},
		"stored between coded":     {slices.Concat(prose(20_000), noise(150_000), prose(20_000))},
		"exactly one window":       {prose(128 << 10)},
		"an empty last block":      {text, nil},
		"a Flush after stored":     {noise(100), noise(1), text, nil, zeros(300), {1}},
	}
}

// With nothing held, Flush must write what the standard library's does: the header, for which
// gzip.NewReader waits, and the marker that ends a WebSocket's message.
func TestFlushOfNothingWritesTheMarker(t *testing.T) {
	const marker = "\x00\x00\x00\xff\xff"
	for _, format := range deflateFormats {
		for _, before := range [][]byte{nil, prose(100), prose(3 << 20)} {
			var stream bytes.Buffer
			w := huffman.NewWriter(&stream, format, huffman.WithConcurrency(2))
			must(w.Write(before))
			check(w.Flush())
			flushed := stream.String()
			if !strings.HasSuffix(flushed, marker[1:]) || format == asDeflate && before == nil && flushed != marker {
				t.Errorf("Flush after %d bytes ends with %q", len(before), flushed[max(len(flushed)-20, 0):])
			}
			check(w.Flush())
			if added := stream.String()[len(flushed):]; added != marker {
				t.Errorf("a second Flush after %d bytes wrote %q, want %q", len(before), added, marker)
			}
			check(w.Close())
			if got := must(io.ReadAll(standardReader(format, &stream))); !bytes.Equal(got, before) {
				t.Errorf("read %d bytes, want %d", len(got), len(before))
			}
		}
	}
}

func TestGzipAwkwardInputs(t *testing.T) {
	for name, pieces := range awkwardInputs() {
		t.Run(name, func(t *testing.T) {
			for _, size := range []int{4 << 10, 8<<10 + 1, 128 << 10, 4 << 20} {
				checkInflates(t, pieces, huffman.WithBlockSize(size))
			}
		})
	}
}

// Every platform and kernel set must write these bytes. A change to the encoder's choices may
// change the sum.
func TestGzipSameBytesEverywhere(t *testing.T) {
	const want = 0x8b10704e
	sum, inputs := crc32.New(crc32.MakeTable(crc32.Castagnoli)), awkwardInputs()
	for _, name := range slices.Sorted(maps.Keys(inputs)) {
		sum.Write(written(asGzip, inputs[name]))
	}
	if got := sum.Sum32(); got != want {
		t.Errorf("the streams sum to %#08x, want %#08x", got, uint32(want))
	}
}

func TestGzipProperty(t *testing.T) {
	stretch := rapid.Custom(func(t *rapid.T) []byte {
		n := rapid.OneOf(rapid.IntRange(0, 600), rapid.IntRange(0, 30_000)).Draw(t, "length")
		switch rapid.SampledFrom([]string{"run", "noise", "counts"}).Draw(t, "character") {
		case "run":
			return bytes.Repeat([]byte{rapid.Byte().Draw(t, "byte")}, n)
		case "noise":
			return noise(n)
		}
		return withCounts(rapid.IntRange(1, 255).Draw(t, "step"), rapid.SliceOfN(rapid.IntRange(0, 2000), 0, 60).Draw(t, "counts")...)
	})
	piece := rapid.Map(rapid.SliceOfN(stretch, 0, 4), func(s [][]byte) []byte { return slices.Concat(s...) })
	checkProperty(t, func(t *rapid.T) {
		checkInflates(t, rapid.SliceOfN(piece, 1, 3).Draw(t, "pieces"), huffman.WithBlockSize(rapid.IntRange(4<<10, 70_000).Draw(t, "block size")))
	})
}

func FuzzGzip(f *testing.F) {
	f.Add([]byte{}, uint16(0), uint16(0), uint16(0))
	f.Add(prose(500), uint16(100), uint16(600), uint16(0))
	f.Add(withCounts(7, fibonacci(16)...), uint16(0), uint16(0), uint16(5000))
	f.Fuzz(func(t *testing.T, data []byte, flushAt, runLen, extraBlockSize uint16) {
		at := min(int(flushAt), len(data))
		pieces := [][]byte{data[:at], slices.Concat(data[at:], make([]byte, runLen), data)}
		checkInflates(t, pieces, huffman.WithBlockSize(4<<10+int(extraBlockSize)))
	})
}

func TestGzipWithWorkers(t *testing.T) {
	checkInflates(t, [][]byte{bytes.Repeat(slices.Concat(prose(300_000), noise(200_001)), 7)}, huffman.WithConcurrency(3))
}

// Bytes of 255 take both halves of an Adler-32 past its modulus most often.
func TestZlibChecksumAcrossBatches(t *testing.T) {
	for _, n := range []int{65520, 65521, 65522, 3<<20 + 1} {
		checkInflates(t, [][]byte{bytes.Repeat([]byte{255}, n), prose(100)}, huffman.WithConcurrency(2), huffman.WithBlockSize(65521))
	}
}

func TestGzipAfterReset(t *testing.T) {
	for _, format := range deflateFormats {
		w := huffman.NewWriter(io.Discard, format)
		must(w.Write(prose(200_000)))
		for _, data := range [][]byte{prose(150_000), nil} {
			var stream bytes.Buffer
			w.Reset(&stream)
			must(w.Write(data))
			check(w.Close())
			if !bytes.Equal(stream.Bytes(), written(format, [][]byte{data})) {
				t.Errorf("for %d bytes, a Writer that was Reset differs from a new one", len(data))
			}
		}
	}
}

func TestGzipSizes(t *testing.T) {
	size := func(data ...[]byte) int { return len(must(huffman.Encode(nil, slices.Concat(data...), asGzip))) }
	text := prose(100_000)
	var standard bytes.Buffer
	w := must(gzip.NewWriterLevel(&standard, gzip.HuffmanOnly))
	must(w.Write(text))
	check(w.Close())
	for name, c := range map[string]struct{ got, most int }{
		"text":              {size(text), standard.Len() + standard.Len()/400},
		"text, all counted": {len(must(huffman.Encode(nil, text, asGzip, huffman.WithOptimalCodes()))), standard.Len()},
		"noise":             {size(noise(1 << 20)), 1<<20 + 18 + 8*3*5},
		"a long run":        {size(make([]byte, 1<<20)), 1300},
		"a run within text": {size(text[:30_001], make([]byte, 5000), text[30_001:]), size(text) + 200},
	} {
		if c.got > c.most {
			t.Errorf("%s takes %d bytes, want at most %d", name, c.got, c.most)
		}
	}
}

func TestGzipRefusesWhatItCannotHold(t *testing.T) {
	for _, format := range deflateFormats {
		for _, opt := range []huffman.Option{
			huffman.WithIndex(), huffman.WithLayout(huffman.LayoutAuto), huffman.WithTree(flatTree()), huffman.WithTrees(flatTree()),
			huffman.WithFields("f32"), huffman.WithHeader(huffman.HeaderTree), huffman.WithVersion(1), huffman.WithVersion(2),
		} {
			checkCause(t, errorOf(huffman.Encode(nil, nil, format, opt)), "gzip, zlib and DEFLATE cannot hold")
			checkCause(t, huffman.NewWriter(io.Discard, opt, format).Close(), "gzip, zlib and DEFLATE cannot hold")
			stream := must(huffman.Encode(nil, nil, format, opt, huffman.WithFormat(huffman.FormatHuffman)))
			must(huffman.Decode(nil, stream, format, opt)) // a reader ignores the format
		}
	}
}

func TestReadersNameGzip(t *testing.T) {
	stream := must(huffman.Encode(nil, prose(100), asGzip))
	for _, err := range []error{
		errorOf(huffman.Decode(nil, stream, asGzip)),
		errorOf(huffman.DecodedLen(stream)),
		errorOf(huffman.Inspect(bytes.NewReader(stream))),
		errorOf(io.ReadAll(huffman.NewReader(bytes.NewReader(stream)))),
		errorOf(huffman.NewReaderAt(bytes.NewReader(stream), int64(len(stream)))),
	} {
		if checkCause(t, err, "compress/gzip"); !errors.Is(err, huffman.ErrFormat) {
			t.Errorf("%v does not match ErrFormat", err)
		}
	}
}

// inflateWith runs a tool that takes gzip's flags, and fails on any warning.
func inflateWith(t *testing.T, tool string, stream io.Reader, data io.Writer) {
	t.Helper()
	var warnings strings.Builder
	cmd := exec.Command(tool, "-d", "-c")
	cmd.Stdin, cmd.Stdout, cmd.Stderr = stream, data, &warnings
	if err := cmd.Run(); err != nil || warnings.Len() > 0 {
		t.Fatalf("%s: %v: %s", tool, err, &warnings)
	}
}

func TestInflaters(t *testing.T) {
	if !*useTools {
		t.Skip("needs -inflaters")
	}
	for name, pieces := range awkwardInputs() {
		t.Run(name, func(t *testing.T) {
			for _, tool := range []string{"gzip", "pigz", "libdeflate-gzip"} {
				for _, size := range []int{4 << 10, 128 << 10} {
					var got bytes.Buffer
					inflateWith(t, tool, bytes.NewReader(written(asGzip, pieces, huffman.WithBlockSize(size))), &got)
					if !bytes.Equal(got.Bytes(), slices.Concat(pieces...)) {
						t.Errorf("%s gave the wrong data", tool)
					}
				}
			}
		})
	}

	t.Run("over 4 GiB", func(t *testing.T) {
		piece := slices.Concat(prose(100_000), noise(30_001), make([]byte, 4<<20))
		var stream bytes.Buffer
		w, want, got, size := huffman.NewWriter(&stream, asGzip, huffman.WithConcurrency(2)), crc32.NewIEEE(), crc32.NewIEEE(), int64(0)
		for size <= 1<<32 {
			size += int64(must(io.MultiWriter(w, want).Write(piece)))
		}
		check(w.Close())
		inflateWith(t, "gzip", &stream, writerFunc(func(p []byte) (int, error) {
			size -= int64(len(p))
			return got.Write(p)
		}))
		if size != 0 || got.Sum32() != want.Sum32() {
			t.Errorf("gzip gave the wrong data, with %d bytes missing", size)
		}
	})
}
