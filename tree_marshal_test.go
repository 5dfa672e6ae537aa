package huffman

import (
	"bytes"
	"encoding"
	"encoding/gob"
	"encoding/json"
	"encoding/xml"
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"pgregory.net/rapid"
)

func checkMarshals(t rapid.TB, tree *Tree, h Header) {
	t.Helper()
	data := must(tree.Marshal(h))
	parsed, n, err := ParseTree(append(data, "more"...))
	if err != nil || n != len(data) {
		t.Fatalf("ParseTree took %d of %d bytes: %v", n, len(data), err)
	}
	checkCodewords(t, parsed, codewordsOf(tree))
	for _, cut := range []int{0, 1, len(data) / 2, len(data) - 1} {
		if _, _, err := ParseTree(data[:cut]); !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Errorf("%d of %d bytes: %v", cut, len(data), err)
		}
	}
}

func TestMarshalKeepsEveryCodeword(t *testing.T) {
	check(t, func(t *rapid.T) {
		tree := must(drawCodewords(t, true).tree())
		checkMarshals(t, tree, HeaderTree)
		checkMarshals(t, tree.Canonical(), HeaderCanonical)
		var back Tree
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
	trees := []*Tree{must(TreeFromLengths(swing)), trained(nil)}
	for _, symbol := range []byte{0, '\n', '*', 254, 255} {
		trees = append(trees, must(digitTable{symbol: "0"}.tree()))
	}
	for _, tree := range trees {
		checkMarshals(t, tree, HeaderTree)
		checkMarshals(t, tree, HeaderCanonical)
	}
}

func TestMarshalRefuses(t *testing.T) {
	for _, c := range []struct {
		codewords digitTable
		form      Header
		cause     string
	}{
		{phraseCodewords, HeaderCanonical, "not canonical"},
		{phraseCodewords, 7, "unknown header form"},
		{digitTable{'a': "0", 'b': "10"}, HeaderCanonical, "incomplete"},
		{digitTable{'a': "0", 'b': "10"}, HeaderTree, "incomplete"},
		{digitTable{'a': "1"}, HeaderTree, "incomplete"},
		{digitTable{'a': "00"}, HeaderCanonical, "incomplete"},
	} {
		if _, err := must(c.codewords.tree()).Marshal(c.form); err == nil || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("%v: got %v, want an error about %q", c.codewords, err, c.cause)
		}
	}
}

func TestUnmarshalBinary(t *testing.T) {
	tree := must(phraseCodewords.tree())
	var buf bytes.Buffer
	var back *Tree
	if err := errors.Join(gob.NewEncoder(&buf).Encode(tree), gob.NewDecoder(&buf).Decode(&back)); err != nil {
		t.Fatal(err)
	}
	if err := back.UnmarshalBinary(must(trained(nil).MarshalBinary())); err == nil {
		t.Error("UnmarshalBinary changed a Tree")
	}
	checkCodewords(t, back, phraseCodewords)
	if err := new(Tree).UnmarshalBinary(append(must(tree.MarshalBinary()), 0)); !errors.Is(err, ErrCorrupt) {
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
	checkInDocuments(t, new(Codebook), false)
	checkInDocuments(t, new(Tree), false)
	for _, digits := range []string{"0", "1", "00", strings.Repeat("1", 64)} {
		checkInDocuments(t, must(digitTable{255: digits}.tree()), false)
	}
	check(t, func(t *rapid.T) {
		complete := rapid.Bool().Draw(t, "complete")
		checkInDocuments(t, must(drawCodewords(t, complete).tree()), complete)
	})
}

func TestTreeJSON(t *testing.T) {
	const want = `"65:10 66:011 67:110 68:111 69:00 82:010"`
	tree := must(NewTree(textbookCounts))
	if got := must(json.Marshal(tree)); string(got) != want {
		t.Errorf("got %s, want %s", got, want)
	}
	// The first release wrote {}, and read it without changing the Tree.
	for _, doc := range []string{want, "{}", " { } ", "null"} {
		if err := errors.Join(json.Unmarshal([]byte(doc), tree), json.Unmarshal([]byte(doc), new(Tree))); err != nil || tree.table.n != 6 {
			t.Errorf("%s: %v", doc, err)
		}
	}
	checkCause(t, json.Unmarshal([]byte(`"65:0"`), tree), "immutable")
	checkCause(t, json.Unmarshal([]byte(`{"65":"0"}`), new(Tree)), "is a string")
	checkCause(t, json.Unmarshal([]byte(`[]`), new(Tree)), "is a string")
	checkCause(t, (*Tree)(nil).UnmarshalText(nil), "nil")
}

// With the race detector, this shows that marshalling does not read the lazy tables.
func TestMarshalTextBesideFirstUse(t *testing.T) {
	tree, done := trained(nil), make(chan []byte)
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
		var tree Tree
		err := tree.UnmarshalText([]byte(text))
		if checkCause(t, err, cause); !errors.Is(err, ErrCorrupt) || tree.table.n != 0 {
			t.Errorf("%q: %v left %d symbols", text, err, tree.table.n)
		}
	}
}

func FuzzTreeText(f *testing.F) {
	for text := range badTreeTexts {
		f.Add(text)
	}
	f.Add("66:10\n\t65:0 ")
	f.Fuzz(func(t *testing.T, text string) {
		tree := new(Tree)
		if err := tree.UnmarshalText([]byte(text)); err == nil {
			checkInDocuments(t, tree, false)
		} else if !errors.Is(err, ErrCorrupt) {
			t.Fatal(err)
		}
	})
}

func TestTrain(t *testing.T) {
	var steep Counts
	for i := range 62 {
		steep[i] = 1 << i
	}
	for name, counts := range map[string]*Counts{"nil": nil, "empty": {}, "prose": countsOf(prose(5000)), "steep": &steep} {
		tree := must(Train(counts))
		if table := &tree.table; table.n != 256 || table.longest() > 32 || !table.complete() {
			t.Errorf("%s: %d symbols, up to %d bits", name, table.n, table.longest())
		}
		for _, data := range [][]byte{noise(300), skewed(1, 300, 55, 7, 0), skewed(1, 3000, 0, 62, 0)} {
			if err := roundTrip(data, WithTree(tree)); err != nil {
				t.Errorf("%s: %v", name, err)
			}
		}
	}
	for _, counts := range []*Counts{{math.MaxUint64}, {math.MaxUint64 - 255}} {
		if _, err := Train(counts); !errors.Is(err, errCountOverflow) {
			t.Errorf("Train(%d, 0 ...): %v", counts[0], err)
		}
	}
}

func TestSharedTreeIsUsedWhereItFits(t *testing.T) {
	english := trained(prose(50_000))
	twoLetters := must(TreeFromCodes(map[byte]Code{'a': {1, 1}, 'b': {0, 1}}))
	lone := must(NewTree(countsOf([]byte("a"))))
	for name, c := range map[string]struct {
		tree *Tree
		data []byte
		want kind
	}{
		"short text":       {english, prose(200), kindShared},
		"longer text":      {english, prose(2000), kindShared},
		"other statistics": {english, skewed(1, 200, 200, 4, 0), kindCanonical},
		"noise":            {english, noise(200), kindStored},
		"a run":            {english, make([]byte, 200), kindRun},
		"its two symbols":  {twoLetters, skewed(1, 200, 'a', 2, 0), kindShared},
		"a symbol too far": {twoLetters, skewed(1, 200, 'a', 3, 0), kindCanonical},
		"its lone symbol":  {lone, []byte("aaaaaaaaaaaaaaaaaaaa"), kindRun},
		"more than that":   {lone, prose(200), kindCanonical},
	} {
		stream := encode(c.data, WithTree(c.tree))
		if got := blocksOf(stream)[0].kind; got != c.want || len(stream) > len(encode(c.data)) {
			t.Errorf("%s: kind %d in %d bytes, want kind %d in at most %d", name, got, len(stream), c.want, len(encode(c.data)))
		}
		if err := roundTrip(c.data, WithTree(c.tree)); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestRecordOverhead(t *testing.T) {
	tree, record := trained(prose(50_000)), prose(200)
	codewords := bytesFor(int(must(tree.Cost(countsOf(record)))))
	if got := len(encode(record, WithTree(tree))) - codewords; got != 12 {
		t.Errorf("a record takes %d bytes more than its codewords, want 12", got)
	}
}

func TestGoroutinesShareATree(t *testing.T) {
	tree := trained(prose(5000))
	var wg sync.WaitGroup
	for i := range 8 {
		wg.Add(1)
		go func() {
			defer wg.Done()
			if err := roundTrip(prose(200<<(i%4)), WithTree(tree)); err != nil {
				t.Error(err)
			}
		}()
	}
	wg.Wait()
}

func TestAThousandTrees(t *testing.T) {
	// These trees have one shape, so each accepts the others' codewords.
	var trees []*Tree
	var messages [][]byte
	byID := map[uint16]int{}
	for i := range 1000 {
		a, b, c := byte(i%40), byte(100+i/40), byte(255)
		tree := must(TreeFromCodes(map[byte]Code{a: {0, 1}, b: {2, 2}, c: {3, 2}}))
		id, err := tree.ID()
		if err != nil {
			t.Fatal(err)
		}
		byID[id]++
		trees, messages = append(trees, tree), append(messages, bytes.Repeat([]byte{a, a, b, c}, 10))
	}
	if len(byID) == len(trees) {
		t.Fatal("no two IDs collide, so this shows little")
	}
	all := WithTrees(append(trees, trees[:10]...)...) // repeats do no harm
	for i, tree := range trees {
		stream := encode(messages[i], WithTree(tree))
		checkBytes(t, "message", must(Decode(nil, stream, all)), messages[i])

		id, _ := tree.ID()
		var e *StreamError
		if _, err := Decode(nil, stream, WithTrees()); !errors.Is(err, ErrWrongTree) || !errors.As(err, &e) || e.TreeID != id {
			t.Fatalf("without tree %04x: %v", id, err)
		}
		if info, err := Inspect(bytes.NewReader(stream)); err != nil || !slices.Equal(info.TreeIDs, []uint16{id}) {
			t.Fatalf("Inspect = %+v, %v; want tree %04x", info, err, id)
		}
	}
	checkBytes(t, "a writer's stream", encode(messages[0], all), encode(messages[0], WithTree(trees[0])))
}

func TestUnshareableTreeHasNoID(t *testing.T) {
	for _, tree := range []*Tree{nil, new(Tree), must(TreeFromLengths([]int{1, 2}))} {
		if id, err := tree.ID(); err == nil {
			t.Errorf("ID = %04x, want an error", id)
		}
	}
}
