package conformance

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/huffman/huffman"
)

// magicText is the data of the example in docs/format.md, and magicTree its code.
const magicText = "ABRACADABRA ABRACADABRA"

var magicTree = treeOfCodewords(map[byte]string{'A': "0", 'B': "100", 'D': "101", 'R': "110", ' ': "1110", 'C': "1111"})

func magicBlock(kind int, o order) refBlock {
	return codedBlock(kind, o, magicTree, []byte(magicText))
}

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
	if v != indexed { // An index changes nothing for the kinds, and this one is costly.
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

// labelled puts the name of a case before any failure. It serves loops with too many
// cases for subtests.
type labelled struct {
	tester
	label string
}

func (l labelled) Fatalf(format string, args ...any) {
	l.Helper()
	l.tester.Fatalf("%s: %s", l.label, fmt.Sprintf(format, args...))
}

// stride returns the step for an exhaustive loop: 1, or short in short mode.
func stride(short int) int {
	if testing.Short() {
		return short
	}
	return 1
}
