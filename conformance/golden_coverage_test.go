package conformance

import (
	"fmt"
	"slices"
	"testing"
)

// A coverage records, for each feature of the format, whether some golden file has it.
type coverage map[string]bool

func (c coverage) note(has bool, format string, args ...any) {
	feature := fmt.Sprintf(format, args...)
	c[feature] = c[feature] || has
}

func (c coverage) noteStream(s refStream) {
	last := s.blocks[len(s.blocks)-1]
	for _, v := range variants {
		c.note(s.variant == v && last.next().offset == 0, "the empty stream (%s)", v.name())
		c.note(s.variant == v && last.size > 0 && len(s.blocks) > 2, "several blocks with data (%s)", v.name())
	}
	c.note(s.variant == version1 && last.size == 0 && last.offset > 0, "an empty block after data")
	c.note(s.variant == indexed && last.size == 0 && len(indexEntries(s.blocks)) > 2, "several intervals and an empty last block")
}

func (c coverage) noteBlock(b placedBlock, shared *node) {
	for _, v := range []variant{version1, version2} {
		for kind, name := range kindNames {
			if v.defines(kind) {
				c.note(b.variant.version() == v.version() && b.kind == kind && b.size > 0, "a %s block (%s)", name, v.name())
			}
		}
	}
	c.note(b.pivoted && b.size > segmentLength, "more than one segment")
	root, _, err := b.code(shared)
	for _, kind := range codedKinds {
		for _, o := range orders {
			is := err == nil && b.kind == kind && order(b.pivoted) == o
			c.note(is && root.height() == 32, "%s with 32-bit codewords", codingName(kind, o))
		}
	}
}

// noteLayout notes the features of a sparse, planes or fields block, which the library or the forger wrote.
func (c coverage) noteLayout(t *testing.T, b refBlock, byLibrary bool) {
	if b.kind != kindSparse && b.kind != kindPlanes && b.kind != kindFields {
		return
	}
	c.note(byLibrary && b.kind == kindSparse, "a sparse block from the library")
	if b.kind == kindPlanes {
		got := mode(b.payload[0])
		_, _, tail := got.divide(b.size)
		for _, m := range unskewedModes() {
			c.note(got == m && tail == 0, "planes %s", m.name())
			c.note(got.withSkew(0) == m && got.skew() > 0 && tail > 0, "planes %s with a skew and a tail", m.name())
			c.note(byLibrary && got.elementLen() == m.elementLen(), "planes of %d-byte elements from the library", m.elementLen())
		}
	}
	var d payloadDecoder
	_, err := d.decode(b, 0)
	must(t, err)
	if b.kind == kindFields {
		for _, w := range allWidths {
			c.note(slices.Contains(b.payload[1:][:b.payload[0]], byte(w)), "a field of width %02X", w)
		}
		for form, lens := range [][]int{formPlanes: {1, 2, 4, 8}, formDifferences: {1, 2, 4, 8}, formDecimal: {4, 8}, formPalette: {2, 4, 8}} {
			for _, e := range lens {
				c.note(slices.Contains(d.columns, columnShape{form, e}), "a column of form %d with E = %d", form, e)
			}
			c.note(byLibrary && slices.Contains(d.columns, columnShape{form, 8}), "a column of form %d from the library", form)
		}
	}
	for _, p := range d.parts {
		for _, outer := range []int{kindSparse, kindPlanes} {
			c.note(b.kind == outer && p.depth == maxSparseDepth, "three levels of sparse in a %s block", kindNames[outer])
		}
		for kind := range kindTree + 1 {
			c.note(p.kind == kind && !p.pivoted, "a %s part", kindNames[kind])
			if kind > kindRun {
				c.note(p.kind == kind && p.pivoted, "a pivoted %s part", kindNames[kind])
			}
		}
	}
}
