package huffman

import (
	"encoding/binary"
	"hash/crc32"
)

// A stream is a signature followed by blocks. A block is a descriptor, a payload and
// a checksum. This file holds the descriptor and the CRC.
// docs/format.md defines every byte.

const (
	minBlockSize     = 4 << 10 // the smallest value for WithBlockSize
	defaultBlockSize = 128 << 10
	maxBlockSize     = 4 << 20

	maxDescriptorLen = 1 + 2*3
	minBlockLen      = 1 + checksumLen // the length of an empty block
	maxBlockLen      = maxDescriptorLen + maxBlockSize + checksumLen
)

const errPivoted violation = "a block without codewords is marked as pivoted"

// A descriptor says how a payload is coded and how long it is. It is written as a
// tag byte, the size and, unless the kind implies it, the payload's length.
type descriptor struct {
	kind       kind
	pivoted    bool // the codewords are in pivoted order, not serial
	last       bool // the block ends its stream
	size       int  // of the decoded data
	payloadLen int
}

// The fields of a descriptor's tag.
const (
	tagKind       = 0x0f
	tagWidthShift = 4 // two bits give the width in bytes of each number that follows
	tagPivoted    = 0x40
	tagLast       = 0x80
)

// hasLength reports whether a descriptor gives the payload's length. Kinds yet to
// be defined do, so that a reader can step over their blocks and verify them.
func (k kind) hasLength() bool { return k > kindRun }

// numberWidth returns how many bytes a descriptor with that size gives each number.
func numberWidth(size int) int {
	switch {
	case size > 0xffff:
		return 3
	case size > 0xff:
		return 2
	}
	return min(size, 1)
}

func (k kind) descriptorLen(width int) int {
	if k.hasLength() {
		return 1 + 2*width
	}
	return 1 + width
}

// descriptorLen returns the length of the descriptor that starts with tag.
func descriptorLen(tag byte) int {
	return kind(tag & tagKind).descriptorLen(int(tag >> tagWidthShift & 3))
}

// len returns the length of the descriptor itself.
func (d *descriptor) len() int { return d.kind.descriptorLen(numberWidth(d.size)) }

// partLen returns the length of the descriptor and its payload.
func (d *descriptor) partLen() int { return d.len() + d.payloadLen }

// blockLen returns the length of the descriptor, its payload and a checksum.
func (d *descriptor) blockLen() int { return d.partLen() + checksumLen }

func (d *descriptor) append(dst []byte) []byte {
	width := numberWidth(d.size)
	tag := byte(d.kind) | byte(width)<<tagWidthShift
	if d.pivoted {
		tag |= tagPivoted
	}
	if d.last {
		tag |= tagLast
	}
	dst = append(dst, tag)
	numbers := uint64(d.size) | uint64(d.payloadLen)<<(8*width)
	for range d.len() - 1 {
		dst, numbers = append(dst, byte(numbers)), numbers>>8
	}
	return dst
}

// parse reads and checks the descriptor at the start of b, which must hold all of it.
// The rules are those of docs/format.md, "Block".
func (d *descriptor) parse(b []byte) error {
	tag := b[0]
	var numbers uint64
	for i, digit := range b[1:descriptorLen(tag)] {
		numbers |= uint64(digit) << (8 * i & 63)
	}
	width := int(tag >> tagWidthShift & 3)
	d.kind, d.pivoted, d.last = kind(tag&tagKind), tag&tagPivoted != 0, tag&tagLast != 0
	d.size, d.payloadLen = int(numbers&(1<<(8*width)-1)), int(numbers>>(8*width))
	switch d.kind {
	case kindStored:
		d.payloadLen = d.size
	case kindRun:
		d.payloadLen = 1
	}
	switch {
	case width != numberWidth(d.size):
		return violation("a block's size is not in its shortest form")
	case d.size > maxBlockSize:
		return violation("a block is over 4 MiB")
	case d.payloadLen > d.size:
		return violation("a payload is larger than its decoded block")
	case d.size == 0 && !d.last:
		return violation("an empty block is not the last")
	case d.pivoted && !d.kind.hasLength():
		return errPivoted
	}
	return nil
}

const checksumLen = 4

const errChecksum violation = "the block's checksum does not match"

var noTreeCRC = newCRCStart(nil)

// A checksummer computes the CRCs of blocks. It exists to hold a few bytes that
// would otherwise be allocated on every call.
type checksummer struct {
	scratch [vectorLen]byte
}

// sum returns the CRC of a block's descriptor and payload. It also covers the shared
// tree, if the block uses one, and the offset of the block's data in the stream's
// (docs/format.md, "Checksum").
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
