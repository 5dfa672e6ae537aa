package huffman

import "fmt"

// A Header is a way to write a code down as bytes.
type Header int

const (
	// HeaderCanonical stores only the length of each word, in about 45 bytes for
	// text. It is the default.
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

// lengthFlaw says why a length is refused.
func lengthViolation(length int) violation {
	if length < 1 || length > maxCodeLen {
		return errBadLength
	}
	return errTooDeep
}

// endHeader finishes reading either header. Running off the end comes first,
// because any other flaw was then found in bits that are not there.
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
