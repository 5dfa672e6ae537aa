package huffman

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"sync"
)

// A Writer compresses what is written to it. It holds up to one block size of
// data, or more with [WithConcurrency], so the stream is complete only after
// [Writer.Close].
//
// The bytes it writes depend on the data, the options and where Flush was called,
// and never on the CPU or on how the data was divided among calls.
//
// Once the underlying writer fails, every call returns that error until
// [Writer.Reset]. A Writer is not safe for concurrent use.
type Writer struct {
	dst      io.Writer
	config   config
	encoder  blockEncoder
	parallel parallelEncoder
	stream   streamBuilder
	offset   int64  // of held in the stream's data
	held     []byte // data not yet coded; a full batch waits to learn if it is the last
	out      []byte
	err      error
	closed   bool // without an error
}

var errWriterClosed = errors.New("huffman: the Writer is closed")

// NewWriter returns a Writer that writes a stream to w. It does no I/O.
func NewWriter(w io.Writer, opts ...Option) *Writer {
	z := new(Writer)
	z.config.apply(opts)
	z.Reset(w)
	return z
}

// Reset drops any data that z holds, and any error, and starts a new stream on w.
// It keeps z's options and buffers.
func (z *Writer) Reset(w io.Writer) {
	z.parallel.abandon()
	z.dst, z.offset, z.held, z.err, z.closed = w, 0, z.held[:0], z.config.writeErr, false
	z.encoder.blockOptions = z.config.blockOptions
	z.stream.reset(z.config.format())
}

// inParallel reports whether the stream is long enough to be given to workers.
func (z *Writer) inParallel() bool { return z.config.workers > 1 && z.offset >= jobLen }

// batchLen returns how much data z codes next.
func (z *Writer) batchLen() int {
	if z.inParallel() {
		return z.config.batchLen()
	}
	return z.config.windowLen()
}

// Write compresses p.
func (z *Writer) Write(p []byte) (n int, err error) {
	for z.err == nil && n < len(p) {
		switch rest, batchLen := p[n:], z.batchLen(); {
		case len(z.held) == batchLen:
			z.codeHeld(false)
		case len(z.held) == 0 && z.canBorrow(len(rest)):
			if z.code(rest[:batchLen], false); z.err == nil {
				n += batchLen
			}
		default:
			rest = rest[:min(len(rest), batchLen-len(z.held))]
			z.held = append(z.held, rest...)
			n += len(rest)
		}
	}
	return n, z.err
}

// canBorrow reports whether the first batch of n bytes of the caller's can be coded
// where it lies. It must not be the last batch, and must be done with when Write
// returns. A worker is sure to be, if enough batches follow to fill the pipeline.
func (z *Writer) canBorrow(n int) bool {
	following := (n - 1) / z.batchLen()
	return following > 0 && (!z.inParallel() || following > 2*z.config.workers)
}

// ReadFrom compresses what it reads from r, until [io.EOF] or an error, and
// returns the number of bytes read. It neither flushes nor closes z. An error from
// r leaves z usable, with everything read so far in the stream.
func (z *Writer) ReadFrom(r io.Reader) (n int64, err error) {
	for z.err == nil {
		// Read one byte past the batch, to learn that the batch is not the last.
		held, batchLen := len(z.held), z.batchLen()
		if held == cap(z.held) {
			z.held = slices.Grow(z.held, min(max(3*held, firstBufferLen), batchLen+1-held))
		}
		got, err := readSome(r, z.held[held:min(cap(z.held), batchLen+1)])
		z.held = z.held[:held+got]
		n += int64(got)
		if len(z.held) > batchLen {
			extra := z.held[batchLen]
			z.held = z.held[:batchLen]
			z.codeHeld(false)
			z.held = append(z.held, extra)
		}
		if err == io.EOF {
			break
		} else if err != nil && z.err == nil {
			return n, err
		}
	}
	return n, z.err
}

// Flush writes out the data that z holds, so that a reader can decode all that has
// been written so far. It does not flush the underlying writer.
//
// Flush ends a block. That costs 6 to 11 bytes of framing and a new header, about
// 45 bytes for text or 2 with [WithTree]; and 5 bytes more if Close comes next.
// With no data held, and after Close, Flush does nothing.
func (z *Writer) Flush() error {
	if z.closed {
		return nil
	}
	if z.err == nil && len(z.held) > 0 {
		z.codeHeld(false)
	}
	z.drain(0)
	return z.err
}

// Close writes out the data that z holds and ends the stream. It leaves the
// underlying writer open. A second Close writes nothing, and a later Write fails.
func (z *Writer) Close() error {
	if z.closed {
		return nil
	}
	if z.err == nil {
		z.codeHeld(true)
	}
	z.drain(0)
	if z.err != nil {
		return z.err
	}
	z.closed, z.err = true, errWriterClosed
	return nil
}

// codeHeld codes the data that z holds. A worker takes the buffer along with the data.
func (z *Writer) codeHeld(last bool) {
	if j := z.code(z.held, last); j != nil {
		z.held, j.buf = j.buf, z.held
	}
	z.held = z.held[:0]
}

// code codes a batch and writes it, or starts a job that will and returns that. It
// leaves any error in z.err.
func (z *Writer) code(data []byte, last bool) (j *encodeJob) {
	// What is left at a Flush or Close needs no worker, unless it must wait its turn.
	inParallel := z.inParallel() && (len(data) == z.batchLen() || z.parallel.busy > 0)
	b := batch{data, z.offset, last}
	z.offset += int64(len(data))
	if inParallel {
		z.parallel.prepare(z.config.workers, (*encodeJob).run)
		if z.drain(len(z.parallel.slots) - 1); z.err == nil {
			j = z.parallel.submit(b, z.config.blockOptions)
		}
		return j
	}
	if buffer, ok := z.dst.(*bytes.Buffer); ok {
		if room := buffer.AvailableBuffer(); cap(room) >= MaxEncodedLen(len(data)) && !overlap(room[:cap(room)], data) {
			buffer.Write(z.stream.appendBatch(room, &z.encoder, b)) // in place
			return nil
		}
	}
	z.out = z.stream.appendBatch(b.buffer(z.out), &z.encoder, b)
	_, z.err = writeAll(z.dst, z.out)
	return nil
}

// drain writes out finished jobs until at most the given number are left. After an
// error none is left, so that no worker is still reading the caller's data.
func (z *Writer) drain(left int) {
	for z.err == nil && z.parallel.busy > left {
		_, z.err = writeAll(z.dst, z.parallel.collect(&z.stream))
	}
	if z.err != nil {
		z.parallel.abandon()
	}
}

// A sliceEncoder is the memory for one call of Encode.
type sliceEncoder struct {
	encoder  blockEncoder
	parallel parallelEncoder
	stream   streamBuilder
}

var sliceEncoders = sync.Pool{New: func() any { return new(sliceEncoder) }}

// encode appends the stream for src to dst.
func (e *sliceEncoder) encode(dst, src []byte, c *config) []byte {
	if overlap(dst[len(dst):cap(dst)], src) {
		return append(dst, e.encode(nil, src, c)...)
	}
	e.stream.reset(c.format())
	if c.workers > 1 && len(src) > c.batchLen() {
		return e.encodeInParallel(dst, src, c)
	}
	e.encoder.blockOptions = c.blockOptions
	return e.stream.appendBatch(dst, &e.encoder, batch{data: src, last: true})
}

func (e *sliceEncoder) encodeInParallel(dst, src []byte, c *config) []byte {
	p, batchLen := &e.parallel, c.batchLen()
	p.prepare(c.workers, (*encodeJob).run)
	dst = e.stream.appendStart(dst)
	for submitted, collected := 0, 0; collected < len(src); {
		if submitted < len(src) && !p.full() {
			n := min(len(src)-submitted, batchLen)
			p.submit(batch{src[submitted:][:n], int64(submitted), submitted+n == len(src)}, c.blockOptions)
			submitted += n
			continue
		}
		blocks := p.collect(&e.stream)
		collected += min(len(src)-collected, batchLen)
		dst = append(makeRoom(dst, len(blocks), (len(src)-collected)/batchLen), blocks...)
	}
	return dst
}

// A streamBuilder makes a stream of the blocks that a blockEncoder writes. It does
// the little that must happen in order: the signature, the chain of checksums and
// the index.
type streamBuilder struct {
	format
	started  bool
	checksum uint32 // of the last block so far
	index    indexBuilder
}

func (s *streamBuilder) reset(f format) {
	s.format, s.started, s.checksum = f, false, f.chainStart()
	s.index.reset()
}

// appendBatch codes a batch with e, and appends all that it adds to the stream.
func (s *streamBuilder) appendBatch(dst []byte, e *blockEncoder, b batch) []byte {
	dst = s.appendStart(dst)
	start := len(dst)
	dst = e.appendBatch(dst, b)
	s.link(dst[start:], e.written)
	if b.last {
		dst = s.appendEnd(dst)
	}
	return dst
}

// buffer returns buf emptied, with room for b's blocks to be written in place.
func (b *batch) buffer(buf []byte) []byte {
	return slices.Grow(buf[:0], MaxEncodedLen(len(b.data))+slack)
}

// appendStart appends the signature, on the first call.
func (s *streamBuilder) appendStart(dst []byte) []byte {
	if s.started {
		return dst
	}
	s.started = true
	return append(dst, s.signature()...)
}

// link takes the stream's next blocks, and turns the CRC that ends each into its checksum.
func (s *streamBuilder) link(blocks []byte, descriptors []descriptor) {
	for i := range descriptors {
		d := &descriptors[i]
		field := blocks[d.partLen():]
		s.checksum = binary.LittleEndian.Uint32(field) + s.chainTerm(s.checksum)
		binary.LittleEndian.PutUint32(field, s.checksum)
		if s.indexed {
			s.index.add(d.indexEntry(s.checksum))
		}
		blocks = field[checksumLen:]
	}
}

// appendEnd appends the index, if the stream has one.
func (s *streamBuilder) appendEnd(dst []byte) []byte {
	if !s.indexed {
		return dst
	}
	return append(dst, s.index.bytes()...)
}
