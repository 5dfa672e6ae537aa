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
// long as it finds them, and scans whatever comes before.
func (m *sourceMap) load(r io.ReaderAt, size int64, rules walkRules) error {
	var indexes []foundIndex
	for size > 0 {
		index, err := findIndex(r, size)
		if err != nil {
			return err
		}
		if index.entries == nil || index.start > 0 && !rules.multistream {
			break
		}
		if index.start == 0 && index.entries[0].decodedLen == 0 {
			break // an empty stream has to be read to be verified, so its index saves nothing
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

// A foundIndex is the index of the stream at some offset in the source.
type foundIndex struct {
	start   int64
	entries []indexEntry // nil if there is no sound index
}

// findIndex looks for an index that ends at the given offset, in two reads.
func findIndex(r io.ReaderAt, end int64) (foundIndex, error) {
	readTail := func(p []byte) (ok bool, err error) {
		offset := end - int64(len(p))
		if _, err = readAllAt(r, p, offset); err == nil || err == io.EOF {
			return err == nil, nil // if the source is too short, scanning will say so
		}
		return false, position{encoded: offset}.sourceError(err)
	}
	var footer [footerLen]byte
	if end < int64(footerLen) {
		return foundIndex{}, nil
	}
	if ok, err := readTail(footer[:]); !ok {
		return foundIndex{}, err
	}
	n, ok := indexLen(&footer)
	if !ok || int64(n) > end {
		return foundIndex{}, nil
	}
	index := make([]byte, n)
	if ok, err := readTail(index); !ok {
		return foundIndex{}, err
	}
	end -= int64(n)
	entries, encodedLen := parseIndex(index, end)
	return foundIndex{end - encodedLen, entries}, nil
}

// addIndexed adds a stream from its index.
func (m *sourceMap) addIndexed(index foundIndex, limit int64) error {
	at := position{index.start, m.size()}
	m.checkpoints = slices.Grow(m.checkpoints, 1+len(index.entries))
	m.addStream(streamStart{at, format{version2, true}})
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
	var w walker
	w.reset(&rangeSource{r: r, end: size, readLen: checksumLen + maxDescriptorLen}, rules)
	for first := -1; ; {
		b, err := w.next()
		if err == io.EOF {
			return nil
		} else if err != nil {
			return err
		}
		if first < 0 {
			first = len(m.checkpoints)
			m.addStream(w.stream)
		}
		m.addInterval(w.at, w.checksum)
		if b.last && w.stream.indexed && w.multistream {
			if err := m.preferIndex(r, &w, first); err != nil {
				return err
			}
		}
		if b.last {
			first = -1
		}
	}
}

// preferIndex maps a stream again from its index, if that is sound. The search for
// indexes from the source's end stops at the first stream without one, so it may not
// have reached this one. W has just passed the stream's last block, and first is the
// stream's first checkpoint.
func (m *sourceMap) preferIndex(r io.ReaderAt, w *walker, first int) error {
	index, err := findIndex(r, w.at.encoded+int64(len(w.index.bytes())))
	if err != nil || index.entries == nil || index.start != w.stream.encoded {
		return err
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
