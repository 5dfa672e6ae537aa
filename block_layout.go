package huffman

import (
	"fmt"
	"math/bits"
	"slices"
)

// This file holds Layout, and the two kinds of block that layouts use: sparse and planes.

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

// A sparse payload takes the commonest byte out of the data. It holds that byte, a
// bitmap of where the others are, and those other bytes.
//
// The bitmap is coded as bytes, so one codeword stands for eight positions. That
// passes Huffman coding's floor of a bit for each symbol, and also gains from any
// clustering of the other bytes. A bitmap that is mostly zeros can be sparse in turn.
// See docs/format.md, "Sparse".
const kindSparse kind = 5

const (
	errSparseTooDeep violation = "a sparse part is nested too deep, or among the other bytes"
	errBitmapPadding violation = "the bitmap's padding bits are not zero"
)

type sparseCoder struct{}

// maybeSparse reports whether s is worth trying as sparse. Where the commonest byte is
// under 70% of the data, its one-bit codeword wastes too little to pay for the time.
func (s *span) maybeSparse() bool {
	const minLen = 32 // for less, the parts' descriptors outweigh any gain
	return s.depth < maxSparseDepth && len(s.data) >= minLen && s.distinct > 1 && 10*int(s.maxCount) >= 7*len(s.data)
}

// sparseBits estimates the size of s's sparse payload.
func (s *span) sparseBits() int {
	const overheadBits, bitsPerSymbol = 400, 3
	return entropyBits(len(s.data), s.sumXLogX) + overheadBits + bitsPerSymbol*s.distinct
}

func (sparseCoder) planSpan(e *blockEncoder, s *span) *plan {
	if !s.maybeSparse() {
		return nil
	}
	common := e.arena.take(1)
	common[0] = byte(slices.Index(s.counts[:], s.maxCount))
	bitmap, others := e.arena.take(bytesFor(len(s.data))), e.arena.take(len(s.data)-int(s.maxCount))
	extractOthers(bitmap, others, s.data, common[0])

	parts := e.planSection(bitmap, scope{isPart: true, depth: s.depth + 1})
	parts.join(e.planSection(others, scope{isPart: true, depth: noSparse}))
	p := e.newPlan(kindSparse, s.data, len(common)+parts.len)
	p.prefix, p.parts = common, parts.first
	// A shared tree needs no header, so it may still do better.
	p.final = 8*p.payloadLen <= s.huffmanBits() && (e.shared == nil || s.isPart)
	return p
}

func (sparseCoder) appendPayload(e *blockEncoder, dst []byte, p *plan) []byte {
	return e.appendParts(dst, p)
}

func (sparseCoder) maxSize(int) int { return maxBlockSize }

func (sparseCoder) readPayload(d *blockDecoder, dst []byte, p part) error {
	switch {
	case p.pivoted:
		return errPivoted
	case p.depth == maxSparseDepth:
		return errSparseTooDeep
	case len(p.payload) == 0:
		return errRunsOut
	}
	defer d.arena.release(d.arena.used)
	bitmap, rest, err := d.decodeBitmap(len(dst), p.payload[1:], p.depth+1)
	if err != nil {
		return err
	}
	ones := 0
	inPieces(len(dst), func(start, end int) { ones += countOnes(bitmap[start/8:], end-start) })
	others := d.arena.take(margin + ones) // a merge reads the margin before them
	rest, err = d.decodeSection(others[margin:], rest, noSparse)
	if err != nil {
		return err
	}
	if len(rest) > 0 {
		return errPartsToSpare
	}
	mergeExactly(dst, bitmap, p.payload[0], nil, others, nil)
	return nil
}

// decodeBitmap returns a bitmap of n bits from the section that starts src, and the rest of src.
// The bitmap is in the arena.
func (d *blockDecoder) decodeBitmap(n int, src []byte, depth int) (bitmap, rest []byte, err error) {
	bitmap = d.arena.take(bytesFor(n))
	rest, err = d.decodeSection(bitmap, src, depth)
	if used := n % 8; err == nil && used != 0 && bitmap[len(bitmap)-1]>>used != 0 {
		err = errBitmapPadding
	}
	return bitmap, rest, err
}

// A planes payload holds an array of numbers. Each element is transformed, and its
// byte j goes to plane j, which is a section with codes of its own. The high bytes of
// similar numbers then no longer share a code with their noisy low bytes.
//
// A block need not start or end between elements. The bytes before its first whole
// element, and those after its last, are stored as they are. So is the first whole
// element, which gives the second one something to differ from. See docs/format.md,
// "Planes".
const kindPlanes kind = 6

const (
	errPlanesMode     violation = "the planes' element size, transform or skew is invalid"
	errPlanesTooShort violation = "a planes block has no element after its lead"
)

type planesCoder struct{}

// A planesMode says how data is cut into elements, and how those are transformed.
type planesMode struct {
	elementLen int // 2, 4 or 8
	transform  transform
	skew       int // how many bytes come before the first whole element
}

func (m planesMode) byte() byte {
	return byte(bits.TrailingZeros(uint(m.elementLen))) | byte(m.transform)<<2 | byte(m.skew)<<4
}

func parsePlanesMode(b byte) (m planesMode, ok bool) {
	m = planesMode{1 << (b & 3), transform(b >> 2 & 3), int(b >> 4)}
	return m, m.elementLen > 1 && m.transform <= transformDelta && m.skew < m.elementLen
}

// cut returns where the lead of size bytes of data ends and their tail starts, and
// the number of elements between, which is under 1 if the data is too short.
func (m planesMode) cut(size int) (leadEnd, tailStart, elements int) {
	leadEnd = m.skew + m.elementLen
	elements = (size - leadEnd) / m.elementLen
	return leadEnd, leadEnd + elements*m.elementLen, elements
}

func (planesCoder) planWindow(e *blockEncoder, window []byte, offset int64) *plan {
	c, ok := e.sampler.choose(window, offset, e.layout, &e.workspace)
	if !ok {
		return nil
	}
	leadEnd, tailStart, n := c.cut(len(window))
	prefix := append(e.arena.take(1 + 3*c.elementLen)[:0], c.byte())
	prefix = append(append(prefix, window[:leadEnd]...), window[tailStart:]...)
	stride := planeStride(n)
	planes := e.arena.take(c.elementLen * stride)
	splitPlanes(planes, stride, window[c.skew:tailStart], c.elementLen, c.transform)

	var parts section
	for j := range c.elementLen {
		parts.join(e.planPlane(planes[j*stride:][:n], c.noise[j]))
	}
	p := e.newPlan(kindPlanes, window, len(prefix)+parts.len)
	p.prefix, p.parts = prefix, parts.first
	p.final = e.beatsPlain(p.payloadLen)
	return p
}

// planPlane plans one plane. If its sample was noise, it is stored without being counted.
func (e *blockEncoder) planPlane(plane []byte, noise bool) section {
	switch {
	case noise:
		return sectionOf(e.newPlan(kindStored, plane, len(plane)))
	case allEqual(plane):
		return sectionOf(e.newPlan(kindRun, plane, 1))
	}
	return e.planSection(plane, scope{isPart: true})
}

// planeStride returns the distance between planes of n bytes. It avoids powers of two,
// which would make all the planes compete for the same lines of the cache.
func planeStride(n int) int { return roundUp(n) + vectorLen }

func (planesCoder) appendPayload(e *blockEncoder, dst []byte, p *plan) []byte {
	return e.appendParts(dst, p)
}

func (planesCoder) maxSize(int) int { return maxBlockSize }

func (planesCoder) readPayload(d *blockDecoder, dst []byte, p part) (err error) {
	if p.pivoted {
		return errPivoted
	}
	if len(p.payload) == 0 {
		return errRunsOut
	}
	m, ok := parsePlanesMode(p.payload[0])
	if !ok {
		return errPlanesMode
	}
	leadEnd, tailStart, n := m.cut(len(dst))
	if n < 1 {
		return errPlanesTooShort
	}
	rest, err := takeBytes(p.payload[1:], dst[:leadEnd], dst[tailStart:])
	if err != nil {
		return err
	}
	rest, err = d.decodePlanes(dst[m.skew:tailStart], rest, m.elementLen, m.transform, m.elementLen)
	if len(rest) > 0 {
		return errPartsToSpare
	}
	return err
}

// decodePlanes sets the elements of dst after its first from the planes that start src,
// and returns the rest of src. Only the given number of planes are written there, and any
// higher ones are zeros.
func (d *blockDecoder) decodePlanes(dst, src []byte, width int, t transform, written int) (rest []byte, err error) {
	n := elementsAfterFirst(dst, width)
	planes, stride := dst[1:], n // single bytes are their own plane
	if width > 1 {
		defer d.arena.release(d.arena.used)
		stride = planeStride(n)
		planes = d.arena.take(width * stride)
	}
	for j := range written {
		src, err = d.decodeSection(planes[j*stride:][:n], src, 0)
		if err != nil {
			return nil, err
		}
	}
	clear(planes[written*stride:])
	if width > 1 {
		joinPlanes(dst, planes, stride, width, t)
	}
	return src, nil
}
