package huffman

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"sync"
	"testing"
)

func TestTrain(t *testing.T) {
	var steep Counts
	for i := range 62 {
		steep[i] = 1 << i
	}
	for name, counts := range map[string]*Counts{"nil": nil, "empty": {}, "prose": countsOf(prose(5000)), "steep": &steep} {
		tree := must(Train(counts))
		if table := &tree.table; table.n != 256 || table.longest() > 32 || !table.complete() {
			t.Errorf("%s: %d symbols, up to %d bits", name, table.n, table.longest())
		}
		for _, data := range [][]byte{noise(300), skewed(1, 300, 55, 7, 0), skewed(1, 3000, 0, 62, 0)} {
			if err := roundTrip(data, WithTree(tree)); err != nil {
				t.Errorf("%s: %v", name, err)
			}
		}
	}
	for _, counts := range []*Counts{{math.MaxUint64}, {math.MaxUint64 - 255}} {
		if _, err := Train(counts); !errors.Is(err, errCountOverflow) {
			t.Errorf("Train(%d, 0 ...): %v", counts[0], err)
		}
	}
}

func TestSharedTreeIsUsedWhereItFits(t *testing.T) {
	english := trained(prose(50_000))
	twoLetters := must(TreeFromCodes(map[byte]Code{'a': {1, 1}, 'b': {0, 1}}))
	lone := must(NewTree(countsOf([]byte("a"))))
	for name, c := range map[string]struct {
		tree *Tree
		data []byte
		want kind
	}{
		"short text":       {english, prose(200), kindShared},
		"longer text":      {english, prose(2000), kindShared},
		"other statistics": {english, skewed(1, 200, 200, 4, 0), kindCanonical},
		"noise":            {english, noise(200), kindStored},
		"a run":            {english, make([]byte, 200), kindRun},
		"its two symbols":  {twoLetters, skewed(1, 200, 'a', 2, 0), kindShared},
		"a symbol too far": {twoLetters, skewed(1, 200, 'a', 3, 0), kindCanonical},
		"its lone symbol":  {lone, []byte("aaaaaaaaaaaaaaaaaaaa"), kindRun},
		"more than that":   {lone, prose(200), kindCanonical},
	} {
		stream := encode(c.data, WithTree(c.tree))
		if got := blocksOf(stream)[0].kind; got != c.want || len(stream) > len(encode(c.data)) {
			t.Errorf("%s: kind %d in %d bytes, want kind %d in at most %d", name, got, len(stream), c.want, len(encode(c.data)))
		}
		if err := roundTrip(c.data, WithTree(c.tree)); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestRecordOverhead(t *testing.T) {
	tree, record := trained(prose(50_000)), prose(200)
	codewords := bytesFor(int(must(tree.Cost(countsOf(record)))))
	if got := len(encode(record, WithTree(tree))) - codewords; got != 12 {
		t.Errorf("a record takes %d bytes more than its codewords, want 12", got)
	}
}

func TestGoroutinesShareATree(t *testing.T) {
	tree := trained(prose(5000))
	var wg sync.WaitGroup
	for i := range 8 {
		wg.Add(1)
		go func() {
			defer wg.Done()
			if err := roundTrip(prose(200<<(i%4)), WithTree(tree)); err != nil {
				t.Error(err)
			}
		}()
	}
	wg.Wait()
}

func TestAThousandTrees(t *testing.T) {
	// These trees have one shape, so each accepts the others' codewords.
	var trees []*Tree
	var messages [][]byte
	byID := map[uint16]int{}
	for i := range 1000 {
		a, b, c := byte(i%40), byte(100+i/40), byte(255)
		tree := must(TreeFromCodes(map[byte]Code{a: {0, 1}, b: {2, 2}, c: {3, 2}}))
		id, err := tree.ID()
		if err != nil {
			t.Fatal(err)
		}
		byID[id]++
		trees, messages = append(trees, tree), append(messages, bytes.Repeat([]byte{a, a, b, c}, 10))
	}
	if len(byID) == len(trees) {
		t.Fatal("no two IDs collide, so this shows little")
	}
	all := WithTrees(append(trees, trees[:10]...)...) // repeats do no harm
	for i, tree := range trees {
		stream := encode(messages[i], WithTree(tree))
		checkBytes(t, "message", must(Decode(nil, stream, all)), messages[i])

		id, _ := tree.ID()
		var e *StreamError
		if _, err := Decode(nil, stream, WithTrees()); !errors.Is(err, ErrWrongTree) || !errors.As(err, &e) || e.TreeID != id {
			t.Fatalf("without tree %04x: %v", id, err)
		}
		if info, err := Inspect(bytes.NewReader(stream)); err != nil || !slices.Equal(info.TreeIDs, []uint16{id}) {
			t.Fatalf("Inspect = %+v, %v; want tree %04x", info, err, id)
		}
	}
	checkBytes(t, "a writer's stream", encode(messages[0], all), encode(messages[0], WithTree(trees[0])))
}

func TestUnshareableTreeHasNoID(t *testing.T) {
	for _, tree := range []*Tree{nil, new(Tree), must(TreeFromLengths([]int{1, 2}))} {
		if id, err := tree.ID(); err == nil {
			t.Errorf("ID = %04x, want an error", id)
		}
	}
}

// The capacity past the result is an unreadable page. The lengths straddle those at which
// each version of the kernel starts, and the deep tree has codewords that none of them takes.
func TestPackTouchesNothingPastTheResult(t *testing.T) {
	chain := make([]int, maxCodeLen)
	for i := range chain {
		chain[i] = i + 1
	}
	eachKernelSet(t, func(t *testing.T) {
		region := guardedRoom(t, 50_000, 50_000)
		for _, n := range []int{1, 7, 8, 9, 63, minVectorPack - 1, minVectorPack, 300, 5000} {
			for tree, text := range map[*Tree][]byte{
				trained(prose(5000)):         prose(n),
				must(TreeFromLengths(chain)): skewed(1, n, 0, maxCodeLen, 1),
			} {
				want, bits, _ := tree.Pack(nil, text)
				got, _, _ := tree.Pack(region[len(region)-len(want):][:0], text)
				checkBytes(t, "Pack", got, want)
				checkBytes(t, "Unpack", must(tree.Unpack(region[len(region)-n:][:0], want, bits)), text)
			}
		}
	})
}

func TestCountsAdd(t *testing.T) {
	for _, data := range [][]byte{patchwork(30000), make([]byte, 150000)} {
		for _, n := range []int{0, 1, 2047, 2048, 2049, 16383, 16384, 16385, 70000, 150000} {
			got := Counts{0: 1 << 40, 'e': 7}
			want := got
			for _, symbol := range data[:n] {
				want[symbol]++
			}
			if got.Add(data[:n]); got != want {
				t.Errorf("the counts of %d bytes are wrong", n)
			}
			// Telling the race detector about the scratch space moves it to the heap.
			if allocs := testing.AllocsPerRun(3, func() { new(Counts).Add(data[:n]) }); allocs != 0 && !raceEnabled {
				t.Errorf("counting %d bytes allocates %v times", n, allocs)
			}
		}
	}
}

func BenchmarkCountsAdd(b *testing.B) {
	data := prose(1 << 20)
	b.SetBytes(int64(len(data)))
	b.ResetTimer()
	var counts Counts
	for range b.N {
		counts.Add(data)
	}
}

// The obvious way takes one length at a time, as docs/format.md does.
func TestResiduals(t *testing.T) {
	random := newRand(1)
	for range 2000 {
		l := lengthList{n: 1 + int(random.Uint64()%256)}
		spread := 1 + random.Uint64()%maxCodeLen
		for i := range l.lengths {
			l.lengths[i] = maxCodeLen - uint8(random.Uint64()%spread)
			if spread%2 == 0 {
				l.lengths[i] = 1 + maxCodeLen - l.lengths[i]
			}
		}
		var got residuals
		got.set(&l)

		var bits [1 << riceBits]int
		all, p := uint8(0), newPredictor()
		for i, length := range l.lengths[:l.n] {
			if want := int(length) - p.predict(); unzigzag(int(got.values[i])) != want {
				t.Fatalf("%v: residual %d is %d, for a difference of %d", l.lengths[:l.n], i, got.values[i], want)
			}
			for k := range bits {
				bits[k] += riceCode(got.values[i], k).Len
			}
			all, p = all|got.values[i], p.after(int(length))
		}
		for k := range bits {
			fits := riceCode(all, k).Len <= 64
			if k == got.k && (!fits || bits[k] != got.bits) || fits && bits[k] < got.bits {
				t.Fatalf("%v: parameter %d takes %d bits, and they all take %v", l.lengths[:l.n], got.k, got.bits, bits)
			}
		}
	}
}
