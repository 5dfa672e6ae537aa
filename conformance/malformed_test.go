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

// checkCorrupt checks that b is corrupt in every variant that defines its kind, and
// also as a part. Short mode tries only version 2, as all share their payloads.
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
		{"version 3", "\xF7\x48\x03" + blocks, huffman.ErrUnsupported, "version 3"},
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
		{"pivoted empty block", block(kindStored, pivoted, 0, nil), ""}, // As a part it breaks two rules.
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
