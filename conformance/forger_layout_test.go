package conformance

// This file holds the forger for the kinds of block that are made of parts: sparse, planes,
// and fields with their columns. It also makes data that suits each kind.

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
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

// planesOf returns the planes of the elements after the first.
func (m mode) planesOf(elements []uint64) [][]byte {
	planes := make([][]byte, m.elementLen())
	for j := range planes {
		for i, x := range elements[1:] {
			planes[j] = append(planes[j], byte(m.apply(x, elements[i])>>(8*j)))
		}
	}
	return planes
}

// planesBlock returns a planes block for data, which must hold m's lead. It may not fit.
func planesBlock(data []byte, m mode, c partCoder) refBlock {
	e := m.elementLen()
	lead, n, tail := m.divide(len(data))
	payload := slices.Concat([]byte{byte(m)}, data[:lead], data[len(data)-tail:])
	elements := make([]uint64, 1+n)
	for i := range elements {
		elements[i] = element(data[m.skew()+i*e:][:e])
	}
	for _, plane := range m.planesOf(elements) {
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
		data = appendElement(data, x, e)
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

// A columnCoder writes elements of e bytes as a column.
type columnCoder func(elements []uint64, e int) []byte

// asPlanes returns a coder for the planes form. It leaves out the highest planes if they
// are all zeros, and does not transform elements of one byte.
func asPlanes(transform int, c partCoder) columnCoder {
	return func(elements []uint64, e int) []byte {
		m := newMode(e, transform*min(e-1, 1), 0)
		planes := m.planesOf(elements)
		for len(planes) > 0 && len(bytes.Trim(planes[len(planes)-1], "\x00")) == 0 {
			planes = planes[:len(planes)-1]
		}
		column := appendElement([]byte{byte(formPlanes + 4*(m.transform()+4*len(planes)))}, elements[0], e)
		for _, plane := range planes {
			column = append(column, c.write(plane)...)
		}
		return column
	}
}

var plainPlanes = asPlanes(transformNone, canonicalParts)

// The coders of the other forms fall back on an inner coder for a column that their form
// cannot hold.

func asDifferences(inner columnCoder) columnCoder {
	return func(elements []uint64, e int) []byte {
		if len(elements) == 1 {
			return inner(elements, e)
		}
		var differences []uint64
		for i, x := range elements[1:] {
			differences = append(differences, wrap(x-elements[i], e))
		}
		return append(appendElement([]byte{formDifferences}, elements[0], e), inner(differences, e)...)
	}
}

func asDecimal(p int, forIntegers, forCorrections columnCoder) columnCoder {
	return func(elements []uint64, e int) []byte {
		if e < 4 {
			return forIntegers(elements, e)
		}
		var integers, corrections []uint64
		for _, x := range elements {
			value, integer := math.Float64frombits(x), x // The correction makes any integer exact.
			if e == 4 {
				value = float64(math.Float32frombits(uint32(x)))
			}
			if scaled := math.Round(value * math.Pow10(p)); math.Abs(scaled) < 1<<62 {
				integer = wrap(uint64(int64(scaled)), e)
			}
			integers = append(integers, integer)
			corrections = append(corrections, newMode(e, transformDelta, 0).apply(x, decimalBits(integer, e, p)))
		}
		return slices.Concat([]byte{byte(formDecimal + 4*p)}, forIntegers(integers, e), forCorrections(corrections, e))
	}
}

// asPalette returns a coder for the palette form, which lists the values in the order that
// they first appear.
func asPalette(forValues, forIndexes columnCoder) columnCoder {
	return func(elements []uint64, e int) []byte {
		var values, indexes []uint64
		indexOf := map[uint64]uint64{}
		for _, x := range elements {
			if _, ok := indexOf[x]; !ok {
				indexOf[x], values = uint64(len(values)), append(values, x)
			}
			indexes = append(indexes, indexOf[x])
		}
		if e < 2 || len(values) > 1<<16 {
			return forValues(elements, e)
		}
		start := appendElement([]byte{formPalette}, uint64(len(values)-1), 2)
		return slices.Concat(start, forValues(values, e), forIndexes(indexes, indexLen(len(values))))
	}
}

// asScaled returns a coder for the scaled form, whose base is the least element.
func asScaled(inner columnCoder) columnCoder {
	return func(elements []uint64, e int) []byte {
		if e < 2 {
			return inner(elements, e)
		}
		base, factor := slices.Min(elements), new(big.Int)
		for _, x := range elements {
			factor.GCD(nil, nil, factor, new(big.Int).SetUint64(x-base))
		}
		var quotients []uint64
		for _, x := range elements {
			quotients = append(quotients, (x-base)/max(factor.Uint64(), 1))
		}
		return append(appendElement(appendElement([]byte{formScaled}, base, e), factor.Uint64(), e), inner(quotients, e)...)
	}
}

// asGaps returns a coder for the gaps form, whose common element is the one in the middle. If that
// would leave no others, it is one that the column lacks.
func asGaps(forBitmap partCoder, forOthers columnCoder) columnCoder {
	return func(elements []uint64, e int) []byte {
		if e < 2 {
			return forOthers(elements, e)
		}
		common := elements[len(elements)/2]
		if slices.Min(elements) == slices.Max(elements) {
			common = ^common
		}
		bitmap := make([]byte, (len(elements)+7)/8)
		var others []uint64
		for i, x := range elements {
			if x != common {
				bitmap[i/8] |= 1 << (i % 8)
				others = append(others, x)
			}
		}
		return slices.Concat(appendElement([]byte{formGaps}, common, e), forBitmap.write(bitmap), forOthers(others, e))
	}
}

func asNarrowed(inner columnCoder) columnCoder {
	return func(elements []uint64, e int) []byte {
		var narrow []uint64
		for _, x := range elements {
			bits := uint64(math.Float32bits(float32(math.Float64frombits(x))))
			if x>>52&0x7FF == 0x7FF {
				bits = x>>63<<31 | x>>29&(1<<31-1)
			}
			if e != 8 || widened(bits) != x {
				return inner(elements, e)
			}
			narrow = append(narrow, bits)
		}
		return append([]byte{formNarrowed}, inner(narrow, 4)...)
	}
}

// nestings are the orders in which the forms of version 2 can lie within each other, outermost first.
var nestings = [][]int{
	{}, {1}, {2}, {3}, {1, 2}, {1, 3}, {2, 1}, {2, 3}, {3, 1}, {3, 2},
	{1, 2, 3}, {1, 3, 2}, {2, 1, 3}, {2, 3, 1}, {3, 1, 2}, {3, 2, 1},
}

// nestings3 are those of version 3. The empty one comes first, and then each form by itself.
var nestings3 = func() [][]int {
	all := [][]int{{}}
	for i := 0; i < len(all); i++ {
		for _, form := range append([]int{formDifferences, formDecimal, formPalette}, version3Forms...) {
			if !slices.Contains(all[i], form) {
				all = append(all, append(slices.Clone(all[i]), form))
			}
		}
	}
	return all
}()

// within returns a coder that nests the given forms, outermost first, and writes the
// innermost columns with c. Decimals have two places.
func (c columnCoder) within(forms ...int) columnCoder {
	for _, form := range slices.Backward(forms) {
		c = map[int]columnCoder{
			formDifferences: asDifferences(c), formDecimal: asDecimal(2, c, c), formPalette: asPalette(c, c),
			formScaled: asScaled(c), formGaps: asGaps(canonicalParts.sparseTo(1), c), formNarrowed: asNarrowed(c),
		}[form]
	}
	return c
}

var allWidths = []width{1, 2, 3, 4, 8, 2 + bigEndian, 3 + bigEndian, 4 + bigEndian, 8 + bigEndian}

func recordLen(widths []width) (n int) {
	for _, w := range widths {
		n += w.len()
	}
	return n
}

// fieldsBlock returns a fields block for data, which must hold a record after the skew. It may not fit.
func fieldsBlock(data []byte, skew int, widths []width, c columnCoder) refBlock {
	records := slices.Collect(slices.Chunk(data[skew:], recordLen(widths)))
	tail := data[len(data)-(len(data)-skew)%recordLen(widths):]
	if len(tail) > 0 {
		records = records[:len(records)-1]
	}
	payload := []byte{byte(len(widths))}
	for _, w := range widths {
		payload = append(payload, byte(w))
	}
	payload = slices.Concat(appendElement(payload, uint64(skew), 2), data[:skew], tail)
	for j, w := range widths {
		var elements []uint64
		for _, record := range records {
			elements = append(elements, element(w.ordered(record[recordLen(widths[:j]):][:w.len()])))
		}
		payload = append(payload, c(elements, w.elementLen())...)
	}
	return block(kindFields, serial, len(data), payload)
}

// recordData returns a lead of skew bytes, n records and a tail. Each field drifts in small steps,
// with pauses. Those of 4 and 8 bytes are floats with two decimals, which start at -0.07.
func recordData(widths []width, skew, n, tailLen int) []byte {
	data, k := noise(1, skew, alphabet(256)), -7
	for _, step := range noise(uint64(n), n+1, []byte{0, 1, 1, 1, 1, 1, 1, 1, 2, 3}) {
		for _, w := range widths {
			x := uint64(k)
			if w.len() >= 4 {
				x = decimalBits(x, w.len(), 2)
			}
			data = append(data, w.ordered(appendElement(nil, x, w.len()))...)
		}
		k += int(step) - 1
	}
	return data[:skew+n*recordLen(widths)+tailLen]
}

// widenAll returns the binary64 for each binary32 of data.
func widenAll(data []byte) (wide []byte) {
	for narrow := range slices.Chunk(data, 4) {
		wide = appendElement(wide, widened(element(narrow)), 8)
	}
	return wide
}

// dataForVersion3 returns the widths of a record and n records, on which the new forms of version 3
// all have work to do. The floats are widened ones, and the integers have a common factor.
func dataForVersion3(n int) ([]width, []byte) {
	multiples := func(e int) []byte {
		return generate(n, e, func(r *rand.Rand) uint64 { return 7 + 1500*r.Uint64N(4) })
	}
	return []width{8, 2, 3, 8 + bigEndian}, interleave(n, widenAll(recordData([]width{4}, 0, n, 0)), multiples(2), multiples(3), swapped(multiples(8), 8))
}
