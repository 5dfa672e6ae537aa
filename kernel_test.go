package huffman

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"math"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sys/cpu"
)

// The kernel tests compare every version of a kernel with an obvious model of it. This
// file has what they share, and the tests of counting, sorting and the CRC.

// eachKernelSet runs f under every kernel set that the CPU has.
func eachKernelSet(t *testing.T, f func(t *testing.T)) {
	defer func(was kernelSet) { kernels = was }(kernels)
	for _, kernels = range kernelSets() {
		t.Run(kernels.String(), f)
	}
}

// A cpuFeature is a feature that some kernel sets need.
type cpuFeature struct {
	name     string // in GODEBUG
	has      *bool
	neededBy []kernelSet
}

// cpuFeatures has the table of kernel sets in docs/design.md, for this architecture. Every
// set needs the first feature.
var cpuFeatures = map[string][]cpuFeature{
	"amd64": {
		{"avx", &cpu.X86.HasAVX, []kernelSet{avx512, avx2}},
		{"avx2", &cpu.X86.HasAVX2, []kernelSet{avx512, avx2}},
		{"bmi1", &cpu.X86.HasBMI1, []kernelSet{avx512, avx2}},
		{"bmi2", &cpu.X86.HasBMI2, []kernelSet{avx512, avx2}},
		{"popcnt", &cpu.X86.HasPOPCNT, []kernelSet{avx512, avx2}},
		{"avx512f", &cpu.X86.HasAVX512F, []kernelSet{avx512}},
		{"avx512bw", &cpu.X86.HasAVX512BW, []kernelSet{avx512}},
		{"avx512vl", &cpu.X86.HasAVX512VL, []kernelSet{avx512}},
		{"avx512vbmi", &cpu.X86.HasAVX512VBMI, []kernelSet{avx512}},
		{"avx512vbmi2", &cpu.X86.HasAVX512VBMI2, []kernelSet{avx512}},
		{"avx512bitalg", &cpu.X86.HasAVX512BITALG, []kernelSet{avx512}},
		{"avx512vpopcntdq", &cpu.X86.HasAVX512VPOPCNTDQ, []kernelSet{avx512}},
		{"avx512vpclmulqdq", &cpu.X86.HasAVX512VPCLMULQDQ, []kernelSet{avx512}},
		{"avx512gfni", &cpu.X86.HasAVX512GFNI, []kernelSet{avx512}},
	},
	"arm64": {{"asimd", &cpu.ARM64.HasASIMD, []kernelSet{neon}}},
}[runtime.GOARCH]

// TestKernelSets checks that the set in use is the best one that the CPU and GODEBUG allow,
// and that a set is dropped if any one of its features is missing. It also prints the set
// in use, which .ci/run reads.
func TestKernelSets(t *testing.T) {
	available := kernelSets()
	t.Logf("kernels in use: %v; available: %v", kernels, available)

	var ruledOut []kernelSet
	settings := strings.Split(os.Getenv("GODEBUG"), ",")
	for _, f := range cpuFeatures {
		if !*f.has || slices.Contains(settings, "cpu."+f.name+"=off") {
			ruledOut = append(ruledOut, f.neededBy...)
		}
	}

	// Pretend that the CPU has every feature. A build without assembly still has one set.
	for _, f := range cpuFeatures {
		defer func(was bool) { *f.has = was }(*f.has)
		*f.has = true
	}
	all := []kernelSet{plainGo}
	if len(kernelSets()) > 1 {
		all = slices.Concat(cpuFeatures[0].neededBy, all)
	}
	without := func(sets []kernelSet) []kernelSet {
		return slices.DeleteFunc(slices.Clone(all), func(k kernelSet) bool { return slices.Contains(sets, k) })
	}

	if want := without(ruledOut); !slices.Equal(available, want) || kernels != want[0] {
		t.Errorf("using %v of %v, want the first of %v", kernels, available, want)
	}
	for _, f := range cpuFeatures {
		*f.has = false
		if got, want := kernelSets(), without(f.neededBy); !slices.Equal(got, want) {
			t.Errorf("without %s the sets are %v, want %v", f.name, got, want)
		}
		*f.has = true
	}
}

// guardedRoom returns at least n bytes, whose capacity goes on for at least spare bytes. Where
// the system can make pages unreadable, kernel_guard_test.go replaces it with mappedRoom.
var guardedRoom = func(_ *testing.T, n, spare int) []byte { return make([]byte, n, n+spare) }

// guardedPages returns at least n bytes that lie between two unreadable pages.
func guardedPages(t *testing.T, n int) []byte { return slices.Clip(guardedRoom(t, n, 0)) }

// A rig hands out buffers that touch an unreadable page, so that a kernel faults if it
// strays beyond what its contract allows.
type rig struct {
	*rand.Rand
	regions [][]byte
	used    int
	atEnd   bool // whether buffers end at that page, or start after it
}

const maxRigLen = maxCountLen + 2*slack

// buffer returns n bytes of noise with spare bytes of capacity after them.
func (r *rig) buffer(n, spare int) []byte {
	b := r.regions[r.used]
	r.used++
	if r.atEnd {
		b = b[len(b)-n-spare:]
	}
	b = b[: n+spare : n+spare]
	noise := r.Uint32()
	for i := range b {
		noise = noise*1664525 + 1013904223
		b[i] = byte(noise >> 24)
	}
	return b[:n]
}

// bits returns room for n bits from pos, and the slack.
func (r *rig) bits(pos, n int) []byte { return r.buffer((pos+n)/8+slack, 0) }

// eachCase calls f with lengths around every cutoff and every bit position.
func eachCase(t *testing.T, f func(t *testing.T, r *rig, n, pos int)) {
	lengths := []int{1000, 4097}
	for _, cutoff := range []int{2, 8, 16, 32, vectorLen, 96, 2 * vectorLen, 3 * vectorLen, 8 * vectorLen, 9 * vectorLen, 16 * vectorLen} {
		lengths = append(lengths, cutoff-1, cutoff, cutoff+1)
	}
	eachKernelSet(t, func(t *testing.T) {
		r := &rig{Rand: rand.New(rand.NewPCG(1, 2))}
		for range 4 {
			r.regions = append(r.regions, guardedPages(t, maxRigLen))
		}
		for _, n := range lengths {
			for pos := range 16 {
				r.used, r.atEnd = 0, pos >= 8
				f(t, r, n, pos)
				if t.Failed() {
					t.Fatalf("with %d symbols from bit %d", n, pos)
				}
			}
		}
	})
}

// density returns a random probability for the ones of a bitmap, often an extreme one.
func (r *rig) density() float64 { return []float64{0, 0.03, 0.5, 0.5, 0.97, 1}[r.IntN(6)] }

func getBits(b []byte, pos, n int) (v byte) {
	for i := range n {
		v |= b[(pos+i)/8] >> ((pos + i) % 8) & 1 << i
	}
	return v
}

func setBits(b []byte, pos, n int, v byte) {
	for i := range n {
		at, bit := (pos+i)/8, byte(1)<<((pos+i)%8)
		b[at] = b[at]&^bit | v>>i&1*bit
	}
}

// bitOutput returns a buffer for a kernel to write n bits to from pos. It also returns
// what the buffer must hold afterwards, up to the byte at the end position, if the
// kernel writes only zeros.
func (r *rig) bitOutput(pos, n int) (out, want []byte) {
	out = r.bits(pos, n)
	out[pos/8] &= 1<<(pos%8) - 1
	want = make([]byte, (pos+n)/8+1)
	copy(want, out[:pos/8+1])
	return out, want
}

// byteOutput returns an output with just the capacity that overshooting needs.
func (r *rig) byteOutput(n int) []byte { return r.buffer(n, roundUp(n)-n) }

func checkBytes(t *testing.T, what string, got, want []byte) {
	t.Helper()
	if !bytes.Equal(got, want) {
		t.Errorf("%s:\n got %.200x\nwant %.200x", what, got, want)
	}
}

// benchLen is how many symbols a benchmark gives its kernel: a node of middling size,
// which stays in the first-level cache.
const benchLen = 8 << 10

// benchmarkKernel times f, which handles n bytes, under every kernel set that the CPU has.
func benchmarkKernel(b *testing.B, n int, f func()) {
	defer func(was kernelSet) { kernels = was }(kernels)
	for _, kernels = range kernelSets() {
		b.Run("set="+kernels.String(), func(b *testing.B) {
			b.SetBytes(int64(n))
			for range b.N {
				f()
			}
		})
	}
}

// uniformBytes returns n random bytes under limit, with slack.
func uniformBytes(n, limit int) []byte {
	r, b := rand.New(rand.NewPCG(1, 2)), make([]byte, n, n+slack)
	for i := range b {
		b[i] = byte(r.IntN(limit))
	}
	return b
}

// geometricBytes returns n random bytes, with slack. Each value is rarer than the one
// before by a constant factor, and their mean is about the given one.
func geometricBytes(n int, mean float64) []byte {
	r, b := rand.New(rand.NewPCG(1, 2)), make([]byte, n, n+slack)
	for i := range b {
		b[i] = byte(min(r.ExpFloat64()*mean, 255))
	}
	return b
}

// checkCount counts src three times: with a wrong guess in the histogram, with the
// counts of its first bytes, and with the right ones.
func checkCount(t *testing.T, r *rig, src []byte) {
	t.Helper()
	var noise, start, want histogram
	for i := range noise {
		noise[i] = r.Uint32()
	}
	for i, symbol := range src {
		want[symbol]++
		if i < 20 {
			start[symbol]++
		}
	}
	a, b := r.buffer(len(src), slack), r.buffer(len(src), slack)
	for _, got := range []histogram{noise, start, want} {
		count(&got, src, a, b)
		if got != want {
			t.Errorf("count:\n got %v\nwant %v", got, want)
		}
	}
}

func TestKernelCount(t *testing.T) {
	eachCase(t, func(t *testing.T, r *rig, n, pos int) {
		if n == 1000 && pos%4 == 0 {
			n = maxCountLen
		}
		src := r.buffer(n, 0)
		mask, base := []byte{0, 0xff, 0x7f, 0x41}[pos%4], []byte{0, 0, 64, 128, 255}[r.IntN(5)]
		for i := range src {
			src[i] = src[i]&mask ^ base
		}
		checkCount(t, r, src)
	})
}

// Sixteen common symbols are mixed with every share of others. In some cases the first
// third has none of them, so that a sample from the middle misleads.
func TestKernelCountSkewed(t *testing.T) {
	eachCase(t, func(t *testing.T, r *rig, n, pos int) {
		src := r.buffer([]int{2000, 6100}[r.IntN(2)]+n, 0)
		for i := range src {
			if r.IntN(16) >= pos && (pos%3 != 0 || i > len(src)/3) {
				src[i] = src[i] % 16 * 49
			}
		}
		checkCount(t, r, src)
	})
}

// Between them, the rounds take every byte once.
func TestKernelSample(t *testing.T) {
	for _, n := range []int{0, 100, tileLen, 5*tileLen + 255, 70 * tileLen} {
		src := noise(n)
		var a, b histogram
		for round := range sampleStep {
			sample(&a, &b, src, n%41, round)
		}
		for symbol, count := range countsOf(src) {
			if got := uint64(a[symbol] + b[symbol]); got != sampleStep*count {
				t.Fatalf("in %d bytes, symbol %d has the count %d, want %d", n, symbol, got, sampleStep*count)
			}
		}
	}
}

func checkAddMissing(t *testing.T, r *rig, src []byte, limit int) {
	t.Helper()
	var got histogram
	for symbol := range limit {
		if r.IntN(4) > 0 {
			got[symbol] = 1 << r.IntN(24)
		}
	}
	for i := range src {
		src[i] = byte(int(src[i]) % limit)
		if got[src[i]] == 0 && r.IntN(len(src)/8+1) > 0 {
			src[i] = 0
		}
	}
	src[r.IntN(len(src))], src[len(src)-1] = byte(r.Uint32()), byte(r.Uint32())
	want := got
	for _, symbol := range src {
		if want[symbol] == 0 {
			want[symbol] = 3
		}
	}
	if addMissing(&got, src, 3); got != want {
		t.Errorf("addMissing:\n got %v\nwant %v", got, want)
	}
}

func TestKernelAddMissing(t *testing.T) {
	eachCase(t, func(t *testing.T, r *rig, n, pos int) {
		checkAddMissing(t, r, r.buffer(n, 0), []int{1, 40, 128, 256}[pos%4])
	})
}

func TestKernelAddHistograms(t *testing.T) {
	eachCase(t, func(t *testing.T, r *rig, _, _ int) {
		var a, b, got, want histogram
		var wantSummary summary
		density, size := r.density(), r.IntN(24)
		for i := range a {
			if r.Float64() < density {
				a[i], b[i] = r.Uint32N(1<<size), r.Uint32N(1<<size)
			}
			want[i] = a[i] + b[i]
			if want[i] > 0 {
				wantSummary.distinct++
			}
			wantSummary.sumXLogX += xLogX(want[i])
			wantSummary.maxCount = max(wantSummary.maxCount, want[i])
		}
		if w := addHistograms(&got, &a, &b); w != wantSummary || got != want {
			t.Errorf("addHistograms: got %+v %v, want %+v %v", w, got, wantSummary, want)
		}
	})
}

func TestSummarise(t *testing.T) {
	for n := range len(xLogXSteps) + 2 {
		for _, symbols := range []int{1, 7, 256} {
			src, want := make([]byte, n), histogram{}
			for i := range src {
				src[i] = byte(i * i * i / 5 % symbols)
				want[src[i]]++
			}
			got := histogram{3: 99}
			if s := summarise(&got, src, nil, nil); got != want || s != twin.addHistograms(&want, &want, new(histogram)) {
				t.Fatalf("%d bytes of %d symbols: wrong counts, or the summary %v", n, symbols, s)
			}
		}
	}
}

func TestXLogX(t *testing.T) {
	for x := uint32(1); x < 1<<24; x += 1 + x/100 {
		got := float64(xLogX(x)) / (1 << logScale) / float64(x)
		if want := math.Log2(float64(x)); math.Abs(got-want) > 0.0002 {
			t.Fatalf("log2(%d) = %v, want %v", x, got, want)
		}
	}
}

func BenchmarkKernelCount(b *testing.B) {
	var h histogram
	x, y := uniformBytes(benchLen, 1), uniformBytes(benchLen, 1)
	for _, mean := range []float64{0.5, 8, 64} {
		src := geometricBytes(benchLen, mean)
		b.Run(fmt.Sprint("mean=", mean), func(b *testing.B) {
			benchmarkKernel(b, benchLen, func() { count(&h, src, x, y) })
		})
	}
}

func BenchmarkKernelAddHistograms(b *testing.B) {
	var h, sum histogram
	for _, symbol := range geometricBytes(benchLen, 16) {
		h[symbol]++
	}
	benchmarkKernel(b, 0, func() { addHistograms(&sum, &h, &h) })
}

func TestKernelListKeys(t *testing.T) {
	eachCase(t, func(t *testing.T, r *rig, _, _ int) {
		var h histogram
		for _, symbol := range r.Perm(256)[:[]int{1, 256, 1 + r.IntN(256)}[r.IntN(3)]] {
			h[symbol] = 1 + r.Uint32N(1<<24-1)
		}
		var wantKeys []uint32
		var wantSymbols []byte
		for symbol, count := range h {
			if count != 0 {
				wantKeys, wantSymbols = append(wantKeys, count<<8|uint32(symbol)), append(wantSymbols, byte(symbol))
			}
		}
		keys, symbols, n := new([256]uint32), (*[256]byte)(r.buffer(256, 0)), len(wantKeys)
		if listKeys(keys, symbols, &h, n); !slices.Equal(keys[:n], wantKeys) {
			t.Errorf("keys:\n got %x\nwant %x", keys[:n], wantKeys)
		}
		checkBytes(t, "symbols", symbols[:n], wantSymbols)
	})
}

func TestKernelSortKeys(t *testing.T) {
	eachCase(t, func(t *testing.T, r *rig, n, _ int) {
		var keys [256]uint32
		width := r.IntN(25)
		if n > len(keys) {
			n = len(keys) - r.IntN(2)*r.IntN(len(keys))
		}
		for i := range keys {
			keys[i] = r.Uint32N(1<<width)<<8 | uint32(i)
		}
		want := slices.Sorted(slices.Values(keys[:n]))
		sortKeys(&keys, n)
		if !slices.Equal(keys[:n], want) {
			t.Errorf("sortKeys:\n got %v\nwant %v", keys[:n], want)
		}
	})
}

func TestKernelSortByLength(t *testing.T) {
	eachCase(t, func(t *testing.T, r *rig, n, _ int) {
		symbols, lengths := (*[256]byte)(r.buffer(256, 0)), (*[256]byte)(r.buffer(256, 0))
		if n > len(lengths) {
			n = len(lengths) - r.IntN(2)*r.IntN(len(lengths))
		}
		shortest := 1 + r.IntN(maxStreamCodeLen)
		spread := 1 + r.IntN(maxStreamCodeLen+1-shortest)
		for i := range lengths { // those past n are valid too, and must be ignored
			lengths[i] = byte(shortest + r.IntN(spread))
		}
		var o lengthOrder
		longest := sortByLength(&o, symbols, lengths, n)
		if want := int(slices.Max(lengths[:n])); longest != want {
			t.Fatalf("the longest length is %d, want %d", longest, want)
		}
		for length := 1; length <= longest; length++ {
			var want []byte
			for i, symbol := range symbols[:n] {
				if int(lengths[i]) == length {
					want = append(want, symbol)
				}
			}
			checkBytes(t, "symbols of one length", o.symbols[o.start[length]:o.start[length+1]], want)
		}
	})
}

func BenchmarkKernelSortKeys(b *testing.B) {
	var unsorted [256]uint32
	for i, count := range uniformBytes(len(unsorted), 256) {
		unsorted[i] = uint32(count)*uint32(count)<<8 | uint32(i)
	}
	benchmarkKernel(b, 0, func() {
		keys := unsorted
		sortKeys(&keys, 100)
	})
}

func BenchmarkKernelSortByLength(b *testing.B) {
	var o lengthOrder
	symbols, lengths := (*[256]byte)(uniformBytes(256, 256)), (*[256]byte)(uniformBytes(256, 12))
	for i := range lengths {
		lengths[i] += 3
	}
	benchmarkKernel(b, 0, func() { sortByLength(&o, symbols, lengths, 100) })
}

func TestKernelUpdateCRC(t *testing.T) {
	eachCase(t, func(t *testing.T, r *rig, n, pos int) {
		for _, n := range []int{n + pos%8, minFolded - 2 + n} {
			crc, p := r.Uint32(), r.buffer(n, 0)
			want := crc32.Update(crc, crc32.IEEETable, p)
			if got := updateCRC(crc, p, (*[vectorLen]byte)(r.buffer(vectorLen, 0))); got != want {
				t.Errorf("updateCRC of %d bytes = %08x, want %08x", n, got, want)
			}
		}
	})
}

func BenchmarkKernelUpdateCRC(b *testing.B) {
	src, scratch := uniformBytes(benchLen, 256), new([vectorLen]byte)
	benchmarkKernel(b, benchLen, func() { updateCRC(0, src, scratch) })
}

// randomCodes returns a string of bits for each byte value, which need not make a prefix
// code. One in rarity has up to longest bits or is absent, and the others have up to usual.
func (r *rig) randomCodes(usual, longest, rarity int) (codes [256]Code) {
	for i := range codes {
		n := 1 + r.IntN(usual)
		if r.IntN(rarity) == 0 {
			n = r.IntN(longest + 1)
		}
		codes[i] = Code{r.Uint64() >> (64 - n), n}
	}
	return codes
}

func serialEntries(codes *[256]Code, order BitOrder) (e symbolEncoder) {
	for _, c := range codes {
		e = append(e, serialEntry(c, order))
	}
	return e
}

// checkPackSerial packs src into a buffer that has spare bytes more than all of its
// codewords need. If spare is negative, they do not all fit.
func checkPackSerial(t *testing.T, r *rig, src []byte, codes *[256]Code, order BitOrder, pos, spare int) {
	t.Helper()
	total := pos
	for _, symbol := range src {
		total += codes[symbol].Len
	}
	out := r.buffer(max(bytesFor(total)+spare, bytesFor(pos)), 0)
	want, wantEnd, wantDone := bytes.Clone(out), pos, 0
	setBit := func(pos int, v uint64) {
		if order == MSBFirst {
			pos ^= 7
		}
		setBits(want, pos, 1, byte(v))
	}
	for _, symbol := range src {
		c := codes[symbol]
		if c.Len == 0 || c.Len > maxPackedLen || wantEnd+c.Len > 8*len(out) {
			break
		}
		for i := range c.Len {
			setBit(wantEnd+i, c.Bits>>(c.Len-1-i))
		}
		wantEnd, wantDone = wantEnd+c.Len, wantDone+1
	}
	for i := wantEnd; i%8 != 0; i++ {
		setBit(i, 0)
	}
	end, done := packSerial(out, int64(pos), src, serialEntries(codes, order), order)
	if end != int64(wantEnd) || done != wantDone {
		t.Errorf("order %d: packed %d symbols up to bit %d, want %d up to bit %d", order, done, end, wantDone, wantEnd)
	}
	checkBytes(t, fmt.Sprint("order ", order), out[:bytesFor(wantEnd)], want[:bytesFor(wantEnd)])
}

func TestKernelPackSerial(t *testing.T) {
	eachCase(t, func(t *testing.T, r *rig, n, pos int) {
		src := r.buffer(n, 0)
		codes := r.randomCodes([]int{1, 3, 9, 15, 16}[r.IntN(5)], []int{20, maxCodeLen}[r.IntN(2)], []int{200, 1 << 30}[r.IntN(2)])
		if r.IntN(4) == 0 { // a run of the longest codewords that DEFLATE has
			codes[0] = Code{r.Uint64N(1 << 15), 15}
			clear(src[n/3 : n/2])
		}
		for _, order := range []BitOrder{MSBFirst, LSBFirst} {
			checkPackSerial(t, r, src, &codes, order, pos, []int{0, 0, -1, -n / 4, r.IntN(200)}[r.IntN(5)])
		}
	})
}

// The twin finishes whatever the assembly leaves, so the results alone would not show
// assembly that gives up at once.
func TestKernelPackSerialStopsOnlyNearTheEnd(t *testing.T) {
	eachKernelSet(t, func(t *testing.T) {
		r := &rig{Rand: rand.New(rand.NewPCG(1, 2))}
		src, codes := uniformBytes(1000, 256), r.randomCodes(12, 0, 1<<30)
		for _, order := range []BitOrder{MSBFirst, LSBFirst} {
			if _, done := native.packSerial(make([]byte, 2000), 3, src, serialEntries(&codes, order), order); done < len(src)-vectorLen {
				t.Errorf("order %d: packed only %d of %d symbols", order, done, len(src))
			}
		}
	})
}

func BenchmarkKernelPackSerial(b *testing.B) {
	for _, mean := range []float64{8, 64} {
		src, out := geometricBytes(benchLen, mean), make([]byte, 2*benchLen)
		tree, err := NewLimitedTree(countsOf(src), 15)
		if err != nil {
			b.Fatal(err)
		}
		var codes [256]Code
		for symbol := range codes {
			codes[symbol] = tree.Code(byte(symbol))
		}
		for order, name := range []string{MSBFirst: "MSBFirst", LSBFirst: "LSBFirst"} {
			e := serialEntries(&codes, BitOrder(order))
			b.Run(fmt.Sprintf("mean=%v/order=%s", mean, name), func(b *testing.B) {
				benchmarkKernel(b, benchLen, func() { packSerial(out, 0, src, e, BitOrder(order)) })
			})
		}
	}
}

// eachElementKind calls f with every width and transform, and a name for the pair.
func eachElementKind(f func(name string, width int, tr transform)) {
	for _, width := range []int{2, 4, 8} {
		for tr, name := range transformNames {
			f(fmt.Sprintf("width=%d/transform=%s", width, name), width, transform(tr))
		}
	}
}

// modelPlanes returns the planes of the elements after the first.
func modelPlanes(src []byte, width int, tr transform) [][]byte {
	element := func(at int) uint64 {
		var b [8]byte
		copy(b[:], src[at:at+width])
		return binary.LittleEndian.Uint64(b[:])
	}
	planes, top := make([][]byte, width), 8*width-1
	for at := width; at < len(src); at += width {
		x := element(at)
		switch tr {
		case transformRotate:
			x = x<<1 | x>>top
		case transformDelta:
			d := x - element(at-width)
			x = d << 1
			if d>>top&1 != 0 {
				x = ^x
			}
		}
		for j := range planes {
			planes[j] = append(planes[j], byte(x>>(8*j)))
		}
	}
	return planes
}

// elements returns a predecessor and n elements, with no slack. Half the time their
// bytes are only those at which carries and signs change.
func (r *rig) elements(n, width int) []byte {
	b := r.buffer((1+n)*width, 0)
	if r.IntN(2) == 0 {
		for i := range b {
			b[i] = [...]byte{0, 0, 0, 1, 0x7f, 0x80, 0xff, 0xff}[b[i]%8]
		}
	}
	return b
}

func TestKernelPlanes(t *testing.T) {
	eachElementKind(func(name string, width int, tr transform) {
		t.Run(name, func(t *testing.T) {
			eachCase(t, func(t *testing.T, r *rig, n, pos int) {
				// The planes have no bit position, so it varies the length instead.
				n = max(min(n, maxRigLen/width-3*vectorLen)-pos%8, 0)
				stride := roundUp(n) + r.IntN(2)*r.IntN(vectorLen)
				src, planes := r.elements(n, width), r.buffer(width*stride, 0)
				want := bytes.Clone(src)
				splitPlanes(planes, stride, src, width, tr)
				checkBytes(t, "src", src, want)
				for j, plane := range modelPlanes(want, width, tr) {
					checkBytes(t, fmt.Sprint("plane ", j), planes[j*stride:][:n], plane)
					clear(planes[j*stride:][n:stride])
				}

				dst := r.buffer(len(src), 0)
				copy(dst, src[:width])
				joinPlanes(dst, planes, stride, width, tr)
				checkBytes(t, "joined", dst, want)
			})
		})
	})
}

// benchmarkPlanes times f on size bytes of each kind of element.
func benchmarkPlanes(b *testing.B, size int, f func(elements, planes []byte, stride, width int, tr transform)) {
	eachElementKind(func(name string, width int, tr transform) {
		b.Run(name, func(b *testing.B) {
			stride := roundUp(size/width) + vectorLen
			elements, planes := uniformBytes(width+size, 256), uniformBytes(width*stride, 256)
			benchmarkKernel(b, size, func() { f(elements, planes, stride, width, tr) })
		})
	})
}

func BenchmarkKernelSplitPlanes(b *testing.B) {
	for _, size := range []int{256, 128 << 10} { // a sample and a window
		b.Run(fmt.Sprint("size=", size), func(b *testing.B) {
			benchmarkPlanes(b, size, func(elements, planes []byte, stride, width int, tr transform) {
				splitPlanes(planes, stride, elements, width, tr)
			})
		})
	}
}

func BenchmarkKernelJoinPlanes(b *testing.B) { benchmarkPlanes(b, 128<<10, joinPlanes) }

func TestKernelDifferences(t *testing.T) {
	eachCase(t, func(t *testing.T, r *rig, n, pos int) {
		width := 1 << (pos % 4)
		src, dst, want := r.buffer(n*width, 0), r.buffer(n*width, 0), make([]byte, n*width+8)
		for i, before := 0, uint64(0); i < len(src); i += width {
			var x [8]byte
			copy(x[:], src[i:i+width])
			store8(want, i, load8(x[:], 0)-before)
			before = load8(x[:], 0)
		}
		subtractPrevious(dst, src, width)
		checkBytes(t, "differences", dst, want[:len(dst)])
		runningSum(dst, width)
		checkBytes(t, "sums", dst, src)
	})
}

// The conformance tests compare joinDecimals with exact arithmetic, so it is the model here.
func TestKernelDecimals(t *testing.T) {
	eachCase(t, func(t *testing.T, r *rig, n, pos int) {
		width, exponent := 4<<(pos%2), r.IntN(maxExponent+1)
		src, integers, corrections := r.buffer(n*width, 0), r.buffer(n*width, 0), r.buffer(n*width, 0)
		exact, none := make([]byte, 8*n), make([]byte, n*width)
		for i := range n {
			store8(exact, i*width, uint64(r.Int64N(1<<(6*width-1))-1<<(6*width-2)))
		}
		copy(src, exact)
		joinDecimals(src, none, width, exponent)
		splitDecimals(integers, corrections, src, width, exponent)
		checkBytes(t, "integers", integers, exact[:len(src)])
		checkBytes(t, "corrections", corrections, none)

		// Any bits must survive, and split as they do in Go.
		src = r.buffer(n*width, 0)
		splitDecimals(integers, corrections, src, width, exponent)
		for i := 0; i < len(src); i += width {
			splitDecimals(exact[i:], none[i:], src[i:i+width], width, exponent) // too short for assembly
		}
		checkBytes(t, "integers of noise", integers, exact[:len(src)])
		joinDecimals(integers, corrections, width, exponent)
		checkBytes(t, "noise", integers, src)
	})
}

func TestInPieces(t *testing.T) {
	const m = maxCallLen
	for n, want := range map[int][]int{0: nil, 1: {0, 1}, m: {0, m}, 2*m + 1: {0, m, m, 2 * m, 2 * m, 2*m + 1}} {
		var got []int
		inPieces(n, func(start, end int) { got = append(got, start, end) })
		if !slices.Equal(got, want) {
			t.Errorf("the pieces of %d bytes have the bounds %d, want %d", n, got, want)
		}
	}
}

// The kernels that cut long input into pieces must carry their state from each to the next.
func TestKernelSeams(t *testing.T) {
	lengths := []int{maxCallLen, maxCallLen + 8, 2*maxCallLen + 1000}
	if testing.Short() {
		lengths = lengths[2:]
	}
	eachKernelSet(t, func(t *testing.T) {
		r := &rig{Rand: rand.New(rand.NewPCG(1, 2)), atEnd: true}
		for range 4 {
			r.regions = append(r.regions, guardedPages(t, 3*maxCallLen))
		}
		for _, n := range lengths {
			for _, check := range []func(*testing.T, *rig, int){checkByteSeams, checkSparseSeams, checkPlaneSeams, checkColumnSeams} {
				r.used = 0
				check(t, r, n)
			}
			if t.Failed() {
				t.Fatalf("with %d bytes", n)
			}
		}
	})
}

func checkByteSeams(t *testing.T, r *rig, n int) {
	src := r.buffer(n, 0)
	if got, want := updateCRC(1, src, new([vectorLen]byte)), crc32.Update(1, crc32.IEEETable, src); got != want {
		t.Errorf("updateCRC = %08x, want %08x", got, want)
	}
	codes := r.randomCodes(5, 0, 1<<30)
	for _, order := range []BitOrder{MSBFirst, LSBFirst} {
		checkPackSerial(t, r, src, &codes, order, 3, 0)
	}
	checkAddMissing(t, r, src, 256)
}

func checkSparseSeams(t *testing.T, r *rig, n int) {
	src, bitmap := r.buffer(n, 0), r.bits(0, n)
	for i := range src {
		src[i] >>= 6
	}
	want := bytes.ReplaceAll(src, []byte{0}, nil)
	right := r.buffer(margin+len(want), slack)
	others := right[margin:]
	if got := extractOthers(bitmap, others[:100], src, 0); got <= 100 {
		t.Errorf("extractOthers = %d with room for 100, want more", got)
	}
	if got := extractOthers(bitmap, others, src, 0); got != len(want) {
		t.Errorf("extractOthers = %d, want %d", got, len(want))
	}
	checkBytes(t, "others", others, want)
	dst := r.buffer(n, 0)
	for _, left := range [][]byte{nil, make([]byte, margin+n-len(want), margin+n+slack)} {
		repeatByte(dst, 0xff)
		mergeExactly(dst, bitmap, 0, left, right, nil)
		checkBytes(t, "merged", dst, src)
	}
}

func checkPlaneSeams(t *testing.T, r *rig, n int) {
	for _, width := range []int{2, 4, 8} {
		r.used = 0
		stride := roundUp(n / width)
		src, planes, dst := r.buffer(width+n, 0), r.buffer(width*stride, 0), r.buffer(width+n, 0)
		splitPlanes(planes, stride, src, width, transformDelta)
		for j, want := range modelPlanes(src, width, transformDelta) {
			checkBytes(t, "plane", planes[j*stride:][:n/width], want)
		}
		copy(dst, src[:width])
		joinPlanes(dst, planes, stride, width, transformDelta)
		checkBytes(t, "joined planes", dst, src)
	}
}

// checkColumnSeams compares each kernel with its twin, which takes the input in one piece.
func checkColumnSeams(t *testing.T, r *rig, n int) {
	const width = 8
	src, got, corrections := r.buffer(n, 0), r.buffer(n, 0), r.buffer(n, 0)
	want, wantCorrections := bytes.Clone(src), make([]byte, n)
	subtractPrevious(got, src, width)
	twin.subtractPrevious(want, src, width)
	checkBytes(t, "differences", got, want)
	runningSum(got, width)
	checkBytes(t, "sums", got, src)

	splitDecimals(got, corrections, src, width, 2)
	twin.splitDecimals(want, wantCorrections, src, width, 100, 1<<51)
	checkBytes(t, "integers", got, want)
	checkBytes(t, "corrections", corrections, wantCorrections)
	joinDecimals(got, corrections, width, 2)
	checkBytes(t, "joined decimals", got, src)
}
