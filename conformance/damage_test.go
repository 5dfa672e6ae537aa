package conformance

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"testing"

	"github.com/huffman/huffman"
)

// checkDamage checks that damaged, a copy of s, gives the first intact bytes of
// s's data and then an error of one of the given classes.
func (s specimen) checkDamage(t tester, damaged []byte, intact int, want ...error) {
	t.Helper()
	v := checkAgreement(t, damaged, magicTree)
	if !slices.Contains(want, classOf(v.err)) {
		t.Fatalf("error %v, want one of %v", v.err, want)
	}
	checkData(t, "before the error", v.data, s.data[:intact])

	// A ReaderAt can get past the damage, and must be right there too.
	r, err := huffman.NewReaderAt(bytes.NewReader(damaged), int64(len(damaged)), withShared(t, magicTree))
	if err != nil {
		return
	}
	blocks, _, _ := splitStream(damaged)
	refused := false
	for _, b := range blocks {
		p := make([]byte, b.size)
		n, err := r.ReadAt(p, int64(b.offset))
		checkData(t, "ReadAt", p[:n], s.data[b.offset:][:n])
		refused = refused || err != nil && err != io.EOF
	}
	if !refused {
		t.Fatalf("a ReaderAt read every block")
	}
}

// blockAt returns the block that has byte i of a stream, or the first if i is in the signature.
func blockAt(blocks []placedBlock, i int) placedBlock {
	return blocks[slices.IndexFunc(blocks, func(b placedBlock) bool { return i < b.at+b.len() })]
}

// flipClasses returns the errors that a flip in byte i, in or before b, may give.
func flipClasses(b placedBlock, i int) []error {
	switch inPayload := i - b.at - len(b.descriptor); {
	case i < len(signature)-1:
		return []error{huffman.ErrFormat}
	case i < len(signature):
		return []error{huffman.ErrUnsupported}
	case i == b.at && b.kind == kindShared: // A change of W makes other bytes the tree ID.
		return []error{huffman.ErrCorrupt, io.ErrUnexpectedEOF, huffman.ErrWrongTree}
	case inPayload < 0: // The block may now seem to pass the end of the stream.
		return []error{huffman.ErrCorrupt, io.ErrUnexpectedEOF}
	case inPayload < 2 && b.kind == kindShared:
		return []error{huffman.ErrWrongTree}
	}
	return []error{huffman.ErrCorrupt}
}

func TestDamageEveryBitFlip(t *testing.T) {
	forEachSpecimen(t, 50, func(t *testing.T, s specimen, blocks []placedBlock) {
		for bit := range 8 * len(s.stream) {
			i, damaged := bit/8, slices.Clone(s.stream)
			damaged[i] ^= 1 << (bit % 8)
			b := blockAt(blocks, i)
			s.checkDamage(labelled{t, fmt.Sprintf("byte %d, bit %d", i, bit%8)}, damaged, b.offset, flipClasses(b, i)...)
		}
	})
}

func TestDamageEveryTruncation(t *testing.T) {
	forEachSpecimen(t, 50, func(t *testing.T, s specimen, blocks []placedBlock) {
		for n := range s.stream {
			s.checkDamage(labelled{t, fmt.Sprintf("truncated to %d bytes", n)}, s.stream[:n], blockAt(blocks, n).offset, io.ErrUnexpectedEOF)
		}
	})
}

// join returns a stream of the given blocks, without correcting their checksums.
func join(blocks []placedBlock) []byte {
	stream := []byte(signature)
	for _, b := range blocks {
		stream = slices.Concat(stream, b.descriptor, b.payload, b.checksum)
	}
	return stream
}

func TestDamageEveryDroppedBlock(t *testing.T) {
	forEachSpecimen(t, 200, func(t *testing.T, s specimen, blocks []placedBlock) {
		for i, b := range blocks {
			want := huffman.ErrCorrupt
			if b.last {
				want = io.ErrUnexpectedEOF
			}
			damaged := join(slices.Concat(blocks[:i], blocks[i+1:]))
			s.checkDamage(labelled{t, fmt.Sprintf("without block %d", i)}, damaged, b.offset, want)
		}
	})
}

// A copy after the last block is outside the stream. Decode and NewReaderAt refuse
// it, and a Reader must leave it unread.
func TestDamageEveryRepeatedBlock(t *testing.T) {
	forEachSpecimen(t, 200, func(t *testing.T, s specimen, blocks []placedBlock) {
		for i, b := range blocks {
			for j, before := range blocks {
				intact := before.offset
				if i == j {
					intact += b.size
				}
				damaged := join(slices.Insert(slices.Clone(blocks), j, b))
				s.checkDamage(labelled{t, fmt.Sprintf("block %d again before %d", i, j)}, damaged, intact, huffman.ErrCorrupt)
			}
			damaged := join(append(slices.Clone(blocks), b))
			s.checkDamage(labelled{t, fmt.Sprintf("block %d again at the end", i)}, damaged, len(s.data), huffman.ErrCorrupt)
		}
	})
}

func TestDamageEverySwappedPair(t *testing.T) {
	forEachSpecimen(t, 200, func(t *testing.T, s specimen, blocks []placedBlock) {
		for j := range blocks {
			for i := range j {
				swapped := slices.Clone(blocks)
				swapped[i], swapped[j] = swapped[j], swapped[i]
				s.checkDamage(labelled{t, fmt.Sprintf("blocks %d and %d", i, j)}, join(swapped), blocks[i].offset, huffman.ErrCorrupt)
			}
		}
	})
}
