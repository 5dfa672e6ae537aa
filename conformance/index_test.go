package conformance

// This file tests the index: how it divides a stream into intervals, and what readers do
// when it is wrong, damaged or made to be costly.

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/huffman/huffman"
)

// runs returns a run of each size, each of another symbol, and their data.
func runs(sizes ...int) (blocks []refBlock, data []byte) {
	for i, size := range sizes {
		b := storedBlock("")
		if size > 0 {
			b = runBlock('a'+byte(i), size)
		}
		blocks, data = append(blocks, b), append(data, bytes.Repeat(b.payload, size)...)
	}
	return blocks, data
}

func TestIndexIntervals(t *testing.T) {
	const s = minSpacing
	for _, c := range []struct {
		name              string
		blocks, intervals []int // their sizes
	}{
		{"empty stream", []int{0}, []int{0}},
		{"block just before the spacing", []int{s - 1, 5}, []int{s + 4}},
		{"block at the spacing", []int{s - 1, 1, 5}, []int{s, 5}},
		{"empty block at the spacing", []int{s, 0}, []int{s}},
		{"multiples count, not distances", []int{2*s - 1, 1, 1, 1}, []int{2*s - 1, 1, 2}},
		{"block over several multiples", []int{3*s + 1, s - 2, 2, 3, 0}, []int{3*s + 1, s, 3}},
	} {
		t.Run(c.name, func(t *testing.T) {
			blocks, data := runs(c.blocks...)
			stream := indexed.forge(nil, blocks...)
			checkDecodes(t, stream, nil, data)
			var sizes []int
			for _, e := range indexEntries(splitStream(stream, 0).blocks) {
				sizes = append(sizes, int(e.decoded))
			}
			if !slices.Equal(sizes, c.intervals) {
				t.Errorf("the intervals have sizes %v, want %v", sizes, c.intervals)
			}
		})
	}
}

// The spacing first doubles beyond 4 GiB of data. The test reads only the end of that.
func TestIndexSpacingDoubles(t *testing.T) {
	if testing.Short() || math.MaxInt == math.MaxInt32 {
		t.Skip("forges many blocks, with offsets beyond 32 bits")
	}
	for _, c := range []struct{ blocks, size, intervals int }{
		{maxIntervals, minSpacing, maxIntervals},
		{maxIntervals + 1, minSpacing, maxIntervals/2 + 1},
		{maxIntervals + 1, 4*minSpacing + 1, maxIntervals/2 + 1}, // The spacing doubles three times at once.
	} {
		t := labelled{t, fmt.Sprintf("%d blocks of %d bytes", c.blocks, c.size)}
		stream := indexed.forge(nil, slices.Repeat([]refBlock{runBlock('z', c.size)}, c.blocks)...)
		if n := len(tailIndex(stream)); n != c.intervals {
			t.Fatalf("the index has %d intervals, want %d", n, c.intervals)
		}
		checkInspect(t, stream)
		r, err := huffman.NewReaderAt(bytes.NewReader(stream), int64(len(stream)))
		must(t, err)
		verdict{data: []byte("zzz")}.checkReadAt(t, r, c.blocks*c.size-3, 3)
	}
}

// An indexSubject is a valid indexed stream. Tests replace its index with wrong ones.
type indexSubject struct {
	data, blocks []byte // blocks includes the signature
	entries      []entry
}

// newIndexSubject returns a stream with three intervals, each of two blocks.
func newIndexSubject() indexSubject {
	blocks, data := runs(5, minSpacing, 7, minSpacing, 300, 0)
	s := splitStream(indexed.forge(nil, blocks...), 0)
	return indexSubject{data, indexed.join(s.blocks), indexEntries(s.blocks)}
}

// lies returns entries that are wrong for s, by name.
func (s indexSubject) lies() map[string][]byte {
	a, b, c := s.entries[0], s.entries[1], s.entries[2]
	plus := func(e entry, encoded, decoded int64) entry {
		return entry{e.encoded + uint64(encoded), e.decoded + uint64(decoded), e.checksum}
	}
	whole, first := encodeEntries(a, b, c), splitStream(s.blocks, 0).blocks[0].next()
	firstBlock := entry{uint64(first.at), uint64(first.offset), first.previous}
	return map[string][]byte{
		"no entries":                      nil,
		"first entry dropped":             encodeEntries(b, c),
		"final entry dropped":             encodeEntries(a, b),
		"entry repeated":                  encodeEntries(a, b, b, c),
		"entries swapped":                 encodeEntries(b, a, c),
		"intervals merged":                encodeEntries(plus(b, int64(a.encoded), int64(a.decoded)), c),
		"interval divided":                encodeEntries(firstBlock, plus(a, -int64(first.at), -int64(first.offset)), b, c),
		"empty entry":                     encodeEntries(a, entry{0, 0, a.checksum}, b, c),
		"entry without blocks":            encodeEntries(a, entry{0, 1, a.checksum}, b, c),
		"entry inside the signature":      encodeEntries(entry{2, 1, 0}, plus(a, -2, -1), b, c),
		"signature left out":              encodeEntries(plus(a, -4, 0), b, c),
		"edge inside a block":             encodeEntries(plus(a, -1, 0), plus(b, 1, 0), c),
		"edge in the data moved":          encodeEntries(plus(a, 0, -1), plus(b, 0, 1), c),
		"less data":                       encodeEntries(a, b, plus(c, 0, -1)),
		"more data":                       encodeEntries(a, b, plus(c, 0, 1)),
		"more data in the first interval": encodeEntries(plus(a, 0, 1), b, c),
		"final interval without data":     encodeEntries(a, b, entry{c.encoded, 0, c.checksum}),
		"wrong first checksum":            encodeEntries(entry{a.encoded, a.decoded, 0}, b, c),
		"wrong final checksum":            encodeEntries(a, b, entry{c.encoded, c.decoded, 0}),
		"1 GiB decoded":                   encodeEntries(a, plus(b, 0, 1<<30), c),
		"1 TiB decoded":                   encodeEntries(a, b, plus(c, 0, 1<<40)),
		"1 TiB encoded":                   encodeEntries(plus(a, 1<<40, 0), b, c),
		"encoded lengths that wrap":       encodeEntries(plus(a, math.MinInt64, 0), plus(b, math.MinInt64, 0), c),
		"decoded lengths that wrap":       encodeEntries(plus(a, 0, math.MinInt64), plus(b, 0, math.MinInt64), c),
		"decoded lengths that overflow":   encodeEntries(plus(a, 0, 1<<62), plus(b, 0, 1<<62), c),
		"varint with a needless byte":     slices.Concat([]byte{whole[0] | 0x80, 0}, whole[1:]),
		"varint over 64 bits":             slices.Concat(bytes.Repeat([]byte{0xFF}, 10), whole),
		"truncated entry":                 whole[:len(whole)-1],
		"byte after the entries":          slices.Concat(whole, []byte{0}),
	}
}

// maxLieCost is the most that a ReaderAt may allocate for an indexSubject, whatever its index says.
const maxLieCost = 4 << 20

// checkWrongIndex checks that s, ending with the given wrong index, gives an error
// to every sequential reader, and no wrong bytes or large allocation to a ReaderAt.
func (s indexSubject) checkWrongIndex(t tester, index []byte) {
	t.Helper()
	stream := slices.Concat(s.blocks, index)
	want := reading{}.decode(stream)
	if want.err == nil || len(want.data) != len(s.data) {
		t.Fatalf("the reference decoder gives %d bytes and error %v", len(want.data), want.err)
	}
	checkSequential(t, stream, nil, want)
	reading{}.checkDecodedLen(t, stream, nil)
	checkInspect(t, stream)
	for _, opt := range []huffman.Option{{}, huffman.WithMultistream()} {
		if n := allocated(func() { s.checkNoWrongBytes(t, stream, opt) }); n > maxLieCost {
			t.Fatalf("a ReaderAt allocated %d bytes", n)
		}
	}
}

// checkNoWrongBytes reads around each true edge of an interval, and each edge that
// stream's index claims. Reads may fail, but what they deliver must be right.
func (s indexSubject) checkNoWrongBytes(t tester, stream []byte, opt huffman.Option) {
	t.Helper()
	r, err := huffman.NewReaderAt(bytes.NewReader(stream), int64(len(stream)), opt)
	if err != nil {
		return
	}
	edges := []int64{0, minSpacing + 5, 2*minSpacing + 12, int64(len(s.data)), r.Size()}
	intervals := tailIndex(stream)
	for _, in := range intervals[:min(len(intervals), 4)] {
		edges = append(edges, int64(in.start.offset))
	}
	for _, edge := range edges {
		for _, offset := range []int64{max(edge-10, 0), edge} {
			p := make([]byte, 20)
			n, err := r.ReadAt(p, offset)
			if !bytes.HasPrefix(s.data[min(offset, int64(len(s.data))):], p[:n]) {
				t.Fatalf("ReadAt at %d gave wrong bytes, %q", offset, p[:n])
			}
			if err == io.EOF && offset < r.Size() && r.Size() != int64(len(s.data)) {
				t.Fatalf("ReadAt confirmed a size of %d, want %d", r.Size(), len(s.data))
			}
		}
	}
}

// allocated returns the number of bytes that f allocates.
func allocated(f func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestIndexLies(t *testing.T) {
	s := newIndexSubject()
	for name, entries := range s.lies() {
		t.Run(name, func(t *testing.T) {
			s.checkWrongIndex(t, indexed.sealIndex(entries))
			reading{}.checkReaderAt(t, slices.Concat(s.blocks, indexed.sealIndex(entries)), nil)
		})
	}
}

// A ReaderAt finds no index in these streams, so it scans them and reads everything.
func TestIndexWrongLength(t *testing.T) {
	s := newIndexSubject()
	entries := encodeEntries(s.entries...)
	for _, length := range []uint32{0, uint32(len(entries) + 1), uint32(len(entries) + len(s.blocks) + 1), 1 << 30, math.MaxUint32} {
		t := labelled{t, fmt.Sprint("Length ", length)}
		index := indexed.sealIndex(entries)
		binary.LittleEndian.PutUint32(index[len(entries):], length)
		s.checkWrongIndex(t, index)
		r, err := huffman.NewReaderAt(bytes.NewReader(slices.Concat(s.blocks, index)), int64(len(s.blocks)+len(index)))
		must(t, err)
		verdict{data: s.data}.checkReadAt(t, r, 0, len(s.data))
	}
}

// An index is no part of a stream whose signature does not announce it.
func TestIndexUnannounced(t *testing.T) {
	for _, v := range []variant{version1, version2} {
		stream := v.forge(nil, storedBlock("abc"))
		only := entry{uint64(len(stream)), 3, splitStream(stream, 0).blocks[0].next().previous}
		reading{}.checkFails(labelled{t, v.name()}, append(stream, indexed.sealIndex(encodeEntries(only))...), []byte("abc"), huffman.ErrCorrupt)
	}
}

// With an index, a damaged byte loses its own interval and no other. A damaged index loses nothing.
func TestIndexConfinesDamage(t *testing.T) {
	s := newIndexSubject()
	stream := slices.Concat(s.blocks, indexed.sealIndex(encodeEntries(s.entries...)))
	for i := range stream {
		t := labelled{t, fmt.Sprint("byte ", i)}
		r, err := huffman.NewReaderAt(bytes.NewReader(flipped(stream, 8*i+i%8)), int64(len(stream)))
		must(t, err)
		for _, in := range tailIndex(stream) {
			p := make([]byte, 100)
			n, err := r.ReadAt(p, int64(in.start.offset))
			if i < in.start.at || i >= in.end() {
				verdict{data: s.data[in.start.offset:][:len(p)]}.check(t, "ReadAt", p[:n], err)
			} else if n > 0 || err == nil {
				t.Fatalf("ReadAt in the damaged interval gave %d bytes and error %v", n, err)
			}
		}
	}
}

// Among concatenated streams, the sizes in an index decide where the next stream's data
// starts. A wrong index must not make that data appear at other offsets.
func TestIndexLieDoesNotMoveLaterStreams(t *testing.T) {
	s := newIndexSubject()
	next := alphabet(100)
	for name, entries := range s.lies() {
		for _, v := range variants {
			src := slices.Concat(s.blocks, indexed.sealIndex(entries), v.forge(nil, storedBlock(string(next))))
			both := indexSubject{data: slices.Concat(s.data, next)}
			both.checkNoWrongBytes(labelled{t, name + ", then " + v.name()}, src, huffman.WithMultistream())
		}
	}
}

// The index lacks the stream's last interval, so it is shorter than a scan of the blocks
// expects. Zeros after it make up the difference exactly, and opening must still fail.
func TestScanDoesNotSwallowAShortIndex(t *testing.T) {
	blocks, _ := runs(minSpacing, 5)
	s := splitStream(indexed.forge(nil, blocks...), 0)
	short := indexed.sealIndex(encodeEntries(indexEntries(s.blocks)[0]))
	gap := len(s.index) - len(short)
	src := slices.Concat(indexed.join(s.blocks), short, make([]byte, gap))
	if _, err := huffman.NewReaderAt(bytes.NewReader(src), int64(len(src))); !errors.Is(err, huffman.ErrCorrupt) {
		t.Errorf("NewReaderAt: error %v, want ErrCorrupt", err)
	}
	reading{}.checkReaderAt(t, src, nil)
}

// A countingSource counts the bytes that are read from it.
type countingSource struct {
	*bytes.Reader
	read int
}

func (s *countingSource) ReadAt(p []byte, offset int64) (int, error) {
	s.read += len(p)
	return s.Reader.ReadAt(p, offset)
}

func TestOpeningIsLinear(t *testing.T) {
	const streams = 3000
	var overreaching []byte // each index claims to start where the source does
	for range streams {
		overreaching = append(overreaching, indexed.forge(nil, storedBlock("x"))...)
		entriesEnd := len(overreaching) - trailerLen
		binary.LittleEndian.PutUint32(overreaching[entriesEnd:], uint32(entriesEnd))
	}
	for name, c := range map[string]struct {
		src  []byte
		size int64
	}{
		"overreaching indexes": {overreaching, streams},
		"the largest runs":     {bytes.Repeat(version2.forge(nil, runBlock('x', maxBlockSize)), streams), streams * maxBlockSize},
	} {
		source := &countingSource{Reader: bytes.NewReader(c.src)}
		n := allocated(func() {
			r, err := huffman.NewReaderAt(source, source.Size(), huffman.WithMultistream())
			if must(t, err); r.Size() != c.size {
				t.Errorf("%s: Size() = %d, want %d", name, r.Size(), c.size)
			}
		})
		// Opening decodes the final block. The limit allows for the race detector, under which
		// pools drop some of their contents and a slice that grows is allocated twice.
		if source.read > 10*len(c.src) || n > 4000*streams+4*maxBlockSize {
			t.Errorf("%s: opening %d bytes read %d and allocated %d", name, len(c.src), source.read, n)
		}
	}
}
