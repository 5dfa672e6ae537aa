package huffman

import (
	"bytes"
	"encoding/binary"
	"math"
)

// This file holds the columns of a fields block: their forms, and how each is written and read.

// A column is an array of little-endian elements: one field of a block's records, or
// numbers that were derived from such an array. It is written in one of four forms. The
// planes form codes its bytes, and the others turn it into columns that are easier to
// code. See docs/format.md, "Columns".
type column struct {
	data   []byte
	width  int   // of an element: 1, 2, 4 or 8
	class  class // known only to the encoder
	within formSet
}

func (c column) len() int { return len(c.data) / c.width }

// at returns element i. The elements must be wider than a byte.
func (c column) at(i int) uint64 {
	switch c.width {
	case 2:
		return uint64(load[uint16](c.data, 2*i))
	case 4:
		return uint64(load[uint32](c.data, 4*i))
	}
	return load[uint64](c.data, 8*i)
}

// floatAt returns the value of element i, which is a float32 or a float64.
func (c column) floatAt(i int) float64 {
	if c.width == 4 {
		return float64(math.Float32frombits(uint32(c.at(i))))
	}
	return math.Float64frombits(c.at(i))
}

// A form is a way to write a column. It is the low two bits of the column's mode byte,
// and the other six are a parameter.
type form uint8

const (
	formPlanes      form = iota // the parameter is a transform, and how many planes are written
	formDifferences             // the first element, and a column of the steps to each next one
	formDecimal                 // columns of integers and of corrections; the parameter is the exponent
	formPalette                 // columns of distinct values and of indexes into those
)

func (f form) mode(parameter int) byte { return byte(f) | byte(parameter)<<2 }

// A formSet has a bit for each form. A column uses one to record the forms that enclose it.
type formSet uint8

// allows reports whether c may have the form f. No column lies within another of its own
// form (docs/format.md, "Columns"), which bounds a reader's work and memory.
func (c column) allows(f form) bool {
	minWidth := [...]int{formDecimal: 4, formPalette: 2}
	return c.within>>f&1 == 0 && c.width >= minWidth[f]
}

// inner returns a column of integers that lies within c, which has the form f.
func (c column) inner(f form, data []byte, width int) column {
	return column{data, width, classSigned, c.within | 1<<f}
}

// indexWidth returns the width of the indexes into a palette of that many values.
func indexWidth(count int) int {
	if count <= 256 {
		return 1
	}
	return 2
}

const (
	errColumnForm   violation = "a column has a form that is not allowed there"
	errColumnMode   violation = "a column's transform, number of planes or exponent is invalid"
	errColumnEmpty  violation = "a column has no elements"
	errPaletteLen   violation = "a palette is longer than its column"
	errPaletteIndex violation = "an index is beyond its palette"
)

// planColumn plans c in the form that a sample of it favours.
func (e *blockEncoder) planColumn(c column) section {
	return e.planChoice(c, e.sampler.chooseForms(c, &e.workspace))
}

// planChoice plans c as the sampler chose. A sample cannot tell what a palette costs, so
// where one seems promising it is planned in full. The other forms are then planned only if
// their estimate is smaller.
func (e *blockEncoder) planChoice(c column, choice columnChoice) (best section) {
	if choice.fewValues {
		best, choice.fewValues = e.planPalette(c), false
	}
	if choice.fewDifferences && !choice.decimal {
		best = best.orShorter(e.planDifferences(c, e.planPalette))
	}
	switch {
	case best.first != nil && 8*best.len < choice.bits:
		return best
	case choice.decimal:
		return best.orShorter(e.planDecimal(c, choice))
	case choice.differences:
		return best.orShorter(e.planDifferences(c, func(inner column) section { return e.planColumnPlanes(inner, choice.planesChoice) }))
	}
	return best.orShorter(e.planColumnPlanes(c, choice.planesChoice))
}

// orShorter returns the shorter of two sections. An empty one stands for no plan at all.
func (s section) orShorter(t section) section {
	if s.first == nil || t.first != nil && t.len <= s.len {
		return t
	}
	return s
}

// planMode plans the start of a column: its mode byte, and some bytes that are stored uncoded.
func (e *blockEncoder) planMode(mode byte, following []byte) section {
	p := e.newPlan(kindStored, nil, 0)
	p.prefix = append(append(e.arena.take(1 + len(following))[:0], mode), following...)
	return section{p, p, 1, len(p.prefix)}
}

func (e *blockEncoder) planColumnPlanes(c column, choice planesChoice) section {
	n := c.len() - 1
	planes, stride := c.data[1:], n
	if c.width > 1 {
		stride = planeStride(n)
		planes = e.arena.take(c.width * stride)
		splitPlanes(planes, stride, c.data, c.width, choice.transform)
	}
	written := c.width
	for written > 0 && allZeros(planes[(written-1)*stride:][:n]) {
		written--
	}
	s := e.planMode(formPlanes.mode(int(choice.transform)|written<<2), c.data[:c.width])
	for j := range written {
		s.join(e.planPlane(planes[j*stride:][:n], choice.noise[j]))
	}
	return s
}

func allZeros(b []byte) bool { return len(b) == 0 || b[0] == 0 && allEqual(b) }

// allEqual reports whether b, which is not empty, is one byte repeated.
func allEqual(b []byte) bool { return bytes.Equal(b[1:], b[:len(b)-1]) }

// planDifferences plans c as differences, and calls planInner to plan the column of those. If
// planInner returns an empty section, so does planDifferences.
func (e *blockEncoder) planDifferences(c column, planInner func(column) section) section {
	differences := e.arena.take(len(c.data))
	subtractPrevious(differences, c.data, c.width)
	inner := planInner(c.inner(formDifferences, differences[c.width:], c.width))
	if inner.first == nil {
		return inner
	}
	s := e.planMode(formDifferences.mode(0), c.data[:c.width])
	s.join(inner)
	return s
}

func (e *blockEncoder) planDecimal(c column, choice columnChoice) section {
	integers, corrections := e.arena.take(len(c.data)), e.arena.take(len(c.data))
	splitDecimals(integers, corrections, c.data, c.width, choice.exponent)
	s := e.planMode(formDecimal.mode(choice.exponent), nil)
	choice.decimal = false
	s.join(e.planChoice(c.inner(formDecimal, integers, c.width), choice))
	s.join(e.planColumnPlanes(c.inner(formDecimal, corrections, c.width), planesChoice{}))
	return s
}

// planPalette returns an empty section if c has too many distinct values for a palette
// to pay. The values are sorted, so that they differ little from each other, and so that
// the indexes rise and fall with the elements.
func (e *blockEncoder) planPalette(c column) section {
	count := e.palette.collect(c.data, c.width, min(c.len()-c.len()/4, 1<<16-1))
	if count == 0 {
		return section{}
	}
	values := c.inner(formPalette, e.arena.take(count*c.width), c.width)
	values.class = c.class
	indexes := c.inner(formPalette, e.arena.take(c.len()*indexWidth(count)), indexWidth(count))
	e.palette.write(values.data, c.width, c.class, indexes.data, indexes.width)
	s := e.planMode(formPalette.mode(0), []byte{byte(count - 1), byte((count - 1) >> 8)})
	s.join(e.planColumn(values))
	s.join(e.planColumn(indexes))
	return s
}

// decodeColumn fills c from the column that starts src, and returns the rest of src.
func (d *blockDecoder) decodeColumn(c column, src []byte) (rest []byte, err error) {
	if len(c.data) == 0 {
		return nil, errColumnEmpty
	}
	if len(src) == 0 {
		return nil, errRunsOut
	}
	defer d.arena.release(d.arena.used)
	f, parameter, src := form(src[0]&3), int(src[0]>>2), src[1:]
	switch {
	case !c.allows(f):
		return nil, errColumnForm
	case f == formPlanes:
		return d.decodeColumnPlanes(c, src, transform(parameter&3), parameter>>2)
	case f == formDifferences && parameter == 0:
		return d.decodeDifferences(c, src)
	case f == formDecimal && parameter <= maxExponent:
		return d.decodeDecimal(c, src, parameter)
	case f == formPalette && parameter == 0:
		return d.decodePalette(c, src)
	}
	return nil, errColumnMode
}

func (d *blockDecoder) decodeColumnPlanes(c column, src []byte, t transform, written int) (rest []byte, err error) {
	if t > transformDelta || c.width == 1 && t != transformNone || written > c.width {
		return nil, errColumnMode
	}
	src, err = takeBytes(src, c.data[:c.width])
	if err != nil {
		return nil, err
	}
	return d.decodePlanes(c.data, src, c.width, t, written)
}

func (d *blockDecoder) decodeDifferences(c column, src []byte) (rest []byte, err error) {
	src, err = takeBytes(src, c.data[:c.width])
	if err != nil {
		return nil, err
	}
	src, err = d.decodeColumn(c.inner(formDifferences, c.data[c.width:], c.width), src)
	if err != nil {
		return nil, err
	}
	runningSum(c.data, c.width)
	return src, nil
}

func (d *blockDecoder) decodeDecimal(c column, src []byte, exponent int) (rest []byte, err error) {
	src, err = d.decodeColumn(c.inner(formDecimal, c.data, c.width), src)
	if err != nil {
		return nil, err
	}
	corrections := d.arena.take(len(c.data))
	src, err = d.decodeColumn(c.inner(formDecimal, corrections, c.width), src)
	if err != nil {
		return nil, err
	}
	joinDecimals(c.data, corrections, c.width, exponent)
	return src, nil
}

func (d *blockDecoder) decodePalette(c column, src []byte) (rest []byte, err error) {
	if len(src) < 2 {
		return nil, errRunsOut
	}
	count := 1 + int(binary.LittleEndian.Uint16(src))
	if count > c.len() {
		return nil, errPaletteLen
	}
	values := c.inner(formPalette, d.arena.take(count*c.width), c.width)
	src, err = d.decodeColumn(values, src[2:])
	if err != nil {
		return nil, err
	}
	indexes := c.inner(formPalette, d.arena.take(c.len()*indexWidth(count)), indexWidth(count))
	src, err = d.decodeColumn(indexes, src)
	if err != nil {
		return nil, err
	}
	if !lookUp(c.data, values.data, c.width, indexes.data, indexes.width) {
		return nil, errPaletteIndex
	}
	return src, nil
}
