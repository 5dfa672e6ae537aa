package huffman

import (
	"encoding/binary"
	"slices"
)

// Blocks of these sizes and up are pivoted. Below them, the work for each node of
// the tree cancels the gain. A shared tree has its serial tables ready.
const (
	minPivoted       = 64
	minPivotedShared = 1 << 10
)

// A blockEncoder turns windows of data into the bytes of a stream.
type blockEncoder struct {
	header Header
	shared *sharedTree // or nil
	offset int64       // of the next block's data

	splitter  splitter
	builder   builder
	shape     shape
	book      codeTable
	ranking   ranking
	headerBuf []byte
	workspace workspace
	checksum  checksummer
}

// reset starts a new stream.
func (e *blockEncoder) reset(h Header, shared *sharedTree) {
	e.header, e.shared, e.offset = h, shared, 0
}

// appendWindow appends the blocks for src, which may be empty only if it is last.
// It may overwrite all of dst's spare capacity.
func (e *blockEncoder) appendWindow(dst, src []byte, last bool) []byte {
	if e.offset == 0 {
		dst = append(dst, signature...)
	}
	for _, t := range e.splitter.split(src, &e.workspace) {
		dst = e.appendBlock(dst, src[:t.size], t, last && t.size == len(src))
		src = src[t.size:]
	}
	return dst
}

func (e *blockEncoder) appendBlock(dst, src []byte, t *span, last bool) []byte {
	h := e.choose(t)
	h.last = last
	start, seed := len(dst), uint32(0)
	dst = h.append(slices.Grow(dst, h.frameLen()+slack))
	switch h.kind {
	case kindStored:
		dst = append(dst, src...)
	case kindRun:
		dst = append(dst, src[0])
	case kindShared:
		s, size := e.shared, h.payloadLen-treeIDLen
		dst, seed = binary.LittleEndian.AppendUint16(dst, s.id), s.seed
		if h.pivoted {
			dst = appendPivoted(dst, src, &s.shape, &s.ranking, size, &e.workspace)
		} else {
			dst = appendSerial(dst, src, &s.tree.book, size)
		}
	default:
		size := h.payloadLen - len(e.headerBuf)
		dst = append(dst, e.headerBuf...)
		if h.pivoted {
			e.ranking.set(&e.shape)
			dst = appendPivoted(dst, src, &e.shape, &e.ranking, size, &e.workspace)
		} else {
			e.shape.assignCodewords(&e.book)
			dst = appendSerial(dst, src, &e.book, size)
		}
	}
	sum := e.checksum.sum(seed, e.offset, dst[start:])
	e.offset += int64(len(src))
	return binary.LittleEndian.AppendUint32(dst, sum)
}

// choose returns the head of the smallest block for t. If the block has a code of
// its own, choose leaves that in e.shape and e.headerBuf.
func (e *blockEncoder) choose(t *span) descriptor {
	best := descriptor{kind: kindStored, size: t.size, payloadLen: t.size}
	if t.distinct < 2 {
		if t.size > 0 {
			best.kind, best.payloadLen = kindRun, 1
		}
		return best
	}
	bestLen := best.frameLen() - minSaving(t.size)
	consider := func(k kind, payloadLen, minPivoted int) {
		h := descriptor{kind: k, pivoted: t.size >= minPivoted, size: t.size, payloadLen: payloadLen}
		if n := h.frameLen(); n < bestLen {
			best, bestLen = h, n
		}
	}
	if e.shared != nil {
		if bits, ok := e.shared.cost(&t.counts); ok {
			consider(kindShared, treeIDLen+bytesFor(bits), minPivotedShared)
			if 8*treeIDLen+bits <= t.codedBits() {
				return best // a code of its own is unlikely to pay for its header
			}
		}
	}
	k, bits := e.buildCode(t)
	consider(k, len(e.headerBuf)+bytesFor(bits), minPivoted)
	return best
}

// buildCode makes the optimal code for t and its header, and returns the bits
// that its words take. A block is too small for any word to pass 32 bits: that
// takes a count of over 9 million, the 35th Fibonacci number.
func (e *blockEncoder) buildCode(t *span) (k kind, bits int) {
	b := &e.builder
	startBuilder(b, t)
	bits = int(b.merge())
	b.measure()
	e.shape.setGrouped(&b.lengths)
	if e.header == HeaderTree {
		e.shape.assignCodewords(&e.book)
		e.headerBuf = appendWalk(e.headerBuf[:0], &e.book)
		return kindTree, bits
	}
	e.headerBuf = appendLengths(e.headerBuf[:0], &b.lengths)
	return kindCanonical, bits
}

// startBuilder is b.start for counts as small as a block's, which a kernel can sort.
func startBuilder(b *builder, t *span) {
	var keys [256]uint32
	for symbol, n := uint8(0), 0; n < t.distinct; symbol++ {
		count := t.counts[symbol]
		b.lengths.symbols[uint8(n)], keys[uint8(n)] = symbol, count<<8|uint32(symbol)
		n += int(-count >> 31) // one unless count is zero, without a branch
	}
	b.lengths.n = t.distinct
	sortKeys(&keys, t.distinct)
	for i, key := range keys[:t.distinct] {
		b.leaves[i], b.weight[i] = byte(key), uint64(key>>8)
	}
}
