package conformance

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
)

// A partCoder writes a section that is not empty as one or more parts.
type partCoder func(section []byte) []refBlock

// write returns the bytes of a section, which may be empty.
func (c partCoder) write(section []byte) []byte {
	if len(section) == 0 {
		return nil
	}
	return joinParts(c(section)...)
}

func joinParts(parts ...refBlock) (joined []byte) {
	for _, p := range parts {
		joined = append(append(joined, p.descriptor...), p.payload...)
	}
	return joined
}

// fits reports whether b keeps the rule that Length is at most Size.
func (b refBlock) fits() bool { return len(b.payload) <= b.size }

// simpleParts writes a section as one part: a run if it can, or else of the given
// kind and order if that fits, or else stored.
func simpleParts(kind int, o order) partCoder {
	return func(section []byte) []refBlock {
		root := treeFor(section)
		if root.isLeaf() {
			return []refBlock{runBlock(root.symbol, len(section))}
		}
		if b := codedBlock(kind, o, root, section); b.fits() {
			return []refBlock{b}
		}
		return []refBlock{storedBlock(string(section))}
	}
}

var canonicalParts = simpleParts(kindCanonical, serial)

// inPieces applies c to each n bytes of a section.
func (c partCoder) inPieces(n int) partCoder {
	return func(section []byte) (parts []refBlock) {
		for piece := range slices.Chunk(section, n) {
			parts = append(parts, c(piece)...)
		}
		return parts
	}
}

// sparseTo writes a section as sparse parts nested depth deep, as far as they
// fit, and uses c for everything else.
func (c partCoder) sparseTo(depth int) partCoder {
	return func(section []byte) []refBlock {
		if depth > 0 {
			if b := sparseBlock(section, c.sparseTo(depth-1), c); b.fits() {
				return []refBlock{b}
			}
		}
		return c(section)
	}
}

// byCount returns the symbols of data, commonest first, and their counts.
func byCount(data []byte) (symbols []byte, counts *[256]int) {
	counts = new([256]int)
	for _, symbol := range data {
		if counts[symbol]++; counts[symbol] == 1 {
			symbols = append(symbols, symbol)
		}
	}
	slices.SortStableFunc(symbols, func(a, b byte) int { return counts[b] - counts[a] })
	return symbols, counts
}

// treeFor returns a Shannon-Fano code for data. That is not optimal, but is near enough.
func treeFor(data []byte) *node {
	symbols, counts := byCount(data)
	var divide func(symbols []byte, total int) *node
	divide = func(symbols []byte, total int) *node {
		if len(symbols) == 1 {
			return leaf(symbols[0])
		}
		n, left := 0, 0
		for ; 2*left < total; n++ {
			left += counts[symbols[n]]
		}
		return inner(divide(symbols[:n], left), divide(symbols[n:], total-left))
	}
	return divide(symbols, len(data))
}

// sparseBlock returns a sparse block or part for data. It may not fit.
func sparseBlock(data []byte, bitmapCoder, othersCoder partCoder) refBlock {
	symbols, _ := byCount(data)
	common := symbols[:1]
	bitmap := make([]byte, (len(data)+7)/8)
	var others []byte
	for i, symbol := range data {
		if symbol != common[0] {
			bitmap[i/8] |= 1 << (i % 8)
			others = append(others, symbol)
		}
	}
	return block(kindSparse, serial, len(data), slices.Concat(common, bitmapCoder.write(bitmap), othersCoder.write(others)))
}

// sparseData returns size bytes that are all '.' but for every step'th.
func sparseData(size, step int) []byte {
	data := bytes.Repeat([]byte("."), size)
	for i := step - 1; i < size; i += step {
		data[i] = magicText[i/step%len(magicText)]
	}
	return data
}

func newMode(elementLen, transform, skew int) mode {
	return mode(skew<<4 | transform<<2 | slices.Index([]int{1, 2, 4, 8}, elementLen))
}

var (
	elementLens    = []int{2, 4, 8}
	transformNames = []string{transformNone: "none", transformRotate: "rotate", transformDelta: "delta"}
)

// name describes a valid mode, leaving out its skew.
func (m mode) name() string {
	return fmt.Sprintf("%d-%s", 8*m.elementLen(), transformNames[m.transform()])
}

// unskewedModes returns a mode for each element size and transform.
func unskewedModes() (modes []mode) {
	for _, e := range elementLens {
		for transform := range transformNames {
			modes = append(modes, newMode(e, transform, 0))
		}
	}
	return modes
}

func (m mode) withSkew(skew int) mode { return newMode(m.elementLen(), m.transform(), skew) }

// apply returns the transformed value of the element x, given the element before
// it. The bits of the result beyond an element's width mean nothing.
func (m mode) apply(x, before uint64) uint64 {
	width := 8 * m.elementLen()
	switch d := int64(x-before) << (64 - width) >> (64 - width); {
	case m.transform() == transformRotate:
		return x<<1 | x>>(width-1)
	case m.transform() == transformDelta && d >= 0:
		return uint64(2 * d)
	case m.transform() == transformDelta:
		return uint64(-2*d - 1)
	}
	return x
}

// planesBlock returns a planes block for data, which must hold m's lead. It may not fit.
func planesBlock(data []byte, m mode, c partCoder) refBlock {
	e := m.elementLen()
	lead, n, tail := m.divide(len(data))
	payload := slices.Concat([]byte{byte(m)}, data[:lead], data[len(data)-tail:])
	for j := range e {
		plane := make([]byte, n)
		for i := range plane {
			at := lead + i*e
			plane[i] = byte(m.apply(element(data[at:at+e]), element(data[at-e:at])) >> (8 * j))
		}
		payload = append(payload, c.write(plane)...)
	}
	return block(kindPlanes, serial, len(data), payload)
}

// arrayData returns data with a lead, n elements and a tail of tailLen bytes for m.
// Each plane has only a few values, so it compresses, yet those values include the
// extremes at which a transform carries or wraps around.
func arrayData(m mode, n, tailLen int) []byte {
	e := m.elementLen()
	data := alphabet(m.skew() + e)
	transformed := noise(uint64(m), n*e, []byte{0, 0, 1, 0x80, 0xFF, 0xFF})
	for y := range slices.Chunk(transformed, e) {
		x := m.undo(element(y), element(data[len(data)-e:]))
		for j := range e {
			data = append(data, byte(x>>(8*j)))
		}
	}
	return append(data, "tailing"[:tailLen]...)
}

// risingArray returns n integers of elementLen bytes that rise by uneven steps.
func risingArray(elementLen, n int) (data []byte) {
	x := uint64(0x0123456789ABCDEF)
	for _, step := range noise(7, n, []byte{60, 60, 60, 61, 59, 120}) {
		x += uint64(step)
		data = append(data, binary.LittleEndian.AppendUint64(nil, x)[:elementLen]...)
	}
	return data
}

// asPart returns a planes block that is valid if and only if b is a valid part
// of a plane. Runs before and after b make the block long enough to fit.
func asPart(b refBlock) refBlock {
	const before = 200
	n := before + b.size
	lead := []byte{byte(newMode(2, transformNone, 0)), 'a', 'b'}
	return block(kindPlanes, serial, 2+2*n, append(lead, joinParts(runBlock('a', before), b, runBlock('b', n))...))
}
