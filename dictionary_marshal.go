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
