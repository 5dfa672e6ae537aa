package conformance

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"math"
)

const (
	minSpacing   = 65536
	maxIntervals = 65536
	trailerLen   = 12 // the index's fields after its entries
)

// An entry describes one interval in an index.
type entry struct {
	encoded, decoded uint64
	checksum         uint32
}

// isPossible reports whether some blocks with data could have e's lengths.
func (e entry) isPossible() bool {
	return e.decoded > 0 && e.decoded <= e.encoded/minBlockLen*maxBlockSize
}

// buildIndex returns the index of a stream with the given blocks.
func buildIndex(blocks []placedBlock) []byte {
	return sealIndex(encodeEntries(indexEntries(blocks)...))
}

func indexEntries(blocks []placedBlock) []entry {
	for spacing := minSpacing; ; spacing *= 2 {
		if entries := entriesAt(spacing, blocks); len(entries) <= maxIntervals {
			return entries
		}
	}
}

// entriesAt divides blocks into intervals for the given spacing.
func entriesAt(spacing int, blocks []placedBlock) []entry {
	entries, start := []entry{{encoded: uint64(len(indexed))}}, 0
	for _, b := range blocks {
		if b.size != 0 && b.offset/spacing != start/spacing {
			entries, start = append(entries, entry{}), b.offset
		}
		e := &entries[len(entries)-1]
		*e = entry{e.encoded + uint64(b.len()), e.decoded + uint64(b.size), b.next().previous}
	}
	return entries
}

func encodeEntries(entries ...entry) (encoded []byte) {
	for _, e := range entries {
		encoded = binary.AppendUvarint(encoded, e.encoded)
		encoded = binary.AppendUvarint(encoded, e.decoded)
		encoded = binary.LittleEndian.AppendUint32(encoded, e.checksum)
	}
	return encoded
}

// sealIndex returns entries, which may be any bytes, followed by a trailer that is right for them.
func sealIndex(entries []byte) []byte {
	index := binary.LittleEndian.AppendUint32(bytes.Clone(entries), uint32(len(entries)))
	index = binary.LittleEndian.AppendUint32(index, crc32.ChecksumIEEE(index))
	return append(index, indexed...)
}

// decodeEntries is the inverse of encodeEntries. It returns nil for bytes that
// encodeEntries cannot have written.
func decodeEntries(encoded []byte) (entries []entry) {
	for r := bytes.NewReader(encoded); r.Len() > 0; {
		// Encoding the result again exposes truncated and overlong fields.
		var e entry
		e.encoded, _ = binary.ReadUvarint(r)
		e.decoded, _ = binary.ReadUvarint(r)
		_ = binary.Read(r, binary.LittleEndian, &e.checksum)
		entries = append(entries, e)
	}
	if !bytes.Equal(encodeEntries(entries...), encoded) {
		return nil
	}
	return entries
}

// An interval is an entry, and the place where the entries before it say that it starts.
type interval struct {
	entry
	start place
	first bool // start.at is then that of the signature
	final bool
}

func (in interval) end() int { return in.start.at + int(in.encoded) }

// intactIndex returns the entries of the index at the end of src, and the offset at which
// they start. It reports false unless there is an index with the right CRC.
func intactIndex(src []byte) (entries []byte, at int, ok bool) {
	if len(src) < trailerLen {
		return nil, 0, false
	}
	end := len(src) - trailerLen
	length := binary.LittleEndian.Uint32(src[end:])
	if uint64(length) > uint64(end) {
		return nil, 0, false
	}
	at = end - int(length)
	return src[at:end], at, bytes.Equal(src[at:], sealIndex(src[at:end]))
}

// tailIndex returns the intervals of the index at the end of src. It returns nil
// unless that index is intact, its stream fits in src, and every entry is possible.
func tailIndex(src []byte) (intervals []interval) {
	encoded, indexAt, ok := intactIndex(src)
	if !ok {
		return nil
	}
	entries := decodeEntries(encoded)
	p := place{variant: indexed}
	for i, e := range entries {
		isEmptyStream := len(entries) == 1 && e.decoded == 0 && e.encoded == uint64(len(indexed)+minBlockLen)
		if e.encoded > uint64(indexAt-p.at) || !e.isPossible() && !isEmptyStream || e.decoded > uint64(math.MaxInt-p.offset) {
			return nil
		}
		intervals = append(intervals, interval{e, p, i == 0, i == len(entries)-1})
		p = place{indexed, p.at + int(e.encoded), p.offset + int(e.decoded), e.checksum}
	}
	for i := range intervals { // So far the offsets count from the stream's start.
		intervals[i].start.at += indexAt - p.at
	}
	return intervals
}

var errRefEntry = invalid("the blocks do not match their index entry")

// decode verifies all the blocks of the interval in src, and returns their data.
// With an error it returns the error's offset in src.
func (in interval) decode(src []byte, trees []*node) (data []byte, at int, err error) {
	at, err = in.verify(src, func(b placedBlock) error {
		more, err := b.decode(trees)
		data = append(data, more...)
		return err
	})
	if err != nil {
		return nil, at, err
	}
	return data, 0, nil
}

// verify passes each block of the interval to check, and compares them with the entry.
func (in interval) verify(src []byte, check func(placedBlock) error) (at int, err error) {
	src, p := src[:in.end()], in.start
	if in.first {
		v, at, err := readSignature(src, p.at)
		if err != nil {
			return at, err
		}
		p = v.firstPlace(p.at)
	}
	blocks, end, err := splitBlocks(src, p)
	size := uint64(0)
	for _, b := range blocks {
		if err := check(b); err != nil {
			return b.at, err
		}
		size += uint64(b.size)
		endsStream := in.final && b.next().at == len(src)
		if b.variant != indexed || b.last != endsStream || size > in.decoded {
			return b.at, errRefEntry
		}
	}
	if errors.Is(err, errRefInvalid) {
		return end.at, err
	}
	if end.at != len(src) || size != in.decoded || end.previous != in.checksum {
		return in.start.at, errRefEntry
	}
	return 0, nil
}
