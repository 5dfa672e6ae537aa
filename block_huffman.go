package huffman

import "math/bits"

// These payloads are a header that gives the block's own code, and then codewords.
// The two kinds differ only in the form of the header.
const (
	kindCanonical kind = 2
	kindTree      kind = 3
)

// minPivoted is the least data that is written in pivoted order. For less, the work
// at each node of the tree cancels the gain.
const minPivoted = 64

type huffmanCoder struct{ header Header }

// A blockCode is the code that a block has for itself.
type blockCode struct {
	shape  shape
	header []byte
}

// plan builds the optimal code for s. No codeword can pass the format's limit of 32
// bits: that takes a count of over 9 million, the 35th Fibonacci number, and no block
// is so large.
func (c huffmanCoder) plan(e *blockEncoder, s *span) *plan {
	if c.header != e.header || s.distinct < 2 {
		return nil
	}
	code, k := e.codes.next(), kindCanonical
	bits := e.builder.build(&s.counts, s.distinct)
	code.shape.setGrouped(&e.builder.lengths)
	if c.header == HeaderCanonical {
		code.header = appendCanonicalHeader(code.header[:0], &e.builder.lengths)
	} else {
		code.shape.assignCodewords(&e.table)
		code.header, k = appendTreeHeader(code.header[:0], &e.table), kindTree
	}
	p := e.newPlan(k, s.data, len(code.header)+bytesFor(bits))
	p.code, p.pivoted = code, len(s.data) >= minPivoted
	return p
}

func (huffmanCoder) appendPayload(e *blockEncoder, dst []byte, p *plan) []byte {
	s, codewordsLen := &p.code.shape, p.payloadLen-len(p.code.header)
	dst = append(dst, p.code.header...)
	if p.pivoted {
		e.ranking.set(s)
		return appendPivoted(dst, p.data, s, &e.ranking, codewordsLen, &e.workspace)
	}
	s.assignCodewords(&e.table)
	return appendSerial(dst, p.data, &e.table, codewordsLen)
}

func (huffmanCoder) maxSize(payloadLen int) int { return 8 * payloadLen }

func (c huffmanCoder) decode(d *blockDecoder, dst []byte, p part) error {
	n, err := c.readHeader(d, p.payload)
	if err != nil {
		return err
	}
	codewords := p.payload[n:]
	if p.pivoted {
		return decodePivoted(dst, codewords, &d.shape, &d.workspace)
	}
	// The lookup table gets about one entry for each byte of data, so that building
	// it never takes longer than using it.
	d.shape.assignCodewords(&d.table)
	d.lookup.set(&d.table, uint(min(int(d.shape.root.height), bits.Len(uint(len(dst))), maxLookupWidth)))
	return decodeSerial(dst, codewords, &d.lookup)
}

// readHeader sets d.shape from the header that starts payload, and returns the
// header's length. It refuses a code of one symbol, whose data belongs in a run.
func (c huffmanCoder) readHeader(d *blockDecoder, payload []byte) (n int, err error) {
	if c.header == HeaderTree {
		if n, err = parseTreeHeader(&d.shape, payload, maxStreamCodeLen); err == nil && d.shape.root.isLeaf() {
			err = errIncomplete
		}
		return n, err
	}
	if n, err = parseCanonicalHeader(&d.lengths, payload, maxStreamCodeLen); err != nil {
		return 0, err
	}
	if d.lengths.n == 1 {
		return 0, errIncomplete
	}
	d.shape.setGrouped(&d.lengths)
	return n, nil
}
