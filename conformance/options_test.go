package conformance

// This file tests the options that change how a source is read: WithMultistream, then
// WithTree and WithTrees, then WithConcurrency.

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"testing"

	"github.com/huffman/huffman"
)

var multistream = reading{trees: []*node{magicTree}, multistream: true}

// forEachPair runs test on a stream of each variant followed by one of each variant.
// Their data is "one" and "two".
func forEachPair(t *testing.T, test func(t *testing.T, one, two []byte)) {
	forEachVariant(t, func(t *testing.T, first variant) {
		forEachVariant(t, func(t *testing.T, second variant) {
			test(t, first.forge(nil, storedBlock("on"), runBlock('e', 1)), second.forge(nil, storedBlock("tw"), runBlock('o', 1)))
		})
	})
}

func TestMultistream(t *testing.T) {
	multistream.checkDecodes(t, nil, nil)
	forEachPair(t, func(t *testing.T, one, two []byte) {
		multistream.checkDecodes(t, one, []byte("one"))
		multistream.checkDecodes(t, slices.Concat(one, two), []byte("onetwo"))
		reading{}.checkFails(t, slices.Concat(one, two), []byte("one"), huffman.ErrCorrupt)
		for _, v := range variants {
			empty := v.forge(nil, storedBlock(""))
			multistream.checkDecodes(t, slices.Concat(empty, one, empty, empty, two, empty), []byte("onetwo"))
		}
	})
}

func TestMultistreamOfEverySpecimen(t *testing.T) {
	var src, data []byte
	for _, v := range variants {
		for _, s := range v.specimens() {
			src, data = append(src, s.stream...), append(data, s.data...)
		}
	}
	multistream.checkDecodes(t, src, data)
}

func TestMultistreamTrailingBytes(t *testing.T) {
	forEachVariant(t, func(t *testing.T, v variant) {
		stream := v.forge(nil, storedBlock("one"))
		for trailing, class := range map[string]error{
			"\x00":                   huffman.ErrFormat,
			"junk after the stream":  huffman.ErrFormat,
			string(stream[len(v):]):  huffman.ErrFormat,
			"\xF7":                   io.ErrUnexpectedEOF,
			"\xF7\x48\x04 and later": huffman.ErrUnsupported,
		} {
			multistream.checkFails(labelled{t, fmt.Sprintf("%q", trailing)}, slices.Concat(stream, []byte(trailing)), []byte("one"), class)
		}
	})
}

// A stream's offsets and chain start afresh, so blocks that continue those of the
// stream before are refused.
func TestMultistreamDoesNotContinueChain(t *testing.T) {
	for _, v := range []variant{version1, version2} {
		one := v.forge(nil, storedBlock("one"))
		continued := splitStream(one, 0).blocks[0].next()
		b := placedBlock{storedBlock("two").withTagBits(lastBit), continued}
		b.checksum = b.sum(nil)
		multistream.checkFails(labelled{t, v.name()}, slices.Concat(one, v.join([]placedBlock{b})), []byte("one"), huffman.ErrCorrupt)
	}
}

func TestMultistreamEveryTruncation(t *testing.T) {
	forEachPair(t, func(t *testing.T, one, two []byte) {
		split := splitStream(two, 0)
		for n := 1; n < len(two); n++ {
			data := []byte("one" + "two"[:split.intactBefore(n)])
			multistream.checkFails(labelled{t, fmt.Sprint(n, " bytes")}, slices.Concat(one, two[:n]), data, io.ErrUnexpectedEOF)
		}
	})
}

func TestMultistreamEveryBitFlip(t *testing.T) {
	forEachPair(t, func(t *testing.T, one, two []byte) {
		src := slices.Concat(one, two)
		first, second := splitStream(src, 0), splitStream(src, len(one))
		for bit := 0; bit < 8*len(src); bit += stride(11) {
			t := labelled{t, fmt.Sprintf("byte %d, bit %d", bit/8, bit%8)}
			intact := first.intactBefore(bit/8) + second.intactBefore(bit/8)
			multistream.checkDamage(t, flipped(src, bit), []byte("onetwo"), intact, anyClass...)
		}
	})
}

// The limit applies to the total, and a Reader delivers the blocks that are within it.
// Decode refuses before it decodes anything.
func TestMultistreamMaxSize(t *testing.T) {
	forEachPair(t, func(t *testing.T, one, two []byte) {
		src := slices.Concat(one, two)
		for limit := range len("onetwo") + 1 {
			t, size := labelled{t, fmt.Sprint("limit ", limit)}, 0
			want := verify(multistream.split(src), func(b placedBlock) error {
				if size += b.size; size > limit {
					return huffman.ErrTooLarge
				}
				return nil
			})
			opts := append(multistream.options(t), huffman.WithMaxSize(int64(limit)))
			_, err := huffman.DecodedLen(src, opts...)
			want.check(t, "DecodedLen", nil, err)
			if _, err := huffman.NewReaderAt(bytes.NewReader(src), int64(len(src)), opts...); classOf(err) != want.err {
				t.Fatalf("NewReaderAt: error %v, want %v", err, want.err)
			}
			want.data = []byte("onetwo"[:want.decoded])
			checkReader(t, src, opts, want)
			if want.err != nil {
				want.data, want.decoded = nil, 0
			}
			data, err := huffman.Decode(nil, src, opts...)
			want.check(t, "Decode", data, err)
		}
	})
}

func TestWrongSharedTree(t *testing.T) {
	mirrored := inner(magicTree.child[1], magicTree.child[0]) // the same lengths
	needs := fmt.Sprintf("needs tree %04x", magicTree.id())
	forEachVariant(t, func(t *testing.T, v variant) {
		for _, o := range orders {
			stream := v.forge(magicTree, storedBlock("abc"), magicBlock(kindShared, o))
			checkRefused(t, stream, nil, "abc", huffman.ErrWrongTree, needs)
			checkRefused(t, stream, mirrored, "abc", huffman.ErrWrongTree, needs)
			others := reading{trees: []*node{mirrored, grow([]byte("AB"), balanced)}}
			others.checkFails(t, stream, []byte("abc"), huffman.ErrWrongTree)
		}
	})
}

func TestTreeID(t *testing.T) {
	for _, root := range append(seedTrees, leaf('a')) {
		if id, err := libraryTree(t, root).ID(); err != nil || id != root.id() {
			t.Errorf("ID() = %04x, %v; want %04x", id, err, root.id())
		}
	}
}

// smallTree returns the i'th of 100,000 different trees of the same shape.
func smallTree(i int) *node {
	return grow([]byte{byte(i % 100), byte(100 + i/100%100), byte(200 + i/10000)}, leanRight)
}

// collidingTrees returns n trees that have the same shape and the same ID.
func collidingTrees(t *testing.T, n int) []*node {
	byID := map[uint16][]*node{}
	for i := range 100000 {
		root := smallTree(i)
		id := root.id()
		if byID[id] = append(byID[id], root); len(byID[id]) == n {
			return byID[id]
		}
	}
	t.Fatalf("no %d trees have the same ID", n)
	return nil
}

// streamOfTrees returns a stream with a block for each of trees, and the blocks' data.
func (v variant) streamOfTrees(trees []*node) (stream []byte, pieces [][]byte) {
	var blocks []refBlock
	for i, root := range trees {
		data := bytes.Repeat(root.symbols(), 10)
		blocks, pieces = append(blocks, codedBlock(kindShared, orders[i%2], root, data)), append(pieces, data)
	}
	return v.forgeWithTrees(trees, blocks), pieces
}

// Trees of the same shape can decode each other's codewords. If their IDs are equal
// too, only the checksum can choose between them, and prevent wrong data.
func TestSharedTreesWithOneID(t *testing.T) {
	trees := collidingTrees(t, 3)
	forEachVariant(t, func(t *testing.T, v variant) {
		stream, pieces := v.streamOfTrees(trees)
		for i := range trees {
			rotated := reading{trees: slices.Concat(trees[i:], trees[:i])}
			rotated.checkDecodes(t, stream, slices.Concat(pieces...))
			lacking := reading{trees: rotated.trees[1:]}
			lacking.checkFails(t, stream, slices.Concat(pieces[:i]...), huffman.ErrCorrupt)

			written, err := huffman.Encode(nil, pieces[i], append(rotated.options(t), v.option())...)
			must(t, err)
			reading{trees: trees}.checkDecodes(t, written, pieces[i])
			checkRefused(t, written, lacking.trees[0], "", huffman.ErrCorrupt, "checksum")
		}
	})
}

func TestThousandSharedTrees(t *testing.T) {
	used := append(collidingTrees(t, 2), magicTree, smallTree(0), smallTree(999))
	r := reading{trees: used} // The loop adds two of these again.
	for i := range 1000 {
		r.trees = append(r.trees, smallTree(i))
	}
	stream, pieces := indexed.streamOfTrees(used)
	r.checkDecodes(t, stream, slices.Concat(pieces...))
}

// The remaining tests cover workers. The library starts them only for long data, which few
// of the other tests have.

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
