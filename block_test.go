package huffman

import (
	"bytes"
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

// The decoder copies a payload from the first node that lacks slack. Each amount of spare
// capacity moves that point, and a kernel that read too far would fault.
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
