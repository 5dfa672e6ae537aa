package huffman

import (
	"encoding/binary"
	"fmt"
	"io"
)

const (
	magic     = "\xf7H"
	version   = 1
	signature = magic + string(rune(version))
)

// A position is a place between the blocks of a stream.
type position struct {
	encoded int64 // bytes of the stream before it
	decoded int64 // bytes of data before it
}

// after returns the position at the end of a block that starts at p.
func (p position) after(d *descriptor) position {
	return position{p.encoded + int64(d.blockLen()), p.decoded + int64(d.size)}
}

// A block is a block as a walker finds it. It is not yet verified.
type block struct {
	part
	at       position
	bytes    []byte // the descriptor and the payload; empty if the walker skims
	checksum uint32
}

// A walker steps through the blocks of a stream. It checks the signature and the
// descriptors, and leaves checksums and payloads to a blockDecoder. Every way to
// read a stream uses one.
type walker struct {
	src   source
	limit int64 // the most data that the stream may hold
	whole bool  // the source must end where the stream does
	skim  bool  // step over payloads without reading them; src must be a rangeSource

	at    position // of the next block, or zero before the signature
	block block
	err   error // final: what is wrong with the stream, or io.EOF after its end
}

// next returns the next block, which is valid until the following call, or io.EOF
// after the last. An error from the source consumes nothing and leaves w.err nil, so
// the call can be repeated.
func (w *walker) next() (*block, error) {
	switch {
	case w.err != nil:
		return nil, w.err
	case w.block.last:
		return nil, w.readEnd()
	case w.at.encoded == 0:
		if err := w.readSignature(); err != nil {
			return nil, err
		}
	}
	if err := w.readBlock(); err != nil {
		return nil, err
	}
	return &w.block, nil
}

func (w *walker) readSignature() error {
	b, err := w.src.peek(len(signature))
	if n := min(len(b), len(magic)); (err == nil || err == io.EOF) && string(b[:n]) != magic[:n] {
		return w.fail(w.at.error(ErrFormat, "the stream's signature is missing"))
	}
	if err != nil {
		return w.sourceError(err, len(b))
	}
	if v := b[len(magic)]; v != version {
		return w.fail(w.at.plus(len(magic)).error(ErrUnsupported, fmt.Sprintf("format version %d", v)))
	}
	w.src.skip(len(signature))
	w.at = w.at.plus(len(signature))
	return nil
}

// readBlock sets w.block. It asks the source only for bytes that are sure to belong
// to the block.
func (w *walker) readBlock() error {
	b, err := w.src.peek(minBlockLen)
	if err == nil && len(b) < descriptorLen(b[0]) {
		b, err = w.src.peek(descriptorLen(b[0]))
	}
	if err != nil {
		return w.sourceError(err, len(b))
	}
	var d descriptor
	if err := d.parse(b); err != nil {
		return w.fail(w.at.corrupt(err))
	}
	if int64(d.size) > w.limit-w.at.decoded {
		return w.fail(w.at.tooLarge(w.limit))
	}

	skipped, wanted := 0, d.partLen()
	if w.skim {
		skipped, wanted = wanted, 0
		w.src.skip(skipped)
	}
	if b, err = w.src.peek(wanted + checksumLen); err != nil {
		return w.sourceError(err, skipped+len(b))
	}
	w.block.part = part{descriptor: d, payload: b[min(d.len(), wanted):wanted]}
	w.block.at, w.block.bytes, w.block.checksum = w.at, b[:wanted], binary.LittleEndian.Uint32(b[wanted:])
	w.src.skip(wanted + checksumLen)
	w.at = w.at.after(&d)
	return nil
}

// readEnd returns io.EOF if nothing forbids the stream to end here.
func (w *walker) readEnd() error {
	if w.whole {
		if _, err := w.src.peek(1); err == nil {
			return w.fail(w.at.corrupt(errTrailing))
		} else if err != io.EOF {
			return err
		}
	}
	return w.fail(io.EOF)
}

func (w *walker) fail(err error) error {
	w.err = err
	return err
}

// sourceError reports an error that the source gave n bytes after w.at.
func (w *walker) sourceError(err error, n int) error {
	if err != io.EOF {
		return err
	}
	at := w.at.plus(n)
	if s, ok := w.src.(*rangeSource); ok {
		at.encoded = min(at.encoded, s.end) // skimming may have stepped past the end
	}
	return w.fail(at.error(errTruncated, "the stream is cut short"))
}

// plus returns the position n bytes further into the stream, with no more data.
func (p position) plus(n int) position { return position{p.encoded + int64(n), p.decoded} }

// error reports one of the package's errors, with its cause, at p.
func (p position) error(class error, cause string) error {
	return errorAt(class, p.encoded, cause)
}

// corrupt reports a violation at p.
func (p position) corrupt(cause error) error { return p.error(ErrCorrupt, cause.Error()) }

func (p position) tooLarge(limit int64) error {
	return p.error(ErrTooLarge, fmt.Sprintf("the stream passes the limit of %d bytes; see WithMaxSize", limit))
}
