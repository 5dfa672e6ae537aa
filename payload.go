package huffman

import (
	"encoding/binary"
	"math/bits"
	"slices"
	"sort"
)

// This file turns symbols into a payload of codewords and back, in the serial order and then
// in the pivoted order.

// The serial order is the textbook one: each codeword follows the one before. See
// "Serial order" in docs/format.md.

// appendSerial appends the codewords for src, which take size bytes in all. It touches
// nothing past its result.
func appendSerial(dst, src []byte, table *codeTable, size int) []byte {
	dst = grow(dst, size)
	end := len(dst) + size
	w := bitWriter{buf: dst[:len(dst):end]}
	w.writeCodewords(table, src)
	w.finish()
	return dst[:end]
}

// readSerial decodes codewords into dst until it is full or r reaches the bit position
// end, and returns how many it decoded. After an error, r is at the bad codeword.
func readSerial(dst []byte, r *bitReader, end int64, t *lookupTable) (n int, err error) {
	for n < len(dst) && r.pos < end {
		n += readShortCodewords(dst[n:], r, end, t)
		if n == len(dst) || r.pos == end {
			break
		}
		rest := Code{r.peekWide(), maxCodeLen}.prefix(int(min(end-r.pos, maxCodeLen)))
		symbol, found := t.code.search(rest)
		if !found {
			return n, errNoMatch
		}
		length := int(t.code.length[symbol])
		if length > rest.Len {
			return n, errRunsOut
		}
		dst[n] = symbol
		n, r.pos = n+1, r.pos+int64(length)
	}
	return n, nil
}

// readShortCodewords is the fast path of readSerial. It stops at a codeword that is too
// long for the lookup table, or that goes past end.
func readShortCodewords(dst []byte, r *bitReader, end int64, t *lookupTable) (n int) {
	entries, shift := t.entries, (64-t.width)&63

	// Far from the ends of the input and of dst, make four lookups at a time. The bits
	// that follow them are loaded first, so that the lookups hide that load's latency.
	// A zero entry consumes no bits, so the lookups after it are zero too, and only the
	// last needs checking.
	for word := r.peekWide(); r.pos+4*maxLookupWidth <= end && n+4*3 < len(dst); {
		ahead := r.peekAt(r.pos + 64)
		a := entries[word>>shift]
		word <<= a.bits()
		b := entries[word>>shift]
		word <<= b.bits()
		c := entries[word>>shift]
		word <<= c.bits()
		d := entries[word>>shift]
		used := (a + b + c + d).bits()
		word = word<<d.bits() | ahead>>(-used&63)
		r.pos += int64(used)
		n += a.put(dst[n:])
		n += b.put(dst[n:])
		n += c.put(dst[n:])
		n += d.put(dst[n:])
		if d == 0 {
			return n
		}
	}
	for n < len(dst) {
		entry := entries[r.peek()>>shift]
		if entry == 0 {
			break
		}
		if next := r.pos + int64(entry.bits()); next <= end && n+4 <= len(dst) {
			n, r.pos = n+entry.put(dst[n:]), next
			continue
		}
		for i := range min(entry.count(), len(dst)-n) {
			symbol := byte(entry.symbols() >> (8 * i & 31))
			next := r.pos + int64(t.code.length[symbol])
			if next > end {
				return n
			}
			dst[n], r.pos = symbol, next
			n++
		}
	}
	return n
}

// decodeSerial fills dst from a payload that must hold exactly that many codewords. See
// "Codewords" in docs/format.md.
func decodeSerial(dst, payload []byte, t *lookupTable) error {
	r, end := bitReader{src: payload}, 8*int64(len(payload))
	n, err := readSerial(dst, &r, end, t)
	switch {
	case err != nil:
		return err
	case n < len(dst):
		return errRunsOut
	case end-r.pos >= 8:
		return errBitsToSpare
	case r.peek() != 0: // only padding is left, and zeros past the end
		return errPadding
	}
	return nil
}

// A lookupTable decodes the codewords of a codeTable, one or more at a time, from the
// bits that they start with. A Codebook's symbolDecoder does the same for any alphabet, but
// is slower to build and to use.
type lookupTable struct {
	code    *codeTable
	entries []lookupEntry // indexed by the next width bits
	width   uint
}

// maxLookupWidth keeps a table within 16 KiB, and four lookups within one peek.
const maxLookupWidth = 12

// A lookupEntry holds the whole codewords that its index starts with. From the low
// end, it has their total length in 6 bits, their number in 2, and then up to three
// symbols. It is zero if the first codeword is longer than the index, or if none matches.
type lookupEntry uint32

func (e lookupEntry) bits() uint      { return uint(e & 63) }
func (e lookupEntry) count() int      { return int(e >> 6 & 3) }
func (e lookupEntry) symbols() uint32 { return uint32(e >> 8) }

// put stores e's symbols in dst and returns their number. It always writes four bytes.
func (e lookupEntry) put(dst []byte) int {
	binary.LittleEndian.PutUint32(dst, e.symbols())
	return e.count()
}

// then returns e with one more codeword.
func (e lookupEntry) then(symbol byte, length uint8) lookupEntry {
	return e + lookupEntry(length) + 1<<6 + lookupEntry(symbol)<<((8+8*e.count())&31)
}

// set makes t decode the given code by an index of width bits, one codeword at a time.
func (t *lookupTable) set(table *codeTable, width uint) {
	t.code, t.width = table, width
	t.entries = append(t.entries[:0], make([]lookupEntry, 1<<width)...)
	for _, symbol := range table.symbols() {
		length := table.length[symbol]
		if uint(length) > width {
			continue
		}
		free := (width - uint(length)) & 63
		entry := lookupEntry(0).then(symbol, length)
		matching := t.entries[table.entries[symbol]>>((64-width)&63):][:1<<free]
		for i := range matching {
			matching[i] = entry
		}
	}
}

// combine extends each entry with the further codewords that fit its index. That about
// doubles the speed of decoding, but takes long enough that it pays only for a table
// that is used many times.
func (t *lookupTable) combine() {
	for i, entry := range t.entries {
		for entry != 0 && entry.count() < 3 {
			following := t.entries[i<<entry.bits()&(len(t.entries)-1)]
			symbol := byte(following.symbols())
			length := t.code.length[symbol]
			if following == 0 || entry.bits()+uint(length) > t.width {
				break
			}
			entry = entry.then(symbol, length)
		}
		t.entries[i] = entry
	}
}

// search finds the codeword that the bit string s starts with, however long it is.
// If s ends inside a codeword, it finds a codeword that starts with s.
func (t *codeTable) search(s Code) (symbol byte, found bool) {
	i := sort.Search(t.n, func(i int) bool {
		codeword := t.code(t.order[i])
		return codeword.aligned() >= s.aligned() || codeword.commonLen(s) == codeword.Len
	})
	if i == t.n {
		return 0, false
	}
	codeword := t.code(t.order[i])
	return t.order[i], codeword.commonLen(s) == min(codeword.Len, s.Len)
}

// A pivoted payload holds the same bits as a serial one, but grouped by the node of the
// tree that they belong to. The idea is Marcin Żukowski's: "PivCo-Huffman", arXiv
// 2606.05765. The bits are defined in docs/format.md, "Pivoted order".
//
// A serial coder takes one symbol through every level of the tree, and cannot start on the
// next until it knows where that one ends. A pivoted coder takes all the symbols through
// one node at a time, which vectors can do 64 at once. With A 0, B 10, C 110 and D 111:
//
//	root    A B A C D A B    0 1 0 1 1 0 1
//	right     B   C D   B      0   1 1   0
//	flat          C D              0 1
//
// The encoder first replaces each symbol with its rank, the position of its leaf from the
// left. At a fork, the symbols that go right are then those from some rank up. One
// comparison gives the fork's bitmap, and a partition gives each child its symbols, still
// in order. The nodes are written in preorder, with no lengths and no padding.
//
// The decoder counts the ones of a bitmap to learn how many symbols each child has. It
// decodes both children, and merges their symbols as the bitmap directs.
//
// A flat subtree, whose leaves all have one depth, needs no bitmaps. It stores each
// symbol's index among its leaves, and is coded in one pass whatever its height.

// segmentLen is how many symbols are pivoted together. It bounds the scratch
// space and keeps it in cache.
const segmentLen = 64 << 10

// A workspace holds the two buffers between which symbols move as they pass through
// the tree. Two are enough however deep it is, as writeSubtree explains.
type workspace struct {
	buf    []byte
	padded []byte // the end of a payload, with the slack that the payload itself lacks
}

// buffers returns two buffers, each large enough to take one segment of n symbols
// through a tree of the given height.
func (w *workspace) buffers(n int, height uint8) (a, b []byte) {
	// Each level of the tree may round an offset up, and kernels overshoot.
	size := roundUp(min(n, segmentLen)) + int(height)*vectorLen + slack
	w.buf = slices.Grow(w.buf[:0], 2*size)[:2*size]
	return w.buf[:size:size], w.buf[size:]
}

// buckets returns the memory of the two buffers as scratch space for reading a header.
func (w *workspace) buckets() *lengthBuckets {
	const size = len(lengthBuckets{})
	w.buf = slices.Grow(w.buf[:0], size)[:size]
	return (*lengthBuckets)(w.buf)
}

// A pivotEncoder writes a pivoted payload.
//
// Kernels write past the end of their output, and what follows the payload may belong to
// the caller. So the nodes near its end go to the workspace, and are copied from there.
type pivotEncoder struct {
	*workspace
	shape *shape
	out   []byte // the payload, and later the workspace's stand-in for its end
	pos   int    // in bits
	safe  int    // up to this bit, out has slack for a kernel
	rest  []byte // the end of the payload, once out stands in for it

	trying     bool // the payload's length is not known, so it may not fit
	overflowed bool // it does not
}

// appendPivoted appends the codewords for src, which take size bytes in all. It touches
// nothing past them.
func appendPivoted(dst, src []byte, s *shape, r *ranking, size int, w *workspace) []byte {
	start := len(dst)
	dst = grow(dst, size)[:start+size]
	e := pivotEncoder{workspace: w, shape: s, out: slices.Clip(dst[start:]), safe: 8 * (size - slack)}
	e.writeSegments(src, r)
	copy(e.rest, e.out)
	return dst
}

// tryPivoted is for codewords whose length is not known. It writes them to out, which is as long
// as src and has slack, and reports whether they fit.
func tryPivoted(out, src []byte, s *shape, r *ranking, w *workspace) (codewords []byte, fit bool) {
	e := pivotEncoder{workspace: w, shape: s, out: out[:len(src)+slack], safe: 8 * len(src), trying: true}
	e.writeSegments(src, r)
	return out[:bytesFor(e.pos)], !e.overflowed
}

func (e *pivotEncoder) writeSegments(src []byte, r *ranking) {
	e.out[0] = 0
	ranks, free := e.buffers(len(src), e.shape.height)
	for len(src) > 0 && !e.overflowed {
		n := min(len(src), segmentLen)
		e.writeSegment(src[:n], r, ranks, free)
		src = src[n:]
	}
}

// writeSegment writes the whole tree for src, with two buffers to work in. Translating symbols to
// ranks takes as long as a fork does. So it first drops the leaves that lie left of the root's right
// edge, which needs no ranks, and then translates the rest in one pass with the next fork.
func (e *pivotEncoder) writeSegment(src []byte, r *ranking, ranks, free []byte) {
	const minLen = 1 << 10 // for fewer symbols, the ends of those kernels cancel the gain
	s, n := e.shape, subtree{}
	for len(src) >= minLen && !s.isFlat(n) {
		left, right := s.children(n)
		pos := e.reserve(len(src))
		if !s.isLeaf(left) {
			ones := partitionSymbols(e.out, pos, ranks, free, src, &r.rank, r.limit, s.firstRank(right))
			e.writeSubtree(left, ranks[:len(src)-ones], free[roundUp(ones):])
			e.writeSubtree(right, free[:ones], ranks)
			return
		}
		ones := dropLeaf(e.out, pos, free, src, s.symbols[s.firstRank(left)])
		n, src, ranks, free = right, free[:ones], free, ranks
	}
	translate(ranks, src, &r.rank, r.limit)
	e.writeSubtree(n, ranks[:len(src)], free)
}

// reserve takes the next n bits of e.out, with slack after them, and returns their position.
func (e *pivotEncoder) reserve(n int) int {
	switch {
	case e.pos+n <= e.safe:
	case e.trying: // the payload is of no use now, and any one node fits from the start
		e.pos, e.overflowed = 0, true
	default:
		e.padRest()
	}
	e.pos += n
	return e.pos - n
}

// padRest makes e write the rest of the payload to the workspace.
func (e *pivotEncoder) padRest() {
	e.rest = e.out[e.pos>>3:]
	e.padded = slices.Grow(e.padded[:0], len(e.rest)+slack)
	e.out, e.pos, e.safe = e.padded[:len(e.rest)+slack], e.pos&7, 8*len(e.rest)
	e.out[0] = e.rest[0]
}

// writeSubtree writes the subtree at n for the symbols with the given ranks. It may
// overwrite free and the whole capacity of ranks.
//
// A fork leaves its left symbols in place and moves the right ones to free. The
// left subtree then has the rest of free to work in. Once it is done, the right
// subtree has the space that the left symbols took.
func (e *pivotEncoder) writeSubtree(n subtree, ranks, free []byte) {
	for s := e.shape; len(ranks) > 0 && !s.isLeaf(n); {
		if s.isFlat(n) {
			e.writeFlat(s.flats[n.leftmost], ranks, free)
			return
		}
		left, right := s.children(n)
		pos, ones := e.reserve(len(ranks)), 0
		if s.isLeaf(left) {
			ones = partitionLeaf(e.out, pos, ranks, free, s.firstRank(right))
		} else {
			ones = partition(e.out, pos, ranks, free, s.firstRank(right))
			e.writeSubtree(left, ranks[:len(ranks)-ones], free[roundUp(ones):])
		}
		n, ranks, free = right, free[:ones], ranks[:cap(ranks)]
	}
}

// writeFlat is writeSubtree for a flat subtree. The last one can be most of the payload, so
// as much of it as possible is written in place.
func (e *pivotEncoder) writeFlat(n flatSubtree, ranks, free []byte) {
	width := int(n.height)
	if room := e.safe - e.pos; room < len(ranks)*width && room >= 8*slack {
		head := ranks[:room/width]
		ranks = append(free[:0], ranks[len(head):]...) // packing head overwrites what follows it
		pos := e.reserve(len(head) * width)
		packFlat(e.out, pos, head, n.first, width)
	}
	pos := e.reserve(len(ranks) * width)
	packFlat(e.out, pos, ranks, n.first, width)
}

// A coldness says which of a decoder's buffers are unlikely to be in cache, and so are
// worth prefetching. Prefetching one that is in cache costs about 1%.
type coldness struct {
	input  bool // the memory after the payload, which will be decoded next
	output bool
}

// minColdLen is the size from which a buffer is taken not to be in cache.
const minColdLen = 1 << 20

// A pivotDecoder reads a pivoted payload.
type pivotDecoder struct {
	workspace *workspace
	buf       []byte // both of the workspace's buffers
	shape     *shape
	next      uint8  // the index of the first flat subtree that this segment has yet to reach
	in        []byte // the payload, extended by up to slack bytes of its spare capacity
	pos, end  int    // in bits
	safe      int    // up to this bit, the payload is followed by enough slack for a kernel
	out       []byte // the data up to this segment's end, or nil if the root too goes to buf

	// For data that is not in cache, the merges prefetch what is about to be touched for
	// the first time. They start with the segment's output, which only the root writes,
	// and go on to the input beyond the payload, for the next block.
	coldOut, coldIn []byte
}

// maxCopiedLen is the most data that is decoded entirely in the workspace, from a copy of its
// payload. For so little, copying is quicker than keeping the kernels from overshooting.
const maxCopiedLen = 2 << 10

// decodePivoted fills dst from a payload that must hold exactly len(dst) codewords.
func decodePivoted(dst, payload []byte, s *shape, w *workspace, cold coldness) error {
	// The first vector is for a merge's margin, and the rest allows for the early bits of each fork.
	w.buffers(len(dst), s.height+s.height/8+2)
	d := pivotDecoder{workspace: w, buf: w.buf, shape: s}
	d.setInput(payload)
	if s.n == 1 && len(dst)*int(s.height) > d.end {
		// This also rejects a flat 8-bit code, whose payload would exceed the block, so
		// unpackFlat only sees widths up to 7.
		return errRunsOut
	}
	if len(dst) <= maxCopiedLen && d.safe < d.end {
		d.padRest(0)
	}
	if cold.input {
		d.coldIn = payload[len(payload):cap(payload)]
	}
	for start := 0; start < len(dst); start += segmentLen {
		end := min(len(dst), start+segmentLen)
		if cold.output {
			d.coldOut = dst[start:end]
		}
		if !d.readSegment(dst[:end], start) {
			return errRunsOut
		}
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

// has reports whether the payload has n more bits. If so, they are in d.in with slack after them.
func (d *pivotDecoder) has(n int) bool { return d.pos+n <= d.safe || d.padRest(n) }

// padRest does the work of d.has when the bits lack slack. It makes d read on from a copy of
// the unread bytes, which are usually a few small nodes.
func (d *pivotDecoder) padRest(n int) bool {
	if d.pos+n > d.end {
		return false
	}
	w, rest := d.workspace, d.in[d.pos>>3:d.end>>3]
	w.padded = append(slices.Grow(w.padded[:0], len(rest)+slack), rest...)
	d.setInput(w.padded)
	d.pos &= 7
	return true
}

// readSegment fills dst from start on, and reports whether the payload had the bits.
func (d *pivotDecoder) readSegment(dst []byte, start int) bool {
	segment, work, free := dst[start:], vectorLen, vectorLen+len(d.buf)/2
	d.next, d.out = 0, nil
	switch whole := roundDown(len(segment)); {
	case len(segment) <= maxCopiedLen:
	case d.shape.n > 1:
		d.out = dst
		return d.readSubtree(0, len(segment), work, free) != runsOut
	case d.readFlat(segment[:whole]): // only a flat root's last symbols go through the workspace
		d.next, segment = 0, segment[whole:]
	default:
		return false
	}
	at := d.readSubtree(0, len(segment), work, free)
	if at != runsOut {
		copy(segment, d.buf[at:])
	}
	return at != runsOut
}

// runsOut is what readSubtree returns if the payload lacks the bits.
const runsOut = -1

// readSubtree decodes the n symbols of the next subtree, whose root has the given depth, and
// returns their offset in d.buf. It may overwrite the workspace's two buffers from the
// offsets work and free.
//
// It mirrors writeSubtree. The left subtree is decoded first, with the two buffers in
// each other's roles, and then the right one, beyond the room for the left:
//
//	work:  |          | rights |
//	free:  |  lefts   | the right subtree's free space
//
// The two sides then merge into the start of work. That is safe because a merge never overwrites
// a right symbol that it has yet to read. Overshooting harms nothing either, because all that the
// callers still need lies before work and free.
//
// A merge starts on a byte of the payload, and so takes in up to 7 early bits that belong to the
// node before. Those get whatever lies before each side, and the fork's own symbols come out that
// much later than work.
func (d *pivotDecoder) readSubtree(depth uint8, n, work, free int) (at int) {
	leftmost := d.shape.flats[d.next]
	switch {
	case n == 0:
		d.next = d.shape.after(subtree{d.next, depth})
		return work
	case leftmost.depth == depth:
		if !d.readFlat(d.buf[work : work+n]) {
			return runsOut
		}
		return work
	case !d.has(n):
		return runsOut
	}
	var f fork
	f.bitmap, f.early = d.in[d.pos>>3:], d.pos&7
	d.pos += n
	word := load8(f.bitmap, 0)
	f.earlyOnes = bits.OnesCount8(uint8(word) & (1<<f.early - 1))
	if n <= 64-7 { // many forks of a short block are not worth a call
		f.ones = bits.OnesCount64(word >> f.early << (-n & 63))
	} else {
		f.ones = countOnes(f.bitmap, f.early+n) - f.earlyOnes
	}
	f.zeros = n - f.ones
	skip := roundUp(f.zeros + 7)

	// A leaf has a path of its own to the end, because a second test for it is often mispredicted.
	left := free
	switch {
	case leftmost.depth > depth+1:
		if left = d.readSubtree(depth+1, f.zeros, free, work); left == runsOut {
			return runsOut
		}
	case leftmost.height == 0:
		d.next++
		right := d.readSubtree(depth+1, f.ones, work+skip, free+skip)
		switch leaf := d.shape.symbols[leftmost.first]; {
		case right == runsOut:
			return runsOut
		case depth == 0 && d.out != nil:
			d.mergeRoot(&f, leaf, nil, f.rights(d.buf, right))
		default:
			mergeLeaf(d.buf[work:work+f.early+n], f.bitmap, leaf, f.rights(d.buf, right), d.nextPrefetch(n))
		}
		return work + f.early
	case !d.readFlat(d.buf[free : free+f.zeros]):
		return runsOut
	}
	switch right := d.readSubtree(depth+1, f.ones, work+skip, free+skip); {
	case right == runsOut:
		return runsOut
	case depth == 0 && d.out != nil:
		d.mergeRoot(&f, 0, f.lefts(d.buf, left), f.rights(d.buf, right))
	default:
		merge(d.buf[work:work+f.early+n], f.bitmap, f.lefts(d.buf, left), f.rights(d.buf, right), d.nextPrefetch(n))
	}
	return work + f.early
}

// A fork holds what readSubtree must remember of such a node while it decodes the two sides.
type fork struct {
	bitmap           []byte
	early, earlyOnes int // the bits of its first byte that are not its own, and the ones among them
	zeros, ones      int
}

// lefts and rights return a side of f's merge, given the offset of its symbols in buf.

func (f *fork) lefts(buf []byte, at int) []byte {
	return buf[at-(f.early-f.earlyOnes)-margin : at+f.zeros]
}

func (f *fork) rights(buf []byte, at int) []byte { return buf[at-f.earlyOnes-margin : at+f.ones] }

// mergeRoot merges a segment's root into the end of d.out. It has early bits only after another
// segment, whose last symbols it overwrites and then puts back.
func (d *pivotDecoder) mergeRoot(f *fork, leaf byte, lefts, rights []byte) {
	dst := d.out[len(d.out)-f.zeros-f.ones-f.early:]
	kept := [8]byte(dst)
	mergeExactly(dst, f.bitmap, leaf, lefts, rights, d.nextPrefetch(len(dst)))
	copy(dst, kept[:f.early])
}

// readFlat fills dst, which needs capacity for the overshoot, with the symbols of the next flat
// subtree. It reports whether the payload had the bits.
func (d *pivotDecoder) readFlat(dst []byte) bool {
	f := &d.shape.flats[d.next]
	d.next++
	switch size := len(dst) * int(f.height); {
	case size == 0:
		repeatByte(dst, d.shape.symbols[f.first])
	case !d.has(size):
		return false
	default:
		d.pos += size
		unpackFlat(dst, d.in, d.pos-size, (*[128]byte)(d.shape.symbols[f.first:]), int(f.height))
	}
	return true
}

// nextPrefetch returns what a merge of size symbols should prefetch, or nil, and moves on
// past it.
func (d *pivotDecoder) nextPrefetch(size int) *byte {
	if len(d.coldOut)+len(d.coldIn) == 0 || size < 16*vectorLen { // most forks are too small to matter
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
