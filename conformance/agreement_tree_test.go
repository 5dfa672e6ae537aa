package conformance

import (
	"io"
	"maps"
	"strconv"

	"github.com/google/go-cmp/cmp"
	"github.com/huffman/huffman"
)

func libraryTree(t tester, root *node) *huffman.Tree {
	t.Helper()
	codes := map[byte]huffman.Code{}
	for symbol, codeword := range root.codewords() {
		bits, err := strconv.ParseUint(codeword, 2, 64)
		if err != nil {
			t.Fatalf("codeword of symbol %d: %v", symbol, err)
		}
		codes[symbol] = huffman.Code{Bits: bits, Len: len(codeword)}
	}
	tree, err := huffman.TreeFromCodes(codes)
	if err != nil {
		t.Fatalf("TreeFromCodes: %v", err)
	}
	return tree
}

func codewordsOf(tree *huffman.Tree) map[byte]string {
	codewords := map[byte]string{}
	for symbol := range 256 {
		if code := tree.Code(byte(symbol)); code.Len > 0 {
			codewords[byte(symbol)] = code.String()
		}
	}
	return codewords
}

func checkCodewords(t tester, parser string, got, want map[byte]string) {
	t.Helper()
	if !maps.Equal(got, want) {
		t.Fatalf("%s: codewords differ (-want +got):\n%s", parser, cmp.Diff(want, got))
	}
}

// checkTreeAgreement parses any input as a serialised tree in both decoders, and
// returns the tree or the library's error. A tree must survive being written again.
func checkTreeAgreement(t tester, src []byte) (*node, error) {
	t.Helper()
	root, wantLen, wantErr := refParseTree(src)
	tree, n, err := huffman.ParseTree(src)
	// A header can be truncated and also break a rule, and then either class is right.
	isBroken := func(err error) bool {
		return classOf(err) == huffman.ErrCorrupt || classOf(err) == io.ErrUnexpectedEOF
	}
	if classOf(err) != classOf(wantErr) && !(isBroken(err) && isBroken(wantErr)) {
		t.Fatalf("ParseTree: error %v, want %v", err, wantErr)
	}
	if err != nil {
		return nil, err
	}
	if n != wantLen {
		t.Fatalf("ParseTree took %d bytes, want %d", n, wantLen)
	}
	checkCodewords(t, "ParseTree", codewordsOf(tree), root.codewords())
	checkMarshal(t, tree, root)
	return root, nil
}

// checkMarshal checks both serialised forms of tree, whose codewords are root's.
func checkMarshal(t tester, tree *huffman.Tree, root *node) {
	t.Helper()
	walked, err := tree.Marshal(huffman.HeaderTree)
	verdict{data: root.fingerprint()}.check(t, "Marshal(HeaderTree)", walked, err)

	lengths, err := tree.Canonical().Marshal(huffman.HeaderCanonical)
	if err != nil {
		t.Fatalf("Marshal(HeaderCanonical): %v", err)
	}
	again, n, err := refParseTree(lengths)
	if err != nil || n != len(lengths) {
		t.Fatalf("the reference decoder took %d bytes of %x: %v", n, lengths, err)
	}
	checkCodewords(t, "Marshal(HeaderCanonical)", again.codewords(), canonicalCode(root.lengths()))
}
