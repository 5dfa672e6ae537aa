package huffman

// A sparse payload takes the commonest byte out of the data. It holds that byte, a
// bitmap of where the others are, and those other bytes.
//
// The bitmap is coded as bytes, so one codeword stands for eight positions. That
// passes Huffman coding's floor of a bit for each symbol, and also gains from any
// clustering of the other bytes. A bitmap that is mostly zeros can be sparse in turn.
const kindSparse kind = 5

const (
	errSparseTooDeep violation = "a sparse part is nested too deep, or among the other bytes"
	errBitmapPadding violation = "the bitmap's padding bits are not zero"
)

type sparseCoder struct{}

// maybeSparse reports whether s is worth trying as sparse. Where the commonest byte is
// under 70% of the data, its one-bit codeword wastes too little to pay for the time.
func (s *span) maybeSparse() bool {
	const minLen = 32 // for less, the parts' descriptors outweigh any gain
	return s.depth < maxSparseDepth && len(s.data) >= minLen && s.distinct > 1 && 10*int(s.maxCount) >= 7*len(s.data)
}

// sparseBits estimates the size of s's sparse payload.
func (s *span) sparseBits() int {
	const overheadBits, bitsPerSymbol = 400, 3
	return entropyBits(len(s.data), s.sumXLogX) + overheadBits + bitsPerSymbol*s.distinct
}

func (sparseCoder) plan(e *blockEncoder, s *span) *plan {
	if !s.maybeSparse() {
		return nil
	}
	common := e.arena.take(1)
	for common[0] = 0; s.counts[common[0]] != s.maxCount; {
		common[0]++
	}
	bitmap, others := e.arena.take(bytesFor(len(s.data))), e.arena.take(len(s.data)-int(s.maxCount))
	extractOthers(bitmap, others, s.data, common[0])

	parts := e.planSection(bitmap, scope{isPart: true, depth: s.depth + 1})
	parts.join(e.planSection(others, scope{isPart: true, depth: noSparse}))
	p := e.newPlan(kindSparse, s.data, len(common)+parts.len)
	p.fields, p.parts = common, parts.first
	// A shared tree needs no header, so it may still do better.
	p.final = 8*p.payloadLen <= s.huffmanBits() && (e.shared == nil || s.isPart)
	return p
}

func (sparseCoder) appendPayload(e *blockEncoder, dst []byte, p *plan) []byte {
	return e.appendParts(dst, p)
}

func (sparseCoder) maxSize(int) int { return maxBlockSize }

func (sparseCoder) decode(d *blockDecoder, dst []byte, p part) error {
	switch {
	case p.pivoted:
		return errPivoted
	case p.depth == maxSparseDepth:
		return errSparseTooDeep
	case len(p.payload) == 0:
		return errRunsOut
	}
	defer d.arena.release(d.arena.used)
	bitmap := d.arena.take(bytesFor(len(dst)))
	rest, err := d.decodeSection(bitmap, p.payload[1:], p.depth+1)
	if err != nil {
		return err
	}
	if used := len(dst) % 8; used != 0 && bitmap[len(bitmap)-1]>>used != 0 {
		return errBitmapPadding
	}
	others := d.arena.take(countOnes(bitmap, 0, len(dst)))
	if rest, err = d.decodeSection(others, rest, noSparse); err != nil {
		return err
	}
	if len(rest) > 0 {
		return errPartsToSpare
	}
	mergeExactly(dst, bitmap, 0, p.payload[0], nil, others, nil)
	return nil
}
