package conformance

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/huffman/huffman"
)

// The library's encoder pivots only larger blocks, and its decoder handles many symbols
// at once. To test the remainders, this gives a flat subtree of every height every
// small number of symbols.
func TestForgedSmallSizes(t *testing.T) {
	for h := range 8 {
		flat := grow(alphabet(1<<h), balanced)
		for _, o := range orders {
			for _, root := range []*node{inner(leaf('.'), flat), inner(flat, leaf('.'))} {
				var blocks []refBlock
				var all []byte
				for n := 0; n <= 132; n += stride(37) {
					data := dilute(noise(uint64(n), n, flat.symbols()), root, 2)
					blocks, all = append(blocks, codedBlock(kindShared, o, root, data)), append(all, data...)
				}
				checkDecodes(labelled{t, fmt.Sprintf("height %d, %v", h, o)}, version2.forge(root, blocks...), root, all)
			}
		}
	}
}

// noise returns n of the symbols, evenly at random.
func noise(seed uint64, n int, symbols []byte) []byte {
	random, data := rand.NewPCG(seed, 0), make([]byte, n)
	for i := range data {
		data[i] = symbols[random.Uint64()%uint64(len(symbols))]
	}
	return data
}

// A decoder needs the most working space for a segment in which nearly every symbol
// has a 32-bit codeword, and every shorter codeword occurs too.
func TestForgedDeepSegment(t *testing.T) {
	if testing.Short() {
		t.Skip("decodes millions of bits one at a time")
	}
	for name, s := range map[string]split{"left": leanLeft, "right": leanRight, "zigzag": zigzag} {
		root := grow(alphabet(33), s)
		lengths := root.lengths()
		deepest := slices.DeleteFunc(root.symbols(), func(symbol byte) bool { return lengths[symbol] < 32 })
		data := noise(1, segmentLength, deepest)
		copy(data, root.symbols())
		data = dilute(data, root, 2)
		checkDecodes(labelled{t, name}, version2.forge(root, codedBlock(kindShared, pivoted, root, data)), root, data)
	}
}

func TestForgedLargestBlock(t *testing.T) {
	if testing.Short() {
		t.Skip("decodes millions of bits one at a time")
	}
	root := grow([]byte("AB"), balanced)
	data := noise(1, maxBlockSize, root.symbols())
	got, err := huffman.Decode(nil, version2.forge(nil,
		storedBlock(string(data)),
		runBlock('A', maxBlockSize),
		codedBlock(kindTree, serial, root, data),
		codedBlock(kindCanonical, pivoted, root, data),
	))
	verdict{data: slices.Concat(data, bytes.Repeat([]byte("A"), maxBlockSize), data, data)}.check(t, "Decode", got, err)
}
