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

// A spiedSource counts the reads that are longer than a descriptor, and can fail them.
type spiedSource struct {
	stream []byte
	blocks int
	err    error
}

func (s *spiedSource) ReadAt(p []byte, off int64) (int, error) {
	if s.err != nil {
		return 0, s.err
	}
	if len(p) > checksumLen+maxDescriptorLen {
		s.blocks++
	}
	n, err := bytes.NewReader(s.stream).ReadAt(p, off)
	if int(off)+n == len(s.stream) {
		err = io.EOF // allowed, even though p is full
	}
	return n, err
}

func TestReaderAtReadsEachBlockOnce(t *testing.T) {
	const blocks = 2 * cachedBlocks
	data := prose(blocks * minBlockSize)
	source := &spiedSource{stream: encode(data, WithBlockSize(minBlockSize))}
	r := must(NewReaderAt(source, int64(len(source.stream))))
	if source.blocks != 1 {
		t.Errorf("opening read %d blocks, want only the last", source.blocks)
	}
	source.blocks = 0
	buf := make([]byte, 128)
	for off := 0; off < len(data)/2; off += len(buf) { // two sequential readers, taking turns
		for _, off := range []int{off, len(data)/2 + off} {
			if _, err := r.ReadAt(buf, int64(off)); err != nil || !bytes.Equal(buf, data[off:][:len(buf)]) {
				t.Fatalf("at %d: %v", off, err)
			}
		}
	}
	if source.blocks != blocks {
		t.Errorf("read %d blocks, want %d", source.blocks, blocks)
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
		io.ErrUnexpectedEOF: {stream: stream[:100]},
		ErrCorrupt:          {stream: encode(noise(len(data)))},
	} {
		*source = changed
		if n, err := r.ReadAt(buf, 0); n != 0 || !errors.Is(err, want) {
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
