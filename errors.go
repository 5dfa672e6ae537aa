package huffman

import (
	"errors"
	"fmt"
	"io"
)

// Reading can fail with these errors, and with [io.ErrUnexpectedEOF] when the
// input is truncated. They come wrapped with the cause and its offset, for a stream
// in a [*StreamError], so match them with [errors.Is].
var (
	// ErrFormat means that the input was not written by this package.
	ErrFormat = errors.New("huffman: not in huffman format")

	// ErrCorrupt means that the input is damaged or breaks a rule of the format.
	ErrCorrupt = errors.New("huffman: corrupt data")

	// ErrUnsupported means that the input needs a later release of this package.
	ErrUnsupported = errors.New("huffman: unsupported format")

	// ErrTooLarge means that a stream decodes to more than [WithMaxSize] allows.
	ErrTooLarge = errors.New("huffman: decoded data too large")

	// ErrWrongTree means that a stream was written with a shared tree, and that
	// [WithTree] or [WithTrees] gave the reader only others, or none. Damage to the
	// place where such a stream names its tree looks the same.
	ErrWrongTree = errors.New("huffman: wrong shared tree")
)

// A StreamError reports a fault in the contents of a stream. An error from the source
// itself is not one, unless it wraps [io.EOF]: the stream is then truncated.
type StreamError struct {
	// Offset is the place in the source of the signature, block or index at fault,
	// or where the source ended too soon.
	Offset int64

	// Decoded is how much data was good. [Reader] and [Decode] deliver exactly that
	// much before a final error. For calls that do not read all the data in order, it is
	// the offset in the data at which the fault starts.
	Decoded int64

	// TreeID is the ID of the tree that is needed, if Err matches [ErrWrongTree].
	TreeID uint16

	// Err is the cause. It matches one of this package's errors or [io.ErrUnexpectedEOF].
	Err error
}

func (e *StreamError) Error() string { return fmt.Sprint(e.Err) }

// Unwrap returns e.Err.
func (e *StreamError) Unwrap() error { return e.Err }

var errTruncated = fmt.Errorf("huffman: %w", io.ErrUnexpectedEOF)

// errorAt wraps one of the errors above with its cause and the byte offset in
// the encoded input at which it arose.
func errorAt(class error, offset int64, cause string) error {
	return fmt.Errorf("%w at offset %d: %s", class, offset, cause)
}

// A violation is a rule of the format that the input breaks. The layers that find
// one do not know their offset in the input, so their callers add it.
type violation string

func (v violation) Error() string { return string(v) }

const (
	errHeaderTruncated violation = "the code's header ends early"
	errBadRun          violation = "the code's header runs past byte value 255"
	errBadLength       violation = "a code length is out of range"
	errTooDeep         violation = "a codeword is over 32 bits"
	errOverfull        violation = "the code lengths are over-full"
	errIncomplete      violation = "the code is incomplete"
	errUnderflow       violation = "the tree's walk joins nodes that are not there"
	errNodesOver       violation = "the tree's walk leaves nodes over"
	errRepeatedLeaf    violation = "the tree's walk repeats a leaf"
	errNoMatch         violation = "the bits match no codeword"
	errRunsOut         violation = "the payload runs out"
	errBitsToSpare     violation = "the payload has bits to spare"
	errPadding         violation = "padding bits are not zero"
)

// A position is a place between blocks. It counts from the start of the source,
// across any streams that came before.
type position struct {
	encoded int64 // bytes of the source before it
	decoded int64 // bytes of data before it
}

// plus returns the position n bytes further into the source, with no more data.
func (p position) plus(n int) position { return position{p.encoded + int64(n), p.decoded} }

// error reports one of the package's errors, with its cause, at p.
func (p position) error(class error, cause string) *StreamError {
	return &StreamError{Offset: p.encoded, Decoded: p.decoded, Err: errorAt(class, p.encoded, cause)}
}

// corrupt reports a violation at p.
func (p position) corrupt(cause error) error { return p.error(ErrCorrupt, cause.Error()) }

// tooLarge reports that the data after p passes a limit.
func (p position) tooLarge(limit int64) error {
	return p.error(ErrTooLarge, fmt.Sprintf("the stream passes the limit of %d bytes; see WithMaxSize", limit))
}

// failedRead reports that the source gave err at p, where the stream needs more bytes.
func (p position) failedRead(err error) error {
	switch {
	case err == io.EOF:
		return p.error(errTruncated, "the stream is cut short")
	case err == errLoanSpent:
		return err
	case errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF):
		// A caller could take this error for the end of a whole stream.
		err = &StreamError{Offset: p.encoded, Decoded: p.decoded, Err: fmt.Errorf("%w at offset %d: %w", errTruncated, p.encoded, err)}
	}
	return sourceError{err}
}

// A sourceError marks an error, such as a timeout, that came from the source and not from
// its contents. The step that met it may succeed if it is tried again.
type sourceError struct{ err error }

func (e sourceError) Error() string { return e.err.Error() }

func isSourceError(err error) bool {
	_, ok := err.(sourceError)
	return ok
}

// unmarked returns err as the caller should see it.
func unmarked(err error) error {
	if marked, ok := err.(sourceError); ok {
		return marked.err
	}
	return err
}
