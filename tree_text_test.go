package huffman

import (
	"encoding/json"
	"encoding/xml"
	"errors"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// A treeDocument holds a Tree in each way that an encoder can meet one. A map's values
// are not addressable.
type treeDocument struct {
	Pointer, Nil *Tree
	Value        Tree
	Map          map[string]Tree `xml:"-"`
}

func checkTreeInDocuments(t rapid.TB, tree *Tree) {
	t.Helper()
	doc := &treeDocument{Pointer: tree, Value: Tree{treeCode: tree.treeCode}, Map: map[string]Tree{"a": {treeCode: tree.treeCode}}}
	var fromXML treeDocument
	var fromJSON struct {
		Pointer, Nil *Tree
		Value        Tree
		Map          map[string]*Tree
	}
	err := errors.Join(json.Unmarshal(must(json.Marshal(doc)), &fromJSON), xml.Unmarshal(must(xml.Marshal(doc)), &fromXML))
	if err != nil || fromJSON.Nil != nil {
		t.Fatalf("%v, and nil became %v", err, fromJSON.Nil)
	}
	for _, back := range []*Tree{fromJSON.Pointer, &fromJSON.Value, fromJSON.Map["a"], fromXML.Pointer, &fromXML.Value} {
		if back.table != tree.table {
			t.Errorf("got %v, want %v", codewordsOf(back), codewordsOf(tree))
		}
	}
}

func TestEveryTreeSurvivesAsText(t *testing.T) {
	checkTreeInDocuments(t, new(Tree))
	for _, digits := range []string{"0", "1", "00", strings.Repeat("1", 64)} {
		checkTreeInDocuments(t, must(digitTable{255: digits}.tree()))
	}
	check(t, func(t *rapid.T) {
		checkTreeInDocuments(t, must(drawCodewords(t, rapid.Bool().Draw(t, "complete")).tree()))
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
			checkTreeInDocuments(t, tree)
		} else if !errors.Is(err, ErrCorrupt) {
			t.Fatal(err)
		}
	})
}
