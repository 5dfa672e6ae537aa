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
