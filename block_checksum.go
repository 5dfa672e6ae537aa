package huffman

import (
	"encoding/binary"
	"hash/crc32"
)

const checksumLen = 4

const errChecksum violation = "the block's checksum does not match"

// A checksummer computes the CRCs of blocks. It exists to hold a few bytes that
// would otherwise be allocated on every call.
type checksummer struct {
	scratch [vectorLen]byte
}

// sum returns the CRC of a block's descriptor and payload. It also covers the shared
// tree, if the block uses one, and the offset of the block's data in the stream's.
func (c *checksummer) sum(shared *sharedTree, offset int64, part []byte) uint32 {
	var crc uint32
	if shared != nil {
		crc = shared.fingerprintCRC
	}
	crc = crc32.Update(crc, ieee, binary.LittleEndian.AppendUint64(c.scratch[:0], uint64(offset)))
	return updateCRC(crc, part, &c.scratch)
}
