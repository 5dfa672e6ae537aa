package huffman

import (
	"bytes"
	"cmp"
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
// for an index, or for the end of a block that finder.repair could account for.
type chain struct {
	start, end cursor
	blocks     int
	largest    int        // the size of the largest block
	signed     bool       // the stream's signature is just before start
	tiedTo     int64      // where an earlier chain ends, if this one is proved to continue it
	fault      descriptor // of the unsound block at end, or zero if that descriptor is invalid
	faultIsEnd bool       // that block ends where a stream could
	indexLen   int64      // of the index that should follow, if the chain is a whole stream
	origin     cursor     // the start of its stream, at the signature, if that is known
	isIndex    bool       // the chain has no blocks, and stands for an index
	index      []cursor   // an index that lists one of the chain's cursors, or nil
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

// isClosed reports whether no block can continue c, as when it ends with its stream's last.
func (c *chain) isClosed() bool { return c.end.expect != expectBlock }

// isVerified reports whether a checksum vouches for c: it has a sound block, or is a sound index.
func (c *chain) isVerified() bool { return c.blocks > 0 || c.isIndex }

// isSignature reports whether c is a signature with no sound block after it.
func (c *chain) isSignature() bool { return c.signed && c.blocks == 0 }

// A finder is the state of one pass over a damaged source.
type finder struct {
	lookaheadSource
	decoder  blockDecoder
	listings map[uint32]listing // by checksum, from an earlier pass
	index    indexBuilder
	repairs  []head
	ahead    chain // the chain that stepOver has found, and that scan has yet to reach
	damageTo int64 // before this offset, what is found may be only the data of a lost block
	effort   int64 // see canAfford

	// What the pass has found, besides chains.
	end       int64         // of the source so far, without any zeros after the last chain
	doubt     bool          // it has passed over a block that may be sound
	missing   []missingTree // it has met blocks whose trees it lacks
	isStopped bool          // one of those cannot be a lost block's data, so the pass ends

	// These are passed to package crc32, so as local variables they would escape to the heap.
	block block
	head  head
}

// A missingTree is the ID of a tree that a finder lacks, and a block that needs it.
type missingTree struct {
	at position
	id uint16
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

// chains yields the chains from a fault on, until the source ends or a tree is surely missing.
func (f *finder) chains(fault cursor) iter.Seq[chain] {
	return func(yield func(chain) bool) {
		for c, ok := f.search(fault); ok && !f.isStopped; c, ok = f.search(c.end) {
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
		if c.isClosed() {
			break
		}
		b, isWhole := f.load(c.end.encoded)
		if !isWhole || !f.isSound(&b, c.end) {
			c.fault, _ = f.descriptorAt(c.end.encoded)
			c.faultIsEnd = isWhole && f.endsAt(b.end())
			return
		}
		c.end, c.largest = b.after(c.end), max(c.largest, b.size)
		f.index.add(b.indexEntry(b.checksum))
	}
	if c.end.indexed && c.start.offset == 0 {
		c.indexLen = int64(len(f.index.bytes()))
	}
}

// search returns the start of the first chain after a fault. It tries the best evidence first: a
// repair of the block at the fault, then the descriptors from there on, and last every byte.
func (f *finder) search(fault cursor) (chain, bool) {
	f.end = fault.encoded
	if fault.expect != expectBlock {
		if fault.expect != expectIndex && !f.endsAt(fault.encoded) {
			f.damageTo = fault.encoded + 2*maxBlockLen
		}
		return f.scan(fault)
	}
	if next, ok := f.repair(fault); ok {
		return chain{start: next, tiedTo: fault.encoded}, true
	}
	var path []step
	if b, ok := f.load(fault.encoded); ok {
		path = f.path(make([]step, 0, 15), step{b, fault})
	}
	needy := slices.IndexFunc(path, f.needsTree)
	if needy != 0 {
		f.damageTo = fault.encoded + 2*maxBlockLen
	}
	if f.ahead.start.encoded <= fault.encoded {
		f.ahead = f.stepOver(path)
	}
	f.doubt = f.doubt || len(path) > 0 && f.mayNeedTree(path)
	isAtEnd := needy >= 0 && f.leadsToEnd(path, needy)
	c, ok := f.scan(fault)

	// A tree's ID may be rubbish too. It is believed if the descriptors from there on are right,
	// which is so if they lead to the source's end or to a sound block.
	leadsToChain := func(s step) bool { return ok && s.end() == c.from() || s.end() == f.ahead.start.encoded }
	if needy >= 0 && (!ok && isAtEnd || slices.ContainsFunc(path[needy:], leadsToChain)) {
		f.noteMissing(&path[needy].candidate, path[needy].from)
	}
	return c, ok
}

// repair looks for a small change that makes the block at a fault sound: one bit of its
// descriptor, another tag or tree, or one bit anywhere in a stream's last block. It returns
// the cursor after that block.
func (f *finder) repair(fault cursor) (cursor, bool) {
	var original head
	copy(original[:], f.bytesAt(fault.encoded, len(original)))
	f.repairs = original.appendRepairs(f.repairs[:0], f.decoder.trees)
	for _, repaired := range f.repairs {
		if b, ok := f.loadAs(fault.encoded, repaired); ok && f.isSound(&b, fault) {
			return b.after(fault), true
		}
	}
	b, ok := f.load(fault.encoded)
	return b.after(fault), ok && b.last && f.hasOneBadBit(&b, fault)
}

// hasOneBadBit reports whether one flipped bit after the descriptor explains why b is not sound at
// c. In a long block, some bit would too often do so by chance.
func (f *finder) hasOneBadBit(b *candidate, c cursor) bool {
	if b.payloadLen > defaultBlockSize || !f.canAfford(8*b.payloadLen, b.at) {
		return false
	}
	return slices.ContainsFunc(f.treesFor(b), func(tree *sharedTree) bool {
		checksum := f.checksumOf(b, c, tree)
		wrong := (checksum - c.chainTerm(c.previous)) ^ (b.checksum - c.chainTerm(c.previous))
		change := uint32(1) // what each bit adds to the CRC, from the last to the first
		for range 8 * b.payloadLen {
			if change = change>>1 ^ crc32.IEEE&-(change&1); change == wrong {
				return true
			}
		}
		return bits.OnesCount32(checksum^b.checksum) == 1
	})
}

// canAfford reports whether f may take n steps over a block at the given offset, and counts them.
// Forged blocks can overlap, so without a budget the time would not be linear.
func (f *finder) canAfford(n int, at int64) bool {
	if f.effort > 64*(at+defaultBlockSize) {
		return false
	}
	f.effort += int64(n)
	return true
}

// A step is a block on a path, and the cursor before it.
type step struct {
	candidate
	from cursor
}

// path fills room with the first step and the whole blocks after it, as if all their descriptors
// were right.
func (f *finder) path(room []step, first step) []step {
	path := append(room, first)
	for s := first; len(path) < cap(path) && !s.last && s.end()-first.at <= maxBlockLen; {
		b, ok := f.load(s.end())
		if !ok {
			break
		}
		s = step{b, s.after(s.from)}
		path = append(path, s)
	}
	return path
}

// stepOver returns the first sound block that the path from a fault leads to, which proves the
// descriptors before it. It returns the zero chain if there is none.
func (f *finder) stepOver(path []step) chain {
	for _, s := range path {
		c := s.after(s.from)
		next, ok := f.load(c.encoded)
		if s.last || !ok {
			break
		}
		previous := []uint32{s.checksum}
		for _, tree := range f.treesFor(&s.candidate) { // the damage may have hit only that checksum
			previous = append(previous, f.checksumOf(&s.candidate, s.from, tree))
		}
		for _, c.previous = range previous {
			if f.isSound(&next, c) {
				return chain{start: c, tiedTo: path[0].at}
			}
		}
	}
	return chain{}
}

// scan tries each byte from a fault on as a signature, as the end of an index, and as a block.
func (f *finder) scan(fault cursor) (chain, bool) {
	indexFrom := fault.encoded // no index starts earlier, because none holds a signature
	for at, ok := f.skipZeros(fault.encoded); ok && !f.isStopped; at, ok = f.skipZeros(at + 1) {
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
		if d, ok := f.descriptorAt(at); ok && d.isPossible() {
			if c, ok := f.confirm(fault, at, &d); ok {
				return c, true
			}
		}
	}
	return chain{}, false
}

// confirm reports whether the descriptor d, at an offset of the source, starts a block that something
// confirms.
func (f *finder) confirm(fault cursor, at int64, d *descriptor) (chain, bool) {
	_, isFollowed := f.descriptorAt(at + int64(d.blockLen()))
	gap := at - fault.encoded
	if !isFollowed && gap > maxBlockLen && len(f.listings) == 0 {
		return chain{}, false
	}
	b, ok := f.load(at)
	if !ok {
		return chain{}, false
	}
	c := fault // the cursor before b, but for its offset
	if c.encoded, c.expect = at, expectBlock; at >= checksumLen && gap > 0 {
		c.previous = binary.LittleEndian.Uint32(f.bytesAt(at-checksumLen, checksumLen))
	}
	isEnd := b.checksum>>16 != 0 && f.endsAt(b.end()) // a checksum that ends in zeros may be part of a torn tail
	isNear := gap <= maxBlockLen && fault.expect == expectBlock

	tries := make([]cursor, 0, 16)
	if l := f.listings[c.previous]; l.index != nil { // it starts an interval
		tries = append(tries, l.index[l.i])
	}
	if l := f.listings[b.checksum]; l.index != nil { // it ends an interval, or is all of one
		tries = append(tries, l.index[l.i-1], cursor{offset: l.index[l.i].offset - int64(b.size), previous: c.previous, signature: l.index[0].signature})
	}
	if gap <= int64(indexedSignatureLen) || gap <= maxBlockLen && (isFollowed && !b.last || isEnd || b.last && b.size > 0) {
		for _, s := range signatures { // it is the first after a signature that is lost
			tries = append(tries, s.firstCursor(0))
		}
	}
	if isNear { // bytes were inserted before it
		tries = append(tries, fault)
	}
	for _, try := range tries {
		if try.encoded, try.expect = at, expectBlock; try.offset >= 0 && f.isSound(&b, try) {
			return chain{start: try}, true
		}
	}
	if isFollowed {
		if start, ok := f.confirmByNext(fault, &b, c); ok {
			return chain{start: start}, true
		}
	}
	if isNear && gap > 0 {
		return f.confirmByFault(fault, &b, c, isFollowed, isEnd)
	}
	return chain{}, false
}

// confirmByFault confirms b, which follows c, by what is left of the block at the fault. IsFollowed
// says that a valid descriptor follows b, and isEnd that a stream could end with b.
func (f *finder) confirmByFault(fault cursor, b *candidate, c cursor, isFollowed, isEnd bool) (chain, bool) {
	for _, tree := range f.treesFor(b) {
		low := f.solve(b, c, tree)
		if c.offset = low.offset(fault.offset >> 32); c.offset < fault.offset {
			c.offset = low.offset(fault.offset>>32 + 1)
		}
		// Rubbish solves to a random offset. The chance of one that is so close to the fault's, and
		// so round, is odds/2^32.
		gap, lost := c.encoded-fault.encoded, c.offset-fault.offset
		odds := lost
		if c.offset%minBlockSize == 0 {
			odds /= minBlockSize
		}
		if lost == 0 || odds > maxBlockSize || !f.isSound(b, c) {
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
		faulty, isWhole := f.load(fault.encoded)
		isTorn := isValid && (!isWhole || faulty.checksum == 0) // chance must not make Resume refuse a mere crash
		f.doubt = f.doubt || !isTorn && odds <= 16*gap && (isEnd || isFollowed && !isValid && odds*gap <= 1<<24)
	}
	return chain{}, false
}

// hasOnlyBadDescriptor reports whether the bytes from a fault to next would be a sound block,
// under another descriptor.
func (f *finder) hasOnlyBadDescriptor(fault, next cursor) bool {
	for i := 0; i < 2*len(kinds) && next.offset-fault.offset <= maxBlockSize; i++ {
		d := descriptor{kind: kind(i / 2), pivoted: i%2 == 1, size: int(next.offset - fault.offset)}
		d.payloadLen = int(next.encoded-fault.encoded) - d.len() - checksumLen
		var repaired head
		copy(repaired[:], f.bytesAt(fault.encoded, len(repaired)))
		d.append(repaired[:0])
		if b, ok := f.loadAs(fault.encoded, repaired); ok && b.after(fault) == next && f.isSound(&b, fault) {
			return true
		}
	}
	return false
}

// confirmByNext confirms b, which follows c, by one of the two blocks after it, under any version.
func (f *finder) confirmByNext(fault cursor, b *candidate, c cursor) (cursor, bool) {
	for _, next := range f.path(make([]step, 0, 3), step{*b, c})[1:] {
		for _, version := range [...]uint8{latestVersion, version1} {
			c.signature, next.from.signature = signature{version: version}, signature{version: version}
			for _, tree := range f.treesFor(b) {
				if !f.agree(step{*b, c}, tree, next, fault.offset>>32) {
					continue
				}
				// Under the wrong tree, or none, two blocks agree as well as under the right one. The
				// signs of that are an invalid payload, and a fault that nothing else explains.
				hasOneID := b.kind == kindShared && next.kind == kindShared && b.id == next.id
				if hasOneID && !f.mayDecode(b) {
					f.noteMissing(b, c)
				} else if start, ok := f.chooseOffset(fault, b, c, tree); ok {
					return start, true
				} else if hasOneID && b.at == fault.encoded && !f.hasOneBadBit(b, fault) {
					f.noteMissing(b, c)
				}
			}
		}
	}
	return cursor{}, false
}

// agree reports whether two blocks of a path may both be sound at some offset, the first under the
// given tree. The offset may pass a multiple of 4 GiB between them, but only from high to high+1.
func (f *finder) agree(first step, tree *sharedTree, second step, high int64) bool {
	low, size := f.solve(&first.candidate, first.from, tree), uint32(second.from.offset-first.from.offset)
	for _, tree := range f.treesFor(&second.candidate) {
		d := f.solve(&second.candidate, second.from, tree) ^ low
		if canDifferBy(uint32(d), size) || canDifferBy(uint32(d.offset(high^(high+1))), size) {
			return true
		}
	}
	return false
}

// canDifferBy reports whether (x+n)^x is d for some x. It is a test of two solved offsets that
// holds whatever their high bits, since those change both in the same places.
func canDifferBy(d, n uint32) bool {
	carries := d ^ n
	return carries&1 == 0 && (carries>>1^n)&^d<<1 == 0
}

// chooseOffset gives c, which b follows, the high bits of its offset that have the most evidence, and
// reports whether that is enough.
//
// An offset needs four points, since blocks with the same flipped bit confirm each other at a random
// offset, and so do any number under the wrong tree. It gets:
//
//   - one for each sound block from b on, but at most three if they all use one shared tree;
//   - two if it is near the fault's offset, or near zero;
//   - two if it is a multiple of minBlockSize;
//   - minus two unless its high bits are the fault's, one more than those, or zero.
func (f *finder) chooseOffset(fault cursor, b *candidate, c cursor, tree *sharedTree) (best cursor, ok bool) {
	const enough, maxHigh = 4, 256 // which reaches 1 TiB
	shrinkage := min(max(4, fault.offset/max(fault.encoded, 1)), maxBlockSize)
	reach := 4*maxBlockSize + 2*(c.encoded-fault.encoded)*shrinkage
	low, path := f.solve(b, c, tree), f.path(make([]step, 0, 17), step{*b, c})
	likely, bestScore := []int64{fault.offset >> 32, fault.offset>>32 + 1, 0}, 0
	for i, isSettled := 0, false; i < len(likely) || i < len(likely)+maxHigh && !isSettled; i++ {
		high, score := int64(i-len(likely)), -2
		if i < len(likely) {
			high, score = likely[i], 0
		}
		c.offset = low.offset(high)
		sound, hasOneTree := f.countSound(path, c)
		if sound < 2 {
			continue
		}
		f.doubt = f.doubt || i < len(likely)
		if hasOneTree {
			sound = min(sound, enough-1)
		}
		if c.offset <= reach || max(c.offset-fault.offset, fault.offset-c.offset) <= reach {
			score, isSettled = score+2, true
		}
		if c.offset%minBlockSize == 0 {
			score += 2
		}
		if score += sound; score > bestScore || score == bestScore && uint64(c.offset-fault.offset) < uint64(best.offset-fault.offset) {
			best, bestScore = c, score
		}
	}
	return best, bestScore >= enough
}

// countSound returns how many blocks of a path are sound if it starts at c, and whether those all use
// one shared tree. It stops at the second that is not sound, or at once if that is the first block.
func (f *finder) countSound(path []step, c cursor) (sound int, hasOneTree bool) {
	var first *sharedTree
	for i := 0; i < len(path) && (i == 0 || sound > 0 && i-sound < 2); i++ {
		if f.isSound(&path[i].candidate, c) {
			if sound++; i == 0 {
				first, hasOneTree = f.block.shared, f.block.shared != nil
			}
			hasOneTree = hasOneTree && f.block.shared == first
		}
		c = path[i].after(c)
	}
	return sound, hasOneTree
}

// needsTree reports whether s names a tree that f lacks, and not because zeros have overwritten the ID.
func (f *finder) needsTree(s step) bool {
	if s.kind != kindShared || !s.isPossible() || f.treesFor(&s.candidate)[0] != nil {
		return false
	}
	id := f.bytesAt(s.at+int64(s.len()), treeIDLen+1)
	return id[1] != 0 || id[0] != 0 && id[2] != 0
}

// mayNeedTree reports whether the first block of a path may be sound under a tree that f lacks,
// perhaps one with a known ID. A torn block has zeros for its last bytes, or has rubbish after it.
func (f *finder) mayNeedTree(path []step) bool {
	first, final := &path[0].candidate, &path[len(path)-1]
	return first.kind == kindShared && first.isPossible() && (f.treesFor(first)[0] == nil && first.checksum != 0 ||
		first.checksum>>24 != 0 && final.checksum != 0 && f.endsAt(final.end()))
}

// leadsToEnd reports whether a path ends where the source does. If the block that needs a tree is
// the first, then it is enough that the path ends at a torn block.
func (f *finder) leadsToEnd(path []step, needy int) bool {
	final := &path[len(path)-1]
	d, isValid := f.descriptorAt(final.end())
	_, isWhole := f.load(final.end())
	return final.checksum != 0 && f.endsAt(final.end()) || needy == 0 && isValid && d.isPossible() && !isWhole
}

// mayDecode reports whether the shared block b may be valid under some tree that has its ID.
func (f *finder) mayDecode(b *candidate) bool {
	return slices.ContainsFunc(f.decoder.trees.withID(b.treeID()), func(tree *sharedTree) bool {
		if !f.canAfford(b.size, b.at) {
			return true
		}
		whole := block{part: part{descriptor: b.descriptor, shared: tree}}
		whole.setBytes(f.bytesAt(b.at, b.partLen())[:b.partLen():b.partLen()])
		_, err := f.decoder.appendData(nil, &whole, false)
		return err == nil
	})
}

// noteMissing notes that b, which follows c, needs a tree that f lacks. The pass goes on if b may be
// part of a lost block's data, as in an archive of streams that have trees of their own.
func (f *finder) noteMissing(b *candidate, c cursor) {
	m := missingTree{position{c.encoded, c.offset}, b.treeID()}
	if len(f.missing) == 0 || f.missing[len(f.missing)-1] != m {
		f.missing = append(f.missing, m)
	}
	f.isStopped = f.isStopped || b.at >= f.damageTo || f.treesFor(b)[0] != nil
}

// wrongTree returns the error for the first missing tree, or nil if there is none.
func (f *finder) wrongTree() error {
	if len(f.missing) == 0 {
		return nil
	}
	m := slices.MinFunc(f.missing, func(a, b missingTree) int { return cmp.Compare(a.at.encoded, b.at.encoded) })
	return wrongTree(m.at, m.id, f.decoder.trees)
}

// zeroPage is what a crash leaves of a page that was never written. Shorter runs of zeros are common
// in a block's payload.
var zeroPage [4 << 10]byte

// endsAt reports whether a stream could end at an offset: nothing follows, or zeros, or a signature.
func (f *finder) endsAt(at int64) bool {
	p := f.bytesAt(at, len(zeroPage))
	_, isSignature := parseSignature(p)
	return isSignature || bytes.HasPrefix(zeroPage[:], p[:min(len(p), len(zeroPage))])
}

// A candidate is bytes that look like a whole block, with all that is needed to verify it at any cursor.
type candidate struct {
	descriptor
	at       int64           // in the source
	id       [treeIDLen]byte // the start of the payload
	sum      uint32          // the CRC of the descriptor and the payload
	checksum uint32
}

func (b *candidate) end() int64 { return b.at + int64(b.blockLen()) }

func (b *candidate) treeID() uint16 { return binary.LittleEndian.Uint16(b.id[:]) }

// after returns the cursor after b, which follows c.
func (b *candidate) after(c cursor) cursor { return c.after(b.indexEntry(b.checksum), b.last) }

// isPossible reports whether d's kind is known, and its payload has room for its data.
func (d *descriptor) isPossible() bool {
	coder := kinds[d.kind].coder
	return coder != nil && d.size <= coder.maxSize(d.payloadLen) && (d.kind != kindShared || d.payloadLen > treeIDLen)
}

// A head is the first bytes of a block: its descriptor, and any tree's ID.
type head [maxDescriptorLen + treeIDLen]byte

// appendRepairs appends h with each bit of its descriptor flipped, with each tag of a known kind
// and the same width, and with each tree's ID.
func (h head) appendRepairs(repairs []head, trees treeSet) []head {
	with := func(at int, p ...byte) {
		repairs = append(repairs, h)
		copy(repairs[len(repairs)-1][at:], p)
	}
	for bit := range 8 * descriptorLen(h[0]) {
		with(bit/8, h[bit/8]^1<<(bit%8))
	}
	for tag := range 256 {
		if (byte(tag)^h[0])>>tagWidthShift&3 == 0 && kinds[tag&tagKind].coder != nil {
			with(0, byte(tag))
		}
	}
	for i := 0; i < len(trees) && kind(h[0]&tagKind) == kindShared; i++ {
		with(descriptorLen(h[0]), byte(trees[i].id), byte(trees[i].id>>8))
	}
	return repairs
}

// descriptorAt returns the descriptor at an offset if it is valid, and otherwise the zero one.
func (f *finder) descriptorAt(at int64) (d descriptor, ok bool) {
	if p := f.bytesAt(at, maxDescriptorLen); len(p) == 0 || len(p) < descriptorLen(p[0]) || d.parse(p) != nil {
		return descriptor{}, false
	}
	return d, true
}

// load returns the block at an offset, if that is valid and all there.
func (f *finder) load(at int64) (candidate, bool) {
	var h head
	copy(h[:], f.bytesAt(at, len(h)))
	return f.loadAs(at, h)
}

// loadAs is load for a block whose first bytes are taken from h.
func (f *finder) loadAs(at int64, h head) (b candidate, ok bool) {
	if b.parse(h[:]) != nil {
		return b, false
	}
	p, n := f.bytesAt(at, b.blockLen()), b.partLen()
	if len(p) < b.blockLen() {
		return b, false
	}
	b.at, b.id, b.sum, b.checksum = at, [treeIDLen]byte(h[b.len():]), f.crc(at, n), binary.LittleEndian.Uint32(p[n:])
	if headLen := min(len(h), n); !bytes.Equal(h[:headLen], p[:headLen]) {
		f.head = h
		b.sum ^= shiftCRC(crc32.ChecksumIEEE(f.head[:headLen])^crc32.ChecksumIEEE(p[:headLen]), n-headLen)
	}
	return b, true
}

// asBlock returns b, which follows c, as a blockDecoder takes it. The result is valid until the next call.
func (f *finder) asBlock(b *candidate, c cursor) *block {
	copy(f.head[:], b.id[:])
	f.block.descriptor, f.block.payload = b.descriptor, f.head[:min(b.payloadLen, treeIDLen)]
	f.block.isSummed, f.block.sum = true, b.sum
	f.block.locate(c, b.checksum)
	return &f.block
}

// isSound reports whether b is sound if it follows c.
func (f *finder) isSound(b *candidate, c cursor) bool { return f.decoder.isSound(f.asBlock(b, c)) }

// checksumOf returns the checksum that would make b sound under a tree, if it follows c.
func (f *finder) checksumOf(b *candidate, c cursor, tree *sharedTree) uint32 {
	return f.decoder.crcOf(f.asBlock(b, c), tree) + c.chainTerm(c.previous)
}

var noTree = treeSet{nil}

// treesFor returns the trees that b may use, or a nil one if there are none.
func (f *finder) treesFor(b *candidate) treeSet {
	if b.kind == kindShared {
		if trees := f.decoder.trees.withID(b.treeID()); len(trees) > 0 {
			return trees
		}
	}
	return noTree
}

// A solution is the one offset under 4 GiB at which a block would be sound.
type solution uint32

// offset returns the offset with the given high 32 bits at which that block would be sound too.
func (s solution) offset(high int64) int64 {
	return high<<32 | int64(uint32(s)^unshiftCRC(uint32(high), 4))
}

// solve returns the offset at which b would be sound under a tree, if it follows c. It ignores c's
// own offset.
func (f *finder) solve(b *candidate, c cursor, tree *sharedTree) solution {
	c.offset = 0
	block := f.asBlock(b, c)
	return solution(unshiftCRC(f.decoder.crcOf(block, tree)^block.crc, 8+b.partLen()))
}
