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
	"math/big"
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

// plainParseTree decodes the serialised tree at the start of src, and returns its length.
func plainParseTree(src []byte) (root *node, n int, err error) {
	switch {
	case len(src) == 0:
		return nil, 0, errPlainCut
	case src[0] == formCanonical:
		root, n, err = plainCanonicalHeader(src[1:], canonicalCode)
	case src[0] == formTree:
		root, n, err = plainTreeHeader(src[1:])
	case src[0] > formTree:
		return nil, 0, errPlainReserved
	default:
		return nil, 0, errPlainForeign
	}
	return root, 1 + n, err
}

// plainBits reads bits. Past the end it gives ones, which end every kind of
// number, and remembers that it ran out.
type plainBits struct {
	src        []byte
	pos        int
	fromBottom bool
}

func (r *plainBits) ranOut() bool { return r.pos > 8*len(r.src) }

func (r *plainBits) bit() int {
	i, shift := r.pos/8, 7-r.pos%8
	if r.fromBottom {
		shift = r.pos % 8
	}
	if r.pos++; r.ranOut() {
		return 1
	}
	return int(r.src[i] >> shift & 1)
}

func (r *plainBits) number(bits int) (v int) {
	for i := range bits {
		if r.fromBottom {
			v |= r.bit() << i
		} else {
			v = v<<1 | r.bit()
		}
	}
	return v
}

// zeros counts the zeros before the next one, and skips that too.
func (r *plainBits) zeros() (n int) {
	for r.bit() == 0 {
		n++
	}
	return n
}

func (r *plainBits) gamma() int {
	n := min(r.zeros(), 16) // Far beyond any legal run, yet short of overflow.
	return 1<<n | r.number(n)
}

func (r *plainBits) rice(k int) int {
	high := r.zeros()
	return high<<k | r.number(k)
}

// refuse blames the end of the input if it was passed, and why otherwise.
func (r *plainBits) refuse(why string) error {
	if r.ranOut() {
		return errPlainCut
	}
	return invalid(why)
}

// finish skips the padding and returns the number of bytes read.
func (r *plainBits) finish() (int, error) {
	if r.number(-r.pos&7) != 0 || r.ranOut() {
		return 0, r.refuse("padding is not zero")
	}
	return r.pos / 8, nil
}

// plainCanonicalHeader reads lengths, and returns the tree of the words that code gives them.
func plainCanonicalHeader(src []byte, code func(map[byte]int) map[byte]string) (*node, int, error) {
	r := &plainBits{src: src}
	k := r.number(2)
	lengths := map[byte]int{}
	sum, one := new(big.Rat), big.NewRat(1, 1)
	a, b := 6, 6
	for value := -1; value < 256 && sum.Cmp(one) < 0; { // From -1, as the first run is one too high.
		if value += r.gamma(); value == 256 {
			break
		}
		end := value + r.gamma()
		if end > 256 {
			return nil, 0, r.refuse("run beyond value 255")
		}
		for ; value < end; value++ {
			u, guess := r.rice(k), (a+b+1)>>1
			length := guess + u/2
			if u%2 == 1 {
				length = guess - (u+1)/2
			}
			if length < 1 || length > 64 {
				return nil, 0, r.refuse("length out of range")
			}
			lengths[byte(value)] = length
			sum.Add(sum, new(big.Rat).SetFrac(big.NewInt(1), new(big.Int).Lsh(big.NewInt(1), uint(length))))
			a, b = b, length
		}
	}
	lone := len(lengths) == 1 && b == 1
	if sum.Cmp(one) != 0 && !lone {
		return nil, 0, r.refuse("over-full or incomplete")
	}
	n, err := r.finish()
	if err != nil {
		return nil, 0, err
	}
	return treeOfWords(code(lengths)), n, nil
}

func plainTreeHeader(src []byte) (*node, int, error) {
	r := &plainBits{src: src}
	leaves := r.number(8) + 1
	var stack []*node
	var seen [256]bool
	for range 2*leaves - 1 {
		if r.bit() == 1 {
			symbol := byte(r.number(8))
			if seen[symbol] {
				return nil, 0, r.refuse("symbol appears twice")
			}
			seen[symbol] = true
			stack = append(stack, leaf(symbol))
			continue
		}
		if len(stack) < 2 {
			return nil, 0, r.refuse("inner node without two entries")
		}
		top := len(stack) - 2
		stack = append(stack[:top], inner(stack[top], stack[top+1]))
	}
	if len(stack) != 1 {
		return nil, 0, r.refuse("entries remain")
	}
	if stack[0].height() > 64 {
		return nil, 0, r.refuse("word over 64 bits")
	}
	n, err := r.finish()
	return stack[0], n, err
}

// plainWords decodes size symbols, or stops soon after r runs out.
func plainWords(r *plainBits, root *node, size int, pivoted bool) (data []byte) {
	for len(data) < size && !r.ranOut() {
		if pivoted {
			data = append(data, plainPivoted(r, root, min(segmentLength, size-len(data)))...)
		} else {
			data = append(data, plainSerial(r, root))
		}
	}
	return data
}

func plainSerial(r *plainBits, n *node) byte {
	for !n.isLeaf() {
		n = n.child[r.bit()]
	}
	return n.symbol
}

// plainPivoted undoes the page's write(node, symbols) for count symbols.
func plainPivoted(r *plainBits, n *node, count int) []byte {
	symbols := make([]byte, count)
	if n.isFlat() {
		leaves, h := n.symbols(), n.height()
		for i := range symbols {
			symbols[i] = leaves[r.number(h)]
		}
		return symbols
	}
	sides := make([]int, count)
	var counts [2]int
	for i := range sides {
		sides[i] = r.bit()
		counts[sides[i]]++
	}
	var from [2][]byte
	for side, child := range n.child {
		from[side] = plainPivoted(r, child, counts[side])
	}
	for i, side := range sides {
		symbols[i], from[side] = from[side][0], from[side][1:]
	}
	return symbols
}
