package huffman

import (
	"errors"
	"fmt"
)

// A serialised tree is one of these bytes, then a header of that form. The other
// values above firstForm are kept for later releases.
const (
	firstForm     = 0xf8
	formCanonical = firstForm + byte(HeaderCanonical)
	formTree      = firstForm + byte(HeaderTree)
)

var (
	errNilTree        = errors.New("huffman: the Tree is nil")
	errTreeImmutable  = errors.New("huffman: a Tree is immutable; unmarshal into a zero Tree")
	errNotCanonical   = errors.New("huffman: the tree is not canonical, so its lengths do not give its codewords; use HeaderTree or Tree.Canonical")
	errTreeIncomplete = errors.New("huffman: the tree is incomplete: some bit strings match no codeword")
)

// Marshal serialises t in the given form, for [ParseTree] in this or any later
// release. Every codeword survives the round trip, or Marshal fails: it refuses an
// incomplete code other than a lone symbol with the codeword 0, and HeaderCanonical
// refuses a code that is not canonical.
func (t *Tree) Marshal(h Header) ([]byte, error) {
	switch err := h.check(); {
	case err != nil:
		return nil, err
	case t.table.n == 0:
		return nil, errNoSymbols
	case !t.table.complete() && !t.table.lone():
		return nil, errTreeIncomplete
	case h == HeaderTree:
		return appendTreeHeader([]byte{formTree}, &t.table), nil
	case t.Canonical().table != t.table:
		return nil, errNotCanonical
	}
	return appendCanonicalHeader([]byte{formCanonical}, t.table.lengthList()), nil
}

// ParseTree reads the tree that [Tree.Marshal] wrote at the start of data, in
// either form, and returns it with the number of bytes it took. A serialised
// tree has no checksum.
func ParseTree(data []byte) (t *Tree, n int, err error) {
	switch {
	case len(data) == 0:
		return nil, 0, errorAt(errTruncated, 0, "there is no tree")
	case data[0] == formCanonical:
		t, n, err = parseCanonicalTree(data[1:])
	case data[0] == formTree:
		t, n, err = parsePostOrderTree(data[1:])
	case data[0] > firstForm:
		return nil, 0, errorAt(ErrUnsupported, 0, fmt.Sprintf("tree form %#x", data[0]))
	default:
		return nil, 0, errorAt(ErrFormat, 0, "this is not a serialised tree")
	}
	if err != nil {
		return nil, 0, headerError(err, 1, len(data))
	}
	return t, 1 + n, nil
}

func parseCanonicalTree(header []byte) (*Tree, int, error) {
	var lengths lengthList
	n, err := parseCanonicalHeader(&lengths, header, maxCodeLen)
	if err != nil {
		return nil, 0, err
	}
	return canonicalTree(lengths.bySymbol()), n, nil
}

func parsePostOrderTree(header []byte) (*Tree, int, error) {
	var s shape
	n, err := parseTreeHeader(&s, header, maxCodeLen)
	if err != nil {
		return nil, 0, err
	}
	t := new(Tree)
	if s.root.isLeaf() {
		t.table.add(s.symbols[0], loneCode)
	} else {
		s.assignCodewords(&t.table)
	}
	return t, n, nil
}

// MarshalBinary is [Tree.Marshal] with HeaderCanonical if t is canonical, and
// with HeaderTree if not.
func (t *Tree) MarshalBinary() ([]byte, error) {
	data, err := t.Marshal(HeaderCanonical)
	if errors.Is(err, errNotCanonical) {
		return t.Marshal(HeaderTree)
	}
	return data, err
}

// UnmarshalBinary sets a zero Tree from data, which must be exactly one
// serialised tree. It refuses to change a Tree that already has symbols.
func (t *Tree) UnmarshalBinary(data []byte) error {
	if t.table.n != 0 {
		return errTreeImmutable
	}
	parsed, n, err := ParseTree(data)
	if err != nil {
		return err
	}
	if n < len(data) {
		return errorAt(ErrCorrupt, int64(n), "bytes follow the tree")
	}
	*t = Tree{treeCode: parsed.treeCode}
	return nil
}
