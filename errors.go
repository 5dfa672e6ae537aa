package huffman

import (
	"errors"
	"fmt"
	"io"
)

// Reading can fail with these errors, and with [io.ErrUnexpectedEOF] when the
// input is cut short. They come wrapped with the cause and its offset, so match
// them with [errors.Is].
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
	// [WithTree] gave the reader another or none. Damage to the place where such a
	// stream names its tree looks the same.
	ErrWrongTree = errors.New("huffman: wrong shared tree")
)

var errTruncated = fmt.Errorf("huffman: %w", io.ErrUnexpectedEOF)

// errorAt wraps one of the errors above with its cause and the byte offset in
// the encoded input at which it arose.
func errorAt(kind error, offset int64, cause string) error {
	return fmt.Errorf("%w at offset %d: %s", kind, offset, cause)
}

// A flaw is a rule of the format that the input breaks. The layers that find
// one do not know where they are; their callers report it through errorAt.
type violation string

func (f violation) Error() string { return string(f) }

const (
	errHeaderTruncated violation = "the code's header ends early"
	errBadRun          violation = "the code's header runs past byte value 255"
	errBadLength       violation = "a code length is out of range"
	errTooDeep         violation = "a code word is over 32 bits"
	errOverfull        violation = "the code lengths are over-full"
	errIncomplete      violation = "the code is incomplete"
	errUnderflow       violation = "the tree's walk joins nodes that are not there"
	errNodesOver       violation = "the tree's walk leaves nodes over"
	errRepeatedLeaf    violation = "the tree's walk repeats a leaf"
	errNoMatch         violation = "the bits match no code word"
	errRunsOut         violation = "the payload runs out"
	errBitsToSpare     violation = "the payload has bits to spare"
	errTrailing        violation = "bytes follow the last block"
	errPadding         violation = "padding bits are not zero"
)
