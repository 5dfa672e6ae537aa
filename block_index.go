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
	footerLen   = 4 + 4 + len(indexedSignature) // the entries' length, and a CRC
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

// after returns the position at the end of the blocks that start at p.
func (p position) after(e indexEntry) position {
	return position{p.encoded + e.encodedLen, p.decoded + e.decodedLen}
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
	spacingShift uint
	entries      []byte // of the intervals before the open one
	count        int    // how many those are
	start        int64  // the offset of the open interval's data
	open         indexEntry
}

func (x *indexBuilder) reset() { x.restart(minSpacingShift, len(indexedSignature)) }

func (x *indexBuilder) restart(spacingShift uint, leadLen int) {
	*x = indexBuilder{spacingShift: spacingShift, entries: x.entries[:0], open: indexEntry{encodedLen: int64(leadLen)}}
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
	index = binary.LittleEndian.AppendUint32(index, crc32.ChecksumIEEE(index))
	index = append(index, indexedSignature...)
	x.entries = index[:len(x.entries)]
	return index
}

// indexLen returns the length of the index that ends with footer, or false if those
// bytes cannot be the end of an index.
func indexLen(footer *[footerLen]byte) (n int, ok bool) {
	entriesLen := binary.LittleEndian.Uint32(footer[:])
	if string(footer[8:]) != indexedSignature || entriesLen > maxIntervals*maxEntryLen {
		return 0, false
	}
	return int(entriesLen) + footerLen, true
}

// isSound reports whether an index has the right CRC, and so is as its writer left it.
func isSound(index []byte) bool {
	crcAt := len(index) - footerLen + 4
	return crc32.ChecksumIEEE(index[:crcAt]) == binary.LittleEndian.Uint32(index[crcAt:])
}

// soundIndexLen returns the length of the sound index that starts p, or 0 if there is none.
func soundIndexLen(p []byte) int {
	n := bytes.Index(p, []byte(indexedSignature)) + len(indexedSignature)
	if n < footerLen || !isSound(p[:n]) {
		return 0
	}
	return n
}

// parseIndex returns the entries of a sound index, and the length of the signature and
// blocks that they describe. It returns no entries if that length is over room, or if the
// index says something that no stream could make true.
func parseIndex(index []byte, room int64) (entries []indexEntry, encodedLen int64) {
	const emptyLen = int64(len(indexedSignature) + minBlockLen)
	for b := index[:len(index)-footerLen]; len(b) > 0; {
		e, rest, ok := cutEntry(b)
		switch {
		case !ok, len(entries) == maxIntervals,
			e.encodedLen < minBlockLen, e.encodedLen > room-encodedLen,
			// No read would touch an empty interval, so only the empty stream may have one.
			e.decodedLen == 0 && (e.encodedLen != emptyLen || len(entries) > 0 || len(rest) > 0),
			(e.decodedLen-1)/maxBlockSize >= e.encodedLen/minBlockLen:
			return nil, 0
		}
		entries, encodedLen, b = append(entries, e), encodedLen+e.encodedLen, rest
	}
	return entries, encodedLen
}
