package conformance

// This file holds the reference decoder for the kinds of block that are made of parts:
// sparse, planes, and fields with their columns.

import (
	"bytes"
	"math"
	"slices"
)

// maxSparseDepth is how deep sparse payloads may nest, counting the outermost.
const maxSparseDepth = 3

// A nestedPart is a part, and the number of sparse payloads that it lies within.
type nestedPart struct {
	refBlock
	depth int
}

// A sectionReader reads the fields of a sparse, planes or fields payload in order.
// After an error it returns zeros, so that callers need to check only at the end.
type sectionReader struct {
	decoder *payloadDecoder
	rest    []byte
	err     error
}

func (r *sectionReader) require(ok bool, violation string) bool {
	if !ok && r.err == nil {
		r.err = invalid(violation)
	}
	return r.err == nil
}

// take reads n bytes that are written as they are.
func (r *sectionReader) take(n int) []byte {
	if !r.require(n <= len(r.rest), "the payload ends within a field") {
		return make([]byte, n)
	}
	field := r.rest[:n]
	r.rest = r.rest[n:]
	return field
}

// section reads the parts of a section that lies within depth sparse payloads.
func (r *sectionReader) section(length, depth int, maySparse bool) (data []byte) {
	for len(data) < length {
		p, err := splitPart(r.rest)
		r.require(err == nil, "a part has an invalid descriptor, or passes the payload's end")
		r.require(!p.last, "a part is marked as last")
		r.require(p.kind <= kindTree || p.kind == kindSparse && maySparse, "a part has a kind that is invalid here")
		if !r.require(len(data)+p.size <= length, "a part passes its section's end") {
			return make([]byte, length)
		}
		r.decoder.parts = append(r.decoder.parts, nestedPart{p, depth})
		var more []byte
		more, r.err = r.decoder.decode(p, depth)
		data, r.rest = append(data, more...), r.rest[p.len():]
	}
	return data
}

// layout decodes a sparse, planes or fields payload.
func (d *payloadDecoder) layout(b refBlock, depth int) (data []byte, err error) {
	r := &sectionReader{decoder: d, rest: b.payload}
	r.require(!b.pivoted, "a layout is marked as pivoted")
	switch b.kind {
	case kindSparse:
		data = r.sparse(b.size, depth+1)
	case kindPlanes:
		data = r.planes(b.size)
	case kindFields:
		data = r.fields(b.size)
	}
	if !r.require(len(r.rest) == 0, "bytes follow the last section") {
		return nil, r.err
	}
	return data, nil
}

// sparse reads a sparse payload. The outermost one has a depth of 1.
func (r *sectionReader) sparse(size, depth int) []byte {
	r.require(depth <= maxSparseDepth, "sparse payloads nest too deep")
	data := bytes.Repeat(r.take(1), size)
	positions := r.bitmap(size, depth)
	others := r.section(len(positions), depth, false)
	if r.err != nil {
		return nil
	}
	for i, position := range positions {
		data[position] = others[i]
	}
	return data
}

// bitmap reads a section of n bits, and returns the positions of its ones.
func (r *sectionReader) bitmap(n, depth int) (positions []int) {
	bitmap := &refBits{src: r.section((n+7)/8, depth, true), fromBottom: true}
	for i := range n {
		if bitmap.bit() == 1 {
			positions = append(positions, i)
		}
	}
	_, err := bitmap.finish()
	r.require(err == nil, "the bitmap's spare bits are not zero")
	return positions
}

const (
	transformNone = iota
	transformRotate
	transformDelta
)

// A mode is the first byte of a planes payload.
type mode byte

func (m mode) elementLen() int { return 1 << (m & 3) }
func (m mode) transform() int  { return int(m >> 2 & 3) }
func (m mode) skew() int       { return int(m >> 4) }

// divide returns the length of the lead, the number of elements and the length
// of the tail for size bytes of data.
func (m mode) divide(size int) (lead, n, tail int) {
	e := m.elementLen()
	lead = m.skew() + e
	return lead, (size - lead) / e, (size - lead) % e
}

func (r *sectionReader) planes(size int) []byte {
	m := mode(r.take(1)[0])
	e := m.elementLen()
	leadLen, n, tailLen := m.divide(size)
	r.require(e > 1, "elements of one byte")
	r.require(m.transform() <= transformDelta, "invalid transform")
	r.require(m.skew() < e, "Skew is not less than E")
	if !r.require(n >= 1, "no element") {
		return nil
	}
	data, tail := slices.Clone(r.take(leadLen)), r.take(tailLen)
	for _, x := range r.elements(m, element(data[m.skew():]), n, e) {
		data = appendElement(data, x, e)
	}
	return append(data, tail...)
}

// elements reads the lowest k planes of n elements, undoes the transform, and returns the
// elements. The element that precedes them is before.
func (r *sectionReader) elements(m mode, before uint64, n, k int) []uint64 {
	elements := make([]uint64, n)
	for j := range k {
		for i, b := range r.section(n, 0, true) {
			elements[i] |= uint64(b) << (8 * j)
		}
	}
	for i, transformed := range elements {
		before = wrap(m.undo(transformed, before), m.elementLen())
		elements[i] = before
	}
	return elements
}

// wrap returns the low e bytes of x.
func wrap(x uint64, e int) uint64 { return x << (64 - 8*e) >> (64 - 8*e) }

func appendElement(p []byte, x uint64, e int) []byte {
	for j := range e {
		p = append(p, byte(x>>(8*j)))
	}
	return p
}

// element reads p as a little-endian number.
func element(p []byte) (x uint64) {
	for _, b := range slices.Backward(p) {
		x = x<<8 | uint64(b)
	}
	return x
}

// undo returns the element whose transformed value is y, given the element before
// it. The bits of the result beyond an element's width mean nothing.
func (m mode) undo(y, before uint64) uint64 {
	switch {
	case m.transform() == transformRotate:
		return y>>1 | y<<(8*m.elementLen()-1)
	case m.transform() == transformDelta && y%2 == 0:
		return before + y/2
	case m.transform() == transformDelta:
		return before - y/2 - 1
	}
	return y
}

// A width is a field's byte in a fields payload.
type width byte

const bigEndian width = 128

func (w width) len() int { return int(w &^ bigEndian) }

func (w width) valid() bool {
	return slices.Contains([]int{1, 2, 3, 4, 8}, w.len()) && w != 1+bigEndian
}

func (w width) elementLen() int {
	if w.len() == 3 {
		return 4
	}
	return w.len()
}

// ordered converts a field's bytes to or from little-endian order.
func (w width) ordered(field []byte) []byte {
	field = slices.Clone(field)
	if w >= bigEndian {
		slices.Reverse(field)
	}
	return field
}

func (r *sectionReader) fields(size int) []byte {
	widths, recordLen := r.take(int(r.take(1)[0])), 0
	for _, w := range widths {
		r.require(width(w).valid(), "invalid width")
		recordLen += width(w).len()
	}
	skew := littleEndian(r.take(2))
	r.require(skew < recordLen, "Skew is not less than a record")
	if !r.require(size >= skew+recordLen, "no record") {
		return nil
	}
	n := (size - skew) / recordLen
	data, tail := slices.Clone(r.take(skew)), r.take((size-skew)%recordLen)
	var columns [][]uint64
	for _, w := range widths {
		columns = append(columns, r.column(n, width(w).elementLen(), nil))
	}
	for i := range n {
		for j, w := range widths {
			data = append(data, width(w).ordered(appendElement(nil, columns[j][i], width(w).len()))...)
		}
	}
	return append(data, tail...)
}

// A form is known by its mode byte for a P of 0.
const (
	formPlanes      = 0
	formDifferences = 1
	formDecimal     = 2
	formPalette     = 3
	formScaled      = 5
	formGaps        = 9
	formNarrowed    = 13
)

var version3Forms = []int{formScaled, formGaps, formNarrowed}

// splitColumnMode returns the form and the P of a mode byte.
func splitColumnMode(modeByte int) (form, p int) {
	if slices.Contains(version3Forms, modeByte) {
		return modeByte, 0
	}
	return modeByte % 4, modeByte / 4
}

// A columnShape is a column's form and the length of its elements.
type columnShape struct{ form, e int }

// column reads n elements of e bytes, which lie within columns of the outer forms.
func (r *sectionReader) column(n, e int, outer []int) []uint64 {
	form, p := splitColumnMode(int(r.take(1)[0]))
	r.require(r.decoder.version >= 3 || !slices.Contains(version3Forms, form), "a form of a later version")
	r.require(n >= 1, "a column has no elements")
	r.require(!slices.Contains(outer, form), "a column lies within another of its form")
	r.require(map[int]bool{
		formPlanes:      p%4 <= transformDelta && p/4 <= e && (e > 1 || p%4 == transformNone),
		formDifferences: p == 0,
		formDecimal:     p <= 22 && e >= 4,
		formPalette:     p == 0 && e >= 2,
		formScaled:      e >= 2,
		formGaps:        e >= 2,
		formNarrowed:    e == 8,
	}[form], "invalid mode")
	elements := make([]uint64, n)
	if r.err != nil {
		return elements
	}
	r.decoder.columns = append(r.decoder.columns, columnShape{form, e})
	outer = append(outer, form)
	switch form {
	case formPlanes:
		elements[0] = element(r.take(e))
		copy(elements[1:], r.elements(newMode(e, p%4, 0), elements[0], n-1, p/4))
	case formDifferences:
		elements[0] = element(r.take(e))
		for i, difference := range r.column(n-1, e, outer) {
			elements[i+1] = wrap(elements[i]+difference, e)
		}
	case formDecimal:
		integers := r.column(n, e, outer)
		for i, correction := range r.column(n, e, outer) {
			elements[i] = wrap(newMode(e, transformDelta, 0).undo(correction, decimalBits(integers[i], e, p)), e)
		}
	case formPalette:
		m := 1 + littleEndian(r.take(2))
		r.require(m <= n, "a palette is longer than its column")
		values := r.column(m, e, outer)
		for i, index := range r.column(n, indexLen(m), outer) {
			if r.require(index < uint64(m), "an index is out of range") {
				elements[i] = values[index]
			}
		}
	case formScaled:
		base, factor := element(r.take(e)), element(r.take(e))
		for i, quotient := range r.column(n, e, outer) {
			elements[i] = wrap(base+factor*quotient, e)
		}
	case formGaps:
		elements = slices.Repeat([]uint64{element(r.take(e))}, n)
		positions := r.bitmap(n, 0)
		for i, other := range r.column(len(positions), e, outer) {
			elements[positions[i]] = other
		}
	case formNarrowed:
		for i, narrow := range r.column(n, 4, outer) {
			elements[i] = widened(narrow)
		}
	}
	return elements
}

// widened returns the bits of the binary64 for those of a binary32.
func widened(narrow uint64) uint64 {
	sign, exponent, fraction := narrow>>31, narrow>>23&0xFF, narrow&(1<<23-1)
	if exponent == 0xFF {
		return sign<<63 | 0x7FF<<52 | fraction<<29
	}
	return math.Float64bits(float64(math.Float32frombits(uint32(narrow))))
}

// decimalBits returns the bits of a signed integer of e bytes, divided by 10^p.
func decimalBits(integer uint64, e, p int) uint64 {
	if e == 4 {
		return uint64(math.Float32bits(float32(float64(int32(integer)) / math.Pow10(p))))
	}
	return math.Float64bits(float64(int64(integer)) / math.Pow10(p))
}

// indexLen returns the length of an index into a palette of m values.
func indexLen(m int) int {
	if m <= 256 {
		return 1
	}
	return 2
}
