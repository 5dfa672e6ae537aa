package conformance

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"slices"
)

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
	// Decoding would find this too, but it needs only the descriptor.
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
	return (&payloadDecoder{shared: shared}).decode(b.refBlock, 0)
}

// A payloadDecoder decodes the payload of one block, and those of its parts.
type payloadDecoder struct {
	shared  *node
	parts   []nestedPart  // the parts that it has met, for tests to look at
	columns []columnShape // and the columns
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
