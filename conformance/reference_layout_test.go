package conformance

import (
	"bytes"
	"slices"
)

// maxSparseDepth is how deep sparse payloads may nest, counting the outermost.
const maxSparseDepth = 3

// A nestedPart is a part, and the number of sparse payloads that it lies within.
type nestedPart struct {
	refBlock
	depth int
}

// A sectionReader reads the fields of a sparse or planes payload in order.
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

// layout decodes a sparse or planes payload.
func (d *payloadDecoder) layout(b refBlock, depth int) (data []byte, err error) {
	r := &sectionReader{decoder: d, rest: b.payload}
	r.require(!b.pivoted, "a layout is marked as pivoted")
	if b.kind == kindSparse {
		data = r.sparse(b.size, depth+1)
	} else {
		data = r.planes(b.size)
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
	bitmap := &refBits{src: r.section((size+7)/8, depth, true), fromBottom: true}
	var positions []int
	for i := range size {
		if bitmap.bit() == 1 {
			positions = append(positions, i)
		}
	}
	_, err := bitmap.finish()
	r.require(err == nil, "the bitmap's spare bits are not zero")
	others := r.section(len(positions), depth, false)
	if r.err != nil {
		return nil
	}
	for i, position := range positions {
		data[position] = others[i]
	}
	return data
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
	planes := make([][]byte, e)
	for j := range planes {
		planes[j] = r.section(n, 0, true)
	}
	if r.err != nil {
		return nil
	}
	for i := range n {
		var transformed uint64
		for j, plane := range planes {
			transformed |= uint64(plane[i]) << (8 * j)
		}
		x := m.undo(transformed, element(data[len(data)-e:]))
		for j := range e {
			data = append(data, byte(x>>(8*j)))
		}
	}
	return append(data, tail...)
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
