package huffman

import (
	"errors"
	"io"
	"math"
	"slices"
	"sort"
	"sync"
)

// A ReaderAt decompresses any part of a stream, reading only the blocks near it. It
// is safe for concurrent use. [io.NewSectionReader] gives it Read and Seek.
//
// With an index (see [WithIndex]), it refuses any block that is not the one that the
// index was made for. Without one it checks a block only against its offset and, in
// version 2, against the block before. So it can miss a stretch of blocks that came
// from the same place in another stream, unless a read includes a seam.
//
// It keeps 24 bytes for each block or index entry, and the data around the ends of 16
// recent reads. So up to 16 sequential readers can share it, each at its own pace and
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
	start, end := z.checkpoints[s.last], z.checkpoints[s.last+1]
	followed := stream < len(z.streams)-1
	if s.indexed && !followed && start.decoded < end.decoded {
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
	if err != nil && s.fromIndex && followed && s.decoded < end.decoded {
		// The interval is lost, but the size holds if the descriptors agree with the index.
		var scanned sourceMap
		n := z.streams[stream+1].encoded - s.encoded
		if scanned.scan(io.NewSectionReader(z.src, s.encoded, n), n, walkRules{limit: math.MaxInt64}) == nil &&
			scanned.size() == end.decoded-s.decoded {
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
			end = int(max(z.checkpoints[next].decoded-offset, 0))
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
	f.source.reset(z.src, z.checkpoints[first].encoded, z.checkpoints[last+1].encoded, maxReadLen)
	for i := first; i <= last; i++ {
		start, end := z.checkpoints[i], z.checkpoints[i+1]
		if start.decoded == end.decoded && i != first {
			continue
		}
		if err := f.readInterval(start, end, &z.streams[start.stream]); err != nil {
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

// readInterval verifies all the blocks between two checkpoints, and decodes those
// that are wanted. The chain of checksums must lead from one checkpoint to the other,
// which shows that the blocks are the ones that were mapped (docs/format.md, "Index").
func (f *fetcher) readInterval(start, end checkpoint, s *mappedStream) error {
	f.source.seek(start.encoded)
	f.piece = f.piece[:0]
	w := &f.walker
	w.reset(walkRules{limit: math.MaxInt64})
	w.enter(s.streamStart, start.position, start.checksum)
	for w.at.encoded < end.encoded {
		b, err := w.next(&f.source)
		if err == nil {
			err = f.readBlock(b, end, s)
		}
		fault, ok := err.(*StreamError)
		switch {
		case ok && f.source.exhausted() && errors.Is(err, errTruncated):
			return start.corrupt(errMapMismatch) // the block is longer than the map says
		case ok:
			fault.Decoded = start.decoded // the whole interval is lost
			return fault
		case err != nil:
			return err
		}
	}
	if w.at != end.position || w.checksum != end.checksum {
		return start.corrupt(errMapMismatch)
	}
	return nil
}

// readBlock verifies the block that the walker has just passed, checks that it belongs
// in the interval of s that ends at end, and decodes it if it is wanted.
func (f *fetcher) readBlock(b *block, end checkpoint, s *mappedStream) error {
	if err := f.decoder.verify(b); err != nil {
		return err
	}
	if w := &f.walker; w.stream != s.streamStart || w.at.decoded > end.decoded || b.last != (w.at.encoded == s.end) {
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
