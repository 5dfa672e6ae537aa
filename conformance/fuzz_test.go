package conformance

// This file holds the fuzz targets for streams, indexes, headers and payloads. Most repair
// the checksums around their input, so that mutations reach the code behind them.

import (
	"bytes"
	"encoding/binary"
	"io"
	"maps"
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
// The digits of choices, in a mixed radix, select the variant, the header and the layout.
func FuzzWriterCalls(f *testing.F) {
	const flush = 0x80
	prose := []byte(goldenProse)
	f.Add([]byte{}, uint8(0), []byte{flush}, uint16(0), uint8(2), []byte{})
	f.Add([]byte("z"), uint8(200), []byte{3, 5 | flush}, uint16(0), uint8(1), leaf('z').fingerprint())
	f.Add([]byte(magicText), uint8(0), []byte{5 | flush}, uint16(0), uint8(3), []byte{})
	f.Add([]byte(magicText), uint8(60), []byte{4 | flush, 0 | flush, 1}, uint16(0), uint8(0), magicTree.fingerprint())
	f.Add(prose, uint8(15), []byte{64, 1, 64 | flush}, uint16(0), uint8(2), []byte{})
	f.Add(prose, uint8(15), []byte{70}, uint16(1), uint8(4), grow(alphabet(256), balanced).fingerprint())
	f.Add(alphabet(256), uint8(1), []byte{}, uint16(60000), uint8(2), []byte{})
	f.Add(dilute(alphabet(33), seedTrees[4], 2), uint8(12), []byte{}, uint16(0), uint8(1), seedTrees[4].fingerprint())
	for i := range layouts {
		f.Add(sparseData(700, 90), uint8(7), []byte{9}, uint16(1), uint8(6*i+1), []byte{})
		f.Add(arrayData(unskewedModes()[(i+2)%9], 200, 0), uint8(3), []byte{25 | flush}, uint16(0), uint8(6*i+5), []byte{})
	}

	f.Fuzz(func(t *testing.T, text []byte, copies uint8, script []byte, over4KiB uint16, choices uint8, tree []byte) {
		data := bytes.Repeat(text, 1+int(copies))
		data = data[:min(len(data), maxFuzzSize)]
		shared, v := fuzzedTree(tree), variants[choices%3]
		opts := []huffman.Option{
			v.option(),
			withShared(t, shared),
			huffman.WithHeader(headerForms[choices/3%2]),
			huffman.WithBlockSize(4096 + 3*int(over4KiB)),
			huffman.WithMaxSize(int64(len(data))),
		}
		if v != version1 {
			opts = append(opts, layouts[int(choices/6)%len(layouts)])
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
	for _, v := range variants {
		for _, s := range v.specimens() {
			if len(s.data) < 1000 {
				f.Add(s.stream, true, false)
			}
		}
		abc := v.forge(nil, storedBlock("abc"))
		f.Add(v.forge(magicTree, magicBlock(kindShared, serial)), false, false)
		f.Add(v.forge(nil, storedBlock("abc"), block(4, serial, 9, []byte("reserved"))), false, false)
		f.Add(v.forge(nil, runBlock(0, maxBlockSize)), false, false)
		f.Add(slices.Concat(abc, []byte("trailing")), false, false)
		f.Add(slices.Concat(abc, indexed.forge(magicTree, magicBlock(kindShared, pivoted)), abc), true, true)
	}
	f.Fuzz(func(t *testing.T, src []byte, hasTree, isMultistream bool) {
		r := reading{multistream: isMultistream}
		if hasTree {
			r.trees = []*node{magicTree}
		}
		if claimedSize(r.split(src)...) <= maxFuzzSize {
			r.checkAgreement(t, src)
			return
		}
		// Damage may come to light before the limit does, so any error will do.
		data, err := huffman.Decode(nil, src, append(r.options(t), huffman.WithMaxSize(maxFuzzSize))...)
		if err == nil || len(data) > maxFuzzSize {
			t.Fatalf("Decode gave %d bytes and error %v, despite a limit of %d", len(data), err, maxFuzzSize)
		}
	})
}

// FuzzIndex ends valid blocks with any entries. It repairs the index's length, CRC
// and signature, so that a ReaderAt believes the entries if they add up.
func FuzzIndex(f *testing.F) {
	s := newIndexSubject()
	truth := encodeEntries(s.entries...)
	f.Add(truth, false)
	for _, name := range slices.Sorted(maps.Keys(s.lies())) {
		f.Add(s.lies()[name], true)
	}
	f.Fuzz(func(t *testing.T, encoded []byte, addUp bool) {
		if entries := decodeEntries(encoded); addUp && entries != nil {
			final := &entries[len(entries)-1]
			final.encoded = uint64(len(s.blocks))
			for _, e := range entries[:len(entries)-1] {
				final.encoded -= e.encoded
			}
			encoded = encodeEntries(entries...)
		}
		if bytes.Equal(encoded, truth) {
			checkDecodes(t, slices.Concat(s.blocks, indexed.sealIndex(encoded)), nil, s.data)
		} else {
			s.checkWrongIndex(t, indexed.sealIndex(encoded))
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
		reading{}.checkAgreement(t, version2.forge(nil, block(kind, o, min(2*len(header), maxFuzzSize), header)))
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
			stream := version2.forge(nil, codewordsBlock(kind, o, header, root, data))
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
		if withTree(shared).checkAgreement(t, version2.forge(shared, b)).err == nil || b.kind == kindShared && (shared == nil || len(payload) < 2) {
			return
		}
		root, n, err := b.code(shared)
		if err != nil {
			return
		}
		data := refCodewords(&refBits{src: payload[n:], fromBottom: isPivoted}, root, min(b.size, 8*len(payload)), isPivoted)
		if _, shortest := cheapest(root); shortest < 8 {
			data = dilute(data, root, n)
			checkDecodes(t, version2.forge(shared, codewordsBlock(b.kind, o, b.payload[:n], root, data)), shared, data)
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

// FuzzLayoutPayload is like FuzzPayload, for sparse and planes blocks. Parts have no
// checksums, so mutations reach them at every depth. It tries a sparse payload as a part
// too.
func FuzzLayoutPayload(f *testing.F) {
	add := func(b refBlock) { f.Add(b.kind == kindPlanes, uint32(b.size), b.payload) }
	for i, m := range unskewedModes() {
		c := simpleParts(codedKinds[i%2], orders[i/2%2])
		m = m.withSkew(i % m.elementLen())
		add(planesBlock(arrayData(m, 70, i%2), m, c))
		add(planesBlock(sparseData(900*m.elementLen(), 1001), m, c.sparseTo(1+i%maxSparseDepth)))
		add(sparseBlock(sparseData(50<<i, 3<<i), c.sparseTo(i%maxSparseDepth), c.inPieces(9)))
	}
	add(nestedSparse(20000, maxSparseDepth+1))
	f.Fuzz(func(t *testing.T, isPlanes bool, size uint32, payload []byte) {
		b := block(kindSparse, serial, int(size%maxFuzzSize), payload)
		if isPlanes {
			b = block(kindPlanes, serial, b.size, payload)
		}
		if valid := (reading{}).checkAgreement(t, version2.forge(nil, b)).err == nil; !isPlanes {
			if v := (reading{}).checkAgreement(t, version2.forge(nil, asPart(b))); valid && v.err != nil {
				t.Fatalf("a valid sparse block is refused as a part: %v", v.err)
			}
		}
	})
}

// FuzzFieldsPayload is like FuzzPayload, for fields blocks. It tries each in versions 2 and 3.
func FuzzFieldsPayload(f *testing.F) {
	for i, forms := range nestings {
		widths := []width{allWidths[i%len(allWidths)], width(4 << (i % 2))}
		c := asPlanes(i%3, simpleParts(codedKinds[i%2], orders[i/2%2]).sparseTo(i%2)).within(forms...)
		b := fieldsBlock(recordData(widths, i%4, 150, i%3), i%4, widths, c)
		f.Add(uint32(b.size), b.payload)
	}
	for i := 4; i < len(nestings3); i += 1 + i/4 {
		widths, data := dataForVersion3(50)
		b := fieldsBlock(data, 0, widths, asPlanes(i%3, canonicalParts).within(nestings3[i]...))
		f.Add(uint32(b.size), b.payload)
	}
	f.Fuzz(func(t *testing.T, size uint32, payload []byte) {
		for _, v := range []variant{version2, version3} {
			reading{}.checkAgreement(t, v.forge(nil, block(kindFields, serial, int(size%maxFuzzSize), payload)))
		}
	})
}

// FuzzFields writes any data as one field of each type, in version 3, which has every form.
func FuzzFields(f *testing.F) {
	for _, c := range fieldsCases() {
		if field := slices.Index(fieldNames, c.fields); field >= 0 {
			f.Add(uint8(field), c.data[:min(len(c.data), 600)])
		}
	}
	f.Fuzz(func(t *testing.T, field uint8, data []byte) {
		stream := encodeWith(t, data, huffman.WithFields(fieldNames[int(field)%len(fieldNames)]), version3.option())
		checkDecodes(t, stream, nil, data)
	})
}
