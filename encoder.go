package huffman

import (
	"errors"
	"io"
	"slices"
)

// A Writer compresses what is written to it. It holds up to one block size of
// data, so the stream is complete only after [Writer.Close].
//
// The bytes it writes depend on the data, the options and where Flush was called,
// and never on the CPU or on how the data was divided among calls.
//
// Once the underlying writer fails, every call returns that error until
// [Writer.Reset]. A Writer is not safe for concurrent use.
type Writer struct {
	dst     io.Writer
	config  config
	encoder blockEncoder
	stream  streamBuilder
	offset  int64  // of the next window in the stream's data
	held    []byte // data not yet coded; a full window waits to learn if it is the last
	out     []byte
	err     error
	closed  bool // without an error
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
	z.dst, z.held, z.err, z.closed = w, z.held[:0], z.config.writeErr, false
	z.encoder.blockOptions, z.offset = z.config.blockOptions, 0
	z.stream.reset(z.config.format())
}

// Write compresses p.
func (z *Writer) Write(p []byte) (n int, err error) {
	window := z.config.windowLen()
	for z.err == nil && n < len(p) {
		switch rest := p[n:]; {
		case len(z.held) == window:
			z.emitHeld(false)
		case len(z.held) == 0 && len(rest) > window: // no need to copy it first
			if z.emit(rest[:window], false); z.err == nil {
				n += window
			}
		default:
			rest = rest[:min(len(rest), window-len(z.held))]
			z.held = append(z.held, rest...)
			n += len(rest)
		}
	}
	return n, z.err
}

// ReadFrom compresses what it reads from r, until [io.EOF] or an error, and
// returns the number of bytes read. It neither flushes nor closes z. An error from
// r leaves z usable, with everything read so far in the stream.
func (z *Writer) ReadFrom(r io.Reader) (n int64, err error) {
	window := z.config.windowLen()
	for z.err == nil {
		// Read one byte past the window, to learn that the window is not the last.
		held := len(z.held)
		if held == cap(z.held) {
			z.held = slices.Grow(z.held, min(max(3*held, firstBufferLen), window+1-held))
		}
		got, err := readSome(r, z.held[held:min(cap(z.held), window+1)])
		z.held = z.held[:held+got]
		n += int64(got)
		if len(z.held) > window {
			z.emit(z.held[:window], false)
			z.held = append(z.held[:0], z.held[window])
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
		z.emitHeld(false)
	}
	return z.err
}

// Close writes out the data that z holds and ends the stream. It leaves the
// underlying writer open. A second Close writes nothing, and a later Write fails.
func (z *Writer) Close() error {
	if z.closed {
		return nil
	}
	if z.err == nil {
		z.emitHeld(true)
	}
	if z.err != nil {
		return z.err
	}
	z.closed, z.err = true, errWriterClosed
	return nil
}

func (z *Writer) emitHeld(last bool) {
	z.emit(z.held, last)
	z.held = z.held[:0]
}

// emit codes a window and writes it, leaving any error in z.err.
func (z *Writer) emit(data []byte, last bool) {
	z.out = z.stream.appendWindow(z.out[:0], &z.encoder, window{data, z.offset, last})
	z.offset += int64(len(data))
	_, z.err = writeAll(z.dst, z.out)
}
