package conformance

// This file tests streams with a malformed signature, descriptor, header or codewords.
// Their checksums are correct, so a decoder can refuse them only by checking the rules of
// the format.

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
	r := withTree(shared)
	r.checkFails(t, stream, []byte(data), class)
	opts := r.options(t)

	_, err := huffman.Decode(nil, stream, opts...)
	checkError(t, "Decode", err, class, cause)

	_, err = io.ReadAll(huffman.NewReader(bytes.NewReader(stream), opts...))
	checkError(t, "Reader", err, class, cause)

	ra, err := huffman.NewReaderAt(bytes.NewReader(stream), int64(len(stream)), opts...)
	if err == nil {
		_, err = ra.ReadAt(make([]byte, ra.Size()), 0)
	}
	checkError(t, "ReaderAt", err, class, cause)
}

// checkBadBlock checks that v refuses b alone and, unless it is empty, between valid blocks.
func (v variant) checkBadBlock(t tester, b refBlock, shared *node, class error, cause string) {
	t.Helper()
	t = labelled{t, v.name()}
	checkRefused(t, v.forge(shared, b), shared, "", class, cause)
	if b.size > 0 {
		checkRefused(t, v.forge(shared, storedBlock("before"), b, storedBlock("after")), shared, "before", class, cause)
	}
}

// checkCorrupt checks that b is corrupt in every variant that defines its kind, and also as
// a part. Short mode tries only version 2, since payloads are the same in all variants.
func checkCorrupt(t tester, b refBlock, shared *node, cause string) {
	t.Helper()
	for _, v := range variants {
		if v == version2 || !testing.Short() && v.defines(b.kind) {
			v.checkBadBlock(t, b, shared, huffman.ErrCorrupt, cause)
		}
	}
	if holder := asPart(b); holder.size <= maxBlockSize && b.kind <= kindTree {
		checkRefused(labelled{t, "as a part"}, version2.forge(nil, holder), nil, "", huffman.ErrCorrupt, cause)
	}
}

func TestMalformedSignature(t *testing.T) {
	blocks := string(version2.forge(nil, storedBlock("abc"))[len(version2):])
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
		{"version 4", "\xF7\x48\x04" + blocks, huffman.ErrUnsupported, "version 4"},
		{"version 1 with an index", "\xF7\x48\x01\x49" + blocks, huffman.ErrCorrupt, "an empty block is not the last"},
		{"two marks of an index", "\xF7\x48\x02\x49\x49" + blocks, huffman.ErrCorrupt, "an empty block is not the last"},
		{"no blocks in version 1", string(version1), io.ErrUnexpectedEOF, "cut short"},
		{"no blocks in version 2", string(version2), io.ErrUnexpectedEOF, "cut short"},
		{"no blocks and no index", string(indexed), io.ErrUnexpectedEOF, "cut short"},
	} {
		t.Run(c.name, func(t *testing.T) { checkRefused(t, []byte(c.stream), nil, "", c.class, c.cause) })
	}
}

func TestMalformedDescriptor(t *testing.T) {
	// The tag's fields are last, pivoted, W and kind.
	raw := func(tag string, sizes, payload string) refBlock {
		return refBlock{size: 1, descriptor: append(packBits(tag), sizes...), payload: []byte(payload)}
	}
	const ab = "\x01\xB0\xD8\x80" // a tree header
	for _, c := range []struct {
		name  string
		block refBlock
		cause string
	}{
		{"pivoted stored block", raw("0 1 01 0000", "\x01", "a"), "marked as pivoted"},
		{"pivoted run", raw("0 1 01 0001", "\x05", "a"), "marked as pivoted"},
		{"pivoted empty block", block(kindStored, pivoted, 0, nil), ""}, // As a part it breaks two rules, so any cause will do.
		{"Size 0 in one byte", raw("0 0 01 0000", "\x00", ""), "shortest form"},
		{"Size 255 in two bytes", raw("0 0 10 0001", "\xFF\x00", "a"), "shortest form"},
		{"Size 65535 in three bytes", raw("0 0 11 0001", "\xFF\xFF\x00", "a"), "shortest form"},
		{"coded Size 8 in two bytes", raw("0 0 10 0011", "\x08\x00\x05\x00", ab+"\x55"), "shortest form"},
		{"run of 4 MiB and 1", runBlock('a', maxBlockSize+1), "over 4 MiB"},
		{"largest Size", raw("0 1 11 0010", "\xFF\xFF\xFF\x01\x00\x00", "a"), "over 4 MiB"},
		{"empty run", runBlock('a', 0), "larger than its decoded block"},
		{"Length over Size", block(kindTree, serial, 1, []byte("ab")), "larger than its decoded block"},
	} {
		t.Run(c.name, func(t *testing.T) { checkCorrupt(t, c.block, nil, c.cause) })
	}
}

func TestMalformedEmptyBlock(t *testing.T) {
	empty, abc := storedBlock(""), storedBlock("abc")
	const cause = "an empty block is not the last"
	forEachVariant(t, func(t *testing.T, v variant) {
		checkRefused(t, v.forge(nil, empty, abc), nil, "", huffman.ErrCorrupt, cause)
		checkRefused(t, v.forge(nil, abc, empty, abc), nil, "abc", huffman.ErrCorrupt, cause)
		checkRefused(t, v.forge(nil, abc, empty, empty), nil, "abc", huffman.ErrCorrupt, cause)
	})
	forEachCoding(t, func(t *testing.T, kind int, o order) {
		for _, v := range variants {
			v.checkBadBlock(t, block(kind, o, 0, nil), magicTree, huffman.ErrCorrupt, "ends early")
		}
	})
}

func TestMalformedTrailingBytes(t *testing.T) {
	forEachVariant(t, func(t *testing.T, v variant) {
		stream := v.forge(nil, storedBlock("abc"))
		for _, extra := range [][]byte{{0}, stream} {
			longer := slices.Concat(stream, extra)
			reading{}.checkAgreement(t, longer)
			_, err := huffman.Decode(nil, longer)
			checkError(t, "Decode", err, huffman.ErrCorrupt, "bytes follow")
		}
	})
}

func TestReservedKinds(t *testing.T) {
	forEachVariant(t, func(t *testing.T, v variant) {
		for kind := range 16 {
			if v.defines(kind) {
				continue
			}
			for _, o := range orders {
				t := labelled{t, fmt.Sprintf("kind %d, %v", kind, o)}
				b := block(kind, o, 300, []byte("from a later release"))
				v.checkBadBlock(t, b, nil, huffman.ErrUnsupported, fmt.Sprint("block kind ", kind))

				v.checkBadBlock(t, block(kind, o, 1, []byte("ab")), nil, huffman.ErrCorrupt, "larger than its decoded block")

				damaged := v.forge(nil, b)
				damaged[len(v)+len(b.descriptor)] ^= 1
				checkRefused(t, damaged, nil, "", huffman.ErrCorrupt, "checksum")
			}
		}
	})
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

// chainLengths returns the lengths 1 to n, followed by more. Those first n lengths
// are one n-bit codeword short of a complete code.
func chainLengths(n int, more ...int) (lengths []int) {
	for i := range n {
		lengths = append(lengths, i+1)
	}
	return append(lengths, more...)
}

func absent(n int) string  { return gamma(n) }
func present(n int) string { return gamma(n) }
func firstAt(v int) string { return gamma(v + 1) }

// These are the fields of a canonical header with the Rice parameter k = 0 and two lengths
// of 1. The header's guesses for those lengths are 6 and 4.
var k0, firstOne, secondOne = "00", rice(0, 9), rice(0, 5)

var badCanonicalHeaders = []badHeader{
	{"no symbols", k0 + firstAt(256), "incomplete"},
	{"incomplete", lengthsOf(1, 2), "incomplete"},
	{"incomplete by one 32-bit codeword", lengthsOf(chainLengths(32)...), "incomplete"},
	{"incomplete at value 255", canonicalHeader(2, map[byte]int{254: 1, 255: 2}), "incomplete"},
	{"lone symbol of length 2", lengthsOf(2), "incomplete"},
	{"over-full", lengthsOf(1, 2, 1), "over-full"},
	{"over-full after the sum is 1", lengthsOf(1, 1, 1), "over-full"},
	{"over-full by one 32-bit codeword", lengthsOf(chainLengths(32, 32, 32)...), "over-full"},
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

// walk returns the bits for nodes in post-order. A '.' is an inner node, and any
// other byte is a leaf.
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
					checkCorrupt(t, b, nil, h.cause)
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
			for _, codewords := range [][]byte{nil, make([]byte, 2)} { // as if the lone codeword had 0 bits, or 1
				b := block(kind, o, 16, slices.Concat(header, codewords))
				checkCorrupt(t, b, leaf(symbol), "incomplete")
			}
		}
		for _, depth := range []int{33, 64} {
			for _, s := range []split{leanLeft, leanRight} {
				root := grow(alphabet(depth+1), s)
				b, _ := everySymbol(kind, o, root)
				if kind != kindShared {
					checkCorrupt(t, b, nil, "over 32 bits")
				} else if data, err := huffman.Decode(nil, version2.forge(root, b), withShared(t, root)); err == nil || len(data) > 0 {
					t.Fatalf("Decode with a shared tree %d deep gave %d bytes and error %v", depth, len(data), err)
				}
			}
		}
	})
}

func TestMalformedHeaderOutsidePayload(t *testing.T) {
	forEachCoding(t, func(t *testing.T, kind int, o order) {
		header, _ := blockHeader(kind, magicTree)
		checkCorrupt(t, block(kind, o, 1, nil), magicTree, "") // Both header and codewords are missing, so any cause will do.
		for n := 1; n < len(header); n++ {
			checkCorrupt(labelled{t, fmt.Sprint(n, " bytes")}, block(kind, o, n, header[:n]), magicTree, "ends early")
		}
	})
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

func TestMalformedCodewords(t *testing.T) {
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
				checkBadCodewords(labelled{t, fmt.Sprintf("%d deep, Size %d", root.height(), size)}, kind, o, root, size)
			}
		}
	})
}

// checkBadCodewords shortens, lengthens and wrongly pads the codewords of a valid block
// of size symbols, and checks that each result is refused.
func checkBadCodewords(t tester, kind int, o order, shared *node, size int) {
	t.Helper()
	header, root := blockHeader(kind, shared)
	symbol, _ := cheapest(root)
	data := bytes.Repeat([]byte{symbol}, size)
	copy(data[size-len(root.symbols()):], root.symbols())
	codewords := o.codewords(root, data)
	padding := -len(codewords) & 7
	if padding == 0 {
		t.Fatalf("these codewords have no padding to spoil")
	}
	withCodewords := func(size int, codewords string) refBlock {
		return block(kind, o, size, slices.Concat(header, o.pack(codewords)))
	}
	checkDecodes(t, version2.forge(shared, withCodewords(size, codewords)), shared, data)

	refuse := func(name string, b refBlock, cause string) {
		checkCorrupt(labelled{t, name}, b, shared, cause)
	}
	refuse("no codewords", withCodewords(size, ""), "runs out")
	refuse("half the codewords", withCodewords(size, codewords[:len(codewords)/2]), "runs out")
	refuse("last byte missing", withCodewords(size, codewords[:len(codewords)&^7]), "runs out")
	refuse("more symbols than bits", withCodewords(8*len(header)+len(codewords)+8, codewords), "runs out")
	refuse("a zero byte more", withCodewords(size, codewords+"00000000"), "bits to spare")
	for i := range padding {
		refuse(fmt.Sprint("padding bit ", i), withCodewords(size, codewords+strings.Repeat("0", i)+"1"), "padding")
	}
}

// These codewords end on a byte boundary, so there is no padding. With eight symbols fewer,
// exactly one byte is left over, and with one symbol more, the payload is exactly one bit
// short.
func TestMalformedCodewordsAtByteBoundary(t *testing.T) {
	forEachCoding(t, func(t *testing.T, kind int, o order) {
		data := bytes.Repeat([]byte("A"), 64)
		payload := codedBlock(kind, o, magicTree, data).payload
		checkDecodes(t, version2.forge(magicTree, block(kind, o, 64, payload)), magicTree, data)
		checkCorrupt(t, block(kind, o, 56, payload), magicTree, "bits to spare")
		checkCorrupt(t, block(kind, o, 65, payload), magicTree, "runs out")
	})
}

func TestMalformedLengthOverSize(t *testing.T) {
	forEachCoding(t, func(t *testing.T, kind int, o order) {
		header, _ := blockHeader(kind, magicTree)
		data := dilute(nil, magicTree, len(header)) // the shortest data that is valid
		checkDecodes(t, version2.forge(magicTree, codedBlock(kind, o, magicTree, data)), magicTree, data)
		const cause = "larger than its decoded block"
		checkCorrupt(t, codedBlock(kind, o, magicTree, data[1:]), magicTree, cause)

		// With codewords of 8 bits, the header makes the payload longer than the data. If
		// the payload is cut to fit, the codewords run out.
		bytewise := grow(alphabet(256), balanced)
		b := codedBlock(kind, o, bytewise, bytes.Repeat(alphabet(256), 2))
		checkCorrupt(t, b, bytewise, cause)
		checkCorrupt(t, block(kind, o, b.size, b.payload[:b.size]), bytewise, "runs out")
	})
}
