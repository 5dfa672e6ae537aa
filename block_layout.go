package huffman

import "fmt"

// A Layout tells a writer what kind of data to expect, so that it can arrange the
// bytes of a block before coding them. See [WithLayout].
type Layout int

const (
	// LayoutPlain gives each block one Huffman code. It is the default, and suits text
	// and the output of other compressors' earlier stages.
	LayoutPlain Layout = iota

	// LayoutSparse suits bytes that are mostly one value, such as masks and residuals.
	// It can spend much less than a bit on each, which one Huffman code cannot.
	LayoutSparse

	// Layout16, Layout32 and Layout64 suit arrays of little-endian integers or floats
	// of that many bits. Each byte of an element gets a code of its own, and where it
	// helps, each element is replaced by its difference from the one before. The
	// first element is taken to start where the stream's data does.
	Layout16
	Layout32
	Layout64

	// LayoutAuto chooses among the others for each block, from a sample of its data.
	LayoutAuto
)

func (l Layout) check() error {
	if l < LayoutPlain || l > LayoutAuto {
		return fmt.Errorf("huffman: unknown layout %d", int(l))
	}
	return nil
}

// elementLen returns the length in bytes of an element of Layout16, 32 or 64.
func (l Layout) elementLen() int { return 2 << (l - Layout16) }
