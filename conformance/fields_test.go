package conformance

// This file tests the fields kind: forged blocks of each form of column, and what WithFields
// writes.

import (
	"bytes"
	"cmp"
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

// inTurn returns n elements of e bytes, in which the given number of random values come round in turn.
func inTurn(values uint64, n, e int) []byte {
	i := uint64(0)
	return generate(n, e, func(*rand.Rand) uint64 {
		i++
		return rand.NewPCG(i%values, 0).Uint64()
	})
}

// counter returns n binary64 decimals with p places. Their integer begins at start, and rises by
// 900 to 1,100.
func counter(n int, start uint64, p int) []byte {
	return generate(n, 8, func(r *rand.Rand) uint64 {
		start += 900 + r.Uint64N(201)
		return decimalBits(start, 8, p)
	})
}

// scattered returns n decimals of e bytes with p places, whose integers are random and under limit.
func scattered(n, e int, limit uint64, p int) []byte {
	return generate(n, e, func(r *rand.Rand) uint64 { return decimalBits(r.Uint64N(limit), e, p) })
}

// floatsOf returns f(0) to f(n-1) as floats of e bytes.
func floatsOf(n, e int, f func(i int) float64) (data []byte) {
	for i := range n {
		bits := math.Float64bits(f(i))
		if e == 4 {
			bits = uint64(math.Float32bits(float32(f(i))))
		}
		data = appendElement(data, bits, e)
	}
	return data
}

// withOne puts x in the place of element i, which has 8 bytes.
func withOne(data []byte, i int, x uint64) []byte {
	appendElement(data[:8*i], x, 8)
	return data
}

// coarseTimes returns n whole seconds of one month, in nanoseconds and in no order.
func coarseTimes(n int) []byte {
	return generate(n, 8, func(r *rand.Rand) uint64 { return (1.55e9 + r.Uint64N(31*86400)) * 1e9 })
}

// These are the bits of the usual NaN, and of the one that math.NaN returns, which no binary32 widens to.
const quietNaN, goNaN = 0x7FF8 << 48, 0x7FF8<<48 + 1

// withGaps puts gap in the place of that percentage of the elements, which have e bytes.
func withGaps(data []byte, e, percent int, gap uint64) []byte {
	r := rand.New(rand.NewPCG(3, 4))
	for x := range slices.Chunk(data, e) {
		if r.Uint64N(100) < uint64(percent) {
			appendElement(x[:0], gap, e)
		}
	}
	return data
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
	for _, forms := range nestings3[:7] {
		for _, w := range allWidths {
			var s batch
			for n := 1; n <= 200; n += stride(37) {
				data := recordData([]width{w}, n%w.len(), n, n/3%w.len())
				if w == 8 && slices.Contains(forms, formNarrowed) {
					copy(data[n%8:], widenAll(recordData([]width{4}, 0, n, 0)))
				}
				s.add(fieldsBlock(data, n%w.len(), []width{w}, asPlanes(n%3, canonicalParts).within(forms...)), data)
			}
			t := labelled{t, fmt.Sprintf("form %d, width %02X", forms, w)}
			if len(s.blocks) == 0 {
				t.Fatalf("no block fits")
			}
			checkDecodes(t, version3.forge(nil, s.blocks...), nil, s.data)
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

// extremeScaled returns a block of n elements whose products and sums wrap around, and its data.
func extremeScaled(e, n int) (refBlock, []byte) {
	const base, factor = 0xFEDC_BA98_7654_F210, 0x8123_4567_89AB_CDEE
	var quotients []uint64
	var data []byte
	for i := range n {
		q := wrap([]uint64{0, 1, 3, math.MaxUint64, 1 << (8*e - 1)}[i%5], e)
		quotients, data = append(quotients, q), appendElement(data, base+factor*q, e)
	}
	start := appendElement(appendElement([]byte{formScaled}, base, e), factor, e)
	return oneField(width(e), n, start, plainPlanes.within(formPalette)(quotients, e)), data
}

// extremeNarrowed returns a block of the floats that a machine's conversion may mishandle, and its
// data. That was worked out by hand.
func extremeNarrowed() (refBlock, []byte) {
	var narrow []uint64
	var data []byte
	for _, pair := range [][2]uint64{
		{0, 0},
		{0x00000001, 0x36A0_0000_0000_0000}, // the least denormal
		{0x00000005, 0x36C4_0000_0000_0000},
		{0x007FFFFF, 0x380F_FFFF_C000_0000}, // the greatest
		{0x00800000, 0x3810_0000_0000_0000},
		{0x3FC00000, 0x3FF8_0000_0000_0000}, // 1.5
		{0x7F7FFFFF, 0x47EF_FFFF_E000_0000},
		{0x7F800000, 0x7FF0_0000_0000_0000}, // infinity
		{0x7F800001, 0x7FF0_0000_2000_0000}, // signalling NaNs
		{0x7FBFFFFF, 0x7FF7_FFFF_E000_0000},
		{0x7FC00000, 0x7FF8_0000_0000_0000}, // quiet ones
		{0x7FFFFFFF, 0x7FFF_FFFF_E000_0000},
	} {
		for sign := range uint64(2) {
			narrow, data = append(narrow, sign<<31|pair[0]), appendElement(data, sign<<63|pair[1], 8)
		}
	}
	return oneField(8, len(narrow), []byte{formNarrowed}, plainPlanes(narrow, 4)), data
}

func TestExtremesOfVersion3(t *testing.T) {
	for _, e := range elementLens {
		b, data := extremeScaled(e, 101)
		checkDecodes(labelled{t, fmt.Sprint("scaled, E ", e)}, version3.forge(nil, b), nil, data)
	}
	b, extremes := extremeNarrowed()
	checkDecodes(t, version3.forge(nil, b), nil, extremes)

	// The library narrows those floats too, but not if any bit of one would be lost.
	data := append(extremes, widenAll(drawnFrom(1<<60, 1000, 4))...)
	for _, lost := range []uint64{0, goNaN, 0x7FF<<52 + 1, 1, 0x3690 << 48, 0x36A8 << 48, 0x47F << 52, 0x3FF<<52 + 1<<28} {
		data := appendElement(slices.Clone(data), lost, 8)
		stream := encodeWith(t, data, huffman.WithFields("f64"), version3.option())
		checkDecodes(t, stream, nil, data)
		if narrowed := slices.Contains(formsOf(t, stream), formNarrowed); narrowed != (lost == 0) {
			t.Errorf("with the float %#x, narrowed is %v", lost, narrowed)
		}
	}
}

// formsOf returns the forms of a stream's columns, in the order that they are written.
func formsOf(t *testing.T, stream []byte) (forms []int) {
	for _, b := range splitStream(stream, 0).blocks {
		d := payloadDecoder{version: b.variant.version()}
		_, err := d.decode(b.refBlock, 0)
		must(t, err)
		for _, c := range d.columns {
			forms = append(forms, c.form)
		}
	}
	return forms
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
	// This has each form of version 3 too, with a bitmap that leaves out nothing.
	gaps := slices.Concat([]byte{formGaps, 0, 0, 0, 0}, joinParts(runBlock(0xFF, n/8), runBlock(1<<(n%8)-1, 1)))
	scaled := append([]byte{formScaled}, make([]byte, 8)...)
	for _, b := range []refBlock{
		oneField(3, n, []byte{formDecimal}, palette, planes),
		oneField(3, n, gaps, scaled, []byte{formDecimal}, palette, planes),
		oneField(8, n/8*3, []byte{formNarrowed, formDecimal}, palette, palette),
		block(kindFields, serial, 255*16448, slices.Concat([]byte{255}, bytes.Repeat([]byte{1}, 255), make([]byte, 2+2*255))),
	} {
		stream, size := version3.forge(nil, b), b.size
		checkSequential(t, stream, nil, verdict{data: make([]byte, size), at: len(stream)})

		// The bound is that of "Cost" in docs/design.md.
		var before, after runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&before)
		r := huffman.NewReader(bytes.NewReader(version3.forge(nil, b, b)))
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
	most3        int // in version 3, or 0 if that is the same
}

func fieldsCases() []fieldsCase {
	const n = 20_000
	bits := func(each float64) int { return int(each*n/8) + 300 }
	return append([]fieldsCase{
		{"a page of gauges", "f64", gauge(120, 8, 5), 180, 0},
		{"gauges", "f64", gauge(n, 8, 7), bits(4), 0},
		{"narrow gauges", "f32", gauge(n, 4, 7), bits(4), 0},
		{"big-endian gauges", "f64be", swapped(gauge(n, 8, 7), 8), bits(4), 0},
		{"gauges and odd floats", "f64", withOddFloats(gauge(n, 8, 7), 8), bits(12), 0},
		{"narrow gauges and odd floats", "f32", withOddFloats(gauge(n, 4, 7), 4), bits(12), 0},
		{"scattered gauges and odd floats", "f64", withOddFloats(gauge(n, 8, 1<<20), 8), bits(40), 0},
		{"timestamps", "i64", timestamps(n, 1000), 8 * n / 500, 0},
		{"24 bits", "u24", rising(n, 3), bits(4), 0},
		{"24 bits around zero", "i24be", swapped(generate(n, 3, func(r *rand.Rand) uint64 { return r.Uint64N(16) - 8 }), 3), bits(4.8), 0},
		{"rising bytes", "u8", rising(n, 1), bits(4), 0},
		{"a curve", "u32", curve(n, 4), bits(3.6), 0},
		{"16 values", "u16", drawnFrom(16, n, 2), bits(4), 0},
		{"512 values", "f32", drawnFrom(512, n, 4), bits(9.8), 0},
		{"1024 values", "i64", drawnFrom(1024, n, 8), bits(16), 0},
		{"records", "i64,f32,u8", interleave(n, timestamps(n, 1000), gauge(n, 4, 7), rising(n, 1)), bits(8.2), 0},
	}, cliffCases()...)
}

// cliffCases are ordinary columns that take several times the space if their form is missed.
func cliffCases() []fieldsCase {
	const n = 8192
	volumes := generate(n, 8, func(r *rand.Rand) uint64 { return (90_000 + r.Uint64N(1<<16)) * 10_000 })
	now := uint64(1.7e18)
	slowClock := generate(n, 8, func(r *rand.Rand) uint64 { // both its values and its steps recur
		now += r.Uint64N(4) * 1e6
		return now
	})
	aroundZero := generate(n, 4, func(r *rand.Rand) uint64 { return (r.Uint64N(200)-100)*1001 + 5 })
	smallNoise := generate(n, 8, func(r *rand.Rand) uint64 { return r.Uint64N(3) + r.Uint64N(3) - 2 })
	phase := 0
	noisyCycle := generate(n, 8, func(r *rand.Rand) uint64 {
		phase++
		return []uint64{5000, 5951, 5588, 4412, 4049}[phase%5] + r.Uint64N(8) + r.Uint64N(8)
	})
	level := uint64(0)
	held := generate(n, 8, func(r *rand.Rand) uint64 {
		if r.Uint64N(20) == 0 {
			level = r.Uint64N(1 << 30)
		}
		return level
	})
	sum := 1.7e9
	summed := generate(n, 8, func(r *rand.Rand) uint64 { // its rounding errors add up
		sum += float64(900+r.Uint64N(201)) / 1000
		return math.Float64bits(sum)
	})
	return []fieldsCase{
		{"a sawtooth in eighths", "f64", floatsOf(n, 8, func(i int) float64 { return float64(i%5) / 8 }), 400, 0},
		{"a page of a square wave", "f64", floatsOf(1000, 8, func(i int) float64 { return float64(i / 5 % 2 * 1234) }), 150, 0},
		{"a parabola that outgrows its fractions", "f32", floatsOf(4*n, 4, func(i int) float64 { return float64(i*i) / 64 }), 9200, 0},
		{"noise of either sign", "i64", smallNoise, 2400, 0},
		{"a noisy cycle", "i64", noisyCycle, 6000, 0},
		{"levels that are held", "u64", held, 2500, 2200},
		{"seconds that were added up", "f64", summed, 9800, 0},
		{"coarse times and one sentinel", "i64", withOne(coarseTimes(6433), 1000, math.MaxUint64), 35_000, 18_000},
		{"widened gauges and one NaN", "f64", withOne(widenAll(gauge(n, 4, 100)), 1000, goNaN), 10_500, 8200},
		{"100 IDs in turn", "u64", inTurn(100, n, 8), 1100, 0},
		{"2,000 IDs in turn", "u64", inTurn(2000, n, 8), 17_500, 0},
		{"3,777 IDs in turn", "u64", inTurn(3777, n, 8), 31_000, 0},
		{"a page of IDs in turn", "u32", inTurn(400, 1000, 4), 1700, 0},
		{"33 floats in turn", "f64", bytes.Repeat(scattered(33, 8, 1e8, 8), 249), 550, 0},
		{"5,000 values", "u32", drawnFrom(5000, 32768, 4), 68_000, 0},
		{"seconds with 3 places", "f64", counter(n, 1.7e12, 3), 8800, 0},
		{"prices with 8 places", "f64", counter(n, 6e12, 8), 8800, 0},
		{"decimals of 15 digits", "f64", counter(n, 9e14, 5), 8800, 0},
		{"a slow clock in nanoseconds", "i64", slowClock, 2200, 0},
		{"whole numbers of 7 digits", "f32", scattered(n, 4, 1<<24, 0), 3*n + 100, 0},
		{"sales, mostly NaN", "f64", withGaps(scattered(3201, 8, 1<<25, 0), 8, 82, quietNaN), 3000, 2400},
		{"prices, nearly all NaN", "f64", withGaps(scattered(n, 8, 60_000, 2), 8, 95, goNaN), 2000, 1300},
		{"a counter with NaNs", "f64", withGaps(counter(n, 1e6, 0), 8, 10, goNaN), 14_500, 8800},
		{"a sentinel", "i32", withGaps(rising(n, 4), 4, 5, 1<<31), 6800, 4600},
		{"mostly zeros", "u32", withGaps(drawnFrom(1<<60, n, 4), 4, 60, 0), 16_500, 14_700},
		{"coarse times", "i64", coarseTimes(6433), 35_000, 18_000},
		{"round volumes", "i64", volumes, 28_000, 2*n + 100},
		{"multiples around zero", "i32", aroundZero, 8500, 8100},
		{"a page of widened gauges", "f64", widenAll(gauge(1000, 4, 100)), 3200, 1100},
		{"widened gauges with NaNs", "f64", withGaps(widenAll(gauge(n, 4, 100)), 8, 10, goNaN), 20_000, 8200},
	}
}

func TestFieldsShrinkData(t *testing.T) {
	for _, c := range fieldsCases() {
		t.Run(c.name, func(t *testing.T) {
			for v, most := range map[variant]int{version2: c.most, version3: cmp.Or(c.most3, c.most)} {
				stream := encodeWith(t, c.data, huffman.WithFields(c.fields), v.option())
				checkDecodes(t, stream, nil, c.data)
				if len(stream) > most {
					t.Errorf("%s: %d bytes, want at most %d", v.name(), len(stream), most)
				}
			}
		})
	}
}

// However many values are missing, the others are found to be decimals.
func TestDecimalsAmongNaNs(t *testing.T) {
	for _, percent := range []int{1, 30, 50, 80, 97} {
		for e, nan := range map[int]uint64{4: 0x7FC00000, 8: goNaN} {
			data := withGaps(scattered(8192, e, 60_000, 2), e, percent, nan)
			for _, v := range []variant{version2, version3} {
				stream := encodeWith(t, data, huffman.WithFields(fmt.Sprint("f", 8*e)), v.option())
				if forms := formsOf(t, stream); !slices.Contains(forms, formDecimal) {
					t.Errorf("%s, E %d, %d%% NaN: the forms are %d", v.name(), e, percent, forms)
				}
			}
		}
	}
}

// The sum changes whenever the encoder's choices do. What matters is that every platform
// and kernel set gets the same one.
func TestFieldsWriteTheSameBytesEverywhere(t *testing.T) {
	const want = 0x6517653a
	sum := crc32.New(crc32.MakeTable(crc32.Castagnoli))
	for _, c := range fieldsCases() {
		for _, v := range []variant{version2, version3} {
			sum.Write(encodeWith(t, c.data, huffman.WithFields(c.fields), huffman.WithBlockSize(50_001), v.option()))
			sum.Write(encodeWith(t, c.data[:960], huffman.WithFields(c.fields), v.option()))
		}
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
			c.fields = strings.Join(rapid.SliceOfN(rapid.SampledFrom(fieldNames), 1, 255).Draw(t, "fields"), ",")
		}
		data := c.data[:rapid.IntRange(0, min(len(c.data), 12_000)).Draw(t, "length")]
		cut := rapid.IntRange(0, len(data)).Draw(t, "flush")
		opts := []huffman.Option{huffman.WithFields(c.fields), huffman.WithBlockSize(rapid.IntRange(4096, 12_000).Draw(t, "block size"))}
		opts = append(opts, rapid.SampledFrom([]variant{indexed, indexed3}).Draw(t, "variant").options()...)
		checkDecodes(t, writeFlushed(t, [][]byte{data[:cut], data[cut:]}, opts...), nil, data)
		if n := len(encodeWith(t, data, opts...)); n > huffman.MaxEncodedLen(len(data)) {
			t.Fatalf("%d bytes pass MaxEncodedLen", n)
		}
	})
}

// Every bit survives the forms of version 3, even where multiples wrap around or gaps lie at the ends.
func TestWrittenMultiplesAndGaps(t *testing.T) {
	checkProperty(t, func(t *rapid.T) {
		e := rapid.SampledFrom(elementLens).Draw(t, "E")
		number := rapid.OneOf(rapid.Uint64(), rapid.SampledFrom([]uint64{1 << (8*e - 1), 1<<(8*e-1) - 1, 1 << (8*e - 2), math.MaxUint64}))
		base, factor, quotients := number.Draw(t, "base"), number.Draw(t, "factor"), rapid.Uint64Range(1, 5000).Draw(t, "quotients")
		data := generate(rapid.IntRange(4, 3000).Draw(t, "n"), e, func(r *rand.Rand) uint64 { return base + factor*r.Uint64N(quotients) })
		if e == 4 && rapid.Bool().Draw(t, "widened") {
			data, e = widenAll(data), 8
		}
		data = withGaps(data, e, rapid.IntRange(0, 100).Draw(t, "percent of gaps"), number.Draw(t, "gap"))
		for _, class := range "uif" {
			checkDecodes(t, encodeWith(t, data, huffman.WithFields(fmt.Sprintf("%c%d", class, 8*e)), version3.option()), nil, data)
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
	encodeWith(t, data, huffman.WithFields(strings.Repeat("u8,", 254)+"u8"))
	for list, cause := range map[string]string{
		"": `field 1 is ""`, "u8,": `field 2 is ""`, "u8,,u8": `field 2 is ""`, "i64, f33": `field 2 is "f33"`, "u8 u8": `field 1 is "u8 u8"`,
		"be": `"be"`, "u16bebe": `"u16bebe"`, "u16le": `"u16le"`, "f8": `"f8"`, "f24": `"f24"`, "İ8": `"İ8"`, "float64": `"float64"`,
		strings.Repeat("u8,", 255) + "u8": "field 256",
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
