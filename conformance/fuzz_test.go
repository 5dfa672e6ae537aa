package conformance

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"testing"

	"github.com/huffman/huffman"
)

// maxFuzzSize bounds decoded data, to keep the fuzzers quick. It allows three segments.
const maxFuzzSize = 2*segmentLength + 1000

// seedTrees have the shapes that decoders treat differently.
var seedTrees = []*node{
	magicTree,
	grow([]byte("AB"), balanced),
	grow(alphabet(16), balanced),
	grow(alphabet(45), balanced),
	grow(alphabet(33), leanLeft),
	grow(alphabet(33), leanRight),
	grow(alphabet(20), zigzag),
	inner(grow(alphabet(128), balanced), leaf('.')),
	inner(leaf('.'), inner(grow(alphabet(64), balanced), grow([]byte("0123456789"), balanced))),
}

// fuzzedTree returns the shared tree that src serialises, or nil if it is none.
func fuzzedTree(src []byte) *node {
	if root, _, err := refParseTree(src); err == nil && root.height() <= 32 {
		return root
	}
	return nil
}

// FuzzWriterCalls writes copies of text. Each byte of script is a call: its low
// seven bits are squared to give the length of a Write, and its top bit adds a Flush.
func FuzzWriterCalls(f *testing.F) {
	const flush = 0x80
	prose := []byte(goldenProse)
	f.Add([]byte{}, uint8(0), []byte{flush}, uint16(0), false, []byte{})
	f.Add([]byte("z"), uint8(200), []byte{3, 5 | flush}, uint16(0), false, leaf('z').fingerprint())
	f.Add([]byte(magicText), uint8(0), []byte{5 | flush}, uint16(0), true, []byte{})
	f.Add([]byte(magicText), uint8(60), []byte{4 | flush, 0 | flush, 1}, uint16(0), false, magicTree.fingerprint())
	f.Add(prose, uint8(15), []byte{64, 1, 64 | flush}, uint16(0), false, []byte{})
	f.Add(prose, uint8(15), []byte{70}, uint16(1), true, grow(alphabet(256), balanced).fingerprint())
	f.Add(alphabet(256), uint8(1), []byte{}, uint16(60000), false, []byte{})
	f.Add(dilute(alphabet(33), seedTrees[4], 2), uint8(12), []byte{}, uint16(0), false, seedTrees[4].fingerprint())

	f.Fuzz(func(t *testing.T, text []byte, copies uint8, script []byte, over4KiB uint16, treeHeader bool, tree []byte) {
		data := bytes.Repeat(text, 1+int(copies))
		data = data[:min(len(data), maxFuzzSize)]
		shared, header := fuzzedTree(tree), huffman.HeaderCanonical
		if treeHeader {
			header = huffman.HeaderTree
		}
		opts := []huffman.Option{
			withShared(t, shared),
			huffman.WithHeader(header),
			huffman.WithVersion(1),
			huffman.WithBlockSize(4096 + 3*int(over4KiB)),
			huffman.WithMaxSize(int64(len(data))),
		}
		stream := writeByScript(t, data, script, opts)
		checkDecodes(t, stream, shared, data)

		whole, err := huffman.Encode(nil, data, opts...)
		must(t, err)
		if limit := huffman.MaxEncodedLen(len(data)); len(whole) > limit {
			t.Fatalf("Encode wrote %d bytes, and MaxEncodedLen is %d", len(whole), limit)
		}
		if !slices.ContainsFunc(script, func(call byte) bool { return call&flush != 0 }) {
			checkData(t, "the Writer, against Encode", stream, whole)
		}
	})
}

// writeByScript returns the stream for data, having checked that each Flush made
// all earlier data readable. What the script leaves goes through ReadFrom.
func writeByScript(t *testing.T, data, script []byte, opts []huffman.Option) []byte {
	var stream, pipe bytes.Buffer
	w, r := huffman.NewWriter(io.MultiWriter(&stream, &pipe), opts...), huffman.NewReader(&pipe, opts...)
	written, read := 0, 0
	for _, call := range script {
		root := int(call & 0x7F)
		n, err := w.Write(data[written:min(written+root*root, len(data))])
		must(t, err)
		if written += n; call >= 0x80 {
			must(t, w.Flush())
			got := make([]byte, written-read)
			n, err = io.ReadFull(r, got)
			verdict{data: data[read:written]}.check(t, "Read after Flush", got[:n], err)
			read = written
		}
	}
	_, err := w.ReadFrom(bytes.NewReader(data[written:]))
	must(t, err)
	must(t, w.Close())
	return stream.Bytes()
}

// FuzzReader gives any bytes to every reader and to the reference decoder.
func FuzzReader(f *testing.F) {
	for _, s := range specimens() {
		if len(s.data) < 1000 {
			f.Add(s.stream, true)
		}
	}
	f.Add(forge(magicTree, magicBlock(kindShared, serial)), false)
	f.Add(forge(nil, storedBlock("abc"), block(4, serial, 9, []byte("reserved"))), false)
	f.Add(forge(nil, runBlock(0, maxBlockSize)), false)
	f.Add(append(forge(nil, storedBlock("abc")), "trailing"...), false)

	f.Fuzz(func(t *testing.T, stream []byte, withTree bool) {
		var shared *node
		if withTree {
			shared = magicTree
		}
		blocks, _, _ := splitStream(stream)
		if !slices.ContainsFunc(blocks, func(b placedBlock) bool { return b.offset+b.size > maxFuzzSize }) {
			checkAgreement(t, stream, shared)
		} else if data, err := huffman.Decode(nil, stream, huffman.WithMaxSize(maxFuzzSize)); !errors.Is(err, huffman.ErrTooLarge) {
			t.Fatalf("Decode gave %d bytes and error %v, want ErrTooLarge", len(data), err)
		}
	})
}

func FuzzCanonicalHeader(f *testing.F) {
	for i, root := range slices.Concat(seedTrees, edgeTrees) {
		f.Add(packBits(canonicalHeader(i%4, root.lengths())))
	}
	fuzzHeader(f, formCanonical, kindCanonical, badCanonicalHeaders)
}

func FuzzTreeHeader(f *testing.F) {
	for _, root := range slices.Concat(seedTrees, edgeTrees) {
		f.Add(packBits(root.header()))
	}
	fuzzHeader(f, formTree, kindTree, badTreeHeaders)
}

// edgeTrees can be serialised, but no block can use them.
var edgeTrees = []*node{leaf(0), leaf(255), grow(alphabet(34), leanLeft), grow(alphabet(65), zigzag), grow(alphabet(256), balanced)}

// fuzzHeader parses a header as a serialised tree, and as a block's whole payload.
// If it is valid, it also decodes a block that has each of the header's symbols.
func fuzzHeader(f *testing.F, form byte, kind int, bad []badHeader) {
	for _, h := range bad {
		f.Add(packBits(h.bits))
	}
	f.Fuzz(func(t *testing.T, header []byte) {
		src := append([]byte{form}, header...)
		root, err := checkTreeAgreement(t, src)
		o := orders[len(header)%2]
		checkAgreement(t, forge(nil, block(kind, o, min(2*len(header), maxFuzzSize), header)), nil)
		if err != nil {
			return
		}
		if kind == kindCanonical {
			root = treeOfCodewords(groupedCode(root.lengths()))
		}
		_, n, _ := refParseTree(src)
		header = src[1:n]
		data := dilute(root.symbols(), root, len(header))
		_, shortest := cheapest(root)
		for _, o := range orders {
			stream := forge(nil, codewordsBlock(kind, o, header, root, data))
			if !root.isLeaf() && root.height() <= 32 && shortest < 8 {
				checkDecodes(t, stream, nil, data)
			} else {
				checkRefused(t, stream, nil, "", huffman.ErrCorrupt, "")
			}
		}
	})
}

// FuzzPayload repairs the descriptor, tree ID and checksum around any payload, so that
// mutations reach the code that decodes codewords. Few mutated payloads end on the right
// bit, so it then corrects their length and padding too, after which they must decode.
func FuzzPayload(f *testing.F) {
	for i, root := range seedTrees {
		for _, kind := range codedKinds {
			header, root := blockHeader(kind, root)
			data := dilute(noise(uint64(i), 40+30*i, root.symbols()), root, len(header))
			var tree []byte
			if kind == kindShared {
				tree = root.fingerprint()
			}
			for _, o := range orders {
				f.Add(uint8(kind), bool(o), uint32(len(data)), codewordsBlock(kind, o, header, root, data).payload, tree)
			}
		}
	}
	f.Fuzz(func(t *testing.T, kind uint8, isPivoted bool, size uint32, payload, tree []byte) {
		shared, o := fuzzedTree(tree), order(isPivoted)
		b := block(codedKindFor(kind), o, int(size%maxFuzzSize), slices.Clone(payload))
		if b.kind == kindShared && shared != nil && len(payload) >= 2 {
			binary.LittleEndian.PutUint16(b.payload, shared.id())
		}
		if checkAgreement(t, forge(shared, b), shared).err == nil || b.kind == kindShared && (shared == nil || len(payload) < 2) {
			return
		}
		root, n, err := b.code(shared)
		if err != nil {
			return
		}
		data := refCodewords(&refBits{src: payload[n:], fromBottom: isPivoted}, root, min(b.size, 8*len(payload)), isPivoted)
		if _, shortest := cheapest(root); shortest < 8 {
			data = dilute(data, root, n)
			checkDecodes(t, forge(shared, codewordsBlock(b.kind, o, b.payload[:n], root, data)), shared, data)
		}
	})
}

// codedKindFor maps each coded kind to itself, and any other value to one of them.
func codedKindFor(v uint8) int {
	if slices.Contains(codedKinds, int(v)) {
		return int(v)
	}
	return codedKinds[int(v)%len(codedKinds)]
}
