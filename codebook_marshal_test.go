package huffman

import (
	"bytes"
	"encoding/gob"
	"encoding/json"
	"errors"
	"io"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func checkCodebookMarshals(t rapid.TB, c *Codebook) {
	t.Helper()
	data := must(c.MarshalBinary())
	parsed, n, err := ParseCodebook(append(data, "more"...))
	if err != nil || n != len(data) || !slices.Equal(codesOf(parsed), codesOf(c)) {
		t.Fatalf("ParseCodebook took %d of %d bytes, and gave other codewords or %v", n, len(data), err)
	}
	for end := len(data) - 1; end >= 0; end -= 1 + len(data)/8 {
		if _, _, err := ParseCodebook(data[:end]); !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Errorf("%d of %d bytes: %v", end, len(data), err)
		}
	}
}

func TestCodebookMarshalKeepsEveryCodeword(t *testing.T) {
	check(t, func(t *rapid.T) {
		c := drawCodebook(t)
		checkCodebookMarshals(t, c)
		var fromGob, fromJSON struct{ C Codebook }
		var buf bytes.Buffer
		err := errors.Join(
			gob.NewEncoder(&buf).Encode(struct{ C *Codebook }{c}), gob.NewDecoder(&buf).Decode(&fromGob),
			json.Unmarshal(must(json.Marshal(struct{ C Codebook }{*c})), &fromJSON))
		if err != nil || !slices.Equal(codesOf(&fromGob.C), codesOf(c)) || !slices.Equal(codesOf(&fromJSON.C), codesOf(c)) {
			t.Errorf("gob or JSON changed the code, or %v", err)
		}
	})
}

func TestCodebookMarshalIsCompact(t *testing.T) {
	zipf := largeCounts[1].count
	sorted := make([]uint64, 10000)
	for i := range sorted {
		sorted[i] = zipf(i)
	}
	for most, c := range map[int]*Codebook{
		12:   mustCodebook(CodebookFromLengths(slices.Repeat([]int{16}, 1<<16))),
		50:   mustCodebook(NewCodebook(sorted, 64)),
		60:   proseCodebook(),
		3000: mustCodebook(NewCodebook(shuffledCounts(10000, zipf), 64)),
	} {
		if size := len(must(c.MarshalBinary())); size > most {
			t.Errorf("a codebook takes %d bytes, want at most %d", size, most)
		}
	}
}

// forgeCodebook writes a serialised codebook whose tokens have two bits each: 00 and 01
// are the lengths 0 and 1, 10 repeats 2^k times or more, and 11 is the invalid token 255.
func forgeCodebook(form byte, symbols, k int, digits string) []byte {
	tokens := must(digitTable{0: "00", 1: "01", byte(firstRepeat + k): "10", 255: "11"}.tree())
	return slices.Concat([]byte{codebookMark, form}, must(tokens.Marshal(HeaderCanonical))[1:],
		streamBytes(numberDigits(uint64(symbols-1), alphabetBits, MSBFirst)+digits, MSBFirst))
}

var badCodebooks = []struct {
	data  []byte
	kind  error
	cause string
}{
	{nil, io.ErrUnexpectedEOF, "no codebook"},
	{must(trained(nil).MarshalBinary()), ErrFormat, "not a serialised codebook"},
	{[]byte{codebookMark, 2}, ErrUnsupported, "form 2"},
	{[]byte("\xf6\x00\x94\xa0\x3f\x80\x00\x00\x08"), ErrCorrupt, "match no codeword"}, // the only token is 0
	{forgeCodebook(formLengths, 3, 1, "01 01 01"), ErrCorrupt, "over-full"},
	{forgeCodebook(formLengths, 2, 1, "01 00"), ErrCorrupt, "last symbol has no codeword"},
	{forgeCodebook(formLengths, 2, 1, "10 1"), ErrCorrupt, "repeat runs past"},
	{forgeCodebook(formLengths, 2, 1, "11"), ErrCorrupt, "repeat runs past"},
	{forgeCodebook(formLengths, 1, 1, "01 01"), ErrCorrupt, "padding"},
	{forgeCodebook(formCodewords, 2, 1, "01 01 1 1"), ErrCorrupt, "prefix of another"},
	{forgeCodebook(formCodewords, 2, 1, "01 01"), io.ErrUnexpectedEOF, "ends early"},
	{forgeCodebook(formLengths, maxAlphabet, 1, "01"), io.ErrUnexpectedEOF, "ends early"},
	{forgeCodebook(formCodewords, maxAlphabet, 19, "10 1111111111111111110 01 01 0 0"), ErrCorrupt, "prefix of another"},
}

func TestParseCodebookRefuses(t *testing.T) {
	for _, bad := range badCodebooks {
		var err error
		used := bytesAllocated(func() { _, _, err = ParseCodebook(bad.data) })
		if checkCause(t, err, bad.cause); !errors.Is(err, bad.kind) || used > 5<<20 {
			t.Errorf("%x: %v, with %d bytes allocated; want %v", bad.data, err, used, bad.kind)
		}
	}
}

func TestParseCodebookMemory(t *testing.T) {
	for _, lengths := range [][]int{append(make([]int, maxAlphabet-1), 1), slices.Repeat([]int{20}, maxAlphabet)} {
		data := must(mustCodebook(CodebookFromLengths(lengths)).MarshalBinary())
		var err error
		if used := bytesAllocated(func() { err = new(Codebook).UnmarshalBinary(data) }); err != nil || used > 26<<20 {
			t.Errorf("%d bytes took %d to parse: %v", len(data), used, err)
		}
	}
}

func TestCodebookUnmarshal(t *testing.T) {
	c := proseCodebook()
	data := must(c.MarshalBinary())
	checkCause(t, c.UnmarshalBinary(data), "immutable")
	checkCause(t, c.UnmarshalText([]byte("0:0")), "immutable")
	checkCause(t, new(Codebook).UnmarshalBinary(append(data, 0)), "bytes follow")
	checkCause(t, new(Codebook).UnmarshalBinary(data[:5]), "ends early")
	checkCause(t, new(Codebook).UnmarshalText([]byte("1048576:0")), "a symbol under 1048576")
	checkCause(t, (*Codebook)(nil).UnmarshalBinary(data), "nil")
	checkCause(t, errorOf((*Codebook)(nil).MarshalBinary()), "at least one symbol")
	checkCause(t, errorOf(new(Codebook).MarshalBinary()), "at least one symbol")
}

func FuzzParseCodebook(f *testing.F) {
	for _, bad := range badCodebooks {
		f.Add(bad.data)
	}
	f.Add(must(proseCodebook().MarshalBinary()))
	f.Add(must(must(phraseCodewords.tree()).Codebook().MarshalBinary()))
	f.Fuzz(func(t *testing.T, data []byte) {
		c, n, err := ParseCodebook(data)
		if err != nil {
			if !slices.ContainsFunc([]error{ErrFormat, ErrCorrupt, ErrUnsupported, io.ErrUnexpectedEOF}, func(kind error) bool { return errors.Is(err, kind) }) {
				t.Fatalf("an error of no documented kind: %v", err)
			}
			return
		}
		if err := errors.Join(new(Codebook).UnmarshalBinary(data[:n]), errorOf(CodebookFromCodes(codesOf(c)))); err != nil {
			t.Fatal(err)
		}
		checkCodebookMarshals(t, c)
		checkSymbolsRoundTrip(t, c, presentSymbols(c))
	})
}
