package codecs

// This file tests the binary and text forms of Tree and Codebook, alone and within
// documents.

import (
	"bytes"
	"encoding"
	"encoding/gob"
	"encoding/json"
	"encoding/xml"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/huffman/huffman"
)

func checkMarshals(t rapid.TB, tree *huffman.Tree, h huffman.Header) {
	t.Helper()
	data := must(tree.Marshal(h))
	parsed, n, err := huffman.ParseTree(append(data, "more"...))
	if err != nil || n != len(data) {
		t.Fatalf("ParseTree took %d of %d bytes: %v", n, len(data), err)
	}
	checkCodewords(t, parsed, codewordsOf(tree))
	for _, cut := range []int{0, 1, len(data) / 2, len(data) - 1} {
		if _, _, err := huffman.ParseTree(data[:cut]); !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Errorf("%d of %d bytes: %v", cut, len(data), err)
		}
	}
}

func TestMarshalKeepsEveryCodeword(t *testing.T) {
	checkProperty(t, func(t *rapid.T) {
		tree := must(drawCodewords(t, true).tree())
		checkMarshals(t, tree, huffman.HeaderTree)
		checkMarshals(t, tree.Canonical(), huffman.HeaderCanonical)
		var back huffman.Tree
		if err := back.UnmarshalBinary(must(tree.MarshalBinary())); err != nil {
			t.Fatal(err)
		}
		checkCodewords(t, &back, codewordsOf(tree))
	})
}

func TestMarshalExtremes(t *testing.T) {
	// One wild swing among many equal lengths makes the longest Rice codes.
	swing := []int{2, 64, 2, 64}
	for length := 63; length >= 3; length-- {
		swing = append(swing, length)
	}
	for range 128 {
		swing = append(swing, 9)
	}
	trees := []*huffman.Tree{must(huffman.TreeFromLengths(swing)), flatTree()}
	for _, symbol := range []byte{0, '\n', '*', 254, 255} {
		trees = append(trees, must(digitTable{symbol: "0"}.tree()))
	}
	for _, tree := range trees {
		checkMarshals(t, tree, huffman.HeaderTree)
		checkMarshals(t, tree, huffman.HeaderCanonical)
	}
}

func TestMarshalRefuses(t *testing.T) {
	for _, c := range []struct {
		codewords digitTable
		form      huffman.Header
		cause     string
	}{
		{phraseCodewords, huffman.HeaderCanonical, "not canonical"},
		{phraseCodewords, 7, "unknown header form"},
		{digitTable{'a': "0", 'b': "10"}, huffman.HeaderCanonical, "incomplete"},
		{digitTable{'a': "0", 'b': "10"}, huffman.HeaderTree, "incomplete"},
		{digitTable{'a': "1"}, huffman.HeaderTree, "incomplete"},
		{digitTable{'a': "00"}, huffman.HeaderCanonical, "incomplete"},
	} {
		if _, err := must(c.codewords.tree()).Marshal(c.form); err == nil || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("%v: got %v, want an error about %q", c.codewords, err, c.cause)
		}
	}
}

func TestUnmarshalBinary(t *testing.T) {
	tree := must(phraseCodewords.tree())
	var buf bytes.Buffer
	var back *huffman.Tree
	if err := errors.Join(gob.NewEncoder(&buf).Encode(tree), gob.NewDecoder(&buf).Decode(&back)); err != nil {
		t.Fatal(err)
	}
	if err := back.UnmarshalBinary(must(flatTree().MarshalBinary())); err == nil {
		t.Error("UnmarshalBinary changed a Tree")
	}
	checkCodewords(t, back, phraseCodewords)
	if err := new(huffman.Tree).UnmarshalBinary(append(must(tree.MarshalBinary()), 0)); !errors.Is(err, huffman.ErrCorrupt) {
		t.Errorf("with a trailing byte: %v", err)
	}
}

// A document holds a Tree or a Codebook in each way that an encoder can meet one.
type document[T any] struct {
	Pointer, Nil *T
	Value, Unset T
	Map          map[string]T `xml:"-"`
}

// checkInDocuments sends a code through JSON, XML and perhaps gob. Each document is encoded
// by value, so its fields are not addressable, and is decoded twice into one variable.
func checkInDocuments[T encoding.TextMarshaler](t rapid.TB, code *T, withGob bool) {
	t.Helper()
	doc := document[T]{Pointer: code, Value: *code, Map: map[string]T{"a": *code}}
	trips := map[string]func(back any) error{
		"JSON": func(back any) error { return json.Unmarshal(must(json.Marshal(doc)), back) },
		"XML":  func(back any) error { return xml.Unmarshal(must(xml.Marshal(doc)), back) },
	}
	if withGob {
		trips["gob"] = func(back any) error {
			var buf bytes.Buffer
			return errors.Join(gob.NewEncoder(&buf).Encode(doc), gob.NewDecoder(&buf).Decode(back))
		}
	}
	textOf := func(code T) string { return string(must(code.MarshalText())) }
	for name, trip := range trips {
		var back document[T]
		if err := errors.Join(trip(&back), trip(&back)); err != nil || back.Nil != nil || textOf(back.Unset) != "" {
			t.Fatalf("%s: %v, or a field that was unset is set", name, err)
		}
		want := textOf(*code)
		if textOf(*back.Pointer) != want || textOf(back.Value) != want || name != "XML" && textOf(back.Map["a"]) != want {
			t.Errorf("%s changed the code %s", name, want)
		}
	}
}

func TestEveryTreeSurvivesInDocuments(t *testing.T) {
	checkInDocuments(t, new(huffman.Codebook), false)
	checkInDocuments(t, new(huffman.Tree), false)
	for _, digits := range []string{"0", "1", "00", strings.Repeat("1", 64)} {
		checkInDocuments(t, must(digitTable{255: digits}.tree()), false)
	}
	checkProperty(t, func(t *rapid.T) {
		complete := rapid.Bool().Draw(t, "complete")
		checkInDocuments(t, must(drawCodewords(t, complete).tree()), complete)
	})
}

func TestTreeJSON(t *testing.T) {
	const want = `"65:10 66:011 67:110 68:111 69:00 82:010"`
	tree := must(huffman.NewTree(textbookCounts))
	if got := must(json.Marshal(tree)); string(got) != want {
		t.Errorf("got %s, want %s", got, want)
	}
	// Before Tree had a text form, encoding/json wrote one as {}. Such documents must still
	// load, and leave the Tree unchanged.
	for _, doc := range []string{want, "{}", " { } ", "null"} {
		if err := errors.Join(json.Unmarshal([]byte(doc), tree), json.Unmarshal([]byte(doc), new(huffman.Tree))); err != nil || len(codewordsOf(tree)) != 6 {
			t.Errorf("%s: %v", doc, err)
		}
	}
	checkCause(t, json.Unmarshal([]byte(`"65:0"`), tree), "immutable")
	checkCause(t, json.Unmarshal([]byte(`{"65":"0"}`), new(huffman.Tree)), "is a string")
	checkCause(t, json.Unmarshal([]byte(`[]`), new(huffman.Tree)), "is a string")
	checkCause(t, (*huffman.Tree)(nil).UnmarshalText(nil), "nil")
}

// With the race detector, this shows that marshalling does not read the lazy tables.
func TestMarshalTextBesideFirstUse(t *testing.T) {
	tree, done := flatTree(), make(chan []byte)
	go func() { done <- must(json.Marshal(tree)) }()
	must(tree.Unpack(nil, []byte{0}, 8))
	if got := <-done; !strings.HasPrefix(string(got), `"0:00000000 1:`) {
		t.Errorf("got %s", got)
	}
}

var badTreeTexts = map[string]string{
	"65":                            `entry 1 is "65"`,
	"65:0 66:":                      `entry 2 is "66:"`,
	"A:0":                           "want a symbol",
	"-1:0":                          "want a symbol",
	"256:0":                         "a symbol under 256",
	"65:012":                        "binary digits",
	"65:" + strings.Repeat("0", 65): "has 65 bits",
	"65:0 65:1":                     "'A' (0x41) has two codewords",
	"65:0 66:01":                    "is a prefix of",
}

func TestUnmarshalTextRefuses(t *testing.T) {
	for text, cause := range badTreeTexts {
		tree := new(huffman.Tree)
		err := tree.UnmarshalText([]byte(text))
		if checkCause(t, err, cause); !errors.Is(err, huffman.ErrCorrupt) || len(codewordsOf(tree)) != 0 {
			t.Errorf("%q: %v left %d symbols", text, err, len(codewordsOf(tree)))
		}
	}
}

func FuzzTreeText(f *testing.F) {
	for text := range badTreeTexts {
		f.Add(text)
	}
	f.Add("66:10\n\t65:0 ")
	f.Fuzz(func(t *testing.T, text string) {
		tree := new(huffman.Tree)
		if err := tree.UnmarshalText([]byte(text)); err == nil {
			checkInDocuments(t, tree, false)
		} else if !errors.Is(err, huffman.ErrCorrupt) {
			t.Fatal(err)
		}
	})
}

func checkCodebookMarshals(t rapid.TB, c *huffman.Codebook) {
	t.Helper()
	data := must(c.MarshalBinary())
	parsed, n, err := huffman.ParseCodebook(append(data, "more"...))
	if err != nil || n != len(data) || !slices.Equal(allCodes(parsed), allCodes(c)) {
		t.Fatalf("ParseCodebook took %d of %d bytes, and gave other codewords or %v", n, len(data), err)
	}
	for end := len(data) - 1; end >= 0; end -= 1 + len(data)/8 {
		if _, _, err := huffman.ParseCodebook(data[:end]); !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Errorf("%d of %d bytes: %v", end, len(data), err)
		}
	}
}

func TestCodebookMarshalKeepsEveryCodeword(t *testing.T) {
	checkProperty(t, func(t *rapid.T) {
		c := drawCodebook(t)
		checkCodebookMarshals(t, c)
		checkInDocuments(t, c, true)
	})
}

func TestCodebookMarshalIsCompact(t *testing.T) {
	zipf := largeCounts[1].count
	sorted := make([]uint64, 10000)
	for i := range sorted {
		sorted[i] = zipf(i)
	}
	for most, c := range map[int]*huffman.Codebook{
		12:   must(huffman.CodebookFromLengths(slices.Repeat([]int{16}, 1<<16))),
		50:   must(huffman.NewCodebook(sorted, 64)),
		60:   proseCodebook(),
		3000: must(huffman.NewCodebook(shuffledCounts(10000, zipf), 64)),
	} {
		if size := len(must(c.MarshalBinary())); size > most {
			t.Errorf("a codebook takes %d bytes, want at most %d", size, most)
		}
	}
}

// These constants are from "Serialised codebook" in docs/format.md.
const (
	codebookMark  = 0xf6
	formLengths   = 0
	formCodewords = 1
	alphabetBits  = 20
	firstRepeat   = 65
)

// forgeCodebook writes a serialised codebook whose tokens have two bits each: 00 and 01
// are the lengths 0 and 1, 10 repeats 2^k times or more, and 11 is the invalid token 255.
func forgeCodebook(form byte, symbols, k int, digits string) []byte {
	tokens := must(digitTable{0: "00", 1: "01", byte(firstRepeat + k): "10", 255: "11"}.tree())
	return slices.Concat([]byte{codebookMark, form}, must(tokens.Marshal(huffman.HeaderCanonical))[1:],
		streamBytes(numberDigits(uint64(symbols-1), alphabetBits, huffman.MSBFirst)+digits, huffman.MSBFirst))
}

var badCodebooks = []struct {
	data  []byte
	kind  error
	cause string
}{
	{nil, io.ErrUnexpectedEOF, "no codebook"},
	{must(flatTree().MarshalBinary()), huffman.ErrFormat, "not a serialised codebook"},
	{[]byte{codebookMark, 2}, huffman.ErrUnsupported, "form 2"},
	{[]byte("\xf6\x00\x94\xa0\x3f\x80\x00\x00\x08"), huffman.ErrCorrupt, "match no codeword"}, // the only token is 0
	{forgeCodebook(formLengths, 3, 1, "01 01 01"), huffman.ErrCorrupt, "over-full"},
	{forgeCodebook(formLengths, 2, 1, "01 00"), huffman.ErrCorrupt, "last symbol has no codeword"},
	{forgeCodebook(formLengths, 2, 1, "10 1"), huffman.ErrCorrupt, "repeat runs past"},
	{forgeCodebook(formLengths, 2, 1, "11"), huffman.ErrCorrupt, "repeat runs past"},
	{forgeCodebook(formLengths, 1, 1, "01 01"), huffman.ErrCorrupt, "padding"},
	{forgeCodebook(formCodewords, 2, 1, "01 01 1 1"), huffman.ErrCorrupt, "prefix of another"},
	{forgeCodebook(formCodewords, 2, 1, "01 01"), io.ErrUnexpectedEOF, "ends early"},
	{forgeCodebook(formLengths, maxAlphabet, 1, "01"), io.ErrUnexpectedEOF, "ends early"},
	{forgeCodebook(formCodewords, maxAlphabet, 19, "10 1111111111111111110 01 01 0 0"), huffman.ErrCorrupt, "prefix of another"},
}

func TestParseCodebookRefuses(t *testing.T) {
	for _, bad := range badCodebooks {
		var err error
		used := bytesAllocated(func() { _, _, err = huffman.ParseCodebook(bad.data) })
		if checkCause(t, err, bad.cause); !errors.Is(err, bad.kind) || used > 5<<20 {
			t.Errorf("%x: %v, with %d bytes allocated; want %v", bad.data, err, used, bad.kind)
		}
	}
}

func TestParseCodebookMemory(t *testing.T) {
	for _, lengths := range [][]int{append(make([]int, maxAlphabet-1), 1), slices.Repeat([]int{20}, maxAlphabet)} {
		data := must(must(huffman.CodebookFromLengths(lengths)).MarshalBinary())
		var err error
		if used := bytesAllocated(func() { err = new(huffman.Codebook).UnmarshalBinary(data) }); err != nil || used > 26<<20 {
			t.Errorf("%d bytes took %d to parse: %v", len(data), used, err)
		}
	}
}

func TestCodebookUnmarshal(t *testing.T) {
	c := proseCodebook()
	data := must(c.MarshalBinary())
	text := must(json.Marshal(c))
	if err := errors.Join(c.UnmarshalBinary(data), json.Unmarshal(text, c), json.Unmarshal([]byte("null"), c)); err != nil {
		t.Errorf("a Codebook refused its own code: %v", err)
	}
	checkCause(t, c.UnmarshalBinary(must(flatTree().Codebook().MarshalBinary())), "immutable")
	checkCause(t, c.UnmarshalText(nil), "immutable")
	checkCause(t, must(huffman.CodebookFromLengths([]int{1, 1})).UnmarshalText([]byte("0:0 2:1")), "immutable")
	checkCause(t, c.UnmarshalText([]byte("0:0")), "immutable")
	checkCause(t, new(huffman.Codebook).UnmarshalBinary(append(data, 0)), "bytes follow")
	checkCause(t, new(huffman.Codebook).UnmarshalBinary(data[:5]), "ends early")
	checkCause(t, new(huffman.Codebook).UnmarshalText([]byte("1048576:0")), "a symbol under 1048576")
	checkCause(t, (*huffman.Codebook)(nil).UnmarshalBinary(data), "nil")
	checkCause(t, errorOf(new(huffman.Codebook).MarshalBinary()), "at least one symbol")
}

func FuzzParseCodebook(f *testing.F) {
	for _, bad := range badCodebooks {
		f.Add(bad.data)
	}
	f.Add(must(proseCodebook().MarshalBinary()))
	f.Add(must(must(phraseCodewords.tree()).Codebook().MarshalBinary()))
	f.Fuzz(func(t *testing.T, data []byte) {
		c, n, err := huffman.ParseCodebook(data)
		if err != nil {
			if !slices.ContainsFunc([]error{huffman.ErrFormat, huffman.ErrCorrupt, huffman.ErrUnsupported, io.ErrUnexpectedEOF}, func(kind error) bool { return errors.Is(err, kind) }) {
				t.Fatalf("an error of no documented kind: %v", err)
			}
			return
		}
		if err := errors.Join(new(huffman.Codebook).UnmarshalBinary(data[:n]), errorOf(huffman.CodebookFromCodes(allCodes(c)))); err != nil {
			t.Fatal(err)
		}
		checkCodebookMarshals(t, c)
		checkSymbolsRoundTrip(t, c, presentSymbols(c))
	})
}
