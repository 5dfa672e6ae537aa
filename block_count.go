package huffman

// This file has the two ways to find a span's counts: from every byte, or from a sample.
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
	if size < minSampledLen {
		return false
	}
	if bits+s.sampleError(1) >= 8*size-8*size/lossShare {
		s.basis = sampledNoise
		return true
	}
	rounds := 1
	for s.sampleError(rounds) > bits/lossShare {
		if rounds++; rounds > maxRounds {
			return false
		}
	}
	s.addRounds(rounds)

	seen := s.distinct
	s.addMissed(rounds)
	if seen == 1 { // this is a run, or there may be runs in it that only counting would find
		s.basis = counted
		return s.distinct == 1
	}
	return true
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
