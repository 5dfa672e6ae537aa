package huffman

// A splitter decides where blocks end, and is the encoder's first pass. It counts
// a window chunk by chunk, and joins each chunk to the block so far unless a code
// of its own would save more than a new block costs.
//
// All its arithmetic is in integers, so that every platform decides alike.
type splitter struct {
	tallies [3]tally
	block   *tally // the block so far
	chunk   *tally // the chunk after it; empty unless it is to start the next block
	joined  *tally
}

// A tally is the counts of some bytes, and what follows from them.
type tally struct {
	counts histogram
	size   int
	weight
}

const (
	// chunkLen is the step between the places where a block may end.
	chunkLen = 8 << 10

	// A chunk takes in a shorter remainder than this, so that only the last block
	// of a stream or before a Flush can be smaller.
	minChunkLen = minBlockSize
)

// next returns the tally of the block that starts src. Until src is used up, each
// call must get what the call before left over.
func (s *splitter) next(src []byte, w *workspace) *tally {
	if s.block == nil {
		s.block, s.chunk, s.joined = &s.tallies[0], &s.tallies[1], &s.tallies[2]
	}
	if s.chunk.size == 0 {
		s.chunk.countChunk(src, w)
	}
	s.block, s.chunk = s.chunk, s.block
	for s.block.size < len(src) {
		s.chunk.countChunk(src[s.block.size:], w)
		s.joined.size = s.block.size + s.chunk.size
		s.joined.weight = weigh(&s.joined.counts, &s.block.counts, &s.chunk.counts)
		if s.joined.cost() > s.block.cost()+s.chunk.cost() {
			return s.block
		}
		s.block, s.joined = s.joined, s.block
	}
	s.chunk.size = 0
	return s.block
}

var noCounts histogram

// countChunk sets t from the first chunk of src.
func (t *tally) countChunk(src []byte, w *workspace) {
	if t.size = len(src); t.size >= chunkLen+minChunkLen {
		t.size = chunkLen
	}
	a, b := w.buffers(t.size, 0)
	count(&t.counts, src[:t.size], a, b)
	t.weight = weigh(&t.counts, &t.counts, &noCounts)
}

// cost estimates the price in bits of making a block of t: its size, and a charge
// for the time that each end spends setting up a code.
func (t *tally) cost() int {
	const frameBits = 8 * (5 + checksumLen)
	if t.distinct == 1 {
		return frameBits + setupBits
	}
	return frameBits + min(t.codedBits()+setupBitsPerSymbol*t.distinct, 8*t.size) + setupBits
}

const (
	setupBits          = 200
	setupBitsPerSymbol = 2
)

// codedBits estimates the size of t's canonical header and words, a little low.
func (t *tally) codedBits() int {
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
