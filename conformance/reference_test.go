package conformance

// This file holds the reference decoder's streams, blocks and index. The decoder is written
// from docs/format.md, which these tests call the page, and shares no code with the
// library. It is meant to be obviously right, so it reads one bit at a time and makes its
// checks in the order that the page gives.
//
// It works in two steps. Splitting follows the descriptors to find the streams and blocks
// of a source, and decoding verifies and expands one block.

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"slices"
)

// These are the classes of error that the reference decoder reports.
var (
	errRefForeign   = errors.New("reference: not this format")
	errRefReserved  = errors.New("reference: reserved")
	errRefTruncated = errors.New("reference: truncated")
	errRefInvalid   = errors.New("reference: invalid")
	errRefWrongTree = errors.New("reference: wrong shared tree")
)

func invalid(why string) error { return fmt.Errorf("%w: %s", errRefInvalid, why) }

var errRefTrailing = invalid("bytes follow the stream")

// A variant is one of the five sorts of stream. Its value is the signature.
type variant string

const (
	version1 variant = "\xF7\x48\x01"
	version2 variant = "\xF7\x48\x02"
	indexed  variant = "\xF7\x48\x02\x49"
	version3 variant = "\xF7\x48\x03"
	indexed3 variant = "\xF7\x48\x03\x49"
)

// variants are those that differ in their framing. Version 3 is framed as version 2 is, so
// only the tests of signatures, indexes and recovery need allVariants.
var (
	variants    = []variant{version1, version2, indexed}
	allVariants = []variant{version1, version2, indexed, version3, indexed3}
)

func (v variant) name() string {
	return map[variant]string{version1: "v1", version2: "v2", indexed: "indexed", version3: "v3", indexed3: "indexed3"}[v]
}

func (v variant) hasIndex() bool { return v == indexed || v == indexed3 }

func (v variant) version() int { return int(v[2]) }

// A place is a block's position, together with everything outside the block that its
// checksum depends on, except a shared tree.
type place struct {
	variant  variant
	at       int    // the block's offset in the source
	offset   int    // the offset of its data in the stream's data
	previous uint32 // the checksum of the block before it
}

// firstPlace returns the place of the first block of a stream that starts at at.
func (v variant) firstPlace(at int) place {
	return place{variant: v, at: at + len(v), previous: uint32(littleEndian([]byte(v)))}
}

// A placedBlock is a block of a stream.
type placedBlock struct {
	refBlock
	place
}

// next returns the place of the block after b.
func (b placedBlock) next() place {
	return place{b.variant, b.at + b.len(), b.offset + b.size, binary.LittleEndian.Uint32(b.checksum)}
}

// splitBlocks follows the descriptors in src from p, up to a last block or an
// error. It returns the blocks that it passed, and the place where it stopped.
func splitBlocks(src []byte, p place) (blocks []placedBlock, end place, err error) {
	for {
		fields, err := splitBlock(src[p.at:])
		if err != nil {
			return blocks, p, err
		}
		b := placedBlock{fields, p}
		blocks, p = append(blocks, b), b.next()
		if b.last {
			return blocks, p, nil
		}
	}
}

// A refStream is a stream divided into its blocks and its index. Neither has been verified.
type refStream struct {
	variant variant
	blocks  []placedBlock
	index   []byte
	end     int   // the offset in the source of the stream's end, or of err
	err     error // why the stream could not be followed to its end
}

// readSignature returns the variant of the stream that starts at src[at]. With an
// error it returns the offset of the fault.
func readSignature(src []byte, at int) (variant, int, error) {
	switch rest := src[at:]; {
	case bytes.HasPrefix(rest, []byte(indexed)), bytes.HasPrefix(rest, []byte(indexed3)):
		return variant(rest[:4]), at, nil
	case bytes.HasPrefix(rest, []byte(version1)), bytes.HasPrefix(rest, []byte(version2)), bytes.HasPrefix(rest, []byte(version3)):
		return variant(rest[:3]), at, nil
	case bytes.HasPrefix([]byte(version1), rest):
		return "", len(src), errRefTruncated
	case bytes.HasPrefix(rest, []byte(version1[:2])):
		return "", at + 2, errRefReserved
	}
	return "", at, errRefForeign
}

// splitStream divides the stream that starts at src[at].
func splitStream(src []byte, at int) (s refStream) {
	if s.variant, s.end, s.err = readSignature(src, at); s.err == nil {
		var end place
		s.blocks, end, s.err = splitBlocks(src, s.variant.firstPlace(at))
		s.end = end.at
	}
	if s.err == nil && s.variant.hasIndex() {
		if n := len(buildIndex(s.blocks)); s.end+n <= len(src) {
			s.index, s.end = src[s.end:s.end+n], s.end+n
		} else {
			s.err = errRefTruncated
		}
	}
	if s.err == errRefTruncated {
		s.end = len(src)
	}
	return s
}

// claimedSize returns the sum of the Sizes in the descriptors of streams.
func claimedSize(streams ...refStream) (size int64) {
	for _, s := range streams {
		for _, b := range s.blocks {
			size += int64(b.size)
		}
	}
	return size
}

// A verdict is what reading a source should give.
type verdict struct {
	data    []byte // what is delivered, even with an error
	err     error
	at      int // the offset in the source of the error, or else of the source's end
	decoded int // the offset in the data of the error, or else of the data's end
}

// verify passes each block of streams to check, and verifies each index. It stops
// at the first error. The verdict has no data.
func verify(streams []refStream, check func(placedBlock) error) (v verdict) {
	for _, s := range streams {
		for _, b := range s.blocks {
			if v.at, v.err = b.at, check(b); v.err != nil {
				return v
			}
			v.decoded += b.size
		}
		v.at, v.err = s.end, s.err
		if s.index != nil && !bytes.Equal(s.index, buildIndex(s.blocks)) {
			v.at, v.err = s.end-len(s.index), invalid("wrong index")
		}
		if v.err != nil {
			return v
		}
	}
	return v
}

// A reading holds the options with which a source is read.
type reading struct {
	trees       []*node
	multistream bool
	workers     int // used only by the library; 0 means its default
}

// withTree returns the reading of one stream with a shared tree, or with none if it is nil.
func withTree(shared *node) reading {
	if shared == nil {
		return reading{}
	}
	return reading{trees: []*node{shared}}
}

// split divides src into streams. Only the final one can have an error. If just
// one stream is expected, any bytes after it become a stream with errRefTrailing.
func (r reading) split(src []byte) (streams []refStream) {
	for at := 0; at < len(src) || streams == nil && !r.multistream; {
		if at > 0 && !r.multistream {
			return append(streams, refStream{end: at, err: errRefTrailing})
		}
		s := splitStream(src, at)
		if streams, at = append(streams, s), s.end; s.err != nil {
			break
		}
	}
	return streams
}

// decode decodes all of src. With an error it gives the data of the blocks before it.
func (r reading) decode(src []byte) verdict {
	var data []byte
	v := verify(r.split(src), func(b placedBlock) error {
		more, err := b.decode(r.trees)
		data = append(data, more...)
		return err
	})
	v.data = data
	return v
}

const (
	maxBlockSize    = 4 << 20
	checksumLen     = 4
	minBlockLen     = 1 + checksumLen
	chainMultiplier = 0x9E3779B1

	kindStored    = 0
	kindRun       = 1
	kindCanonical = 2
	kindTree      = 3
	kindSparse    = 5
	kindPlanes    = 6
	kindFields    = 7
	kindShared    = 12
)

// A refBlock is a block divided into its fields. A part is one without a checksum.
type refBlock struct {
	last, pivoted                 bool
	kind, size                    int
	descriptor, payload, checksum []byte
}

func (b refBlock) len() int { return len(b.descriptor) + len(b.payload) + len(b.checksum) }

// splitBlock finds the fields of the block at the start of src, and checks its descriptor.
func splitBlock(src []byte) (refBlock, error) {
	if len(src) < minBlockLen {
		return refBlock{}, errRefTruncated
	}
	b, err := splitPart(src)
	if err != nil {
		return b, err
	}
	if len(src) < b.len()+checksumLen {
		return b, errRefTruncated
	}
	b.checksum = src[b.len():][:checksumLen]
	return b, nil
}

// splitPart finds the descriptor and payload at the start of src, and checks the descriptor.
func splitPart(src []byte) (b refBlock, err error) {
	if len(src) == 0 {
		return b, errRefTruncated
	}
	tag := int(src[0])
	b = refBlock{last: tag>>7 == 1, pivoted: tag>>6&1 == 1, kind: tag & 15}
	w := tag >> 4 & 3
	n := 1 + w
	if b.kind > kindRun {
		n += w
	}
	if len(src) < n {
		return b, errRefTruncated
	}
	b.size = littleEndian(src[1 : 1+w])
	length := littleEndian(src[1+w : n])
	switch b.kind {
	case kindStored:
		length = b.size
	case kindRun:
		length = 1
	}
	switch {
	case b.pivoted && b.kind <= kindRun:
		return b, invalid("pivoted without codewords")
	case w > 0 && src[w] == 0:
		return b, invalid("W is not the fewest bytes")
	case b.size > maxBlockSize:
		return b, invalid("Size over 4 MiB")
	case length > b.size:
		return b, invalid("Length over Size")
	case b.size == 0 && !b.last:
		return b, invalid("empty, but not last")
	case len(src) < n+length:
		return b, errRefTruncated
	}
	b.descriptor, b.payload = src[:n], src[n:n+length]
	return b, nil
}

func littleEndian(p []byte) (v int) {
	for i, b := range p {
		v |= int(b) << (8 * i)
	}
	return v
}

// sum returns the checksum that b should have.
func (b placedBlock) sum(shared *node) []byte {
	var covered []byte
	if b.kind == kindShared && shared != nil {
		covered = shared.fingerprint()
	}
	covered = binary.LittleEndian.AppendUint64(covered, uint64(b.offset))
	sum := crc32.ChecksumIEEE(slices.Concat(covered, b.descriptor, b.payload))
	if b.variant != version1 {
		sum += chainMultiplier * b.previous
	}
	return binary.LittleEndian.AppendUint32(nil, sum)
}

// A missingTree is the error for a block that needs the tree with this ID.
type missingTree uint16

func (id missingTree) Error() string { return fmt.Sprintf("%v: need %04x", id.Unwrap(), uint16(id)) }
func (missingTree) Unwrap() error    { return errRefWrongTree }

// treeID returns the ID at the start of a shared block's payload.
func (b refBlock) treeID() (uint16, error) {
	if len(b.payload) < 2 {
		return 0, invalid("no room for a tree ID")
	}
	return binary.LittleEndian.Uint16(b.payload), nil
}

// verify checks b's tree ID, checksum and kind. For a shared block it returns
// the one of trees that makes the checksum match.
func (b placedBlock) verify(trees []*node) (shared *node, err error) {
	candidates := []*node{nil}
	if b.kind == kindShared {
		id, err := b.treeID()
		if err != nil {
			return nil, err
		}
		candidates = slices.DeleteFunc(slices.Clone(trees), func(root *node) bool { return root.id() != id })
		if len(candidates) == 0 {
			return nil, missingTree(id)
		}
	}
	i := slices.IndexFunc(candidates, func(root *node) bool { return bytes.Equal(b.checksum, b.sum(root)) })
	if i < 0 {
		return nil, invalid("wrong checksum")
	}
	if !b.variant.defines(b.kind) {
		return nil, errRefReserved
	}
	// Decoding would find this fault too, but the descriptor alone shows it, so readers
	// that do not decode must report it.
	if slices.Contains(codedKinds, b.kind) && b.size > 8*len(b.payload) {
		return nil, invalid("more codewords than bits")
	}
	return candidates[i], nil
}

func (v variant) defines(kind int) bool {
	return kind <= kindTree || kind == kindShared || v != version1 && (kind == kindSparse || kind == kindPlanes || kind == kindFields)
}

// decode verifies b and returns its data.
func (b placedBlock) decode(trees []*node) ([]byte, error) {
	shared, err := b.verify(trees)
	if err != nil {
		return nil, err
	}
	return (&payloadDecoder{version: b.variant.version(), shared: shared}).decode(b.refBlock, 0)
}

// A payloadDecoder decodes the payload of one block, and those of its parts.
type payloadDecoder struct {
	version int
	shared  *node
	parts   []nestedPart  // the parts decoded so far, for tests to look at
	columns []columnShape // the columns decoded so far, likewise
}

// decode returns the data of a block or part that lies within depth sparse payloads.
func (d *payloadDecoder) decode(b refBlock, depth int) ([]byte, error) {
	switch b.kind {
	case kindStored:
		return b.payload, nil
	case kindRun:
		return bytes.Repeat(b.payload, b.size), nil
	case kindSparse, kindPlanes, kindFields:
		return d.layout(b, depth)
	}
	root, n, err := b.code(d.shared)
	if err != nil {
		return nil, err
	}
	r := &refBits{src: b.payload[n:], fromBottom: b.pivoted}
	data := refCodewords(r, root, b.size, b.pivoted)
	if n, err := r.finish(); err != nil || n != len(r.src) {
		return nil, invalid("codewords do not end, zero-padded, in the last byte")
	}
	return data, nil
}

// code returns the tree of b's codewords, and where they start in the payload.
func (b refBlock) code(shared *node) (root *node, n int, err error) {
	switch b.kind {
	case kindCanonical:
		root, n, err = refCanonicalHeader(b.payload, groupedCode)
	case kindTree:
		root, n, err = refTreeHeader(b.payload)
	case kindShared:
		root, n = shared, 2
	default:
		return nil, 0, invalid("this kind has no code")
	}
	switch {
	case err != nil: // A truncated header is invalid too, because the block around it is whole.
		return nil, 0, invalid(err.Error())
	case root.isLeaf():
		return nil, 0, invalid("lone symbol")
	case root.height() > 32:
		return nil, 0, invalid("codeword over 32 bits")
	}
	return root, n, nil
}

const (
	minSpacing   = 65536
	maxIntervals = 65536
	trailerLen   = 12 // the index's fields after its entries
)

// An entry describes one interval in an index.
type entry struct {
	encoded, decoded uint64
	checksum         uint32
}

// isPossible reports whether some blocks with data could have e's lengths.
func (e entry) isPossible() bool {
	return e.decoded > 0 && e.decoded <= e.encoded/minBlockLen*maxBlockSize
}

// buildIndex returns the index of a stream with the given blocks.
func buildIndex(blocks []placedBlock) []byte {
	return blocks[0].variant.sealIndex(encodeEntries(indexEntries(blocks)...))
}

func indexEntries(blocks []placedBlock) []entry {
	for spacing := minSpacing; ; spacing *= 2 {
		if entries := entriesAt(spacing, blocks); len(entries) <= maxIntervals {
			return entries
		}
	}
}

// entriesAt divides blocks into intervals for the given spacing.
func entriesAt(spacing int, blocks []placedBlock) []entry {
	entries, start := []entry{{encoded: uint64(len(indexed))}}, 0
	for _, b := range blocks {
		if b.size != 0 && b.offset/spacing != start/spacing {
			entries, start = append(entries, entry{}), b.offset
		}
		e := &entries[len(entries)-1]
		*e = entry{e.encoded + uint64(b.len()), e.decoded + uint64(b.size), b.next().previous}
	}
	return entries
}

func encodeEntries(entries ...entry) (encoded []byte) {
	for _, e := range entries {
		encoded = binary.AppendUvarint(encoded, e.encoded)
		encoded = binary.AppendUvarint(encoded, e.decoded)
		encoded = binary.LittleEndian.AppendUint32(encoded, e.checksum)
	}
	return encoded
}

// sealIndex returns entries, which may be any bytes, followed by a trailer that is right for them.
func (v variant) sealIndex(entries []byte) []byte {
	index := binary.LittleEndian.AppendUint32(bytes.Clone(entries), uint32(len(entries)))
	index = binary.LittleEndian.AppendUint32(index, crc32.ChecksumIEEE(index)+uint32(v.version()-2))
	return append(index, v...)
}

// decodeEntries is the inverse of encodeEntries. It returns nil for bytes that
// encodeEntries cannot have written.
func decodeEntries(encoded []byte) (entries []entry) {
	for r := bytes.NewReader(encoded); r.Len() > 0; {
		// Encoding the result again exposes truncated and overlong fields.
		var e entry
		e.encoded, _ = binary.ReadUvarint(r)
		e.decoded, _ = binary.ReadUvarint(r)
		_ = binary.Read(r, binary.LittleEndian, &e.checksum)
		entries = append(entries, e)
	}
	if !bytes.Equal(encodeEntries(entries...), encoded) {
		return nil
	}
	return entries
}

// An interval is an entry, and the place where the entries before it say that it starts.
type interval struct {
	entry
	start place
	first bool // The first interval includes the signature, so start.at is the stream's start.
	final bool
}

func (in interval) end() int { return in.start.at + int(in.encoded) }

// intactIndex returns the entries of the index at the end of src, and the offset at which
// they start. It reports false unless there is an index with the right CRC.
func intactIndex(src []byte) (entries []byte, at int, ok bool) {
	if len(src) < trailerLen {
		return nil, 0, false
	}
	end := len(src) - trailerLen
	length := binary.LittleEndian.Uint32(src[end:])
	if uint64(length) > uint64(end) {
		return nil, 0, false
	}
	at = end - int(length)
	v := variant(src[len(src)-len(indexed):])
	return src[at:end], at, v.hasIndex() && bytes.Equal(src[at:], v.sealIndex(src[at:end]))
}

// tailIndex returns the intervals of the index at the end of src. It returns nil
// unless that index is intact, its stream fits in src, and every entry is possible.
func tailIndex(src []byte) (intervals []interval) {
	encoded, indexAt, ok := intactIndex(src)
	if !ok {
		return nil
	}
	entries := decodeEntries(encoded)
	p := place{variant: variant(src[len(src)-len(indexed):])}
	for i, e := range entries {
		isEmptyStream := len(entries) == 1 && e.decoded == 0 && e.encoded == uint64(len(indexed)+minBlockLen)
		if e.encoded > uint64(indexAt-p.at) || !e.isPossible() && !isEmptyStream || e.decoded > uint64(math.MaxInt-p.offset) {
			return nil
		}
		intervals = append(intervals, interval{e, p, i == 0, i == len(entries)-1})
		p = place{p.variant, p.at + int(e.encoded), p.offset + int(e.decoded), e.checksum}
	}
	for i := range intervals { // So far the offsets count from the stream's start.
		intervals[i].start.at += indexAt - p.at
	}
	return intervals
}

var errRefEntry = invalid("the blocks do not match their index entry")

// decode verifies all the blocks of the interval in src, and returns their data.
// With an error it returns the error's offset in src.
func (in interval) decode(src []byte, trees []*node) (data []byte, at int, err error) {
	at, err = in.verify(src, func(b placedBlock) error {
		more, err := b.decode(trees)
		data = append(data, more...)
		return err
	})
	if err != nil {
		return nil, at, err
	}
	return data, 0, nil
}

// verify passes each block of the interval to check, and compares them with the entry.
func (in interval) verify(src []byte, check func(placedBlock) error) (at int, err error) {
	src, p := src[:in.end()], in.start
	if in.first {
		v, at, err := readSignature(src, p.at)
		if err != nil {
			return at, err
		}
		p = v.firstPlace(p.at)
	}
	blocks, end, err := splitBlocks(src, p)
	size := uint64(0)
	for _, b := range blocks {
		if err := check(b); err != nil {
			return b.at, err
		}
		size += uint64(b.size)
		endsStream := in.final && b.next().at == len(src)
		if b.variant != in.start.variant || b.last != endsStream || size > in.decoded {
			return b.at, errRefEntry
		}
	}
	if errors.Is(err, errRefInvalid) {
		return end.at, err
	}
	if end.at != len(src) || size != in.decoded || end.previous != in.checksum {
		return in.start.at, errRefEntry
	}
	return 0, nil
}
