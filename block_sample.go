package huffman

import (
	"math"
	"math/bits"
	"slices"
)

// This file chooses how to rearrange an array of numbers, from a sample of it. It first
// estimates the size of planes, and then has the quick tests of which forms may suit a column.

// There are many ways to cut an array into planes: several lengths of element, and several
// transforms. Trying each on a whole window would take many times as long as coding it. So the
// encoder copies short pieces from all over the data, about 3% of it, and tries each way on that
// sample. The entropy of the resulting planes, scaled up, estimates what the whole would take,
// and the lowest estimate wins.
//
// A wrong estimate can cost space, but never correctness. It cannot cost much either,
// since the window is also planned plainly unless beatsPlain rules that out.
//
// A choice depends on one window only. Estimates are integers, and the tests of floats use
// only operations that round alike everywhere. So the choices are the same on every platform
// and in any order of work.

// A sampler holds a sample, and the memory for trying things on it.
type sampler struct {
	sample  []byte // the pieces, side by side
	dataLen int    // of the window or column that they came from
	planes  []byte
	counts  *[maxElementLen]histogram // of each plane of the last try
}

const (
	// The sample has a piece from each chunk of the data, within these bounds.
	pieceLen             = 256
	minPieces, maxPieces = 16, 128

	// minPlanesLen is the shortest window that can pay for the descriptors of planes.
	minPlanesLen = 4 * maxElementLen
)

// isShort reports whether data of that length is its own sample.
func isShort(n int) bool { return n/minPieces <= pieceLen }

// gather takes the sample, which for short data is all of its whole elements. Otherwise its pieces
// start at multiples of maxElementLen, and their places vary from chunk to chunk so as not to fall
// in step with any records.
func (s *sampler) gather(data []byte, elementLen int) {
	if s.counts == nil {
		s.counts = new([maxElementLen]histogram)
	}
	s.sample, s.dataLen = s.sample[:0], len(data)
	if isShort(len(data)) {
		s.sample = append(s.sample, data[:len(data)&^(elementLen-1)]...)
		return
	}
	pieces := min(max(len(data)/chunkLen, minPieces), maxPieces)
	spacing := len(data) / pieces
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
	written int                 // how many planes remain once the highest, if they seem to be zeros, are left out
}

// clearlyBeats reports whether c is over 2% cheaper than the given number of bits, which
// is more than the error of a sample.
func (c *planesChoice) clearlyBeats(bits int) bool { return c.bits+c.bits/50 < bits }

// cut transforms the sample, and cuts it into planes of n bytes that are a stride apart.
func (s *sampler) cut(elementLen int, t transform) (planes []byte, n, stride int) {
	n = elementsAfterFirst(s.sample, elementLen)
	if elementLen == 1 {
		return s.sample[1:], n, n // single bytes are their own plane
	}
	stride = planeStride(n)
	s.planes = resize(s.planes, elementLen*stride)
	splitPlanes(s.planes, stride, s.sample, elementLen, t)
	return s.planes, n, stride
}

// try counts the planes of the sample, to estimate those of the whole data. It stops once the
// estimate reaches the limit.
func (s *sampler) try(elementLen int, t transform, limit int, scratch *workspace) planesChoice {
	planes, n, stride := s.cut(elementLen, t)
	// Differences across the seam between two pieces mean nothing, and would hide how
	// regular a series is. So the two elements after each seam are left out.
	perPiece := pieceLen / elementLen
	c := planesChoice{planesMode: planesMode{elementLen: elementLen, transform: t}, counted: n - (n-1)/perPiece*2}
	a, b := scratch.buffers(n, 0)
	for j := 0; j < elementLen && c.bits < limit; j++ {
		plane, h := planes[j*stride:][:n], &s.counts[j]
		if !allZeros(plane) {
			c.written = j + 1
		}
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
	d, m := int64(counts.distinct), int64(n)-int64(counts.maxCount)+1 // m counts the commonest symbol once
	correction := (d - 1) * 72 * (10*m*m + 19*d*d) / (1000 * m * m)
	return entropyBits(n, counts.sumXLogX) + int(correction)
}

// chooseTransform tries the other transforms on a sample whose untransformed planes have
// been tried, and returns the cheapest of all.
func (s *sampler) chooseTransform(untransformed planesChoice, scratch *workspace) planesChoice {
	best, elementLen := untransformed, untransformed.elementLen
	if c := s.try(elementLen, transformDelta, best.bits, scratch); c.bits < best.bits {
		best = c
	}
	// Rotating seldom saves over a bit for each element, so it is skipped if delta saved more.
	if untransformed.bits-best.bits < s.dataLen/elementLen {
		if c := s.try(elementLen, transformRotate, best.bits, scratch); c.bits < best.bits {
			best = c
		}
	}
	return best
}

// beatsPlain reports whether plain coding of the sampled window is very unlikely to take as
// few as n bytes, which spares the encoder from planning that to find out.
//
// The estimate favours plain coding: each piece of the sample has a code of its own, headers
// are free, and 2% is taken off. The sample may also by chance have too many pieces that
// compress badly, so two of its worst pieces are counted as if they were its best.
func (e *blockEncoder) beatsPlain(n int) bool {
	s := &e.sampler
	n += n / 50
	if n >= s.dataLen {
		return false
	}
	h := &s.counts[0]
	a, b := e.workspace.buffers(len(s.sample), 0)
	if isShort(s.dataLen) {
		return 8*n < leastPlainBits(len(s.sample), summarise(h, s.sample, a, b), e.shared != nil)
	}
	total, least, most := 0, 8*pieceLen, 0
	for rest := s.sample; len(rest) >= pieceLen; rest = rest[pieceLen:] {
		bits := sampleBits(pieceLen, summarise(h, rest[:pieceLen], a, b))
		total, least, most = total+bits, min(least, bits), max(most, bits)
	}
	return 8*int64(n)*int64(len(s.sample)) < int64(total-2*(most-least))*int64(s.dataLen)
}

// leastPlainBits returns about the fewest bits that one block could take for n counted bytes.
func leastPlainBits(n int, counts summary, hasSharedTree bool) int {
	bits := entropyBits(n, counts.sumXLogX)
	if 2*int(counts.maxCount) > n { // the block may be sparse, with a bitmap that costs nothing
		bits = entropyOfRarer(n, counts)
	}
	if !hasSharedTree {
		bits += 2 * counts.distinct // for the header
	}
	return bits
}

// entropyOfRarer returns the entropy of n counted bytes once their commonest value is taken out.
func entropyOfRarer(n int, counts summary) int {
	return entropyBits(n-int(counts.maxCount), counts.sumXLogX-xLogX(counts.maxCount))
}

// choose returns the best way to cut a window into planes under a layout, or false if there
// is none to try. The offset of the window in the stream's data says where elements start.
func (s *sampler) choose(window []byte, offset int64, layout Layout, scratch *workspace) (best planesChoice, ok bool) {
	if layout < Layout16 || len(window) < minPlanesLen {
		return best, false
	}
	skew := int(-offset & (maxElementLen - 1))
	s.gather(window[skew:], maxElementLen)
	if layout == LayoutAuto {
		best = s.chooseFreely(scratch)
	} else {
		best = s.chooseTransform(s.try(layout.elementLen(), transformNone, math.MaxInt, scratch), scratch)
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
		best = s.chooseTransform(best, scratch)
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
		c := s.try(elementLen, transformDelta, math.MaxInt, scratch)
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
	best = s.try(maxElementLen, transformNone, math.MaxInt, scratch)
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

// chooseForColumn samples c, and returns the transform under which its planes are cheapest. The
// estimate includes their descriptors. If none is under the limit, the estimate is the limit.
func (s *sampler) chooseForColumn(c column, limit int, scratch *workspace) planesChoice {
	s.gather(c.data, c.width)
	best := planesChoice{bits: limit}
	consider := func(t transform) (bits int) {
		var choice planesChoice
		if isShort(len(c.data)) {
			choice = s.tryWhole(c.width, t, best.bits, scratch)
		} else {
			choice = s.try(c.width, t, best.bits, scratch)
		}
		if choice.bits += 8 * minPartLen * choice.written; choice.bits < best.bits {
			best = choice
		}
		return choice.bits
	}
	switch {
	case c.width == 1:
		consider(transformNone)
	case c.areSteps:
		consider(transformDelta) // untransformed, they are much like the outer column's delta
	default:
		// Rotating is for floats, which unsigned integers may hold too. As in chooseTransform,
		// it is skipped if delta saved over a bit for each element.
		delta := min(consider(transformDelta), limit)
		if consider(transformNone)-delta < c.len() && c.class != classSigned {
			consider(transformRotate)
		}
	}
	return best
}

// tryWhole is try for a sample that is all of the data. It has no seams and no sampling error, but
// its planes are so short that their headers decide much.
func (s *sampler) tryWhole(elementLen int, t transform, limit int, scratch *workspace) planesChoice {
	planes, n, stride := s.cut(elementLen, t)
	c, h := planesChoice{planesMode: planesMode{elementLen: elementLen, transform: t}}, &s.counts[0]
	a, b := scratch.buffers(n, 0)
	for j := 0; j < elementLen && c.bits < limit && n > 0; j++ {
		plane := planes[j*stride:][:n]
		if !allEqual(plane) {
			bits := shortPlaneBits(plane, h, summarise(h, plane, a, b))
			c.bits, c.noise[j] = c.bits+min(bits, 8*n), bits >= 8*n
		} else if plane[0] == 0 {
			continue
		}
		c.written = j + 1
	}
	return c
}

// summarise is count, and also returns the histogram's summary. For a few bytes, keeping that up
// to date is quicker than a pass over a histogram that is mostly empty.
func summarise(h *histogram, src, a, b []byte) summary {
	if len(src) > len(xLogXSteps) {
		count(h, src, a, b)
		return addHistograms(h, h, &noCounts)
	}
	*h = histogram{}
	var sum uint64
	var most uint32
	for _, symbol := range src {
		n := h[symbol]
		h[symbol] = n + 1
		sum += xLogXSteps[uint8(n)]
		most = max(most, n+1)
	}
	return summary{sumXLogX: sum % (1 << 32), maxCount: most, distinct: int(sum >> 32)}
}

// xLogXSteps has what xLogX gains when a count rises by one. The high half of the first entry
// counts the symbol as a new one.
var xLogXSteps = func() (steps [256]uint64) {
	for n := range uint32(len(steps)) {
		steps[n] = xLogX(n+1) - xLogX(n)
	}
	steps[0] += 1 << 32
	return steps
}()

// shortPlaneBits estimates the payload that codes a plane, given its histogram and the summary of that.
func shortPlaneBits(plane []byte, h *histogram, counts summary) int {
	// A header has about two bits for each symbol's length, and gamma numbers for each run of
	// consecutive symbols. The plane's first bytes show what share of the symbols start a run.
	n, most := len(plane), int(counts.maxCount)
	some, starts := plane[:min(n, 32)], 0
	for _, symbol := range some {
		starts += oneIf(h[symbol-1] == 0)
	}
	runs, runBits := counts.distinct*starts/len(some), 2*bits.Len(256/uint(counts.distinct))-1
	header, entropy := 20+2*counts.distinct+runs*runBits, entropyBits(n, counts.sumXLogX)
	if 2*most <= n {
		return header + entropy
	}
	// The commonest symbol takes a whole bit, unless the plane is sparse. That has two more
	// descriptors, and each of its sections is stored if a header would not pay.
	rarer := entropyOfRarer(n, counts)
	const descriptorBits, bitmapHeaderBits = 32, 48
	bitmap, others := min(n, bitmapHeaderBits+entropy-rarer), min(8*(n-most), header+rarer)
	return min(header+n+rarer, descriptorBits+bitmap+others)
}

// appendEvery appends to dst the elements of c from start to end that are a step apart. They must
// be wider than a byte.
func (c column) appendEvery(dst []uint64, start, end, step int) []uint64 {
	return appendElements(dst, c.data[start*c.width:end*c.width], c.width, step)
}

// pick fills as much of room as it can with elements from all over c, and returns that part.
// The step is odd, so as not to keep in time with a pattern whose period is a power of two.
func (c column) pick(room []uint64) []uint64 {
	return c.appendEvery(room[:0], 0, c.len(), (c.len()+len(room)-1)/len(room)|1)
}

// repeatsInMiddle reports whether the two elements in the middle of c are the same.
func (c column) repeatsInMiddle() bool {
	c.data = c.data[(c.len()/2-1)*c.width:][:2*c.width]
	return c.isConstant()
}

// isSmooth reports whether c's elements may be nearer to their neighbours than to zero, so that
// transformDelta could shorten them. It compares the lengths of some, in bits.
func (c column) isSmooth() bool {
	var room [2][128]uint64
	n := c.len()
	step := max(n/len(room[0])+1, 5) | 1
	before, after := c.appendEvery(room[0][:0], 0, n, step), c.appendEvery(room[1][:0], 1, n, step)
	shift := uint(64-8*c.width) % 64
	length := func(x uint64) int { return bits.Len64(x<<shift ^ uint64(int64(x<<shift)>>63) | 1<<shift>>1) }
	saved := 0
	for i, x := range after {
		saved += length(x) - length(x-before[i])
	}
	return 4*saved >= -len(after) // allow a quarter of a bit each for chance
}

// hasLongFractions reports whether some of c's floats use their lowest byte, as most decimal
// fractions do. All of their planes are then noisy.
func (c column) hasLongFractions() bool {
	var room [8]uint64
	return slices.ContainsFunc(c.pick(room[:]), func(x uint64) bool { return byte(x) > 1 }) // math.NaN ends in 1
}

// findExponent returns the number of decimal places that suits a column of floats best, or
// false if no number suits most of them.
func findExponent(c column) (exponent int, ok bool) {
	// A few floats show where to start, which spares the rest most of the search.
	few := tallyPlaces(c, 8, 0)
	start, ok := few.enoughFor(few.floats / 4)
	if !ok {
		return 0, false
	}
	many := tallyPlaces(c, min(40+c.len()/16, 64), start) // fewer do for a short page
	start, ok = many.enoughFor(many.floats / 2)

	// The correction for a float that needs more places costs about as much as this many digits.
	missCost := 8
	if c.width == 8 {
		missCost = 24
	}
	misses, least := many.floats, math.MaxInt
	for e, n := range many.need {
		misses -= n
		if cost := e*many.floats + misses*missCost; e >= start && cost < least {
			exponent, least = e, cost
		}
	}
	return exponent, ok
}

// A placesTally says how many of some floats need each number of decimal places.
type placesTally struct {
	floats int // including those that are not decimals
	need   [maxExponent + 1]int
}

// enoughFor returns the fewest places that suit more than n of the floats.
func (t *placesTally) enoughFor(n int) (places int, ok bool) {
	for places, count := range &t.need {
		if n -= count; n < 0 {
			return places, true
		}
	}
	return 0, false
}

// tallyPlaces cuts c into about that many stretches, and looks at the first float in each that is
// finite and not zero, since the others say nothing of the places. It tries no fewer than start.
func tallyPlaces(c column, stretches, start int) (t placesTally) {
	// A float counts as a decimal if it is this near to one, relative to its size. That allows
	// for the errors of a little arithmetic. With too many digits any float would be so near,
	// and then it must be nearer. Beyond the digits that the type holds, that too proves nothing.
	tolerance, tooLong := 0x1p-44, 1e15
	if c.width == 4 {
		tolerance, tooLong = 0x1p-23, 1e6
	}
	stretchLen := (c.len()/stretches | 1) * c.width
	for i := 0; i < len(c.data); i += stretchLen {
		x := firstMagnitude(c.data[i:min(i+stretchLen, len(c.data))], c.width)
		if x == 0 {
			continue
		}
		t.floats++
		for e := start; e <= maxExponent; e++ {
			scale := powersOfTen[e]
			y := float64(x * scale) // the conversion keeps Go from fusing this with the sum below
			if y >= tooLong && e > 0 {
				break
			}
			k := y + 0x1p52 - 0x1p52 // a float64 so large has no bits for a fraction
			near := math.Abs(y-k) <= y*tolerance
			if near && y*tolerance >= 1.0/16 {
				near = math.Abs(y-k) <= 1.0/64 || k/scale == x || c.width == 4 && float64(float32(k/scale)) == x
			}
			if near {
				t.need[e]++
				break
			}
		}
	}
	return t
}

var powersOfTen = func() (powers [maxExponent + 1]float64) {
	for e := range powers {
		powers[e] = math.Pow10(e)
	}
	return powers
}()

// firstMagnitude returns the magnitude of the first of some floats that is finite and not zero. It
// returns 0 if there is none.
func firstMagnitude(floats []byte, width int) float64 {
	for i := 0; i < len(floats); i += width {
		var x float64
		if width == 4 {
			x = float64(math.Float32frombits(load[uint32](floats, i)))
		} else {
			x = math.Float64frombits(load[uint64](floats, i))
		}
		if x = math.Abs(x); 0 < x && x <= math.MaxFloat64 {
			return x
		}
	}
	return 0
}

// findCommon returns an element that may stand for a gap in c. That is a NaN, or an element
// that fills much of the column, or one that recurs far beyond all the others.
func findCommon(c column) (common uint64, ok bool) {
	var room [192]uint64
	var numbers [len(room)]float64
	picks := c.pick(room[:])
	lowest, highest, low, high := 0, 0, math.Inf(1), math.Inf(-1)
	leader, lead := 0, 0 // as in Boyer and Moore's vote, which elects any majority
	for i, x := range picks {
		y := c.number(x)
		if math.IsNaN(y) {
			return x, true
		}
		numbers[i] = y
		if y < low {
			lowest, low = i, y
		}
		if y > high {
			highest, high = i, y
		}
		if lead == 0 {
			leader = i
		}
		lead += 2*oneIf(x == picks[leader]) - 1
	}
	if c.class != classFloat && high-low < 256 {
		return 0, false // one plane holds them all, and can be sparse
	}
	for _, at := range [...]int{leader, lowest, highest} {
		equal, near := 0, 0 // the picks that are this one, and those within half the range of it
		for _, x := range picks {
			equal += oneIf(x == picks[at])
		}
		if equal == 1 {
			continue
		}
		for _, y := range numbers[:len(picks)] {
			near += oneIf(2*math.Abs(y-numbers[at]) < high-low)
		}
		if 3*equal >= len(picks) || near <= equal {
			return picks[at], true
		}
	}
	return 0, false
}

// minEvidence is how many elements must suit a form before that is no accident.
const minEvidence = 8

// findSentinel returns the least element of c if it seems to stand for a gap, and to be all that
// keeps the others from having a far greater factor than the one given. Such an element, as -1
// among coarse times, may be too rare for findCommon to see.
func findSentinel(c column, factor uint64) (sentinel uint64, ok bool) {
	start := c.data[:min(c.len(), minEvidence)*c.width]
	greater := commonFactor(start, c.width, c.signBit())
	if greater/factor < 256 {
		return 0, false
	}
	sentinel = leastElement(c.data, c.width, c.signBit())
	distance := (leastElement(start, c.width, c.signBit()) ^ c.signBit()) - (sentinel ^ c.signBit())
	return sentinel, distance%greater != 0
}
