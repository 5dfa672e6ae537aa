package huffman

// A splitter decides where blocks end, and is the encoder's first pass. It counts
// a window in chunks, and joins neighbours unless a code each would save more than
// the second block costs.
//
// It joins in the order of a merge sort, so that it weighs like against like. Had
// it added one chunk at a time, no single chunk would outweigh a slow drift.
//
// All its arithmetic is in integers, so that every platform decides alike.
type splitter struct {
	tallies []*span // the first n are the blocks so far; the rest are spare
	n       int
}

// A tally is the counts of some bytes, and what follows from them.
type span struct {
	counts histogram
	size   int
	cost   int
	summary
}

const (
	// chunkLen is the step between the places where a block may end.
	chunkLen = 8 << 10

	// A chunk takes in a shorter remainder than this, so that only the last block
	// of a stream or before a Flush can be smaller.
	minChunkLen = minBlockSize
)

// split returns the tallies of src's blocks, which hold until the next call.
func (s *splitter) split(src []byte, w *workspace) []*span {
	s.n = 0
	s.add(src, w)
	return s.tallies[:s.n]
}

// add appends the blocks of src.
func (s *splitter) add(src []byte, w *workspace) {
	chunks := (len(src) + chunkLen - minChunkLen) / chunkLen
	if chunks < 2 {
		t := s.spare()
		a, b := w.buffers(len(src), 0)
		count(&t.counts, src, a, b)
		t.size, t.summary = len(src), addHistograms(&t.counts, &t.counts, &noCounts)
		t.cost = t.estimateCost()
		s.n++
		return
	}
	half := (chunks + 1) / 2 * chunkLen
	s.add(src[:half], w)
	seam := s.n
	s.add(src[half:], w)

	left, right, joined := s.tallies[seam-1], s.tallies[seam], s.spare()
	joined.size, joined.summary = left.size+right.size, addHistograms(&joined.counts, &left.counts, &right.counts)
	if joined.cost = joined.estimateCost(); joined.cost <= left.cost+right.cost+setupCharge(left, right, joined) {
		copy(s.tallies[seam:], s.tallies[seam+1:s.n])
		s.tallies[seam-1], s.tallies[s.n-1], s.tallies[s.n] = joined, left, right
		s.n--
	}
}

var noCounts histogram

func (s *splitter) spare() *span {
	if s.n == len(s.tallies) {
		s.tallies = append(s.tallies, new(span))
	}
	return s.tallies[s.n]
}

// estimateCost returns about how many bits a block of t takes.
func (t *span) estimateCost() int {
	const frameBits = 8 * (5 + checksumLen)
	if t.distinct == 1 {
		return frameBits
	}
	return frameBits + min(t.codedBits()+8*minSaving(t.size), 8*t.size)
}

// setupCharge returns what two blocks must save over one, in bits, to be worth the
// time that each end spends on a second code. That time grows with the symbols that
// both codes have, and is most of what a short block takes.
func setupCharge(left, right, joined *span) int {
	const shortLen = 32 << 10
	bits := 200 + 2*(left.distinct+right.distinct-joined.distinct)
	if joined.size <= shortLen {
		return 3 * bits
	}
	return bits
}

// minSaving is what a code must save to be used: over a tenth of a percent, since
// stored data is several times quicker at both ends.
func minSaving(size int) int { return size >> 10 }

// codedBits estimates the size of t's canonical header and words, a little low.
func (t *span) codedBits() int {
	const headerBits, headerBitsPerSymbol = 80, 3
	size, sum, bits := uint32(t.size), t.sum, 0
	if 2*t.most > size {
		// Entropy would give this symbol under a bit. It gets a whole one, and the
		// others share what starts with the other.
		size, sum, bits = size-t.most, sum-xLogX(t.most), t.size
	}
	bits += int(max(int64(xLogX(size)-sum), 0) >> logScale)
	return bits + headerBits + headerBitsPerSymbol*t.distinct
}
