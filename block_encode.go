package huffman

import (
	"cmp"
	"encoding/binary"
)

// A window of data becomes blocks in two passes. Planning finds where the blocks end, and
// the cheapest kind for each, to its exact length. Writing then follows those plans.

// A blockEncoder turns windows of data into blocks. It keeps only options and
// memory from one window to the next, so it can code a stream's windows in any order.
type blockEncoder struct {
	blockOptions
	written batchSummary // of the last batch
	flatter bool         // whether the window being planned gets flatter codes
	room    []byte       // the window's output buffer to its capacity, if that may be overwritten
	start   int          // where the window's blocks start in its output buffer

	splitter  splitter
	sampler   sampler
	palette   paletteBuilder
	arena     arena
	plans     stock[plan]
	codes     stock[blockCode]
	sketches  stock[sketch]
	builder   builder
	table     codeTable
	ranking   ranking
	workspace workspace
	checksum  checksummer
	deflater  *deflater // made on first use
}

// blockOptions are the options that decide how data becomes blocks.
type blockOptions struct {
	format    Format
	version   uint8 // or 0 for the default
	blockSize int   // or 0 for the default
	header    Header
	optimal   bool // whether to keep optimal codes, rather than sample and flatten
	layout    Layout
	fields    fieldList
	shared    *sharedTree // or nil
}

// windowLen returns how much data the encoder plans at a time. No block crosses the
// end of a window.
func (o *blockOptions) windowLen() int { return cmp.Or(o.blockSize, defaultBlockSize) }

// A batch is one or more consecutive windows of a stream's data.
type batch struct {
	data    []byte // empty only if last, or flushed in DEFLATE
	offset  int64  // in the stream's data
	last    bool
	flushed bool // a reader must be able to deliver all of it before more arrives

	ownsRoom bool // its output goes to our own buffer, whose spare capacity may be overwritten
}

// cutWindow takes the first n bytes off b, or all that it has, as a batch of their own.
func (b *batch) cutWindow(n int) batch {
	window := *b
	if n < len(b.data) {
		window = batch{data: b.data[:n], offset: b.offset}
	}
	b.data, b.offset = b.data[len(window.data):], b.offset+int64(len(window.data))
	return window
}

// A batchSummary is what a framer must know of a batch to join it to the stream.
type batchSummary struct {
	blocks []descriptor // for FormatHuffman; each block ends with its CRC, not yet chained
	size   int          // of the data
	sum    uint32       // the checksum of the data, for gzip and zlib
}

// appendBatch appends the blocks for b, and describes them in e.written. Unless b.ownsRoom, it
// touches nothing past its result, so dst may be the caller's memory.
func (e *blockEncoder) appendBatch(dst []byte, b batch) []byte {
	e.written = batchSummary{blocks: e.written.blocks[:0], size: len(b.data), sum: e.format.emptySum()}
	for {
		window := b.cutWindow(e.windowLen())
		if b.ownsRoom {
			e.room = dst[:cap(dst)]
		}
		if e.format == FormatHuffman {
			dst = e.appendWindow(dst, window, len(b.data))
		} else {
			dst = e.appendDeflate(dst, window, len(b.data))
			e.written.sum = e.format.updateSum(e.written.sum, window.data, &e.checksum)
		}
		if len(b.data) == 0 {
			return dst
		}
	}
}

// appendWindow appends the blocks for a window, which the given number of bytes follow in
// its batch.
func (e *blockEncoder) appendWindow(dst []byte, window batch, bytesLeft int) []byte {
	e.start = len(dst)
	blocks := e.planWindow(window)
	dst = makeRoom(dst, blocks.blocksLen(), bytesLeft/e.windowLen())
	blocks.last.last = window.last
	offset := window.offset
	for p := blocks.first; p != nil; p = p.next {
		dst = e.appendBlock(dst, p, offset)
		offset += int64(p.size)
	}
	e.releasePlans()
	return dst
}

// planWindow returns the plans for the blocks of a window. Some kinds can hold the whole
// window as one block, and the best of those competes with the blocks that splitting the
// window gives. A flushed window is never split, so that a crash cannot leave half a record.
func (e *blockEncoder) planWindow(window batch) section {
	e.flatter = e.mayApproximate(window.data)
	var whole *plan
	for _, k := range windowPlanners {
		p := k.planWindow(e, window.data, window.offset)
		if p == nil || p.payloadLen > p.size {
			continue
		}
		whole = cheaper(whole, p)
		if p.final {
			return sectionOf(whole)
		}
	}
	in := e.blockScope()
	in.unsplit = window.flushed
	split := e.planSpans(e.splitWindow(window.data, in))
	if whole != nil && whole.blockLen() < split.blocksLen() {
		return sectionOf(whole)
	}
	return split
}

// rearranges reports whether there is a layout or fields.
func (o *blockOptions) rearranges() bool { return o.layout != LayoutPlain || o.fields.len() > 0 }

// blockScope returns the scope of a whole block, which is sparse only under a layout or fields.
func (o *blockOptions) blockScope() scope {
	if !o.rearranges() {
		return scope{depth: noSparse}
	}
	return scope{}
}

// planSection counts all of data, splits it where its character changes, and plans each span.
func (e *blockEncoder) planSection(data []byte, in scope) section {
	return e.planSpans(e.splitter.split(data, in, counted, &e.workspace))
}

// planSpans plans each span. If the sample of one proves to be wrong, it counts that span after all.
func (e *blockEncoder) planSpans(spans []*span) (s section) {
	for _, span := range spans {
		if p := e.planSpan(span); span.basis == counted || e.makeExact(p, s.blocksLen()) {
			s.add(p)
		} else {
			s.join(e.planSection(span.data, span.scope))
		}
	}
	return s
}

// makeExact takes a plan that was made from a sample, and writes any codewords to learn its real
// length. It reports false if that is too long. Earlier is the length of the window's blocks before p.
func (e *blockEncoder) makeExact(p *plan, earlier int) bool {
	if p.kind == kindStored {
		return true
	}
	limit := maxSampledLen(p.payloadLen, p.size)
	e.ranking.set(&p.code.shape)
	out := e.trialRoom(e.start+earlier+p.len()+len(p.code.header), p.size)
	codewords, fit := tryPivoted(out, p.data, &p.code.shape, &e.ranking, &e.workspace)
	p.codewords, p.payloadLen = codewords, len(p.code.header)+len(codewords)
	return fit && p.payloadLen <= limit
}

// trialRoom returns n bytes with slack, for output that may be dropped, and that otherwise belongs
// at the given offset of the output buffer. If it can, it returns that very place, to save a copy.
func (e *blockEncoder) trialRoom(offset, n int) []byte {
	if n+slack <= len(e.room)-offset {
		return e.room[offset : offset+n]
	}
	return e.arena.take(n)
}

// appendTrial appends output that was written to a trialRoom. Unlike append, copy takes no time
// over bytes that are in place already.
func appendTrial(dst, trial []byte) []byte {
	dst = grow(dst, len(trial))[:len(dst)+len(trial)]
	copy(dst[len(dst)-len(trial):], trial)
	return dst
}

// planSpan returns the cheapest plan for s.
func (e *blockEncoder) planSpan(s *span) (best *plan) {
	for _, k := range &spanPlanners {
		p := k.planSpan(e, s)
		if p == nil {
			continue
		}
		best = cheaper(best, p)
		if p.final {
			break
		}
	}
	return best
}

// appendBlock appends the block that p describes, whose data is at the given offset.
func (e *blockEncoder) appendBlock(dst []byte, p *plan, offset int64) []byte {
	e.written.blocks = append(e.written.blocks, p.descriptor)
	start := len(dst)
	dst = e.appendPart(dst, p)
	return binary.LittleEndian.AppendUint32(dst, e.checksum.sum(p.shared, offset, dst[start:]))
}

// appendPart appends p's descriptor and payload.
func (e *blockEncoder) appendPart(dst []byte, p *plan) []byte {
	return kinds[p.kind].coder.appendPayload(e, p.descriptor.append(dst), p)
}

// makeRoom makes room in dst for n bytes of output, which come from one piece of input.
// The number of like pieces still to be coded is piecesLeft. If dst must grow, makeRoom
// assumes that they will compress as well as this one, but it at most doubles the buffer,
// in case they compress better.
func makeRoom(dst []byte, n, piecesLeft int) []byte {
	if n <= cap(dst)-len(dst) {
		return dst
	}
	return grow(dst, n+int(min(int64(piecesLeft)*int64(n), int64(len(dst)+n))))
}

// A plan is one way to code some data, worked out far enough to know its exact
// length. The encoder asks each kind for a plan, and writes only the cheapest.
type plan struct {
	descriptor
	data []byte
	next *plan // in its section

	discount int  // bytes taken off the cost, for a kind that is quick to decode
	final    bool // no kind that is tried later is likely to do better

	code      *blockCode  // for a kind with a code of its own
	codewords []byte      // and its codewords, if planning has written them
	shared    *sharedTree // for kindShared
	prefix    []byte      // for a kind made of parts: the bytes of the payload before them
	parts     *plan       // and the first part
}

// newPlan returns a plan that is valid until the encoder next releases its plans.
func (e *blockEncoder) newPlan(k kind, data []byte, payloadLen int) *plan {
	p := e.plans.next()
	*p = plan{}
	p.kind, p.size, p.payloadLen, p.data = k, len(data), payloadLen, data
	return p
}

// cheaper returns p if it costs less than best, or if best is nil.
func cheaper(best, p *plan) *plan {
	if best == nil || p.partLen()-p.discount < best.partLen()-best.discount {
		return p
	}
	return best
}

// releasePlans makes the memory of all plans available for new ones. It drops their
// references to the data, so that an idle encoder does not keep that alive.
func (e *blockEncoder) releasePlans() {
	for _, p := range e.plans.inUse() {
		p.data, p.codewords = nil, nil
	}
	e.plans.used, e.codes.used, e.room = 0, 0, nil
	e.splitter.release()
	e.arena.release(0)
}

// A section is the plans for consecutive stretches of some data.
type section struct {
	first, last *plan
	count       int
	len         int // of the descriptors and payloads
}

func sectionOf(p *plan) section { return section{p, p, 1, p.partLen()} }

func (s *section) add(p *plan) { s.join(sectionOf(p)) }

// join appends the plans of t, which is not empty.
func (s *section) join(t section) {
	if s.first == nil {
		s.first = t.first
	} else {
		s.last.next = t.first
	}
	s.last, s.count, s.len = t.last, s.count+t.count, s.len+t.len
}

// blocksLen returns the length of s if each of its plans is written as a block.
func (s *section) blocksLen() int { return s.len + s.count*checksumLen }

// A stock hands out values that are allocated once and then used again.
type stock[T plan | blockCode | sketch] struct {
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
