package conformance

// These tests damage small streams in every possible place. Each check goes beyond
// agreement with the reference decoder, and so tests the format as well as the library.

import (
	"bytes"
	"fmt"
	"io"
	"maps"
	"slices"
	"testing"

	"github.com/huffman/huffman"
)

// checkDamage checks that damaged, a copy of s, gives the first intact bytes of
// s's data and then an error of one of the given classes.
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

	// A ReaderAt can get past the damage. It has just agreed with these regions,
	// which must hold only true data, and must not pass for all of it if any is lost.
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

// misframed are the errors that can come of reading other bytes as a descriptor.
var misframed = []error{huffman.ErrCorrupt, io.ErrUnexpectedEOF, huffman.ErrWrongTree}

var anyClass = slices.Collect(maps.Values(classes))

// flipClasses returns the errors that a flipped bit in byte i of s may give.
func (s refStream) flipClasses(i int) []error {
	switch {
	case i < 2:
		return []error{huffman.ErrFormat}
	case i == 2:
		return []error{huffman.ErrUnsupported}
	case i < len(s.variant): // The mark of an index becomes a tag.
		return misframed
	case i >= s.end-len(s.index):
		return []error{huffman.ErrCorrupt}
	}
	b := s.blocks[slices.IndexFunc(s.blocks, func(b placedBlock) bool { return i < b.next().at })]
	switch inPayload := i - b.at - len(b.descriptor); {
	case i == b.at && b.kind == kindShared: // A change of W makes other bytes the tree ID.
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
			if b.last && b.variant == indexed {
				want = misframed
			} else if b.last {
				want = []error{io.ErrUnexpectedEOF}
			}
			damaged := split.withBlocks(split.blocks[:i], split.blocks[i+1:])
			s.checkDamage(labelled{t, fmt.Sprintf("without block %d", i)}, damaged, b.offset, want...)
		}
	})
}

// A copy after the last block displaces the index, or else is outside the stream.
// There Decode and NewReaderAt refuse it, and a Reader must leave it unread.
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
