package huffman

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"io"
	"iter"
	"math/bits"
	"slices"
)

// After a fault, a walker no longer knows where blocks start, nor the offsets of their data.
// A finder lists the chains of sound blocks all the same. It does not judge which stream each
// belongs to.
//
// A block's CRC covers its offset, and a CRC is linear. So for any bytes that look like a block,
// there is one offset in every 4 GiB that makes their checksum right. That proves nothing by
// itself, since it is true of rubbish too. A block counts as sound only if something else gives
// the same offset: the descriptors since the fault, a signature, an index, or a block after it.
//
// The finder tries every byte as the start of a block. Each try takes the same short time,
// however long a block it claims to be, because a lookaheadSource knows the CRC of any range.

// A chain is consecutive sound blocks of one stream. One with no blocks stands for a signature,
// for an index, or for the end of a block whose descriptor could be repaired.
type chain struct {
	start, end cursor
	blocks     int
	largest    int        // the size of the largest block
	signed     bool       // the stream's signature is just before start
	tiedTo     int64      // where an earlier chain ends, if this one is proved to continue it
	fault      descriptor // the unverified one at end, if it is valid
	faultIsEnd bool       // its block ends where a stream could
	indexLen   int64      // of the index that should follow, if the chain is a whole stream
	origin     cursor     // before its stream's signature, if that is known
	isIndex    bool       // the chain stands for its index
	index      []cursor   // one that lists a cursor of the chain, if any does
}

// A listing is cursor i of an index.
type listing struct {
	index []cursor
	i     int
}

// from returns the offset in the source at which c starts, with any signature.
func (c *chain) from() int64 {
	if c.start.offset > 0 || c.isIndex {
		return c.start.encoded
	}
	return c.start.encoded - int64(len(c.start.bytes()))
}

func (c *chain) isClosed() bool { return c.end.expect != expectBlock }

// A finder is the state of one pass over a damaged source.
type finder struct {
	lookaheadSource
	decoder   blockDecoder
	listings  map[uint32]listing // by checksum, from an earlier pass
	index     indexBuilder
	ahead     chain // one that stepOver has found, and that scan has yet to reach
	bitsTried int64 // by hasOneBadBit, which must take linear time in all

	// The block that is being tried.
	block    block
	head     [maxDescriptorLen + treeIDLen]byte // its first bytes, perhaps repaired
	checksum uint32
	isLoaded bool // it is as the source has it

	// What the pass has found, besides chains.
	end     int64 // of the source so far, without any zeros after the last chain
	doubt   bool  // it has passed over a block that may be sound
	missing error // it has met a block whose tree it lacks
}

func newFinder(r io.Reader, trees treeSet) *finder {
	return &finder{lookaheadSource: lookaheadSource{r: r}, decoder: blockDecoder{trees: trees}}
}

// readError returns the error that ended the source, unless that is io.EOF.
func (f *finder) readError() error {
	if unlessEOF(f.err) == nil {
		return nil
	}
	return position{encoded: f.base + int64(len(f.buf))}.failedRead(f.err)
}

// chains yields the chains from a fault on, until the source ends or a tree is missing.
func (f *finder) chains(fault cursor) iter.Seq[chain] {
	return func(yield func(chain) bool) {
		for c, ok := f.search(fault); ok && f.missing == nil; c, ok = f.search(c.end) {
			if c.start.encoded >= f.ahead.start.encoded {
				f.ahead = chain{}
			}
			if f.extend(&c); !yield(c) {
				return
			}
		}
	}
}

// extend adds to c the sound blocks that follow its start.
func (f *finder) extend(c *chain) {
	if c.isIndex {
		return
	}
	if f.index.reset(c.start.signature); c.start.offset == 0 {
		c.origin = c.start
		c.origin.encoded = c.from()
	}
	for c.end = c.start; ; c.blocks++ {
		if l := f.listings[c.end.previous]; l.index != nil && l.index[l.i].offset == c.end.offset {
			c.index = l.index
		}
		f.release(c.end.encoded)
		if c.isClosed() || !f.isSound(c.end) {
			break
		}
		c.end, c.largest = f.after(c.end), max(c.largest, f.block.size)
		f.index.add(f.block.indexEntry(c.end.previous))
	}
	if c.isClosed() && c.end.indexed && c.start.offset == 0 {
		c.indexLen = int64(len(f.index.bytes()))
	} else if d, ok := f.descriptorAt(c.end.encoded); ok && !c.isClosed() {
		c.fault, c.faultIsEnd = d, f.load(c.end) && f.endsAt(f.after(c.end).encoded)
	}
}

// search returns the start of the first chain after a fault.
func (f *finder) search(fault cursor) (c chain, ok bool) {
	f.end = fault.encoded
	if fault.expect != expectBlock {
		return f.scan(fault)
	}
	if next, ok := f.repair(fault); ok {
		return chain{start: next, tiedTo: fault.encoded}, true
	}
	path := f.path(make([]cursor, 0, 16), fault)
	f.doubt = f.doubt || len(path) > 1 && f.mayNeedTree(path)

	// A tree's ID may be rubbish too. It is believed if the descriptors from there on are right,
	// which is so if they lead to the source's end or to a sound block.
	var missing error
	needy, isAtEnd := slices.IndexFunc(path[:len(path)-1], f.needsTree), false
	if needy >= 0 {
		final := path[len(path)-1]
		d, isValid := f.descriptorAt(final.encoded)
		isAtEnd = final.previous != 0 && f.endsAt(final.encoded) || needy == 0 && isValid && kinds[d.kind].coder != nil && !f.load(final)
		missing = f.wrongTree(path[needy])
	}
	if f.ahead.start.encoded <= fault.encoded {
		f.ahead = f.stepOver(path)
	}
	c, ok = f.scan(fault)
	isFound := func(p cursor) bool { return ok && p.encoded == c.from() || p.encoded == f.ahead.start.encoded }
	if needy >= 0 && (!ok && isAtEnd || slices.ContainsFunc(path[needy+1:], isFound)) {
		f.missing = missing
	}
	return c, ok
}

// repair looks for a small change that makes the block at a fault sound: one bit of its
// descriptor, another kind or tree, or one bit anywhere in a stream's last block. It returns
// the cursor after that block.
func (f *finder) repair(fault cursor) (cursor, bool) {
	var head [len(f.head)]byte
	n := copy(head[:], f.bytesAt(fault.encoded, len(head)))
	for bit := range 8 * min(n, maxDescriptorLen) {
		flipped := head
		flipped[bit/8] ^= 1 << (bit % 8)
		if f.isSoundAs(fault, flipped[:n]) {
			return f.after(fault), true
		}
	}
	for k := range kinds {
		other := head
		if other[0] = head[0]&^tagKind | byte(k); f.isSoundAs(fault, other[:n]) {
			return f.after(fault), true
		}
	}
	if f.load(fault) && f.block.last && f.hasOneBadBit(fault) {
		return f.after(fault), true
	}
	for i := 0; i < len(f.decoder.trees) && kind(head[0]&tagKind) == kindShared; i++ {
		binary.LittleEndian.PutUint16(head[descriptorLen(head[0]):], f.decoder.trees[i].id)
		if f.isSoundAs(fault, head[:n]) {
			return f.after(fault), true
		}
	}
	return cursor{}, false
}

// hasOneBadBit reports whether one flipped bit after the descriptor explains why f.block, which is
// at c, is not sound. In a long block, some bit would too often do so by chance.
func (f *finder) hasOneBadBit(c cursor) bool {
	if f.block.payloadLen > defaultBlockSize || f.bitsTried > 64*(c.encoded+defaultBlockSize) {
		return false
	}
	f.bitsTried += 8 * int64(f.block.payloadLen)
	return slices.ContainsFunc(f.trees(), func(tree *sharedTree) bool {
		crc := f.decoder.crcOf(f.summed(), tree)
		change := uint32(1) // what each bit adds to the CRC, from the last to the first
		for range 8 * f.block.payloadLen {
			if change = change>>1 ^ crc32.IEEE&-(change&1); change == crc^f.block.crc {
				return true
			}
		}
		return bits.OnesCount32((crc+c.chainTerm(c.previous))^f.checksum) == 1
	})
}

// path fills room with c and the cursors after whole blocks, as if their descriptors were right.
func (f *finder) path(room []cursor, c cursor) []cursor {
	path := append(room, c)
	for len(path) < cap(path) && c.expect == expectBlock && c.encoded-path[0].encoded <= maxBlockLen && f.load(c) {
		c = f.after(c)
		path = append(path, c)
	}
	return path
}

// stepOver returns the first sound block on the path from a fault, which proves the descriptors
// before it. It returns the zero chain if there is none.
func (f *finder) stepOver(path []cursor) chain {
	for i := 1; i < len(path) && path[i].expect == expectBlock; i++ {
		tries := []cursor{path[i]}
		f.load(path[i-1])
		for _, tree := range f.trees() { // the damage may have hit only the checksum before
			repaired := path[i]
			repaired.previous = f.decoder.crcOf(f.summed(), tree) + repaired.chainTerm(path[i-1].previous)
			tries = append(tries, repaired)
		}
		if found := slices.IndexFunc(tries, f.isSound); found >= 0 {
			return chain{start: tries[found], tiedTo: path[0].encoded}
		}
	}
	return chain{}
}

// scan tries each byte from a fault on as a signature, as the end of an index, and as a block.
func (f *finder) scan(fault cursor) (chain, bool) {
	indexFrom := fault.encoded // no index starts earlier, because none holds a signature
	for at, ok := f.skipZeros(fault.encoded); ok && f.missing == nil; at, ok = f.skipZeros(at + 1) {
		if f.end = at + 1; at == f.ahead.start.encoded && at > 0 {
			return f.ahead, true
		}
		if s, ok := parseSignature(f.bytesAt(at, indexedSignatureLen)); ok {
			first := s.firstCursor(at)
			if s.indexed {
				indexFrom = max(indexFrom, at-maxBlockLen)
				index := soundIndex(f.bytesAt(indexFrom, 0)[:first.encoded-indexFrom])
				if cursors := parseIndex(index, first.encoded-int64(len(index))); cursors != nil {
					c := chain{start: cursors[len(cursors)-1], end: cursors[len(cursors)-1], isIndex: true, index: cursors}
					c.end.encoded, c.end.expect = first.encoded, expectEnd
					return c, true
				}
				indexFrom = at
			}
			// The signature that ends a damaged index may have the next stream's after it.
			_, isTwice := parseSignature(f.bytesAt(first.encoded, indexedSignatureLen))
			if _, ok := f.descriptorAt(first.encoded); ok && !isTwice || at == fault.encoded && fault.expect != expectBlock {
				return chain{start: first, signed: true}, true
			}
		}
		if c, ok := f.confirm(fault, at); ok {
			return c, true
		}
	}
	return chain{}, false
}

// confirm reports whether there is a block at an offset of the source that something confirms.
func (f *finder) confirm(fault cursor, at int64) (chain, bool) {
	c := fault
	c.encoded, c.expect = at, expectBlock
	if d, ok := f.descriptorAt(at); !ok || kinds[d.kind].coder == nil || !f.load(c) {
		return chain{}, false
	}
	if at >= checksumLen && at > fault.encoded {
		c.previous = binary.LittleEndian.Uint32(f.bytesAt(at-checksumLen, checksumLen))
	}
	size, next, gap := int64(f.block.size), f.after(c), at-fault.encoded
	_, isFollowed := f.descriptorAt(next.encoded)
	isEnd := next.previous>>16 != 0 && f.endsAt(next.encoded) // and not among zeros

	tries := make([]cursor, 0, 16)
	if l := f.listings[c.previous]; l.index != nil { // it starts an interval
		tries = append(tries, l.index[l.i])
	}
	if l := f.listings[next.previous]; l.index != nil { // it ends an interval, or is all of one
		tries = append(tries, l.index[l.i-1], cursor{offset: l.index[l.i].offset - size, previous: c.previous, signature: l.index[0].signature})
	}
	if gap <= int64(indexedSignatureLen) || gap <= maxBlockLen && (isFollowed && !f.block.last || isEnd || f.block.last && size > 0) {
		for _, s := range signatures { // it is the first after a signature that is lost
			tries = append(tries, s.firstCursor(0))
		}
	}
	isNear := gap <= maxBlockLen && fault.expect == expectBlock
	if isNear { // bytes were inserted before it
		tries = append(tries, fault)
	}
	for _, try := range tries {
		if try.encoded, try.expect = at, expectBlock; try.offset >= 0 && f.isSound(try) {
			return chain{start: try}, true
		}
	}
	if isFollowed {
		if start, ok := f.confirmByNext(fault, c); ok {
			return chain{start: start}, true
		}
	}
	if isNear {
		return f.confirmByFault(fault, c, isFollowed, isEnd)
	}
	return chain{}, false
}

// confirmByFault confirms the block at c by what is left of the one at the fault.
func (f *finder) confirmByFault(fault, c cursor, isFollowed, isEnd bool) (chain, bool) {
	f.load(c)
	for _, tree := range f.trees() {
		if c.offset = f.solve(c, tree, fault.offset>>32); c.offset < fault.offset {
			c.offset = f.solve(c, tree, fault.offset>>32+1)
		}
		// The chance that rubbish has an offset so close to the fault's, and so round, is odds in 2^32.
		gap, lost := c.encoded-fault.encoded, c.offset-fault.offset
		odds := lost
		if c.offset%minBlockSize == 0 {
			odds /= minBlockSize
		}
		if lost == 0 || gap == 0 || odds > maxBlockSize || !f.isSound(c) {
			continue
		}
		if f.hasOnlyBadDescriptor(fault, c) {
			return chain{start: c, tiedTo: fault.encoded}, true
		}
		// Small odds are evidence enough for the one block that ends where the source does.
		claimed, isValid := f.descriptorAt(fault.encoded)
		if isValid && lost == int64(claimed.size) || isEnd && odds <= 1<<17 {
			return chain{start: c}, true
		}
		isTorn := isValid && (!f.load(fault) || f.after(fault).previous == 0) // a crash must not be refused by chance
		f.doubt = f.doubt || !isTorn && odds <= 16*gap && (isEnd || isFollowed && !isValid && odds*gap <= 1<<24)
	}
	return chain{}, false
}

// hasOnlyBadDescriptor reports whether the bytes from a fault to next would be a sound block,
// under another descriptor.
func (f *finder) hasOnlyBadDescriptor(fault, next cursor) bool {
	for i := 0; i < 2*len(kinds) && next.offset-fault.offset <= maxBlockSize; i++ {
		d := descriptor{kind: kind(i / 2), pivoted: i%2 == 1, size: int(next.offset - fault.offset)}
		if d.payloadLen = int(next.encoded-fault.encoded) - d.len() - checksumLen; d.payloadLen > 0 {
			head := append(d.append(make([]byte, 0, len(f.head))), f.bytesAt(fault.encoded+int64(d.len()), treeIDLen)[:treeIDLen]...)
			if f.isSoundAs(fault, head) && f.after(fault) == next {
				return true
			}
		}
	}
	return false
}

// confirmByNext confirms the block at c by one of the two after it, under any version.
func (f *finder) confirmByNext(fault, c cursor) (cursor, bool) {
	high, path := fault.offset>>32, f.path(make([]cursor, 0, 4), c)
	crossing := unshiftCRC(uint32(high^(high+1)), 4) // how solve's result changes with the next high bits
	for _, next := range path[1:max(len(path)-1, 1)] {
		for _, version := range [...]uint8{latestVersion, version1} {
			c.signature, next.signature = signature{version: version}, signature{version: version}
			f.load(next)
			nextTrees, nextHead := f.trees(), f.head
			f.load(c)
			for _, tree := range f.trees() {
				for _, nextTree := range nextTrees {
					d, size := uint32(f.solve(next, nextTree, high)^f.solve(c, tree, high)), uint32(next.offset-c.offset)
					if !canDifferBy(d, size) && !canDifferBy(d^crossing, size) {
						continue
					}
					// Under the wrong tree, or none, two blocks agree as well as under the right one.
					f.load(c)
					id := nextHead[descriptorLen(nextHead[0]):][:treeIDLen]
					hasOneID := f.block.kind == kindShared && kind(nextHead[0]&tagKind) == kindShared && bytes.HasPrefix(f.block.payload, id)
					if hasOneID && !f.decodes(c) {
						f.missing = f.wrongTree(c)
					} else if start, ok := f.chooseOffset(fault, c, tree); ok {
						return start, true
					} else if hasOneID && c.encoded == fault.encoded && f.load(fault) && !f.hasOneBadBit(fault) {
						f.missing = f.wrongTree(c)
					}
				}
			}
		}
	}
	return cursor{}, false
}

// canDifferBy reports whether (x+n)^x is d for some x. It is a test of two solved offsets that
// holds whatever their high bits, since those change both in the same places.
func canDifferBy(d, n uint32) bool {
	carries := d ^ n
	return carries&1 == 0 && (carries>>1^n)&^d<<1 == 0
}

// chooseOffset gives the block at c the high bits of its offset under which most blocks after it
// are sound, and reports whether that is evidence enough.
//
// Blocks with the same flipped bit confirm each other, at a random offset, and so do blocks under
// the wrong tree. So two or three blocks, or any number with one tree, are believed only at an
// offset that is near the fault's or near zero, or that is round.
func (f *finder) chooseOffset(fault, c cursor, tree *sharedTree) (best cursor, ok bool) {
	const enough, maxHigh = 4, 256 // which reaches 1 TiB
	reach := 4*maxBlockSize + 2*(c.encoded-fault.encoded)*min(max(4, fault.offset/max(fault.encoded, 1)), maxBlockSize)
	likely, bestScore := []int64{fault.offset >> 32, fault.offset>>32 + 1, 0}, 0
	for i, isSettled := 0, false; i < len(likely) || i < maxHigh && !isSettled; i++ {
		high, score := int64(i-len(likely)), -2
		if i < len(likely) {
			high, score = likely[i], 0
		}
		if c.offset = f.solve(c, tree, high); !f.isSound(c) {
			break // its tree is missing
		}
		sound, damaged, hasOneTree := 0, 0, tree != nil
		for next := c; sound < 16 && damaged < 2 && next.expect == expectBlock && next.encoded-c.encoded <= maxBlockLen && f.load(next); next = f.after(next) {
			if f.decoder.isSound(f.summed()) {
				sound, hasOneTree = sound+1, hasOneTree && f.block.shared == tree
			} else {
				damaged++
			}
		}
		if sound < 2 {
			continue
		}
		f.doubt = f.doubt || i < len(likely)
		if c.offset <= reach || max(c.offset-fault.offset, fault.offset-c.offset) <= reach {
			score, isSettled = score+2, true
		}
		if c.offset%minBlockSize == 0 {
			score += 2
		}
		if hasOneTree {
			sound = min(sound, enough-1)
		}
		if score += sound; score > bestScore || score == bestScore && uint64(c.offset-fault.offset) < uint64(best.offset-fault.offset) {
			best, bestScore = c, score
		}
	}
	return best, bestScore >= enough
}

// needsTree reports whether there is a whole block at c that names a tree that f lacks, and not
// because zeros have overwritten the ID.
func (f *finder) needsTree(c cursor) bool {
	if c.expect != expectBlock || !f.load(c) || f.block.kind != kindShared || f.block.payloadLen <= treeIDLen {
		return false
	}
	id := f.bytesAt(c.encoded+int64(f.block.len()), treeIDLen+1)
	return f.trees()[0] == nil && (id[1] != 0 || id[0] != 0 && id[2] != 0)
}

// mayNeedTree reports whether the first block of a path may be sound under a tree that f lacks,
// perhaps one with a known ID. A torn block has zeros for its last bytes, or has rubbish after it.
func (f *finder) mayNeedTree(path []cursor) bool {
	f.load(path[0])
	return f.block.kind == kindShared && (f.trees()[0] == nil && path[1].previous != 0 ||
		path[1].previous>>24 != 0 && f.endsAt(path[len(path)-1].encoded) && path[len(path)-1].previous != 0)
}

// decodes reports whether the shared block at c is valid under some tree that has its ID.
func (f *finder) decodes(c cursor) bool {
	f.load(c)
	b := f.block
	b.setBytes(f.bytesAt(c.encoded, b.partLen())[:b.partLen():b.partLen()])
	return slices.ContainsFunc(f.decoder.treesFor(&b), func(tree *sharedTree) bool {
		b.shared = tree
		_, err := f.decoder.appendData(nil, &b, false)
		return err == nil
	})
}

// wrongTree returns the error for the shared block at c.
func (f *finder) wrongTree(c cursor) error {
	f.load(c)
	id, _ := f.block.treeID()
	return wrongTree(position{c.encoded, c.offset}, id, f.decoder.trees)
}

// endsAt reports whether a stream could end at an offset: nothing follows, or zeros, or a signature.
func (f *finder) endsAt(at int64) bool {
	p := f.bytesAt(at, 16)
	_, isSignature := parseSignature(p)
	return isSignature || len(bytes.TrimLeft(p[:min(len(p), 16)], "\x00")) == 0
}

// descriptorAt returns the descriptor at an offset, if it is valid.
func (f *finder) descriptorAt(at int64) (d descriptor, ok bool) {
	p := f.bytesAt(at, maxDescriptorLen)
	return d, len(p) > 0 && len(p) >= descriptorLen(p[0]) && d.parse(p) == nil
}

// load sets f.block to the block at c, and reports whether that is valid and all there.
func (f *finder) load(c cursor) bool {
	if b := &f.block; f.isLoaded && b.at.encoded == c.encoded { // so it keeps its sum
		b.locate(c, f.checksum)
		return true
	}
	f.isLoaded = f.loadAs(c, f.bytesAt(c.encoded, len(f.head)))
	return f.isLoaded
}

// loadAs is load for a block whose first bytes are taken from head.
func (f *finder) loadAs(c cursor, head []byte) bool {
	b, n := &f.block, copy(f.head[:], head)
	if f.isLoaded = false; n == 0 || n < descriptorLen(head[0]) || b.parse(f.head[:]) != nil {
		return false
	}
	p := f.bytesAt(c.encoded, b.blockLen())
	if len(p) < b.blockLen() {
		return false
	}
	f.checksum = binary.LittleEndian.Uint32(p[b.partLen():])
	b.locate(c, f.checksum)
	b.at, b.payload, b.isSummed = position{c.encoded, c.offset}, f.head[b.len():min(n, b.partLen())], false
	return true
}

// summed returns f.block with its sum, ready to be verified.
func (f *finder) summed() *block {
	if b := &f.block; !b.isSummed {
		n := b.len() + len(b.payload)
		b.sum = shiftCRC(crc32.ChecksumIEEE(f.head[:n]), b.partLen()-n) ^ f.crc(b.at.encoded+int64(n), b.partLen()-n)
		b.isSummed = true
	}
	return &f.block
}

func (f *finder) isSound(c cursor) bool { return f.load(c) && f.decoder.isSound(f.summed()) }

func (f *finder) isSoundAs(c cursor, head []byte) bool {
	return f.loadAs(c, head) && f.decoder.isSound(f.summed())
}

// after returns the cursor after f.block, which is at c.
func (f *finder) after(c cursor) cursor {
	return c.after(f.block.indexEntry(f.checksum), f.block.last)
}

var noTree = treeSet{nil}

// trees returns the trees that f.block may use, or a nil one if there are none.
func (f *finder) trees() treeSet {
	if trees := f.decoder.treesFor(&f.block); len(trees) > 0 {
		return trees
	}
	return noTree
}

// solve returns the offset with the given high 32 bits at which the block at c would be sound.
func (f *finder) solve(c cursor, tree *sharedTree, high int64) int64 {
	c.offset = high << 32
	f.load(c)
	return c.offset | int64(unshiftCRC(f.decoder.crcOf(f.summed(), tree)^f.block.crc, 8+f.block.partLen()))
}
