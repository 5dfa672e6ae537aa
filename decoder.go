package huffman

import (
	"bytes"
	"errors"
	"io"
	"math"
	"slices"
	"sync"
)

// A Reader and Decode both drive a streamDecoder, which has a walker find each block and a
// blockDecoder decode it. Those two are in block_decode.go.

// A Reader decompresses a stream. It delivers no byte before that byte's block is
// verified, so whatever it has delivered is a true prefix of the data. From version 2 on
// that holds even where the blocks of two streams are mixed; version 1 does not notice
// a block that came from the same place in another stream.
//
// It never reads past the end of the stream. The source stands exactly there once
// the last byte is delivered or, if Flush came directly before Close, once Read
// returns [io.EOF]. It reads two or three times for each block, so a source on
// which small reads are costly gains from a [bufio.Reader].
//
// Unlike gzip's, it does not go on to a stream that follows, or read its source to
// io.EOF, unless it has [WithMultistream].
//
// An error from the source other than io.EOF, such as a timeout, is returned as
// it is, and the next call resumes with nothing lost. If that error wraps io.EOF, it
// is made to match [io.ErrUnexpectedEOF] too. An error in the stream itself is final until
// [Reader.Reset]. If the source panics, or the destination of [Reader.WriteTo] does, the
// panic reaches the caller and later calls fail likewise. A Reader is not safe for
// concurrent use.
type Reader struct {
	config  config
	stream  *streamDecoder // nil once it is back in the pool
	reused  bool           // Reset has been called, so z keeps its streamDecoder
	pending []byte         // decoded and not yet delivered
	err     error          // follows pending; final, unless it is a sourceError
}

// These are separate for the same reason as the encoders' pools.
var (
	readerDecoders = sync.Pool{New: func() any { return newStreamDecoder() }}
	sliceDecoders  = sync.Pool{New: func() any { return newStreamDecoder() }}
)

var errReaderClosed = errors.New("huffman: the Reader is closed")

// NewReader returns a Reader that reads a stream from r. It does no I/O. The Reader takes its
// memory from a pool and returns it at the stream's end or at Close, so making one for each
// message costs little.
func NewReader(r io.Reader, opts ...Option) *Reader {
	z := new(Reader)
	z.config.apply(opts)
	z.start(r)
	return z
}

// Reset drops any data that z holds, and any error, and starts on a new stream
// from r. It keeps z's options, and from then on z keeps its buffers.
func (z *Reader) Reset(r io.Reader) {
	z.reused = true
	z.start(r)
}

func (z *Reader) start(r io.Reader) {
	if z.stream == nil {
		z.stream = readerDecoders.Get().(*streamDecoder)
	}
	z.stream.reset(&z.config, z.config.walkRules(math.MaxInt64))
	z.stream.setReader(r)
	z.pending, z.err = nil, z.config.readErr
}

// Read decompresses into p. With one worker it returns what one block has to give,
// without waiting for another to fill p.
func (z *Reader) Read(p []byte) (n int, err error) {
	switch {
	case len(z.pending) > 0:
		n = copy(p, z.pending)
		z.pending = z.pending[n:]
	case z.err == nil && len(p) > 0:
		n = z.fill(p)
	}
	if z.err == nil || len(z.pending) > 0 {
		return n, nil
	}
	if !isSourceError(z.err) {
		z.release()
	}
	if n > 0 {
		return n, nil
	}
	return 0, z.takeError()
}

// WriteTo decompresses the rest of the stream to w, and returns the number of
// bytes written. If w fails, the bytes that it did not take remain to be read.
//
// Where w is a [bytes.Buffer] with room, it decodes in place, and touches that room as
// [Decode] does.
func (z *Reader) WriteTo(w io.Writer) (n int64, err error) {
	buffer, _ := w.(*bytes.Buffer)
	for err == nil {
		written := 0
		switch {
		case len(z.pending) > 0:
			written, err = z.writePending(w)
		case z.err != nil:
			_, err = z.Read(nil) // which reports the error
			return n, unlessEOF(err)
		case buffer != nil:
			room := buffer.AvailableBuffer()
			written = z.fill(room[:cap(room)])
			buffer.Write(room[:written])
		default:
			z.fill(nil)
		}
		n += int64(written)
	}
	return n, err
}

// Close ends reading, and leaves the source open. It reads nothing, so it verifies
// nothing; it returns the final error if z has already met one.
func (z *Reader) Close() error {
	z.pending = nil
	z.release()
	if z.err != nil && z.err != io.EOF && z.err != errReaderClosed && !isSourceError(z.err) {
		return z.err
	}
	z.err = errReaderClosed
	return nil
}

// fill decodes more of the stream. It returns how much it put in p, and leaves the rest in
// z.pending, and any error in z.err.
func (z *Reader) fill(p []byte) (n int) {
	defer z.stopOnPanic()
	z.err = errPanicked
	n, z.pending, z.err = z.stream.read(p)
	return n
}

// writePending passes z.pending to w.
func (z *Reader) writePending(w io.Writer) (n int, err error) {
	defer z.stopOnPanic()
	following := z.err
	z.err = errPanicked
	n, err = writeAll(w, z.pending)
	z.pending, z.err = z.pending[n:], following
	return n, err
}

// stopOnPanic ends all jobs after a panic, so that no worker is left writing to the
// caller's buffer.
func (z *Reader) stopOnPanic() {
	if z.err == errPanicked {
		z.pending = nil
		z.stream.jobs.abandon()
	}
}

// takeError returns z.err, and clears it unless it is final.
func (z *Reader) takeError() error {
	err := z.err
	if isSourceError(z.err) {
		z.err = nil
	}
	return unmarked(err)
}

// release gives up the memory of a stream that has ended.
func (z *Reader) release() {
	d := z.stream
	if d == nil || z.err == errPanicked {
		return
	}
	d.jobs.abandon()
	if !z.reused {
		d.recycle()
		z.stream = nil
	}
}

// A streamDecoder is the state of one stream that is being read, and the memory for it.
type streamDecoder struct {
	walker  walker
	blocks  blockDecoder
	out     []byte // for data that does not fit the caller's buffer
	sound   soundBlocks
	jobs    parallelDecoder
	workers int

	parallelFrom int64 // how much data to decode before starting the workers

	// The source is either an io.Reader, whose bytes are copied, or a slice. The slice is all
	// of Decode's input, or what the io.Reader has lent for one call of read.
	r      io.Reader
	copied readerSource
	slice  sliceSource

	// The borrower is readLoan. It takes its argument from loan, and leaves its results there.
	borrower borrower
	loan     struct {
		p, rest []byte
		n       int
		err     error
	}
}

func newStreamDecoder() *streamDecoder {
	d := new(streamDecoder)
	d.borrower = d.readLoan
	return d
}

// reset starts on a new stream.
func (d *streamDecoder) reset(c *config, rules walkRules) {
	d.jobs.abandon()
	d.walker.reset(rules)
	d.blocks.trees, d.sound, d.workers, d.parallelFrom = c.trees, soundBlocks{}, c.workers, jobLen
}

// setReader makes r the source of the stream.
func (d *streamDecoder) setReader(r io.Reader) {
	d.r = r
	d.copied.reset(r)
}

// recycle gives d to the next Reader, unless it has grown large.
func (d *streamDecoder) recycle() {
	footprint := cap(d.out) + d.copied.footprint() + d.blocks.arena.footprint() + d.walker.index.footprint()
	if footprint <= maxPooled && !d.jobs.used() {
		d.copied.erase()
		d.setReader(nil)
		readerDecoders.Put(d)
	}
}

// read decodes more of the io.Reader's stream. It returns how much data it put in p, the data
// that follows and did not fit, and the error after that. The reader's bytes are decoded
// where they lie if it can lend them, and are otherwise copied. Workers always get a copy,
// because a job can outlast the call, and the caller is then free to change those bytes.
func (d *streamDecoder) read(p []byte) (n int, rest []byte, err error) {
	err = errLoanSpent
	if d.copied.buffered() == 0 && !d.inParallel() {
		d.loan.p, d.loan.n, d.loan.rest, d.loan.err = p, 0, nil, errLoanSpent
		lend(d.r, d.borrower)
		n, rest, err = d.loan.n, d.loan.rest, d.loan.err
		d.loan.p = nil
	}
	if err == errLoanSpent && n == 0 && len(rest) == 0 {
		n, rest, err = d.readFrom(&d.copied, p)
	}
	if err == errLoanSpent {
		err = nil
	}
	return n, rest, err
}

// readLoan is readFrom for the bytes that the io.Reader has ready.
func (d *streamDecoder) readLoan(ready []byte) (consumed int) {
	if overlap(ready, d.loan.p) {
		return 0
	}
	d.slice = sliceSource{ready, errLoanSpent}
	d.loan.n, d.loan.rest, d.loan.err = d.readFrom(&d.slice, d.loan.p)
	return len(ready) - len(d.dropSlice())
}

// dropSlice drops d's references to the slice that it was reading, and returns the bytes
// that it did not consume.
func (d *streamDecoder) dropSlice() (unread []byte) {
	unread, _ = d.slice.peek(0)
	d.slice = sliceSource{}
	d.walker.forget()
	return unread
}

// readFrom is read for a given source. Workers may be decoding into p, so it does not
// return while any are busy and p has room.
func (d *streamDecoder) readFrom(src source, p []byte) (n int, rest []byte, err error) {
	for {
		data, err := d.next(src, p[n:])
		copied := copy(p[n:], data) // which takes no time if data is already there
		n += copied
		if err != nil || n == len(p) || n > 0 && d.jobs.busy == 0 {
			return n, data[copied:], err
		}
	}
}

// next returns the next stretch of data, with the error that follows it if there is one.
// The data is at the start of room if it fits, and is otherwise valid until the next call.
func (d *streamDecoder) next(src source, room []byte) ([]byte, error) {
	if !d.inParallel() {
		return d.nextBlock(src, room)
	}
	d.jobs.prepare(d.workers, (*decodeJob).run)
	d.copied.retain()
	return d.nextJob(src, room)
}

func (d *streamDecoder) inParallel() bool {
	return d.workers > 1 && d.walker.at().decoded >= d.parallelFrom
}

// nextBlock is next on the caller's goroutine, where a stretch is one block.
func (d *streamDecoder) nextBlock(src source, room []byte) (data []byte, err error) {
	b, err := d.findBlock(src)
	if err != nil {
		return nil, err
	}
	if b.size <= len(room) {
		data, err = d.blocks.appendBlock(room[:0], b, len(room) >= minColdLen)
	} else {
		if b.size > cap(d.out) {
			d.out = nil // growing it would allocate more than the block needs
		}
		data, err = d.blocks.appendBlock(d.out[:0], b, b.size >= minColdLen)
		d.out = data
	}
	if err != nil {
		return nil, err
	}
	return data, d.walker.endStream(src)
}

// findBlock returns the next block of src.
func (d *streamDecoder) findBlock(src source) (*block, error) {
	b, err := d.walker.next(src)
	if err == nil {
		b.verified = d.sound.verified(d.walker.at())
	}
	return b, err
}

// startSlice puts d at the start of src, which must hold nothing but streams.
func (d *streamDecoder) startSlice(src []byte, c *config, rules walkRules) {
	rules.whole = true
	d.reset(c, rules)
	d.slice.unread, d.slice.end = slices.Clip(src), io.EOF
}

// decodeAll is Decode: it appends the data of src to dst, which it grows at most once.
func (d *streamDecoder) decodeAll(dst, src []byte, c *config, rules walkRules) ([]byte, error) {
	d.startSlice(src, c, rules)
	first, err := d.walker.next(&d.slice)
	if err != nil {
		return dst, unlessEOF(err)
	}
	if first.last && !rules.multistream { // one block needs no measuring
		dst, err = d.blocks.appendBlock(dst, first, first.size >= minColdLen)
		if err == nil {
			err = d.walker.endStream(&d.slice)
		}
		return dst, unlessEOF(err)
	}

	sound, err := d.measure(first, int64(cap(dst)-len(dst)))
	if err != nil {
		return dst, err
	}
	dst = grow(dst, int(sound.end.decoded))
	d.startSlice(src, c, rules)
	d.sound = sound
	if sound.end.decoded > jobLen {
		d.parallelFrom = 0
	}
	for err == nil {
		var data []byte
		data, err = d.next(&d.slice, dst[len(dst):cap(dst)])
		// Unlike append, copy takes no time if the data is already there.
		n := len(dst)
		dst = grow(dst, len(data))[:n+len(data)]
		copy(dst[n:], data)
	}
	return dst, unlessEOF(err)
}

// soundBlocks are the blocks for whose data it is safe to make room. Those whose data
// fits the room that the caller gave need no allocation. The rest are verified before
// their sizes are believed, up to the first that fails.
type soundBlocks struct {
	room int64    // that the caller gave
	end  position // after the last sound block
}

// verified reports whether the block that ends at the given position is one of those
// that were verified.
func (s soundBlocks) verified(end position) bool {
	return end.decoded > s.room && end.encoded <= s.end.encoded
}

// measure walks the slice from its first block, b, to find the sound blocks. It fails only if
// the stream is too large, so that none of such a stream is decoded. Decoding will meet any
// other error in its turn.
func (d *streamDecoder) measure(b *block, room int64) (soundBlocks, error) {
	sound, intact := soundBlocks{room: room}, true
	var err error
	for err == nil {
		if intact && d.walker.at().decoded > room {
			intact = d.blocks.verify(b) == nil
		}
		if intact {
			sound.end = d.walker.at()
		}
		b, err = d.walker.next(&d.slice)
	}
	if e, ok := err.(*StreamError); ok && errors.Is(e, ErrTooLarge) {
		e.Decoded = 0
		return sound, e
	}
	return sound, nil
}

// decodedLen is DecodedLen. The checksum of a stream's last block covers that block's
// offset, so verifying it vouches for the sum of all the sizes.
func (d *streamDecoder) decodedLen(src []byte, c *config) (int64, error) {
	d.startSlice(src, c, c.walkRules(math.MaxInt64))
	for {
		b, err := d.walker.next(&d.slice)
		if err == nil && b.last {
			err = d.blocks.verify(b)
		}
		if err == io.EOF {
			return d.walker.at().decoded, nil
		} else if err != nil {
			return 0, err
		}
	}
}

// Info describes a stream.
type Info struct {
	Version    int      // of the format
	Indexed    bool     // whether the stream ends with an index
	EncodedLen int64    // the length of the stream
	DecodedLen int64    // the length of its data
	TreeIDs    []uint16 // the IDs of the shared trees that it needs, in ascending order
}

// Inspect reads one stream from r, exactly to its end, and describes it without
// decoding it. It needs no shared tree, and so it cannot verify the blocks that use
// one. It verifies all other checksums, and the index.
func Inspect(r io.Reader) (Info, error) {
	var (
		src     readerSource
		w       walker
		d       blockDecoder
		treeIDs []uint16
	)
	src.reset(r)
	w.reset(walkRules{limit: math.MaxInt64})
	for {
		b, err := w.next(&src)
		if err == io.EOF {
			return Info{int(w.version), w.indexed, w.encoded, w.offset, treeIDs}, nil
		} else if err != nil {
			return Info{}, unmarked(err)
		}
		id, isShared := b.treeID()
		if !isShared {
			if err := d.verify(b); err != nil {
				return Info{}, err
			}
		} else if i, found := slices.BinarySearch(treeIDs, id); !found {
			treeIDs = slices.Insert(treeIDs, i, id)
		}
	}
}
