package huffman

import (
	"bytes"
	"errors"
	"io"
	"math"
)

// Resume and Salvage read past the first fault of a stream. Resume does so to make sure that
// nothing sound follows it, and Salvage to deliver what does. Both use a searcher.

// Resume reads a stream that was never closed, and makes z continue it. The caller keeps the
// stream's first n bytes, and z's output must follow them. Every reader then sees one ordinary
// stream, so Resume and Close together seal a log. An empty source starts a new stream. Call
// Resume before any other method of a new or reset Writer.
//
// It reads r to its end, and verifies every block. What follows the last sound block is left
// out of n if it is the mark of a crash: a block that is cut short, zeros or rubbish. But if it
// finds a sound block after a fault, the stream is damaged, and Resume returns a [*StreamError].
// It also fails on a foreign file, on a block whose shared tree z lacks, and if the stream's
// version or index is not what z's options say. After an error, z writes nothing until
// [Writer.Reset].
//
// Two cases are beyond a checksum. Damage to the final block looks like a crash, as can wide
// damage with only one block after it. And a torn block whose data is itself a stream looks
// like damage.
//
// A stream that was closed cannot be continued, even if a crash interrupted Close. So z keeps
// all of it, completes its index if need be, and puts any new data in a stream that follows.
// Read such a file with [WithMultistream], which suits a single stream too.
//
// The time is in proportion to the length of r. The memory is that of a few blocks, and
// at most about 50 MiB on a tail of rubbish.
func (z *Writer) Resume(r io.Reader) (n int64, err error) {
	s := z.stream
	switch {
	case z.err != nil:
		return 0, z.err
	case s.offset > 0 || len(s.held) > 0 || s.framer.started:
		return 0, errors.New("huffman: Resume must be the first call on a Writer")
	case z.config.format != FormatHuffman:
		z.err = errors.New("huffman: gzip, zlib and DEFLATE streams cannot be resumed")
		return 0, z.err
	}
	z.err = errPanicked
	n, z.err = s.resume(&searcher{r: r, trees: z.config.trees}, z.config.signature())
	return n, z.err
}

// resume is Resume for a writer whose options give the signature want.
func (s *streamEncoder) resume(src *searcher, want signature) (n int64, err error) {
	var (
		w      walker
		d      = blockDecoder{trees: src.trees}
		f      = &s.framer
		end    place // after the last sound block
		closed bool  // that block ends its stream
	)
	w.reset(walkRules{limit: math.MaxInt64, multistream: true})
	for err == nil {
		var b *block
		b, err = w.next(src)
		if err == nil {
			err = d.verify(b)
		}
		if err == nil {
			if b.offset == 0 {
				f.reset(FormatHuffman, w.stream.signature)
			}
			f.add(&b.descriptor, w.checksum)
			end, closed = w.place(), b.last
			src.release(end.at)
		}
	}

	// The bytes to keep end with that block, or with the index after it if that is whole.
	n, fault := end.at, end
	var index []byte
	if closed && end.indexed {
		index = f.index.bytes()
		if bytes.HasPrefix(src.bytesAt(n, len(index)), index) {
			n, index = n+int64(len(index)), nil
		}
	}
	if closed || n == 0 {
		fault, _ = src.firstPlaceAt(n)
	}
	if !src.isTornTail(fault, err) {
		return 0, unmarked(err)
	}
	if src.err != io.EOF {
		return 0, unmarked(position{encoded: n}.failedRead(src.err))
	}

	switch {
	case closed:
		index = bytes.Clone(index)
		f.reset(FormatHuffman, want)
		f.followsAnother, f.missingIndex = true, index
	case n > 0 && end.signature != want:
		return 0, errors.New("huffman: the stream to resume has another version or index than the options give")
	default:
		s.offset = end.offset
	}
	return n, nil
}

// isTornTail reports whether all from the fault on can be cut off. The walker or the
// blockDecoder stopped there with err.
func (s *searcher) isTornTail(fault place, err error) bool {
	switch {
	case isSourceError(err), errors.Is(err, ErrWrongTree) && s.namesMissingTree(fault.at):
		return false
	case errors.Is(err, ErrUnsupported), errors.Is(err, ErrFormat) && fault.start() == 0:
		// These bytes are another program's, unless they are zeros where a signature was torn.
		at := fault.start()
		for _, c := range []byte(magic) {
			if bytes.HasPrefix(s.bytesAt(at, 1), []byte{c}) {
				at++
			}
		}
		_, hasMore := s.skipZeros(at)
		return !hasMore
	}
	for {
		end, found := s.search(fault)
		if found != foundEnd {
			return found == foundNothing
		}
		fault, _ = s.firstPlaceAt(end.at + s.indexLenAt(end))
		s.release(fault.at)
	}
}

// Salvage writes to w all the data that can be verified in a damaged stream, which is the first
// size bytes of r. It goes on through concatenated streams, and allows zeros after the last.
//
// For each range of the data that is lost it calls lost, unless that is nil, and writes that
// many zeros, so that what follows keeps its place. Where the end of a stream is gone, the length
// of the loss may be unknown. The length is then -1, and nothing is written in its place.
//
// Lost data is not an error. Salvage fails if r or w does, if r has no sound block and does not
// start like a stream, if a shared tree is missing, or if the data passes [WithMaxSize]. It reads
// r twice. Like a [ReaderAt] without an index, it can take blocks that came from the same place
// in another stream for this one's.
func Salvage(w io.Writer, r io.ReaderAt, size int64, lost func(offset, length int64), opts ...Option) error {
	var c config
	c.apply(opts)
	if c.readErr != nil {
		return c.readErr
	}
	s := salvager{r: r, size: max(size, 0), w: w, lost: lost, limit: c.walkRules(math.MaxInt64).limit}
	s.blocks.trees = c.trees
	err := s.findChains(&searcher{r: io.NewSectionReader(r, 0, s.size), trees: c.trees})
	if err == nil {
		err = s.writeChains()
	}
	return unmarked(err)
}

// A salvager is the state of one call of Salvage. It first finds all the sound blocks, because
// a later one can show that earlier ones were only part of a lost block's data.
type salvager struct {
	r     io.ReaderAt
	size  int64 // of the source, without any zeros that follow its last stream
	w     io.Writer
	lost  func(offset, length int64)
	limit int64

	chains   []chain
	host     int  // how many chains come before those that may be embedded; see add
	usedTree bool // a block with a shared tree has been verified

	walker  walker
	blocks  blockDecoder
	source  rangeSource
	data    []byte
	written int64
}

// A chain is a series of sound blocks in one stream.
type chain struct {
	start, end place

	// If no more of the stream's blocks are sound and yet its end is known, these give that.
	isEnded    bool
	streamSize int64 // of its data
	streamEnd  int64 // in the source
}

// findChains is the first pass. It lists the chains of the source, in order.
func (s *salvager) findChains(src *searcher) error {
	s.walker.reset(walkRules{})
	notAStream := s.walker.readSignature(src) // which matters only if nothing is sound
	p, _ := src.firstPlaceAt(0)
	for hasMore := true; hasMore; {
		t, err := s.verifyFrom(src, p)
		if isSourceError(err) || errors.Is(err, ErrWrongTree) && !s.usedTree && src.namesMissingTree(t.end.at) {
			return err
		}
		p, hasMore = s.findNext(src, &t, err == nil)
		if t.isEnded || t.end != t.start {
			s.add(t)
		}
	}
	switch {
	case src.err != io.EOF:
		return position{}.failedRead(src.err)
	case len(s.chains) == 0:
		return notAStream
	}
	return nil
}

// findNext returns the place at which to go on after t, or false if there is none. If t's stream
// ends first, it notes that in t. The walker has just read t, and isClosed says that t ends with
// a last block.
func (s *salvager) findNext(src *searcher, t *chain, isClosed bool) (place, bool) {
	end := t.end
	if !isClosed {
		var found finding
		end, found = src.search(t.end)
		if found != foundEnd {
			return end, found == foundBlock
		}
	}
	t.isEnded, t.streamSize, t.streamEnd = true, end.offset, end.at+src.indexLenAt(end)
	if isClosed && t.start.indexed && t.start.offset == 0 {
		// The walker has seen every block, so it knows the length of even a damaged index.
		t.streamEnd = end.at + int64(len(s.walker.index.bytes()))
	}
	next, hasMore := src.skipZeros(t.streamEnd)
	if !hasMore {
		s.size = min(s.size, t.streamEnd)
	}
	p, _ := src.firstPlaceAt(next)
	return p, hasMore
}

// verifyFrom returns the chain that starts at p, and the fault after it. There is none if the
// chain ends with a last block.
func (s *salvager) verifyFrom(src *searcher, p place) (chain, error) {
	t := chain{start: p, end: p}
	s.enter(p)
	for {
		src.seek(t.end.at)
		b, err := s.walker.next(src)
		if err == nil {
			err = s.blocks.verify(b)
		}
		if err != nil {
			return t, err
		}
		t.end, s.usedTree = s.walker.place(), s.usedTree || b.shared != nil
		if b.last {
			return t, nil
		}
	}
}

// enter puts the walker at p.
func (s *salvager) enter(p place) {
	s.walker.reset(walkRules{limit: math.MaxInt64})
	s.walker.enter(streamStart{signature: p.signature}, position{p.at, p.offset}, p.previous)
}

// add adds the next chain.
//
// The data of a stored block may itself be a stream. If that block is lost, the search finds the
// blocks inside it. So where a chain does not continue the one before, that one is noted as a
// possible host. If a chain soon continues the host, those in between were embedded in it.
func (s *salvager) add(t chain) {
	n := len(s.chains)
	continuesLatest := n > 0 && !s.chains[n-1].isEnded && t.start.follows(s.chains[n-1].end)
	if s.host > 0 {
		host := s.chains[s.host-1].end
		// If only a few stored blocks lie between, they are their data and a little framing.
		framing := (t.start.at - host.at) - (t.start.offset - host.offset)
		switch {
		case t.start.at-host.at > 2*maxBlockLen:
			s.host = 0
		case t.start.follows(host) && (!continuesLatest || 0 < framing && framing < 64):
			s.chains, s.host, continuesLatest = s.chains[:s.host], 0, true
		}
	}
	if s.host == 0 && n > 0 && !continuesLatest && !s.chains[n-1].isEnded {
		s.host = n
	}
	s.chains = append(s.chains, t)
}

// writeChains is the second pass. It writes the chains, and accounts for the gaps.
func (s *salvager) writeChains() error {
	before, streamStart := chain{isEnded: true}, int64(0)
	for _, t := range s.chains {
		missing := t.start.offset - before.end.offset
		if before.isEnded || missing <= 0 { // t is in another stream
			if err := s.finishStream(before, streamStart, t.start.start(), t.start.offset == 0); err != nil {
				return err
			}
			missing, streamStart = t.start.offset, min(before.end.at, t.start.start())
		}
		if missing/maxBlockSize > (t.start.at-before.end.at)/minBlockLen { // no blocks could hold that much
			missing = unknownLength
		}
		if err := s.lose(missing); err != nil {
			return err
		}
		if err := s.writeChain(t); err != nil {
			return err
		}
		before = t
	}
	return s.finishStream(before, streamStart, s.size, true)
}

// finishStream accounts for what is lost after t, which is the final chain of a stream that
// lies between two offsets of the source. If isExact, the next stream starts right at the second.
func (s *salvager) finishStream(t chain, start, end int64, isExact bool) error {
	if t.end.indexed {
		index, err := findIndex(s.r, start, max(start, end))
		if err != nil {
			return err
		}
		if index.entries != nil && index.start <= t.start.at {
			t.isEnded, t.streamSize, t.streamEnd = true, 0, end
			for _, e := range index.entries {
				t.streamSize += e.decodedLen
			}
		}
	}
	if err := s.lose(max(t.streamSize-t.end.offset, 0)); err != nil {
		return err
	}
	if !t.isEnded || isExact && t.streamEnd < end {
		return s.lose(unknownLength)
	}
	return nil
}

// writeChain decodes the blocks of t, and writes their data.
func (s *salvager) writeChain(t chain) error {
	s.source.reset(s.r, t.start.at, t.end.at, maxReadLen)
	s.enter(t.start)
	for s.walker.at.encoded < t.end.at {
		b, err := s.walker.next(&s.source)
		if err != nil {
			return err
		}
		s.data, err = s.blocks.appendBlock(s.data[:0], b, false)
		if err != nil { // the block has the right checksum, and yet is invalid
			err = s.lose(int64(b.size))
		} else {
			err = s.write(s.data)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

const unknownLength = -1

// lose reports that n bytes are lost, unless that is none, and writes zeros in their place.
func (s *salvager) lose(n int64) error {
	if n != 0 && s.lost != nil {
		s.lost(s.written, n)
	}
	for n > 0 {
		s.data = append(s.data[:0], make([]byte, min(n, defaultBlockSize))...)
		if err := s.write(s.data); err != nil {
			return err
		}
		n -= int64(len(s.data))
	}
	return nil
}

func (s *salvager) write(p []byte) error {
	if int64(len(p)) > s.limit-s.written {
		return position{s.walker.at.encoded, s.written}.tooLarge(s.limit)
	}
	s.written += int64(len(p))
	_, err := writeAll(s.w, p)
	return err
}
