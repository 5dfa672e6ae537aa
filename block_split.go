package huffman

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
