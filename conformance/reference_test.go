package conformance

// The reference decoder is written from docs/format.md and shares no code with
// the library. It is meant to be obviously right, so it reads one bit at a time
// and makes its checks in the order that the page gives.

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"
)

const (
	signature     = "\xF7\x48\x01"
	maxBlockSize  = 4 << 20
	segmentLength = 65536

	kindStored    = 0
	kindRun       = 1
	kindCanonical = 2
	kindTree      = 3
	kindShared    = 12

	formCanonical = 0xF8
	formTree      = 0xF9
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

// refDecode decodes the stream at the start of src, and returns its data and
// its length. With an error it returns the data of the blocks before the bad one.
func refDecode(src []byte, shared *node) (data []byte, n int, err error) {
	for i := range len(signature) {
		switch {
		case i == len(src):
			return nil, 0, errRefTruncated
		case src[i] != signature[i] && i < 2:
			return nil, 0, errRefForeign
		case src[i] != signature[i]:
			return nil, 0, errRefReserved
		}
	}
	for n = len(signature); ; {
		b, err := refSplit(src[n:])
		if err != nil {
			return data, n, err
		}
		more, err := b.decode(len(data), shared)
		if err != nil {
			return data, n, err
		}
		data, n = append(data, more...), n+b.len()
		if b.last {
			return data, n, nil
		}
	}
}

// A refBlock is a block divided into its fields.
type refBlock struct {
	last, pivoted                 bool
	kind, size                    int
	descriptor, payload, checksum []byte
}

func (b refBlock) len() int { return len(b.descriptor) + len(b.payload) + len(b.checksum) }

// refSplit finds the fields of the block at the start of src, and checks its descriptor.
func refSplit(src []byte) (b refBlock, err error) {
	if len(src) == 0 {
		return b, errRefTruncated
	}
	tag := int(src[0])
	b = refBlock{last: tag>>7 == 1, pivoted: tag>>6&1 == 1, kind: tag & 15}
	w := tag >> 4 & 3
	descriptor := 1 + w
	if b.kind > kindRun {
		descriptor += w
	}
	if len(src) < max(descriptor, 5) { // No block is shorter than a tag and a checksum.
		return b, errRefTruncated
	}
	b.size = littleEndian(src[1 : 1+w])
	length := littleEndian(src[1+w : descriptor])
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
	case len(src) < descriptor+length+4:
		return b, errRefTruncated
	}
	b.descriptor, b.payload, b.checksum = src[:descriptor], src[descriptor:descriptor+length], src[descriptor+length:descriptor+length+4]
	return b, nil
}

func littleEndian(p []byte) (v int) {
	for i, b := range p {
		v |= int(b) << (8 * i)
	}
	return v
}

// sum returns the checksum that b should have if its data starts at offset.
func (b refBlock) sum(offset int, shared *node) []byte {
	var covered []byte
	if b.kind == kindShared && shared != nil {
		covered = shared.fingerprint()
	}
	covered = binary.LittleEndian.AppendUint64(covered, uint64(offset))
	covered = slices.Concat(covered, b.descriptor, b.payload)
	return binary.LittleEndian.AppendUint32(nil, crc32.ChecksumIEEE(covered))
}

func (b refBlock) decode(offset int, shared *node) ([]byte, error) {
	if b.kind == kindShared {
		if len(b.payload) < 2 {
			return nil, invalid("no room for a tree ID")
		}
		if shared == nil || shared.id() != binary.LittleEndian.Uint16(b.payload) {
			return nil, errRefWrongTree
		}
	}
	if !bytes.Equal(b.checksum, b.sum(offset, shared)) {
		return nil, invalid("wrong checksum")
	}
	switch b.kind {
	case kindStored:
		return b.payload, nil
	case kindRun:
		return bytes.Repeat(b.payload, b.size), nil
	}
	root, n, err := b.code(shared)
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
		return nil, 0, errRefReserved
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
