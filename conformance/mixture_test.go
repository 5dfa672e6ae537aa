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
