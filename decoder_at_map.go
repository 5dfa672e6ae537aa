package huffman

import (
	"io"
	"slices"
	"sort"
)

// A sourceMap says where the intervals of a source are. An interval is what a
// ReaderAt verifies as a whole: the blocks of one index entry, or one block of a
// stream that was scanned.
type sourceMap struct {
	// Interval i lies between checkpoints i and i+1. Each stream has a checkpoint at
	// its start and one after its last block, so its index is an interval with no data.
	checkpoints []checkpoint
	streams     []mappedStream
}

type checkpoint struct {
	position
	checksum uint32 // of the block before, if the stream has one
	stream   uint32 // the place of its stream in sourceMap.streams
}

type mappedStream struct {
	streamStart
	end       int64 // the offset in the source after its last block
	last      int   // its final interval
	fromIndex bool  // it was mapped from its index, not by scanning
}

// size returns the length of all the data.
func (m *sourceMap) size() int64 {
	if len(m.checkpoints) == 0 {
		return 0
	}
	return m.checkpoints[len(m.checkpoints)-1].decoded
}

// find returns the interval that holds the byte of data at offset.
func (m *sourceMap) find(offset int64) int {
	return sort.Search(len(m.checkpoints), func(i int) bool { return m.checkpoints[i].decoded > offset }) - 1
}

// load maps the first size bytes of r. It follows indexes back from the end for as
// long as it finds ones that fit, and scans whatever comes before.
func (m *sourceMap) load(r io.ReaderAt, size int64, rules walkRules) error {
	var indexes []foundIndex
	for size > 0 {
		index, err := findIndex(r, 0, size)
		if err != nil {
			return err
		}
		if index.entries == nil || index.start > 0 && !rules.multistream {
			break
		}
		indexes, size = append(indexes, index), index.start
	}
	if size > 0 || indexes == nil {
		if err := m.scan(r, size, rules); err != nil {
			return err
		}
	}
	for _, index := range slices.Backward(indexes) {
		if err := m.addIndexed(index, rules.limit); err != nil {
			return err
		}
	}
	return nil
}

// A foundIndex is the result of a search for an index.
type foundIndex struct {
	sound   bool         // there is an index, and it has the right CRC
	entries []indexEntry // nil unless it is sound, and describes a stream that fits
	start   int64        // of that stream, in the source
}

// findIndex looks for the index of a stream that lies between two offsets of r, and ends at
// the second. It takes two reads, and reads nothing outside that range.
func findIndex(r io.ReaderAt, start, end int64) (foundIndex, error) {
	if end-start < int64(footerLen) {
		return foundIndex{}, nil
	}
	footer, err := readBefore(r, end, footerLen)
	if footer == nil {
		return foundIndex{}, err
	}
	n, ok := indexLen((*[footerLen]byte)(footer))
	if !ok || int64(n) > end-start {
		return foundIndex{}, nil
	}
	index, err := readBefore(r, end, n)
	if index == nil || !isSound(index) {
		return foundIndex{}, err
	}
	end -= int64(n)
	entries, encodedLen := parseIndex(index, end-start)
	return foundIndex{true, entries, end - encodedLen}, nil
}

// readBefore returns the n bytes of r before end. If r is too short it returns nil and no
// error, since the scan will report that.
func readBefore(r io.ReaderAt, end int64, n int) ([]byte, error) {
	p, offset := make([]byte, n), end-int64(n)
	switch _, err := readAllAt(r, p, offset); err {
	case nil:
		return p, nil
	case io.EOF:
		return nil, nil
	default:
		return nil, position{encoded: offset}.failedRead(err)
	}
}

// addIndexed adds a stream from its index.
func (m *sourceMap) addIndexed(index foundIndex, limit int64) error {
	at := position{index.start, m.size()}
	m.checkpoints = slices.Grow(m.checkpoints, 1+len(index.entries))
	m.addStream(streamStart{at, signature{version2, true}})
	m.streams[len(m.streams)-1].fromIndex = true
	for _, e := range index.entries {
		if e.decodedLen > limit-at.decoded {
			return at.tooLarge(limit)
		}
		at = at.after(e)
		m.addInterval(at, e.checksum)
	}
	return nil
}

// scan adds the streams that are the first size bytes of r, from their descriptors.
func (m *sourceMap) scan(r io.ReaderAt, size int64, rules walkRules) error {
	rules.whole, rules.skim = true, true
	var (
		src rangeSource
		w   walker
	)
	src.reset(r, 0, size, checksumLen+maxDescriptorLen)
	w.reset(rules)
	first := len(m.checkpoints) // of the stream that w is in
	for {
		b, err := w.next(&src)
		if err != nil {
			return unlessEOF(err)
		}
		if first == len(m.checkpoints) {
			m.addStream(w.stream)
		}
		m.addInterval(w.at, w.checksum)
		if b.last && w.stream.indexed {
			if err := m.preferIndex(r, size, &w, first); err != nil {
				return err
			}
		}
		if b.last {
			first = len(m.checkpoints)
		}
	}
}

// preferIndex maps the stream that w has just scanned again, from its index. The stream's
// first checkpoint is the given one, and the source has the given size.
//
// A scan cannot tell a stream's own blocks from those of another, and an index can. So the
// scan stands only if the index is damaged. If the index is sound and does not describe the
// stream, it is the stream that has been changed.
func (m *sourceMap) preferIndex(r io.ReaderAt, size int64, w *walker, first int) error {
	n := len(w.index.bytes())
	end := w.at.encoded + int64(n)
	if end > size {
		return nil // the walker will report that the stream is cut short
	}
	index, err := findIndex(r, w.stream.encoded, end)
	if err != nil {
		return err
	}
	if !index.sound {
		// It is not damaged after all if a shorter, sound one starts there.
		p, err := readBefore(r, end, n)
		if soundIndexLen(p) > 0 {
			return w.at.corrupt(errIndexMismatch)
		}
		return err
	}
	if index.entries == nil || index.start != w.stream.encoded {
		return w.at.corrupt(errIndexMismatch)
	}
	m.checkpoints, m.streams = m.checkpoints[:first], m.streams[:len(m.streams)-1]
	if err := m.addIndexed(index, w.limit); err != nil {
		return err
	}
	if m.size() != w.at.decoded {
		return w.at.corrupt(errIndexMismatch)
	}
	return nil
}

func (m *sourceMap) addStream(s streamStart) {
	m.streams = append(m.streams, mappedStream{streamStart: s})
	m.addInterval(s.position, 0)
}

// addInterval extends the last stream to end.
func (m *sourceMap) addInterval(end position, checksum uint32) {
	last := len(m.streams) - 1
	m.checkpoints = append(m.checkpoints, checkpoint{end, checksum, uint32(last)})
	m.streams[last].end, m.streams[last].last = end.encoded, len(m.checkpoints)-2
}
