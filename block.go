package huffman

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
)

// A stream is a signature and then blocks. A block is a head, a payload and a
// checksum. See docs/format.md.

const (
	magic     = "\xf7H"
	version   = 1
	signature = magic + string(rune(version))

	minBlockSize     = 4 << 10 // the smallest value for WithBlockSize
	defaultBlockSize = 128 << 10
	maxBlockSize     = 4 << 20

	checksumLen = 4
	maxHeadLen  = 1 + 2*3
	minFrameLen = 1 + checksumLen // an empty block
)

// A kind says how a block's payload holds its data.
type kind uint8

const (
	kindStored    kind = 0
	kindRun       kind = 1  // one byte, repeated
	kindCanonical kind = 2  // a canonical header, then words
	kindTree      kind = 3  // a tree header, then words
	kindShared    kind = 12 // a tree ID, then words; two bit flips from any other kind
)

// hasLength reports whether a head gives the payload's length. Kinds yet to be
// defined do, so that their blocks can be skipped and verified.
func (k kind) hasLength() bool { return k > kindRun }

// The fields of a head's first byte.
const (
	tagKind       = 0x0f
	tagWidthShift = 4 // two bits: the number of bytes in each size
	tagPivoted    = 0x40
	tagLast       = 0x80
)

// A head describes a block.
type descriptor struct {
	kind       kind
	pivoted    bool
	last       bool
	size       int // decoded
	payloadLen int
}

// widthOf returns how many bytes a head gives to each size.
func widthOf(size int) int {
	switch {
	case size > 0xffff:
		return 3
	case size > 0xff:
		return 2
	}
	return min(size, 1)
}

func (k kind) headLen(width int) int {
	if k.hasLength() {
		return 1 + 2*width
	}
	return 1 + width
}

// headLen returns the length of the head that starts with tag.
func headLen(tag byte) int { return kind(tag & tagKind).headLen(int(tag >> tagWidthShift & 3)) }

func (h *descriptor) tag() byte {
	tag := byte(h.kind) | byte(widthOf(h.size))<<tagWidthShift
	if h.pivoted {
		tag |= tagPivoted
	}
	if h.last {
		tag |= tagLast
	}
	return tag
}

// frameLen returns the length of the whole block.
func (h *descriptor) frameLen() int {
	return h.kind.headLen(widthOf(h.size)) + h.payloadLen + checksumLen
}

// payload returns that part of the whole block.
func (h *descriptor) payload(frame []byte) []byte {
	end := len(frame) - checksumLen
	return frame[end-h.payloadLen : end]
}

func (h *descriptor) append(dst []byte) []byte {
	tag := h.tag()
	dst = append(dst, tag)
	sizes := uint64(h.size) | uint64(h.payloadLen)<<(8*widthOf(h.size))
	for range headLen(tag) - 1 {
		dst, sizes = append(dst, byte(sizes)), sizes>>8
	}
	return dst
}

// parse reads and checks the head at the start of b, which must hold all of it.
func (h *descriptor) parse(b []byte) error {
	tag := b[0]
	var sizes uint64
	for i, digit := range b[1:headLen(tag)] {
		sizes |= uint64(digit) << (8 * i & 63)
	}
	width := int(tag >> tagWidthShift & 3)
	*h = descriptor{
		kind:       kind(tag & tagKind),
		pivoted:    tag&tagPivoted != 0,
		last:       tag&tagLast != 0,
		size:       int(sizes & (1<<(8*width) - 1)),
		payloadLen: int(sizes >> (8 * width)),
	}
	switch h.kind {
	case kindStored:
		h.payloadLen = h.size
	case kindRun:
		h.payloadLen = 1
	}
	switch {
	case width != widthOf(h.size):
		return violation("a block's size is not in its shortest form")
	case h.size > maxBlockSize:
		return violation("a block is over 4 MiB")
	case h.payloadLen > h.size:
		return violation("a payload is larger than its decoded block")
	case h.size == 0 && !h.last:
		return violation("an empty block is not the last")
	case h.pivoted && !h.kind.hasLength():
		return violation("a block without code words is marked as pivoted")
	}
	return nil
}

// A checksummer computes block checksums. It exists to hold a few bytes that
// would otherwise be allocated on every call.
type checksummer struct {
	scratch [vectorLen]byte
}

// sum covers a shared tree's fingerprint if seed is its checksum, then the offset
// of the block's data in the decoded stream, then its head and payload.
func (c *checksummer) sum(seed uint32, offset int64, block []byte) uint32 {
	place := binary.LittleEndian.AppendUint64(c.scratch[:0], uint64(offset))
	return updateCRC(crc32.Update(seed, ieee, place), block, &c.scratch)
}

// A cursor is a position between the blocks of a stream that is being read.
type cursor struct {
	encoded int64 // bytes of the stream before it
	decoded int64 // bytes of data before it
}

// checkSignature checks the first bytes of a stream, of which b holds all or as
// many as there are, and returns the position of the first block.
func checkSignature(b []byte) (cursor, error) {
	if n := min(len(b), len(magic)); string(b[:n]) != magic[:n] {
		return cursor{}, errorAt(ErrFormat, 0, "the stream's signature is missing")
	}
	if len(b) < len(signature) {
		return cursor{}, cursor{}.cut(len(b))
	}
	if v := b[len(magic)]; v != version {
		return cursor{}, errorAt(ErrUnsupported, int64(len(magic)), fmt.Sprintf("format version %d", v))
	}
	return cursor{encoded: int64(len(signature))}, nil
}

// readHead parses the head of the block at c, of which b holds all or as much as
// there is, and checks that the stream stays within limit decoded bytes.
func (c cursor) readHead(h *descriptor, b []byte, limit int64) error {
	if len(b) < minFrameLen || len(b) < headLen(b[0]) {
		return c.cut(len(b))
	}
	if err := h.parse(b); err != nil {
		return c.corrupt(err)
	}
	if int64(h.size) > limit-c.decoded {
		return errorAt(ErrTooLarge, c.encoded, fmt.Sprintf("the stream passes the limit of %d bytes; see WithMaxSize", limit))
	}
	return nil
}

// past returns the position after the block at c.
func (c cursor) past(h *descriptor) cursor {
	return cursor{c.encoded + int64(h.frameLen()), c.decoded + int64(h.size)}
}

// cut reports a stream that ends only n bytes after c.
func (c cursor) cut(n int) error {
	return errorAt(errTruncated, c.encoded+int64(n), "the stream is cut short")
}

// corrupt reports a flaw in the block at c.
func (c cursor) corrupt(cause error) error {
	return errorAt(ErrCorrupt, c.encoded, cause.Error())
}

// A scanner steps through the blocks of a stream that is all of src.
type scanner struct {
	src   []byte
	limit int64

	at         cursor // the current block; after the last, the end
	descriptor descriptor
	frame      []byte
	err        error
}

// next moves to the next block. It reports false on an error, and once at the end.
func (s *scanner) next() bool {
	switch {
	case s.err != nil:
	case s.frame == nil:
		s.at, s.err = checkSignature(s.src)
	default:
		s.at = s.at.past(&s.descriptor)
	}
	if s.err != nil {
		return false
	}
	rest := s.src[s.at.encoded:]
	if s.descriptor.last {
		if len(rest) > 0 {
			s.err = s.at.corrupt(errTrailing)
		}
		return false
	}
	if s.err = s.at.readHead(&s.descriptor, rest, s.limit); s.err != nil {
		return false
	}
	n := s.descriptor.frameLen()
	if len(rest) < n {
		s.err = s.at.cut(len(rest))
		return false
	}
	s.frame = rest[:n]
	return true
}
