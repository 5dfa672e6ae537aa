package conformance

// This file tests valid sparse and planes blocks, both from the forger and from WithLayout.

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/huffman/huffman"
)

// A batch gathers valid blocks, so that one stream can test many of them.
type batch struct {
	blocks []refBlock
	data   []byte
}

// add adds b if it fits.
func (s *batch) add(b refBlock, data []byte) {
	if b.fits() {
		s.blocks, s.data = append(s.blocks, b), append(s.data, data...)
	}
}

func (s *batch) check(t tester) {
	t.Helper()
	if len(s.blocks) == 0 {
		t.Fatalf("no block fits")
	}
	checkDecodes(t, version2.forge(nil, s.blocks...), nil, s.data)
}

// These payloads and their data were worked out from the page, without the forger. They
// would expose a misreading that the forger and the reference decoder have in common.
func TestLayoutExamples(t *testing.T) {
	repeat := func(n int, p ...byte) []byte { return bytes.Repeat(p, n) }
	for name, c := range map[string]struct {
		block refBlock
		data  []byte
	}{
		"sparse": {
			layoutOf(kindSparse, 12, ".", storedBlock("\x02\x09"), storedBlock("abc")),
			[]byte(".a......b..c"),
		},
		"sparse with Common among the others": {
			layoutOf(kindSparse, 12, ".", storedBlock("\x02\x09"), storedBlock("a.c")),
			[]byte(".a.........c"),
		},
		"planes with a skew and a tail": {
			layoutOf(kindPlanes, 24, "\x11LLLT", runBlock('a', 10), runBlock('b', 10)),
			slices.Concat([]byte("LLL"), repeat(10, 'a', 'b'), []byte("T")),
		},
		"rotate 8001 to 0003": {
			layoutOf(kindPlanes, 22, "\x05LL", runBlock(0x03, 10), runBlock(0, 10)),
			slices.Concat([]byte("LL"), repeat(10, 0x01, 0x80)),
		},
		"delta of -1 through zero": {
			layoutOf(kindPlanes, 13, "\x19L\x02\x00", runBlock(1, 5), runBlock(0, 5)),
			[]byte("L\x02\x00\x01\x00\x00\x00\xFF\xFF\xFE\xFF\xFD\xFF"),
		},
		"delta of -8000": {
			layoutOf(kindPlanes, 22, "\x09\x07\x00", runBlock(0xFF, 10), runBlock(0xFF, 10)),
			slices.Concat([]byte{7, 0}, repeat(5, 7, 0x80, 7, 0)),
		},
	} {
		checkDecodes(labelled{t, name}, version2.forge(nil, c.block), nil, c.data)
	}
}

// The library joins many elements at once. To test the remainders, this gives each
// mode every small number of elements, with every skew and every length of tail.
func TestForgedPlanesSmallSizes(t *testing.T) {
	for _, m := range unskewedModes() {
		var s batch
		for n, e := 1, m.elementLen(); n <= 200; n += stride(37) {
			m := m.withSkew(n % e)
			data := arrayData(m, n, n/e%e)
			if b := planesBlock(data, m, canonicalParts); b.fits() {
				s.add(b, data)
				continue
			}
			// So few elements fit only if their planes are runs.
			data = bytes.Repeat(alphabet(e), n+3)[:len(data)]
			s.add(planesBlock(data, m, canonicalParts), data)
		}
		s.check(labelled{t, m.name()})
	}
}

func TestForgedSparseSmallSizes(t *testing.T) {
	for _, step := range []int{2, 9, 70, 1000} {
		var s batch
		for size := 1; size <= 300; size += stride(37) {
			data := sparseData(size, step)
			s.add(sparseBlock(data, canonicalParts, canonicalParts), data)
		}
		s.check(labelled{t, fmt.Sprint("one in ", step)})
	}
}

// The byte that a sparse payload calls Common need not be the commonest, or occur at all.
func TestForgedSparseWithoutCommon(t *testing.T) {
	data := noise(1, 800, []byte(magicText))
	b := layoutOf(kindSparse, len(data), ".", runBlock(0xFF, len(data)/8), canonicalParts(data)[0])
	checkDecodes(t, version2.forge(nil, b), nil, data)
}

func TestForgedOneBytePerPart(t *testing.T) {
	data := sparseData(3000, 50)
	tiny := canonicalParts.inPieces(1)
	checkDecodes(t, version2.forge(nil, sparseBlock(data, tiny, tiny)), nil, data)
}

// The largest layouts need the most working space. The worst case is a sparse part that is
// as long as a plane and has no common bytes.
func TestForgedLargestLayouts(t *testing.T) {
	if testing.Short() {
		t.Skip("decodes blocks of 4 MiB")
	}
	var dense func(size, depth int) refBlock // size bytes of FF, all of them others
	dense = func(size, depth int) refBlock {
		if depth == 0 {
			return runBlock(0xFF, size)
		}
		return layoutOf(kindSparse, size, ".", dense(size/8, depth-1), runBlock(0xFF, size))
	}
	const n = maxBlockSize/2 - 512
	plane := dense(n, maxSparseDepth)
	stream := version2.forge(nil, dense(maxBlockSize, maxSparseDepth), layoutOf(kindPlanes, 2+2*n, "\x01\xFF\xFF", plane, plane))
	data := bytes.Repeat([]byte{0xFF}, maxBlockSize+2+2*n)
	checkSequential(t, stream, nil, verdict{data: data, at: len(stream)})
}

// In real arrays some planes are noise, which the library stores without counting it.
func TestWrittenArraysWithNoise(t *testing.T) {
	for e, layout := range arrayLayouts {
		data := risingArray(e, 20000/stride(4))
		for i, b := range noise(1, len(data)/e, alphabet(256)) {
			data[i*e] = b
		}
		stream, err := huffman.Encode(nil, data, huffman.WithLayout(layout))
		must(t, err)
		if kind := splitStream(stream, 0).blocks[0].kind; kind != kindPlanes {
			t.Errorf("%d-byte elements got a %s block", e, kindNames[kind])
		}
		checkDecodes(t, stream, nil, data)
	}
}

// When an image is mostly background, few of the sampled bytes show how wide a pixel is.
// LayoutAuto must still do as well as the right layout.
func TestAutoFindsPixelsAmidBackground(t *testing.T) {
	const side, radius = 512, 200
	for _, contrast := range []int{100, 1000, 30000} {
		i := 0
		image := generate(side*side, 2, func(*rand.Rand) uint64 {
			x, y := i%side-side/2, i/side-side/2
			i++
			return uint64(max(radius*radius-x*x-y*y, 0) * contrast / (radius * radius))
		})
		want := len(encodeWith(t, image, huffman.WithLayout(huffman.Layout16)))
		if got := len(encodeWith(t, image, huffman.WithLayout(huffman.LayoutAuto))); got > want+want/100 {
			t.Errorf("contrast %d: %d bytes, and Layout16 has %d", contrast, got, want)
		}
	}
}

// arrayLayouts are the library's layouts by the length of an element.
var arrayLayouts = map[int]huffman.Layout{2: huffman.Layout16, 4: huffman.Layout32, 8: huffman.Layout64}
