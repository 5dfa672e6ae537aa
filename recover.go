package huffman

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"math"
	"slices"
)

// Resume and Salvage read past the first fault of a stream. Resume does so to make sure that
// nothing sound follows it, and Salvage to deliver what does. Both use a finder.

// Resume reads a stream that was never closed, and makes z continue it. The caller keeps the
// stream's first n bytes, and z's output must follow them. Every reader then sees one ordinary
// stream, so Resume and Close together seal a log. An empty source starts a new stream. Call
// Resume before any other method of a new or reset Writer.
//
// It reads r to its end, and verifies every block. What follows the last sound block is left
// out of n if it is the mark of a crash: a block that is cut short, zeros or rubbish. But if a
// block or an index after the fault is sound, or may be, then cutting could lose data, and Resume
// fails with [ErrCorrupt]. It also fails on a foreign file, on a whole block that may need a shared
// tree that z lacks, if the stream's version or index is not what z's options say, and if z writes
// gzip, zlib or DEFLATE. The Offset of a [*StreamError] is where the sound blocks end, so the
// caller can choose to cut there. After any error, z writes nothing until [Writer.Reset].
//
// Some cases are beyond a checksum. Damage to the final block looks like a crash. So can wide
// damage with only one block after it, since nothing confirms that one. A torn block whose data
// is itself a stream looks like damage. And about one tail of rubbish in 200 starts like a
// block that needs a tree, so Resume refuses it.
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
		z.err = errors.New("huffman: Resume must be the first call on a Writer")
	case z.config.format != FormatHuffman:
		z.err = errors.New("huffman: gzip, zlib and DEFLATE streams cannot be resumed")
	default:
		z.err = errPanicked
		n, z.err = s.resume(newFinder(r, z.config.trees), z.config.signature())
	}
	return n, z.err
}

// resume is Resume for a writer whose options give the signature want.
func (s *streamEncoder) resume(f *finder, want signature) (n int64, err error) {
	var (
		w       walker
		end     cursor // after the last sound block
		decoded int64
	)
	w.reset(walkRules{limit: math.MaxInt64, multistream: true})
	for err == nil {
		var b *block
		if b, err = w.next(f); err == nil {
			err = f.decoder.verify(b)
		}
		if err == nil {
			if b.offset == 0 {
				s.framer.reset(FormatHuffman, w.signature)
			}
			s.framer.add(&b.descriptor, w.previous)
			end, decoded = w.cursor, w.at().decoded
			f.release(end.encoded)
		}
	}

	// The bytes to keep end with that block, or with the index after it if that is whole.
	var missingIndex []byte
	if end.expect == expectIndex {
		missingIndex = bytes.Clone(s.framer.index.bytes())
		if bytes.HasPrefix(f.bytesAt(end.encoded, len(missingIndex)), missingIndex) {
			end.encoded, end.expect, missingIndex = end.encoded+int64(len(missingIndex)), expectEnd, nil
		}
	}
	if err := checkTail(f, end, err); err != nil {
		if fault, ok := err.(*StreamError); ok {
			fault.Offset, fault.Decoded = end.encoded, decoded
		}
		return 0, unmarked(err)
	}

	switch {
	case end.expect == expectBlock && end.signature != want:
		return 0, errors.New("huffman: the stream to resume has another version or index than the options give")
	case end.expect == expectBlock:
		s.offset = end.offset
	case end.encoded > 0:
		s.framer.reset(FormatHuffman, want)
		s.framer.followsAnother, s.framer.missingIndex = true, missingIndex
	}
	return end.encoded, nil
}

const errSoundTail violation = "the stream is damaged, and what follows may be sound"

// checkTail returns nil if everything from end on can safely be cut off. Fault is the error
// with which reading stopped there.
func checkTail(f *finder, end cursor, fault error) error {
	if isSourceError(fault) {
		return fault
	}
	if errors.Is(fault, ErrUnsupported) || errors.Is(fault, ErrFormat) && end.encoded == 0 {
		// These bytes are another program's, unless they are zeros where a signature was torn.
		at := end.encoded
		for _, c := range []byte(magic) {
			if bytes.HasPrefix(f.bytesAt(at, 1), []byte{c}) {
				at++
			}
		}
		if _, hasMore := f.skipZeros(at); hasMore {
			return fault
		}
		return f.readError()
	}
	for c := range f.chains(end) {
		if c.isVerified() {
			return position{encoded: end.encoded}.corrupt(errSoundTail)
		}
	}
	switch err := cmp.Or(f.readError(), f.wrongTree()); {
	case err != nil || !f.doubt:
		return err
	case errors.Is(fault, ErrWrongTree):
		return fault
	}
	return position{encoded: end.encoded}.corrupt(errSoundTail)
}

// Salvage writes to w all the data that can be verified in a damaged stream, which is the first
// size bytes of r. It goes on through concatenated streams, and allows zeros after the last.
//
// For each range of the data that is lost it calls lost, unless that is nil, and writes that
// many zeros, so that what follows keeps its place. Where the evidence does not give the length
// of a loss, as when the end of a stream is gone, the length is -1 and nothing is written. What
// follows is then sound, but its place is unknown. A checksum gives its block's offset, so blocks
// that have been moved within their stream are put back.
//
// Lost data is not an error. Salvage fails if r or w does, if r has no sound block and does not
// start like a stream, or if the data passes [WithMaxSize]. If a shared tree is missing, it
// fails with [ErrWrongTree] before it writes anything. It reads r two or three times, and the
// time is in proportion to the size and to the data. It needs the memory of a few blocks, and a
// few hundred bytes for each stream and each fault.
//
// Some cases are beyond a checksum:
//
//   - Damage across the start of a stream can hide that start, and a short stream can vanish
//     whole. Salvage judges by whether the gap suits the data that is missing, so a length can then
//     be too short. And without an index it can be -1 in a single stream, if the lost data
//     shrank much less than the rest.
//   - Without an index, blocks that fit a gap in one stream can be taken for its own though they
//     came from another.
//   - If a lost block's data is itself a stream, and nothing shows where that block ended, the
//     inner stream's data is delivered between two losses of unknown length.
//   - Blocks that were moved into a stored block, or along with their stream's signature, can be
//     taken for such an inner stream, and lost.
//   - Damage to both a tree's ID and more of its block can look like a missing tree.
func Salvage(w io.Writer, r io.ReaderAt, size int64, lost func(offset, length int64), opts ...Option) error {
	var c config
	c.apply(opts)
	if c.readErr != nil {
		return c.readErr
	}
	s := salvager{r: r, size: max(size, 0), w: w, lost: lost, limit: c.walkRules(math.MaxInt64).limit}
	s.decoder.trees = c.trees
	return unmarked(s.salvage())
}

// A salvager is the state of one call of Salvage.
type salvager struct {
	r     io.ReaderAt
	size  int64
	w     io.Writer
	lost  func(offset, length int64)
	limit int64

	walker  walker
	decoder blockDecoder
	source  rangeSource
	data    []byte
	written int64
}

// salvage finds all the chains before it places or writes any, because a later one can show that
// an earlier one was only part of a lost block's data.
func (s *salvager) salvage() error {
	f, found, notAStream := s.find(nil)
	// An index comes after its blocks, so it takes a second pass for it to confirm any.
	if listings := listingsOf(found); f.readError() == nil && !f.isStopped && len(listings) > 0 {
		f, found, notAStream = s.find(listings)
	}
	found = dropEmbedded(found, f.end)
	f.missing = slices.DeleteFunc(f.missing, func(m missingTree) bool { return isInStoredBlock(found, m.at.encoded) })
	if err := cmp.Or(f.readError(), f.wrongTree(), notAStream); err != nil {
		return err
	}
	for lost, c := range place(found, f.end) {
		if err := s.lose(lost); err != nil {
			return err
		}
		if err := s.writeChain(c); err != nil {
			return err
		}
	}
	return nil
}

// find makes one pass over the source, and returns its chains. NotAStream is the error from
// reading the first signature, or nil if any block or index is sound.
func (s *salvager) find(listings map[uint32]listing) (f *finder, found []chain, notAStream error) {
	f = newFinder(io.NewSectionReader(s.r, 0, s.size), s.decoder.trees)
	f.listings = listings
	s.walker.reset(walkRules{})
	notAStream = s.walker.readSignature(f)
	found = slices.Collect(f.chains(cursor{}))
	if slices.ContainsFunc(found, func(c chain) bool { return c.isVerified() }) {
		notAStream = nil
	}
	return f, found, notAStream
}

// listingsOf returns the cursors that the indexes among the chains list, by checksum. It leaves
// out an index that follows a whole stream, since no block there is in need of confirming.
func listingsOf(found []chain) map[uint32]listing {
	listings := map[uint32]listing{}
	for i, c := range found {
		if c.isIndex && (i == 0 || found[i-1].indexLen == 0) {
			for j := 1; j < len(c.index); j++ {
				listings[c.index[j].previous] = listing{c.index, j}
			}
		}
	}
	return listings
}

// writeChain decodes the blocks of c, and writes their data.
func (s *salvager) writeChain(c chain) error {
	s.source.reset(s.r, c.start.encoded, c.end.encoded, maxReadLen)
	s.walker.enter(c.start, s.written-c.start.offset)
	for range c.blocks {
		b, err := s.walker.next(&s.source)
		if err != nil {
			return err
		}
		s.data, err = s.decoder.appendBlock(s.data[:0], b, false)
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

// lose reports that n bytes are lost, unless that is none, and writes zeros in their place.
func (s *salvager) lose(n int64) error {
	if n != 0 && s.lost != nil {
		s.lost(s.written, n)
	}
	for ; n > 0; n -= int64(len(s.data)) {
		s.data = append(s.data[:0], make([]byte, min(n, defaultBlockSize))...)
		if err := s.write(s.data); err != nil {
			return err
		}
	}
	return nil
}

func (s *salvager) write(p []byte) error {
	if int64(len(p)) > s.limit-s.written {
		return position{s.walker.encoded, s.written}.tooLarge(s.limit)
	}
	s.written += int64(len(p))
	_, err := writeAll(s.w, p)
	return err
}
