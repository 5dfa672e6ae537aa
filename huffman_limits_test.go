package huffman

import (
	"bytes"
	"errors"
	"io"
	"math"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
	"unsafe"
)

// This file tests the limits on memory, allocation and size.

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
		start := w.stream.framer.appendStart(nil)
		block := e.appendBlock(nil, p, w.stream.offset)
		w.stream.framer.link(block, &batchSummary{blocks: []descriptor{p.descriptor}})
		w.stream.offset += maxBlockSize
		if p.last {
			block = w.stream.framer.appendEnd(block)
		}
		if _, err := w.dst.Write(append(start, block...)); err != nil {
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

func TestRoomRaisesTheDefaultLimit(t *testing.T) {
	if testing.Short() {
		t.Skip("takes many megabytes")
	}
	const size = 75 * maxBlockSize // 300 MiB
	stream, room := runStream(size/maxBlockSize), make([]byte, 1, 1+size)
	if got, err := Decode(room, stream); len(got) != 1+size || err != nil {
		t.Errorf("with room for all: %d bytes, %v", len(got), err)
	}
	if _, err := Decode(room[:2], stream); !errors.Is(err, ErrTooLarge) {
		t.Errorf("with a byte less: %v", err)
	}
	if _, err := Decode(room, stream, WithMaxSize(size-1)); !errors.Is(err, ErrTooLarge) {
		t.Errorf("room must not raise a limit that was given: %v", err)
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

func TestNewPairAllocatesLittle(t *testing.T) {
	defer debug.SetGCPercent(debug.SetGCPercent(-1)) // a collection would empty the pools
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))  // and each CPU has its own
	message, got := prose(1000), make([]byte, 1000)
	stream := bytes.NewBuffer(make([]byte, 0, 2000))
	pair := func() {
		w := NewWriter(stream)
		if _, err := w.ReadFrom(bytes.NewReader(message)); err != nil || w.Close() != nil {
			t.Fatal(err)
		}
		if _, err := io.ReadFull(NewReader(stream), got); err != nil {
			t.Fatal(err)
		}
	}
	liveHeap()
	first, second := allocated(t, pair), allocated(t, pair)
	if checkBytes(t, "message", got, message); first > 48<<10 || second > 1<<10 {
		t.Errorf("allocated %d bytes with empty pools, and then %d", first, second)
	}
}

// liveHeap empties the pools, and returns how many bytes are still in use.
func liveHeap() int {
	var m runtime.MemStats
	runtime.GC()
	runtime.GC()
	runtime.ReadMemStats(&m)
	return int(m.HeapAlloc)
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
		for _, f := range []Format{FormatGzip, FormatZlib, FormatDeflate} {
			opt, room := WithFormat(f), make([]byte, 0, MaxEncodedLen(len(data)))
			if n := testing.AllocsPerRun(3, func() { must(Encode(room, data, opt)) }); n != 0 {
				t.Errorf("%v allocations for %d bytes in format %d", n, len(data), f)
			}
		}
	}
}

func TestReaderMemoryIsBounded(t *testing.T) {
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
		before := liveHeap()
		var r Reader // Reset makes it keep its memory after the stream's end
		r.Reset(struct{ io.Reader }{bytes.NewReader(stream)})
		if _, err := r.WriteTo(io.Discard); err != nil {
			t.Fatal(err)
		}
		if held := liveHeap() - before; held > 4*largest+256<<10 {
			t.Errorf("holds %d bytes after blocks of up to %d", held, largest)
		}
		runtime.KeepAlive(&r)
	}
}

// The bound is the one that WithConcurrency states.
func TestWorkersMemoryIsBounded(t *testing.T) {
	if testing.Short() {
		t.Skip("takes many megabytes")
	}
	const workers = 3
	data := bytes.Repeat(slices.Concat(weights(3<<20, 2), noise(3<<20)), 6)
	for _, blockSize := range []int{minBlockSize, defaultBlockSize, 600_000, 1_000_000, jobLen + 1, 3 << 20} {
		for _, layout := range []Layout{LayoutPlain, Layout16} {
			opts := []Option{WithBlockSize(blockSize), WithLayout(layout), WithConcurrency(workers)}
			stream := encode(data, opts...)
			w, r := NewWriter(nil, opts...), NewReader(nil, opts...)
			w.Reset(io.Discard)
			r.Reset(struct{ io.Reader }{bytes.NewReader(stream)})
			before := liveHeap()
			if _, err := w.ReadFrom(bytes.NewReader(data)); err != nil {
				t.Fatal(err)
			}
			between := liveHeap()
			if _, err := r.WriteTo(io.Discard); err != nil {
				t.Fatal(err)
			}
			writer, reader := (between-before)/workers, (liveHeap()-between)/workers
			if most := 8 * max(blockSize, jobLen); writer > most || reader > most {
				t.Errorf("with blocks of %d and layout %d, each worker takes %d bytes to write and %d to read", blockSize, layout, writer, reader)
			}
			runtime.KeepAlive([]any{w, r, stream})
		}
	}
	runtime.KeepAlive(data)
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

// hugeBacking is the start of slices that claim gigabytes, of which a test uses no more than
// this. As a global it has a low address, so their ends do not wrap around.
var hugeBacking [1 << 10]uint64

// Where int has 32 bits, a slice of wide values can hold more bytes than an int can count.
func TestSlicesOf2GiB(t *testing.T) {
	if math.MaxInt > math.MaxInt32 {
		t.Skip("no slice holds more bytes than an int of 64 bits can count")
	}
	type padded struct {
		A uint8
		B uint32
	}
	for _, size := range []uint64{2 << 30, 3 << 30} {
		checkHugeSlice(t, size, []uint16{1, 2, 3})
		checkHugeSlice(t, size, []float64{1.5, 2.5, 3.5})
		checkHugeSlice(t, size, []padded{{1, 2}, {3, 4}, {5, 6}})
	}
}

// checkHugeSlice codes a few values from and to a slice whose capacity takes size bytes.
func checkHugeSlice[T comparable](t *testing.T, size uint64, values []T) {
	t.Helper()
	huge := unsafe.Slice((*T)(unsafe.Pointer(&hugeBacking)), size/uint64(unsafe.Sizeof(values[0])))
	stream := must(EncodeSlice(nil, values))
	checkBytes(t, "EncodeSlice", must(EncodeSlice(nil, append(huge[:0], values...))), stream)

	got, err := DecodeSlice(huge[:len(values)], stream)
	if err != nil || !slices.Equal(got, slices.Concat(values, values)) || &got[0] != &huge[0] || cap(got) != cap(huge) {
		t.Errorf("DecodeSlice gave %v with capacity %d (%v); want %v twice, in place", got, cap(got), err, values)
	}

	if got, err := EncodeSlice([]byte("kept"), huge); err == nil || string(got) != "kept" {
		t.Errorf("EncodeSlice of %d bytes of %T gave %d bytes (%v); want an error", size, huge, len(got), err)
	}
	// The first dst is too long already, and the values would make the second too long.
	for _, n := range []int{len(huge), math.MaxInt / int(unsafe.Sizeof(values[0]))} {
		if got, err := DecodeSlice(huge[:n], stream); !errors.Is(err, ErrTooLarge) || len(got) != n {
			t.Errorf("DecodeSlice after %d of %T gave %d (%v); want ErrTooLarge", n, huge, len(got), err)
		}
	}
}
