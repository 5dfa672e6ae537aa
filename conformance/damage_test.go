package conformance

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"testing"

	"github.com/huffman/huffman"
)

// magicWords is the data of the example in docs/format.md, and magicTree its code.
const magicWords = "ABRACADABRA ABRACADABRA"

var magicTree = treeOfWords(map[byte]string{'A': "0", 'B': "100", 'D': "101", 'R': "110", ' ': "1110", 'C': "1111"})

func magicBlock(kind int, o order) plainBlock {
	return codedBlock(kind, o, magicTree, []byte(magicWords))
}

// A specimen is a small, sound stream. Its shared tree is magicTree.
type specimen struct {
	name   string
	stream []byte
	data   []byte
}

// specimens returns streams with every kind of block in both orders, and with
// sizes of every width.
func specimens() []specimen {
	var all []specimen
	add := func(name, data string, blocks ...plainBlock) {
		all = append(all, specimen{name, forge(magicTree, blocks...), []byte(data)})
	}
	// Equal blocks are the hardest to tell apart once they are moved.
	addAloneAndThrice := func(name, data string, b plainBlock) {
		add(name, data, b)
		add(name+"-thrice", data+data+data, b, b, b)
	}
	add("empty", "", storedBlock(""))
	add("flushed", "abc", storedBlock("abc"), storedBlock(""))
	add("wide-sizes", string(make([]byte, 1<<16+1<<8)), runBlock(0, 1<<8), runBlock(0, 1<<16))
	addAloneAndThrice("stored", "abc", storedBlock("abc"))
	addAloneAndThrice("run", "zzzzz", runBlock('z', 5))
	mixed, data := []plainBlock{storedBlock("abc"), runBlock('z', 5)}, "abczzzzz"
	for _, kind := range codedKinds {
		for _, o := range orders {
			addAloneAndThrice(codingName(kind, o), magicWords, magicBlock(kind, o))
			mixed, data = append(mixed, magicBlock(kind, o)), data+magicWords
		}
	}
	add("mixed", data, mixed...)
	return all
}

// forEachSpecimen runs test on the specimens, and on a stream that the library
// wrote. In short mode it leaves out those over maxShortLen bytes, data included.
func forEachSpecimen(t *testing.T, maxShortLen int, test func(*testing.T, specimen, []placedBlock)) {
	pieces := [][]byte{[]byte("abc"), bytes.Repeat([]byte("xyxz"), 80), []byte(magicWords), make([]byte, 9)}
	written := specimen{"written", writeFlushed(t, pieces, withShared(t, magicTree)), slices.Concat(pieces...)}
	for _, s := range append(specimens(), written) {
		if testing.Short() && len(s.stream)+len(s.data) > maxShortLen {
			continue
		}
		t.Run(s.name, func(t *testing.T) {
			checkDecodes(t, s.stream, magicTree, s.data)
			blocks, _, _ := splitStream(s.stream)
			test(t, s, blocks)
		})
	}
}

// writeFlushed returns the library's stream for pieces, with a Flush after each.
func writeFlushed(t tester, pieces [][]byte, opts ...huffman.Option) []byte {
	t.Helper()
	var stream bytes.Buffer
	w := huffman.NewWriter(&stream, opts...)
	for _, piece := range pieces {
		_, err := w.Write(piece)
		must(t, err)
		must(t, w.Flush())
	}
	must(t, w.Close())
	return stream.Bytes()
}

func must(t tester, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

// labelled puts the name of a case before any failure, where subtests would be too many.
type labelled struct {
	tester
	label string
}

func (l labelled) Fatalf(format string, args ...any) {
	l.Helper()
	l.tester.Fatalf("%s: %s", l.label, fmt.Sprintf(format, args...))
}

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
	switch inPayload := i - b.at - len(b.head); {
	case i < len(signature)-1:
		return []error{huffman.ErrFormat}
	case i < len(signature):
		return []error{huffman.ErrUnsupported}
	case i == b.at && b.kind == kindShared: // Another W moves the tree ID.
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

func TestDamageEveryCut(t *testing.T) {
	forEachSpecimen(t, 50, func(t *testing.T, s specimen, blocks []placedBlock) {
		for n := range s.stream {
			s.checkDamage(labelled{t, fmt.Sprintf("cut to %d bytes", n)}, s.stream[:n], blockAt(blocks, n).offset, io.ErrUnexpectedEOF)
		}
	})
}

// join returns a stream of blocks as they are, old checksums included.
func join(blocks []placedBlock) []byte {
	stream := []byte(signature)
	for _, b := range blocks {
		stream = slices.Concat(stream, b.head, b.payload, b.checksum)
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
