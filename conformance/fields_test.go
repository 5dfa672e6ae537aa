package conformance

// This file tests the fields kind: forged blocks of each form of column, and what WithFields
// writes.

import (
	"bytes"
	"fmt"
	"hash/crc32"
	"math"
	"math/big"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/huffman/huffman"
	"pgregory.net/rapid"
)

// generate returns n elements of e bytes. Its random numbers are the same on every platform.
func generate(n, e int, next func(r *rand.Rand) uint64) (data []byte) {
	r := rand.New(rand.NewPCG(1, 2))
	for range n {
		data = appendElement(data, next(r), e)
	}
	return data
}

// timestamps returns n times in milliseconds, five minutes apart but for one gap in every so many.
func timestamps(n int, every uint64) []byte {
	time := uint64(1.7e12)
	return generate(n, 8, func(r *rand.Rand) uint64 {
		if r.Uint64N(every) == 0 {
			time += r.Uint64N(1e7)
		}
		time += 300_000
		return time
	})
}

// gauge returns n floats of e bytes with two decimals. Each differs from the one before by
// at most drift hundredths.
func gauge(n, e int, drift uint64) []byte {
	k := uint64(5000)
	return generate(n, e, func(r *rand.Rand) uint64 {
		k += r.Uint64N(2*drift+1) - drift
		return decimalBits(k, e, 2)
	})
}

// rising returns n integers of e bytes that rise by 0 to 15.
func rising(n, e int) []byte {
	x := uint64(0)
	return generate(n, e, func(r *rand.Rand) uint64 {
		x += r.Uint64N(16)
		return x
	})
}

// drawnFrom returns n elements of e bytes, drawn from a set of the given number of random
// values.
func drawnFrom(values uint64, n, e int) []byte {
	return generate(n, e, func(r *rand.Rand) uint64 { return rand.NewPCG(r.Uint64N(values), 0).Uint64() })
}

// curve returns n integers of e bytes on a parabola, plus two bits of noise.
func curve(n, e int) []byte {
	i := uint64(0)
	return generate(n, e, func(r *rand.Rand) uint64 {
		i++
		return i*i + r.Uint64N(4)
	})
}

// withOddFloats returns floats of e bytes, of which every seventh is one that arithmetic mishandles.
func withOddFloats(floats []byte, e int) []byte {
	odd := map[int][]uint64{
		4: {1 << 31, 0x7F800000, 0xFF800000, 0x7FC00000, 0x7F800001, 0xFFA12345, 1, 0x7F7FFFFF, 0x4BA3D70A, 0xCF000000},
		8: {1 << 63, 0x7FF << 52, 0xFFF << 52, 0x7FF8 << 48, 0x7FF<<52 + 1, 0xFFF4_1234_5678_9ABC, 1, 0x7FF<<52 - 1, 0x42B4_7AE1_47AE_147B, 0xC3E << 52},
	}[e]
	for i := 0; 7*i*e < len(floats); i++ {
		appendElement(floats[:7*i*e], odd[i%len(odd)], e)
	}
	return floats
}

// interleave returns records with an element from each column, which all have n.
func interleave(n int, columns ...[]byte) (data []byte) {
	for i := range n {
		for _, c := range columns {
			data = append(data, c[i*(len(c)/n):][:len(c)/n]...)
		}
	}
	return data
}

func swapped(data []byte, e int) []byte {
	data = slices.Clone(data)
	for x := range slices.Chunk(data, e) {
		slices.Reverse(x)
	}
	return data
}

func encodeWith(t tester, data []byte, opts ...huffman.Option) []byte {
	t.Helper()
	stream, err := huffman.Encode(nil, data, opts...)
	must(t, err)
	return stream
}

func TestPageFields(t *testing.T) {
	payload := hexFromPage(t, `^`+hexBytes+` {2,}(?:one field|decimal,|integers:|a run of nine|corrections:)`)
	var data []byte
	for _, x := range []float32{20.1, 20.2, 20.3, 20.4, 20.5, 20.6, 20.7, 20.8, 20.9, 21} {
		data = appendElement(data, uint64(math.Float32bits(x)), 4)
	}
	checkDecodes(t, version2.forge(nil, block(kindFields, serial, len(data), payload)), nil, data)
}

// Like TestLayoutExamples, these were worked out from the page, without the forger.
func TestFieldsExamples(t *testing.T) {
	repeat := func(n int, s string) string { return strings.Repeat(s, n) }
	for name, c := range map[string]struct{ payload, data string }{
		"a lead, a tail and three big-endian bytes": {
			"\x02\x83\x01\x02\x00" + "LL" + "T" + "\x40cba?\x11\x09z\x11\x09y\x11\x09x\x11\x09?" + "\x00!",
			"LL" + "abc!" + repeat(9, "xyz\x00") + "T",
		},
		"differences that wrap around": {
			"\x01\x01\x00\x00" + "\x01\xFA" + "\x10\x02\x11\x0A\x01",
			"\xFA\xFC\xFD\xFE\xFF\x00\x01\x02\x03\x04\x05\x06",
		},
		"1.5 less one unit, and then zeros plus one": {
			"\x01\x04\x00\x00" + "\x06" + "\x00\x0F\x00\x00\x00" + "\x10\x01\x00\x00\x00\x11\x09\x02",
			"\xFF\xFF\xBF\x3F" + repeat(9, "\x01\x00\x00\x00"),
		},
		"a palette": {
			"\x01\x02\x00\x00" + "\x03\x01\x00" + "\x20zy\x11\x01a\x11\x01b" + "\x10\x00\x11\x0B\x01",
			"zy" + repeat(11, "ab"),
		},
	} {
		stream := version2.forge(nil, block(kindFields, serial, len(c.data), []byte(c.payload)))
		checkDecodes(labelled{t, name}, stream, nil, []byte(c.data))
	}
}

// The library takes many elements at once. To test the remainders, this gives each form
// every small number of elements of each width.
func TestForgedColumnsSmallSizes(t *testing.T) {
	for i, forms := range nestings[:4] {
		for _, w := range allWidths {
			var s batch
			for n := 1; n <= 200; n += stride(37) {
				data := recordData([]width{w}, n%w.len(), n, n/3%w.len())
				s.add(fieldsBlock(data, n%w.len(), []width{w}, asPlanes(n%3, canonicalParts).within(forms...)), data)
			}
			s.check(labelled{t, fmt.Sprintf("form %d, width %02X", i, w)})
		}
	}
}

// extremeDecimals returns a block of integers that a float cannot hold exactly, divided by 10^p,
// and its data. That is worked out without the machine's floating point.
func extremeDecimals(e, p int) (refBlock, []byte) {
	var integers []uint64
	var data []byte
	divisor := new(big.Float).SetInt(new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(p)), nil))
	for _, x := range []uint64{1 << 24, 1 << 31, 1 << 32, 1 << 53, 1 << 54, 1 << 63, 0x1234_5678_9ABC_DE80, 0} {
		for _, k := range []uint64{x - 1, x, x + 1, x + 2, x + 3, -x - 1, -x - 3} {
			integers = append(integers, wrap(k, e))
			f := new(big.Float).SetPrec(53).SetInt64(int64(k) << (64 - 8*e) >> (64 - 8*e))
			quotient, _ := f.Quo(f, divisor).Float64()
			bits := math.Float64bits(quotient)
			if narrow, _ := f.Float32(); e == 4 {
				bits = uint64(math.Float32bits(narrow))
			}
			data = appendElement(data, bits, e)
		}
	}
	integers, data = slices.Repeat(integers, 4), bytes.Repeat(data, 4)
	return oneField(width(e), len(integers), []byte{byte(formDecimal + 4*p)}, plainPlanes.within(formPalette)(integers, e), zeros(e)), data
}

func TestDecimalsRoundAsSpecified(t *testing.T) {
	for _, e := range []int{4, 8} {
		for p := range 23 {
			b, data := extremeDecimals(e, p)
			checkDecodes(labelled{t, fmt.Sprintf("E %d, P %d", e, p)}, version2.forge(nil, b), nil, data)
		}
	}
}

// A block of a few bytes can expand to 4 MiB, with the most fields or with every form at
// its largest. Decoding it must stay within the documented memory.
func TestForgedLargestFields(t *testing.T) {
	if testing.Short() {
		t.Skip("decodes blocks of 4 MiB")
	}
	const n = maxBlockSize / 3
	dense := layoutOf(kindSparse, n-1, ".", runBlock(0xFF, (n-1)/8), runBlock(1<<((n-1)%8)-1, 1), runBlock(0, n-1))
	planes := slices.Concat([]byte{formPlanes + 16}, make([]byte, 4), joinParts(dense))
	palette := slices.Concat([]byte{formPalette, 0xFF, 0xFF}, zeros(4), zeros(2))
	for size, b := range map[int]refBlock{
		3 * n:       oneField(3, n, []byte{formDecimal}, palette, planes),
		255 * 16448: block(kindFields, serial, 255*16448, slices.Concat([]byte{255}, bytes.Repeat([]byte{1}, 255), make([]byte, 2+2*255))),
	} {
		stream := version2.forge(nil, b)
		checkSequential(t, stream, nil, verdict{data: make([]byte, size), at: len(stream)})

		// The bound is that of "Cost" in docs/design.md.
		var before, after runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&before)
		r := huffman.NewReader(bytes.NewReader(version2.forge(nil, b, b)))
		_, err := r.Read(make([]byte, 1))
		must(t, err)
		runtime.GC()
		runtime.ReadMemStats(&after)
		if held := int(after.HeapAlloc - before.HeapAlloc); held > 7*size+512<<10 {
			t.Errorf("a Reader holds %d bytes for a block of %d", held, size)
		}
		runtime.KeepAlive(r)
	}
}

// A fieldsCase is data that calls for some form, and the most bytes that it should take.
type fieldsCase struct {
	name, fields string
	data         []byte
	most         int
}

func fieldsCases() []fieldsCase {
	const n = 20_000
	bits := func(each float64) int { return int(each*n/8) + 300 }
	return []fieldsCase{
		{"a page of gauges", "f64", gauge(120, 8, 5), 180},
		{"gauges", "f64", gauge(n, 8, 7), bits(4)},
		{"narrow gauges", "f32", gauge(n, 4, 7), bits(4)},
		{"big-endian gauges", "f64be", swapped(gauge(n, 8, 7), 8), bits(4)},
		{"gauges and odd floats", "f64", withOddFloats(gauge(n, 8, 7), 8), bits(12)},
		{"narrow gauges and odd floats", "f32", withOddFloats(gauge(n, 4, 7), 4), bits(12)},
		{"scattered gauges and odd floats", "f64", withOddFloats(gauge(n, 8, 1<<20), 8), bits(40)},
		{"timestamps", "i64", timestamps(n, 1000), 8 * n / 500},
		{"24 bits", "u24", rising(n, 3), bits(4)},
		{"24 bits around zero", "i24be", swapped(generate(n, 3, func(r *rand.Rand) uint64 { return r.Uint64N(16) - 8 }), 3), bits(4.8)},
		{"rising bytes", "u8", rising(n, 1), bits(4)},
		{"a curve", "u32", curve(n, 4), bits(3.6)},
		{"16 values", "u16", drawnFrom(16, n, 2), bits(4)},
		{"512 values", "f32", drawnFrom(512, n, 4), bits(9.8)},
		{"1024 values", "i64", drawnFrom(1024, n, 8), bits(16)},
		{"records", "i64,f32,u8", interleave(n, timestamps(n, 1000), gauge(n, 4, 7), rising(n, 1)), bits(8.2)},
	}
}

func TestFieldsShrinkData(t *testing.T) {
	for _, c := range fieldsCases() {
		t.Run(c.name, func(t *testing.T) {
			stream := encodeWith(t, c.data, huffman.WithFields(c.fields))
			checkDecodes(t, stream, nil, c.data)
			if len(stream) > c.most {
				t.Errorf("%d bytes, want at most %d", len(stream), c.most)
			}
		})
	}
}

// The sum changes whenever the encoder's choices do. What matters is that every platform
// and kernel set gets the same one.
func TestFieldsWriteTheSameBytesEverywhere(t *testing.T) {
	const want = 0x6f94f1ed
	sum := crc32.New(crc32.MakeTable(crc32.Castagnoli))
	for _, c := range fieldsCases() {
		sum.Write(encodeWith(t, c.data, huffman.WithFields(c.fields), huffman.WithBlockSize(50_001)))
	}
	if got := sum.Sum32(); got != want {
		t.Errorf("the streams sum to %#08x, want %#08x", got, uint32(want))
	}
}

func TestFieldsDoNoWorseThanLayouts(t *testing.T) {
	const n = 20_000
	for e, layout := range arrayLayouts {
		for name, data := range map[string][]byte{
			"noise": drawnFrom(1<<60, n, e), "zeros": make([]byte, n*e), "sparse": sparseData(n*e, 301), "rising": rising(n, e),
			"text": bytes.Repeat([]byte(goldenProse), 40), "times": timestamps(n, 100), "gauges": gauge(n, 8, 300), "one byte": {7},
		} {
			most := len(encodeWith(t, data, huffman.WithLayout(layout)))
			for _, class := range "uif" {
				fields := fmt.Sprintf("%c%d", class, 8*e)
				if got := len(encodeWith(t, data, huffman.WithFields(fields))); got > most+most/100 {
					t.Errorf("%s as %s: %d bytes, and %d under the layout", name, fields, got, most)
				}
			}
		}
	}
}

var fieldNames = strings.Fields("f64 f32 i64 u8 i8 u16 i16 u24 i24 u32 i32 u64 f16 bf16 f64be f32be i64be u8be u16be i24be bf16be")

// Any bytes survive any fields, wherever the blocks end.
func TestWrittenFields(t *testing.T) {
	cases := fieldsCases()
	checkProperty(t, func(t *rapid.T) {
		c := cases[rapid.IntRange(0, len(cases)-1).Draw(t, "case")]
		if rapid.Bool().Draw(t, "wrong fields") {
			c.fields = strings.Join(rapid.SliceOfN(rapid.SampledFrom(fieldNames), 1, 100).Draw(t, "fields"), ",")
		}
		data := c.data[:rapid.IntRange(0, min(len(c.data), 12_000)).Draw(t, "length")]
		cut := rapid.IntRange(0, len(data)).Draw(t, "flush")
		opts := []huffman.Option{huffman.WithFields(c.fields), huffman.WithBlockSize(rapid.IntRange(4096, 12_000).Draw(t, "block size")), huffman.WithIndex()}
		checkDecodes(t, writeFlushed(t, [][]byte{data[:cut], data[cut:]}, opts...), nil, data)
		if n := len(encodeWith(t, data, opts...)); n > huffman.MaxEncodedLen(len(data)) {
			t.Fatalf("%d bytes pass MaxEncodedLen", n)
		}
	})
}

func TestFieldsKeepInStepAfterFlush(t *testing.T) {
	const n = 3000
	data, opt := interleave(n, timestamps(n, 1000), gauge(n, 4, 7)), huffman.WithFields("i64,f32")
	whole := len(encodeWith(t, data, opt))
	for cut := len(data) / 2; cut < len(data)/2+12; cut++ {
		if got := len(writeFlushed(t, [][]byte{data[:cut], data[cut:]}, opt)); got > whole+150 {
			t.Errorf("a Flush after %d bytes took the stream from %d bytes to %d", cut, whole, got)
		}
	}
}

// The largest blocks have more distinct values than a palette can hold, or just as many.
func TestFieldsInLargeBlocksAndOnWorkers(t *testing.T) {
	if testing.Short() {
		t.Skip("codes megabytes")
	}
	for _, values := range []uint64{1<<16 - 1, 1 << 16, 1<<16 + 1} {
		i := uint64(0)
		data := generate(600_000, 8, func(*rand.Rand) uint64 {
			i++
			return rand.NewPCG(i/2%values, 0).Uint64()
		})
		for _, blockSize := range []int{maxBlockSize, 100_001} {
			opts := []huffman.Option{huffman.WithFields("u64"), huffman.WithBlockSize(blockSize)}
			stream := encodeWith(t, data, opts...)
			opts = append(opts, huffman.WithConcurrency(3))
			checkData(t, "workers", encodeWith(t, data, opts...), stream)
			checkSequential(t, stream, opts, verdict{data: data, at: len(stream)})
		}
	}
}

func TestFieldLists(t *testing.T) {
	data := interleave(500, swapped(rising(500, 2), 2), gauge(500, 8, 3))
	want := encodeWith(t, data, huffman.WithFields("u16be,f64"))
	for _, list := range []string{"U16BE,F64", " u16 be ,\tf64\n", "u 1 6Be,f64"} {
		checkData(t, list, encodeWith(t, data, huffman.WithFields(list)), want)
	}
	encodeWith(t, data, huffman.WithFields(strings.Repeat("u8,", 99)+"u8"))
	for list, cause := range map[string]string{
		"": `field 1 is ""`, "u8,": `field 2 is ""`, "u8,,u8": `field 2 is ""`, "i64, f33": `field 2 is "f33"`, "u8 u8": `field 1 is "u8 u8"`,
		"be": `"be"`, "u16bebe": `"u16bebe"`, "u16le": `"u16le"`, "f8": `"f8"`, "f24": `"f24"`, "İ8": `"İ8"`, "float64": `"float64"`,
		strings.Repeat("u8,", 100) + "u8": "field 101",
	} {
		// An invalid list is an error for a writer even if a later option replaces it. A
		// reader ignores it.
		opts := []huffman.Option{huffman.WithFields(list), huffman.WithFields("u8")}
		if _, err := huffman.Encode(nil, data, opts...); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q: error %v, want %s", list, err, cause)
		}
		_, err := huffman.Decode(nil, want, opts...)
		must(t, err)
	}
}

func TestFieldsAmongOtherOptions(t *testing.T) {
	data, fields, layout := gauge(2000, 8, 3), huffman.WithFields("f64"), huffman.WithLayout(huffman.Layout64)
	if fields != huffman.WithFields("f64") || fields == huffman.WithFields("f32") {
		t.Errorf("options do not compare as their lists do")
	}
	checkData(t, "fields last", encodeWith(t, data, layout, fields), encodeWith(t, data, fields))
	checkData(t, "layout last", encodeWith(t, data, fields, layout), encodeWith(t, data, layout))
	if _, err := huffman.Encode(nil, data, fields, huffman.WithVersion(1)); err == nil {
		t.Errorf("version 1 took fields")
	}
	tree := withShared(t, magicTree)
	checkData(t, "a shared tree", encodeWith(t, []byte(magicText), tree, fields), encodeWith(t, []byte(magicText), tree))

	// A layout must never write a fields block, since older readers know the layouts but
	// not that kind.
	for layout := range huffman.LayoutAuto + 1 {
		for _, b := range splitStream(encodeWith(t, data, huffman.WithLayout(layout)), 0).blocks {
			if b.kind == kindFields {
				t.Errorf("layout %d wrote a fields block", layout)
			}
		}
	}
}
