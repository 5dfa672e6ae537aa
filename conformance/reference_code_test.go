package conformance

// This file holds the reference decoder's codes: trees, which the forger uses too, the
// headers that describe them, codewords in both orders, and dictionaries. A codeword is a
// string of '0' and '1'.

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"hash/crc32"
	"hash/fnv"
	"maps"
	"math/big"
	"slices"
	"strings"
)

// A node is a leaf or has two children. A tree that is one leaf is a lone symbol.
type node struct {
	child  [2]*node
	symbol byte
}

func leaf(symbol byte) *node        { return &node{symbol: symbol} }
func inner(left, right *node) *node { return &node{child: [2]*node{left, right}} }

func (n *node) isLeaf() bool { return n.child[0] == nil }

func (n *node) height() int {
	if n.isLeaf() {
		return 0
	}
	return 1 + max(n.child[0].height(), n.child[1].height())
}

// isFlat reports whether all leaves are equally far below n.
func (n *node) isFlat() bool {
	return n.isLeaf() || n.child[0].isFlat() && n.child[1].isFlat() && n.child[0].height() == n.child[1].height()
}

// symbols lists the leaves under n from the left.
func (n *node) symbols() []byte {
	if n.isLeaf() {
		return []byte{n.symbol}
	}
	return append(n.child[0].symbols(), n.child[1].symbols()...)
}

// codewords returns the code of the tree whose root is n.
func (n *node) codewords() map[byte]string {
	if n.isLeaf() {
		return map[byte]string{n.symbol: "0"}
	}
	codewords := map[byte]string{}
	var walk func(n *node, path string)
	walk = func(n *node, path string) {
		if n.isLeaf() {
			codewords[n.symbol] = path
			return
		}
		walk(n.child[0], path+"0")
		walk(n.child[1], path+"1")
	}
	walk(n, "")
	return codewords
}

func (n *node) lengths() map[byte]int {
	lengths := map[byte]int{}
	for symbol, codeword := range n.codewords() {
		lengths[symbol] = len(codeword)
	}
	return lengths
}

// treeOfCodewords is the inverse of node.codewords.
func treeOfCodewords(codewords map[byte]string) *node {
	var sides [2]map[byte]string
	for symbol, codeword := range codewords {
		if len(codewords) == 1 {
			return leaf(symbol)
		}
		side := codeword[0] - '0'
		if sides[side] == nil {
			sides[side] = map[byte]string{}
		}
		sides[side][symbol] = codeword[1:]
	}
	return inner(treeOfCodewords(sides[0]), treeOfCodewords(sides[1]))
}

// A group is 2^h symbols whose codewords share a prefix of depth bits.
type group struct {
	depth, h int
	symbols  []byte
}

// canonicalCode is the code of RFC 1951: codewords count upward by length, then by symbol.
func canonicalCode(lengths map[byte]int) map[byte]string {
	var groups []group
	for _, symbol := range slices.Sorted(maps.Keys(lengths)) {
		groups = append(groups, group{depth: lengths[symbol], symbols: []byte{symbol}})
	}
	return assignCodewords(groups)
}

// groupedCode is the code that lengths stand for in a block.
func groupedCode(lengths map[byte]int) map[byte]string {
	byLength := map[int][]byte{}
	for _, symbol := range slices.Sorted(maps.Keys(lengths)) {
		byLength[lengths[symbol]] = append(byLength[lengths[symbol]], symbol)
	}
	var groups []group
	for length, symbols := range byLength {
		for h := 8; h >= 0; h-- {
			if len(symbols) >= 1<<h {
				groups = append(groups, group{length - h, h, symbols[:1<<h]})
				symbols = symbols[1<<h:]
			}
		}
	}
	return assignCodewords(groups)
}

func assignCodewords(groups []group) map[byte]string {
	slices.SortStableFunc(groups, func(a, b group) int { return cmp.Or(a.depth-b.depth, a.h-b.h) })
	codewords := map[byte]string{}
	var prefix uint64
	for g, group := range groups {
		if g > 0 {
			prefix = (prefix + 1) << (group.depth - groups[g-1].depth)
		}
		for i, symbol := range group.symbols {
			codewords[symbol] = digits(prefix, group.depth) + digits(uint64(i), group.h)
		}
	}
	return codewords
}

// digits returns the low n bits of v, highest first.
func digits(v uint64, n int) string {
	out := make([]byte, n)
	for i := range out {
		out[i] = '0' + byte(v>>(n-1-i)&1)
	}
	return string(out)
}

// packBits fills bytes from the top with the digits of fields, and pads with
// zeros. Spaces are ignored.
func packBits(fields ...string) []byte {
	bits := strings.ReplaceAll(strings.Join(fields, ""), " ", "")
	packed := make([]byte, (len(bits)+7)/8)
	for i := range len(bits) {
		packed[i/8] |= (bits[i] - '0') << (7 - i%8)
	}
	return packed
}

// header returns the bits of n's tree header.
func (n *node) header() string {
	return digits(uint64(len(n.symbols())-1), 8) + n.postOrder()
}

func (n *node) postOrder() string {
	if n.isLeaf() {
		return "1" + digits(uint64(n.symbol), 8)
	}
	return n.child[0].postOrder() + n.child[1].postOrder() + "0"
}

func (n *node) fingerprint() []byte { return append([]byte{formTree}, packBits(n.header())...) }

func (n *node) id() uint16 {
	h := fnv.New32a()
	h.Write(n.fingerprint())
	return uint16(h.Sum32()>>16 ^ h.Sum32())
}

// refBits reads bits. Past the end of src it returns ones, so that loops over
// zeros end, and ranOut then reports true.
type refBits struct {
	src        []byte
	pos        int
	fromBottom bool
}

func (r *refBits) ranOut() bool { return r.pos > 8*len(r.src) }

func (r *refBits) bit() int {
	i, shift := r.pos/8, 7-r.pos%8
	if r.fromBottom {
		shift = r.pos % 8
	}
	if r.pos++; r.ranOut() {
		return 1
	}
	return int(r.src[i] >> shift & 1)
}

func (r *refBits) number(bits int) (v int) {
	for i := range bits {
		if r.fromBottom {
			v |= r.bit() << i
		} else {
			v = v<<1 | r.bit()
		}
	}
	return v
}

// zeros reads up to and including the next 1 bit, and returns the number of 0 bits.
func (r *refBits) zeros() (n int) {
	for r.bit() == 0 {
		n++
	}
	return n
}

func (r *refBits) gamma() int {
	n := min(r.zeros(), 16) // The limit prevents overflow, and is far beyond any valid run.
	return 1<<n | r.number(n)
}

func (r *refBits) rice(k int) int {
	high := r.zeros()
	return high<<k | r.number(k)
}

// refuse returns the error for a violation. If r has run out, the bits that broke the rule
// came from past the end of src, so it reports truncation instead.
func (r *refBits) refuse(why string) error {
	if r.ranOut() {
		return errRefTruncated
	}
	return invalid(why)
}

// finish skips the padding and returns the number of bytes read.
func (r *refBits) finish() (int, error) {
	if r.number(-r.pos&7) != 0 || r.ranOut() {
		return 0, r.refuse("padding is not zero")
	}
	return r.pos / 8, nil
}

// These are the first bytes of a serialised tree.
const (
	formCanonical = 0xF8
	formTree      = 0xF9
)

// refParseTree decodes the serialised tree at the start of src, and returns its length.
func refParseTree(src []byte) (root *node, n int, err error) {
	switch {
	case len(src) == 0:
		return nil, 0, errRefTruncated
	case src[0] == formCanonical:
		root, n, err = refCanonicalHeader(src[1:], canonicalCode)
	case src[0] == formTree:
		root, n, err = refTreeHeader(src[1:])
	case src[0] > formTree:
		return nil, 0, errRefReserved
	default:
		return nil, 0, errRefForeign
	}
	return root, 1 + n, err
}

// refCanonicalHeader reads the code lengths at the start of src. It returns the
// tree of the codewords that code assigns to them, and the header's length.
func refCanonicalHeader(src []byte, code func(map[byte]int) map[byte]string) (*node, int, error) {
	r := &refBits{src: src}
	k := r.number(2)
	lengths := map[byte]int{}
	sum, one := new(big.Rat), big.NewRat(1, 1)
	a, b := 6, 6
	for value := -1; value < 256 && sum.Cmp(one) < 0; { // Starting at -1 undoes the 1 added to the first run.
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
	return treeOfCodewords(code(lengths)), n, nil
}

func refTreeHeader(src []byte) (*node, int, error) {
	r := &refBits{src: src}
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
		return nil, 0, r.refuse("codeword over 64 bits")
	}
	n, err := r.finish()
	return stack[0], n, err
}

// segmentLength is the most symbols that are pivoted together.
const segmentLength = 65536

// refCodewords decodes size symbols, or stops soon after r runs out.
func refCodewords(r *refBits, root *node, size int, pivoted bool) (data []byte) {
	for len(data) < size && !r.ranOut() {
		if pivoted {
			data = append(data, refPivoted(r, root, min(segmentLength, size-len(data)))...)
		} else {
			data = append(data, refSerial(r, root))
		}
	}
	return data
}

func refSerial(r *refBits, n *node) byte {
	for !n.isLeaf() {
		n = n.child[r.bit()]
	}
	return n.symbol
}

// refPivoted undoes the page's write(node, symbols) for count symbols.
func refPivoted(r *refBits, n *node, count int) []byte {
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
		from[side] = refPivoted(r, child, counts[side])
	}
	for i, side := range sides {
		symbols[i], from[side] = from[side][0], from[side][1:]
	}
	return symbols
}

// A refDictionary is a dictionary as docs/format.md describes it.
type refDictionary struct {
	codewords map[string]string // by phrase
	phrases   map[string]string // by codeword
}

// refParseDictionary decodes src, which must be one serialised dictionary.
func refParseDictionary(src []byte) (*refDictionary, error) {
	switch {
	case len(src) > 0 && src[0] != 0xF5:
		return nil, errRefForeign
	case len(src) > 1 && src[1] != 0:
		return nil, errRefReserved
	case len(src) < 4:
		return nil, errRefTruncated
	}
	switch length := int(src[2]) + int(src[3])<<8; {
	case length < 8 || length > 64000 || length < len(src):
		return nil, invalid("wrong length")
	case length > len(src):
		return nil, errRefTruncated
	}
	body, checksum := src[:len(src)-4], src[len(src)-4:]
	if crc32.ChecksumIEEE(body) != binary.LittleEndian.Uint32(checksum) {
		return nil, invalid("wrong checksum")
	}
	lengths, rest := refPhraseLengths(body[4:])
	if len(lengths) < 256 || slices.Min(lengths) < 1 || slices.Max(lengths) > 14 {
		return nil, invalid("bad codebook")
	}

	var phrases []string
	for b := range 256 {
		phrases = append(phrases, string([]byte{byte(b)}))
	}
	for previous := ""; len(rest) > 0; {
		n := int(rest[0])
		if n < 2 || n > 32 || 1+n > len(rest) || string(rest[1:1+n]) <= previous {
			return nil, invalid("bad phrase")
		}
		previous, rest = string(rest[1:1+n]), rest[1+n:]
		phrases = append(phrases, previous)
	}
	if len(phrases) != len(lengths) {
		return nil, invalid("wrong number of phrases")
	}

	d, next := &refDictionary{map[string]string{}, map[string]string{}}, uint64(0)
	for length := 1; length <= 14; length++ {
		next *= 2
		for symbol, phrase := range phrases {
			if lengths[symbol] == length {
				codeword := digits(next, length)
				d.codewords[phrase], d.phrases[codeword] = codeword, phrase
				next++
			}
		}
	}
	if next != 1<<14 {
		return nil, invalid("over-full or incomplete")
	}
	return d, nil
}

// refPhraseLengths reads a serialised codebook of form 0 with at most 4,096 symbols, and returns
// its lengths and what follows it. For anything else it returns no lengths.
func refPhraseLengths(src []byte) (lengths []int, rest []byte) {
	src, ok := bytes.CutPrefix(src, []byte{0xF6, 0})
	if !ok {
		return nil, nil
	}
	root, headerLen, err := refCanonicalHeader(src, canonicalCode)
	if err != nil {
		return nil, nil
	}
	r := &refBits{src: src, pos: 8 * headerLen}
	n := r.number(20) + 1
	for last := 0; len(lengths) < n && n <= 4096; {
		if root.isLeaf() && r.bit() != 0 {
			return nil, nil
		}
		token := root
		for !token.isLeaf() {
			token = token.child[r.bit()]
		}
		count := 1
		switch k := int(token.symbol) - 65; {
		case k < 0:
			last = int(token.symbol)
		case k < 20:
			count = 1<<k + r.number(k)
		default:
			return nil, nil
		}
		lengths = append(lengths, slices.Repeat([]int{last}, count)...)
	}
	end, err := r.finish()
	if err != nil || len(lengths) != n {
		return nil, nil
	}
	return lengths, src[end:]
}

func (d *refDictionary) encode(src []byte) []byte {
	var bits strings.Builder
	for len(src) > 0 {
		n := min(len(src), 32)
		for d.codewords[string(src[:n])] == "" {
			n--
		}
		bits.WriteString(d.codewords[string(src[:n])])
		src = src[n:]
	}
	return packBits(bits.String(), strings.Repeat("1", -bits.Len()&7))
}

// decode returns the phrases of all whole codewords, also with an error.
func (d *refDictionary) decode(src []byte) (data []byte, err error) {
	r, bits := &refBits{src: src}, ""
	for range 8 * len(src) {
		bits += digits(uint64(r.bit()), 1)
		if phrase, ok := d.phrases[bits]; ok {
			data, bits = append(data, phrase...), ""
		}
	}
	if len(bits) > 7 || strings.Contains(bits, "0") {
		return data, invalid("bad padding")
	}
	return data, nil
}
