package conformance

// This file damages valid streams in every possible place, and then mixes the blocks of two
// streams. Besides agreeing with the reference decoder, readers must report the damage and
// deliver only true data. So these tests check the format as well as the library.

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/huffman/huffman"
	"pgregory.net/rapid"
)

// A specimen is a small, valid stream. Its shared tree is magicTree.
type specimen struct {
	name   string
	stream []byte
	data   []byte
}

// specimens returns streams with every kind of block in both orders, with sizes
// of every width, and with more than one interval.
func (v variant) specimens() []specimen {
	var all []specimen
	add := func(name, data string, blocks ...refBlock) {
		all = append(all, specimen{name, v.forge(magicTree, blocks...), []byte(data)})
	}
	// If equal blocks are swapped, dropped or repeated, only the checksum can show it.
	addAloneAndThrice := func(name, data string, b refBlock) {
		add(name, data, b)
		add(name+"-thrice", data+data+data, b, b, b)
	}
	add("empty", "", storedBlock(""))
	add("flushed", "abc", storedBlock("abc"), storedBlock(""))
	add("wide-sizes", string(make([]byte, 1<<16+1<<8)), runBlock(0, 1<<16), runBlock(0, 1<<8))
	addAloneAndThrice("stored", "abc", storedBlock("abc"))
	addAloneAndThrice("run", "zzzzz", runBlock('z', 5))
	mixed, data := []refBlock{storedBlock("abc"), runBlock('z', 5)}, "abczzzzz"
	for _, kind := range codedKinds {
		for _, o := range orders {
			add(codingName(kind, o), magicText, magicBlock(kind, o))
			mixed, data = append(mixed, magicBlock(kind, o)), data+magicText
		}
	}
	if v != indexed { // This specimen is slow to test, and an index does not affect its blocks.
		add("mixed", data, mixed...)
	}
	addAloneAndThrice("shared", magicText, magicBlock(kindShared, serial))
	if v != version1 {
		sparse, array := sparseData(20, 7), strings.Repeat("ab", 8)+"c"
		addAloneAndThrice("sparse", string(sparse), sparseBlock(sparse, canonicalParts, canonicalParts))
		addAloneAndThrice("planes", array, planesBlock([]byte(array), newMode(2, transformDelta, 0), canonicalParts))
		records := strings.Repeat("abc", 8) + "d"
		addAloneAndThrice("fields", records, fieldsBlock([]byte(records), 0, []width{2, 1}, plainPlanes.within(formDifferences)))
	}
	return all
}

// forEachSpecimen runs test on the specimens of each variant, and on a stream that the
// library wrote. In short mode it leaves out those over maxShortLen bytes, data included.
func forEachSpecimen(t *testing.T, maxShortLen int, test func(*testing.T, specimen, refStream)) {
	pieces := [][]byte{[]byte("abc"), bytes.Repeat([]byte("xyxz"), 80), []byte(magicText), make([]byte, 9)}
	forEachVariant(t, func(t *testing.T, v variant) {
		written := specimen{"written", writeFlushed(t, pieces, v.option(), withShared(t, magicTree)), slices.Concat(pieces...)}
		for _, s := range append(v.specimens(), written) {
			if testing.Short() && len(s.stream)+len(s.data) > maxShortLen {
				continue
			}
			t.Run(s.name, func(t *testing.T) {
				checkDecodes(t, s.stream, magicTree, s.data)
				test(t, s, splitStream(s.stream, 0))
			})
		}
	})
}

// checkDamage checks that damaged, an altered copy of s's stream, gives data[:intact] and
// then an error of one of the given classes.
func (s specimen) checkDamage(t tester, damaged []byte, intact int, want ...error) {
	t.Helper()
	withTree(magicTree).checkDamage(t, damaged, s.data, intact, want...)
}

func (r reading) checkDamage(t tester, damaged, data []byte, intact int, want ...error) {
	t.Helper()
	v := r.checkAgreement(t, damaged)
	if !slices.Contains(want, classOf(v.err)) {
		t.Fatalf("error %v, want one of %v", v.err, want)
	}
	checkData(t, "before the error", v.data, data[:intact])

	// A ReaderAt can read past the damage, and checkAgreement has shown that it gives these
	// regions. They must hold only true data, and if any data is lost there must be an
	// error.
	m := r.mapSource(damaged)
	refused, delivered := m.opening.err != nil, 0
	for _, region := range m.regions {
		if !bytes.HasPrefix(data[min(region.decoded, len(data)):], region.data) {
			t.Fatalf("a ReaderAt gives wrong data at %d", region.decoded)
		}
		refused, delivered = refused || region.err != nil, delivered+len(region.data)
	}
	if !refused && delivered != len(data) {
		t.Fatalf("a ReaderAt gives %d bytes of %d without an error", delivered, len(data))
	}
}

// intactBefore returns the length of the data in the blocks that end before byte i of s.
func (s refStream) intactBefore(i int) (n int) {
	for _, b := range s.blocks {
		if b.next().at <= i {
			n += b.size
		}
	}
	return n
}

// misframed lists the errors that can result when a reader takes the wrong bytes for a
// descriptor.
var misframed = []error{huffman.ErrCorrupt, io.ErrUnexpectedEOF, huffman.ErrWrongTree}

var anyClass = slices.Collect(maps.Values(classes))

// flipClasses returns the errors that a flipped bit in byte i of s may give.
func (s refStream) flipClasses(i int) []error {
	switch {
	case i < 2:
		return []error{huffman.ErrFormat}
	case i == 2: // The version is now unknown, or one under which the checksums are wrong.
		return []error{huffman.ErrUnsupported, huffman.ErrCorrupt}
	case i < len(s.variant): // The byte that announces an index is now read as a block's tag.
		return misframed
	case i >= s.end-len(s.index):
		return []error{huffman.ErrCorrupt}
	}
	b := s.blocks[slices.IndexFunc(s.blocks, func(b placedBlock) bool { return i < b.next().at })]
	switch inPayload := i - b.at - len(b.descriptor); {
	case i == b.at && b.kind == kindShared: // If the width W changes, other bytes are read as the tree ID.
		return misframed
	case inPayload < 0: // The block may now seem to pass the end of the stream.
		return []error{huffman.ErrCorrupt, io.ErrUnexpectedEOF}
	case inPayload < 2 && b.kind == kindShared:
		return []error{huffman.ErrWrongTree}
	}
	return []error{huffman.ErrCorrupt}
}

func flipped(src []byte, bit int) []byte {
	src = slices.Clone(src)
	src[bit/8] ^= 1 << (bit % 8)
	return src
}

func TestDamageEveryBitFlip(t *testing.T) {
	forEachSpecimen(t, 32, func(t *testing.T, s specimen, split refStream) {
		for bit := range 8 * len(s.stream) {
			t := labelled{t, fmt.Sprintf("byte %d, bit %d", bit/8, bit%8)}
			s.checkDamage(t, flipped(s.stream, bit), split.intactBefore(bit/8), split.flipClasses(bit/8)...)
		}
	})
}

func TestDamageEveryTruncation(t *testing.T) {
	forEachSpecimen(t, 50, func(t *testing.T, s specimen, split refStream) {
		for n := range s.stream {
			s.checkDamage(labelled{t, fmt.Sprintf("truncated to %d bytes", n)}, s.stream[:n], split.intactBefore(n), io.ErrUnexpectedEOF)
		}
	})
}

// withBlocks returns s with other blocks. It corrects neither their checksums nor the index.
func (s refStream) withBlocks(blocks ...[]placedBlock) []byte {
	return append(s.variant.join(slices.Concat(blocks...)), s.index...)
}

func TestDamageEveryDroppedBlock(t *testing.T) {
	forEachSpecimen(t, 100, func(t *testing.T, s specimen, split refStream) {
		for i, b := range split.blocks {
			want := []error{huffman.ErrCorrupt}
			if b.last && b.variant.hasIndex() {
				want = misframed
			} else if b.last {
				want = []error{io.ErrUnexpectedEOF}
			}
			damaged := split.withBlocks(split.blocks[:i], split.blocks[i+1:])
			s.checkDamage(labelled{t, fmt.Sprintf("without block %d", i)}, damaged, b.offset, want...)
		}
	})
}

// A copy after the last block either takes the place of the index or lies outside the
// stream. If it is outside, Decode and NewReaderAt refuse it, and a Reader must leave it
// unread.
func TestDamageEveryRepeatedBlock(t *testing.T) {
	forEachSpecimen(t, 100, func(t *testing.T, s specimen, split refStream) {
		blocks := split.blocks
		for i, b := range blocks {
			for j := range len(blocks) + 1 {
				intact := len(s.data)
				if j == i {
					intact = b.next().offset
				} else if j < len(blocks) {
					intact = blocks[j].offset
				}
				damaged := split.withBlocks(blocks[:j], blocks[i:i+1], blocks[j:])
				s.checkDamage(labelled{t, fmt.Sprintf("block %d again as block %d", i, j)}, damaged, intact, huffman.ErrCorrupt)
			}
		}
	})
}

func TestDamageEverySwappedPair(t *testing.T) {
	forEachSpecimen(t, 100, func(t *testing.T, s specimen, split refStream) {
		for j := range split.blocks {
			for i, b := range split.blocks[:j] {
				swapped := slices.Clone(split.blocks)
				swapped[i], swapped[j] = swapped[j], swapped[i]
				s.checkDamage(labelled{t, fmt.Sprintf("blocks %d and %d", i, j)}, split.withBlocks(swapped), b.offset, huffman.ErrCorrupt)
			}
		}
	})
}

// The first checksum differs between the variants, so none can pass for another.
func TestDamageSignatureOfAnotherVariant(t *testing.T) {
	forEachSpecimen(t, 50, func(t *testing.T, s specimen, split refStream) {
		for _, v := range variants {
			if v != split.variant {
				s.checkDamage(labelled{t, v.name()}, slices.Concat([]byte(v), s.stream[len(split.variant):]), 0, huffman.ErrCorrupt)
			}
		}
	})
}

// The remaining tests read mixtures: blocks from two streams, each at its right offset, as
// an interrupted rewrite or a resumed download leaves them. Version 2 promises to notice
// one. The seam is the place where a block follows one from the other stream.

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

// mix returns our stream with the bytes in [from, to) replaced by those of their stream.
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
				if v.hasIndex() { // The last edge is between their blocks and our index.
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

// The same mixtures are valid in version 1, which shows that it is version 2's chained
// checksums that expose them.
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
