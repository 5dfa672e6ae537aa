package huffman

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"math"
)

// An index divides a stream's blocks into intervals, and has an entry for each. The
// blocks determine every byte of it, so the writer and a sequential reader both
// build it as they go, and the reader only has to compare. See docs/format.md, "Index".

const (
	// An interval starts at the first block at or after each multiple of the spacing.
	// The spacing starts at 64 KiB, and doubles whenever there are too many intervals.
	minSpacingShift = 16
	maxIntervals    = 1 << 16

	maxEntryLen = 2*binary.MaxVarintLen64 + checksumLen
	footerLen   = 4 + 4 + indexedSignatureLen // the entries' length, a CRC and the signature
)

// maxIndexLen returns the most bytes that an index adds to a stream of n bytes of
// data. An entry can be longer than is allowed for here only if its interval is so
// long that it displaces several others.
func maxIndexLen(n int) int {
	const entryLen = 4 + 4 + checksumLen
	return len(indexMarker) + (n>>minSpacingShift+1)*entryLen + footerLen
}

// An indexEntry describes one or more neighbouring blocks.
type indexEntry struct {
	encodedLen, decodedLen int64
	checksum               uint32 // of the final block, which the chain ties to the others
}

func (d *descriptor) indexEntry(checksum uint32) indexEntry {
	return indexEntry{int64(d.blockLen()), int64(d.size), checksum}
}

func (e indexEntry) append(dst []byte) []byte {
	dst = binary.AppendUvarint(dst, uint64(e.encodedLen))
	dst = binary.AppendUvarint(dst, uint64(e.decodedLen))
	return binary.LittleEndian.AppendUint32(dst, e.checksum)
}

// cutEntry parses the entry that starts b, and returns the bytes after it.
func cutEntry(b []byte) (e indexEntry, rest []byte, ok bool) {
	var lens [2]int64
	for i := range lens {
		v, n := binary.Uvarint(b)
		if n <= 0 || v > math.MaxInt64 || n > 1 && b[n-1] == 0 { // a final 0 is not the shortest form
			return e, nil, false
		}
		lens[i], b = int64(v), b[n:]
	}
	if len(b) < checksumLen {
		return e, nil, false
	}
	return indexEntry{lens[0], lens[1], binary.LittleEndian.Uint32(b)}, b[checksumLen:], true
}

// An indexBuilder makes the index of the blocks that are added to it. Its memory is
// bounded, however long the stream.
type indexBuilder struct {
	signature    signature
	spacingShift uint
	entries      []byte // of the intervals before the open one
	count        int    // how many those are
	start        int64  // the offset of the open interval's data
	open         indexEntry
}

// reset starts the index of a stream with the given signature.
func (x *indexBuilder) reset(s signature) {
	x.signature = s
	x.restart(minSpacingShift, indexedSignatureLen)
}

func (x *indexBuilder) restart(spacingShift uint, leadLen int) {
	x.spacingShift, x.entries, x.count, x.start = spacingShift, x.entries[:0], 0, 0
	x.open = indexEntry{encodedLen: int64(leadLen)}
}

// footprint returns how much memory x keeps.
func (x *indexBuilder) footprint() int { return cap(x.entries) }

// add adds the next block.
func (x *indexBuilder) add(block indexEntry) {
	offset := x.start + x.open.decodedLen
	for block.decodedLen > 0 && offset>>x.spacingShift != x.start>>x.spacingShift {
		x.entries = x.open.append(x.entries)
		x.count, x.start, x.open = x.count+1, offset, indexEntry{}
		if x.count == maxIntervals {
			x.doubleSpacing()
		}
	}
	x.open = indexEntry{x.open.encodedLen + block.encodedLen, x.open.decodedLen + block.decodedLen, block.checksum}
}

// doubleSpacing adds the intervals again as if they were blocks, at twice the
// spacing. The new entries overwrite the old, and never overtake them.
func (x *indexBuilder) doubleSpacing() {
	old := x.entries
	x.restart(x.spacingShift+1, 0)
	for e, rest, ok := cutEntry(old); ok; e, rest, ok = cutEntry(rest) {
		x.add(e)
	}
}

// bytes returns the index of the blocks so far, in x's own memory.
func (x *indexBuilder) bytes() []byte {
	index := x.open.append(x.entries)
	index = binary.LittleEndian.AppendUint32(index, uint32(len(index)))
	index = binary.LittleEndian.AppendUint32(index, indexCRC(index, x.signature))
	index = append(index, x.signature.bytes()...)
	x.entries = index[:len(x.entries)]
	return index
}

// indexCRC returns the CRC field of an index, given the bytes before it. It depends on the
// version, so that damage to the footer's signature cannot yield a sound index of another version.
func indexCRC(p []byte, s signature) uint32 {
	return crc32.ChecksumIEEE(p) + uint32(s.version-version2)
}

// parseFooter returns the length and the signature of the index that ends p, or false if p
// does not end as an index does. Only the footer need be in p.
func parseFooter(p []byte) (indexLen int, s signature, ok bool) {
	if len(p) < footerLen {
		return 0, s, false
	}
	entriesLen := binary.LittleEndian.Uint32(p[len(p)-footerLen:])
	s, ok = parseSignature(p[len(p)-indexedSignatureLen:])
	return int(entriesLen) + footerLen, s, ok && s.indexed && entriesLen <= maxIntervals*maxEntryLen
}

// soundIndex returns the index that ends p if it has the right CRC, and so is as its writer
// left it. Otherwise it returns nil.
func soundIndex(p []byte) []byte {
	n, s, ok := parseFooter(p)
	crcAt := len(p) - indexedSignatureLen - 4
	if !ok || n > len(p) || indexCRC(p[len(p)-n:crcAt], s) != binary.LittleEndian.Uint32(p[crcAt:]) {
		return nil
	}
	return p[len(p)-n:]
}

// startsWithIndex reports whether p starts with a sound index for the signature s.
func startsWithIndex(p []byte, s signature) bool {
	n := bytes.Index(p, []byte(s.bytes())) + indexedSignatureLen
	return n >= footerLen && len(soundIndex(p[:n])) == n
}

// parseIndex returns the cursors around the intervals of a sound index, which is at the given
// offset of its source. The first is before the signature, and its offset is negative if the
// stream does not fit. It returns nil if the index says something that no stream could make true.
func parseIndex(index []byte, at int64) []cursor {
	const emptyLen = int64(indexedSignatureLen + minBlockLen)
	_, s, ok := parseFooter(index)
	if !ok {
		return nil
	}
	cursors := []cursor{{signature: s}}
	c := cursor{signature: s, expect: expectBlock}
	for b := index[:len(index)-footerLen]; c.expect == expectBlock; {
		e, rest, ok := cutEntry(b)
		switch {
		case !ok, len(cursors) > maxIntervals,
			e.encodedLen < minBlockLen, e.encodedLen > math.MaxInt64-c.encoded, e.decodedLen > math.MaxInt64-c.offset,
			// No read would touch an empty interval, so only the empty stream may have one.
			e.decodedLen == 0 && (e.encodedLen != emptyLen || len(cursors) > 1 || len(rest) > 0),
			(e.decodedLen-1)/maxBlockSize >= e.encodedLen/minBlockLen:
			return nil
		}
		c = c.after(e, len(rest) == 0)
		cursors, b = append(cursors, c), rest
	}
	for i := range cursors {
		cursors[i].encoded += at - c.encoded
	}
	return cursors
}
