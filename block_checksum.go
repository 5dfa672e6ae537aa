package huffman

import (
	"encoding/binary"
	"hash/crc32"
)

const checksumLen = 4

const errChecksum violation = "the block's checksum does not match"

var noTreeCRC = newCRCStart(nil)

// A checksummer computes the CRCs of blocks. It exists to hold a few bytes that
// would otherwise be allocated on every call.
type checksummer struct {
	scratch [vectorLen]byte
}

// sum returns the CRC of a block's descriptor and payload. It also covers the shared
// tree, if the block uses one, and the offset of the block's data in the stream's.
func (c *checksummer) sum(shared *sharedTree, offset int64, part []byte) uint32 {
	start := &noTreeCRC
	if shared != nil {
		start = &shared.crc
	}
	crc := start.firstBlock
	if offset != 0 {
		crc = crc32.Update(start.fingerprint, ieee, binary.LittleEndian.AppendUint64(c.scratch[:0], uint64(offset)))
	}
	return updateCRC(crc, part, &c.scratch)
}

// chainTerm returns what is added to a block's CRC to give its checksum, given the
// checksum of the block before. In version 2 that ties each block to all before it.
//
// The multiplier is odd, so a difference in one checksum reaches every later one.
// Integer arithmetic keeps such a difference from cancelling against a like one in
// the next CRC, as it could in the CRC's own arithmetic. And since the term is added
// last, blocks can be coded and verified in parallel.
func (f format) chainTerm(previous uint32) uint32 {
	if f.version == version1 {
		return 0
	}
	return previous * 0x9e3779b1
}

// chainStart returns what stands for the checksum before a stream's first block. It
// is the signature, so damage to that is noticed too.
func (f format) chainStart() uint32 {
	start := uint32(magic[0]) | uint32(magic[1])<<8 | uint32(f.version)<<16
	if f.indexed {
		start |= uint32(indexMarker[0]) << 24
	}
	return start
}
