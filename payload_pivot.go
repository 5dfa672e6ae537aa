package huffman

import "slices"

// A pivoted payload holds the same bits as a serial one, but grouped by the node of
// the tree that they belong to, in preorder. A fork stores a bitmap, with one bit for
// each symbol that passes through it. A flat subtree stores each symbol's index among
// its leaves. So a kernel can work on many symbols at once. The idea is Marcin
// Żukowski's: "PivCo-Huffman", arXiv 2606.05765.

// segmentLen is how many symbols are pivoted together. It bounds the scratch
// space and keeps it in cache.
const segmentLen = 64 << 10

// A workspace holds the two buffers between which symbols move as they pass through
// the tree. Two are enough however deep it is, as pivotEncoder.encode explains.
type workspace struct {
	buf    []byte
	padded []byte // a copy of the end of a payload that had no slack
}

// buffers returns two buffers, each large enough to take one segment of n symbols
// through a tree of the given height.
func (w *workspace) buffers(n int, height uint8) (a, b []byte) {
	// Each level of the tree may round an offset up, and kernels overshoot.
	size := roundUp(min(n, segmentLen)) + int(height)*vectorLen + slack
	w.buf = slices.Grow(w.buf[:0], 2*size)[:2*size]
	return w.buf[:size:size], w.buf[size:]
}

// A pivotEncoder writes a pivoted payload.
type pivotEncoder struct {
	shape *shape
	out   []byte
	pos   int // in bits
}

// appendPivoted appends the codewords for src, which take size bytes in all. It may
// overwrite slack bytes of dst's capacity beyond them.
func appendPivoted(dst, src []byte, s *shape, r *ranking, size int, w *workspace) []byte {
	start := len(dst)
	dst = slices.Grow(dst, size+slack)
	e := pivotEncoder{shape: s, out: dst[start : start+size+slack]}
	e.out[0] = 0
	ranks, free := w.buffers(len(src), s.root.height)
	for len(src) > 0 {
		n := min(len(src), segmentLen)
		translate(ranks, src[:n], &r.rank, r.limit)
		e.encode(s.root, ranks[:n], free)
		src = src[n:]
	}
	return dst[:start+size]
}

// encode writes the subtree at n for the symbols with the given ranks. It may
// overwrite free and the whole capacity of ranks.
//
// A fork leaves its left symbols in place and moves the right ones to free. The
// left subtree then has the rest of free to work in. Once it is done, the right
// subtree has the space that the left symbols took.
func (e *pivotEncoder) encode(n subtree, ranks, free []byte) {
	for len(ranks) > 0 && !n.isLeaf() {
		if n.flat {
			packFlat(e.out, e.pos, ranks, n.first, int(n.height))
			e.pos += len(ranks) * int(n.height)
			return
		}
		left, right := e.shape.forks[n.fork].left, e.shape.forks[n.fork].right
		pos, ones := e.pos, 0
		if e.pos += len(ranks); left.isLeaf() {
			ones = partitionLeaf(e.out, pos, ranks, free, right.first)
		} else {
			ones = partition(e.out, pos, ranks, free, right.first)
			e.encode(left, ranks[:len(ranks)-ones], free[roundUp(ones):])
		}
		n, ranks, free = right, free[:ones], ranks[:cap(ranks)]
	}
}

// minColdLen is the size from which a buffer is taken not to be in cache. Prefetching
// one that is costs a little time.
const minColdLen = 1 << 20

// A pivotDecoder reads a pivoted payload.
type pivotDecoder struct {
	*workspace
	shape    *shape
	in       []byte // the payload, extended by up to slack bytes of its spare capacity
	pos, end int    // in bits
	safe     int    // up to this bit, the payload is followed by enough slack for a kernel

	// For data that is not in cache, the merges prefetch what is about to be touched for
	// the first time. They start with the segment's output, which only the root writes,
	// and go on to the input beyond the payload, for the next block.
	coldOut, coldIn []byte
}

// decodePivoted fills dst from a payload that must hold exactly len(dst) codewords.
func decodePivoted(dst, payload []byte, s *shape, w *workspace) error {
	d := pivotDecoder{workspace: w, shape: s}
	d.setInput(payload)
	if s.root.flat && len(dst)*int(s.root.height) > d.end {
		// This also rejects a flat 8-bit code, whose payload would exceed the block, so
		// unpackFlat only sees widths up to 7.
		return errRunsOut
	}
	work, _ := w.buffers(len(dst), s.root.height)
	if cap(payload) >= minColdLen {
		d.coldIn = payload[len(payload):cap(payload)]
	}
	for len(dst) > 0 {
		n := min(len(dst), segmentLen)
		if d.coldOut = nil; cap(dst) >= minColdLen {
			d.coldOut = dst[:n]
		}
		if !d.decode(&s.root, dst[:n:n], 0, len(work)) {
			return errRunsOut
		}
		dst = dst[n:]
	}
	switch {
	case d.end-d.pos >= 8:
		return errBitsToSpare
	case d.pos < d.end && payload[len(payload)-1]>>(d.pos&7) != 0:
		return errPadding
	}
	return nil
}

func (d *pivotDecoder) setInput(payload []byte) {
	d.in = payload[:min(cap(payload), len(payload)+slack)]
	d.end, d.safe = 8*len(payload), 8*(len(d.in)-slack)
}

// holds reports whether the payload has n more bits, and makes sure that slack follows them.
func (d *pivotDecoder) holds(n int) bool { return d.pos+n <= d.safe || d.padRest(n) }

// padRest is the slow path of holds, for bits that slack does not follow. If the payload has
// them, it makes d read on from a copy of the unread bytes that does have slack. Those are
// usually a few small nodes.
func (d *pivotDecoder) padRest(n int) bool {
	if d.pos+n > d.end {
		return false
	}
	rest := d.in[d.pos>>3 : d.end>>3]
	d.padded = append(slices.Grow(d.padded[:0], len(rest)+slack), rest...)
	d.setInput(d.padded)
	d.pos &= 7
	return true
}

// decode fills dst with the symbols of the subtree at n, and reports whether the
// payload had the bits. It may overwrite the capacity of dst, and the workspace's two
// buffers from the offsets work and free.
//
// It mirrors encode. The left subtree is decoded first, with the two buffers in
// each other's roles, and then the right one, beyond the room for the left:
//
//	work:  |          | rights |
//	free:  |  lefts   | the right subtree's free space
//
// The two sides then merge into dst. Everywhere but at the root, dst is the start of
// work. That is safe because a merge never overwrites a right symbol that it has yet
// to read. Overshooting harms nothing either, because all that the callers still need
// lies before work and free. Each level takes at most vectorLen bytes more than its
// symbols, which workspace.buffers allows for.
func (d *pivotDecoder) decode(n *subtree, dst []byte, work, free int) bool {
	if n.flat {
		return d.decodeFlat(n, dst)
	}
	if !d.holds(len(dst)) {
		return false
	}
	in, pos := d.in, d.pos
	d.pos += len(dst)
	left, right := &d.shape.forks[n.fork].left, &d.shape.forks[n.fork].right
	ones := countOnes(in, pos, len(dst))
	zeros := len(dst) - ones
	skip := roundUp(zeros)
	lefts, rights := d.buf[free:free+zeros], d.buf[work+skip:work+skip+ones]
	if zeros > 0 && !left.isLeaf() && !d.decode(left, lefts, free, work) {
		return false
	}
	if ones > 0 && !d.decode(right, rights, work+skip, free+skip) {
		return false
	}
	exact := roundUp(len(dst)) > cap(dst) // only the root can lack room to overshoot
	switch leaf, ahead := d.shape.symbols[left.first], d.ahead(len(dst)); {
	case exact && left.isLeaf():
		mergeExactly(dst, in, pos, leaf, nil, rights, ahead)
	case exact:
		mergeExactly(dst, in, pos, leaf, lefts, rights, ahead)
	case left.isLeaf():
		mergeLeaf(dst, in, pos, leaf, rights, ahead)
	default:
		merge(dst, in, pos, lefts, rights, ahead)
	}
	return true
}

// decodeFlat is decode for a flat subtree.
func (d *pivotDecoder) decodeFlat(n *subtree, dst []byte) bool {
	switch width := int(n.height); {
	case n.isLeaf():
		repeatByte(dst, d.shape.symbols[n.first])
	case roundUp(len(dst)) > cap(dst): // the last symbols must go through the workspace
		whole := roundDown(len(dst))
		last := d.buf[:len(dst)-whole]
		if whole > 0 && !d.decodeFlat(n, dst[:whole]) || !d.decodeFlat(n, last) {
			return false
		}
		copy(dst[whole:], last)
	case d.holds(len(dst) * width):
		unpackFlat(dst, d.in, d.pos, (*[128]byte)(d.shape.symbols[n.first:]), width)
		d.pos += len(dst) * width
	default:
		return false
	}
	return true
}

// ahead returns what a merge of size symbols should prefetch, or nil.
func (d *pivotDecoder) ahead(size int) *byte {
	if size < 16*vectorLen { // most forks are too small to matter
		return nil
	}
	fetched := size * prefetchLen / vectorLen
	for _, cold := range [...]*[]byte{&d.coldOut, &d.coldIn} {
		if len(*cold) > fetched/2 {
			p := &(*cold)[0]
			*cold = (*cold)[min(fetched, len(*cold)):]
			return p
		}
	}
	return nil
}
