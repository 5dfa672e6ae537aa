package huffman

import (
	"bytes"
	"compress/flate"
	"fmt"
	"io"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestBlocksEndWhereTheDataChanges(t *testing.T) {
	const part = 3 * chunkLen
	for h, coded := range map[Header]kind{HeaderCanonical: kindCanonical, HeaderTree: kindTree} {
		var got []kind
		for _, b := range blocksOf(encode(patchwork(part), WithHeader(h))) {
			if got = append(got, b.kind); b.size != part {
				t.Errorf("a block of %d bytes, want %d", b.size, part)
			}
		}
		if want := []kind{coded, kindRun, kindStored, coded, coded}; !slices.Equal(got, want) {
			t.Errorf("kinds %v, want %v", got, want)
		}
	}
}

func TestShortTailGetsItsOwnBlock(t *testing.T) {
	for _, bodyLen := range []int{chunkLen, 32 << 10, defaultBlockSize - chunkLen} {
		for _, tailLen := range []int{300, 2000, 4095} {
			body, tail := prose(bodyLen), skewed(1, tailLen, 200, 20, 1)
			if got, apart := len(encode(slices.Concat(body, tail))), len(encode(body))+len(encode(tail)); got > apart {
				t.Errorf("%d and %d bytes take %d together, and %d apart", bodyLen, tailLen, got, apart)
			}
			if blocks := blocksOf(encode(prose(bodyLen + tailLen))); len(blocks) != 1 {
				t.Errorf("%d bytes of one character became %d blocks", bodyLen+tailLen, len(blocks))
			}
		}
	}
}

// disguise returns data with the bytes of mask in all the places that a sample can take.
func disguise(data, mask []byte) []byte {
	data = bytes.Clone(data)
	var offsets [tileLen]byte
	for i := range offsets {
		offsets[i] = byte(i)
	}
	for tile := range len(data) / tileLen {
		var taken histogram
		for round := range maxRounds {
			sample(&taken, &taken, offsets[:], tile, round)
		}
		for i, n := range taken {
			if n != 0 {
				data[tile*tileLen+i] = mask[tile*tileLen+i]
			}
		}
	}
	return data
}

// sampledSizes returns the sizes of data's stream by default and with every byte counted, after
// checking the first. The format is our own or bare DEFLATE.
func sampledSizes(t *testing.T, data []byte, f Format) (size, exact int) {
	t.Helper()
	room := bytes.Repeat([]byte{0xa5}, MaxEncodedLen(len(data))+slack)
	stream := must(Encode(room[:0], data, WithFormat(f)))
	if rest := room[len(stream):]; bytes.Count(rest, []byte{0xa5}) != len(rest) {
		t.Error("Encode touched its room past the result")
	}
	if f == FormatHuffman {
		checkBytes(t, "data", must(Decode(nil, stream)), data)
	} else {
		checkBytes(t, "data", must(io.ReadAll(flate.NewReader(bytes.NewReader(stream)))), data)
	}
	var written bytes.Buffer // a Writer tries its codewords in place, and Encode in the arena
	w := NewWriter(&written, WithFormat(f))
	if _, err := w.Write(data); err != nil || w.Close() != nil {
		t.Fatal(err)
	}
	checkBytes(t, "Writer", written.Bytes(), stream)
	if len(stream) > MaxEncodedLen(len(data)) {
		t.Errorf("%d bytes became %d, which is over MaxEncodedLen", len(data), len(stream))
	}
	return len(stream), len(encode(data, WithFormat(f), WithOptimalCodes()))
}

var sampledFormats = []Format{FormatHuffman, FormatDeflate}

// onlySpan returns the span of a window, which must have just one.
func onlySpan(t *testing.T, e *blockEncoder, window []byte) *span {
	t.Helper()
	spans := e.splitWindow(window, scope{depth: noSparse})
	if len(spans) != 1 {
		t.Fatalf("the window has %d spans, want 1", len(spans))
	}
	return spans[0]
}

// FuzzSampled makes data that is long enough to be sampled, which a fuzzer's own inputs seldom are.
// It repeats one pattern where the sample looks and another elsewhere, and scatters some strays.
func FuzzSampled(f *testing.F) {
	f.Add(prose(999), prose(1000), []byte{0, 255, 128}, uint32(0))
	f.Add(prose(999), noise(5000), []byte{}, uint32(100_001))
	f.Add(sparse(3000, 9), make([]byte, 700), noise(300), uint32(32_767))
	f.Fuzz(func(t *testing.T, seen, unseen, strays []byte, extraLen uint32) {
		size := minFlattenedWindow + int(extraLen%defaultBlockSize)
		fill := func(pattern []byte) []byte {
			return bytes.Repeat(append([]byte{0}, pattern...), size/(len(pattern)+1)+1)[:size]
		}
		data := disguise(fill(unseen), fill(seen))
		for i, stray := range strays {
			data[size-1-int(uint32(i*i)*uint32(stray)%uint32(size))] = stray
		}
		for _, format := range sampledFormats {
			sampledSizes(t, data, format)
		}
	})
}

func TestSampleMissesSymbols(t *testing.T) {
	const size = defaultBlockSize - 100
	strays := prose(size)
	for i := range 1024 { // every byte value, some of them twice in a vector
		strays[i*i%size] = byte(i / 4)
	}
	eachKernelSet(t, func(t *testing.T) {
		for name, c := range map[string]struct {
			data []byte
			want basis
		}{
			"text":         {disguise(strays, prose(size)), sampled},
			"many symbols": {slices.Replace(skewed(1, size, 0, 200, 1), 0, 1, 255), sampled},
			"a run":        {make([]byte, size), counted},
			"nearly a run": {disguise(slices.Replace(make([]byte, size), size/2, size/2+5, 1, 2, 3, 4, 5), make([]byte, size)), counted},
		} {
			var e blockEncoder
			for _, s := range e.splitWindow(c.data, scope{depth: noSparse}) {
				if s.basis != c.want {
					t.Errorf("%s: a span has the basis %d, want %d", name, s.basis, c.want)
				}
			}
			for _, f := range sampledFormats {
				if got, exact := sampledSizes(t, c.data, f); got > exact+exact/50 {
					t.Errorf("%s in format %d: %d bytes, and %d if counted", name, f, got, exact)
				}
			}
		}
	})
}

// A span is counted after all if its payload proves too long, for each of three reasons.
func TestMisleadingSampleIsDropped(t *testing.T) {
	const size = defaultBlockSize
	nearlyNoise := noise(size)
	for i := 0; i < size; i += 19 {
		nearlyNoise[i] = 0
	}
	eachKernelSet(t, func(t *testing.T) {
		for name, c := range map[string]struct {
			data, mask  []byte
			least, most int // the payload under the sample's code, in thousandths of the data
		}{
			"over its estimate":     {skewed(1, size, 0, 40, 0), skewed(2, size, 0, 40, 2), 600, 900},
			"just longer than data": {noise(size), nearlyNoise, 999, 1015},
			"far longer than data":  {noise(size), prose(size), 1100, 3000},
		} {
			data := disguise(c.data, c.mask)
			e := blockEncoder{flatter: true}
			s := onlySpan(t, &e, data)
			p := e.planSpan(s)
			if s.basis != sampled || p.kind != kindCanonical {
				t.Fatalf("%s: the basis is %d and the kind %d", name, s.basis, p.kind)
			}
			var tree Tree
			p.code.shape.assignCodewords(&tree.table)
			if share := int(must(tree.Cost(countsOf(data))) * 1000 / (8 * size)); share < c.least || share > c.most || e.makeExact(p, 0) {
				t.Errorf("%s: a payload of %d thousandths was accepted, or is not from %d to %d", name, share, c.least, c.most)
			}
			for _, f := range sampledFormats {
				if got, exact := sampledSizes(t, data, f); got > maxFlattened(exact) || f == FormatDeflate && got != exact {
					t.Errorf("%s in format %d: %d bytes, and %d if counted", name, f, got, exact)
				}
			}
		}
	})
}

func TestFlushedRecordIsOneBlockWhateverItsSample(t *testing.T) {
	const size = defaultBlockSize
	for name, record := range map[string][]byte{
		"sampled":    patchwork(size / 5),
		"misleading": disguise(patchwork(size/5), prose(size)),
		"counted":    slices.Concat(make([]byte, size/2), disguise(prose(size/2), make([]byte, size/2))),
	} {
		var stream bytes.Buffer
		w := NewWriter(&stream)
		if _, err := w.Write(record); err != nil || w.Flush() != nil || w.Close() != nil {
			t.Fatal(err)
		}
		if got := blocksOf(stream.Bytes())[0].size; got != len(record) {
			t.Errorf("%s: the first block has %d of %d bytes", name, got, len(record))
		}
		checkBytes(t, name, must(Decode(nil, stream.Bytes())), record)
	}
}

// This is the price of sampling that the documentation names.
func TestDataDisguisedAsNoiseIsStored(t *testing.T) {
	data := disguise(make([]byte, defaultBlockSize), noise(defaultBlockSize))
	for _, f := range sampledFormats {
		if got, exact := sampledSizes(t, data, f); got < len(data) || exact > len(data)/2 {
			t.Errorf("format %d: %d bytes became %d, and %d if counted", f, len(data), got, exact)
		}
	}
}

func TestRunsLeaveDeflateTooLittleSample(t *testing.T) {
	data := make([]byte, defaultBlockSize)
	for i, text := 0, prose(len(data)); i < len(data); i += 4096 {
		copy(data[i:], text[i:][:300])
	}
	if s := onlySpan(t, new(blockEncoder), data); s.basis != sampled {
		t.Fatalf("the basis is %d", s.basis)
	}
	if got, exact := sampledSizes(t, data, FormatDeflate); got != exact {
		t.Errorf("%d bytes, and %d if counted", got, exact)
	}
}

// checkSampleCostsLittle checks the bound of 2%, in which flatter codes have a share too.
func checkSampleCostsLittle(t *testing.T, name string, data []byte) {
	t.Helper()
	for _, f := range sampledFormats {
		if got, exact := len(encode(data, WithFormat(f))), len(encode(data, WithFormat(f), WithOptimalCodes())); got > exact+exact/50 {
			t.Errorf("%s in format %d: %d bytes, and %d if counted", name, f, got, exact)
		}
	}
}

// Each byte of a record has values of its own, so a sample that kept step with the records would
// see the wrong ones.
func TestRecordsDoNotFoolTheSample(t *testing.T) {
	lengths := []int{255, 256, 257, 272, 511, 512, 513, 1000, 1024, 2048, 4095, 4096, 4097, 8192, 16384}
	for n := 1; n <= 300 && (n <= 34 || !testing.Short()); n++ {
		lengths = append(lengths, n)
	}
	random := noise(defaultBlockSize + 16384)
	for _, size := range []int{minFlattenedWindow, defaultBlockSize} {
		data := make([]byte, size)
		for _, n := range lengths {
			for _, masks := range [][]byte{{0}, {3, 0, 15}, {0, 255}, {255, 255, 255, 1}} {
				for i := range data {
					field := random[size+i%n]
					data[i] = field%100 + random[i]&masks[int(field)%len(masks)]
				}
				checkSampleCostsLittle(t, fmt.Sprintf("%d bytes of %d-byte records with the masks %v", size, n, masks), data)
			}
		}
	}
}

// A sample shows too little of these records, whichever bytes it takes.
func TestUnevenRecordsAreCounted(t *testing.T) {
	random := noise(defaultBlockSize + 1)
	for name, c := range map[string]struct {
		lengths []int
		common  func(i, length int) byte // all but the first few bytes of a record
		few     int                      // those are random
	}{
		"zeros":           {[]int{34, 42, 272, 816, 5712}, func(int, int) byte { return 0 }, 1},
		"two symbols":     {[]int{34, 36, 38, 40, 42, 44, 46, 48, 50, 52, 54, 56}, func(i, _ int) byte { return min(random[i+1]/30, 1) }, 1},
		"three runs":      {[]int{1920, 3072, 3120, 3360}, func(i, n int) byte { return byte(i / n % 3) }, 4},
		"any runs":        {[]int{15, 17, 18, 24, 34}, func(i, n int) byte { return random[i/n] }, 0},
		"runs of numbers": {[]int{68, 76, 96}, func(i, n int) byte { return random[i/n*4+i%4] }, 0},
	} {
		for _, n := range c.lengths {
			data := bytes.Clone(random[:defaultBlockSize])
			for i := range data {
				if i%n >= c.few {
					data[i] = c.common(i, n)
				}
			}
			for _, size := range []int{minFlattenedWindow, defaultBlockSize} {
				checkSampleCostsLittle(t, fmt.Sprintf("%d bytes of %d-byte records of %s", size, n, name), data[:size])
			}
		}
	}
}

func TestAlternatingPagesDoNotFoolTheSample(t *testing.T) {
	const size = 2 * defaultBlockSize
	text := prose(size)
	for name, other := range map[string][]byte{"noise": noise(size), "zeros": make([]byte, size)} {
		for _, pageLen := range []int{16, 128, 256, 512, 1000, 2048, 4096, 5000, 8192, 12288, 16384, 20_000, 32768, 65536} {
			for _, shift := range []int{0, 100, pageLen / 2} {
				data := bytes.Clone(text)
				for i := shift; i < size; i += 2 * pageLen {
					copy(data[i:min(i+pageLen, size)], other[i:])
				}
				checkSampleCostsLittle(t, fmt.Sprintf("text and %s in pages of %d from %d", name, pageLen, shift), data)
			}
		}
	}
}

func TestSparseComesCloseToTheEntropy(t *testing.T) {
	const size = defaultBlockSize
	eachKernelSet(t, func(t *testing.T) {
		for _, every := range []int{5, 20, 100, 1000, 10_000} {
			for _, common := range []byte{0, 0xff} {
				data := sparse(size, every)
				for i := range data {
					data[i] ^= common
				}
				var bits float64
				for _, count := range countsOf(data) {
					if count > 0 {
						bits += float64(count) * math.Log2(size/float64(count))
					}
				}
				opt := WithLayout(LayoutSparse)
				if got, most := len(encode(data, opt)), int(1.05*bits/8)+120; got > most {
					t.Errorf("one byte in %d: %d bytes, want at most %d", every, got, most)
				}
				if err := roundTrip(data, opt); err != nil {
					t.Error(err)
				}
			}
		}
	})
}

func TestSparseOfEveryShortLength(t *testing.T) {
	data := sparse(600, 25)
	eachKernelSet(t, func(t *testing.T) {
		for n := range len(data) {
			if err := roundTrip(data[:n], WithLayout(LayoutSparse)); err != nil {
				t.Fatal(err)
			}
		}
	})
}

func TestSparseYieldsToASharedTree(t *testing.T) {
	tree := WithTree(trained(sparse(100_000, 5)))
	for n := 64; n <= 4096; n *= 2 {
		data := sparse(n, 5)
		if got, plain := len(encode(data, tree, WithLayout(LayoutSparse))), len(encode(data, tree)); got > plain {
			t.Errorf("%d bytes became %d, and %d without the layout", n, got, plain)
		}
	}
}

var arrayLayouts = []Layout{Layout16, Layout32, Layout64}

func TestPlanesChooseTheirMode(t *testing.T) {
	const size = 40_000
	for _, layout := range arrayLayouts {
		n := layout.elementLen()
		for name, c := range map[string]struct {
			data []byte
			want transform
			bits float64 // that an element is worth
		}{
			"signal":  {signal(size, n), transformDelta, 5.45},
			"weights": {weights(size, n), transformRotate, float64(8*n - 6)},
		} {
			for _, opt := range []Option{WithLayout(layout), WithLayout(LayoutAuto)} {
				stream := encode(c.data, opt)
				b := blocksOf(stream)[0]
				if got, _ := parsePlanesMode(b.payload[0]); b.kind != kindPlanes || got != (planesMode{n, c.want, 0}) {
					t.Errorf("%s of %d bytes each: kind %d, mode %+v", name, n, b.kind, got)
				}
				if most := int(c.bits*size/float64(8*n)) + 100; len(stream) > most {
					t.Errorf("%s of %d bytes each: %d bytes, want at most %d", name, n, len(stream), most)
				}
			}
		}
	}
}

// These arrays show their element's length only once they are differenced.
func TestAutoFindsSignals(t *testing.T) {
	for layout, data := range map[Layout][]byte{
		Layout16: array(50_000, 2, func(x, r uint64) uint64 { return x + 6001 + r%8 }),
		Layout32: array(50_000, 4, func(x, r uint64) uint64 { // two channels
			return (x+r%8)&0x0fff | (x+r>>8%8<<16)&0x0fff_0000
		}),
	} {
		explicit := len(encode(data, WithLayout(layout)))
		if got := len(encode(data, WithLayout(LayoutAuto))); got > explicit || explicit > len(data)/2 {
			t.Errorf("%d bytes, and layout %d has %d", got, layout, explicit)
		}
	}
}

func TestPlanesOfEveryShortLength(t *testing.T) {
	eachKernelSet(t, func(t *testing.T) {
		for _, layout := range arrayLayouts {
			data := signal(600, layout.elementLen())
			for n := range len(data) {
				if err := roundTrip(data[:n], WithLayout(layout)); err != nil {
					t.Fatal(err)
				}
			}
		}
	})
}

func TestBlocksMayEndInsideAnElement(t *testing.T) {
	for _, layout := range arrayLayouts {
		data := signal(40_000, layout.elementLen())
		whole := len(encode(data, WithLayout(layout)))
		for cut := 1; cut < 8; cut++ {
			for _, opt := range []Option{WithLayout(layout), WithLayout(LayoutAuto)} {
				var stream bytes.Buffer
				w := NewWriter(&stream, opt, WithBlockSize(20_000+cut))
				_, err1 := w.Write(data[:cut])
				err2 := w.Flush()
				if _, err := w.Write(data[cut:]); err != nil || err1 != nil || err2 != nil || w.Close() != nil {
					t.Fatal(err, err1, err2)
				}
				checkBytes(t, "data", must(Decode(nil, stream.Bytes())), data)
				if stream.Len() > whole+120 {
					t.Errorf("a Flush after %d bytes took the stream from %d bytes to %d", cut, whole, stream.Len())
				}
			}
		}
	}
}

func TestWrongLayoutCostsLittle(t *testing.T) {
	// Planes see a gain in the stripes, but plain blocks can follow them more closely.
	var stripes []byte
	for i := range 16 {
		stripes = append(stripes, skewed(uint64(i), chunkLen, 16*i, 4, 0)...)
	}
	for name, data := range map[string][]byte{
		"prose":        prose(50_000),
		"a message":    prose(200),
		"noise":        noise(50_000),
		"zeros":        make([]byte, 50_000),
		"patchwork":    patchwork(3 * chunkLen),
		"stripes":      stripes,
		"two runs":     append(make([]byte, 16384), bytes.Repeat([]byte{0xff}, 3616)...),
		"sparse":       sparse(50_000, 5),
		"odd elements": signal(50_000, 3),
		"mixed arrays": slices.Concat(signal(20_001, 2), weights(20_000, 4), signal(20_000, 8)),
	} {
		plain := len(encode(data))
		for layout := LayoutSparse; layout <= LayoutAuto; layout++ {
			if got := len(encode(data, WithLayout(layout))); got > plain+plain/500 {
				t.Errorf("%s with layout %d: %d bytes, and plain has %d", name, layout, got, plain)
			}
		}
	}
}

// obviousIndex groups blocks into intervals as docs/format.md says, trying each spacing.
func obviousIndex(blocks []indexEntry) (entries []indexEntry) {
	for spacing := int64(1 << 16); entries == nil || len(entries) > 1<<16; spacing *= 2 {
		entries = []indexEntry{{encodedLen: 4}}
		var start, offset int64
		for _, b := range blocks {
			if b.decodedLen > 0 && offset/spacing != start/spacing {
				entries, start = append(entries, indexEntry{}), offset
			}
			e := &entries[len(entries)-1]
			*e = indexEntry{e.encodedLen + b.encodedLen, e.decodedLen + b.decodedLen, b.checksum}
			offset += b.decodedLen
		}
	}
	return entries
}

func TestIndexBuilder(t *testing.T) {
	random := newRand(1)
	for name, c := range map[string]struct {
		blocks int
		size   func() int64
	}{
		"one block":          {1, func() int64 { return 5 }},
		"small blocks":       {1000, func() int64 { return 1 + int64(random.Uint64()%5000) }},
		"just not thinned":   {maxIntervals, func() int64 { return 1 << 16 }},
		"just thinned":       {maxIntervals + 1, func() int64 { return 1 << 16 }},
		"thinned many times": {3 * maxIntervals, func() int64 { return 1 + int64(random.Uint64()%maxBlockSize) }},
		"the largest blocks": {maxIntervals + 1, func() int64 { return maxBlockSize }},
	} {
		if testing.Short() && c.blocks > 1000 {
			continue
		}
		var x indexBuilder
		x.reset(signature{version2, true})
		blocks := make([]indexEntry, c.blocks+1)
		for i := range c.blocks {
			size := c.size()
			blocks[i] = indexEntry{size + 8, size, uint32(random.Uint64())}
		}
		blocks[c.blocks] = indexEntry{minBlockLen, 0, 7} // as after a Flush
		for _, b := range blocks {
			x.add(b)
		}
		var got []indexEntry
		cursors := parseIndex(x.bytes(), 0)
		for i, c := range cursors[1:] {
			got = append(got, indexEntry{c.encoded - cursors[i].encoded, c.offset - cursors[i].offset, c.previous})
		}
		if !slices.Equal(got, obviousIndex(blocks)) {
			t.Errorf("%s: %d entries differ from the %d expected", name, len(got), len(obviousIndex(blocks)))
		}
		if cap(x.entries) > 3<<19 {
			t.Errorf("%s: the builder holds %d bytes", name, cap(x.entries))
		}
	}
}

func TestIndexIsSmall(t *testing.T) {
	for _, data := range [][]byte{nil, prose(100), patchwork(200_000)} {
		if got, most := len(encode(data, WithIndex()))-len(encode(data)), len(data)/5000+64; got > most {
			t.Errorf("the index of %d bytes takes %d, want at most %d", len(data), got, most)
		}
	}
}

// randomSpan returns a span of about size bytes, which has counts but no real data. The
// counts are spread over the given number of binary orders of magnitude.
func randomSpan(r *rand.Rand, size, distinct, spread int) *span {
	var shares [256]uint64
	var total uint64
	for _, symbol := range r.Perm(256)[:distinct] {
		shares[symbol] = (256 + r.Uint64N(256)) << r.IntN(spread)
		total += shares[symbol]
	}
	s, n := new(span), 0
	for symbol, share := range shares {
		s.counts[symbol] = uint32(min(share, 1) + share*uint64(size-distinct)/total)
		n += int(s.counts[symbol])
	}
	s.set(spanData[:n], scope{}, &s.counts, &noCounts)
	return s
}

var spanData = make([]byte, maxBlockSize)

// scoreOf returns the size and the score, both in bits, of giving those lengths to weights.
// A pass over one symbol is charged passBits.
func scoreOf(weights []uint64, lengths []int, passBits float64) (size int, score float64) {
	var symbols, weight [257]int // by length
	for i, length := range lengths {
		symbols[length]++
		weight[length] += int(weights[i])
	}
	for length, n := range symbols[:slices.Max(lengths)+1] {
		size += length * weight[length]
		score += float64(bits.OnesCount(uint(n)) * groupScore / bitScore)
		for height := 1; 1<<height <= n; height++ {
			share := float64(n&(1<<height)) / float64(n)
			score -= passBits * share * float64(weight[length]) * (float64(height) - 0.75)
		}
	}
	return size, float64(size) + score
}

// eachCode calls f with the lengths of every complete code that gives no leaf a longer codeword
// than a lighter one. The leaves still to be placed come first, and the depth has that many nodes.
func eachCode(lengths []int, leaves, depth, nodes int, f func()) {
	switch {
	case leaves == 0 && nodes == 0:
		f()
	case nodes > 0 && nodes <= leaves:
		lengths[leaves-1] = depth
		eachCode(lengths, leaves-1, depth, nodes-1, f)
		eachCode(lengths, leaves, depth+1, 2*nodes, f)
	}
}

// The search may miss the best code, but must get most of what there is to gain.
func TestFlattenBesideExhaustiveSearch(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	var gained, possible float64
	for range 200 {
		s := randomSpan(r, 64<<10, 2+r.IntN(16), 1+r.IntN(12))
		var b builder
		optimalBits := b.merge(&s.counts, s.distinct)
		b.setOptimal()
		weights, passBits := b.weight[:s.distinct], float64(optimalBits)/float64(len(s.data))/passShare
		lengths := make([]int, s.distinct)
		builtScore := func() (int, float64) {
			for i := range lengths {
				lengths[i] = int(b.lengths.bySymbol()[b.leaves[i]])
			}
			return scoreOf(weights, lengths, passBits)
		}
		_, optimal := builtScore()
		cost, ok := b.flatten()
		size, got := builtScore()
		if !ok || cost != size || size > maxFlattened(optimalBits) || !kraftSumOf(b.lengths.bySymbol()[:]).complete() {
			t.Fatalf("%v: got %v, %d bits and the lengths %v of %d bits; the optimum is %d", weights, ok, cost, lengths, size, optimalBits)
		}
		best := math.Inf(1)
		eachCode(lengths, len(lengths), 1, 2, func() {
			if size, score := scoreOf(weights, lengths, passBits); size <= maxFlattened(optimalBits) {
				best = min(best, score)
			}
		})
		gained, possible = gained+optimal-got, possible+optimal-best
	}
	if share := gained / possible; !(share >= 0.9 && share <= 1) {
		t.Errorf("the search gains %.0f of a possible %.0f", gained, possible)
	}
}

// The header counts too. It matters most in a short block of many symbols that are rare.
func TestFlatterPayloadsKeepTheirBounds(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 3000 {
		s := randomSpan(r, []int{minFlattened + 256, 40_000, maxBlockSize}[r.IntN(3)], 2+r.IntN(255), 1+r.IntN(30))
		e := blockEncoder{flatter: true}
		flatter := huffmanCoder{}.planSpan(&e, s)
		e.flatter = false
		optimal := huffmanCoder{}.planSpan(&e, s)
		if optimal == nil { // the data would be stored
			continue
		}
		if flatter.payloadLen > maxFlattened(optimal.payloadLen) {
			t.Fatalf("%v: the payload has %d bytes, and %d with the optimal code", s.counts, flatter.payloadLen, optimal.payloadLen)
		}
		var l lengthList
		n, err := parseCanonicalHeader(&l, flatter.code.header, maxStreamCodeLen)
		size := 0
		for symbol, length := range l.bySymbol() {
			size += int(s.counts[symbol]) * int(length)
		}
		if err != nil || l.n != s.distinct || n+bytesFor(size) != flatter.payloadLen {
			t.Fatalf("%v: the header gives %v, %d symbols and %d bytes, want %d", s.counts, err, l.n, n+bytesFor(size), flatter.payloadLen)
		}
	}
}

// The decoder copies a payload from the first node that lacks slack. Each amount of spare
// capacity moves that point, and a kernel that read too far would fault.
func TestPivotedWithAnySpareCapacity(t *testing.T) {
	eachKernelSet(t, func(t *testing.T) {
		pages := guardedPages(t, 2*segmentLen)
		for _, data := range [][]byte{prose(100), prose(3000), prose(segmentLen + 70), uniformBytes(3000, 16)} {
			code, payload := pivot(data)
			var w workspace
			for spare := range slack + 2 {
				in := pages[len(pages)-spare-len(payload):][:len(payload)]
				copy(in, payload)
				got := make([]byte, len(data))
				if err := decodePivoted(got, in, code, &w, coldness{}); err != nil {
					t.Fatalf("%d symbols with %d bytes spare: %v", len(data), spare, err)
				}
				checkBytes(t, "decoded", got, data)
				if err := decodePivoted(got, in[:len(in)-1], code, &w, coldness{}); err != errRunsOut {
					t.Fatalf("%d symbols, cut, with %d bytes spare: got %v, want %v", len(data), spare, err, errRunsOut)
				}
			}
		}
	})
}

// A comb of the greatest depth takes the most workspace. With 58 symbols at each leaf, every level
// rounds its offset up as far as it can. The workspace, the payload and the data each touch an
// unreadable page, at one end and then at the other.
func TestPivotedDeepCodes(t *testing.T) {
	eachKernelSet(t, func(t *testing.T) {
		const room = 3 * segmentLen
		scratch, in, out := guardedPages(t, room), guardedPages(t, 4*room), guardedPages(t, room)
		r := rand.New(rand.NewPCG(1, 2))
		for _, teeth := range []uint64{0, math.MaxUint64, r.Uint64()} { // the side of each level's leaf
			codes, spine := make([]Code, 256), Code{}
			for depth := range maxStreamCodeLen {
				codes[depth], spine = spine.then(teeth>>depth&1, 1), spine.then(^teeth>>depth&1, 1)
			}
			codes[maxStreamCodeLen] = spine
			comb, err := codeFromCodewords(codes, nil)
			if err != nil {
				t.Fatal(err)
			}
			table, code, ranks := new(codeTable), new(shape), new(ranking)
			table.set(comb)
			code.setCodewords(table)
			ranks.set(code)

			for _, n := range []int{maxCopiedLen, maxCopiedLen + 1, segmentLen, 2*segmentLen + 5000} {
				data, size := make([]byte, n), 0
				for i := range data {
					data[i] = byte(min(i%segmentLen/58, maxStreamCodeLen))
					size += codes[data[i]].Len
				}
				for rest := data; len(rest) > 0; rest = rest[min(len(rest), segmentLen):] {
					r.Shuffle(min(len(rest), segmentLen), func(i, j int) { rest[i], rest[j] = rest[j], rest[i] })
				}
				payload := appendPivoted(nil, data, code, ranks, bytesFor(size), new(workspace))
				var sized workspace
				if err := decodePivoted(out[:n], payload, code, &sized, coldness{}); err != nil {
					t.Fatal(err)
				}
				for _, place := range []func([]byte, int) []byte{
					func(pages []byte, n int) []byte { return pages[:n:n] },
					func(pages []byte, n int) []byte { return pages[len(pages)-n:] },
				} {
					got, w := place(out, n), workspace{buf: place(scratch, len(sized.buf))}
					clear(got)
					err := decodePivoted(got, append(place(in, len(payload))[:0], payload...), code, &w, coldness{true, true})
					if checkBytes(t, "decoded", got, data); err != nil {
						t.Fatal(err)
					}
				}
			}
		}
	})
}

// A shared tree can have any shape, and its data need not follow it. Every reader must give that
// data back, and must read nothing beyond the stream, whose spare capacity is unreadable.
func TestPivotedAnyShape(t *testing.T) {
	const longest = 2*segmentLen + 100
	eachKernelSet(t, func(t *testing.T) {
		in, out := guardedRoom(t, MaxEncodedLen(longest), slack), guardedPages(t, longest)
		r := rand.New(rand.NewPCG(1, 2))
		for trial := range 40 {
			tree, symbols := randomShape(r)
			n := []int{minPivotedShared, maxCopiedLen, 5000, segmentLen, longest - 100}[trial%5] + r.IntN(3)*r.IntN(50)
			data := make([]byte, n)
			for i := range data { // mostly the shortest codeword, so that the others can be long
				data[i] = symbols[0]
				if r.IntN(8) == 0 {
					data[i] = symbols[r.IntN(len(symbols))]
				}
			}
			opts := []Option{WithTree(tree), WithConcurrency(1 + trial%2)}
			s, err := tree.share()
			if err != nil {
				t.Fatal(err)
			}
			payload := pivotWith(s, data)
			if err := decodePivoted(out[:n], payload, &s.shape, new(workspace), coldness{}); err != nil {
				t.Fatal(err)
			}
			checkBytes(t, "payload", out[:n], data)

			stream := encode(data, append(opts, WithHeader(Header(trial/2%2)))...)
			stream = append(in[len(in)-len(stream):][:0], stream...)
			checkBytes(t, "Decode", must(Decode(out[len(out)-n:][:0], stream, opts...)), data)
			checkBytes(t, "Reader", must(io.ReadAll(NewReader(bytes.NewBuffer(stream), opts...))), data)
			clear(out[:n])
			must(must(NewReaderAt(bytes.NewReader(stream), int64(len(stream)), opts...)).ReadAt(out[:n], 0))
			checkBytes(t, "ReaderAt", out[:n], data)

			// Any bits are some data's payload, if there are just enough. So damage must give either an
			// error or data that has the damaged payload.
			for range 4 {
				payload[r.IntN(len(payload))] ^= byte(1 + r.IntN(255))
				forged := append(in[len(in)-len(payload):][:0:len(payload)], payload...)
				if decodePivoted(out[:n], forged, &s.shape, new(workspace), coldness{}) == nil {
					checkBytes(t, "damaged payload", pivotWith(s, out[:n]), payload)
				}
			}
		}
	})
}

// randomShape returns a tree that grows by turning leaves into flat subtrees, and its symbols from
// the shortest codeword to the longest.
func randomShape(r *rand.Rand) (*Tree, []byte) {
	leaves, newest := []Code{{0, 1}, {1, 1}}, r.Float64()
	for range r.IntN(100) {
		i, height := r.IntN(len(leaves)), max(r.IntN(28)-20, 1)
		if r.Float64() < newest {
			i = len(leaves) - 1 - r.IntN(2)
		}
		if root := leaves[i]; root.Len+height <= maxStreamCodeLen && len(leaves)-1+1<<height <= 256 {
			leaves = slices.Delete(leaves, i, i+1)
			for index := range uint64(1) << height {
				leaves = append(leaves, root.then(index, height))
			}
		}
	}
	slices.SortFunc(leaves, func(a, b Code) int { return a.Len - b.Len })
	codes, symbols := map[byte]Code{}, make([]byte, len(leaves))
	for i, symbol := range r.Perm(256)[:len(leaves)] {
		codes[byte(symbol)], symbols[i] = leaves[i], byte(symbol)
	}
	return must(TreeFromCodes(codes)), symbols
}

// pivotWith returns data's pivoted payload under a shared tree.
func pivotWith(s *sharedTree, data []byte) []byte {
	size := 0
	for _, symbol := range data {
		size += int(s.tree.table.length[symbol])
	}
	return appendPivoted(nil, data, &s.shape, &s.ranking, bytesFor(size), new(workspace))
}

// pivot returns the optimal code for data, and data's pivoted payload.
func pivot(data []byte) (*shape, []byte) {
	var counts histogram
	for _, symbol := range data {
		counts[symbol]++
	}
	b, s, r := new(builder), new(shape), new(ranking)
	bits := b.merge(&counts, addHistograms(&counts, &counts, &noCounts).distinct)
	b.setOptimal()
	s.setGrouped(&b.lengths)
	r.set(s)
	return s, appendPivoted(nil, data, s, r, bytesFor(bits), new(workspace))
}
