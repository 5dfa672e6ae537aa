package conformance

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"slices"
	"strings"
)

// A refDictionary is a dictionary as docs/format.md describes it.
type refDictionary struct {
	codewords map[string]string // by phrase
	phrases   map[string]string // by codeword
}

// refParseDictionary decodes src, which must be one serialised dictionary.
func refParseDictionary(src []byte) (*refDictionary, error) {
	switch {
	case len(src) > 0 && src[0] != 0xF5:
		return nil, errRefForeign
	case len(src) > 1 && src[1] != 0:
		return nil, errRefReserved
	case len(src) < 4:
		return nil, errRefTruncated
	}
	switch length := int(src[2]) + int(src[3])<<8; {
	case length < 8 || length > 64000 || length < len(src):
		return nil, invalid("wrong length")
	case length > len(src):
		return nil, errRefTruncated
	}
	body, checksum := src[:len(src)-4], src[len(src)-4:]
	if crc32.ChecksumIEEE(body) != binary.LittleEndian.Uint32(checksum) {
		return nil, invalid("wrong checksum")
	}
	lengths, rest := refPhraseLengths(body[4:])
	if len(lengths) < 256 || slices.Min(lengths) < 1 || slices.Max(lengths) > 14 {
		return nil, invalid("bad codebook")
	}

	var phrases []string
	for b := range 256 {
		phrases = append(phrases, string([]byte{byte(b)}))
	}
	for previous := ""; len(rest) > 0; {
		n := int(rest[0])
		if n < 2 || n > 32 || 1+n > len(rest) || string(rest[1:1+n]) <= previous {
			return nil, invalid("bad phrase")
		}
		previous, rest = string(rest[1:1+n]), rest[1+n:]
		phrases = append(phrases, previous)
	}
	if len(phrases) != len(lengths) {
		return nil, invalid("wrong number of phrases")
	}

	d, next := &refDictionary{map[string]string{}, map[string]string{}}, uint64(0)
	for length := 1; length <= 14; length++ {
		next *= 2
		for symbol, phrase := range phrases {
			if lengths[symbol] == length {
				codeword := digits(next, length)
				d.codewords[phrase], d.phrases[codeword] = codeword, phrase
				next++
			}
		}
	}
	if next != 1<<14 {
		return nil, invalid("over-full or incomplete")
	}
	return d, nil
}

// refPhraseLengths reads a serialised codebook of form 0 with at most 4,096 symbols, and returns
// its lengths and what follows it. For anything else it returns no lengths.
func refPhraseLengths(src []byte) (lengths []int, rest []byte) {
	src, ok := bytes.CutPrefix(src, []byte{0xF6, 0})
	if !ok {
		return nil, nil
	}
	root, headerLen, err := refCanonicalHeader(src, canonicalCode)
	if err != nil {
		return nil, nil
	}
	r := &refBits{src: src, pos: 8 * headerLen}
	n := r.number(20) + 1
	for last := 0; len(lengths) < n && n <= 4096; {
		if root.isLeaf() && r.bit() != 0 {
			return nil, nil
		}
		token := root
		for !token.isLeaf() {
			token = token.child[r.bit()]
		}
		count := 1
		switch k := int(token.symbol) - 65; {
		case k < 0:
			last = int(token.symbol)
		case k < 20:
			count = 1<<k + r.number(k)
		default:
			return nil, nil
		}
		lengths = append(lengths, slices.Repeat([]int{last}, count)...)
	}
	end, err := r.finish()
	if err != nil || len(lengths) != n {
		return nil, nil
	}
	return lengths, src[end:]
}

func (d *refDictionary) encode(src []byte) []byte {
	var bits strings.Builder
	for len(src) > 0 {
		n := min(len(src), 32)
		for d.codewords[string(src[:n])] == "" {
			n--
		}
		bits.WriteString(d.codewords[string(src[:n])])
		src = src[n:]
	}
	return packBits(bits.String(), strings.Repeat("1", -bits.Len()&7))
}

// decode returns the phrases of all whole codewords, also with an error.
func (d *refDictionary) decode(src []byte) (data []byte, err error) {
	r, bits := &refBits{src: src}, ""
	for range 8 * len(src) {
		bits += digits(uint64(r.bit()), 1)
		if phrase, ok := d.phrases[bits]; ok {
			data, bits = append(data, phrase...), ""
		}
	}
	if len(bits) > 7 || strings.Contains(bits, "0") {
		return data, invalid("bad padding")
	}
	return data, nil
}
