package huffman

import "fmt"

// A Header is a way to write a code down as bytes.
type Header int

const (
	// HeaderCanonical stores only the length of each codeword. That takes about
	// 45 bytes for text. It is the default.
	HeaderCanonical Header = iota

	// HeaderTree stores the tree itself, in post-order, at 10 bits a symbol.
	HeaderTree
)

func (h Header) check() error {
	if h != HeaderCanonical && h != HeaderTree {
		return fmt.Errorf("huffman: unknown header form %d", int(h))
	}
	return nil
}

// lengthViolation returns the rule that a refused code length breaks.
func lengthViolation(length int) violation {
	if length < 1 || length > maxCodeLen {
		return errBadLength
	}
	return errTooDeep
}

// endHeader finishes reading a header of either form, and returns its size in bytes.
// Truncation takes precedence over err, which may come from the zeros that r reads
// past the end.
func endHeader(r *bitReader, err error) (int, error) {
	switch {
	case r.overran():
		return 0, errHeaderTruncated
	case err != nil:
		return 0, err
	case !r.align():
		return 0, errPadding
	}
	return int(r.pos >> 3), nil
}

// headerError is the error for a violation in a serialised code of the given size, whose
// header starts at the offset start.
func headerError(err error, start, size int) error {
	if err == errHeaderTruncated {
		return errorAt(errTruncated, int64(size), err.Error())
	}
	return errorAt(ErrCorrupt, int64(start), err.Error())
}
