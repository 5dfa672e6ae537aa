package huffman

import (
	"encoding/binary"
	"slices"
)

// A streamBuilder makes a stream of the blocks that a blockEncoder writes. It does
// the little that must happen in order: the signature, the chain of checksums and
// the index.
type streamBuilder struct {
	format
	started  bool
	checksum uint32 // of the last block so far
	index    indexBuilder
}

func (s *streamBuilder) reset(f format) {
	s.format, s.started, s.checksum = f, false, f.chainStart()
	s.index.reset()
}

// appendBatch codes a batch with e, and appends all that it adds to the stream.
func (s *streamBuilder) appendBatch(dst []byte, e *blockEncoder, b batch) []byte {
	dst = s.appendStart(dst)
	start := len(dst)
	dst = e.appendBatch(dst, b)
	s.link(dst[start:], e.written)
	if b.last {
		dst = s.appendEnd(dst)
	}
	return dst
}

// buffer returns buf emptied, with room for b's blocks to be written in place.
func (b *batch) buffer(buf []byte) []byte {
	return slices.Grow(buf[:0], MaxEncodedLen(len(b.data))+slack)
}

// appendStart appends the signature, on the first call.
func (s *streamBuilder) appendStart(dst []byte) []byte {
	if s.started {
		return dst
	}
	s.started = true
	return append(dst, s.signature()...)
}

// link takes the stream's next blocks, and turns the CRC that ends each into its checksum.
func (s *streamBuilder) link(blocks []byte, descriptors []descriptor) {
	for i := range descriptors {
		d := &descriptors[i]
		field := blocks[d.partLen():]
		s.checksum = binary.LittleEndian.Uint32(field) + s.chainTerm(s.checksum)
		binary.LittleEndian.PutUint32(field, s.checksum)
		if s.indexed {
			s.index.add(d.indexEntry(s.checksum))
		}
		blocks = field[checksumLen:]
	}
}

// appendEnd appends the index, if the stream has one.
func (s *streamBuilder) appendEnd(dst []byte) []byte {
	if !s.indexed {
		return dst
	}
	return append(dst, s.index.bytes()...)
}
