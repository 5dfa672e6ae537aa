package huffman

import (
	"errors"
	"fmt"
	"math/bits"
	"slices"
)

// This file holds the forms that a prefix code takes in memory, and the conversions between
// them: a lengthList, a codeTable, a prefixCode and a shape, which kernel_merge.go declares. See
// "The forms of a code" in docs/design.md.

// A lengthList describes a code by its lengths alone.
type lengthList struct {
	n       int
	symbols [256]byte  // the first n are the symbols that have a codeword, ascending
	lengths [256]uint8 // the code length of each of those
}

func (l *lengthList) add(symbol byte, length uint8) {
	l.symbols[l.n], l.lengths[l.n] = symbol, length
	l.n++
}

// setLengths gives each listed symbol its length from a table indexed by symbol.
func (l *lengthList) setLengths(bySymbol *[256]uint8) {
	for i, symbol := range l.symbols[:l.n] {
		l.lengths[i] = bySymbol[symbol]
	}
}

// bySymbol returns the lengths as a table indexed by symbol.
func (l *lengthList) bySymbol() *[256]uint8 {
	var lengths [256]uint8
	for i, symbol := range l.symbols[:l.n] {
		lengths[symbol] = l.lengths[i]
	}
	return &lengths
}

// A kraftSum is the sum of 2^-length over some codewords, as a fixed-point number. It
// is the share of all bit strings that start with one of them.
type kraftSum struct {
	whole, fraction uint64
}

// kraftSumOf sums code lengths, among which a zero stands for no codeword.
func kraftSumOf(lengths []uint8) (sum kraftSum) {
	for _, length := range lengths {
		if length != 0 {
			sum = sum.plus(length)
		}
	}
	return sum
}

func (k kraftSum) plus(length uint8) kraftSum {
	fraction, carry := bits.Add64(k.fraction, 1<<((maxCodeLen-length)&63), 0)
	return kraftSum{k.whole + carry, fraction}
}

// complete reports whether every bit string starts with exactly one codeword.
func (k kraftSum) complete() bool { return k == kraftSum{whole: 1} }

// overfull reports whether no prefix code has these lengths.
func (k kraftSum) overfull() bool { return k.whole > 0 && !k.complete() }

// A codeTable describes any prefix code over the byte values by its codewords.
type codeTable struct {
	// The entries are a symbolEncoder for MSBFirst. Even those that say noEntry have the
	// first 56 bits of their codeword, so only the last eight need another place.
	entries  [256]uint64
	lastBits [256]uint8
	length   [256]uint8 // 0 for a symbol without a codeword, whose entry is unset

	n     int
	order [256]byte // the first n are the symbols that have a codeword, from left to right
}

// add enters a codeword that lies to the right of all the others.
func (t *codeTable) add(symbol byte, c Code) {
	t.entries[symbol] = serialEntry(c, MSBFirst) | c.aligned()&^0xff
	t.lastBits[symbol], t.length[symbol] = uint8(c.aligned()), uint8(c.Len)
	t.order[t.n] = symbol
	t.n++
}

func (t *codeTable) code(symbol byte) Code {
	aligned := t.entries[symbol]&^0xff | uint64(t.lastBits[symbol])
	return Code{aligned, maxCodeLen}.prefix(int(t.length[symbol]))
}

func (w *bitWriter) writeCode(c Code) { w.writeWide(c.Bits, uint(c.Len)) }

// writeCodewords appends the codeword of each symbol, which must have one. It may
// overwrite all of w's spare capacity.
func (w *bitWriter) writeCodewords(t *codeTable, symbols []byte) {
	const minKernelLen = 8 // fewer are quicker one by one
	for i := 0; i < len(symbols); i++ {
		if len(symbols)-i >= minKernelLen {
			i += writeMany(w, t.entries[:], symbols[i:])
		}
		if i < len(symbols) {
			w.writeCode(t.code(symbols[i]))
		}
	}
}

// set fills an empty table with a code over the byte values.
func (t *codeTable) set(c prefixCode) {
	for _, symbol := range c.order {
		t.add(byte(symbol), c.code(int(symbol)))
	}
}

// prefixCode returns a copy of the code in its general form.
func (t *codeTable) prefixCode() prefixCode {
	c := prefixCode{make([]uint64, len(t.length)), slices.Clone(t.length[:]), make([]uint32, t.n)}
	for i, symbol := range t.symbols() {
		c.codeword[symbol], c.order[i] = t.code(symbol).Bits, uint32(symbol)
	}
	return c
}

func (t *codeTable) symbols() []byte { return t.order[:t.n] }

func (t *codeTable) lengthList() *lengthList {
	l := new(lengthList)
	for symbol, length := range t.length {
		if length != 0 {
			l.add(byte(symbol), length)
		}
	}
	return l
}

// longest returns the length of the longest codeword.
func (t *codeTable) longest() (length int) {
	for _, symbol := range t.symbols() {
		length = max(length, int(t.length[symbol]))
	}
	return length
}

func (t *codeTable) complete() bool { return kraftSumOf(t.length[:]).complete() }

// loneCode is the codeword of the symbol in a code that has only one.
var loneCode = Code{Bits: 0, Len: 1}

// lone reports whether the code has a single symbol, whose codeword is loneCode.
func (t *codeTable) lone() bool {
	return t.n == 1 && t.code(t.order[0]) == loneCode
}

// A prefixCode describes any prefix code over an alphabet of any size. Trees and
// Codebooks are both made from one, so they share the functions of this file.
type prefixCode struct {
	codeword []uint64 // by symbol
	length   []uint8  // by symbol; 0 for one without a codeword
	order    []uint32 // the symbols that have a codeword, from left to right
}

var errNoSymbols = errors.New("huffman: a code needs at least one symbol")

func (c *prefixCode) code(symbol int) Code {
	return Code{c.codeword[symbol], int(c.length[symbol])}
}

// equal reports whether c and d give every symbol the same codeword. Their alphabets may
// differ in size.
func (c *prefixCode) equal(d *prefixCode) bool {
	return slices.EqualFunc(c.order, d.order, func(a, b uint32) bool {
		return a == b && c.code(int(a)) == d.code(int(b))
	})
}

// codeFromCounts returns the cheapest canonical code for counts that has no codeword
// longer than maxLen bits.
func codeFromCounts(counts []uint64, maxLen int) (prefixCode, error) {
	m, err := newMergedTree(counts)
	if err != nil {
		return prefixCode{}, err
	}
	n := len(m.leaves)
	if least := max(bits.Len(uint(n-1)), 1); maxLen < least {
		return prefixCode{}, fmt.Errorf("huffman: a length limit of %d is too small for %d symbols, which need %d", maxLen, n, least)
	}
	p := m.profile()
	maxLen = min(maxLen, maxCodeLen)
	if len(p) > maxLen {
		p = limitedProfile(m.weight[:n], maxLen)
	}
	lengths := make([]uint8, len(counts))
	assignLengths(lengths, m.leaves, p)
	return canonicalCode(lengths), nil
}

// codeFromLengths checks code lengths and returns their canonical code. It calls name
// to describe a symbol in an error.
func codeFromLengths(lengths []int, name func(symbol int) string) (prefixCode, error) {
	narrow := make([]uint8, len(lengths))
	for symbol, length := range lengths {
		if length < 0 || length > maxCodeLen {
			return prefixCode{}, lengthError(name(symbol), length)
		}
		narrow[symbol] = uint8(length)
	}
	switch sum := kraftSumOf(narrow); {
	case sum == kraftSum{}:
		return prefixCode{}, errNoSymbols
	case sum.overfull():
		return prefixCode{}, fmt.Errorf("huffman: %w: there are too few codewords of those lengths", errOverfull)
	}
	return canonicalCode(narrow), nil
}

// canonicalCode returns the canonical code of RFC 1951, section 3.2.2, for lengths that
// are not over-full. The result keeps the slice.
func canonicalCode(lengths []uint8) prefixCode {
	var counts, place [maxCodeLen + 1]int // by length: its symbols, and the next one's place in the order
	for _, length := range lengths {
		counts[length]++
	}
	var next [maxCodeLen + 1]uint64 // by length, the next codeword
	for length := 1; length < maxCodeLen; length++ {
		place[length+1] = place[length] + counts[length]
		next[length+1] = (next[length] + uint64(counts[length])) << 1
	}
	c := prefixCode{make([]uint64, len(lengths)), lengths, make([]uint32, len(lengths)-counts[0])}
	for symbol, length := range lengths {
		if length != 0 {
			c.codeword[symbol], c.order[place[length]] = next[length], uint32(symbol)
			next[length]++
			place[length]++
		}
	}
	return c
}

// codeFromCodewords checks that codes is a prefix code, and returns it. A zero Code
// means that the symbol has no codeword. It calls name to describe a symbol in an error.
func codeFromCodewords(codes []Code, name func(symbol int) string) (prefixCode, error) {
	c := prefixCode{codeword: make([]uint64, len(codes)), length: make([]uint8, len(codes))}
	for symbol, code := range codes {
		switch {
		case code == Code{}:
		case code.Len < 1 || code.Len > maxCodeLen:
			return prefixCode{}, lengthError(name(symbol), code.Len)
		case bits.Len64(code.Bits) > code.Len:
			return prefixCode{}, fmt.Errorf("huffman: the codeword %b of %s does not fit its length of %d", code.Bits, name(symbol), code.Len)
		}
		c.codeword[symbol], c.length[symbol] = code.Bits, uint8(code.Len)
	}
	if err := c.setOrder(name); err != nil {
		return prefixCode{}, err
	}
	return c, nil
}

// setOrder sorts c's codewords, and checks that there is one and that none is a prefix
// of another.
func (c *prefixCode) setOrder(name func(symbol int) string) error {
	keys := make([]uint64, 0, len(c.length))
	for symbol, length := range c.length {
		if length != 0 {
			c.order, keys = append(c.order, uint32(symbol)), append(keys, c.code(symbol).aligned())
		}
	}
	if len(keys) == 0 {
		return errNoSymbols
	}
	sortByKey(c.order, keys)
	// If any codeword is a prefix of another, that is so for two neighbours in this order.
	for i := 1; i < len(c.order); i++ {
		short, long := int(c.order[i-1]), int(c.order[i])
		if c.length[short] > c.length[long] {
			short, long = long, short
		}
		if a, b := c.code(short), c.code(long); a.commonLen(b) == a.Len {
			return fmt.Errorf("huffman: the codeword %v of %s is a prefix of the codeword %v of %s", a, name(short), b, name(long))
		}
	}
	return nil
}

func lengthError(symbol string, length int) error {
	return fmt.Errorf("huffman: the codeword of %s has %d bits; a codeword has 1 to 64", symbol, length)
}

// sortByKey sorts keys, and moves the symbols with them. Symbols with equal keys keep
// their order. It is a radix sort, which takes a million symbols in a fraction of the
// time that comparing them would.
func sortByKey(symbols []uint32, keys []uint64) {
	var varying uint64
	for _, key := range keys {
		varying |= key ^ keys[0]
	}
	oldSymbols, oldKeys := make([]uint32, len(keys)), make([]uint64, len(keys))
	for shift := bits.TrailingZeros64(varying); shift < bits.Len64(varying); shift += 8 {
		copy(oldSymbols, symbols)
		copy(oldKeys, keys)
		var next [256 + 1]int
		for _, key := range oldKeys {
			next[key>>shift&255+1]++
		}
		for digit := range 256 {
			next[digit+1] += next[digit]
		}
		for i, key := range oldKeys {
			place := &next[key>>shift&255]
			symbols[*place], keys[*place] = oldSymbols[i], key
			*place++
		}
	}
}

// A subtree names a node of a shape, which is a fork or the root of a flat subtree. The zero
// value is the whole tree.
type subtree struct {
	leftmost uint8 // the index of its first flat subtree
	depth    uint8
}

func (s *shape) isFlat(n subtree) bool { return s.flats[n.leftmost].depth == n.depth }
func (s *shape) isLeaf(n subtree) bool { return s.isFlat(n) && s.flats[n.leftmost].height == 0 }

// firstRank returns the rank of n's leftmost leaf.
func (s *shape) firstRank(n subtree) uint8 { return s.flats[n.leftmost].first }

// children returns the two sides of a fork.
func (s *shape) children(fork subtree) (left, right subtree) {
	left = subtree{fork.leftmost, fork.depth + 1}
	return left, subtree{s.after(left), left.depth}
}

// after returns the index of the first flat subtree to the right of n. One that lies d levels
// below n makes up 2^-d of it, so n ends where those shares add up to one.
func (s *shape) after(n subtree) uint8 {
	const whole = 1 << 63
	i := n.leftmost
	for rest := uint64(whole); rest != 0; i++ {
		rest -= whole >> ((s.flats[i].depth - n.depth) & 63)
	}
	return i
}

func (s *shape) reset() { s.n, s.leaves, s.height = 0, 0, 0 }

// add puts a flat subtree to the right of all the others. Its symbols must be in place.
func (s *shape) add(depth, height uint8) {
	s.flats[uint8(s.n)] = flatSubtree{depth, height, uint8(s.leaves)}
	s.n, s.leaves, s.height = s.n+1, s.leaves+1<<(height&15), max(s.height, depth+height)
}

// setCodewords makes s the shape of a complete code.
func (s *shape) setCodewords(table *codeTable) {
	var b shapeBuilder
	b.start(s)
	for _, symbol := range table.symbols() {
		b.pushLeaf(symbol)
		for range table.code(symbol).closes() {
			b.join()
		}
	}
	b.finish()
}

// closes returns how many inner nodes have c as their last leaf. There is one for each right
// turn that c ends in.
func (c Code) closes() int { return bits.TrailingZeros64(^c.Bits) }

// A shapeBuilder makes a shape from the nodes of a tree in post-order, with a stack of subtrees.
type shapeBuilder struct {
	*shape
	stacked int
	stack   [256]uint8 // for each subtree, the index of its first flat one
	deeper  [257]uint8 // for each flat subtree, its depth less that of the one before, modulo 256
}

func (b *shapeBuilder) start(s *shape) {
	b.shape = s
	s.reset()
}

func (b *shapeBuilder) pushLeaf(symbol byte) {
	b.stack[b.stacked], b.symbols[b.leaves] = uint8(b.n), symbol
	b.stacked++
	b.add(0, 0)
}

// join replaces the top two subtrees with their parent.
func (b *shapeBuilder) join() {
	b.stacked--
	left := b.stack[b.stacked-1]
	if int(left)+2 == b.n && b.flats[left].height == b.flats[left+1].height {
		b.flats[left].height++ // two flat subtrees of one height make a larger one
		b.n--
		return
	}
	b.deeper[left]++
	b.deeper[b.n]--
}

// finish works out the depths, once only the root is on the stack.
func (b *shapeBuilder) finish() {
	depth := uint8(0)
	for i := range b.flats[:b.n] {
		depth += b.deeper[i]
		b.flats[i].depth, b.height = depth, max(b.height, depth+b.flats[i].height)
	}
}

// setGrouped makes s the grouped code for the lengths of a complete code, which are at
// most 32 bits.
//
// Any code with these lengths costs the same, so this one is arranged to have large
// flat subtrees, which are quick to pivot. The symbols of each length are cut into
// groups whose sizes are powers of two, 11 as 8+2+1, and each group becomes one flat
// subtree. The groups are then placed as a canonical code places its leaves,
// shallowest first.
func (s *shape) setGrouped(l *lengthList) {
	var sorted lengthOrder
	longest := sortByLength(&sorted, &l.symbols, &l.lengths, l.n)

	var heights [maxStreamCodeLen + 1]uint16 // by depth, with bit h set if a group of height h is there
	for length := 1; length <= longest; length++ {
		for rest := sorted.start[length+1] - sorted.start[length]; rest != 0; rest &= rest - 1 {
			heights[length-bits.TrailingZeros16(rest)] |= rest & -rest
		}
	}

	s.reset()
	for depth, rest := range heights[:longest+1] {
		for ; rest != 0; rest &= rest - 1 {
			height, size := bits.TrailingZeros16(rest), rest&-rest
			next := &sorted.start[depth+height]
			for i := 0; i < int(size); i += 16 { // copying 16 bytes at a time avoids a call to memmove
				*(*[16]byte)(s.symbols[uint8(s.leaves+i):]) = [16]byte(sorted.symbols[uint8(int(*next)+i):])
			}
			s.add(uint8(depth), uint8(height))
			*next += size
		}
	}
}

// assignCodewords sets table to the code that s describes, which has at least two symbols.
func (s *shape) assignCodewords(table *codeTable) {
	table.n, table.length = 0, [256]uint8{}
	next := uint64(0) // the next codeword, at the top of the word
	for _, f := range s.flats[:s.n] {
		length := int(f.depth + f.height)
		unused := (maxCodeLen - length) & 63
		for _, symbol := range s.symbols[f.first:][:1<<f.height] {
			table.add(symbol, Code{next >> unused, length})
			next += 1 << unused
		}
	}
}

// A ranking maps each symbol of a shape to its rank.
type ranking struct {
	rank  [256]byte
	limit int // one more than the largest symbol
}

func (r *ranking) set(s *shape) {
	largest := 0
	for rank, symbol := range s.symbols[:s.leaves] {
		r.rank[symbol] = byte(rank)
		largest = max(largest, int(symbol))
	}
	r.limit = largest + 1
}
