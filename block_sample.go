package huffman

import "slices"

// A sampler chooses how to cut a window into planes, from a sample of about 3% of it.
// Trying each choice on the whole window would take several times as long as coding it.
//
// It looks at one window only, and all its arithmetic is in integers, so its choices
// are the same on every platform and in any order of work.
type sampler struct {
	sample    []byte // pieces from all over the window, side by side
	windowLen int
	planes    []byte
	counts    *[maxElementLen]histogram // of each plane of the sample
}

const (
	// The sample has a piece from each chunk of the window, within these bounds.
	pieceLen             = 256
	minPieces, maxPieces = 16, 128

	// minPlanesLen is the shortest window that can pay for the descriptors of planes.
	minPlanesLen = 4 * maxElementLen
)

// A planesChoice is a way to cut a window, and what the sample says of it.
type planesChoice struct {
	planesMode
	bits  int                 // the estimated size of the planes
	noise [maxElementLen]bool // which planes look random, and so need not be counted
}

// clearlyBeats reports whether c is over 2% cheaper than the given number of bits, which
// is more than the error of a sample.
func (c *planesChoice) clearlyBeats(bits int) bool { return c.bits+c.bits/50 < bits }

// choose returns the best way to cut a window into planes, or false if there is none
// to try. The offset of the window in the stream's data says where elements start.
func (s *sampler) choose(window []byte, offset int64, layout Layout, scratch *workspace) (best planesChoice, ok bool) {
	if layout < Layout16 || len(window) < minPlanesLen {
		return best, false
	}
	skew := int(-offset & (maxElementLen - 1))
	s.gather(window[skew:])
	if layout == LayoutAuto {
		best = s.chooseFreely(scratch)
	} else {
		best = s.chooseTransform(s.try(layout.elementLen(), transformNone, scratch), scratch)
	}
	best.skew = skew % best.elementLen
	return best, best.elementLen > 1
}

// chooseFreely chooses the length of an element as well as its transform.
func (s *sampler) chooseFreely(scratch *workspace) planesChoice {
	best := s.findElementLen(scratch)
	longest := 2 * best.elementLen // a pair of channels looks like one until it is differenced
	if best.elementLen > 1 {
		best = s.chooseTransform(best, scratch)
	} else if best.bits > 6*s.windowLen {
		longest = 4 // all bytes of a signal that fills its range look random until then
	} else {
		return best
	}
	for elementLen := 2 * best.elementLen; elementLen <= min(longest, maxElementLen); elementLen *= 2 {
		if c := s.try(elementLen, transformDelta, scratch); c.clearlyBeats(best.bits) {
			best = c
		}
	}
	return best
}

// chooseTransform returns the cheapest of the untransformed planes and the others of
// their element length.
func (s *sampler) chooseTransform(untransformed planesChoice, scratch *workspace) planesChoice {
	best, elementLen := untransformed, untransformed.elementLen
	if c := s.try(elementLen, transformDelta, scratch); c.bits < best.bits {
		best = c
	}
	// Rotating seldom saves more than a bit for each element.
	if untransformed.bits-best.bits < s.windowLen/elementLen {
		if c := s.try(elementLen, transformRotate, scratch); c.bits < best.bits {
			best = c
		}
	}
	return best
}

// gather takes the sample. Its pieces start at multiples of maxElementLen, and their
// places vary from chunk to chunk so as not to fall in step with any records.
func (s *sampler) gather(data []byte) {
	if s.counts == nil {
		s.counts = new([maxElementLen]histogram)
	}
	s.sample, s.windowLen = s.sample[:0], len(data)
	pieces := min(max(len(data)/chunkLen, minPieces), maxPieces)
	spacing := len(data) / pieces
	if spacing <= pieceLen {
		s.sample = append(s.sample, data[:len(data)&^(maxElementLen-1)]...)
		return
	}
	for i := range pieces {
		const goldenRatio = 40503 // its fraction, in 16 bits
		jitter := int(int64(uint16(i*goldenRatio)) * int64(spacing-pieceLen) >> 16)
		s.sample = append(s.sample, data[(i*spacing+jitter)&^(maxElementLen-1):][:pieceLen]...)
	}
}

// try counts the planes of the sample, and estimates those of the window.
func (s *sampler) try(elementLen int, t transform, scratch *workspace) planesChoice {
	n := len(s.sample)/elementLen - 1
	stride := planeStride(n)
	s.planes = slices.Grow(s.planes[:0], elementLen*stride)[:elementLen*stride]
	splitPlanes(s.planes, stride, s.sample, elementLen, t)
	c := planesChoice{planesMode: planesMode{elementLen: elementLen, transform: t}}
	a, b := scratch.buffers(n, 0)
	for j := range elementLen {
		count(&s.counts[j], s.planes[j*stride:][:n], a, b)
		s.addPlane(&c, j, n, addHistograms(&s.counts[j], &s.counts[j], &noCounts))
	}
	return c
}

// findElementLen returns the shortest element whose untransformed planes no longer
// one clearly beats. That is a single byte if the data is not an array of numbers.
func (s *sampler) findElementLen(scratch *workspace) planesChoice {
	best := s.try(maxElementLen, transformNone, scratch)
	n, cheapest := len(s.sample)/maxElementLen-1, best
	for elementLen := maxElementLen / 2; elementLen >= 1; elementLen /= 2 {
		// A plane of this element is two planes of the longer one.
		n *= 2
		c := planesChoice{planesMode: planesMode{elementLen: elementLen}}
		for j := range elementLen {
			s.addPlane(&c, j, n, addHistograms(&s.counts[j], &s.counts[j], &s.counts[j+elementLen]))
		}
		if !cheapest.clearlyBeats(c.bits) || elementLen == 1 && !s.worthPlanes(c.bits, cheapest.bits) {
			best = c
		}
		if c.bits < cheapest.bits {
			cheapest = c
		}
	}
	return best
}

// worthPlanes reports whether planes seem to save enough to be worth planning as well as
// plain blocks: a fortieth of the window, or an eighth of its plain size. A smaller saving
// is usually an illusion, since plain blocks can follow changes within the window.
func (s *sampler) worthPlanes(plainBits, planesBits int) bool {
	return plainBits-planesBits > min(8*s.windowLen/40, plainBits/8)
}

// addPlane adds to c the estimate for plane j, of which the sample has n bytes.
func (s *sampler) addPlane(c *planesChoice, j, n int, counted summary) {
	planeLen := s.windowLen / c.elementLen
	bits := sampleBits(n, counted)
	// A code gains next to nothing on a plane whose entropy is within 1% of random
	// bytes', but only a fair sample can show that.
	c.noise[j] = n >= 256 && bits > 8*n-8*n/100
	bits = int(int64(bits)*int64(planeLen)/int64(n)) + headerBits(counted.distinct)
	c.bits += min(bits, 8*planeLen)
}

// beatsPlain reports whether plain coding of the window is very unlikely to take as
// few as n bytes, which spares the encoder from counting the window to find out. Plain
// coding gets every advantage: a code for each piece of the sample, no headers, and 2%
// off its size. Where the pieces differ, the sample may have hit too many dear ones, so
// two of them are taken to be as cheap as the cheapest.
func (s *sampler) beatsPlain(n int, scratch *workspace) bool {
	if n += n / 50; n >= s.windowLen || len(s.sample) < minPieces*pieceLen {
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
	return 8*int64(n)*int64(len(s.sample)) < int64(total-2*(most-least))*int64(s.windowLen)
}

// sampleBits estimates the bits that n bytes take, at the entropy of the data that
// they were sampled from.
//
// A sample's own entropy is lower than that of its source. Miller and Madow's
// correction adds 1/(2 ln 2) bits for each distinct symbol but one. It falls short
// when most symbols are seen only once or twice, so it is raised by a factor that is
// fitted to uniform bytes.
func sampleBits(n int, counted summary) int {
	d := int64(counted.distinct)
	correction := (d - 1) * 72 * (10*int64(n)*int64(n) + 19*d*d) / (1000 * int64(n) * int64(n))
	return entropyBits(n, counted.sumXLogX) + int(correction)
}
