package conformance

// An interrupted rewrite or a resumed download leaves a mixture: blocks from two
// streams, each at its right offset. Version 2 promises to notice one.

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"testing"

	"github.com/huffman/huffman"
	"pgregory.net/rapid"
)

// twins are two streams whose first blocks differ, and whose blocks have the same
// edges in the stream and in the data.
type twins struct{ ours, theirs specimen }

// forEachTwins runs test on twins that differ everywhere, and on twins that differ
// in only one bit of the first block.
func (v variant) forEachTwins(t *testing.T, test func(*testing.T, twins)) {
	written := func(data []byte, blockSize int) specimen {
		stream, err := huffman.Encode(nil, data, v.option(), huffman.WithBlockSize(blockSize))
		must(t, err)
		return specimen{stream: stream, data: data}
	}
	// forged has blocks of several kinds in three intervals, and an empty last block.
	forged := func(first string) specimen {
		stream := v.forge(nil, storedBlock(first), magicBlock(kindCanonical, serial), runBlock('y', minSpacing),
			magicBlock(kindTree, pivoted), runBlock('z', minSpacing), storedBlock("end"), storedBlock(""))
		return specimen{stream: stream, data: reading{}.decode(stream).data}
	}
	all := map[string]twins{"forged": {forged("abc"), forged("abb")}}
	if !testing.Short() {
		a, b := noise(1, 512<<10, alphabet(256)), noise(2, 512<<10, alphabet(256))
		all["random"] = twins{written(a, 128<<10), written(b, 128<<10)}
		all["one-bit"] = twins{written(a, 128<<10), written(flipped(a, 0), 128<<10)}
		all["small-blocks"] = twins{written(a[:160<<10], 16<<10), written(flipped(a[:160<<10], 0), 16<<10)}
	}
	for name, pair := range all {
		t.Run(name, func(t *testing.T) {
			if len(pair.ours.stream) != len(pair.theirs.stream) {
				t.Fatalf("the streams have %d and %d bytes", len(pair.ours.stream), len(pair.theirs.stream))
			}
			test(t, pair)
		})
	}
}

// mix returns our stream with bytes from to to overwritten by theirs.
func (pair twins) mix(from, to int) []byte {
	return slices.Concat(pair.ours.stream[:from], pair.theirs.stream[from:to], pair.ours.stream[to:])
}

// checkMixture checks that Reader and Decode deliver data and fail at the seam, and
// that a ReaderAt with an index loses only the intervals that have foreign bytes.
func (pair twins) checkMixture(t tester, from, to int, seam place, data []byte) {
	t.Helper()
	t = labelled{t, fmt.Sprintf("their bytes %d to %d", from, to)}
	mixture := pair.mix(from, to)
	if v := (reading{}).checkFails(t, mixture, data[:seam.offset], huffman.ErrCorrupt); v.at != seam.at {
		t.Fatalf("the error is at offset %d, want %d", v.at, seam.at)
	}
	r, err := huffman.NewReaderAt(bytes.NewReader(mixture), int64(len(mixture)))
	for _, in := range tailIndex(mixture) {
		must(t, err)
		p := make([]byte, in.decoded)
		n, err := r.ReadAt(p, int64(in.start.offset))
		if foreign := from < in.end() && in.start.at < to; !foreign {
			verdict{data: pair.ours.data[in.start.offset:][:len(p)]}.check(t, "ReadAt", p[:n], err)
		} else if n > 0 || !errors.Is(err, huffman.ErrCorrupt) {
			t.Fatalf("ReadAt at %d gave %d bytes and error %v, want ErrCorrupt", in.start.offset, n, err)
		}
	}
}

func TestMixtureAtEveryEdge(t *testing.T) {
	for _, v := range []variant{version2, indexed} {
		t.Run(v.name(), func(t *testing.T) {
			v.forEachTwins(t, func(t *testing.T, pair twins) {
				blocks := splitStream(pair.ours.stream, 0).blocks
				end := blocks[len(blocks)-1].next()
				for _, b := range blocks[1:] {
					pair.checkMixture(t, 0, b.at, b.place, pair.theirs.data)
					pair.checkMixture(t, b.at, b.next().at, b.place, pair.ours.data)
					pair.checkMixture(t, b.at, end.at, b.place, pair.ours.data)
				}
				if v == indexed { // The last edge is between their blocks and our index.
					pair.checkMixture(t, 0, end.at, end, pair.theirs.data)
				}
			})
		})
	}
}

// Without an index, a ReaderAt notices a mixture only in a read that includes the seam.
func TestMixtureWithoutIndexFailsAtSeam(t *testing.T) {
	version2.forEachTwins(t, func(t *testing.T, pair twins) {
		for i, b := range splitStream(pair.ours.stream, 0).blocks[1:] {
			mixture := pair.mix(0, b.at)
			r, err := huffman.NewReaderAt(bytes.NewReader(mixture), int64(len(mixture)))
			if err == nil {
				_, err = io.Copy(io.Discard, io.NewSectionReader(r, 0, r.Size()))
			}
			if !errors.Is(err, huffman.ErrCorrupt) {
				t.Errorf("with %d foreign blocks: error %v, want ErrCorrupt", i+1, err)
			}
		}
	})
}

// The same mixtures are valid in version 1, so it is the chain that exposes them.
func TestMixturePassesInVersion1(t *testing.T) {
	version1.forEachTwins(t, func(t *testing.T, pair twins) {
		b := splitStream(pair.ours.stream, 0).blocks[2]
		checkDecodes(t, pair.mix(0, b.at), nil, slices.Concat(pair.theirs.data[:b.offset], pair.ours.data[b.offset:]))
	})
}

// A stream is edited in any way that leaves its index intact. A ReaderAt may refuse it, or
// parts of it, but must give neither a wrong size nor a wrong byte.
func TestSoundIndexIsNeverOverruled(t *testing.T) {
	const blockSize, blocks = 16 << 10, 20
	// The alphabets give blocks of the same length as ours, of other lengths, and of a few bytes.
	var streams, data [][]byte
	for seed, symbols := range []int{256, 256, 16, 1} {
		data = append(data, noise(uint64(seed), blocks*blockSize, alphabet(symbols)))
		stream, err := huffman.Encode(nil, data[seed], huffman.WithIndex(), huffman.WithBlockSize(blockSize))
		must(t, err)
		streams = append(streams, stream)
	}
	cutIntoBlocks := func(stream []byte) (pieces [][]byte) {
		for _, b := range splitStream(stream, 0).blocks {
			pieces = append(pieces, stream[b.at:b.next().at])
		}
		return pieces
	}
	checkProperty(t, func(t *rapid.T) {
		ours := rapid.IntRange(1, len(streams)-1).Draw(t, "ours")
		theirs := cutIntoBlocks(rapid.SampledFrom(streams).Draw(t, "theirs"))
		pieces := cutIntoBlocks(streams[ours])
		for range rapid.IntRange(0, 3).Draw(t, "edits of blocks") {
			pieces = drawEdit(t, pieces, theirs)
		}
		body := slices.Concat(pieces...)
		for range rapid.IntRange(0, 2).Draw(t, "edits of bytes") {
			body = drawEdit(t, body, slices.Concat(theirs...))
		}
		src, want := slices.Concat([]byte(indexed), body, splitStream(streams[ours], 0).index), data[ours]

		r := reading{multistream: rapid.Bool().Draw(t, "multistream")}
		if r.multistream {
			before, after := drawVariant(t).forge(nil, storedBlock("before")), drawVariant(t).forge(nil, storedBlock("after"))
			src, want = slices.Concat(before, src, after), slices.Concat([]byte("before"), want, []byte("after"))
		}
		ra, err := huffman.NewReaderAt(bytes.NewReader(src), int64(len(src)), r.options(t)...)
		if err != nil {
			if bytes.Contains(src, streams[ours]) {
				t.Fatalf("the stream is whole, and yet: %v", err)
			}
			return
		}
		if ra.Size() != int64(len(want)) {
			t.Fatalf("Size() = %d, want %d", ra.Size(), len(want))
		}
		p := make([]byte, blockSize)
		for offset := 0; offset < len(want); offset += blockSize / 2 {
			n, _ := ra.ReadAt(p, int64(offset))
			checkData(t, fmt.Sprint("ReadAt at ", offset), p[:n], want[offset:][:n])
		}
	})
}

// drawEdit replaces, drops, repeats or inserts a stretch of ours. What is new comes from the
// same place in theirs.
func drawEdit[E byte | []byte](t *rapid.T, ours, theirs []E) []E {
	from := rapid.IntRange(0, min(len(ours), len(theirs))).Draw(t, "from")
	to := rapid.IntRange(from, min(len(ours), len(theirs))).Draw(t, "to")
	switch rapid.SampledFrom([]string{"replace", "replace", "drop", "repeat", "insert"}).Draw(t, "edit") {
	case "replace":
		return slices.Concat(ours[:from], theirs[from:to], ours[to:])
	case "drop":
		return slices.Concat(ours[:from], ours[to:])
	case "repeat":
		return slices.Concat(ours[:to], ours[from:])
	}
	return slices.Concat(ours[:from], theirs[from:to], ours[from:])
}
