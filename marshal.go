package huffman

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"slices"
	"strconv"
	"strings"
)

// This file serialises Trees and Codebooks, as bytes and as text.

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
// tree has no checksum. Invalid data gives [ErrFormat], [ErrUnsupported], [ErrCorrupt]
// or [io.ErrUnexpectedEOF].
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
	if s.leaves == 1 {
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
// which leave t as it is. Releases that lack [Tree.MarshalText] wrote every Tree as {},
// so their documents still load, though they hold no codewords.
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

// A serialised codebook is codebookMark, one of the forms, a canonical header, and bits.
// The bits give the code lengths as tokens, in the code that the header describes, much
// as DEFLATE does. See "Serialised codebook" in docs/format.md for every rule in this file.
const (
	codebookMark  = 0xf6
	formLengths   = 0 // the code is canonical
	formCodewords = 1 // the codewords follow the lengths
)

// alphabetBits is the size of the field that gives the number of symbols, less one.
const alphabetBits = 20

// A token below firstRepeat is the next symbol's code length. The token firstRepeat+k
// repeats the last length 2^k times, plus the number in the k bits that follow it.
const firstRepeat = maxCodeLen + 1

const (
	errBadRepeat     violation = "a repeat runs past the last symbol"
	errNoLastSymbol  violation = "the last symbol has no codeword"
	errNotPrefixCode violation = "one codeword is a prefix of another"
)

var errCodebookImmutable = errors.New("huffman: a Codebook is immutable; unmarshal into a zero Codebook")

// MarshalBinary serialises c, for [ParseCodebook] in this or any later release. Every
// codeword survives the round trip, also in an incomplete code. A canonical code is
// stored as its lengths alone, in a few bits for each symbol or less. MarshalBinary
// fails only if c has no symbols, so encoding/gob refuses a pointer to a zero Codebook.
//
// MarshalBinary takes a value, as gob needs, so calling it on a nil *Codebook panics.
func (c Codebook) MarshalBinary() ([]byte, error) {
	if len(c.code.order) == 0 {
		return nil, errNoSymbols
	}
	lengths := c.code.length[:slices.Max(c.code.order)+1]
	canonical := slices.Equal(canonicalCode(c.code.length).codeword, c.code.codeword)
	w := bitWriter{buf: []byte{codebookMark, formLengths}}
	if err := writeTokens(&w, lengths); err != nil {
		return nil, err
	}
	if !canonical {
		w.buf[1] = formCodewords
		for symbol := range lengths {
			w.writeCode(c.code.code(symbol))
		}
	}
	return w.finish(), nil
}

// writeTokens writes the tokens' header, the number of lengths, and the tokens. It starts
// at a byte boundary.
func writeTokens(w *bitWriter, lengths []uint8) error {
	var counts Counts
	forEachToken(lengths, func(token byte, _ uint64, _ uint) { counts[token]++ })
	t, err := NewLimitedTree(&counts, maxCodeLen)
	if err != nil {
		return err
	}
	w.buf = appendCanonicalHeader(w.buf, t.table.lengthList())
	w.write(uint64(len(lengths)-1), alphabetBits)
	forEachToken(lengths, func(token byte, extra uint64, extraBits uint) {
		w.writeCode(t.Code(token))
		w.write(extra, extraBits)
	})
	return nil
}

// forEachToken calls visit with each token for lengths, and the bits that follow it.
func forEachToken(lengths []uint8, visit func(token byte, extra uint64, extraBits uint)) {
	const minRepeat = 8 // fewer equal lengths cost about as little one by one
	last := uint8(0)
	for len(lengths) > 0 {
		n := 0
		for n < len(lengths) && lengths[n] == last {
			n++
		}
		if n < minRepeat {
			last, n = lengths[0], 1
			visit(last, 0, 0)
		} else {
			k := uint(bits.Len(uint(n)) - 1)
			visit(firstRepeat+byte(k), uint64(n-1<<k), k)
		}
		lengths = lengths[n:]
	}
}

// ParseCodebook reads the codebook that [Codebook.MarshalBinary] wrote at the start of
// data, and returns it with the number of bytes it took. A serialised codebook has no
// checksum. Its errors are those of [ParseTree].
//
// Any input is safe to parse. A few valid bytes can describe 2^20 symbols, though, and so
// take about 25 MB. Invalid input takes a few megabytes at most, plus an amount in
// proportion to its size.
func ParseCodebook(data []byte) (c *Codebook, n int, err error) {
	switch {
	case len(data) > 0 && data[0] != codebookMark:
		return nil, 0, errorAt(ErrFormat, 0, "this is not a serialised codebook")
	case len(data) < 2:
		return nil, 0, errorAt(errTruncated, int64(len(data)), "there is no codebook")
	case data[1] > formCodewords:
		return nil, 0, errorAt(ErrUnsupported, 1, fmt.Sprintf("codebook form %d", data[1]))
	}
	code, n, err := parseCode(data[2:], data[1])
	if err != nil {
		return nil, 0, headerError(err, 2, len(data))
	}
	return newCodebook(code), 2 + n, nil
}

// parseCode reads what follows the form, and returns its size in bytes.
func parseCode(src []byte, form byte) (code prefixCode, n int, err error) {
	lengths, end, err := parseLengths(src)
	if err != nil {
		return prefixCode{}, 0, err
	}
	r := bitReader{src: src, pos: end}
	var codewords []Code
	if form == formCodewords {
		codewords = readCodewords(&r, lengths)
	}
	n, err = endHeader(&r, nil)
	if err != nil {
		return prefixCode{}, 0, err
	}
	if form == formLengths {
		return canonicalCode(lengths), n, nil
	}
	code, err = spreadCodewords(codewords, lengths)
	return code, n, err
}

// parseLengths reads the token code and the tokens that start src, and checks the lengths
// that they give. It also returns the bit position after the last token.
func parseLengths(src []byte) (lengths []uint8, end int64, err error) {
	tokens, n, err := parseCanonicalTree(src)
	if err != nil {
		return nil, 0, err
	}
	var r BitReader
	r.ResetBytes(src[n:], MSBFirst)
	lengths, err = readTokens(&r, tokens.Codebook())
	switch {
	case err == io.EOF || err == io.ErrUnexpectedEOF:
		return nil, 0, errHeaderTruncated
	case errors.Is(err, ErrCorrupt):
		return nil, 0, errNoMatch
	case err != nil:
		return nil, 0, err
	case lengths[len(lengths)-1] == 0:
		return nil, 0, errNoLastSymbol
	case kraftSumOf(lengths).overfull():
		return nil, 0, errOverfull
	}
	return lengths, 8*int64(n) + r.BitOffset(), nil
}

// spreadCodewords returns the code in which the symbols whose length is not zero have the
// given codewords, in turn. It checks the codewords first, so that invalid input never
// costs the memory of a large alphabet.
func spreadCodewords(codewords []Code, lengths []uint8) (prefixCode, error) {
	dense, err := codeFromCodewords(codewords, symbolName)
	if err != nil {
		return prefixCode{}, errNotPrefixCode
	}
	code := prefixCode{make([]uint64, len(lengths)), lengths, dense.order}
	symbols := make([]uint32, 0, len(codewords)) // the symbol of each of the codewords
	for symbol, length := range lengths {
		if length != 0 {
			code.codeword[symbol] = codewords[len(symbols)].Bits
			symbols = append(symbols, uint32(symbol))
		}
	}
	for i, index := range code.order {
		code.order[i] = symbols[index]
	}
	return code, nil
}

// readTokens reads the number of code lengths, and then the lengths.
func readTokens(r *BitReader, tokens *Codebook) (lengths []uint8, err error) {
	lastSymbol, err := r.ReadBits(alphabetBits)
	if err != nil {
		return nil, err
	}
	for last, n := uint8(0), int(lastSymbol)+1; len(lengths) < n; {
		token, err := r.ReadSymbol(tokens)
		if err != nil {
			return nil, err
		}
		if token < firstRepeat {
			last = uint8(token)
			lengths = append(lengths, last)
			continue
		}
		k := token - firstRepeat
		if k >= alphabetBits {
			return nil, errBadRepeat
		}
		extra, err := r.ReadBits(k)
		if err != nil {
			return nil, err
		}
		repeats := 1<<k + int(extra)
		if repeats > n-len(lengths) {
			return nil, errBadRepeat
		}
		lengths = append(lengths, bytes.Repeat([]byte{last}, repeats)...)
	}
	return lengths, nil
}

// readCodewords reads a codeword for each length that is not zero. It stops early if r
// overruns.
func readCodewords(r *bitReader, lengths []uint8) (codes []Code) {
	for _, length := range lengths {
		if length != 0 && !r.overran() {
			codes = append(codes, Code{r.peekWide(), maxCodeLen}.prefix(int(length)))
			r.pos += int64(length)
		}
	}
	return codes
}

// UnmarshalBinary sets a zero Codebook from data, which must be exactly one serialised
// codebook. It refuses to change a Codebook that already has symbols, but accepts that
// Codebook's own bytes.
func (c *Codebook) UnmarshalBinary(data []byte) error {
	parsed, n, err := ParseCodebook(data)
	if err != nil {
		return err
	}
	if n < len(data) {
		return errorAt(ErrCorrupt, int64(n), "bytes follow the codebook")
	}
	return c.setOnce(parsed)
}

// MarshalText returns c in the form of [Tree.MarshalText], so that encoding/json and
// its like can store a Codebook. It never fails, but calling it on a nil *Codebook panics.
func (c Codebook) MarshalText() ([]byte, error) { return formatCode(c.code), nil }

// UnmarshalText sets a zero Codebook from the text of [Codebook.MarshalText]. It refuses
// to change a Codebook that already has symbols, but accepts that Codebook's own text.
func (c *Codebook) UnmarshalText(text []byte) error {
	code, err := parseCodeText(text, maxAlphabet, symbolName)
	if err != nil {
		return err
	}
	return c.setOnce(newCodebook(code))
}

// setOnce gives a zero Codebook the code of parsed. Any other must have that code already.
func (c *Codebook) setOnce(parsed *Codebook) error {
	switch {
	case c == nil:
		return errNilCodebook
	case len(c.code.order) == 0:
		*c = *parsed
	case !c.code.equal(&parsed.code):
		return errCodebookImmutable
	}
	return nil
}
