package huffman

import (
	"encoding/binary"
	"slices"
)

// A blockEncoder turns windows of data into blocks. It keeps only options and
// memory from one window to the next, so it can code a stream's windows in any order.
type blockEncoder struct {
	blockOptions
	written []descriptor // of the last window's blocks

	splitter  splitter
	sampler   sampler
	arena     arena
	plans     stock[plan]
	codes     stock[blockCode]
	builder   builder
	table     codeTable
	ranking   ranking
	workspace workspace
	checksum  checksummer
}

// blockOptions are the options that decide how a window is coded.
type blockOptions struct {
	header Header
	layout Layout
	shared *sharedTree // or nil
}

// A window is the data that the encoder takes at once. No block crosses its ends.
type window struct {
	data   []byte // empty only if last
	offset int64  // in the stream's data
	last   bool
}

// appendWindow appends the blocks for w, and lists their descriptors in e.written.
// Each block ends with its bare CRC, which the stream must still chain. It may
// overwrite all of dst's spare capacity.
func (e *blockEncoder) appendWindow(dst []byte, w window) []byte {
	e.written = e.written[:0]
	for p := e.planWindow(w).first; p != nil; p = p.next {
		p.last = w.last && p.next == nil
		dst = e.appendBlock(dst, p, w.offset)
		w.offset += int64(p.size)
	}
	e.releasePlans()
	return dst
}

// appendBlock appends the block that p describes, whose data is at the given offset.
func (e *blockEncoder) appendBlock(dst []byte, p *plan, offset int64) []byte {
	start := len(dst)
	e.written = append(e.written, p.descriptor)
	dst = e.appendPart(slices.Grow(dst, p.blockLen()+slack), p)
	return binary.LittleEndian.AppendUint32(dst, e.checksum.sum(p.shared, offset, dst[start:]))
}
