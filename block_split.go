package huffman

// This file counts or samples a window, and cuts it into spans.

// A splitter decides where blocks end, and is the encoder's first pass. It counts or
// samples each chunk of a window, and joins neighbouring chunks unless giving
// each its own code would save more than a second block costs.
//
// It joins them in the order of a merge sort, so that it compares stretches of like
// size. Adding one chunk at a time would miss a slow drift in the data, because no
// single chunk saves enough to pay for a header.
//
// All its arithmetic is in integers, so that every platform makes the same choices.
type splitter struct {
	spans []*span // the first n are in use, and the rest are spare
	n     int
	mixed []*span // the result of splitBySample
}

// A span is a stretch of data and its histogram.
type span struct {
	data  []byte
	start int // the offset of data in what was split
	scope
	basis  basis
	counts histogram
	summary
	cost int // an estimate in bits, for a block of its own
}

// chunkLen is the distance between the places where a block may end.
const chunkLen = 8 << 10

// split returns the spans of data's blocks or parts, with counts of the given basis. They stay
// valid through later calls, until release.
func (s *splitter) split(data []byte, in scope, b basis, w *workspace) []*span {
	first := s.n
	s.add(data[:len(data):len(data)], 0, in, b, w)
	return s.spans[first:s.n]
}

// release makes all spans spare, and drops their references to the data.
func (s *splitter) release() {
	for _, span := range s.spans {
		span.data = nil
	}
	s.n = 0
}

// add appends the spans of data, which has the offset start.
func (s *splitter) add(data []byte, start int, in scope, b basis, w *workspace) {
	chunks := (len(data) + chunkLen - 1) / chunkLen
	if chunks < 2 {
		chunk := s.spare()
		chunk.start, chunk.basis = start, b
		chunk.setChunk(data, in, w)
		s.n++
		return
	}
	half := (chunks + 1) / 2 * chunkLen
	s.add(data[:half], start, in, b, w)
	seam := s.n
	s.add(data[half:], start+half, in, b, w)

	// Only the two spans that meet at the seam are still candidates for joining.
	left, right, joined := s.spans[seam-1], s.spans[seam], s.spare()
	joined.start, joined.basis = left.start, b
	joined.set(left.data[:len(left.data)+len(right.data)], in, &left.counts, &right.counts)
	if in.unsplit || joined.cost <= left.cost+right.cost+setupCharge(left, right, joined) {
		copy(s.spans[seam:], s.spans[seam+1:s.n])
		s.spans[seam-1], s.spans[s.n-1], s.spans[s.n] = joined, left, right
		s.n--
	}
}

// spare returns the first span that is not in use.
func (s *splitter) spare() *span {
	if s.n == len(s.spans) {
		s.spans = append(s.spans, new(span))
	}
	return s.spans[s.n]
}

var noCounts histogram

// set makes s the span of data, whose counts are the sums of a and b.
func (s *span) set(data []byte, in scope, a, b *histogram) {
	s.setCounted(data, in, addHistograms(&s.counts, a, b))
}

// setCounted is set for a span that has its counts already.
func (s *span) setCounted(data []byte, in scope, counts summary) {
	const framingBits = 8 * (5 + checksumLen)
	s.data, s.scope, s.summary, s.cost = data, in, counts, framingBits
	switch {
	case s.maybeSparse():
		s.cost += min(s.sparseBits(), s.huffmanBits())
	case s.distinct != 1:
		s.cost += min(s.huffmanBits()+8*minSaving(len(data)), 8*len(data))
	}
}

// setupCharge returns how many bits two blocks must save over one, to be worth the
// time that the writer and the reader spend on a second code. That time grows with
// the number of symbols that are in both codes. It is most of the time that a short
// block takes, so short blocks are charged more. So are sampled ones, which are quicker to
// write. Their two samples also seem to save some bits just by chance.
func setupCharge(left, right, joined *span) int {
	const shortLen = 32 << 10
	bits := 200 + 2*(left.distinct+right.distinct-joined.distinct)
	switch {
	case joined.basis == sampled:
		return 3*bits + joined.sampleError(1)
	case len(joined.data) <= shortLen:
		return 3 * bits
	}
	return bits
}

// huffmanBits estimates the size of s's canonical header and codewords from the
// entropy of its counts. The estimate is a little low.
func (s *span) huffmanBits() int {
	size, most := len(s.data), int(s.maxCount)
	if 2*most <= size {
		return headerBits(s.distinct) + entropyBits(size, s.sumXLogX)
	}
	// Entropy would give the commonest symbol less than a bit, but it gets a one-bit
	// codeword. The rest share the other half of the tree, so each costs one bit plus
	// its entropy among them.
	return headerBits(s.distinct) + size + entropyBits(size-most, s.sumXLogX-xLogX(s.maxCount))
}

// headerBits estimates the size of a canonical header for that many symbols.
func headerBits(distinct int) int { return 80 + 3*distinct }

// entropyBits returns the entropy of n bytes, given the sum of xLogX over their counts.
func entropyBits(n int, sum uint64) int {
	return int(max(int64(xLogX(uint32(n))-sum), 0) >> logScale)
}

// There are two ways to find a span's counts: from every byte, or from a sample.
//
// Counting every byte takes over a third of the encoder's time, and a long span's sample gives
// nearly the same code. So by default the splitter first cuts a window by its sample. Each span
// then gets as much more sampling as it needs, and a scan for the symbols that the sample missed.
// Where that would not pay, the data is counted and split again.
//
// A plan that comes from a sample has only an estimate of its length. So its codewords are written
// at once, on trial. If they pass maxSampledLen, the span too is counted and split again.

// A basis says where a span's counts come from.
type basis uint8

const (
	counted      basis = iota // they are exact
	sampled                   // they are estimates
	sampledNoise              // they are estimates, by which the span is not worth coding
)

const (
	// minSampledLen is the shortest span that keeps the counts of its sample. Short spans mark
	// where the data changes, and exact counts place the ends of blocks better there.
	minSampledLen = 3 * chunkLen

	// A sample may be expected to add 1/lossShare to a span's size. Most add far less, since
	// they grow by whole rounds.
	lossShare = 256

	// With the symbols that it missed, it may be expected to add 1/maxLossShare.
	maxLossShare = lossShare / 3

	// maxRounds is the most rounds of sampling that are quicker, with the scan, than counting.
	maxRounds = 4

	// A payload may pass its estimate by 1/excessShare. The smallest samples are off by about
	// a third of that by chance.
	excessShare = 32

	// A sample with over manySymbols symbols has probably missed most of the others only by
	// chance. So they all get codewords, and there is no scan.
	manySymbols = 128
)

// mayApproximate reports whether the blocks of a window may give up a little size for speed, by
// sampled counts and by flatter codes.
func (o *blockOptions) mayApproximate(window []byte) bool {
	return !o.optimal && o.header == HeaderCanonical && len(window) >= minFlattenedWindow
}

// splitWindow returns the spans of a whole window. It does not sample for a layout, fields or a
// shared tree, whose kinds need exact counts.
func (e *blockEncoder) splitWindow(window []byte, in scope) []*span {
	if !e.mayApproximate(window) || e.rearranges() || e.shared != nil {
		return e.splitter.split(window, in, counted, &e.workspace)
	}
	return e.splitter.splitBySample(window, in, &e.workspace)
}

// splitBySample is split for spans of any basis. Its result is valid until the next such call.
func (s *splitter) splitBySample(data []byte, in scope, w *workspace) []*span {
	s.mixed = s.mixed[:0]
	done := 0
	countUpTo := func(end int) {
		if done < end {
			s.mixed = append(s.mixed, s.split(data[done:end], in, counted, w)...)
		}
	}
	for _, span := range s.split(data, in, sampled, w) {
		if span.finishSample() {
			countUpTo(span.start)
			s.mixed, done = append(s.mixed, span), span.start+len(span.data)
		}
	}
	countUpTo(len(data))
	return s.mixed
}

// setChunk makes s the span of one chunk, which it counts or samples as s.basis says.
func (s *span) setChunk(chunk []byte, in scope, w *workspace) {
	if s.basis == counted {
		a, b := w.buffers(len(chunk), 0)
		s.setCounted(chunk, in, summarise(&s.counts, chunk, a, b))
		return
	}
	var more histogram
	s.counts = histogram{}
	sample(&s.counts, &more, chunk, s.start/tileLen, 0)
	s.set(chunk, in, &s.counts, &more)
}

// sampleError returns about how many bits too low the entropy of s is, if its counts come from
// that many rounds of sampling. Their code also takes that many bits more than the best one.
//
// A sample's entropy is too low by 1/(2 ln 2), or nearly 3/4, of a bit for each of its symbols
// (Miller, 1955). The bytes that were left out multiply that.
func (s *span) sampleError(rounds int) int {
	return 3 * s.distinct * (sampleStep - rounds) / (4 * rounds)
}

// finishSample takes a span with the counts of one round, and makes it fit for planning. It reports
// false if the span had better be counted.
func (s *span) finishSample() bool {
	size, bits := len(s.data), s.huffmanBits()
	if size < minSampledLen || s.isUneven() {
		return false
	}
	if bits+s.sampleError(1) >= 8*size-8*size/lossShare {
		s.basis = sampledNoise
		return true
	}
	if s.distinct == 1 { // if the scan finds no other symbol, this is a run and its count is exact
		s.addMissed(1)
		s.basis = counted
		return s.distinct == 1
	}
	rounds := 1
	for s.sampleError(rounds) > bits/lossShare {
		if rounds++; rounds > maxRounds {
			return false
		}
	}
	s.addRounds(rounds)
	s.addMissed(rounds)
	return s.sampleError(rounds) <= bits/maxLossShare // the scan may have found many more symbols
}

// isUneven reports whether a sample would place the ends of s's blocks badly. That is so if s is
// nearly all one symbol, since the sample then has too few of the others. It is also so if s is
// largely runs of bytes or of small numbers. Its chunks then really differ, but by no more than
// the splitter puts down to chance.
func (s *span) isUneven() bool {
	size, most := len(s.data), int(s.maxCount)
	if 2*most > size {
		return s.distinct > 1 && size-most < size/16
	}
	const probes = 64
	runs := 0
	for i := range uint32(probes) {
		at := int(uint64(i*0x9e3779b1) * uint64(size-8) >> 32) // the golden ratio spreads them out
		if word := load8(s.data, at); uint32(word) == uint32(word>>32) {
			runs++
		}
	}
	return runs > probes/3
}

// addRounds samples s again, up to that many rounds in all, and makes its counts their mean.
// It rounds up, so that no symbol is lost and the counts add up to at least the size.
func (s *span) addRounds(rounds int) {
	if rounds == 1 {
		return
	}
	var more histogram
	for round := 1; round < rounds; round++ {
		sample(&s.counts, &more, s.data, s.start/tileLen, round)
	}
	const one = 1 << 32 // multiplying by a fraction is quicker than dividing
	share := one / uint64(rounds)
	for i, n := range &more {
		s.counts[i] = uint32((uint64(s.counts[i]+n)*share + one - 1) / one)
	}
}

// addMissed gives a count to every symbol of s that has none. It is a quarter of what one byte of
// the sample stands for.
func (s *span) addMissed(rounds int) {
	rare := uint32(sampleStep / 4 / rounds)
	if s.distinct > manySymbols {
		for i, n := range &s.counts {
			s.counts[i] = max(n, rare)
		}
	} else {
		addMissing(&s.counts, s.data, rare)
	}
	s.set(s.data, s.scope, &s.counts, &noCounts)
}

// maxSampledLen returns the longest payload to accept for size bytes, given its estimated length.
// With any more, either the sample was misleading or the data had better be stored.
func maxSampledLen(estimate, size int) int {
	return min(estimate+estimate/excessShare, size-minSaving(size)-maxDescriptorLen)
}
