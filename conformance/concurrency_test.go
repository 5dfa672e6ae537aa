package conformance

// The library starts workers only for longer data, which few of the other tests have.

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"testing"

	"github.com/huffman/huffman"
)

var withWorkers = reading{trees: []*node{magicTree}, multistream: true, workers: 3}

// longSource returns an indexed stream and then one of version 1. They are short,
// but their runs make enough data for several workers.
func longSource() []byte {
	run := func(symbol byte) refBlock { return runBlock(symbol, 600<<10) }
	sparse := sparseBlock(sparseData(200, 30), canonicalParts, canonicalParts)
	return slices.Concat(
		indexed.forge(magicTree, run('a'), sparse, run('b'), magicBlock(kindShared, pivoted), run('c'), run('d'), storedBlock("")),
		version1.forge(nil, run('e'), magicBlock(kindTree, serial), run('f')),
	)
}

// Workers may meet a fault before the data ahead of it is ready. The readers must
// still deliver all of that data, and nothing after it.
func TestWorkersStopAtDamage(t *testing.T) {
	src := longSource()
	data := withWorkers.decode(src).data
	withWorkers.checkDecodes(t, src, data)
	if testing.Short() {
		return
	}
	intact := 0
	for _, s := range withWorkers.split(src) {
		for _, b := range s.blocks {
			t := labelled{t, fmt.Sprint("the block at ", b.at)}
			withWorkers.checkDamage(t, flipped(src, 8*b.at+4), data, intact, anyClass...)
			withWorkers.checkDamage(t, flipped(src, 8*b.next().at-1), data, intact, huffman.ErrCorrupt)
			withWorkers.checkDamage(t, src[:b.next().at-1], data, intact, io.ErrUnexpectedEOF)
			intact += b.size
		}
		if s.index != nil {
			withWorkers.checkDamage(t, flipped(src, 8*s.end-1), data, intact, huffman.ErrCorrupt)
		}
	}
}

// A worker finds a malformed payload only by decoding it. By then a fault further
// on may be known, but the earlier one is the one to report.
func TestWorkersReportFirstFault(t *testing.T) {
	if testing.Short() {
		t.Skip("decodes megabytes in several ways")
	}
	blocks, data := runs(slices.Repeat([]int{512 << 10}, 8)...)
	malformed := nestedSparse(20000, maxSparseDepth+1)
	for i := range blocks {
		stream := version2.forge(nil, slices.Concat(blocks[:i], []refBlock{malformed}, blocks[i:])...)
		withWorkers.checkFails(labelled{t, fmt.Sprint("block ", i)}, stream[:len(stream)-1], data[:i*blocks[0].size], huffman.ErrCorrupt)
	}
}

func TestWorkersWriteValidStreams(t *testing.T) {
	if testing.Short() {
		t.Skip("decodes millions of bits one at a time")
	}
	data := slices.Concat(sparseData(1400<<10, 100), risingArray(8, 80<<10), make([]byte, 1200<<10), []byte(goldenProse))
	forEachVariant(t, func(t *testing.T, v variant) {
		opts := []huffman.Option{v.option(), huffman.WithConcurrency(3)}
		if v != version1 {
			opts = append(opts, huffman.WithLayout(huffman.LayoutAuto))
		}
		stream, err := huffman.Encode(nil, data, opts...)
		must(t, err)
		var written bytes.Buffer
		w := huffman.NewWriter(&written, opts...)
		_, err = w.Write(data)
		must(t, errors.Join(err, w.Close()))
		checkData(t, "the Writer, against Encode", written.Bytes(), stream)
		want := withWorkers.decode(stream)
		must(t, want.err)
		checkData(t, "the reference decoder", want.data, data)
		checkSequential(t, stream, withWorkers.options(t), want)
	})
}
