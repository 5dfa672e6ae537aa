package huffman

import (
	"errors"
	"io"
	"math"
	"slices"
	"sort"
	"sync"
)

// This file holds ReaderAt, with its map of a stream's intervals and its cache of decoded data.

// A ReaderAt decompresses any part of a stream, reading only the blocks near it. It
// is safe for concurrent use. [io.NewSectionReader] gives it Read and Seek.
//
// With an index (see [WithIndex]), it refuses any block that is not the one that the
// index was made for. Without one it checks a block only against its offset and, from
// version 2 on, against the block before. So it can miss a stretch of blocks that came
// from the same place in another stream, unless a read includes a seam.
//
// It keeps 24 bytes for each block or index entry, and the data around the ends of 16
// recent reads. That data takes about 2 MiB with the default block size, and 64 MiB with the
// largest. So up to 16 sequential readers can share it, each at its own pace and
// with reads of any size, and none of them has a block decoded twice. A reader that
// stops for good inside a block counts as one of the 16 until its data is evicted.
type ReaderAt struct {
	src     io.ReaderAt
	trees   treeSet
	workers int
	sourceMap
	cache pieceCache
}

// NewReaderAt opens the stream that is exactly the first size bytes of r.
//
// If the stream has an index, that takes two reads of r, and bytes that are overwritten
// anywhere else lose only the data near them. But if bytes were inserted or deleted, the
// index no longer fits the stream, and NewReaderAt fails.
//
// Without an index, NewReaderAt reads the descriptor of every block, and verifies the
// last block to confirm the stream's size. Damage to those makes it fail, while damage
// to another block's payload loses only that block. If the index is damaged it reads the
// descriptors too, so damage that hits both the index and a descriptor makes it fail.
//
// With [WithMultistream], an index spares it that scan only if every later stream has
// one too. It also verifies the end of each stream that another follows, since that
// stream's size places all later data.
func NewReaderAt(r io.ReaderAt, size int64, opts ...Option) (*ReaderAt, error) {
	var c config
	c.apply(opts)
	if c.readErr != nil {
		return nil, c.readErr
	}
	if size < 0 {
		return nil, errors.New("huffman: the stream's size is negative")
	}
	z := &ReaderAt{src: r, trees: c.trees, workers: c.workers}
	if err := z.load(r, size, c.walkRules(math.MaxInt64)); err != nil {
		return nil, unmarked(err)
	}
	for i := range z.streams {
		if err := z.confirmSize(i); err != nil {
			return nil, err
		}
	}
	return z, nil
}

// confirmSize makes sure that the map has the right size for a stream's data. The
// checksum of the stream's last block covers that block's offset, so verifying the
// final interval is enough.
func (z *ReaderAt) confirmSize(stream int) error {
	s := &z.streams[stream]
	start, end := z.at(s.last), z.at(s.last+1)
	followed := stream < len(z.streams)-1
	if z.cursors[s.last+1].indexed && !followed && start.decoded < end.decoded {
		// A wrong size misplaces no other data, and any read of the end will find it.
		// Leaving it until then lets the stream open if its end is damaged.
		return nil
	}
	// A read of no bytes decodes the blocks from its offset on. That is worth doing once, but a
	// few bytes for each of many streams could make it take very long.
	offset := start.decoded
	if followed {
		offset = end.decoded
	}
	_, err := z.fetch(nil, offset, s.last, s.last)
	if err != nil && s.fromIndex && followed && s.base < end.decoded {
		// The interval is lost, but the size holds if the descriptors agree with the index.
		var scanned sourceMap
		from := z.cursors[s.first].encoded
		n := z.cursors[s.last+2].encoded - from // to the next stream's first cursor
		if scanned.scan(io.NewSectionReader(z.src, from, n), n, walkRules{limit: math.MaxInt64}) == nil &&
			scanned.size() == end.decoded-s.base {
			return nil
		}
	}
	return err
}

// Size returns the length of the decoded data.
func (z *ReaderAt) Size() int64 { return z.size() }

// ReadAt fills p with the decoded data from offset off. If it returns fewer bytes
// it says why: [io.EOF] at the end of the data. The bytes that it counts are verified.
//
// It reads the source once, or once for every 4 MiB of a larger range. With
// [WithConcurrency] it divides a large range among workers, each of which reads the
// source for its own share. If the source panics, so does ReadAt, once all workers have ended.
func (z *ReaderAt) ReadAt(p []byte, off int64) (n int, err error) {
	if off < 0 {
		return 0, errors.New("huffman: ReadAt with a negative offset")
	}
	if off >= z.size() {
		return 0, io.EOF
	}
	if rest := z.size() - off; rest < int64(len(p)) {
		p, err = p[:rest], io.EOF
	}
	for n < len(p) {
		at := off + int64(n)
		got := z.cache.read(p[n:], at)
		if got == 0 {
			var fetchErr error
			got, fetchErr = z.fetchInParallel(p[n:], at)
			if fetchErr != nil {
				return n + got, fetchErr
			}
		}
		n += got
	}
	return n, err
}

// maxReadLen is the most that a ReaderAt asks of its source at once, unless a single
// block is longer.
const maxReadLen = 4 << 20

// maxPieceLen is where a ReaderAt stops decoding ahead in a long interval.
const maxPieceLen = 1 << 20

const errMapMismatch violation = "the blocks are not the ones that the index or the first scan found"

// A fetcher is the state of one read that the cache could not serve.
type fetcher struct {
	decoder blockDecoder
	source  rangeSource
	walker  walker

	dst    []byte // the caller's buffer
	offset int64  // of dst in the data
	filled int    // how much of dst has been written, verified or not

	piece       []byte // the data of neighbouring blocks that are not wholly in dst
	pieceOffset int64
}

var fetchers = sync.Pool{New: func() any { return new(fetcher) }}

// fetchInParallel fills dst with the data at offset, giving each worker a share that
// starts and ends with an interval. With an error it returns how much of dst is verified.
func (z *ReaderAt) fetchInParallel(dst []byte, offset int64) (n int, err error) {
	first, last := z.find(offset), z.find(offset+int64(len(dst))-1)
	// Beyond four shares, each must be worth a full read of the source.
	count := min(z.workers, len(dst)/jobLen, max(4, len(dst)/maxReadLen))
	if count < 2 {
		return z.fetch(dst, offset, first, last)
	}
	shares := make([]share, 0, count)
	for i := 1; i <= count; i++ {
		end, next := len(dst), last+1
		if i < count {
			next = z.find(offset + int64(len(dst)/count*i))
			end = int(max(z.at(next).decoded-offset, 0))
		}
		if end > n {
			shares = append(shares, share{start: n, end: end, first: first, last: next - 1})
		}
		n, first = end, next
	}
	runAll(len(shares), func(i int) {
		s := &shares[i]
		s.verified, s.err = z.fetch(dst[s.start:s.end:s.end], offset+int64(s.start), s.first, s.last)
	})
	for _, s := range shares {
		if s.err != nil {
			clear(dst[s.start+s.verified:])
			return s.start + s.verified, s.err
		}
	}
	return len(dst), nil
}

// A share is the part of a read that one worker fetches.
type share struct {
	start, end  int // in the caller's buffer
	first, last int // its intervals
	verified    int
	err         error
}

// fetch reads the intervals from first to last, and fills dst with their data from
// offset on. With an error it returns how much of dst is verified.
func (z *ReaderAt) fetch(dst []byte, offset int64, first, last int) (n int, err error) {
	f := fetchers.Get().(*fetcher)
	defer f.release()
	f.decoder.trees, f.dst, f.offset, f.filled = z.trees, dst, offset, 0
	f.source.reset(z.src, z.cursors[first].encoded, z.cursors[last+1].encoded, maxReadLen)
	for i := first; i <= last; i++ {
		if i != first && z.at(i).decoded == z.at(i+1).decoded {
			continue
		}
		if err := f.readInterval(z.cursors[i], z.cursors[i+1], z.streamOf(i).base); err != nil {
			clear(dst[n:f.filled])
			return n, unmarked(err)
		}
		n = f.filled
		if len(f.piece) > 0 {
			stop := offset + int64(n)
			if n < len(dst) || len(dst) == 0 {
				stop = -1 // no read stops here
			}
			z.cache.add(f.piece, f.pieceOffset, stop)
		}
	}
	return n, nil
}

// release returns f to its pool, without references to the caller's memory.
func (f *fetcher) release() {
	f.dst = nil
	f.source.reset(nil, 0, 0, 0)
	fetchers.Put(f)
}

// readInterval verifies all the blocks between two cursors, and decodes those that are
// wanted. Their stream follows base bytes of data. The chain of checksums must lead from one
// cursor to the other, which shows that the blocks are the ones that were mapped
// (docs/format.md, "Index").
func (f *fetcher) readInterval(start, end cursor, base int64) error {
	f.source.seek(start.encoded)
	f.piece = f.piece[:0]
	w := &f.walker
	w.enter(start, base)
	at := w.at()
	for w.encoded < end.encoded {
		b, err := w.next(&f.source)
		if err == nil {
			err = f.readBlock(b, end)
		}
		fault, ok := err.(*StreamError)
		switch {
		case ok && f.source.exhausted() && errors.Is(err, errTruncated):
			return at.corrupt(errMapMismatch) // the block is longer than the map says
		case ok:
			fault.Decoded = at.decoded // the whole interval is lost
			return fault
		case err != nil:
			return err
		}
	}
	if w.cursor != end {
		return at.corrupt(errMapMismatch)
	}
	return nil
}

// readBlock verifies the block that the walker has just passed, checks that it belongs
// in the interval that ends at end, and decodes it if it is wanted.
func (f *fetcher) readBlock(b *block, end cursor) error {
	if err := f.decoder.verify(b); err != nil {
		return err
	}
	w := &f.walker
	endsStream := end.expect != expectBlock && w.encoded == end.encoded
	if w.signature != end.signature || w.offset > end.offset || b.last != endsStream {
		return b.at.corrupt(errMapMismatch)
	}
	return f.decodeBlock(b)
}

// decodeBlock decodes a verified block straight into f.dst if it lies wholly within
// that, and otherwise into f.piece. It decodes the blocks after f.dst too, since they
// have been read and a sequential reader will want them next.
func (f *fetcher) decodeBlock(b *block) (err error) {
	from := b.at.decoded - f.offset // the block's place in f.dst
	to := from + int64(b.size)
	wanted := int64(len(f.dst))
	switch {
	case from < 0 && to <= 0, from >= wanted && len(f.piece) >= maxPieceLen:
		return nil
	case from >= 0 && to <= wanted:
		f.filled = int(to)
		_, err = f.decoder.appendData(f.dst[:from], b, wanted-from >= minColdLen)
		return err
	}
	if b.at.decoded != f.pieceOffset+int64(len(f.piece)) {
		f.piece, f.pieceOffset = f.piece[:0], b.at.decoded
	}
	start := len(f.piece)
	f.piece, err = f.decoder.appendData(f.piece, b, b.size >= minColdLen)
	if err != nil {
		return err
	}
	f.filled += copy(f.dst[f.filled:], f.piece[start+int(max(-from, 0)):])
	return nil
}

// A sourceMap says where the intervals of a source are. An interval is what a
// ReaderAt verifies as a whole: the blocks of one index entry, or one block of a
// stream that was scanned.
type sourceMap struct {
	// Interval i lies between cursors i and i+1. Each stream has a cursor before its
	// signature and one after its last block, so its index is an interval with no data.
	cursors []cursor
	streams []mappedStream
}

type mappedStream struct {
	base        int64 // how much data the earlier streams have
	first, last int   // its first and final intervals
	fromIndex   bool  // it was mapped from its index, not by scanning
}

// streamOf returns the stream that cursor i belongs to.
func (m *sourceMap) streamOf(i int) *mappedStream {
	return &m.streams[sort.Search(len(m.streams), func(j int) bool { return m.streams[j].first > i })-1]
}

// at returns the position of cursor i.
func (m *sourceMap) at(i int) position {
	return position{m.cursors[i].encoded, m.streamOf(i).base + m.cursors[i].offset}
}

// size returns the length of all the data.
func (m *sourceMap) size() int64 {
	if len(m.streams) == 0 {
		return 0
	}
	return m.streams[len(m.streams)-1].base + m.cursors[len(m.cursors)-1].offset
}

// find returns the interval that holds the byte of data at offset.
func (m *sourceMap) find(offset int64) int {
	return sort.Search(len(m.cursors), func(i int) bool { return m.at(i).decoded > offset }) - 1
}

// load maps the first size bytes of r. It follows indexes back from the end for as
// long as it finds ones that fit, and scans whatever comes before.
func (m *sourceMap) load(r io.ReaderAt, size int64, rules walkRules) error {
	var indexes [][]cursor
	for size > 0 {
		index, _, err := findIndex(r, 0, size)
		if err != nil {
			return err
		}
		if index == nil || index[0].encoded > 0 && !rules.multistream {
			break
		}
		indexes, size = append(indexes, index), index[0].encoded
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

// findIndex looks for the index of a stream that lies between two offsets of r, and ends at
// the second. It reports whether there is a sound one, and returns its cursors if it also
// describes a stream that fits. It takes two reads, and reads nothing outside that range.
func findIndex(r io.ReaderAt, start, end int64) (cursors []cursor, isSound bool, err error) {
	if end-start < int64(footerLen) {
		return nil, false, nil
	}
	footer, err := readBefore(r, end, footerLen)
	n, _, ok := parseFooter(footer)
	if !ok || int64(n) > end-start {
		return nil, false, err
	}
	index, err := readBefore(r, end, n)
	if len(soundIndex(index)) != n {
		return nil, false, err
	}
	cursors = parseIndex(index, end-int64(n))
	if cursors == nil || cursors[0].encoded < start {
		return nil, true, nil
	}
	return cursors, true, nil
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

// addIndexed adds a stream from the cursors of its index.
func (m *sourceMap) addIndexed(index []cursor, limit int64) error {
	base := m.size()
	for i, c := range index[1:] {
		if c.offset > limit-base {
			return position{index[i].encoded, base + index[i].offset}.tooLarge(limit)
		}
	}
	first := len(m.cursors)
	m.streams = append(m.streams, mappedStream{base: base, first: first, last: first + len(index) - 2, fromIndex: true})
	m.cursors = append(m.cursors, index...)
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
	for {
		b, err := w.next(&src)
		if err != nil {
			return unlessEOF(err)
		}
		if b.offset == 0 {
			m.streams = append(m.streams, mappedStream{base: w.base, first: len(m.cursors)})
			m.cursors = append(m.cursors, cursor{encoded: b.at.encoded - int64(len(w.bytes()))})
		}
		m.streams[len(m.streams)-1].last = len(m.cursors) - 1
		m.cursors = append(m.cursors, w.cursor)
		if w.expect == expectIndex {
			if err := m.preferIndex(r, size, &w); err != nil {
				return err
			}
		}
	}
}

// preferIndex maps the stream that w has just scanned again, from its index. The source has
// the given size.
//
// A scan cannot tell a stream's own blocks from those of another, and an index can. So the
// scan stands only if the index is damaged. If the index is sound and does not describe the
// stream, it is the stream that has been changed.
func (m *sourceMap) preferIndex(r io.ReaderAt, size int64, w *walker) error {
	n := len(w.index.bytes())
	end := w.encoded + int64(n)
	if end > size {
		return nil // the walker will report that the stream is cut short
	}
	first := m.streams[len(m.streams)-1].first
	start := m.cursors[first].encoded
	index, isSound, err := findIndex(r, start, end)
	if err != nil {
		return err
	}
	if !isSound {
		// A sound index that is shorter than expected means that the blocks have changed.
		p, err := readBefore(r, end, n)
		if startsWithIndex(p, w.signature) {
			return w.at().corrupt(errIndexMismatch)
		}
		return err
	}
	if index == nil || index[0].encoded != start {
		return w.at().corrupt(errIndexMismatch)
	}
	m.cursors, m.streams = m.cursors[:first], m.streams[:len(m.streams)-1]
	if err := m.addIndexed(index, w.limit); err != nil {
		return err
	}
	if m.size() != w.at().decoded {
		return w.at().corrupt(errIndexMismatch)
	}
	return nil
}

// maxCached is how many pieces a ReaderAt keeps, and so how many sequential readers
// it can serve without decoding anything twice.
const maxCached = 16

// A pieceCache holds the decoded data around the ends of recent reads. It is safe for
// concurrent use.
//
// It cannot tell one reader from another, but it remembers where each read stopped
// until a read starts there. A piece with such a stop is one that a sequential reader
// will come back to, however long it pauses, so the cache evicts other pieces first.
type pieceCache struct {
	mu     sync.Mutex
	pieces []*piece // most recently used first
}

// A piece is the data of one or more neighbouring blocks.
type piece struct {
	offset int64
	data   []byte
	stops  []int64 // oldest first
}

func (p *piece) contains(offset int64) bool {
	return p.offset <= offset && offset-p.offset < int64(len(p.data))
}

// addStop notes that a read stopped at offset, if the data from there on is in p.
func (p *piece) addStop(offset int64) {
	if !p.contains(offset) {
		return
	}
	if len(p.stops) == maxCached {
		p.stops = slices.Delete(p.stops, 0, 1)
	}
	p.stops = append(p.stops, offset)
}

// read copies the data at offset to dst, as far as one piece has it, and returns
// how many bytes that is.
func (c *pieceCache) read(dst []byte, offset int64) int {
	c.mu.Lock()
	defer c.mu.Unlock()
	found := -1
	for i, p := range c.pieces {
		if stop := slices.Index(p.stops, offset); stop >= 0 {
			found, p.stops = i, slices.Delete(p.stops, stop, stop+1)
			break
		}
		if found < 0 && p.contains(offset) {
			found = i
		}
	}
	if found < 0 {
		return 0
	}
	p := c.use(found)
	n := copy(dst, p.data[offset-p.offset:])
	p.addStop(offset + int64(n))
	return n
}

// add stores the data at offset, for a read that stopped at stop. It copies the data,
// so that the cache holds only buffers that its own stream has needed.
func (c *pieceCache) add(data []byte, offset, stop int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.pieces) < maxCached {
		c.pieces = append(c.pieces, new(piece))
	}
	victim := len(c.pieces) - 1
	for i, p := range c.pieces {
		if len(p.stops) == 0 {
			victim = i
		}
	}
	p := c.use(victim)
	*p = piece{offset, append(p.data[:0], data...), p.stops[:0]}
	p.addStop(stop)
}

// use moves piece i to the front, and returns it.
func (c *pieceCache) use(i int) *piece {
	p := c.pieces[i]
	copy(c.pieces[1:i+1], c.pieces)
	c.pieces[0] = p
	return p
}
