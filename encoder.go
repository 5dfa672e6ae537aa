package huffman

import (
	"errors"
	"io"
	"slices"
	"sync"
)

// Data becomes a stream in three steps. A Writer gathers it into batches, a blockEncoder
// turns each batch into blocks, and a framer joins those into a stream.

// A Writer compresses what is written to it. It holds up to one block size of
// data, or more with [WithConcurrency], so the stream is complete only after
// [Writer.Close].
//
// The bytes it writes depend on the data, the options and where Flush was called,
// and never on the CPU or on how the data was divided among calls.
//
// Once the underlying writer fails, every call returns that error until
// [Writer.Reset]. If that writer panics, or the source of [Writer.ReadFrom] does, the
// panic reaches the caller and later calls fail likewise. A Writer is not safe for
// concurrent use.
type Writer struct {
	config config
	dst    io.Writer
	stream *streamEncoder // nil once it is back in the pool
	reused bool           // Reset has been called, so z keeps its streamEncoder
	err    error          // errWriterClosed after a Close that succeeded
}

// A streamEncoder is the state of one stream that is being written, and the memory for it.
type streamEncoder struct {
	blocks     blockEncoder
	framer     framer
	jobs       parallelEncoder
	inParallel bool   // batches go to the workers
	offset     int64  // of the next batch in the stream's data
	held       []byte // data not yet coded; a full batch waits to learn if it is the last
	out        []byte
	result     sliceWriter // for Encode
}

// Writers and the calls of Encode have separate pools. A Writer may live for long, so it must
// not be given the large buffers that an Encode can leave.
var (
	writerEncoders = sync.Pool{New: func() any { return new(streamEncoder) }}
	sliceEncoders  = sync.Pool{New: func() any { return new(streamEncoder) }}
)

// maxPooled is the most memory in buffers that a Writer or a Reader passes on to another.
const maxPooled = 1 << 20

var errWriterClosed = errors.New("huffman: the Writer is closed")

// NewWriter returns a Writer that writes a stream to w. It does no I/O. The Writer takes its
// memory from a pool and returns it at Close, so making one for each message costs little.
func NewWriter(w io.Writer, opts ...Option) *Writer {
	z := new(Writer)
	z.config.apply(opts)
	z.start(w)
	return z
}

// Reset drops any data that z holds, and any error, and starts a new stream on w.
// It keeps z's options, and from then on z keeps its buffers.
func (z *Writer) Reset(w io.Writer) {
	z.reused = true
	z.start(w)
}

func (z *Writer) start(w io.Writer) {
	if z.stream == nil {
		z.stream = writerEncoders.Get().(*streamEncoder)
	}
	z.stream.reset(&z.config)
	z.dst, z.err = w, z.config.writeErr
}

// reset starts a new stream.
func (s *streamEncoder) reset(c *config) {
	s.jobs.abandon()
	s.blocks.blockOptions = c.blockOptions
	s.framer.reset(c.format, c.signature())
	s.inParallel, s.offset, s.held = false, 0, s.held[:0]
}

// Write compresses p.
func (z *Writer) Write(p []byte) (n int, err error) {
	for z.err == nil && n < len(p) {
		s, rest, batchLen := z.stream, p[n:], z.batchLen()
		switch {
		case len(s.held) == batchLen:
			z.codeHeld(batch{})
		case len(s.held) == 0 && z.canCodeInPlace(len(rest)):
			z.code(batch{data: rest[:batchLen]})
			if z.err == nil {
				n += batchLen
			}
		default:
			rest = rest[:min(len(rest), batchLen-len(s.held))]
			s.held = append(s.held, rest...)
			n += len(rest)
		}
	}
	return n, z.err
}

// batchLen returns how much data z codes next.
func (z *Writer) batchLen() int {
	if z.stream.inParallel {
		return z.config.jobBatchLen()
	}
	return z.config.windowLen()
}

// canCodeInPlace reports whether the first batch of the n bytes that Write has left can be
// coded without a copy. More data must follow it, or it might be the stream's last.
//
// A worker must also have finished with it when Write returns. Write waits for a job once
// the pipeline is full, so that is sure if enough batches follow to fill the pipeline.
func (z *Writer) canCodeInPlace(n int) bool {
	following := (n - 1) / z.batchLen()
	return following > 0 && (!z.stream.inParallel || following > jobsPerWorker*z.config.workers)
}

// ReadFrom compresses what it reads from r, until [io.EOF] or an error, and
// returns the number of bytes read. It neither flushes nor closes z. An error from
// r leaves z usable, with everything read so far in the stream.
func (z *Writer) ReadFrom(r io.Reader) (n int64, err error) {
	for z.err == nil && err == nil {
		// Read one byte past the batch, to learn that the batch is not the last.
		s, batchLen := z.stream, z.batchLen()
		var got int
		got, err = z.readHeld(r, batchLen+1)
		n += int64(got)
		if len(s.held) > batchLen {
			extra := s.held[batchLen]
			s.held = s.held[:batchLen]
			z.codeHeld(batch{})
			s.held = append(s.held, extra)
		}
	}
	if z.err != nil {
		return n, z.err
	}
	return n, unlessEOF(err)
}

// readHeld reads once from r, so that z holds at most limit bytes.
func (z *Writer) readHeld(r io.Reader, limit int) (int, error) {
	s, held := z.stream, len(z.stream.held)
	if held == cap(s.held) {
		s.held = slices.Grow(s.held, min(max(3*held, firstBufferLen), limit-held))
	}
	defer z.stopOnError()
	z.err = errPanicked
	n, err := readSome(r, s.held[held:min(cap(s.held), limit)])
	z.err = nil
	s.held = s.held[:held+n]
	return n, err
}

// Flush writes out the data that z holds, so that a reader can decode all that has
// been written so far. It does not flush the underlying writer. After Close it does nothing.
//
// The data since the last Flush, or since the start, becomes one block if it fits the block
// size. So in a log with a Flush after every record, the last one too, a record survives a
// crash whole or not at all. A longer record needs a larger [WithBlockSize], or else a length
// or an end mark of its own, since [Writer.Resume] may keep only its start.
//
// Ending a block costs 6 to 11 bytes of framing and a new header, about 45 bytes for text or
// 2 with [WithTree]; and 5 bytes more if Close comes next. So flushing every line can make
// the stream larger than the data. With no data held, Flush writes nothing.
//
// In gzip, zlib and DEFLATE it is a "sync flush", as in compress/flate: even with no data held,
// it writes any header that is due and then an empty stored block. Close does not end with that
// block, so a WebSocket must Flush each message, also the one before Close.
func (z *Writer) Flush() error {
	if z.stream != nil && z.err == nil {
		if len(z.stream.held) > 0 || z.config.format != FormatHuffman {
			z.codeHeld(batch{flushed: true})
		}
		z.drain(0)
	}
	if z.closed() {
		return nil
	}
	return z.err
}

// Close writes out the data that z holds and ends the stream. It leaves the
// underlying writer open. A second Close writes nothing, and a later Write fails.
func (z *Writer) Close() error {
	if z.closed() {
		return nil
	}
	switch s := z.stream; {
	case z.err != nil:
	case s.framer.started || len(s.held) > 0 || !s.framer.followsAnother:
		z.codeHeld(batch{last: true})
		z.drain(0)
	case s.framer.missingIndex != nil:
		z.write(s.framer.missingIndex)
	}
	if z.err != nil {
		return z.err
	}
	z.dst, z.err = nil, errWriterClosed
	if !z.reused {
		z.stream.recycle()
		z.stream = nil
	}
	return nil
}

// closed reports whether Close has succeeded. The error alone does not tell, since the
// underlying writer may be a closed Writer itself.
func (z *Writer) closed() bool { return z.err == errWriterClosed && z.dst == nil }

// recycle gives s to the next Writer, unless it has grown large. It erases the data that s
// has held, because ReadFrom shows that buffer to its source.
func (s *streamEncoder) recycle() {
	footprint := cap(s.held) + cap(s.out) + s.blocks.arena.footprint() + s.blocks.palette.footprint() + s.framer.index.footprint()
	if footprint <= maxPooled && !s.jobs.used() {
		clear(s.held[:min(s.offset, int64(cap(s.held)))])
		writerEncoders.Put(s)
	}
}

// encode is Encode: it appends the stream for src to dst.
func (s *streamEncoder) encode(dst, src []byte, c *config) []byte {
	if overlap(dst[len(dst):cap(dst)], src) {
		return append(dst, s.encode(nil, src, c)...)
	}
	s.reset(c)
	if c.workers < 2 || len(src) <= c.jobBatchLen() {
		return s.appendBatch(dst, batch{data: src, last: true})
	}
	// This is a Writer that knows where the data ends, and so has no need to hold any.
	z := Writer{config: *c, dst: &s.result, stream: s}
	s.result = sliceWriter{s.framer.appendStart(dst), len(src) / c.jobBatchLen()}
	s.inParallel = true
	for len(src) > 0 {
		n := min(len(src), c.jobBatchLen())
		z.code(batch{data: src[:n], last: n == len(src)})
		src = src[n:]
	}
	z.drain(0)
	dst, s.result = s.result.buf, sliceWriter{}
	return dst
}

// A sliceWriter appends batches to a slice. It never fails.
type sliceWriter struct {
	buf         []byte
	batchesLeft int
}

func (w *sliceWriter) Write(p []byte) (int, error) {
	w.batchesLeft = max(w.batchesLeft-1, 0)
	w.buf = append(makeRoom(w.buf, len(p), w.batchesLeft), p...)
	return len(p), nil
}

// codeHeld codes the data that z holds as the batch b. A worker takes the buffer along with
// the data.
func (z *Writer) codeHeld(b batch) {
	s := z.stream
	b.data = s.held
	j := z.code(b)
	if j != nil {
		s.held, j.buf = j.buf, s.held
	}
	s.held = s.held[:0]
}

// code codes the stream's next batch and writes it, or starts a job that will and returns
// that. It leaves any error in z.err.
func (z *Writer) code(b batch) *encodeJob {
	s, data := z.stream, b.data
	b.offset, b.ownsRoom, s.offset = s.offset, true, s.offset+int64(len(data))

	// What is left at a Flush or Close needs no worker, unless it must wait its turn.
	if s.inParallel && (len(data) == z.batchLen() || s.jobs.busy > 0) {
		s.jobs.prepare(z.config.workers, (*encodeJob).run)
		z.drain(jobsPerWorker*z.config.workers - 1)
		if z.err != nil {
			return nil
		}
		return s.jobs.submit(b, z.config.blockOptions)
	}
	s.out = s.appendBatch(slices.Grow(s.out[:0], MaxEncodedLen(len(data))), b)
	z.write(s.out)
	s.inParallel = z.config.workers > 1 && s.offset >= jobLen
	return nil
}

// drain writes out finished jobs until at most the given number are left.
func (z *Writer) drain(left int) {
	s := z.stream
	for z.err == nil && s.jobs.busy > left {
		z.write(s.jobs.collect(&s.framer))
	}
}

// write passes p to the underlying writer.
func (z *Writer) write(p []byte) {
	defer z.stopOnError()
	z.err = errPanicked
	_, z.err = writeAll(z.dst, p)
}

// stopOnError ends all jobs after an error or a panic, so that no worker is left reading
// the caller's data.
func (z *Writer) stopOnError() {
	if z.err != nil {
		z.stream.jobs.abandon()
	}
}

// appendBatch codes b on the caller's goroutine, and appends all that it adds to the stream.
func (s *streamEncoder) appendBatch(dst []byte, b batch) []byte {
	dst = s.framer.appendStart(dst)
	start := len(dst)
	dst = s.blocks.appendBatch(dst, b)
	s.framer.link(dst[start:], &s.blocks.written)
	if b.last {
		dst = s.framer.appendEnd(dst)
	}
	return dst
}
