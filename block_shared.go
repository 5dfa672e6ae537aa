package huffman

import (
	"encoding/binary"
	"fmt"
)

// A shared payload is the ID of a tree that both ends know, and then codewords. Its
// number differs from every other kind's in two bits, so that one flipped bit never
// makes a block seem to need a tree.
const kindShared kind = 12

const treeIDLen = 2

// minPivotedShared is the least data that is written in pivoted order. It is higher
// than minPivoted because a shared tree's serial tables are already built.
const minPivotedShared = 1 << 10

type sharedCoder struct{}

func (sharedCoder) plan(e *blockEncoder, s *span) *plan {
	if e.shared == nil || s.distinct < 2 {
		return nil
	}
	bits, ok := e.shared.cost(&s.counts)
	if !ok {
		return nil
	}
	p := e.newPlan(kindShared, s.data, treeIDLen+bytesFor(bits))
	p.shared, p.pivoted = e.shared, len(s.data) >= minPivotedShared
	// Building a code takes most of a short message's time, so skip that where the
	// code is unlikely to pay for its header.
	p.final = 8*treeIDLen+bits <= s.huffmanBits()
	return p
}

func (sharedCoder) appendPayload(e *blockEncoder, dst []byte, p *plan) []byte {
	s, codewordsLen := p.shared, p.payloadLen-treeIDLen
	dst = binary.LittleEndian.AppendUint16(dst, s.id)
	if p.pivoted {
		return appendPivoted(dst, p.data, &s.shape, &s.ranking, codewordsLen, &e.workspace)
	}
	return appendSerial(dst, p.data, &s.tree.table, codewordsLen)
}

func (sharedCoder) maxSize(payloadLen int) int { return 8 * payloadLen }

func (sharedCoder) decode(d *blockDecoder, dst []byte, p part) error {
	switch s, codewords := p.shared, p.payload[treeIDLen:]; {
	case s.shape.root.isLeaf():
		return errIncomplete // a lone symbol belongs in a run
	case p.pivoted:
		return decodePivoted(dst, d.withSlack(codewords), &s.shape, &d.workspace)
	default:
		return decodeSerial(dst, codewords, s.tree.lookupTable())
	}
}

// verifyShared checks that the decoder has the tree that b names, and that b's
// checksum, which covers the tree, matches.
func (d *blockDecoder) verifyShared(b *block) error {
	if b.payloadLen < treeIDLen {
		return b.at.corrupt(errHeaderTruncated)
	}
	switch id := binary.LittleEndian.Uint16(b.payload); {
	case d.shared == nil:
		return b.at.error(ErrWrongTree, fmt.Sprintf("the block needs tree %04x, and none was given", id))
	case d.shared.id != id:
		return b.at.error(ErrWrongTree, fmt.Sprintf("the block needs tree %04x, not %04x", id, d.shared.id))
	case !d.checksumMatches(b, d.shared):
		return b.at.corrupt(errChecksum)
	}
	b.shared = d.shared
	return nil
}
