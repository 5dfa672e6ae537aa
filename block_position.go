package huffman

import (
	"errors"
	"fmt"
	"io"
)

// A position is a place between blocks. It counts from the start of the source,
// across any streams that came before.
type position struct {
	encoded int64 // bytes of the source before it
	decoded int64 // bytes of data before it
}

// after returns the position at the end of the blocks that start at p.
func (p position) after(e indexEntry) position {
	return position{p.encoded + e.encodedLen, p.decoded + e.decodedLen}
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

// sourceError returns an error from the source as it is, unless it wraps io.EOF. A
// caller could take that for the end of a whole stream, so it is made to match
// io.ErrUnexpectedEOF as well.
func (p position) sourceError(err error) error {
	if !errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return err
	}
	return &StreamError{Offset: p.encoded, Decoded: p.decoded, Err: fmt.Errorf("%w at offset %d: %w", errTruncated, p.encoded, err)}
}
