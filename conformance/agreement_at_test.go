package conformance

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/huffman/huffman"
)

// A region is a stretch of the data that a ReaderAt delivers or refuses as a whole:
// an interval if it uses an index, and otherwise a block. It starts at decoded.
type region struct {
	verdict
	size int
}

// A sourceMap is what a ReaderAt should make of a source.
type sourceMap struct {
	reading
	regions []region
	size    int
	opening verdict // the error that NewReaderAt gives, if any
	latest  verdict // on the checksums of the latest interval or block
	final   verdict // on its data too, if the source's size depends on it
}

// mapSource follows indexes back from the end of src, and scans what they do not cover.
func (r reading) mapSource(src []byte) *sourceMap {
	var tail [][]interval // by stream, from the last
	rest := src
	for {
		intervals := tailIndex(rest)
		if intervals == nil || intervals[0].start.at > 0 && !r.multistream {
			break
		}
		tail, rest = append(tail, intervals), rest[:intervals[0].start.at]
	}
	m := &sourceMap{reading: r}
	if len(rest) > 0 || tail == nil {
		m.scan(rest)
	}
	for _, intervals := range slices.Backward(tail) {
		m.addStream(src, intervals)
	}
	if m.opening.err == nil && m.final.err != nil {
		m.opening = m.final
	}
	if m.opening.err != nil {
		m.regions = nil
	}
	return m
}

func (m *sourceMap) add(data []byte, err error, at, size int) {
	m.final = verdict{data, err, at, m.size}
	if size > 0 {
		m.regions = append(m.regions, region{m.final, size})
		m.size += size
	}
}

// verifyBlock makes the checks that opening does on a stream that another follows.
func (m *sourceMap) verifyBlock(b placedBlock) error {
	_, err := b.verify(m.trees)
	if b.size == 0 {
		_, err = b.decode(m.trees)
	}
	return err
}

// confirmSize makes opening depend on the latest interval or block, whose checksum
// covers its offset and so confirms the size of its stream.
func (m *sourceMap) confirmSize() {
	if m.opening.err == nil && m.latest.err != nil {
		m.opening = m.latest
	}
}

// addStream adds the intervals of one stream.
func (m *sourceMap) addStream(src []byte, intervals []interval) {
	m.confirmSize() // The size of the stream before places this one's data.
	start := m.size
	for _, in := range intervals {
		at, err := in.verify(src, m.verifyBlock)
		m.latest = verdict{nil, err, at, m.size}
		data, at, err := in.decode(src, m.trees)
		m.add(data, err, at, int(in.decoded))
	}
	if m.size == start { // No read would touch an empty stream.
		return
	}
	m.final = verdict{}
	// If the descriptors agree with the index, the size needs no other confirmation.
	s := splitStream(src, intervals[0].start.at)
	if s.err == nil && s.end-len(s.index) == intervals[len(intervals)-1].end() && claimedSize(s) == int64(m.size-start) {
		m.latest = verdict{}
	}
}

// hasIntactIndex reports whether an index with the right CRC ends where s does, or starts
// where the index of s should.
func (s refStream) hasIntactIndex(src []byte) bool {
	if s.index == nil {
		return false
	}
	_, _, atEnd := intactIndex(src[s.blocks[0].at-len(indexed) : s.end])
	entries, _, found := bytes.Cut(s.index, []byte(indexed))
	_, at, atStart := intactIndex(slices.Concat(entries, []byte(indexed)))
	return atEnd || found && atStart && at == 0
}

// ownIndex returns the intervals of s, if it ends with a usable index that covers exactly s.
func (s refStream) ownIndex(src []byte) []interval {
	intervals := tailIndex(src[:s.end])
	if intervals == nil || intervals[0].start.at != s.blocks[0].at-len(indexed) {
		return nil
	}
	return intervals
}

// scan adds the streams of src by their descriptors. Once those have led it to a stream's
// index, it uses that instead, unless it is damaged.
func (m *sourceMap) scan(src []byte) {
	for _, s := range m.split(src) {
		m.confirmSize()
		if s.hasIntactIndex(src) {
			end, intervals := m.size+int(claimedSize(s)), s.ownIndex(src)
			if intervals != nil {
				m.addStream(src, intervals)
			}
			if intervals == nil || m.size != end {
				m.opening = verdict{nil, errRefEntry, s.end - len(s.index), end}
				return
			}
			continue
		}
		for _, b := range s.blocks {
			m.latest = verdict{nil, m.verifyBlock(b), b.at, m.size}
			data, err := b.decode(m.trees)
			m.add(data, err, b.at, b.size)
			// An indexed stream's last block can wait until it is read, if it has data to read.
			if s.variant == indexed && b.size > 0 {
				m.final = verdict{}
			}
		}
		if s.err != nil {
			m.opening = verdict{nil, s.err, s.end, m.size}
		}
	}
}

// maxRefusedRead limits reads of a region that must fail, whose size may be a lie.
const maxRefusedRead = 1000

// checkReaderAt checks that src opens if it should, that each region stands or
// falls alone, and that a read of everything stops at the first that falls.
func (r reading) checkReaderAt(t tester, src []byte, opts []huffman.Option) {
	t.Helper()
	m := r.mapSource(src)
	ra, err := huffman.NewReaderAt(bytes.NewReader(src), int64(len(src)), opts...)
	if m.opening.check(t, "NewReaderAt", nil, err); err != nil {
		return
	}
	if ra.Size() != int64(m.size) {
		t.Fatalf("ReaderAt.Size() = %d, want %d", ra.Size(), m.size)
	}
	var intact []byte // the data before the first region that falls
	for _, region := range m.regions {
		region.checkReadAt(t, ra, region.decoded, max(len(region.data), min(region.size, maxRefusedRead)))
		if len(intact) == region.decoded {
			intact = append(intact, region.data...)
		}
	}
	if len(m.regions) < 2 {
		return
	}
	// A damaged block may seem to run on into the next region, so the cause of an
	// error can depend on how much is read. Where the data stops cannot.
	p := make([]byte, min(m.size, len(intact)+maxRefusedRead))
	n, err := ra.ReadAt(p, 0)
	checkData(t, "ReadAt of everything", p[:n], intact)
	var stop *huffman.StreamError
	if n == m.size {
		must(t, err)
	} else if !errors.As(err, &stop) || stop.Decoded != int64(n) {
		t.Fatalf("ReadAt of everything: error %#v, want a *StreamError with Decoded %d", err, n)
	}
}

func (want verdict) checkReadAt(t tester, r io.ReaderAt, offset, size int) {
	t.Helper()
	p := make([]byte, size)
	n, err := r.ReadAt(p, int64(offset))
	want.check(t, fmt.Sprintf("ReadAt of %d bytes at %d", size, offset), p[:n], err)
}
