package conformance

// This file is a second decoder, written from docs/format.md and sharing no
// code with the library. It is meant to be obviously right, so it reads one
// bit at a time and follows the page's own order.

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

// The plain decoder's reasons to refuse.
var (
	errPlainForeign   = errors.New("plain: not this format")
	errPlainReserved  = errors.New("plain: reserved")
	errPlainCut       = errors.New("plain: cut short")
	errPlainInvalid   = errors.New("plain: invalid")
	errPlainWrongTree = errors.New("plain: wrong shared tree")
)

func invalid(why string) error { return fmt.Errorf("%w: %s", errPlainInvalid, why) }

// plainDecode decodes the stream at the start of src, and returns its data and
// its length. With an error it returns the data of the blocks before the bad one.
func plainDecode(src []byte, shared *node) (data []byte, n int, err error) {
	for i := range len(signature) {
		switch {
		case i == len(src):
			return nil, 0, errPlainCut
		case src[i] != signature[i] && i < 2:
			return nil, 0, errPlainForeign
		case src[i] != signature[i]:
			return nil, 0, errPlainReserved
		}
	}
	for n = len(signature); ; {
		b, err := plainSplit(src[n:])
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

// A plainBlock is a block cut into its fields.
type plainBlock struct {
	last, pivoted           bool
	kind, size              int
	head, payload, checksum []byte
}

func (b plainBlock) len() int { return len(b.head) + len(b.payload) + len(b.checksum) }

// plainSplit finds the fields of the block at the start of src, and checks its head.
func plainSplit(src []byte) (b plainBlock, err error) {
	if len(src) == 0 {
		return b, errPlainCut
	}
	tag := int(src[0])
	b = plainBlock{last: tag>>7 == 1, pivoted: tag>>6&1 == 1, kind: tag & 15}
	w := tag >> 4 & 3
	head := 1 + w
	if b.kind > kindRun {
		head += w
	}
	if len(src) < max(head, 5) { // No block is shorter than a tag and a checksum.
		return b, errPlainCut
	}
	b.size = littleEndian(src[1 : 1+w])
	length := littleEndian(src[1+w : head])
	switch b.kind {
	case kindStored:
		length = b.size
	case kindRun:
		length = 1
	}
	switch {
	case b.pivoted && b.kind <= kindRun:
		return b, invalid("pivoted without words")
	case w > 0 && src[w] == 0:
		return b, invalid("W is not the fewest bytes")
	case b.size > maxBlockSize:
		return b, invalid("Size over 4 MiB")
	case length > b.size:
		return b, invalid("Length over Size")
	case b.size == 0 && !b.last:
		return b, invalid("empty, but not last")
	case len(src) < head+length+4:
		return b, errPlainCut
	}
	b.head, b.payload, b.checksum = src[:head], src[head:head+length], src[head+length:head+length+4]
	return b, nil
}

func littleEndian(p []byte) (v int) {
	for i, b := range p {
		v |= int(b) << (8 * i)
	}
	return v
}

// sum returns the checksum that b should have with its data at offset.
func (b plainBlock) sum(offset int, shared *node) []byte {
	var covered []byte
	if b.kind == kindShared && shared != nil {
		covered = shared.fingerprint()
	}
	covered = binary.LittleEndian.AppendUint64(covered, uint64(offset))
	covered = slices.Concat(covered, b.head, b.payload)
	return binary.LittleEndian.AppendUint32(nil, crc32.ChecksumIEEE(covered))
}

func (b plainBlock) decode(offset int, shared *node) ([]byte, error) {
	if b.kind == kindShared {
		if len(b.payload) < 2 {
			return nil, invalid("no room for a tree ID")
		}
		if shared == nil || shared.id() != binary.LittleEndian.Uint16(b.payload) {
			return nil, errPlainWrongTree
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
	r := &plainBits{src: b.payload[n:], fromBottom: b.pivoted}
	data := plainWords(r, root, b.size, b.pivoted)
	if n, err := r.finish(); err != nil || n != len(r.src) {
		return nil, invalid("words do not end, zero-padded, in the last byte")
	}
	return data, nil
}

// code returns the tree of b's words, and where they start in the payload.
func (b plainBlock) code(shared *node) (root *node, n int, err error) {
	switch b.kind {
	case kindCanonical:
		root, n, err = plainCanonicalHeader(b.payload, groupedCode)
	case kindTree:
		root, n, err = plainTreeHeader(b.payload)
	case kindShared:
		root, n = shared, 2
	default:
		return nil, 0, errPlainReserved
	}
	switch {
	case err != nil: // Even a header that runs out: the block itself is whole.
		return nil, 0, invalid(err.Error())
	case root.isLeaf():
		return nil, 0, invalid("lone symbol")
	case root.height() > 32:
		return nil, 0, invalid("word over 32 bits")
	}
	return root, n, nil
}
