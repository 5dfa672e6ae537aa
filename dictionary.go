package huffman

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"
)

// This file holds Dictionary, then its tables for decoding, its trie for encoding, and its
// serialised form.

// These are the limits of "Dictionaries" in docs/format.md.
const (
	maxPhrases       = 4096 // the single bytes included
	maxPhraseLen     = 32
	maxPhraseCodeLen = 14
	maxDictionaryLen = 64000 // of the serialised form
)

// A Dictionary compresses short strings one at a time, such as keys, URLs, titles and log
// lines. It is a Huffman code whose symbols are phrases of 1 to 32 bytes, which
// [TrainDictionary] learns from samples. Store it with [Dictionary.MarshalBinary], or with
// encoding/gob or encoding/json.
//
// An encoded string has no header, length or checksum, so damage or the wrong Dictionary
// can give wrong bytes and no error. Where that matters, use a stream: see [Encode] and
// [WithTree].
//
// Strings that are unlike the samples shrink less, or even grow, and nothing reports it. To
// notice such drift, keep totals of the bytes before and after encoding, and compare their
// ratio with that of the first strings encoded. (The samples themselves give too good a ratio.)
// When it has risen, train another Dictionary, and keep the old one for the old strings. Where
// encoding makes a string longer, store the string as it is, with a flag that says so.
//
// A Dictionary is immutable and safe for concurrent use, and takes a few hundred kilobytes.
// The zero Dictionary, like a nil one, is untrained: it encodes every string as itself. It
// can be unmarshalled into.
type Dictionary struct {
	coder      *phraseCoder // nil in the zero Dictionary
	serialised []byte
}

// Encode appends the encoded form of src to dst, and returns the result. Any bytes can be
// encoded. At worst each takes 14 bits, so the form is at most (7*len(src)+3)/4 bytes long,
// and never more than twice as long as src.
//
// Two strings are equal exactly if their encoded forms are. For one serialised Dictionary,
// the form is the same in every release, so it can serve as a key. It does not sort as the
// strings do.
//
// Encode overwrites only the bytes that it appends, and does not allocate if dst has room
// for them. That room must not overlap src. It reads nothing past the end of src.
func (d *Dictionary) Encode(dst, src []byte) []byte {
	if d == nil || d.coder == nil {
		return append(dst, src...)
	}
	// This parse may never change: see "Encoded strings" in docs/format.md.
	c, w := d.coder, bitWriter{buf: dst}
	for len(src) > 0 {
		symbol, length := c.trie.longest(src)
		codeword := c.codewords[symbol%maxPhrases]
		w.write(uint64(codeword.bits), uint(codeword.length))
		src = src[length:]
	}
	padding := -w.held & 7
	w.write(1<<padding-1, padding)
	return w.finish()
}

// Decode appends to dst the string that src encodes, and returns the result. It needs
// exactly the bytes that [Dictionary.Encode] appended. Any input is safe to decode, and
// gives at most 256 times its own length.
//
// Decode cannot detect most damage. It fails only if src does not end as an encoded
// string must. The error then matches [ErrCorrupt], and the result holds the phrases
// before the fault.
//
// Decode overwrites only the bytes that it appends, and unless it fails, does not allocate
// if dst has room for them. That room must not overlap src. It reads nothing past the end
// of src.
func (d *Dictionary) Decode(dst, src []byte) ([]byte, error) {
	if d == nil || d.coder == nil {
		return append(dst, src...), nil
	}
	// Codewords are read while src has a whole one left. The bits that follow src in word are
	// arbitrary. They do no harm, since no codeword is a prefix of another.
	var buf phraseBuffer
	c, n, size := d.coder, 0, int64(len(src))
	word, left := firstWord(src), 8*size // the next bits, and how many src has left
	if size < 8 {
		src = zeroWord[:] // All the bits are in word, but lastBits needs something to load.
	}
	for {
		// The bits for the next round are loaded first, so that the lookups hide the latency.
		// The four steps are written out because a loop or a closure is about a tenth slower.
		leftAhead := left - 4*maxPhraseCodeLen
		ahead := lastBits(src, leftAhead)
		e, length := c.lookUp(word)
		if length > left {
			break
		}
		n, word, left = c.put(&buf, n, e), word<<(length&63), left-length
		e, length = c.lookUp(word)
		if length > left {
			break
		}
		n, word, left = c.put(&buf, n, e), word<<(length&63), left-length
		e, length = c.lookUp(word)
		if length > left {
			break
		}
		n, word, left = c.put(&buf, n, e), word<<(length&63), left-length
		e, length = c.lookUp(word)
		if length > left {
			break
		}
		n, word, left = c.put(&buf, n, e), word<<(length&63), left-length
		word |= ahead >> ((left - leftAhead) & 63)
		if n >= fullPhraseBuffer {
			dst, n = append(dst, buf[:n]...), 0
		}
	}
	dst = append(dst, buf[:n]...)
	// What is left must be up to seven ones: see "Encoded strings" in docs/format.md.
	if left > 7 || ^word>>(64-left) != 0 {
		return dst, errorAt(ErrCorrupt, size-bytesFor(left), "the string ends inside a codeword")
	}
	return dst, nil
}

// phraseList returns a phrase list, which has each symbol's phrase: first the 256 single
// bytes, and then the given longer phrases in ascending order.
func phraseList(longer []string) []string {
	phrases := make([]string, 256, 256+len(longer))
	for b := range phrases {
		phrases[b] = string([]byte{byte(b)})
	}
	phrases = append(phrases, longer...)
	slices.Sort(phrases[256:])
	return phrases
}

// A phraseCoder holds the tables of a Dictionary.
type phraseCoder struct {
	trie      phraseTrie
	codewords [maxPhrases]phraseCodeword // by symbol

	// These two are indexed by the top bits of a word. A codeword can be looked up only once
	// the length of the one before is known, and entries is too large for the fastest cache.
	// So the decoder goes ahead with a guess at that length, which is nearly always right.
	entries [1 << maxPhraseCodeLen]phraseEntry // for the codeword that the bits start with
	guesses [1 << guessBits]uint8              // the least length that the codeword can have

	// text holds all the phrases, which maxDictionaryLen keeps under 2^16 bytes. It is long
	// enough to copy maxPhraseLen bytes from any entry's start without a bounds check.
	text [1<<16 + maxPhraseLen]byte
}

// guessBits is the width of the index of a guess. At most three guesses can then be wrong,
// since a canonical code has its codewords in order of length.
const guessBits = 10

type phraseCodeword struct{ bits, length uint16 }

// A phraseEntry describes a codeword and its phrase:
//
//	bits  0 to  7  the length of the codeword
//	bits  8 to 15  the length of the phrase
//	bits 16 to 31  where the phrase starts in the coder's text
type phraseEntry uint32

func (e phraseEntry) codeLen() uint8 { return uint8(e) }
func (e phraseEntry) phraseLen() int { return int(uint16(e) >> 8) }
func (e phraseEntry) start() int     { return int(e >> 16) }

// newPhraseCoder makes the tables for a phrase list and its code, which must be valid.
func newPhraseCoder(phrases []string, code *prefixCode) *phraseCoder {
	c := &phraseCoder{trie: newPhraseTrie(phrases)}
	start := 0
	for _, symbol := range code.order { // This order keeps the common phrases together.
		phrase, codeword := phrases[symbol], code.code(int(symbol))
		c.codewords[symbol] = phraseCodeword{uint16(codeword.Bits), uint16(codeword.Len)}
		spare := maxPhraseCodeLen - codeword.Len
		for i := range uint64(1) << spare {
			c.entries[codeword.Bits<<spare+i] = phraseEntry(start)<<16 | phraseEntry(len(phrase)<<8|codeword.Len)
		}
		start += copy(c.text[start:], phrase)
	}
	for i := range c.guesses {
		c.guesses[i] = c.entries[i<<(maxPhraseCodeLen-guessBits)].codeLen()
	}
	return c
}

// A phraseBuffer gathers decoded phrases. There each can be copied at a fixed length, which
// is quick, without touching what follows the result in the caller's memory.
type phraseBuffer [256 + maxPhraseLen]byte

// fullPhraseBuffer is the length at which a phraseBuffer is emptied before the next round of
// four phrases. Each phrase then starts at an index that fits a byte, and needs no bounds check.
const fullPhraseBuffer = 256 - 3*maxPhraseLen

var zeroWord [8]byte

// lookUp returns the entry and the length of the codeword that word starts with.
func (c *phraseCoder) lookUp(word uint64) (phraseEntry, int64) {
	e, length := c.entries[word>>(64-maxPhraseCodeLen)], int64(c.guesses[word>>(64-guessBits)])
	// The CPU predicts that this loop is skipped, and so need not wait for e to load, as it
	// would for an assignment.
	for uint8(length) != e.codeLen() {
		length++
	}
	return e, length
}

// put copies e's phrase to buf at n, and returns where it ends.
func (c *phraseCoder) put(buf *phraseBuffer, n int, e phraseEntry) int {
	// The compiler would call memmove to copy all 32 bytes at once.
	to, from := buf[uint8(n):], c.text[e.start():]
	*(*[16]byte)(to) = [16]byte(from)
	*(*[16]byte)(to[16:]) = [16]byte(from[16:])
	return n + e.phraseLen()
}

// lastBits returns a word that starts with the last n bits of src, or with at least peekBits
// of them. src has at least eight bytes. If n is not positive, the word is arbitrary.
func lastBits(src []byte, n int64) uint64 {
	// Count from the start of the last eight bytes. The load starts there, or before if the
	// bits do. The mask takes the place of a branch that short strings would mispredict.
	start := 64 - n
	load := (start & (start >> 63)) >> 3 // in bytes
	i := len(src) - 8 + int(load)
	return binary.BigEndian.Uint64(src[i:i+8:i+8]) << ((start - 8*load) & 63)
}

// firstWord returns the first eight bytes of src as a big-endian word, with zeros for any
// that are missing.
func firstWord(src []byte) (word uint64) {
	switch n := len(src); {
	case n >= 8:
		return binary.BigEndian.Uint64(src)
	case n >= 4: // The two loads may overlap.
		return uint64(binary.BigEndian.Uint32(src))<<32 | uint64(binary.BigEndian.Uint32(src[n-4:]))<<((64-8*n)&63)
	}
	for i, b := range src {
		word |= uint64(b) << ((56 - 8*i) & 63)
	}
	return word
}

// A phraseTrie finds the longest phrase that a string starts with. It is a double array:
// the nodes share one slice, in which a node's child for the byte b lies at the node's
// base plus b. No two nodes with children have the same base, so the node in that slot is
// the child exactly if its label is b. The node for a single byte b is in slot b.
type phraseTrie []trieNode

// A trieNode stands for a string that some phrase starts with.
type trieNode struct {
	base   uint32
	label  uint8  // the string's last byte
	length uint8  // of the longest phrase that the string starts with
	symbol uint16 // of that phrase
}

// longest returns the symbol and length of the longest phrase at the start of src, which
// is not empty.
func (t phraseTrie) longest(src []byte) (symbol, length int) {
	node := &t[src[0]]
	for _, b := range src[1:] {
		child := &t[node.base+uint32(b)]
		if child.label != b {
			break
		}
		node = child
	}
	return int(node.symbol), int(node.length)
}

// A trieBuilder places the nodes of a phraseTrie.
type trieBuilder struct {
	phrases   []string
	nodes     phraseTrie // a free slot has a length of zero
	baseTaken []bool
	firstFree int // the slot from which findBase searches
}

// leafBase is the base of all nodes that have no children. It leads only to the slots up to
// 256, which hold nobody's children, and whose labels are never the byte that leads to them.
const leafBase = 1

// newPhraseTrie makes the trie for a phrase list.
func newPhraseTrie(phrases []string) phraseTrie {
	t := trieBuilder{phrases: phrases, firstFree: 2 * 256} // so every other base is over 256
	t.grow(t.firstFree)
	first := 256
	for b := range 256 {
		t.nodes[b] = trieNode{base: leafBase, label: uint8(b), length: 1, symbol: uint16(b)}
		end := t.endOfGroup(first, len(phrases), 0, byte(b))
		t.addChildren(b, 1, first, end)
		first = end
	}
	return t.nodes
}

// grow makes sure that there are n slots. A free slot must not pass for a child, so it gets a
// label that only a base divisible by 256 would match, and no node gets such a base.
func (t *trieBuilder) grow(n int) {
	for slot := len(t.nodes); slot < n; slot++ {
		t.nodes = append(t.nodes, trieNode{label: uint8(slot)})
		t.baseTaken = append(t.baseTaken, slot%256 == 0)
	}
}

// endOfGroup returns the first symbol from first to end whose phrase does not have the byte
// b at the index depth.
func (t *trieBuilder) endOfGroup(first, end, depth int, b byte) int {
	for first < end && t.phrases[first][depth] == b {
		first++
	}
	return first
}

// addChildren adds all nodes below the one in slot, whose string has depth bytes. The
// symbols from first to end have the longer phrases that start with that string.
func (t *trieBuilder) addChildren(slot, depth, first, end int) {
	if first == end {
		return
	}
	labels := make([]byte, 0, 16)
	for _, phrase := range t.phrases[first:end] {
		if len(labels) == 0 || labels[len(labels)-1] != phrase[depth] {
			labels = append(labels, phrase[depth])
		}
	}
	parent, base := t.nodes[slot], t.findBase(labels)
	t.nodes[slot].base, t.baseTaken[base] = uint32(base), true
	for _, b := range labels {
		t.nodes[base+int(b)] = trieNode{base: leafBase, label: b, length: parent.length, symbol: parent.symbol}
	}
	for _, b := range labels {
		child, groupEnd := base+int(b), t.endOfGroup(first, end, depth, b)
		if len(t.phrases[first]) == depth+1 { // The child's string is itself a phrase.
			t.nodes[child].length, t.nodes[child].symbol = uint8(depth+1), uint16(first)
			first++
		}
		t.addChildren(child, depth+1, first, groupEnd)
		first = groupEnd
	}
}

// findBase returns an unused base at which the slots for labels are free. It searches only
// the last slots, so that no list of phrases can make it slow.
func (t *trieBuilder) findBase(labels []byte) int {
	const reach = 2 * 256
	t.firstFree = max(t.firstFree, len(t.nodes)-reach)
	for t.firstFree < len(t.nodes) && t.nodes[t.firstFree].length != 0 {
		t.firstFree++
	}
	for base := t.firstFree - int(labels[0]); ; base++ {
		t.grow(base + 256)
		slotTaken := func(b byte) bool { return t.nodes[base+int(b)].length != 0 }
		if !t.baseTaken[base] && !slices.ContainsFunc(labels, slotTaken) {
			return base
		}
	}
}

// A serialised dictionary is dictionaryMark, a form, its own length, a codebook, the
// phrases, and a checksum. See "Dictionaries" in docs/format.md for every rule in this file.
const (
	dictionaryMark      = 0xf5
	dictionaryForm      = 0
	dictionaryPrefixLen = 4 // the mark, the form and the length
)

const (
	errPhraseCode  violation = "the phrases' code is not one that a dictionary may have"
	errPhrasesEnd  violation = "the phrases do not end at the checksum"
	errPhraseLen   violation = "a phrase does not have 2 to 32 bytes"
	errPhraseOrder violation = "the phrases are not in ascending order"
)

var (
	errNilDictionary       = errors.New("huffman: the Dictionary is nil")
	errUntrained           = errors.New("huffman: the Dictionary is untrained, so it has no serialised form")
	errDictionaryImmutable = errors.New("huffman: a Dictionary is immutable; unmarshal into a zero Dictionary")
)

// MarshalBinary serialises d in at most 64,000 bytes, with a checksum, for
// [Dictionary.UnmarshalBinary] in this or any later release. It fails only if d is untrained.
func (d *Dictionary) MarshalBinary() ([]byte, error) {
	if d == nil || d.coder == nil {
		return nil, errUntrained
	}
	return bytes.Clone(d.serialised), nil
}

// UnmarshalBinary sets a zero Dictionary from data, which must be exactly one serialised
// dictionary. It refuses to change a trained Dictionary, but accepts that Dictionary's own
// bytes. Invalid data gives [ErrFormat], [ErrUnsupported], [ErrCorrupt] or
// [io.ErrUnexpectedEOF].
//
// Any input is safe to parse, and takes no more memory than [ParseCodebook] can.
func (d *Dictionary) UnmarshalBinary(data []byte) error {
	coder, err := parseDictionary(data)
	if err != nil {
		return err
	}
	return d.setOnce(Dictionary{coder, bytes.Clone(data)})
}

// setOnce gives a zero Dictionary the value of parsed. Any other must have that value already.
func (d *Dictionary) setOnce(parsed Dictionary) error {
	switch {
	case d == nil:
		return errNilDictionary
	case d.coder == nil:
		*d = parsed
	case !bytes.Equal(d.serialised, parsed.serialised):
		return errDictionaryImmutable
	}
	return nil
}

// GobEncode is [Dictionary.MarshalBinary] for encoding/gob, which also has to store a
// Dictionary that is untrained or held by value. An untrained one takes no bytes. Since it
// takes a value, GobEncode must not be called on a nil *Dictionary.
func (d Dictionary) GobEncode() ([]byte, error) { return bytes.Clone(d.serialised), nil }

// GobDecode is [Dictionary.UnmarshalBinary] for the bytes of [Dictionary.GobEncode].
func (d *Dictionary) GobDecode(data []byte) error {
	if len(data) == 0 {
		return d.setOnce(Dictionary{})
	}
	return d.UnmarshalBinary(data)
}

// MarshalText returns the serialised dictionary in base64, so that encoding/json and its like
// can store a Dictionary. The text of an untrained one is empty. MarshalText never fails, but
// since it takes a value, it must not be called on a nil *Dictionary.
func (d Dictionary) MarshalText() ([]byte, error) {
	return base64.StdEncoding.AppendEncode([]byte{}, d.serialised), nil
}

// UnmarshalText is [Dictionary.UnmarshalBinary] for the text of [Dictionary.MarshalText].
func (d *Dictionary) UnmarshalText(text []byte) error {
	data, err := base64.StdEncoding.AppendDecode(nil, text)
	if err != nil {
		return fmt.Errorf("%w in the text of a dictionary: %v", ErrCorrupt, err)
	}
	return d.GobDecode(data)
}

// serialiseDictionary returns the serialised form of a phrase list and its code.
func serialiseDictionary(phrases []string, code prefixCode) []byte {
	book, _ := newCodebook(code).MarshalBinary() // It fails only for a code with no symbols.
	data := append([]byte{dictionaryMark, dictionaryForm, 0, 0}, book...)
	for _, phrase := range phrases[256:] {
		data = append(append(data, byte(len(phrase))), phrase...)
	}
	binary.LittleEndian.PutUint16(data[2:], uint16(len(data)+crc32.Size))
	return binary.LittleEndian.AppendUint32(data, crc32.ChecksumIEEE(data))
}

// parseDictionary returns the tables for a serialised dictionary.
func parseDictionary(data []byte) (*phraseCoder, error) {
	if err := checkDictionaryFrame(data); err != nil {
		return nil, err
	}
	body := data[dictionaryPrefixLen : len(data)-crc32.Size]
	book, n, err := ParseCodebook(body)
	if err != nil || body[1] != formLengths || !isPhraseCode(book.code.length) {
		return nil, errorAt(ErrCorrupt, dictionaryPrefixLen, errPhraseCode.Error())
	}
	longer, err := parsePhrases(body[n:], len(book.code.length)-256)
	if err != nil {
		return nil, errorAt(ErrCorrupt, int64(dictionaryPrefixLen+n), err.Error())
	}
	return newPhraseCoder(phraseList(longer), &book.code), nil
}

// checkDictionaryFrame checks the mark, the form, the length and the checksum.
func checkDictionaryFrame(data []byte) error {
	switch {
	case len(data) > 0 && data[0] != dictionaryMark:
		return errorAt(ErrFormat, 0, "this is not a serialised dictionary")
	case len(data) > 1 && data[1] != dictionaryForm:
		return errorAt(ErrUnsupported, 1, fmt.Sprintf("dictionary form %d", data[1]))
	case len(data) < dictionaryPrefixLen:
		return errorAt(errTruncated, int64(len(data)), "the dictionary ends early")
	}
	size := int(binary.LittleEndian.Uint16(data[2:]))
	end := size - crc32.Size
	switch {
	case end < dictionaryPrefixLen || size > maxDictionaryLen:
		return errorAt(ErrCorrupt, 2, "the dictionary's length is out of range")
	case len(data) < size:
		return errorAt(errTruncated, int64(len(data)), "the dictionary ends early")
	case len(data) > size:
		return errorAt(ErrCorrupt, int64(size), "bytes follow the dictionary")
	case crc32.ChecksumIEEE(data[:end]) != binary.LittleEndian.Uint32(data[end:]):
		return errorAt(ErrCorrupt, int64(end), "the dictionary's checksum does not match")
	}
	return nil
}

// isPhraseCode reports whether a dictionary may have these code lengths.
func isPhraseCode(lengths []uint8) bool {
	return 256 <= len(lengths) && len(lengths) <= maxPhrases &&
		slices.Min(lengths) >= 1 && slices.Max(lengths) <= maxPhraseCodeLen &&
		kraftSumOf(lengths).complete()
}

// parsePhrases reads n phrases, which must be all of src.
func parsePhrases(src []byte, n int) ([]string, error) {
	phrases, rest := make([]string, n), string(src)
	for i := range phrases {
		if rest == "" || len(rest) <= int(rest[0]) {
			return nil, errPhrasesEnd
		}
		length := int(rest[0])
		phrases[i], rest = rest[1:1+length], rest[1+length:]
		switch {
		case length < 2 || length > maxPhraseLen:
			return nil, errPhraseLen
		case i > 0 && phrases[i] <= phrases[i-1]:
			return nil, errPhraseOrder
		}
	}
	if rest != "" {
		return nil, errPhrasesEnd
	}
	return phrases, nil
}
