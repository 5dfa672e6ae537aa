package huffman

import (
	"cmp"
	"encoding/binary"
	"slices"
)

// A blockEncoder turns windows of data into blocks. It keeps only options and
// memory from one window to the next, so it can code a stream's windows in any order.
type blockEncoder struct {
	blockOptions
	written []descriptor // of the last batch's blocks

	splitter  splitter
	sampler   sampler
	arena     arena
	plans     stock[plan]
	codes     stock[blockCode]
	builder   builder
	table     codeTable
	ranking   ranking
	workspace workspace
	spill     []byte
	checksum  checksummer
}

// blockOptions are the options that decide how data becomes blocks.
type blockOptions struct {
	blockSize int // or 0 for the default
	header    Header
	layout    Layout
	shared    *sharedTree // or nil
}

// windowLen returns how much data the encoder plans at a time. No block crosses the
// end of a window.
func (o *blockOptions) windowLen() int { return cmp.Or(o.blockSize, defaultBlockSize) }

// A batch is one or more consecutive windows of a stream's data.
type batch struct {
	data   []byte // empty only if last
	offset int64  // in the stream's data
	last   bool
}

// appendBatch appends the blocks for b, and lists their descriptors in e.written. Each
// block ends with its bare CRC, which the stream must still chain. Like append, it
// leaves the rest of dst's capacity as it was, so dst may be the caller's memory.
func (e *blockEncoder) appendBatch(dst []byte, b batch) []byte {
	e.written = e.written[:0]
	for more := true; more; more = len(b.data) > 0 {
		window := b.data[:min(len(b.data), e.windowLen())]
		b.data = b.data[len(window):]
		blocks := e.planWindow(window, b.offset)
		dst = makeRoom(dst, blocks.len+blocks.count*checksumLen, len(b.data)/e.windowLen())
		for p := blocks.first; p != nil; p = p.next {
			p.last = b.last && len(b.data) == 0 && p.next == nil
			dst = e.appendBlock(dst, p, b.offset)
			b.offset += int64(p.size)
		}
		e.releasePlans()
	}
	return dst
}

// makeRoom makes room in dst for n bytes of output. More is how many inputs remain that
// are as long as the one behind those bytes. If dst must grow, makeRoom assumes that they
// will compress alike, but at most doubles the buffer, in case they do not.
func makeRoom(dst []byte, n, more int) []byte {
	if n <= cap(dst)-len(dst) {
		return dst
	}
	return slices.Grow(dst, n+int(min(int64(more)*int64(n), int64(len(dst)+n))))
}

// appendBlock appends the block that p describes, whose data is at the given offset.
//
// Kernels write past the end of their output. Where dst has room for that, the bytes
// there are put back afterwards. Where it has not, the block goes through a buffer.
func (e *blockEncoder) appendBlock(dst []byte, p *plan, offset int64) []byte {
	e.written = append(e.written, p.descriptor)
	start, end := len(dst), len(dst)+p.partLen()
	if end+slack <= cap(dst) {
		beyond := (*[slack]byte)(dst[end : end+slack])
		saved := *beyond
		dst = e.appendPart(dst, p)
		*beyond = saved
	} else {
		e.spill = e.appendPart(slices.Grow(e.spill[:0], p.partLen()+slack), p)
		dst = append(dst, e.spill...)
	}
	return binary.LittleEndian.AppendUint32(dst, e.checksum.sum(p.shared, offset, dst[start:]))
}

// A plan is one way to code some data, worked out far enough to know its exact
// length. The encoder asks each kind for a plan, and writes only the cheapest.
type plan struct {
	descriptor
	data []byte
	next *plan // in its section

	discount int  // bytes taken off the cost, for a kind that is quick to decode
	final    bool // no kind that is tried later is likely to do better

	code   *blockCode  // for a kind with a code of its own
	shared *sharedTree // for kindShared
	fields []byte      // for a kind made of parts: the start of the payload
	parts  *plan       // and the first part
}

func (p *plan) cost() int { return p.partLen() - p.discount }

// newPlan returns a plan that is valid until the encoder next releases its plans.
func (e *blockEncoder) newPlan(k kind, data []byte, payloadLen int) *plan {
	p := e.plans.next()
	*p = plan{}
	p.kind, p.size, p.payloadLen, p.data = k, len(data), payloadLen, data
	return p
}

// planWindow returns the plans for the blocks of a window that starts at the given
// offset in the stream's data.
func (e *blockEncoder) planWindow(window []byte, offset int64) (blocks section) {
	if e.layout == LayoutPlain {
		return e.planSection(window, scope{depth: noSparse})
	}
	planes := e.planPlanes(window, offset)
	if planes == nil || !planes.final {
		blocks = e.planSection(window, scope{})
		if planes == nil || planes.payloadLen > planes.size || planes.partLen() >= blocks.len+(blocks.count-1)*checksumLen {
			return blocks
		}
	}
	return section{planes, planes, 1, planes.partLen()}
}

// planSpan returns the cheapest plan for s.
func (e *blockEncoder) planSpan(s *span) (best *plan) {
	for i := range kinds {
		p := kinds[i].coder.plan(e, s)
		if p == nil {
			continue
		}
		if best == nil || p.cost() < best.cost() {
			best = p
		}
		if p.final {
			break
		}
	}
	return best
}

// releasePlans makes the memory of all plans available for new ones. It drops their
// references to the data, so that an idle encoder does not keep that alive.
func (e *blockEncoder) releasePlans() {
	for _, p := range e.plans.inUse() {
		p.data = nil
	}
	e.plans.used, e.codes.used = 0, 0
	e.splitter.release()
	e.arena.release(0)
}

// A stock hands out values that are allocated once and then used again.
type stock[T plan | blockCode] struct {
	values []*T
	used   int
}

// next returns a value that is not in use, with whatever its last user left in it.
func (s *stock[T]) next() *T {
	if s.used == len(s.values) {
		s.values = append(s.values, new(T))
	}
	s.used++
	return s.values[s.used-1]
}

func (s *stock[T]) inUse() []*T { return s.values[:s.used] }
