package conformance

// Everything here has a right checksum, so only the rules of the format can refuse it.

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/huffman/huffman"
)

func checkError(t tester, reader string, err, class error, cause string) {
	t.Helper()
	if classOf(err) != class || !strings.Contains(err.Error(), cause) || !strings.Contains(err.Error(), " at offset ") {
		t.Fatalf("%s: error %v, want %v with an offset and the cause %q", reader, err, class, cause)
	}
}

// checkRefused checks that every reader delivers data, and then gives class and cause.
func checkRefused(t tester, stream []byte, shared *node, data string, class error, cause string) {
	t.Helper()
	checkData(t, "before the error", checkAgreement(t, stream, shared).data, []byte(data))
	opt := withShared(t, shared)

	_, err := huffman.Decode(nil, stream, opt)
	checkError(t, "Decode", err, class, cause)

	_, err = io.ReadAll(huffman.NewReader(bytes.NewReader(stream), opt))
	checkError(t, "Reader", err, class, cause)

	r, err := huffman.NewReaderAt(bytes.NewReader(stream), int64(len(stream)), opt)
	if err == nil {
		_, err = r.ReadAt(make([]byte, r.Size()), 0)
	}
	checkError(t, "ReaderAt", err, class, cause)
}

// checkBadBlock checks that b is refused alone and, unless it is empty, between sound blocks.
func checkBadBlock(t tester, b plainBlock, shared *node, class error, cause string) {
	t.Helper()
	checkRefused(t, forge(shared, b), shared, "", class, cause)
	if b.size > 0 {
		checkRefused(t, forge(shared, storedBlock("before"), b, storedBlock("after")), shared, "before", class, cause)
	}
}

func TestMalformedSignature(t *testing.T) {
	blocks := string(forge(nil, storedBlock("abc"))[len(signature):])
	for _, c := range []struct {
		name, stream string
		class        error
		cause        string
	}{
		{"nothing", "", io.ErrUnexpectedEOF, "cut short"},
		{"one foreign byte", "x", huffman.ErrFormat, "signature"},
		{"gzip", "\x1F\x8B\x08\x00\x00\x00\x00\x00", huffman.ErrFormat, "signature"},
		{"serialised tree", string(magicTree.fingerprint()), huffman.ErrFormat, "signature"},
		{"version 0", "\xF7\x48\x00" + blocks, huffman.ErrUnsupported, "version 0"},
		{"version 2", "\xF7\x48\x02" + blocks, huffman.ErrUnsupported, "version 2"},
		{"no blocks", signature, io.ErrUnexpectedEOF, "cut short"},
	} {
		t.Run(c.name, func(t *testing.T) { checkRefused(t, []byte(c.stream), nil, "", c.class, c.cause) })
	}
}

func TestMalformedHead(t *testing.T) {
	// The tag's fields are last, pivoted, W and kind.
	raw := func(tag string, sizes, payload string) plainBlock {
		return plainBlock{size: 1, head: append(packBits(tag), sizes...), payload: []byte(payload)}
	}
	const ab = "\x01\xB0\xD8\x80" // a tree header
	for _, c := range []struct {
		name  string
		block plainBlock
		cause string
	}{
		{"pivoted stored block", raw("0 1 01 0000", "\x01", "a"), "marked as pivoted"},
		{"pivoted run", raw("0 1 01 0001", "\x05", "a"), "marked as pivoted"},
		{"pivoted empty block", block(kindStored, pivoted, 0, nil), "marked as pivoted"},
		{"Size 0 in one byte", raw("0 0 01 0000", "\x00", ""), "shortest form"},
		{"Size 255 in two bytes", raw("0 0 10 0001", "\xFF\x00", "a"), "shortest form"},
		{"Size 65535 in three bytes", raw("0 0 11 0001", "\xFF\xFF\x00", "a"), "shortest form"},
		{"coded Size 8 in two bytes", raw("0 0 10 0011", "\x08\x00\x05\x00", ab+"\x55"), "shortest form"},
		{"run of 4 MiB and 1", runBlock('a', maxBlockSize+1), "over 4 MiB"},
		{"largest Size", raw("0 1 11 0010", "\xFF\xFF\xFF\x01\x00\x00", "a"), "over 4 MiB"},
		{"empty run", runBlock('a', 0), "larger than its decoded block"},
		{"reserved kind with Length over Size", block(4, serial, 1, []byte("ab")), "larger than its decoded block"},
	} {
		t.Run(c.name, func(t *testing.T) { checkBadBlock(t, c.block, nil, huffman.ErrCorrupt, c.cause) })
	}
}

func TestMalformedEmptyBlock(t *testing.T) {
	empty, abc := storedBlock(""), storedBlock("abc")
	const cause = "an empty block is not the last"
	checkRefused(t, forge(nil, empty, abc), nil, "", huffman.ErrCorrupt, cause)
	checkRefused(t, forge(nil, abc, empty, abc), nil, "abc", huffman.ErrCorrupt, cause)
	checkRefused(t, forge(nil, abc, empty, empty), nil, "abc", huffman.ErrCorrupt, cause)
	forEachCoding(t, func(t *testing.T, kind int, o order) {
		checkBadBlock(t, block(kind, o, 0, nil), magicTree, huffman.ErrCorrupt, "ends early")
	})
}

func TestMalformedTrailingBytes(t *testing.T) {
	stream := forge(nil, storedBlock("abc"))
	for _, extra := range [][]byte{{0}, stream} {
		longer := slices.Concat(stream, extra)
		checkAgreement(t, longer, nil)
		_, err := huffman.Decode(nil, longer)
		checkError(t, "Decode", err, huffman.ErrCorrupt, "bytes follow the last block")
	}
}

func TestReservedKinds(t *testing.T) {
	for kind := range 16 {
		if kindNames[kind] != "" {
			continue
		}
		for _, o := range orders {
			t := labelled{t, fmt.Sprintf("kind %d, %v", kind, o)}
			b := block(kind, o, 300, []byte("from a later release"))
			checkBadBlock(t, b, nil, huffman.ErrUnsupported, fmt.Sprint("block kind ", kind))

			damaged := forge(nil, b)
			damaged[len(damaged)-5] ^= 1
			checkRefused(t, damaged, nil, "", huffman.ErrCorrupt, "checksum")
		}
	}
}

// A badHeader is one that neither a block nor a serialised tree may have.
type badHeader struct {
	name, bits, cause string
}

// lengthsOf returns a canonical header that gives lengths to symbols from 'A' up.
func lengthsOf(lengths ...int) string {
	bySymbol := map[byte]int{}
	for i, symbol := range alphabet(len(lengths)) {
		bySymbol[symbol] = lengths[i]
	}
	return canonicalHeader(1, bySymbol)
}

// chainLengths returns 1, 2 and so on to n, whose sum lacks 2^-n, and then more.
func chainLengths(n int, more ...int) (lengths []int) {
	for i := range n {
		lengths = append(lengths, i+1)
	}
	return append(lengths, more...)
}

func absent(n int) string  { return gamma(n) }
func present(n int) string { return gamma(n) }
func firstAt(v int) string { return gamma(v + 1) }

// With k = 0, the lengths 1 and 1 miss their guesses of 6 and 4.
var k0, firstOne, secondOne = "00", rice(0, 9), rice(0, 5)

var badCanonicalHeaders = []badHeader{
	{"no symbols", k0 + firstAt(256), "incomplete"},
	{"incomplete", lengthsOf(1, 2), "incomplete"},
	{"incomplete by one 32-bit word", lengthsOf(chainLengths(32)...), "incomplete"},
	{"incomplete at value 255", canonicalHeader(2, map[byte]int{254: 1, 255: 2}), "incomplete"},
	{"lone symbol of length 2", lengthsOf(2), "incomplete"},
	{"over-full", lengthsOf(1, 2, 1), "over-full"},
	{"over-full after the sum is 1", lengthsOf(1, 1, 1), "over-full"},
	{"over-full by one 32-bit word", lengthsOf(chainLengths(32, 32, 32)...), "over-full"},
	{"sum of 2", lengthsOf(1, 1, 1, 1), "over-full"},
	{"sum of 128", lengthsOf(slices.Repeat([]int{1}, 256)...), "over-full"},
	{"length 0", lengthsOf(0), "out of range"},
	{"negative length", lengthsOf(1, -1), "out of range"},
	{"length 65", lengthsOf(65, 1), "out of range"},
	{"length that is 1 modulo 256", lengthsOf(257, 1), "out of range"},
	{"endless Rice number", k0 + firstAt(0) + present(2) + rice(0, 1000), "out of range"},
	{"first absent run past 255", k0 + firstAt(257) + present(2) + firstOne + secondOne, "past byte value 255"},
	{"later absent run past 255", k0 + firstAt(0) + present(1) + firstOne + absent(256) + present(1), "past byte value 255"},
	{"present run past 255", k0 + firstAt(255) + present(2) + firstOne + secondOne, "past byte value 255"},
	{"endless gamma number", k0 + strings.Repeat("0", 70) + strings.Repeat("1", 80), "past byte value 255"},
	{"padding", k0 + firstAt(0) + present(2) + firstOne + secondOne + "01", "padding"},
}

func leaves(n int) string { return digits(uint64(n-1), 8) }

// walk spells a post-order walk in which '.' is an inner node.
func walk(nodes string) (bits string) {
	for _, c := range []byte(nodes) {
		if c == '.' {
			bits += "0"
		} else {
			bits += leaf(c).postOrder()
		}
	}
	return bits
}

var badTreeHeaders = []badHeader{
	{"inner node first", leaves(2) + walk(".ab"), "not there"},
	{"inner node over one entry", leaves(2) + walk("a.b"), "not there"},
	{"lone inner node", leaves(1) + walk("."), "not there"},
	{"too few leaves", leaves(3) + walk("ab..c"), "not there"},
	{"no inner node", leaves(2) + walk("abc"), "nodes over"},
	{"too many leaves", leaves(3) + walk("ab.cd"), "nodes over"},
	{"repeated leaf", leaves(2) + walk("aa."), "repeats a leaf"},
	{"repeated leaf far away", leaves(4) + walk("ab.ca.."), "repeats a leaf"},
	{"257 leaves", leaves(256) + grow(alphabet(256), leanRight).postOrder()[:256*9] + walk("a"), "repeats a leaf"},
	{"65 deep to the left", grow(alphabet(66), leanLeft).header(), "out of range"},
	{"65 deep to the right", grow(alphabet(66), leanRight).header(), "out of range"},
	{"255 deep", grow(alphabet(256), zigzag).header(), "out of range"},
	{"padding", leaves(2) + walk("ab.") + "00001", "padding"},
}

func TestMalformedHeader(t *testing.T) {
	for _, set := range []struct {
		kind    int
		form    byte
		headers []badHeader
	}{{kindCanonical, formCanonical, badCanonicalHeaders}, {kindTree, formTree, badTreeHeaders}} {
		for _, h := range set.headers {
			t.Run(kindNames[set.kind]+"/"+h.name, func(t *testing.T) {
				_, err := checkTreeAgreement(t, append([]byte{set.form}, packBits(h.bits)...))
				checkError(t, "ParseTree", err, huffman.ErrCorrupt, h.cause)
				for _, o := range orders {
					b := block(set.kind, o, 800, slices.Concat(packBits(h.bits), make([]byte, 100)))
					checkBadBlock(t, b, nil, huffman.ErrCorrupt, h.cause)
				}
			})
		}
	}
}

// Blocks refuse some codes that a serialised tree may have.
func TestMalformedCodeInBlock(t *testing.T) {
	forEachCoding(t, func(t *testing.T, kind int, o order) {
		for _, symbol := range []byte{0, 'a', 255} {
			header, _ := blockHeader(kind, leaf(symbol))
			for _, words := range [][]byte{nil, make([]byte, 2)} { // of no bits, and of one
				b := block(kind, o, 16, slices.Concat(header, words))
				checkBadBlock(t, b, leaf(symbol), huffman.ErrCorrupt, "incomplete")
			}
		}
		for _, depth := range []int{33, 64} {
			for _, s := range []split{leanLeft, leanRight} {
				root := grow(alphabet(depth+1), s)
				b, _ := everySymbol(kind, o, root)
				if kind != kindShared {
					checkBadBlock(t, b, nil, huffman.ErrCorrupt, "over 32 bits")
				} else if data, err := huffman.Decode(nil, forge(root, b), withShared(t, root)); err == nil || len(data) > 0 {
					t.Fatalf("Decode with a shared tree %d deep gave %d bytes and error %v", depth, len(data), err)
				}
			}
		}
	})
}

func TestMalformedHeaderOutsidePayload(t *testing.T) {
	forEachCoding(t, func(t *testing.T, kind int, o order) {
		header, _ := blockHeader(kind, magicTree)
		checkBadBlock(t, block(kind, o, 1, nil), magicTree, huffman.ErrCorrupt, "") // with no header and no words, either cause will do
		for n := 1; n < len(header); n++ {
			checkBadBlock(labelled{t, fmt.Sprint(n, " bytes")}, block(kind, o, n, header[:n]), magicTree, huffman.ErrCorrupt, "ends early")
		}
	})
}

func TestMalformedWords(t *testing.T) {
	flat := grow(alphabet(8), balanced)
	forEachCoding(t, func(t *testing.T, kind int, o order) {
		for _, root := range []*node{magicTree, flat, grow(alphabet(33), leanLeft)} {
			sizes := []int{250, 1002}
			if testing.Short() {
				sizes = sizes[:1]
			} else if root == magicTree && o == pivoted {
				sizes = append(sizes, segmentLength+2)
			}
			for _, size := range sizes {
				checkBadWords(labelled{t, fmt.Sprintf("%d deep, Size %d", root.height(), size)}, kind, o, root, size)
			}
		}
	})
}

// checkBadWords spoils the end of a sound block of size symbols in every way.
func checkBadWords(t tester, kind int, o order, shared *node, size int) {
	t.Helper()
	header, root := blockHeader(kind, shared)
	symbol, _ := cheapest(root)
	data := bytes.Repeat([]byte{symbol}, size)
	copy(data[size-len(root.symbols()):], root.symbols())
	words := o.words(root, data)
	padding := -len(words) & 7
	if padding == 0 {
		t.Fatalf("these words have no padding to spoil")
	}
	withWords := func(size int, words string) plainBlock {
		return block(kind, o, size, slices.Concat(header, o.pack(words)))
	}
	checkDecodes(t, forge(shared, withWords(size, words)), shared, data)

	refuse := func(name string, b plainBlock, cause string) {
		checkBadBlock(labelled{t, name}, b, shared, huffman.ErrCorrupt, cause)
	}
	refuse("no words", withWords(size, ""), "runs out")
	refuse("half the words", withWords(size, words[:len(words)/2]), "runs out")
	refuse("last byte missing", withWords(size, words[:len(words)&^7]), "runs out")
	refuse("more symbols than bits", withWords(8*len(header)+len(words)+8, words), "runs out")
	refuse("a zero byte more", withWords(size, words+"00000000"), "bits to spare")
	for i := range padding {
		refuse(fmt.Sprint("padding bit ", i), withWords(size, words+strings.Repeat("0", i)+"1"), "padding")
	}
}

// With no padding, one more byte is exactly eight bits to spare, and one symbol
// more is exactly one bit short.
func TestMalformedWordsAtByteBoundary(t *testing.T) {
	forEachCoding(t, func(t *testing.T, kind int, o order) {
		data := bytes.Repeat([]byte("A"), 64)
		payload := codedBlock(kind, o, magicTree, data).payload
		checkDecodes(t, forge(magicTree, block(kind, o, 64, payload)), magicTree, data)
		checkBadBlock(t, block(kind, o, 56, payload), magicTree, huffman.ErrCorrupt, "bits to spare")
		checkBadBlock(t, block(kind, o, 65, payload), magicTree, huffman.ErrCorrupt, "runs out")
	})
}

func TestMalformedLengthOverSize(t *testing.T) {
	forEachCoding(t, func(t *testing.T, kind int, o order) {
		header, _ := blockHeader(kind, magicTree)
		data := dilute(nil, magicTree, len(header)) // the least that is legal
		checkDecodes(t, forge(magicTree, codedBlock(kind, o, magicTree, data)), magicTree, data)
		const cause = "larger than its decoded block"
		checkBadBlock(t, codedBlock(kind, o, magicTree, data[1:]), magicTree, huffman.ErrCorrupt, cause)

		// Words of 8 bits never fit: they break this rule, or else they run out.
		bytewise := grow(alphabet(256), balanced)
		b := codedBlock(kind, o, bytewise, bytes.Repeat(alphabet(256), 2))
		checkBadBlock(t, b, bytewise, huffman.ErrCorrupt, cause)
		checkBadBlock(t, block(kind, o, b.size, b.payload[:b.size]), bytewise, huffman.ErrCorrupt, "runs out")
	})
}

func TestWrongSharedTree(t *testing.T) {
	mirrored := inner(magicTree.child[1], magicTree.child[0]) // the same lengths
	for _, o := range orders {
		stream := forge(magicTree, storedBlock("abc"), magicBlock(kindShared, o))
		needs := fmt.Sprintf("needs tree %04x, ", magicTree.id())
		checkRefused(t, stream, nil, "abc", huffman.ErrWrongTree, needs+"and none was given")
		checkRefused(t, stream, mirrored, "abc", huffman.ErrWrongTree, needs+fmt.Sprintf("not %04x", mirrored.id()))
	}
}

// Trees of one shape accept each other's words, so only the checksum stands
// between a collision and wrong data.
func TestSharedTreesWithOneID(t *testing.T) {
	ours, theirs := collidingTrees(t)
	data := bytes.Repeat(ours.symbols(), 10)
	written, err := huffman.Encode(nil, data, withShared(t, ours))
	must(t, err)
	for _, stream := range [][]byte{
		written,
		forge(ours, codedBlock(kindShared, serial, ours, data)),
		forge(ours, codedBlock(kindShared, pivoted, ours, data)),
	} {
		checkDecodes(t, stream, ours, data)
		checkRefused(t, stream, theirs, "", huffman.ErrCorrupt, "checksum")
	}
}

func collidingTrees(t *testing.T) (a, b *node) {
	byID := map[uint16]*node{}
	for i := range 100 * 100 {
		root := grow([]byte{byte(i % 100), byte(100 + i/100), 255}, leanRight)
		if other := byID[root.id()]; other != nil {
			return other, root
		}
		byID[root.id()] = root
	}
	t.Fatal("no two trees have one ID")
	return nil, nil
}

func TestMalformedTreeForm(t *testing.T) {
	for form := range 256 {
		_, err := checkTreeAgreement(t, append([]byte{byte(form)}, packBits(magicTree.header())...))
		if form < formCanonical {
			checkError(t, "ParseTree", err, huffman.ErrFormat, "not a serialised tree")
		} else if form > formTree {
			checkError(t, "ParseTree", err, huffman.ErrUnsupported, fmt.Sprintf("form %#x", form))
		}
	}
}
