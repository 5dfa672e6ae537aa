package huffman

import (
	"bytes"
	"math"
)

// This file holds the columns of a fields block. It describes them, then chooses among their
// forms, and then takes each form in turn, with its encoder beside its decoder.

// A column is an array of little-endian elements: one field of a block's records, or
// numbers that were derived from such an array. The planes form codes its bytes, and each
// other form turns it into inner columns that are easier to code. See docs/format.md, "Columns".
type column struct {
	data     []byte
	width    int     // of an element: 1, 2, 4 or 8
	class    class   // known only to the encoder
	barred   formSet // the forms around it, those that the version lacks, and any not worth trying
	areSteps bool    // whether it is the inner column of the differences form
}

func (c column) len() int { return elementsIn(len(c.data), c.width) }

// number returns what an element of c stands for, rounded to a float64. Floats of 16 bits count
// as signed integers.
func (c *column) number(x uint64) float64 {
	switch {
	case c.class != classFloat || c.width < 4:
		return float64(int64(x ^ c.signBit() - c.signBit()))
	case c.width == 4:
		return float64(math.Float32frombits(uint32(x)))
	}
	return math.Float64frombits(x)
}

// signBit returns the bit that holds an element's sign, or 0 if there is none.
func (c *column) signBit() uint64 {
	return uint64(oneIf(c.class != classUnsigned)) << (uint(8*c.width-1) % 64)
}

// isConstant reports whether all of c's elements are the same.
func (c column) isConstant() bool { return bytes.Equal(c.data[c.width:], c.data[:len(c.data)-c.width]) }

// isNearlyFree reports whether a size is under two bits for each element of c. A column is so
// small only if most of its elements, or of its steps, are alike.
func (c column) isNearlyFree(bits int) bool { return bits < 2*c.len() }

// minPatternLen is the fewest elements for which a pattern in their places can pay for a code.
const minPatternLen = 256

// A form is a way to write a column.
type form uint8

const (
	formPlanes form = iota
	formDifferences
	formDecimal
	formPalette
	formScaled
	formGaps
	formNarrowed
)

// forms is the table of forms in docs/format.md, "Columns".
var forms = [...]struct {
	mode         byte // the column's first byte, to which 4 times a parameter is added
	maxParameter byte
	minWidth     int
}{
	formPlanes:      {0x00, 63, 1},
	formDifferences: {0x01, 0, 1},
	formDecimal:     {0x02, maxExponent, 4},
	formPalette:     {0x03, 0, 2},
	formScaled:      {0x05, 0, 2},
	formGaps:        {0x09, 0, 2},
	formNarrowed:    {0x0d, 0, 8},
}

func (f form) mode(parameter int) byte { return forms[f].mode + 4*byte(parameter) }

func parseColumnMode(mode byte) (f form, parameter int, ok bool) {
	for f, rules := range &forms {
		if above := mode - rules.mode; above%4 == 0 && above/4 <= rules.maxParameter {
			return form(f), int(above / 4), true
		}
	}
	return 0, 0, false
}

// A formSet has a bit for each form.
type formSet uint8

func (s formSet) with(f form) formSet { return s | 1<<f }

// formsBarredIn returns the forms that a version of the format lacks.
func formsBarredIn(version uint8) formSet {
	if version < version3 {
		return 1<<formScaled | 1<<formGaps | 1<<formNarrowed
	}
	return 0
}

// allows reports whether c may have the form f.
func (c column) allows(f form) bool { return c.barred>>f&1 == 0 && c.width >= forms[f].minWidth }

// inner returns a column of the same class that lies within c, which has the form f. No column
// lies within another of its own form, which bounds a reader's work and memory.
func (c column) inner(f form, data []byte, width int) column {
	return column{data, width, c.class, c.barred.with(f), f == formDifferences}
}

// integers is inner for signed integers as wide as c's elements.
func (c column) integers(f form, data []byte) column {
	c.class = classSigned
	return c.inner(f, data, c.width)
}

const (
	errColumnForm  violation = "a column has a form that is not allowed there"
	errColumnMode  violation = "a column's transform, number of planes or exponent is invalid"
	errColumnEmpty violation = "a column has no elements"
)

// A sketch is a way to write a column, with its inner columns made and its size estimated.
// Building codes is the slow part of planning, so the encoder sketches each form that may suit a
// column, and plans only the cheapest sketch.
//
// The function that sketches a form is given a limit in bits, which is the size of the best sketch
// so far. It gives up as soon as it finds that its form does not suit, or cannot beat that.
type sketch struct {
	bits  int
	start section    // what comes before any inner columns or planes
	inner [2]*sketch // nil where the form has fewer

	// Some sparse planes are planned at once, and can beat their estimate by far, since that misses
	// any pattern in the places of rare bytes. A rival may do the same, so its estimate may be
	// this many bits greater than the size.
	leeway int

	// For the planes form, until its planes are planned.
	column column
	choice planesChoice
}

func (s *sketch) mode() byte { return s.start.first.prefix[0] }

func (s *sketch) form() form {
	f, _, _ := parseColumnMode(s.mode())
	return f
}

// cheaperSketch returns the cheaper of two sketches, either of which may be nil.
func cheaperSketch(a, b *sketch) *sketch {
	if a == nil || b != nil && b.bits <= a.bits {
		return b
	}
	return a
}

// planColumn plans c in the forms that seem to suit it best.
func (e *blockEncoder) planColumn(c column) section {
	planned := e.planSketch(e.sketchColumn(c, math.MaxInt))
	for _, s := range e.sketches.inUse() {
		s.column.data = nil // so that an idle encoder does not keep the data alive
	}
	e.sketches.used = 0
	return planned
}

// A sketchContest keeps the cheapest of one column's sketches, and frees the memory of the others.
type sketchContest struct {
	best  *sketch // or nil
	limit int     // in bits, which the next sketch must be under
	arena *arena
	kept  int // how much of the arena the best sketch needs
}

// wins reports whether s, which may be nil, is the new best sketch.
func (t *sketchContest) wins(s *sketch) bool {
	if s == nil || s.bits >= t.limit {
		t.arena.release(t.kept)
		return false
	}
	t.best, t.limit, t.kept = s, s.bits, t.arena.used
	return true
}

// allowance returns the limit to give the next sketch, with any leeway.
func (t *sketchContest) allowance() int {
	if t.best == nil {
		return t.limit
	}
	return t.limit + t.best.leeway
}

// isSettled reports whether the contest for c can end with the form that has just won. Its inner
// columns were tried in the remaining forms, so a rival could at best save the winner's overhead.
// That is worth trying only if c is short, or nearly free.
func (t *sketchContest) isSettled(c column) bool {
	return !isShort(len(c.data)) && !c.isNearlyFree(t.limit)
}

// sketchColumn returns the cheapest sketch of c, or nil if none is under the limit. It starts with
// the forms that win by far where they suit at all, so that the others can give up early.
func (e *blockEncoder) sketchColumn(c column, limit int) *sketch {
	t := sketchContest{limit: limit, arena: &e.arena, kept: e.arena.used}
	switch {
	case c.width > 1 && c.isConstant():
		t.wins(e.newSketch(formPlanes.mode(int(transformDelta)), c.data[:c.width]))
		return t.best
	case t.wins(e.sketchGaps(c, t.allowance())) && t.isSettled(c):
		return t.best
	case t.wins(e.sketchNarrowed(c, t.allowance())) && t.best.form() == formNarrowed:
		// The floats may be decimals with more digits than a float32 shows. That cannot matter much
		// if they are few, or are decimals with cheap corrections already.
		inner := t.best.inner[0]
		if f := inner.form(); f != formPalette && (f != formDecimal || inner.inner[1].bits > t.limit/4) {
			t.wins(e.sketchDecimal(c, t.allowance()))
		}
		return t.best
	}

	// Once decimals have halved a column, only planes can rival them, and not even those if the
	// floats are long and noisy. But some floats are decimals only by chance, and gain a needless
	// factor: short fractions such as eighths, and numbers so large that they are all whole.
	decimal := t.wins(e.sketchDecimal(c, t.allowance())) && t.limit < 8*len(c.data)/2
	if decimal {
		long, whole := c.hasLongFractions(), t.best.mode() == formDecimal.mode(0)
		if long && c.width == 8 {
			return t.best
		}
		decimal = long != whole
	}
	if t.best != nil && t.best.form() == formPalette {
		c.barred = c.barred.with(formPalette) // sketchDecimal has made that sketch already
	}
	if planes := t.wins(e.sketchPlanes(c, t.allowance())); planes || !decimal {
		e.sketchBeyondPlanes(&t, c, planes)
	}
	return t.best
}

// sketchBeyondPlanes enters the scaled, palette and differences forms in the contest for c. If
// planes are the best so far, what they showed rules some of those out.
func (e *blockEncoder) sketchBeyondPlanes(t *sketchContest, c column, planesAreBest bool) {
	palette, differences, paletteOfSteps := true, true, true
	// Gaps give the steps one bitmap, where each sparse plane would have its own.
	gapsInSteps := c.len() >= minPatternLen && (!planesAreBest || t.best.choice.written > 1)
	if planesAreBest && c.width > 1 { // bytes have no transforms, so differences are their only delta
		switch planes := t.best.choice; {
		case planes.transform != transformDelta:
			differences = false // a second delta will not help either
		case t.limit < c.len()/8:
			// Nearly all steps are alike. Unless they are zeros, they make the better palette.
			palette = !c.allows(formDifferences) || c.repeatsInMiddle()
		case planes.written == 1 || c.class == classFloat:
			paletteOfSteps = false // they are short already, or seldom recur
		}
	}
	if t.wins(e.sketchScaled(c, t.allowance())) && t.isSettled(c) {
		return
	}
	if palette && t.wins(e.sketchPalette(c, t.allowance())) && commonFactor(c.data, c.width, c.signBit()) == 1 {
		paletteOfSteps = false // without a factor, steps recur less than values do
	}
	if !paletteOfSteps {
		c.barred = c.barred.with(formPalette)
	}
	if !gapsInSteps {
		c.barred = c.barred.with(formGaps)
	}
	if differences {
		t.wins(e.sketchDifferences(c, t.allowance()))
	}
}

// newSketch returns a sketch that starts with a mode byte, and some bytes that are stored uncoded.
func (e *blockEncoder) newSketch(mode byte, following []byte) *sketch {
	p := e.newPlan(kindStored, nil, 0)
	p.prefix = append(append(e.arena.take(1 + len(following))[:0], mode), following...)
	s := e.sketches.next()
	*s = sketch{bits: 8 * len(p.prefix), start: section{p, p, 1, len(p.prefix)}}
	return s
}

// sketchInner completes s with its inner columns. It returns nil if they take s past the limit.
func (e *blockEncoder) sketchInner(s *sketch, limit int, inner ...column) *sketch {
	for i, c := range inner {
		if limit-s.bits <= 8*(1+c.width) {
			return nil // no column is shorter than its mode and an element
		}
		if s.inner[i] = e.sketchColumn(c, limit-s.bits); s.inner[i] == nil {
			return nil
		}
		s.bits, s.leeway = s.bits+s.inner[i].bits, s.leeway+s.inner[i].leeway
	}
	return s
}

// planSketch plans what s describes.
func (e *blockEncoder) planSketch(s *sketch) section {
	if s.column.data != nil {
		return e.planColumnPlanes(s)
	}
	planned := s.start
	for _, inner := range s.inner {
		if inner != nil {
			planned.join(e.planSketch(inner))
		}
	}
	return planned
}

// decodeColumn fills c from the column that starts src, and returns the rest of src.
func (d *blockDecoder) decodeColumn(c column, src []byte) (rest []byte, err error) {
	if len(c.data) == 0 {
		return nil, errColumnEmpty
	}
	if len(src) == 0 {
		return nil, errRunsOut
	}
	f, parameter, ok := parseColumnMode(src[0])
	if !ok {
		return nil, errColumnMode
	}
	if !c.allows(f) {
		return nil, errColumnForm
	}
	defer d.arena.release(d.arena.used)
	switch src = src[1:]; f {
	case formPlanes:
		return d.decodeColumnPlanes(c, src, transform(parameter%4), parameter/4)
	case formDifferences:
		return d.decodeDifferences(c, src)
	case formDecimal:
		return d.decodeDecimal(c, src, parameter)
	case formPalette:
		return d.decodePalette(c, src)
	case formScaled:
		return d.decodeScaled(c, src)
	case formGaps:
		return d.decodeGaps(c, src)
	default:
		return d.decodeNarrowed(c, src)
	}
}

// The planes form is the first element, and the planes of the others. Its parameter is a
// transform, plus 4 times the number of planes that are written. Any higher ones are zeros.

func (e *blockEncoder) sketchPlanes(c column, limit int) *sketch {
	if c.areSteps && c.width > 1 && !c.isSmooth() {
		return nil
	}
	s := e.newSketch(formPlanes.mode(0), c.data[:c.width])
	s.column, s.choice = c, e.sampler.chooseForColumn(c, limit-s.bits, &e.workspace)
	s.bits += s.choice.bits
	// Where nearly all elements are alike, the size depends on rare ones that a sample misses, and
	// on their places. Such planes are mostly runs, so they are quick to plan.
	if s.bits < limit && c.isNearlyFree(s.bits) && c.len() >= minPatternLen {
		s.start = e.planColumnPlanes(s)
		s.bits, s.leeway, s.column = 8*s.start.len, max(s.bits-8*s.start.len, s.bits/4), column{}
	}
	return s
}

func (e *blockEncoder) planColumnPlanes(s *sketch) section {
	c, planned := s.column, s.start
	n := c.len() - 1
	planes, stride := c.data[1:], n
	if c.width > 1 {
		stride = planeStride(n)
		planes = e.arena.take(c.width * stride)
		splitPlanes(planes, stride, c.data, c.width, s.choice.transform)
	}
	written := c.width
	for written > 0 && allZeros(planes[(written-1)*stride:][:n]) {
		written--
	}
	planned.first.prefix[0] = formPlanes.mode(int(s.choice.transform) + 4*written)
	for j := range written {
		planned.join(e.planPlane(planes[j*stride:][:n], s.choice.noise[j]))
	}
	return planned
}

func allZeros(b []byte) bool { return len(b) == 0 || b[0] == 0 && allEqual(b) }

// allEqual reports whether b, which is not empty, is one byte repeated.
func allEqual(b []byte) bool { return bytes.Equal(b[1:], b[:len(b)-1]) }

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

// The differences form is the first element, and a column of the steps to each next one.

func (e *blockEncoder) sketchDifferences(c column, limit int) *sketch {
	if !c.allows(formDifferences) || c.len() < 2 {
		return nil
	}
	steps := e.arena.take(len(c.data))
	subtractPrevious(steps, c.data, c.width)
	s := e.newSketch(formDifferences.mode(0), c.data[:c.width])
	limit -= limit / 50 // as in clearlyBeats
	return e.sketchInner(s, limit, c.integers(formDifferences, steps[c.width:]))
}

func (d *blockDecoder) decodeDifferences(c column, src []byte) (rest []byte, err error) {
	src, err = takeBytes(src, c.data[:c.width])
	if err != nil {
		return nil, err
	}
	src, err = d.decodeColumn(c.integers(formDifferences, c.data[c.width:]), src)
	if err != nil {
		return nil, err
	}
	runningSum(c.data, c.width)
	return src, nil
}

// The decimal form is a column of integers, which are divided by a power of ten, and a column of
// corrections to the bits of the results. Its parameter is the exponent.

func (e *blockEncoder) sketchDecimal(c column, limit int) *sketch {
	if c.class != classFloat || !c.allows(formDecimal) {
		return nil
	}
	exponent, ok := findExponent(c)
	if !ok {
		return nil
	}
	integers := c.integers(formDecimal, e.arena.take(len(c.data)))
	corrections := c.integers(formDecimal, e.arena.take(len(c.data)))
	splitDecimals(integers.data, corrections.data, c.data, c.width, exponent)

	// A palette of the floats has each correction only once. So unless they are very rare, it takes
	// the place of any palette inside.
	var palette *sketch
	if nonzero := len(c.data) - bytes.Count(corrections.data, []byte{0}); nonzero > c.len()/128 {
		palette = e.sketchPalette(c, limit)
	}
	if palette != nil {
		limit = palette.bits + palette.leeway
		integers.barred = integers.barred.with(formPalette)
		corrections.barred = integers.barred
	}
	return cheaperSketch(e.sketchInner(e.newSketch(formDecimal.mode(exponent), nil), limit, integers, corrections), palette)
}

func (d *blockDecoder) decodeDecimal(c column, src []byte, exponent int) (rest []byte, err error) {
	src, err = d.decodeColumn(c.integers(formDecimal, c.data), src)
	if err != nil {
		return nil, err
	}
	corrections := d.arena.take(len(c.data))
	src, err = d.decodeColumn(c.integers(formDecimal, corrections), src)
	if err != nil {
		return nil, err
	}
	joinDecimals(c.data, corrections, c.width, exponent)
	return src, nil
}

// The scaled form is a base, a factor, and a column of quotients.

func (e *blockEncoder) sketchScaled(c column, limit int) *sketch {
	// Far under a bit for each element, most are alike, and a factor would shorten only the rest.
	if c.class == classFloat || !c.allows(formScaled) || limit <= 8*(2+3*c.width)+c.len()/4 {
		return nil
	}
	factor := commonFactor(c.data, c.width, c.signBit())
	if c.allows(formGaps) && limit > 8*c.len() {
		if sentinel, ok := findSentinel(c, factor); ok {
			if s := e.sketchWithout(c, sentinel, limit); s != nil {
				return s
			}
		}
	}
	if factor == 1 {
		return nil
	}
	base := leastElement(c.data, c.width, c.signBit())
	quotients := e.arena.take(len(c.data))
	splitScaled(quotients, c.data, c.width, base, factor)
	var both [2 * maxElementLen]byte
	store8(both[:], 0, base)
	store8(both[:], c.width, factor)
	return e.sketchInner(e.newSketch(formScaled.mode(0), both[:2*c.width]), limit, c.integers(formScaled, quotients))
}

func (d *blockDecoder) decodeScaled(c column, src []byte) (rest []byte, err error) {
	var base, factor [maxElementLen]byte
	src, err = takeBytes(src, base[:c.width], factor[:c.width])
	if err != nil {
		return nil, err
	}
	src, err = d.decodeColumn(c.integers(formScaled, c.data), src)
	if err != nil {
		return nil, err
	}
	joinScaled(c.data, c.width, load8(base[:], 0), load8(factor[:], 0))
	return src, nil
}

// The gaps form is one common element, a bitmap of where the others are, and a column of those.

func (e *blockEncoder) sketchGaps(c column, limit int) *sketch {
	if !c.allows(formGaps) || c.barred != 0 && !c.areSteps { // gaps in any other would show in the field
		return nil
	}
	common, ok := findCommon(c)
	if !ok {
		return nil
	}
	return e.sketchWithout(c, common, limit)
}

// sketchWithout sketches the gaps form with the given common element, which c must not be full of.
func (e *blockEncoder) sketchWithout(c column, common uint64, limit int) *sketch {
	bitmap, others := e.arena.take(bytesFor(c.len())), e.arena.take(len(c.data))
	others = others[:splitGaps(bitmap, others, c.data, c.width, common)]
	var stored [maxElementLen]byte
	store8(stored[:], 0, common)
	s := e.newSketch(formGaps.mode(0), stored[:c.width])
	s.start.join(e.planPlane(bitmap, false))
	s.bits, s.leeway = 8*s.start.len, max(c.len()-8*s.start.len, 0)
	return e.sketchInner(s, limit, c.inner(formGaps, others, c.width))
}

func (d *blockDecoder) decodeGaps(c column, src []byte) (rest []byte, err error) {
	var common [maxElementLen]byte
	src, err = takeBytes(src, common[:c.width])
	if err != nil {
		return nil, err
	}
	bitmap, src, err := d.decodeBitmap(c.len(), src, 0)
	if err != nil {
		return nil, err
	}
	start := len(c.data) - c.width*countOnes(bitmap, c.len())
	src, err = d.decodeColumn(c.inner(formGaps, c.data[start:], c.width), src)
	if err != nil {
		return nil, err
	}
	joinGaps(c.data, bitmap, start, c.width, load8(common[:], 0))
	return src, nil
}

// The narrowed form is a column of the float32s that widen to the elements.

func (e *blockEncoder) sketchNarrowed(c column, limit int) *sketch {
	if c.class != classFloat || !c.allows(formNarrowed) {
		return nil
	}
	narrow := e.arena.take(len(c.data) / 2)
	if n := narrowFloats(narrow, c.data); n < c.len() {
		// The NaN of math.NaN does not narrow, and may be too rare for findCommon to have seen it.
		if x := load8(c.data, 8*n); n >= minEvidence && math.IsNaN(c.number(x)) && c.allows(formGaps) {
			return e.sketchWithout(c, x, limit)
		}
		return nil
	}
	return e.sketchInner(e.newSketch(formNarrowed.mode(0), nil), limit, c.inner(formNarrowed, narrow, 4))
}

func (d *blockDecoder) decodeNarrowed(c column, src []byte) (rest []byte, err error) {
	src, err = d.decodeColumn(c.inner(formNarrowed, c.data[len(c.data)/2:], 4), src)
	if err != nil {
		return nil, err
	}
	widenFloats(c.data)
	return src, nil
}
