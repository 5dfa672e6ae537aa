package huffman

import (
	"encoding/json"
	"errors"
)

// A treeCode is the part of a Tree that never changes. Tree embeds it so that MarshalText
// can have a value receiver, which encoders need in order to find it on a Tree that is
// not addressable. A receiver of type Tree would copy the tables that another goroutine
// may be building.
type treeCode struct {
	table codeTable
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
	switch table.set(code); {
	case t == nil:
		return errNilTree
	case t.table.n == 0:
		*t = Tree{treeCode: treeCode{table}}
	case t.table != table:
		return errTreeImmutable
	}
	return nil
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
