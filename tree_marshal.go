package huffman

import (
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// A serialised tree is one of these bytes, then a header of that form. The other
// values above firstForm are kept for later releases. See "Serialised tree" in
// docs/format.md.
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
func (t *Tree) Marshal(h Header) ([]byte, error) { return t.orZero().marshal(h) }

func (t *treeCode) marshal(h Header) ([]byte, error) {
	if err := h.check(); err != nil {
		return nil, err
	}
	switch {
	case t.table.n == 0:
		return nil, errNoSymbols
	case !t.table.complete() && !t.table.lone():
		return nil, errTreeIncomplete
	case h == HeaderTree:
		return appendTreeHeader([]byte{formTree}, &t.table), nil
	case canonicalTree(&t.table.length).table != t.table:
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

// A treeCode is the part of a Tree that never changes. Tree embeds it so that MarshalBinary
// and MarshalText can have value receivers. Encoders need those for a Tree that is not
// addressable, and gob needs one to leave out a field that is unset. A receiver of type
// Tree would copy the tables that another goroutine may be building.
type treeCode struct {
	table codeTable
}

// MarshalBinary is [Tree.Marshal] with HeaderCanonical if t is canonical, and
// with HeaderTree if not.
func (t treeCode) MarshalBinary() ([]byte, error) {
	data, err := t.marshal(HeaderCanonical)
	if errors.Is(err, errNotCanonical) {
		return t.marshal(HeaderTree)
	}
	return data, err
}

// UnmarshalBinary sets a zero Tree from data, which must be exactly one serialised tree.
// It refuses to change a Tree that already has symbols, but accepts that Tree's own bytes.
func (t *Tree) UnmarshalBinary(data []byte) error {
	parsed, n, err := ParseTree(data)
	if err != nil {
		return err
	}
	if n < len(data) {
		return errorAt(ErrCorrupt, int64(n), "bytes follow the tree")
	}
	return t.setOnce(&parsed.table)
}

// setOnce gives a zero Tree its code. Any other Tree must have that code already.
func (t *Tree) setOnce(table *codeTable) error {
	switch {
	case t == nil:
		return errNilTree
	case t.table.n == 0:
		*t = Tree{treeCode: treeCode{*table}}
	case t.table != *table:
		return errTreeImmutable
	}
	return nil
}

// MarshalText returns the tree as each symbol's value and its codeword, such as
// "65:0 66:10 67:11", for [Tree.UnmarshalText] in this or any later release. Every Tree
// has this form, so it never fails. That of the zero Tree is empty.
func (t treeCode) MarshalText() ([]byte, error) { return formatCode(t.table.prefixCode()), nil }

// UnmarshalText sets a zero Tree from the text of [Tree.MarshalText]. Text that is not a
// valid code gives [ErrCorrupt]. It refuses to change a Tree that already has symbols,
// but accepts that Tree's own text.
func (t *Tree) UnmarshalText(text []byte) error {
	code, err := parseCodeText(text, 256, byteName)
	if err != nil {
		return err
	}
	var table codeTable
	table.set(code)
	return t.setOnce(&table)
}

// UnmarshalJSON is [Tree.UnmarshalText] for a JSON string. It also accepts null and {},
// which leave t as it is. The first release wrote every Tree as {}, so documents from it
// still load, though they hold no codewords.
func (t *Tree) UnmarshalJSON(data []byte) error {
	var object map[string]json.RawMessage
	if json.Unmarshal(data, &object) == nil && len(object) == 0 {
		return nil
	}
	var text string
	if err := json.Unmarshal(data, &text); err != nil {
		return errors.Join(textError("a Tree in JSON is a string"), err)
	}
	return t.UnmarshalText([]byte(text))
}

// The text form of a code lists each symbol with its codeword, as in "65:0 66:10 67:11".
// Unlike the binary headers, it can describe every code. See "A code as text" in
// docs/format.md.

// formatCode returns the text form of c, with the symbols in ascending order.
func formatCode(c prefixCode) []byte {
	text := []byte{}
	for symbol, length := range c.length {
		if length == 0 {
			continue
		}
		if len(text) > 0 {
			text = append(text, ' ')
		}
		text = fmt.Appendf(text, "%d:%v", symbol, c.code(symbol))
	}
	return text
}

// parseCodeText reads the text form of a code whose symbols are less than alphabet. It
// allows any order and any white space. A text with no entries gives the zero prefixCode.
func parseCodeText(text []byte, alphabet int, name func(symbol int) string) (prefixCode, error) {
	var codes []Code
	for i, entry := range strings.Fields(string(text)) {
		number, digits, _ := strings.Cut(entry, ":")
		symbol, symbolErr := strconv.ParseUint(number, 10, 64)
		codeword, codewordErr := strconv.ParseUint(digits, 2, 64)
		if symbolErr != nil || codewordErr != nil || symbol >= uint64(alphabet) {
			return prefixCode{}, textError(fmt.Sprintf("entry %d is %.80q; want a symbol under %d, a colon, and 1 to 64 binary digits", i+1, entry, alphabet))
		}
		codes = append(codes, make([]Code, max(int(symbol)+1-len(codes), 0))...)
		if codes[symbol].Len != 0 {
			return prefixCode{}, textError(name(int(symbol)) + " has two codewords")
		}
		codes[symbol] = Code{codeword, len(digits)}
	}
	if len(codes) == 0 {
		return prefixCode{}, nil
	}
	c, err := codeFromCodewords(codes, name)
	if err != nil {
		return c, textError(strings.TrimPrefix(err.Error(), "huffman: "))
	}
	return c, nil
}

func textError(cause string) error {
	return fmt.Errorf("%w in the text of a code: %s", ErrCorrupt, cause)
}
