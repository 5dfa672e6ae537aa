package conformance

// This file tests malformed sparse, planes and fields blocks, and malformed parts and
// columns within them. As in malformed_test.go, their checksums are correct.

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/huffman/huffman"
)

// These are the library's causes that several tests expect.
const (
	causePastPayload = "runs past the end of its payload"
	causeSizes       = "sizes do not add up"
	causeKind        = "kind that is not allowed"
	causeNesting     = "nested too deep, or among the other bytes"
	causeLeftOver    = "bytes follow the last section"
	causeForm        = "form that is not allowed"
	anyCause         = "" // for a case in which the cause depends on the bytes that follow
)

// layoutOf returns a block or part whose payload is fields and then parts.
func layoutOf(kind, size int, fields string, parts ...refBlock) refBlock {
	return block(kind, serial, size, append([]byte(fields), joinParts(parts...)...))
}

// A slot puts parts in the place of one section of a block that is otherwise valid.
// The section has slotLen bytes, which must each be 1.
type slot func(parts ...refBlock) refBlock

const slotLen = 200

var slots = map[string]slot{
	"bitmap": func(parts ...refBlock) refBlock {
		return layoutOf(kindSparse, 8*slotLen, ".", slices.Concat(parts, []refBlock{runBlock('x', slotLen)})...)
	},
	"others": func(parts ...refBlock) refBlock {
		return layoutOf(kindSparse, 8*slotLen, ".", slices.Concat([]refBlock{runBlock(1, slotLen)}, parts)...)
	},
	"first plane": func(parts ...refBlock) refBlock {
		return layoutOf(kindPlanes, 2+2*slotLen, "\x01ab", slices.Concat(parts, []refBlock{runBlock('x', slotLen)})...)
	},
	"column's plane": func(parts ...refBlock) refBlock {
		return layoutOf(kindFields, 2+2*slotLen, "\x01\x02\x00\x00\x10ab", parts...)
	},
	"final plane": func(parts ...refBlock) refBlock {
		return layoutOf(kindPlanes, 2+2*slotLen, "\x01ab", slices.Concat([]refBlock{runBlock('x', slotLen)}, parts)...)
	},
}

// checkValidBlock checks that all readers accept b, and agree on its data.
func checkValidBlock(t tester, b refBlock) {
	t.Helper()
	must(t, withTree(magicTree).checkAgreement(t, version2.forge(magicTree, b)).err)
}

// checkBadLayout checks that b is corrupt, and that it is so even for a reader with a shared tree.
func checkBadLayout(t tester, b refBlock, cause string) {
	t.Helper()
	if !b.fits() {
		t.Fatalf("the block would be refused for its Length alone")
	}
	checkCorrupt(t, b, magicTree, cause)
}

func TestMalformedParts(t *testing.T) {
	ones := bytes.Repeat([]byte{1}, slotLen)
	run := func(size int) refBlock { return runBlock(1, size) }
	whole, sparse := run(slotLen), sparseBlock(ones, canonicalParts, canonicalParts)
	type badParts struct {
		name  string
		parts []refBlock
		cause string
	}
	cases := []badParts{
		{"no parts", nil, causePastPayload},
		{"one byte short", []refBlock{run(slotLen - 1)}, anyCause},
		{"one byte over", []refBlock{run(slotLen + 1)}, causeSizes},
		{"second part one byte over", []refBlock{run(100), run(slotLen - 99)}, causeSizes},
		{"4 MiB", []refBlock{run(maxBlockSize)}, causeSizes},
		{"part to spare", []refBlock{whole, run(1)}, anyCause},
		{"marked as last", []refBlock{whole.withTagBits(lastBit)}, "marked as last"},
		{"empty", []refBlock{storedBlock(""), whole}, "empty"},
		{"empty and marked as last", []refBlock{storedBlock("").withTagBits(lastBit), whole}, "marked as last"},
		{"empty at the end", []refBlock{whole, storedBlock("")}, anyCause},
		{"with a checksum", []refBlock{{descriptor: whole.descriptor, payload: []byte("\x01CRC!")}}, anyCause},
		{"pivoted sparse", []refBlock{sparse.withTagBits(pivotedBit)}, "marked as pivoted"},
		{"Length beyond the payload", []refBlock{{descriptor: []byte{0x10, slotLen}, payload: ones[:100]}}, causePastPayload},
		{"planes", []refBlock{planesBlock(ones, newMode(2, transformNone, 0), canonicalParts)}, causeKind},
		{"fields", []refBlock{fieldsBlock(ones, 0, []width{2}, plainPlanes)}, causeKind},
		{"shared", []refBlock{codedBlock(kindShared, serial, magicTree, bytes.Repeat([]byte("A"), slotLen))}, causeKind},
	}
	for kind := range 16 {
		if !version2.defines(kind) {
			cases = append(cases, badParts{fmt.Sprint("kind ", kind), []refBlock{block(kind, serial, slotLen, ones[:9])}, causeKind})
		}
	}
	for name, slot := range slots {
		t.Run(name, func(t *testing.T) {
			checkValidBlock(t, slot(whole))
			checkValidBlock(t, slot(run(1), storedBlock("\x01"), run(slotLen-2)))
			if name == "others" {
				checkBadLayout(t, slot(sparse), causeNesting)
			} else {
				checkValidBlock(t, slot(sparse))
			}
			for _, c := range cases {
				checkBadLayout(labelled{t, c.name}, slot(c.parts...), c.cause)
			}
		})
	}
}

// A part must not run from one section into the next, even if the total is right.
func TestMalformedPartAcrossSections(t *testing.T) {
	checkBadLayout(t, layoutOf(kindSparse, 800, ".", runBlock(1, 200)), causeSizes)
	checkBadLayout(t, layoutOf(kindPlanes, 202, "\x01ab", runBlock(1, 200)), causeSizes)
	checkBadLayout(t, layoutOf(kindPlanes, 202, "\x01ab", runBlock(1, 101), runBlock(1, 99)), causeSizes)
}

// checkBadSparse checks that b is refused as a block and as a part.
func checkBadSparse(t tester, b refBlock, cause string) {
	t.Helper()
	checkBadLayout(t, b, cause)
	checkBadLayout(labelled{t, "as a part"}, asPart(b), cause)
}

func TestMalformedSparse(t *testing.T) {
	zeros := runBlock(0, 10)
	checkValidBlock(t, layoutOf(kindSparse, 80, ".", zeros))
	checkBadSparse(labelled{t, "others for an empty section"}, layoutOf(kindSparse, 80, ".", zeros, runBlock('x', 1)), causeLeftOver)
	checkBadSparse(labelled{t, "bitmap too short"}, layoutOf(kindSparse, 81, ".", zeros), causePastPayload)
	checkBadSparse(labelled{t, "bitmap too long"}, layoutOf(kindSparse, 72, ".", zeros), causeSizes)
	checkCorrupt(labelled{t, "Size 0"}, layoutOf(kindSparse, 0, ""), nil, "runs out")

	for bit := range 8 {
		bitmap := []refBlock{zeros, runBlock(1<<bit, 1)}
		withOther := append(slices.Clone(bitmap), runBlock('x', 1))
		checkValidBlock(t, layoutOf(kindSparse, 80+bit+1, ".", withOther...))
		if bit > 0 {
			t := labelled{t, fmt.Sprint("spare bit ", bit)}
			for _, size := range []int{81, 80 + bit} {
				checkBadSparse(t, layoutOf(kindSparse, size, ".", bitmap...), "padding")
				checkBadSparse(t, layoutOf(kindSparse, size, ".", withOther...), "padding")
			}
		}
	}
}

// nestedSparse returns a sparse block of size zeros whose bitmaps nest depth deep.
func nestedSparse(size, depth int) refBlock {
	if depth == 0 {
		return runBlock(0, size)
	}
	return layoutOf(kindSparse, size, "\x00", nestedSparse((size+7)/8, depth-1))
}

// A planes payload does not count towards the depth, and nor do earlier siblings.
func TestMalformedSparseDepth(t *testing.T) {
	const size = 8 * 8 * 8 * 8 * 4
	deepest, half := nestedSparse(size, maxSparseDepth), nestedSparse(size/16, maxSparseDepth-1)
	checkValidBlock(t, deepest)
	checkValidBlock(t, asPart(deepest))
	checkValidBlock(t, layoutOf(kindSparse, size, ".", half, half))
	checkBadSparse(t, nestedSparse(size, maxSparseDepth+1), causeNesting)
}

func TestMalformedPlanesMode(t *testing.T) {
	data := []byte(strings.Repeat("z", 200))
	for value := range 256 {
		m := mode(value)
		t := labelled{t, fmt.Sprintf("mode %02X", value)}
		b := planesBlock(data, m, canonicalParts)
		if m.elementLen() > 1 && m.transform() <= transformDelta && m.skew() < m.elementLen() {
			checkDecodes(t, version2.forge(nil, b), nil, data)
		} else {
			checkRefused(t, version2.forge(nil, b), nil, "", huffman.ErrCorrupt, "element size, transform or skew")
		}
	}
}

// A planes block must have an element after its lead. Without one, the mode, lead and tail
// are together longer than the data, so the test drops a byte to keep Length within Size.
func TestMalformedPlanesWithoutElement(t *testing.T) {
	checkCorrupt(t, layoutOf(kindPlanes, 0, ""), nil, "runs out")
	for _, e := range elementLens {
		for _, skew := range []int{0, e - 1} {
			for size := 1; size < skew+2*e; size++ {
				t := labelled{t, fmt.Sprintf("E %d, Skew %d, Size %d", e, skew, size)}
				fields := append([]byte{byte(newMode(e, transformDelta, skew))}, alphabet(size-1)...)
				checkBadLayout(t, block(kindPlanes, serial, size, fields), "no element")
			}
		}
	}
}

func TestMalformedLayoutPayload(t *testing.T) {
	m := newMode(4, transformDelta, 3)
	for _, b := range []refBlock{
		sparseBlock(sparseData(900, 100), canonicalParts.sparseTo(1), canonicalParts),
		planesBlock(slices.Concat(make([]byte, 400), []byte("last, tail")), m, canonicalParts.sparseTo(1)),
		fieldsBlock(recordData([]width{4, 1}, 2, 60, 1), 2, []width{4, 1}, plainPlanes.within(formPalette, formDecimal, formDifferences)),
	} {
		t.Run(kindNames[b.kind], func(t *testing.T) {
			checkValidBlock(t, b)
			version1.checkBadBlock(t, b, nil, huffman.ErrUnsupported, fmt.Sprint("block kind ", b.kind))
			checkBadLayout(labelled{t, "pivoted"}, b.withTagBits(pivotedBit), "pivoted")
			checkBadLayout(labelled{t, "a byte to spare"}, block(b.kind, serial, b.size, append(b.payload, 0)), causeLeftOver)
			for n := range b.payload {
				checkBadLayout(labelled{t, fmt.Sprint("truncated to ", n)}, block(b.kind, serial, b.size, b.payload[:n]), anyCause)
			}
		})
	}
}

// oneField returns a block of n records that have one field, with the given column.
func oneField(w width, n int, column ...[]byte) refBlock {
	return block(kindFields, serial, n*w.len(), append([]byte{1, byte(w), 0, 0}, slices.Concat(column...)...))
}

// zeros returns a column of any number of zeros.
func zeros(e int) []byte { return make([]byte, 1+e) }

func TestMalformedFields(t *testing.T) {
	for value := range 256 {
		w, t := width(value), labelled{t, fmt.Sprintf("width %02X", value)}
		if w.valid() {
			checkDecodes(t, version2.forge(nil, oneField(w, 50, zeros(w.elementLen()))), nil, make([]byte, 50*w.len()))
		} else {
			checkBadLayout(t, block(kindFields, serial, 999, append([]byte{1, byte(w), 0, 0}, zeros(8)...)), "width or byte order")
		}
	}
	withSkew := func(size, skew int) refBlock {
		return block(kindFields, serial, size, slices.Concat(appendElement([]byte{2, 8, 8}, uint64(skew), 2), make([]byte, min(size-5, 15+18))))
	}
	checkValidBlock(t, withSkew(15+32, 15))
	checkBadLayout(labelled{t, "a lead of a whole record"}, withSkew(16+32, 16), "lead")
	checkBadLayout(labelled{t, "the longest lead"}, withSkew(100_000, 0xFFFF), "lead")
	checkBadLayout(labelled{t, "no fields"}, layoutOf(kindFields, 99, "\x00\x00\x00"), "lead")
	checkBadLayout(labelled{t, "less than a record"}, withSkew(15+15, 15), "no whole record")
	checkBadLayout(labelled{t, "less than the lead"}, withSkew(9, 15), "no whole record")
	checkCorrupt(labelled{t, "Size 0"}, layoutOf(kindFields, 0, ""), nil, "runs out")
}

func TestMalformedColumnMode(t *testing.T) {
	const n = 104
	for _, v := range []variant{version2, version3} {
		for _, e := range []int{1, 2, 4, 8} {
			for value := range 256 {
				form, p := splitColumnMode(value)
				t := labelled{t, fmt.Sprintf("%s, E %d, mode %02X", v.name(), e, value)}
				stream := v.forge(nil, oneField(width(e), n, []byte{byte(value)}, map[int][]byte{
					formPlanes:      append(make([]byte, e), bytes.Repeat(joinParts(runBlock(0, n-1)), p/4)...),
					formDifferences: append(make([]byte, e), zeros(e)...),
					formDecimal:     append(zeros(e), zeros(e)...),
					formPalette:     slices.Concat([]byte{0, 0}, zeros(e), zeros(1)),
					formScaled:      append(make([]byte, 2*e), zeros(e)...),
					formGaps:        slices.Concat(make([]byte, e), joinParts(runBlock(1, n/8)), zeros(e)),
					formNarrowed:    zeros(4),
				}[form]))
				minLen := map[int]int{formDecimal: 4, formPalette: 2, formScaled: 2, formGaps: 2, formNarrowed: 8}[form]
				switch {
				case !(p == 0 || form == formDecimal && p <= 22 || form == formPlanes && p/4 <= e && (p%4 == 0 || e > 1 && p%4 < 3)):
					checkRefused(t, stream, nil, "", huffman.ErrCorrupt, "is invalid")
				case e < minLen, v == version2 && slices.Contains(version3Forms, form):
					checkRefused(t, stream, nil, "", huffman.ErrCorrupt, causeForm)
				default:
					checkDecodes(t, stream, nil, make([]byte, n*e))
				}
			}
		}
	}
}

func TestMalformedColumnNesting(t *testing.T) {
	// Any form can hold zeros, so the forger leaves out only those that the width rules out.
	data := make([]byte, 8*1000)
	forge := func(v variant, forms ...int) []byte {
		return v.forge(nil, fieldsBlock(data, 0, []width{8}, plainPlanes.within(forms...)))
	}
	for i := 1; i < len(nestings3); i += 1 + i/40*stride(13) {
		forms, t := nestings3[i], labelled{t, fmt.Sprint(nestings3[i])}
		checkDecodes(t, forge(version3, forms...), nil, data)
		if slices.ContainsFunc(forms, func(form int) bool { return form > formPalette }) {
			checkRefused(t, forge(version2, forms...), nil, "", huffman.ErrCorrupt, causeForm)
		}
		// A palette of zeros has one value, which has no differences. Nothing narrows twice.
		if again := forms[i%len(forms)]; again != formNarrowed && (again != formDifferences || !slices.Contains(forms, formPalette)) {
			checkRefused(t, forge(version3, append(slices.Clone(forms), again)...), nil, "", huffman.ErrCorrupt, causeForm)
		}
	}
	checkRefused(t, version3.forge(nil, oneField(8, 50, []byte{formNarrowed, formNarrowed}, zeros(4))), nil, "", huffman.ErrCorrupt, causeForm)

	// This palette has one value, so its column of differences has no elements.
	checkBadLayout(t, oneField(2, 50, []byte{formPalette, 0, 0, formDifferences, 0, 0}, zeros(2), zeros(1)), "no elements")
}

func TestMalformedGaps(t *testing.T) {
	gaps := func(n int, bitmap ...refBlock) []byte {
		return version3.forge(nil, oneField(2, n, []byte{formGaps, 0, 0}, joinParts(bitmap...), zeros(2)))
	}
	const deep = 8 * 8 * 8 * 8 * 4
	checkDecodes(t, gaps(81, runBlock(0, 10), runBlock(1, 1)), nil, make([]byte, 2*81))
	checkDecodes(t, gaps(8*deep+1, nestedSparse(deep, maxSparseDepth), runBlock(1, 1)), nil, make([]byte, 2*(8*deep+1)))
	for cause, stream := range map[string][]byte{
		"padding":     gaps(81, runBlock(0, 10), runBlock(3, 1)),
		"no elements": gaps(80, runBlock(0, 10)),
		causeSizes:    gaps(80, runBlock(1, 11)),
		causeNesting:  gaps(8*deep+1, nestedSparse(deep, maxSparseDepth+1), runBlock(1, 1)),
	} {
		checkRefused(t, stream, nil, "", huffman.ErrCorrupt, cause)
	}
}

func TestTruncatedColumnsOfVersion3(t *testing.T) {
	widths, data := dataForVersion3(60)
	b := fieldsBlock(data, 0, widths, plainPlanes.within(formGaps, formNarrowed, formScaled))
	checkDecodes(t, version3.forge(nil, b), nil, data)
	for n := range b.payload {
		stream := version3.forge(nil, block(kindFields, serial, b.size, b.payload[:n]))
		checkRefused(labelled{t, fmt.Sprint("truncated to ", n)}, stream, nil, "", huffman.ErrCorrupt, anyCause)
	}
}

func TestMalformedPalette(t *testing.T) {
	const n = 1000
	palette := func(e, m int, indexes ...uint64) refBlock {
		indexes = append(make([]uint64, n-len(indexes)), indexes...)
		start := appendElement([]byte{formPalette}, uint64(m-1), 2)
		return oneField(width(e), n, start, zeros(e), plainPlanes(indexes, indexLen(m)))
	}
	for _, e := range elementLens {
		for _, m := range []int{1, 255, 256, 257, n} {
			t := labelled{t, fmt.Sprintf("E %d, M %d", e, m)}
			checkValidBlock(t, palette(e, m, uint64(m-1)))
			if m != 256 {
				checkBadLayout(t, palette(e, m, uint64(m)), "beyond its palette")
				checkBadLayout(t, palette(e, m, wrap(0xFFFF, indexLen(m)), 0), "beyond its palette")
			}
		}
		checkBadLayout(t, palette(e, n+1), "longer than its column")
		checkBadLayout(t, palette(e, 1<<16), "longer than its column")
	}
}
