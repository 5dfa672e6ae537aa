package huffman

import (
	"bytes"
	"errors"
	"io"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
)

// allocated returns how many bytes f allocates.
func allocated(t *testing.T, f func()) uint64 {
	skipUnderRace(t)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func skipUnderRace(t *testing.T) {
	if info, ok := debug.ReadBuildInfo(); ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("the race detector changes what is allocated")
	}
}

// runStream returns a stream of that many of the largest blocks, all zeros.
func runStream(blocks int, opts ...Option) []byte {
	var stream bytes.Buffer
	w := NewWriter(&stream, opts...)
	writeRuns(w, blocks, true)
	return stream.Bytes()
}

// writeRuns makes w write that many of the largest blocks, all zeros, without the
// time that counting their bytes would take.
func writeRuns(w *Writer, blocks int, last bool) {
	var e blockEncoder
	for i := range blocks {
		p := e.newPlan(kindRun, []byte{0}, 1)
		p.size, p.last = maxBlockSize, last && i == blocks-1
		block := e.appendBlock(nil, p, w.stream.offset)
		w.stream.framer.link(block, []descriptor{p.descriptor})
		w.stream.offset += maxBlockSize
		if p.last {
			block = w.stream.framer.appendEnd(block)
		}
		if _, err := w.dst.Write(append(w.stream.framer.appendStart(nil), block...)); err != nil {
			panic(err)
		}
	}
}

func TestMaxSize(t *testing.T) {
	data := patchwork(3000)
	stream := encode(data, WithBlockSize(minBlockSize))
	for limit, want := range map[int]error{0: ErrTooLarge, len(data) - 1: ErrTooLarge, len(data): nil} {
		opt := WithMaxSize(int64(limit))
		_, decodeErr := Decode(nil, stream, opt)
		got, readErr := io.ReadAll(NewReader(bytes.NewReader(stream), opt))
		_, openErr := NewReaderAt(bytes.NewReader(stream), int64(len(stream)), opt)
		for _, err := range []error{decodeErr, readErr, openErr} {
			if !errors.Is(err, want) || err != nil && !strings.Contains(err.Error(), "WithMaxSize") {
				t.Errorf("limit %d: %v, want %v", limit, err, want)
			}
		}
		if len(got) > limit || !bytes.HasPrefix(data, got) {
			t.Errorf("limit %d: the Reader delivered %d bytes", limit, len(got))
		}
	}
	if _, err := Decode(nil, encode(nil), WithMaxSize(0)); err != nil {
		t.Errorf("an empty stream under a limit of 0: %v", err)
	}
}

func TestRefusalAllocatesLittle(t *testing.T) {
	bomb := runStream(65) // 260 MiB
	hollow := (&descriptor{kind: kindStored, size: maxBlockSize}).append([]byte(signature{version: version2}.bytes()))
	hollow = append(hollow, noise(100)...)
	forged := runStream(60)
	forged[signatureLen+4] ^= 1
	var unverified []byte // blocks that claim eight times their length
	for range 100 {
		unverified = (&descriptor{kind: kindCanonical, size: 80_000, payloadLen: 10_000}).append(unverified)
		unverified = append(unverified, noise(10_000+checksumLen)...)
	}
	unverified = append(forged[:signatureLen:signatureLen], unverified...)
	read := func(stream []byte, opts ...Option) error {
		_, err := NewReader(bytes.NewReader(stream), opts...).WriteTo(io.Discard)
		return err
	}
	decode := func(stream []byte) error { _, err := Decode(nil, stream); return err }
	for name, c := range map[string]struct {
		call func() error
		want error
	}{
		"Decode's default limit":     {func() error { return decode(bomb) }, ErrTooLarge},
		"a Reader's limit":           {func() error { return read(bomb, WithMaxSize(1<<20)) }, ErrTooLarge},
		"a block that is not all":    {func() error { return read(hollow) }, io.ErrUnexpectedEOF},
		"Decode, bad checksum":       {func() error { return decode(forged) }, ErrCorrupt},
		"Decode, many bad checksums": {func() error { return decode(unverified) }, ErrCorrupt},
		"Reader, bad checksum":       {func() error { return read(forged) }, ErrCorrupt},
	} {
		var err error
		if got := allocated(t, func() { err = c.call() }); got > 32<<10 || !errors.Is(err, c.want) {
			t.Errorf("%s: allocated %d bytes and returned %v, want %v", name, got, err, c.want)
		}
	}
}

func TestResultsAreNotOversized(t *testing.T) {
	runs := runStream(4)
	if got := allocated(t, func() { must(Decode(nil, runs)) }); got > 4*maxBlockSize+64<<10 {
		t.Errorf("decoding %d bytes of runs allocated %d", 4*maxBlockSize, got)
	}
	if stream := encode(append(noise(defaultBlockSize), make([]byte, 4<<20)...)); cap(stream) > 3*len(stream) {
		t.Errorf("a stream of %d bytes has a capacity of %d", len(stream), cap(stream))
	}
}

func TestFreshPairIsSmall(t *testing.T) {
	message, got := prose(200), make([]byte, 200)
	stream := bytes.NewBuffer(make([]byte, 0, 1000))
	total := allocated(t, func() {
		w := NewWriter(stream)
		if _, err := w.ReadFrom(bytes.NewReader(message)); err != nil || w.Close() != nil {
			t.Fatal(err)
		}
		if _, err := NewReader(stream).WriteTo(bytes.NewBuffer(got[:0])); err != nil {
			t.Fatal(err)
		}
	})
	if checkBytes(t, "message", got, message); total >= 32<<10 {
		t.Errorf("allocated %d bytes", total)
	}
}

func TestSteadyStateAllocatesNothing(t *testing.T) {
	skipUnderRace(t)
	defer debug.SetGCPercent(debug.SetGCPercent(-1)) // a collection would empty the pools
	tree := trained(prose(1000))
	for _, data := range [][]byte{prose(200), patchwork(30_000), slices.Concat(signal(150_000, 4), sparse(150_000, 300))} {
		for _, opt := range []Option{{}, WithLayout(LayoutAuto), WithHeader(HeaderTree), WithTree(tree), WithTrees(tree, trained(nil)), WithIndex()} {
			var stream bytes.Buffer
			var source bytes.Reader
			w, r := NewWriter(nil, opt), NewReader(nil, opt)
			encoded, decoded := make([]byte, 0, MaxEncodedLen(len(data))), make([]byte, 0, len(data))
			if n := testing.AllocsPerRun(3, func() {
				stream.Reset()
				source.Reset(data)
				w.Reset(&stream)
				r.Reset(&stream)
				if _, err := w.ReadFrom(&source); err != nil || w.Close() != nil {
					t.Fatal(err)
				}
				if _, err := r.WriteTo(io.Discard); err != nil {
					t.Fatal(err)
				}
				must(Decode(decoded, must(Encode(encoded, data, opt)), opt))
			}); n != 0 {
				t.Errorf("%v allocations for %d bytes", n, len(data))
			}
		}
	}
}

func TestReaderMemoryIsBounded(t *testing.T) {
	heap := func() int {
		var m runtime.MemStats
		runtime.GC()
		runtime.GC() // the second empties the pools
		runtime.ReadMemStats(&m)
		return int(m.HeapAlloc)
	}
	data := slices.Concat(fibonacci(22), noise(300_000), skewed(1, 300_000, 0, 200, 0))
	numbers := slices.Concat(weights(900_000, 2), sparse(1_000_000, 4), signal(1_000_000, 2))
	for _, stream := range [][]byte{
		encode(data, WithBlockSize(minBlockSize)),
		encode(data, WithBlockSize(segmentLen)),
		encode(data, WithBlockSize(maxBlockSize)),
		encode(numbers, WithBlockSize(1<<20), WithLayout(LayoutAuto)),
	} {
		largest := 0
		for _, b := range blocksOf(stream) {
			largest = max(largest, b.size)
		}
		before := heap()
		r := NewReader(bytes.NewReader(stream))
		if _, err := r.WriteTo(io.Discard); err != nil {
			t.Fatal(err)
		}
		if held := heap() - before; held > 4*largest+256<<10 {
			t.Errorf("holds %d bytes after blocks of up to %d", held, largest)
		}
		runtime.KeepAlive(r)
	}
}

func TestPast4GiB(t *testing.T) {
	if testing.Short() {
		t.Skip("reads gigabytes")
	}
	const blocks = 1025
	const size = blocks * maxBlockSize
	tail, stream := prose(1000), new(bytes.Buffer)
	w := NewWriter(stream, WithIndex())
	writeRuns(w, blocks, false)
	if _, err := w.Write(tail); err != nil || w.Close() != nil {
		t.Fatal(err)
	}

	got := make([]byte, len(tail))
	if _, err := open(stream.Bytes()).ReadAt(got, size); err != nil {
		t.Fatal(err)
	}
	checkBytes(t, "tail", got, tail)
	var n int64
	var err error
	if total := allocated(t, func() { n, err = NewReader(stream).WriteTo(io.Discard) }); total > 2*maxBlockSize {
		t.Errorf("allocated %d bytes", total)
	}
	if n != size+1000 || err != nil {
		t.Errorf("WriteTo = %d, %v", n, err)
	}
}
