package huffman

import "math/bits"

// A planes payload holds an array of numbers. Each element is transformed, and its
// byte j goes to plane j, which is a section with codes of its own. The high bytes of
// similar numbers then no longer share a code with their noisy low bytes.
//
// A block need not start or end between elements. The bytes before its first whole
// element, and those after its last, are stored as they are. So is the first whole
// element, which gives the second one something to differ from.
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

// plan declines every span, because the counts of mixed bytes say nothing about the
// planes. Whole windows are offered to planPlanes before they are counted.
func (planesCoder) plan(*blockEncoder, *span) *plan { return nil }

// planPlanes returns a plan for a window as one planes block, or nil if the layout or the
// data does not call for one.
func (e *blockEncoder) planPlanes(window []byte, offset int64) *plan {
	c, ok := e.sampler.choose(window, offset, e.layout, &e.workspace)
	if !ok {
		return nil
	}
	leadEnd, tailStart, n := c.cut(len(window))
	fields := append(e.arena.take(1 + 3*c.elementLen)[:0], c.byte())
	fields = append(append(fields, window[:leadEnd]...), window[tailStart:]...)
	stride := planeStride(n)
	planes := e.arena.take(c.elementLen * stride)
	splitPlanes(planes, stride, window[c.skew:tailStart], c.elementLen, c.transform)

	var parts section
	for j := range c.elementLen {
		if plane := planes[j*stride:][:n]; c.noise[j] {
			parts.add(e.newPlan(kindStored, plane, n))
		} else {
			parts.join(e.planSection(plane, scope{isPart: true}))
		}
	}
	p := e.newPlan(kindPlanes, window, len(fields)+parts.len)
	p.fields, p.parts = fields, parts.first
	p.final = e.sampler.beatsPlain(p.payloadLen, &e.workspace)
	return p
}

// planeStride returns the distance between planes of n bytes. It avoids powers of two,
// which would make all the planes compete for the same lines of the cache.
func planeStride(n int) int { return roundUp(n) + vectorLen }

func (planesCoder) appendPayload(e *blockEncoder, dst []byte, p *plan) []byte {
	return e.appendParts(dst, p)
}

func (planesCoder) maxSize(int) int { return maxBlockSize }

func (planesCoder) decode(d *blockDecoder, dst []byte, p part) (err error) {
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
	rest := p.payload[1:]
	if len(rest) < leadEnd+len(dst)-tailStart {
		return errRunsOut
	}
	rest = rest[copy(dst[:leadEnd], rest):]
	rest = rest[copy(dst[tailStart:], rest):]

	defer d.arena.release(d.arena.used)
	stride := planeStride(n)
	planes := d.arena.take(m.elementLen * stride)
	for j := range m.elementLen {
		if rest, err = d.decodeSection(planes[j*stride:][:n], rest, 0); err != nil {
			return err
		}
	}
	if len(rest) > 0 {
		return errPartsToSpare
	}
	joinPlanes(dst[m.skew:tailStart], planes, stride, m.elementLen, m.transform)
	return nil
}
