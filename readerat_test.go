package huffman

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"sync"
	"testing"
	"testing/iotest"

	"pgregory.net/rapid"
)

func open(stream []byte, opts ...Option) *ReaderAt {
	return must(NewReaderAt(bytes.NewReader(stream), int64(len(stream)), opts...))
}

func TestReaderAtConforms(t *testing.T) {
	for _, data := range [][]byte{nil, patchwork(2000)} {
		r := open(encode(data, WithBlockSize(minBlockSize)))
		if err := iotest.TestReader(io.NewSectionReader(r, 0, r.Size()), data); err != nil {
			t.Error(err)
		}
	}
}

func TestReaderAtMatchesBytesReader(t *testing.T) {
	check(t, func(t *rapid.T) {
		data, opts := drawData(t), drawOptions(t)
		var stream bytes.Buffer
		w := NewWriter(&stream, opts...)
		if _, err := w.Write(data); err != nil || rapid.Bool().Draw(t, "flush") && w.Flush() != nil || w.Close() != nil {
			t.Fatal(err)
		}
		r := open(stream.Bytes(), opts...)
		if r.Size() != int64(len(data)) {
			t.Fatalf("Size = %d, want %d", r.Size(), len(data))
		}
		for range 10 {
			off, size := rapid.Int64Range(-1, r.Size()+1).Draw(t, "offset"), rapid.IntRange(0, 20_000).Draw(t, "size")
			got, want := make([]byte, size), make([]byte, size)
			n, err := r.ReadAt(got, off)
			wantN, wantErr := bytes.NewReader(data).ReadAt(want, off)
			if n != wantN || (err == nil) != (wantErr == nil) || (err == io.EOF) != (wantErr == io.EOF) || !bytes.Equal(got, want) {
				t.Fatalf("ReadAt = %d, %v; want %d, %v", n, err, wantN, wantErr)
			}
		}
	})
}

// A spiedSource counts its reads, and can fail them.
type spiedSource struct {
	stream         []byte
	reads, longest int
	err            error
}

func (s *spiedSource) ReadAt(p []byte, off int64) (int, error) {
	if s.err != nil {
		return 0, s.err
	}
	s.reads, s.longest = s.reads+1, max(s.longest, len(p))
	n, err := bytes.NewReader(s.stream).ReadAt(p, off)
	if int(off)+n == len(s.stream) {
		err = io.EOF // allowed, even though p is full
	}
	return n, err
}

func openSpied(stream []byte, opts ...Option) (*ReaderAt, *spiedSource) {
	source := &spiedSource{stream: stream}
	return must(NewReaderAt(source, int64(len(stream)), opts...)), source
}

// checkReadAt reads n bytes at off, which must be those of data.
func checkReadAt(t *testing.T, r *ReaderAt, data []byte, off, n int) {
	t.Helper()
	got := make([]byte, n)
	if _, err := r.ReadAt(got, int64(off)); err != nil || !bytes.Equal(got, data[off:][:n]) {
		t.Fatalf("%d bytes at %d are wrong (%v)", n, off, err)
	}
}

func TestReaderAtReadsItsSourceRarely(t *testing.T) {
	if testing.Short() {
		t.Skip("takes many megabytes")
	}
	data := slices.Concat(bytes.Repeat(patchwork(25_000), 8), bytes.Repeat(noise(1<<20), 11))
	for _, opt := range []Option{{}, WithIndex(), WithVersion(1)} {
		r, source := openSpied(encode(data, opt))
		if opt == WithIndex() && source.reads != 2 {
			t.Errorf("opening with an index took %d reads, want 2", source.reads)
		}
		for off := 0; off < 1<<20; off += 127 << 10 { // one of these crosses a window's end
			source.reads = 0
			if checkReadAt(t, r, data, off, 4096); source.reads > 1 {
				t.Errorf("4 KiB at %d took %d reads", off, source.reads)
			}
		}
		for _, off := range []int{1, len(data) - 10<<20 - 1} {
			source.reads = 0
			if checkReadAt(t, r, data, off, 10<<20); source.reads > 3 || source.longest > maxReadLen {
				t.Errorf("10 MiB at %d took %d reads of up to %d bytes", off, source.reads, source.longest)
			}
		}
	}
}

// Each reader has a region of its own. They take turns at random, with long pauses,
// and together must read each interval of the source once.
func TestSequentialReadersDecodeNothingTwice(t *testing.T) {
	for opt, intervalLen := range map[Option]int{{}: minBlockSize, WithIndex(): 1 << minSpacingShift} {
		regionLen := 3 * intervalLen
		data := prose(maxCached * regionLen)
		stream := encode(data, WithBlockSize(minBlockSize), opt)
		for _, readLen := range []int{intervalLen / 4, intervalLen/3 + 1} {
			r, source := openSpied(stream)
			source.reads = 0
			var done [maxCached]int
			for random, left := newRand(1), len(data); left > 0; {
				reader := random.Uint64() % maxCached
				for burst := random.Uint64() % 8; burst > 0 && done[reader] < regionLen; burst-- {
					n := min(readLen, regionLen-done[reader])
					checkReadAt(t, r, data, int(reader)*regionLen+done[reader], n)
					done[reader], left = done[reader]+n, left-n
				}
			}
			if want := len(data) / intervalLen; source.reads > want {
				t.Errorf("reads of %d bytes took %d reads of the source, want %d", readLen, source.reads, want)
			}
		}
	}
}

func TestPausedReaderKeepsItsBlock(t *testing.T) {
	data := prose(4 * maxCached * minBlockSize)
	r, source := openSpied(encode(data, WithBlockSize(minBlockSize)))
	checkReadAt(t, r, data, 0, 100)
	for off := 0; off < len(data); off += 512 { // another reader passes through the same block
		checkReadAt(t, r, data, off, 512)
	}
	source.reads = 0
	if checkReadAt(t, r, data, 100, 100); source.reads != 0 {
		t.Error("the paused reader's block was evicted")
	}
}

func TestReaderAtKeepsOnlyWhatItsStreamNeeds(t *testing.T) {
	large := runStream(2)
	for range 20 {
		if _, err := open(large).ReadAt(make([]byte, 1), 1); err != nil {
			t.Fatal(err)
		}
		for _, p := range open(encode([]byte("a short one"))).cache.pieces {
			if cap(p.data) > 100 {
				t.Fatalf("a short stream holds a buffer of %d bytes", cap(p.data))
			}
		}
	}
}

// Every 4 KiB sector is zeroed in turn. The last holds the index, whose loss makes the
// stream open by scanning.
func TestIndexConfinesDamage(t *testing.T) {
	const sector, intervalLen = 4096, 1 << minSpacingShift
	data := slices.Concat(patchwork(30_000), noise(intervalLen))
	stream := encode(data, WithIndex(), WithBlockSize(intervalLen/2))
	for at := 0; at < len(stream); at += sector {
		damaged := slices.Clone(stream)
		clear(damaged[at:min(at+sector, len(stream))])
		r, lost := open(damaged), 0
		for off := 0; off < len(data); off += intervalLen {
			want := data[off:min(off+intervalLen, len(data))]
			got := make([]byte, len(want))
			n, err := r.ReadAt(got, int64(off))
			if err != nil {
				lost++
			}
			checkBytes(t, "data", got, append(want[:n:n], make([]byte, len(want)-n)...))
		}
		if lost < 1 || lost > 2 || r.Size() != int64(len(data)) {
			t.Errorf("zeros at %d lost %d intervals of a stream of %d bytes", at, lost, r.Size())
		}
	}
}

func TestIndexedStreamsOpenWithoutScanning(t *testing.T) {
	data, opts := prose(20*minBlockSize), []Option{WithIndex(), WithBlockSize(minBlockSize)}
	r, source := openSpied(slices.Concat(encode(data, opts...), encode(nil, opts...)), WithMultistream())
	if source.reads > 2*3 {
		t.Errorf("opening two streams took %d reads", source.reads)
	}
	checkReadAt(t, r, data, 0, len(data))
}

func TestDamagedEndOfAMemberLeavesTheNext(t *testing.T) {
	first, second := prose(5000), noise(100)
	source := slices.Concat(encode(first, WithIndex()), encode(second, WithIndex()))
	source[1000] ^= 1
	r := open(source, WithMultistream())
	checkReadAt(t, r, slices.Concat(first, second), len(first), len(second))
	if _, err := r.ReadAt(make([]byte, 1), 0); !errors.Is(err, ErrCorrupt) {
		t.Errorf("reading the damaged member: %v", err)
	}
}

func TestReaderAtInALongInterval(t *testing.T) {
	if testing.Short() {
		t.Skip("takes many megabytes")
	}
	// Only a terabyte of data thins an index this far, so the map is thinned instead.
	data := bytes.Repeat(patchwork(50_000), 40)
	r, source := openSpied(encode(data, WithIndex()))
	r.cursors = []cursor{r.cursors[0], r.cursors[len(r.cursors)-1]}
	for _, off := range []int{0, 5 << 20, len(data) - 70_000} {
		checkReadAt(t, r, data, off, 70_000)
	}
	for _, p := range r.cache.pieces {
		if len(p.data) > maxPieceLen+defaultBlockSize || source.longest > maxReadLen {
			t.Errorf("kept %d bytes, and read %d at once", len(p.data), source.longest)
		}
	}
}

func TestReaderAtSourceTrouble(t *testing.T) {
	data := prose(3 * minBlockSize)
	stream := encode(data, WithBlockSize(minBlockSize))
	size, buf := int64(len(stream)), make([]byte, 10)
	if _, err := NewReaderAt(&spiedSource{err: errInjected}, size); err != errInjected {
		t.Errorf("opening a failing source: %v", err)
	}
	if _, err := NewReaderAt(bytes.NewReader(stream), -1); err == nil {
		t.Error("a negative size must fail")
	}
	if _, err := NewReaderAt(bytes.NewReader(stream[:size-1]), size); !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("opening a source that is shorter than size: %v", err)
	}

	source := &spiedSource{stream: stream}
	r := must(NewReaderAt(source, size))
	for want, changed := range map[error]spiedSource{
		errInjected:         {err: errInjected},
		errWrappedEOF:       {err: errWrappedEOF},
		io.ErrUnexpectedEOF: {stream: stream[:100]},
		ErrCorrupt:          {stream: encode(noise(len(data)))},
	} {
		*source = changed
		if n, err := r.ReadAt(buf, 0); n != 0 || !errors.Is(err, want) || passesForEOF(err) {
			t.Errorf("ReadAt = %d, %v; want %v", n, err, want)
		}
	}
	*source = spiedSource{stream: stream}
	if _, err := r.ReadAt(buf, 0); err != nil || !bytes.Equal(buf, data[:10]) {
		t.Errorf("once the source has recovered: %v", err)
	}
}

func TestReaderAtSurvivesADamagedBlock(t *testing.T) {
	data := prose(3 * minBlockSize)
	stream := encode(data, WithBlockSize(minBlockSize))
	blocksOf(stream)[1].payload[100] ^= 1
	r, buf := open(stream), make([]byte, len(data))
	if n, err := r.ReadAt(buf, 0); n != minBlockSize || !errors.Is(err, ErrCorrupt) {
		t.Errorf("across the damage: %d, %v", n, err)
	}
	if _, err := r.ReadAt(buf[2*minBlockSize:], 2*minBlockSize); err != nil {
		t.Errorf("after the damage: %v", err)
	}
	checkBytes(t, "data", buf, slices.Concat(data[:minBlockSize], make([]byte, minBlockSize), data[2*minBlockSize:]))
}

func TestReaderAtConcurrently(t *testing.T) {
	data := patchwork(30_000)
	tree := WithTree(trained(prose(1000)))
	r := open(encode(data, WithBlockSize(minBlockSize), tree), tree)
	var wg sync.WaitGroup
	for seed := range uint64(8) {
		wg.Add(1)
		go func() {
			defer wg.Done()
			random := newRand(seed)
			for range 100 {
				buf := make([]byte, random.Uint64()%9000)
				off := random.Uint64() % uint64(len(data)-len(buf))
				if _, err := r.ReadAt(buf, int64(off)); err != nil || !bytes.Equal(buf, data[off:][:len(buf)]) {
					t.Errorf("%d bytes at %d: %v", len(buf), off, err)
				}
			}
		}()
	}
	wg.Wait()
}
