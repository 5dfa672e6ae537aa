package huffman

import "encoding/binary"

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

// appendWindow codes a window with e, and appends all that it adds to the stream.
func (s *streamBuilder) appendWindow(dst []byte, e *blockEncoder, w window) []byte {
	dst = s.appendStart(dst)
	start := len(dst)
	dst = e.appendWindow(dst, w)
	s.link(dst[start:], e.written)
	if w.last {
		dst = s.appendEnd(dst)
	}
	return dst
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
