package conformance

// Malformed streams have correct checksums, so a decoder can refuse them only by
// checking the rules of the format.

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

// checkBadBlock checks that b is refused alone and, unless it is empty, between valid blocks.
func checkBadBlock(t tester, b refBlock, shared *node, class error, cause string) {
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
		{"version 3", "\xF7\x48\x03" + blocks, huffman.ErrUnsupported, "version 3"},
		{"no blocks", signature, io.ErrUnexpectedEOF, "cut short"},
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
