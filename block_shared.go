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
	if e.shared == nil || s.isPart || s.distinct < 2 {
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
		return decodePivoted(dst, codewords, &s.shape, &d.workspace)
	default:
		return decodeSerial(dst, codewords, s.tree.lookupTable())
	}
}

// treeID returns the ID of the tree that p needs, if it names one.
func (p *part) treeID() (id uint16, ok bool) {
	if p.kind != kindShared || len(p.payload) < treeIDLen {
		return 0, false
	}
	return binary.LittleEndian.Uint16(p.payload), true
}

// verifyShared sets b.shared to the tree that has b's ID and makes its CRC match.
func (d *blockDecoder) verifyShared(b *block) error {
	id, ok := b.treeID()
	if !ok {
		return b.at.corrupt(errHeaderTruncated)
	}
	candidates := d.trees.withID(id)
	if len(candidates) == 0 {
		return wrongTree(b.at, id, d.trees)
	}
	for _, b.shared = range candidates {
		if d.checksum.sum(b.shared, b.offset, b.bytes) == b.crc {
			return nil
		}
	}
	return b.at.corrupt(errChecksum)
}

func wrongTree(at position, id uint16, given treeSet) error {
	cause := fmt.Sprintf("the block needs tree %04x, ", id)
	switch len(given) {
	case 0:
		cause += "and none was given"
	case 1:
		cause += fmt.Sprintf("not %04x", given[0].id)
	default:
		cause += fmt.Sprintf("which is not among the %d given", len(given))
	}
	err := at.error(ErrWrongTree, cause)
	err.TreeID = id
	return err
}
