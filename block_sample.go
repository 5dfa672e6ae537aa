package huffman

import (
	"math"
	"math/bits"
)

// This file chooses how to rearrange an array of numbers, from a sample of it.

// There are many ways to rearrange an array: several lengths of element, several
// transforms, and for a column several forms. Trying each on a whole window would take
// many times as long as coding it. So the encoder copies short pieces from all over the
// data, about 3% of it, and tries each way on that sample. The entropy of the resulting
// planes, scaled up, estimates what the whole would take, and the lowest estimate wins.
//
// A wrong estimate can cost space, but never correctness. It cannot cost much either,
// since the window is also planned plainly unless beatsPlain rules that out.
//
// A choice depends on one window only. Estimates are integers, and the search for decimals
// uses only operations that round alike everywhere. So the choices are the same on every
// platform and in any order of work.

// A sampler holds a sample, and the memory for trying things on it.
type sampler struct {
	sample  []byte // the pieces, side by side
	dataLen int    // of the window or column that they came from
	planes  []byte
	counts  *[maxElementLen]histogram // of each plane of the last try

	differences, integers, corrections []byte // made from the sample of a column
	sightings                          *[sightingsLen]uint8
}

const (
	// The sample has a piece from each chunk of the data, within these bounds.
	pieceLen             = 256
	minPieces, maxPieces = 16, 128

	// minPlanesLen is the shortest window that can pay for the descriptors of planes.
	minPlanesLen = 4 * maxElementLen
)

// gather takes the sample. Its pieces start at multiples of maxElementLen, and their
// places vary from chunk to chunk so as not to fall in step with any records.
func (s *sampler) gather(data []byte) {
	if s.counts == nil {
		s.counts = new([maxElementLen]histogram)
	}
	s.sample, s.dataLen = s.sample[:0], len(data)
	pieces := min(max(len(data)/chunkLen, minPieces), maxPieces)
	spacing := len(data) / pieces
	if spacing <= pieceLen {
		s.sample = append(s.sample, data[:len(data)&^(maxElementLen-1)]...)
		return
	}
	for i := range pieces {
		const goldenRatio = 40503 // the fractional part of that ratio, times 2^16
		jitter := int(int64(uint16(i*goldenRatio)) * int64(spacing-pieceLen) >> 16)
		s.sample = append(s.sample, data[(i*spacing+jitter)&^(maxElementLen-1):][:pieceLen]...)
	}
}

// A planesChoice is a way to cut data into planes, and what the sample says of it.
type planesChoice struct {
	planesMode
	bits    int                 // the estimated size of the planes
	noise   [maxElementLen]bool // which planes look random, and so need not be counted
	counted int                 // how many of the sample's elements the estimate rests on
}

// clearlyBeats reports whether c is over 2% cheaper than the given number of bits, which
// is more than the error of a sample.
func (c *planesChoice) clearlyBeats(bits int) bool { return c.bits+c.bits/50 < bits }

// try cuts a sample into planes and counts them, to estimate the planes of the whole data.
func (s *sampler) try(sample []byte, elementLen int, t transform, scratch *workspace) planesChoice {
	n := elementsAfterFirst(sample, elementLen)
	planes, stride := sample[1:], n // single bytes are their own plane
	if elementLen > 1 {
		stride = planeStride(n)
		s.planes = resize(s.planes, elementLen*stride)
		planes = s.planes
		splitPlanes(planes, stride, sample, elementLen, t)
	}
	// Differences across the seam between two pieces mean nothing, and would hide how
	// regular a series is. So the two elements after each seam are left out.
	perPiece := pieceLen / elementLen
	c := planesChoice{planesMode: planesMode{elementLen: elementLen, transform: t}, counted: n - (n-1)/perPiece*2}
	a, b := scratch.buffers(n, 0)
	for j := range elementLen {
		plane, h := planes[j*stride:][:n], &s.counts[j]
		if allEqual(plane) { // most high planes are runs, and runs are slow to count
			*h = histogram{}
			h[plane[0]] = uint32(c.counted)
			continue
		}
		count(h, plane, a, b)
		for i := perPiece; i < n; i += perPiece {
			h[plane[i-1]]--
			h[plane[i]]--
		}
		s.addPlane(&c, j, addHistograms(h, h, &noCounts))
	}
	return c
}

// addPlane adds the estimate for plane j to c, given the sample's counts for that plane.
func (s *sampler) addPlane(c *planesChoice, j int, counts summary) {
	if counts.distinct == 1 {
		return // a run takes next to nothing
	}
	n, planeLen := c.counted, s.dataLen/c.elementLen
	bits := sampleBits(n, counts)
	// A code gains next to nothing on a plane whose entropy is within 1% of that of random
	// bytes. A sample of under 256 bytes is too small to show that.
	c.noise[j] = n >= 256 && bits > 8*n-8*n/100
	bits = int(int64(bits)*int64(planeLen)/int64(n)) + headerBits(counts.distinct)
	c.bits += min(bits, 8*planeLen)
}

// sampleBits estimates the bits that n bytes take, at the entropy of the data that
// they were sampled from.
//
// A sample's own entropy is lower than that of its source. Miller and Madow's
// correction adds 1/(2 ln 2) bits for each distinct symbol but one. It falls short
// when most symbols are seen only once or twice, so it is raised by a factor that is
// fitted to uniform bytes.
func sampleBits(n int, counts summary) int {
	d := int64(counts.distinct)
	correction := (d - 1) * 72 * (10*int64(n)*int64(n) + 19*d*d) / (1000 * int64(n) * int64(n))
	return entropyBits(n, counts.sumXLogX) + int(correction)
}

// chooseTransform tries the other transforms on a sample whose untransformed planes have
// been tried, and returns the cheapest of all.
func (s *sampler) chooseTransform(sample []byte, untransformed planesChoice, scratch *workspace) planesChoice {
	best, elementLen := untransformed, untransformed.elementLen
	if c := s.try(sample, elementLen, transformDelta, scratch); c.bits < best.bits {
		best = c
	}
	// Rotating seldom saves over a bit for each element, so it is skipped if delta saved more.
	if untransformed.bits-best.bits < s.dataLen/elementLen {
		if c := s.try(sample, elementLen, transformRotate, scratch); c.bits < best.bits {
			best = c
		}
	}
	return best
}

// beatsPlain reports whether plain coding of the sampled window is very unlikely to take as
// few as n bytes, which spares the encoder from counting the window to find out.
//
// The estimate favours plain coding: each piece of the sample has a code of its own, headers
// are free, and 2% is taken off. The sample may also by chance have too many pieces that
// compress badly, so two of its worst pieces are counted as if they were its best.
func (s *sampler) beatsPlain(n int, scratch *workspace) bool {
	n += n / 50
	if n >= s.dataLen || len(s.sample) < minPieces*pieceLen {
		return false
	}
	total, least, most := 0, 8*pieceLen, 0
	h := &s.counts[0]
	a, b := scratch.buffers(pieceLen, 0)
	for rest := s.sample; len(rest) >= pieceLen; rest = rest[pieceLen:] {
		count(h, rest[:pieceLen], a, b)
		bits := sampleBits(pieceLen, addHistograms(h, h, &noCounts))
		total, least, most = total+bits, min(least, bits), max(most, bits)
	}
	return 8*int64(n)*int64(len(s.sample)) < int64(total-2*(most-least))*int64(s.dataLen)
}

// choose returns the best way to cut a window into planes under a layout, or false if there
// is none to try. The offset of the window in the stream's data says where elements start.
func (s *sampler) choose(window []byte, offset int64, layout Layout, scratch *workspace) (best planesChoice, ok bool) {
	if layout < Layout16 || len(window) < minPlanesLen {
		return best, false
	}
	skew := int(-offset & (maxElementLen - 1))
	s.gather(window[skew:])
	if layout == LayoutAuto {
		best = s.chooseFreely(scratch)
	} else {
		best = s.chooseTransform(s.sample, s.try(s.sample, layout.elementLen(), transformNone, scratch), scratch)
	}
	best.skew = skew % best.elementLen
	return best, best.elementLen > 1
}

// chooseFreely chooses the length of an element as well as its transform. It starts from
// the length that the untransformed bytes suggest. Some arrays show their true length only
// once they are differenced, so it tries transformDelta on the lengths that they may have.
func (s *sampler) chooseFreely(scratch *workspace) planesChoice {
	best, dominated := s.findElementLen(scratch)
	suggested := best.elementLen
	shortest, longest := suggested, suggested
	if suggested > 1 {
		best = s.chooseTransform(s.sample, best, scratch)
		longest = min(2*suggested, maxElementLen) // two interleaved channels look like one of half the width
	} else if best.bits > 6*s.dataLen {
		longest = 4 // all the bytes of a signal that fills its range look random
	}
	if dominated { // where an image is largely background, few of its pixels are in the sample
		shortest, longest = 2, max(longest, 2)
	}
	for elementLen := max(shortest, 2); elementLen <= longest; elementLen *= 2 {
		if elementLen == suggested {
			continue
		}
		// As in findElementLen, a longer element must be clearly better than a shorter one.
		c := s.try(s.sample, elementLen, transformDelta, scratch)
		if c.clearlyBeats(best.bits) || elementLen < best.elementLen && !best.clearlyBeats(c.bits) {
			best = c
		}
	}
	return best
}

// findElementLen returns the untransformed planes of the shortest element that codes the
// sample within 2% of the best length. That is a single byte if the data does not look like
// an array of numbers. It also reports whether one byte value is over an eighth of the sample.
func (s *sampler) findElementLen(scratch *workspace) (best planesChoice, dominated bool) {
	best = s.try(s.sample, maxElementLen, transformNone, scratch)
	counted, cheapest := best.counted, best
	var plane summary // after the loop, it describes the whole sample
	for elementLen := maxElementLen / 2; elementLen >= 1; elementLen /= 2 {
		// A plane of this element is two planes of the one that is twice as long.
		counted *= 2
		c := planesChoice{planesMode: planesMode{elementLen: elementLen}, counted: counted}
		for j := range elementLen {
			plane = addHistograms(&s.counts[j], &s.counts[j], &s.counts[j+elementLen])
			s.addPlane(&c, j, plane)
		}
		if !cheapest.clearlyBeats(c.bits) || elementLen == 1 && !s.worthPlanes(c.bits, cheapest.bits) {
			best = c
		}
		if c.bits < cheapest.bits {
			cheapest = c
		}
	}
	return best, int(plane.maxCount) > len(s.sample)/8
}

// worthPlanes reports whether planes seem to save enough to be worth planning as well as
// plain blocks: a fortieth of the window, or an eighth of its plain size. Plain blocks usually
// match a smaller saving, because they can change their code within the window.
func (s *sampler) worthPlanes(plainBits, planesBits int) bool {
	return plainBits-planesBits > min(8*s.dataLen/40, plainBits/8)
}

// A columnChoice is a way to write a column: perhaps as decimals, then perhaps as
// differences, and at last as planes. Its bits are the estimate for all of that.
type columnChoice struct {
	decimal     bool
	exponent    int
	differences bool
	planesChoice

	// Whether a palette is worth building for the column, or for the differences.
	fewValues, fewDifferences bool
}

// chooseForms samples a column and returns the forms that suit it.
func (s *sampler) chooseForms(c column, scratch *workspace) columnChoice {
	if len(c.data) < 2*maxElementLen {
		return columnChoice{}
	}
	s.gather(c.data)
	c.data = s.sample
	return s.estimate(c, scratch)
}

// estimate is chooseForms for a column that holds the sample, or numbers made from it.
func (s *sampler) estimate(c column, scratch *workspace) (best columnChoice) {
	best.planesChoice = s.try(c.data, c.width, transformNone, scratch)
	if c.width > 1 {
		best.planesChoice = s.chooseTransform(c.data, best.planesChoice, scratch)
	}
	if decimals, ok := s.estimateDecimals(c, scratch); ok && decimals.clearlyBeats(best.bits) {
		return decimals
	}
	best.fewValues = s.hasFewValues(c)

	// Single bytes have no transforms, so the differences form is their only delta. Wider
	// elements take it before transformDelta, as a second delta, if the first one helped.
	if c.allows(formDifferences) && (c.width == 1 || best.transform == transformDelta) {
		s.differences = resize(s.differences, len(c.data))
		subtractPrevious(s.differences, c.data, c.width)
		best.fewDifferences = c.class != classFloat && s.hasFewValues(c.inner(formDifferences, s.differences, c.width))
		if inner := s.try(s.differences, c.width, best.transform, scratch); inner.clearlyBeats(best.bits) {
			best.differences, best.planesChoice = true, inner
		}
	}
	return best
}

// estimateDecimals is estimate for the decimal form. It returns false if c is not decimals.
func (s *sampler) estimateDecimals(c column, scratch *workspace) (choice columnChoice, ok bool) {
	if c.class != classFloat || !c.allows(formDecimal) {
		return choice, false
	}
	exponent, ok := findExponent(c)
	if !ok {
		return choice, false
	}
	s.integers, s.corrections = resize(s.integers, len(c.data)), resize(s.corrections, len(c.data))
	splitDecimals(s.integers, s.corrections, c.data, c.width, exponent)
	choice = s.estimate(c.inner(formDecimal, s.integers, c.width), scratch)
	choice.decimal, choice.exponent = true, exponent
	correctionBits := s.try(s.corrections, c.width, transformNone, scratch).bits
	choice.bits += correctionBits
	// A palette of the floats has each correction only once. So where those are costly, it
	// may pay even if a palette of the integers would not.
	if correctionBits > choice.bits/16 {
		choice.fewValues = s.hasFewValues(c)
	}
	return choice, true
}

// findExponent returns the number of decimal places that suits a sample of floats best, or
// false if no number suits most of them.
func findExponent(c column) (exponent int, ok bool) {
	// A float counts as a decimal if it is this near to one, relative to its size. That allows
	// for the errors of a little arithmetic. The correction for any other float costs about
	// as much as missCost more digits.
	tolerance, missCost := 0x1p-44, 24
	if c.width == 4 {
		tolerance, missCost = 0x1p-23, 8
	}
	var need [maxExponent + 1]int // how many of the floats need each exponent
	tried := 0
	for i, step := 0, c.len()/64|1; i < c.len(); i += step {
		tried++
		// With too many digits, any float would be near enough to an integer.
		for e, y := 0, math.Abs(c.floatAt(i)); e <= maxExponent && y*tolerance < 1.0/16; e, y = e+1, float64(y*10) {
			if math.Abs(y-math.RoundToEven(y)) <= y*tolerance {
				need[e]++
				break
			}
		}
	}
	misses, least := tried, math.MaxInt
	for e, n := range need {
		misses -= n
		if cost := e*tried + misses*missCost; cost < least && 2*misses < tried {
			exponent, least, ok = e, cost, true
		}
	}
	return exponent, ok
}

const (
	sightingsBits = 15
	sightingsLen  = 1 << sightingsBits
)

// hasFewValues reports whether a palette may suit the column that c is a sample of. That takes
// values which recur, and which have gaps between them. Where nearly every number in some range
// occurs, the indexes would only be those numbers again.
//
// It marks each value in a table, at a place that is a hash of its high bits plus its low bits.
// So consecutive numbers have adjacent places. The odd collision does no harm.
func (s *sampler) hasFewValues(c column) bool {
	if !c.allows(formPalette) {
		return false
	}
	if s.sightings == nil {
		s.sightings = new([sightingsLen]uint8)
	}
	const once, again = 1, 3 // both have the lowest bit set
	seen := s.sightings
	clear(seen[:])
	n, step := c.len(), (c.len()+511)/512

	// Floats that were widened from a shorter type all end in zero bits, which are not gaps.
	var used uint64
	for i := 0; i < n && c.class == classFloat && used%2 == 0; i += step {
		used |= c.at(i)
	}
	zeros := bits.TrailingZeros64(used) % 64

	distinct, recurring, adjacent := 0, 0, 0
	for i := 0; i < n; i += step {
		x := c.at(i) >> zeros
		place := hash(x/64, 64-sightingsBits) + uint(x%64)
		switch mark := &seen[place%sightingsLen]; *mark {
		case 0:
			*mark = once
			distinct++
			adjacent += int(seen[(place-1)%sightingsLen]&once + seen[(place+1)%sightingsLen]&once)
		case once:
			*mark = again
			recurring++
		}
	}
	// The wider the elements, the more an index saves, and so the less recurrence is needed.
	return recurring > distinct/(4*c.width)+adjacent
}
