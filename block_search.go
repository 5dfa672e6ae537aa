package huffman

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"io"
	"math"
)

// After a fault, a walker no longer knows where blocks start, nor the offsets of their data.
// A searcher finds the next sound block all the same.
//
// A block's CRC covers its offset, and a CRC is linear. So for any bytes that look like a
// block, it can work out the one offset that would make their checksum right. That proves
// nothing by itself, since it works for rubbish too. The block counts as sound only if
// something else predicts the same offset:
//
//   - a signature just before it;
//   - the descriptors from the fault on, if the damage spared those;
//   - the block after it;
//   - the checksum of the faulty block, if the damage hit only that one's descriptor.
//
// The source's final block has no block after it. So it also counts if it ends exactly where
// the source does, and its offset is near the fault's.
//
// The searcher tries every byte as the start of a block. It keeps the CRCs of the source's
// prefixes, so each try takes the same short time, however long a block it claims to be.

const (
	maxBlockLen = maxDescriptorLen + maxBlockSize + checksumLen

	// prefixStep is the distance between the prefixes whose CRCs a searcher keeps.
	prefixStep = 32
)

// signatures lists the longer of two that start alike first.
var signatures = [...]signature{{version2, true}, {version: version2}, {version: version1}}

// A place is where a block starts, and all that its checksum depends on.
type place struct {
	signature
	at       int64  // in the source
	offset   int64  // of its data within its own stream
	previous uint32 // the checksum before it
}

// firstPlace returns the place of the first block of a stream that starts at the given offset.
func (s signature) firstPlace(at int64) place {
	return place{s, at + int64(len(s.bytes())), 0, s.chainStart()}
}

// place returns the place after the block that w has just read.
func (w *walker) place() place {
	return place{w.stream.signature, w.at.encoded, w.at.decoded - w.stream.decoded, w.checksum}
}

// start returns p.at, or the offset of the signature if p is a stream's first place.
func (p place) start() int64 {
	if p.offset > 0 {
		return p.at
	}
	return p.at - int64(len(p.bytes()))
}

// follows reports whether p is a likely place for a later block of the same stream as q.
// Without runs or layouts, the bytes between hold at most eight times as much data.
func (p place) follows(q place) bool {
	return p.offset > q.offset && p.offset-q.offset <= 8*(p.at-q.at)
}

// A searcher is a source that can also search itself. It reads ahead.
type searcher struct {
	r     io.Reader
	trees treeSet
	err   error // what ended r: io.EOF, or an error of its own

	buf      []byte
	base     int64    // the offset of buf in the source
	keep     int64    // the bytes before this offset are no longer needed
	pos      int64    // of the next byte for peek
	prefixes []uint32 // element i is the CRC of buf[:i*prefixStep]
	scratch  [8 + maxDescriptorLen]byte
}

// bytesAt returns the source's bytes from an offset: at least n, or all that there are. They
// are valid until the next call.
func (s *searcher) bytesAt(at int64, n int) []byte {
	for s.err == nil && at+int64(n) > s.base+int64(len(s.buf)) {
		if len(s.buf) == cap(s.buf) {
			s.makeRoom()
		}
		var got int
		got, s.err = readSome(s.r, s.buf[len(s.buf):cap(s.buf)])
		s.buf = s.buf[:len(s.buf)+got]
	}
	return s.buf[min(at-s.base, int64(len(s.buf))):]
}

// makeRoom drops the bytes that are no longer needed if they are half of the buffer, and
// otherwise doubles it.
func (s *searcher) makeRoom() {
	const firstLen = 32 << 10
	spent := int(min(s.keep-s.base, int64(len(s.buf))))
	if 2*spent <= len(s.buf) {
		s.buf = append(make([]byte, 0, max(2*len(s.buf), firstLen)), s.buf...)
		return
	}
	s.buf, s.base, s.prefixes = s.buf[:copy(s.buf, s.buf[spent:])], s.base+int64(spent), s.prefixes[:0]
}

func (s *searcher) peek(n int) ([]byte, error) {
	p := s.bytesAt(s.pos, n)
	if len(p) < n {
		return p, s.err
	}
	return p, nil
}

func (s *searcher) skip(n int) int {
	n = min(n, len(s.bytesAt(s.pos, 0)))
	s.pos += int64(n)
	return n
}

// release says that no fault will lie before the given offset. A search looks back from there
// over a signature, and over the checksum before a block.
func (s *searcher) release(at int64) { s.keep = at - int64(len(indexedSignature)) - checksumLen }

// seek makes peek go on from the given offset, and releases what is before it.
func (s *searcher) seek(at int64) {
	s.pos = at
	s.release(at)
}

// A finding is the outcome of a search.
type finding int

const (
	foundNothing finding = iota
	foundBlock           // a sound one
	foundEnd             // the faulty block seems to be its stream's last
)

// search returns the place of the first sound block after a fault. With foundEnd, the place is
// the one after the stream's last block.
func (s *searcher) search(fault place) (place, finding) {
	for _, sig := range signatures { // the fault may be a damaged signature
		if p := sig.firstPlace(fault.start()); s.isSoundAt(p) {
			return p, foundBlock
		}
	}
	if p, found := s.followDescriptors(fault); found != foundNothing {
		return p, found
	}
	// A block that is merely cut short is the usual end of a log, and needs firm evidence
	// to be taken for anything else.
	_, isValid := s.descriptorAt(fault.at)
	_, isWhole := s.blockAt(fault.at)
	isCut := isValid && !isWhole

	for at := fault.start() + 1; len(s.bytesAt(at, minBlockLen)) >= minBlockLen; at++ {
		isNear := at-fault.at <= maxBlockLen
		if !isNear {
			s.release(at)
		}
		if p, ok := s.firstPlaceAt(at); ok && s.isSoundAt(p) {
			return p, foundBlock
		}
		if p, ok := s.tryBlock(fault, at, isNear, isCut); ok {
			return p, foundBlock
		}
	}
	return place{}, foundNothing
}

// tryBlock reports whether a later block of the faulty one's stream starts at an offset. If the
// offset is not near the fault, only the block after it can confirm that.
func (s *searcher) tryBlock(fault place, at int64, isNear, isCut bool) (place, bool) {
	d, ok := s.blockAt(at)
	if !ok || at < checksumLen {
		return place{}, false
	}
	_, isFollowed := s.blockAt(at + int64(d.blockLen()))
	if !isFollowed && !isNear {
		return place{}, false
	}
	p := s.solve(place{fault.signature, at, fault.offset, s.uint32At(at - checksumLen)}, &d)
	next := s.after(p, &d)
	switch {
	case isFollowed && !d.last && p.offset > 0 && s.isSoundAt(next):
		return p, true
	case !isNear:
		return place{}, false
	}
	return p, s.isOnlyDescriptorDamaged(fault, p) || !isCut && p.follows(fault) && s.endsStream(next, d.last)
}

// followDescriptors steps over a few blocks from the fault, as if their descriptors were right.
func (s *searcher) followDescriptors(fault place) (place, finding) {
	const maxSteps = 16
	p := fault
	for range maxSteps {
		d, ok := s.blockAt(p.at)
		if !ok || p.at-fault.at > maxBlockLen {
			break
		}
		next := s.after(p, &d)
		if d.last {
			if p == fault && s.endsStream(next, true) {
				return next, foundEnd
			}
			break
		}
		repaired := next // for damage that hit only the checksum
		repaired.previous = s.checksumOf(p, &d)
		for _, p := range [...]place{next, repaired} {
			if s.isSoundAt(p) {
				return p, foundBlock
			}
		}
		p = next
	}
	return place{}, foundNothing
}

// isOnlyDescriptorDamaged reports whether the bytes from the fault to the next place would be a
// sound block, under another descriptor.
func (s *searcher) isOnlyDescriptorDamaged(fault, next place) bool {
	size := next.offset - fault.offset
	if size < 1 || size > maxBlockSize {
		return false
	}
	for k := range kinds {
		for _, pivoted := range [...]bool{false, true} {
			d := descriptor{kind: kind(k), pivoted: pivoted, size: int(size)}
			d.payloadLen = int(next.at-fault.at) - d.len() - checksumLen
			if d.payloadLen > 0 && s.checksumOf(fault, &d) == next.previous {
				return true
			}
		}
	}
	return false
}

// endsStream reports whether the source ends at p. After a last block, it may also go on with
// an index or another stream.
func (s *searcher) endsStream(p place, isLast bool) bool {
	_, isFollowed := s.firstPlaceAt(p.at)
	return len(s.bytesAt(p.at, 1)) == 0 || isLast && (isFollowed || s.indexLenAt(p) > 0)
}

// indexLenAt returns the length of the sound index at p, or 0 if there is none.
func (s *searcher) indexLenAt(p place) int64 {
	most := int(min(p.offset>>minSpacingShift+1, maxIntervals))*maxEntryLen + footerLen
	rest := s.bytesAt(p.at, most)
	return int64(soundIndexLen(rest[:min(len(rest), most)]))
}

// firstPlaceAt returns the first place of a stream that starts at an offset. It reports false
// if no signature is there, and then assumes the usual one.
func (s *searcher) firstPlaceAt(at int64) (place, bool) {
	p := s.bytesAt(at, len(indexedSignature))
	for _, sig := range signatures {
		if bytes.HasPrefix(p, []byte(sig.bytes())) {
			return sig.firstPlace(at), true
		}
	}
	return signature{version: version2}.firstPlace(at), false
}

// skipZeros returns the offset of the first byte from at on that is not zero. It reports false
// if there is none.
func (s *searcher) skipZeros(at int64) (int64, bool) {
	for {
		p := s.bytesAt(at, 1)
		rest := bytes.TrimLeft(p, "\x00")
		at += int64(len(p) - len(rest))
		if len(p) == 0 || len(rest) > 0 {
			return at, len(rest) > 0
		}
		s.release(at)
	}
}

// descriptorAt returns the descriptor at an offset, if it is one that a writer could have made.
func (s *searcher) descriptorAt(at int64) (d descriptor, ok bool) {
	p := s.bytesAt(at, maxDescriptorLen)
	if len(p) == 0 || len(p) < descriptorLen(p[0]) || d.parse(p) != nil {
		return d, false
	}
	coder := kinds[d.kind].coder
	return d, coder != nil && d.size <= coder.maxSize(d.payloadLen)
}

// blockAt is descriptorAt for a block that is all there.
func (s *searcher) blockAt(at int64) (descriptor, bool) {
	d, ok := s.descriptorAt(at)
	return d, ok && len(s.bytesAt(at, d.blockLen())) >= d.blockLen()
}

// after returns the place that follows the block d at p.
func (s *searcher) after(p place, d *descriptor) place {
	end := p.at + int64(d.blockLen())
	return place{p.signature, end, p.offset + int64(d.size), s.uint32At(end - checksumLen)}
}

// isSoundAt reports whether there is a block at p that a blockDecoder would verify.
func (s *searcher) isSoundAt(p place) bool {
	d, ok := s.blockAt(p.at)
	if !ok || kinds[d.kind].since > p.version || d.kind == kindShared && s.treeOf(p, &d) == nil {
		return false
	}
	return s.checksumOf(p, &d) == s.after(p, &d).previous
}

// checksumOf returns the right checksum for the payload at p, under the descriptor d.
func (s *searcher) checksumOf(p place, d *descriptor) uint32 {
	start, crc := p.at+int64(d.len()), noTreeCRC.fingerprint
	if tree := s.treeOf(p, d); tree != nil {
		crc = tree.crc.fingerprint
	}
	crc = crc32.Update(crc, ieee, d.append(binary.LittleEndian.AppendUint64(s.scratch[:0], uint64(p.offset))))
	// The payload's own CRC is the difference between those of the prefixes at its two ends.
	crc = shiftCRC(crc^s.prefixCRC(start), d.payloadLen) ^ s.prefixCRC(start+int64(d.payloadLen))
	return crc + p.chainTerm(p.previous)
}

// solve returns p with the offset that makes the block d sound there. A CRC can give only the
// low 32 bits of an offset, so the others are taken from p, which should be just before it.
func (s *searcher) solve(p place, d *descriptor) place {
	withHighBits := func(high int64) int64 {
		q := p
		q.offset = high << 32
		term := p.chainTerm(p.previous)
		difference := (s.checksumOf(q, d) - term) ^ (s.after(q, d).previous - term)
		return q.offset | int64(unshiftCRC(difference, 8+d.partLen()))
	}
	const farthest = 1 << 28 // that the data is likely to have moved on
	offset := withHighBits(p.offset >> 32)
	if (p.offset+farthest)>>32 != p.offset>>32 && offset < p.offset {
		offset = withHighBits(p.offset>>32 + 1)
	}
	p.offset = offset
	return p
}

// treeOf returns the shared tree that the block d at p names, or nil if it names none that s has.
func (s *searcher) treeOf(p place, d *descriptor) *sharedTree {
	b := part{descriptor: *d, payload: s.bytesAt(p.at+int64(d.len()), d.payloadLen)[:d.payloadLen]}
	if id, ok := b.treeID(); ok {
		if trees := s.trees.withID(id); len(trees) > 0 {
			return trees[0]
		}
	}
	return nil
}

// prefixCRC returns the CRC of the buffered bytes before an offset.
func (s *searcher) prefixCRC(at int64) uint32 {
	n := int(at - s.base)
	if len(s.prefixes) == 0 {
		s.prefixes = append(s.prefixes, 0)
	}
	for i := len(s.prefixes) - 1; i < n/prefixStep; i++ {
		s.prefixes = append(s.prefixes, crc32.Update(s.prefixes[i], ieee, s.buf[i*prefixStep:][:prefixStep]))
	}
	return crc32.Update(s.prefixes[n/prefixStep], ieee, s.buf[n/prefixStep*prefixStep:n])
}

func (s *searcher) uint32At(at int64) uint32 { return binary.LittleEndian.Uint32(s.bytesAt(at, 4)) }

// namesMissingTree reports whether the block at an offset, whose tree s lacks, really was
// written with that tree. The ID could instead be rubbish, and no checksum can tell. It is
// believed if the block seems whole, and is followed by one with the same ID, by the end of its
// stream, or by too little to tell.
func (s *searcher) namesMissingTree(at int64) bool {
	d, ok := s.blockAt(at)
	end := at + int64(d.blockLen())
	if !ok || d.kind != kindShared || s.uint32At(end-checksumLen) == 0 {
		return false
	}
	id := string(s.bytesAt(at+int64(d.len()), treeIDLen)[:treeIDLen])
	const leadLen = maxDescriptorLen + treeIDLen
	next, ok := s.descriptorAt(end)
	lead := s.bytesAt(end, leadLen)
	if len(bytes.TrimRight(lead[:min(len(lead), leadLen)], "\x00")) < leadLen {
		return true
	}
	return ok && next.kind == kindShared && string(lead[next.len():][:treeIDLen]) == id ||
		d.last && s.endsStream(place{at: end, offset: math.MaxInt64}, true)
}
