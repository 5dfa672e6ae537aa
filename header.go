package huffman

import (
	"fmt"
	"math"
)

// This file writes and reads the two headers that describe a code: the tree header, and then
// the canonical header.

// A Header is a way to write a code down as bytes.
type Header int

const (
	// HeaderCanonical stores only the length of each codeword. That takes about
	// 45 bytes for text. It is the default.
	HeaderCanonical Header = iota

	// HeaderTree stores the tree itself, in post-order, at 10 bits a symbol.
	HeaderTree
)

func (h Header) check() error {
	if h != HeaderCanonical && h != HeaderTree {
		return fmt.Errorf("huffman: unknown header form %d", int(h))
	}
	return nil
}

// lengthViolation returns the rule that a refused code length breaks.
func lengthViolation(length int) violation {
	if length < 1 || length > maxCodeLen {
		return errBadLength
	}
	return errTooDeep
}

// endHeader finishes reading a header of either form, and returns its size in bytes.
// Truncation takes precedence over err, which may come from the zeros that r reads
// past the end. See "Headers" in docs/format.md.
func endHeader(r *bitReader, err error) (int, error) {
	if r.overran() {
		return 0, errHeaderTruncated
	}
	if err != nil {
		return 0, err
	}
	padding := r.readPadding()
	if padding != 0 {
		return 0, errPadding
	}
	return int(r.pos >> 3), nil
}

// headerError is the error for a violation in a serialised code of the given size, whose
// header starts at the offset start.
func headerError(err error, start, size int) error {
	if err == errHeaderTruncated {
		return errorAt(errTruncated, int64(size), err.Error())
	}
	return errorAt(ErrCorrupt, int64(start), err.Error())
}

// The tree header is the number of leaves less one, then the nodes in post-order:
// a one and the symbol for a leaf, a zero for an inner node. The checks below are
// those of "Tree header" in docs/format.md.

// appendTreeHeader appends the tree header of a complete code or a lone symbol.
func appendTreeHeader(dst []byte, table *codeTable) []byte {
	w := bitWriter{buf: dst}
	w.write(uint64(table.n-1), 8)
	for _, symbol := range table.symbols() {
		w.write(1<<8|uint64(symbol), 9)
		w.writeWide(0, uint(table.code(symbol).closes()))
	}
	return w.finish()
}

// parseTreeHeader reads a tree header into s and returns its size in bytes. It accepts
// codewords of up to maxLen bits.
func parseTreeHeader(s *shape, src []byte, maxLen int) (int, error) {
	r := bitReader{src: src}
	err := rebuild(s, &r)
	if height := int(s.height); err == nil && height > maxLen {
		err = lengthViolation(height)
	}
	return endHeader(&r, err)
}

// rebuild turns nodes in post-order back into a tree. A leaf goes on a stack, and
// an inner node replaces the top two entries with their parent.
func rebuild(s *shape, r *bitReader) error {
	var b shapeBuilder
	var seen [256]bool
	b.start(s)
	for range 2*r.read(8) + 1 {
		if word := r.peek(); word>>63 == 1 {
			symbol := byte(word >> 55)
			r.pos += 9
			if seen[symbol] {
				return errRepeatedLeaf
			}
			seen[symbol] = true
			b.pushLeaf(symbol)
			continue
		}
		r.pos++
		if b.stacked < 2 {
			return errUnderflow
		}
		b.join()
	}
	if b.stacked != 1 {
		return errNodesOver
	}
	b.finish()
	return nil
}

// The canonical header lists the symbols as runs of absent and present byte
// values. Neighbouring symbols have similar lengths, so each length is given as
// its difference from a prediction. That difference, numbered by zigzag, is the
// residual, and is written in a Rice code. The steps and checks below are those of
// "Canonical header" in docs/format.md.

// riceBits is the size of the field that gives the Rice parameter.
const riceBits = 2

// A riceTable decodes the Rice codeword that a byte starts with. If the codeword is
// longer than the byte, the difference is so negative that it gives no valid length.
type riceTable struct {
	size       [256]uint8
	difference [256]int8
}

var riceTables = func() (tables [1 << riceBits]riceTable) {
	for k := range tables {
		t := &tables[k]
		for b := range t.size {
			r := bitReader{src: []byte{byte(b)}}
			t.difference[b] = math.MinInt8
			residual := r.readRice(k)
			if r.pos <= 8 {
				t.size[b], t.difference[b] = uint8(r.pos), int8(unzigzag(residual))
			}
		}
	}
	return tables
}()

// allSymbols has the byte values in order, so that a run of them can be copied.
var allSymbols = func() (s [256]byte) {
	for i := range s {
		s[i] = byte(i)
	}
	return s
}()

// A predictor predicts that a length is the mean of the two before it.
type predictor struct{ last, previous int }

func newPredictor() predictor             { return predictor{6, 6} }
func (p predictor) predict() int          { return (p.last + p.previous + 1) >> 1 }
func (p predictor) after(n int) predictor { return predictor{n, p.last} }

// unzigzag undoes zigzag, which numbers 0, -1, 1, -2 ... as 0, 1, 2, 3 ...
func unzigzag(u int) int { return u>>1 ^ -(u & 1) }

// appendCanonicalHeader appends the canonical header of a complete code or a lone symbol.
func appendCanonicalHeader(dst []byte, l *lengthList) []byte {
	var r residuals
	r.set(l)
	dst, _ = r.appendHeader(dst, l)
	return dst
}

// The residuals of a code are the part of its header that depends on its lengths.
type residuals struct {
	values [256]uint8
	k      int // the Rice parameter that writes them in the fewest bits
	bits   int // how many those are
}

// set finds the residuals of l. It works on eight lengths at a time, in the bytes of a word. No
// length passes 64, so no byte carries into the next.
func (r *residuals) set(l *lengthList) {
	const evenBytes = 0x00ff00ff00ff00ff
	var sum0, sum1, sum2, sum3 uint64 // the zeros that each parameter writes, each as four 16-bit sums
	var worst uint64                  // all residuals ORed together, and so at least the largest
	before := lowBits * uint64(newPredictor().last)
	for i := 0; i < l.n; i += 8 {
		inUse := ^uint64(0) >> (8 * max(i+8-l.n, 0) & 63)
		lengths := load8(l.lengths[:], i&0xf8) & inUse
		predicted := (lengths<<8 | before>>56) + (lengths<<16 | before>>48) + lowBits
		differences := (lengths | highBits) - predicted>>1&^highBits // plus 128
		negative := ^differences & highBits >> 7
		values := (differences&^highBits<<1 ^ negative*0xff) & inUse // zigzag
		store8(r.values[:], i&0xf8, values)
		before, worst = lengths, worst|values

		even, odd := values&evenBytes, values>>8&evenBytes
		sum0 += even + odd
		sum1 += even>>1&evenBytes + odd>>1&evenBytes
		sum2 += even>>2&evenBytes + odd>>2&evenBytes
		sum3 += even>>3&evenBytes + odd>>3&evenBytes
	}
	worst |= worst >> 32
	worst |= worst >> 16
	worst |= worst >> 8
	// A Rice codeword must fit in 64 bits. With k = 3 every codeword does, so start there.
	r.bits = math.MaxInt
	for k, sum := 3, [...]uint64{sum0, sum1, sum2, sum3}; k >= 0; k-- {
		bits := int(sum[k]*0x0001000100010001>>48) + (k+1)*l.n // the product adds the parts up
		if bits <= r.bits && riceCode(uint8(worst), k).Len <= 64 {
			r.k, r.bits = k, bits
		}
	}
}

// riceCodes has the codeword of each residual, for each parameter.
var riceCodes = func() (t [1 << riceBits][256]Code) {
	for k := range t {
		for v := range t[k] {
			t[k][v] = riceCode(uint8(v), k)
		}
	}
	return t
}()

// appendHeader appends the header of l, whose residuals r has. It also returns how many of its bits
// are not residuals, which is the same for all codes of those symbols.
func (r *residuals) appendHeader(dst []byte, l *lengthList) (_ []byte, otherBits int) {
	w := bitWriter{buf: dst}
	start := w.bitLen()
	w.write(uint64(r.k), riceBits)

	// For the first symbol of each run, absent holds how many byte values were skipped before it,
	// and present holds the length of the run. For other symbols both are zero, for which
	// gammaCode gives no bits. So every symbol can be written in the same way, without a branch that
	// would often be mispredicted. The first absent run may be empty, and a gamma code cannot
	// say zero, so that run is written one too high.
	var absent, present [256]uint16
	next, first := -1, 0
	for i, symbol := range l.symbols[:l.n] {
		gap := int(symbol) - next
		if gap != 0 {
			first = i
		}
		absent[i], next = uint16(gap), int(symbol)+1
		present[uint8(first)] = uint16(i - first + 1)
	}
	t := &riceCodes[r.k&3]
	for i := 0; i < l.n; {
		if i+4 <= l.n && [4]uint16(absent[i:]) == [4]uint16{} { // within a run, write four at once
			v := r.values[i : i+4]
			b, c, d := t[v[1]], t[v[2]], t[v[3]]
			if four := t[v[0]].then(b.Bits, b.Len).then(c.Bits, c.Len).then(d.Bits, d.Len); four.Len <= 32 {
				w.write(four.Bits, uint(four.Len))
				i += 4
				continue
			}
		}
		for end := min(i+4, l.n); i < end; i++ {
			p, residual := gammaCode(present[uint8(i)]), t[r.values[uint8(i)]]
			runs := gammaCode(absent[uint8(i)]).then(p.Bits, p.Len)
			if both := runs.then(residual.Bits, residual.Len); both.Len <= 32 { // nearly always
				w.write(both.Bits, uint(both.Len))
			} else {
				w.writeCode(runs)
				w.writeCode(residual)
			}
		}
	}
	if l.n == 1 && next < 256 { // a lone symbol never completes the code, so list the absent rest
		w.writeCode(gammaCode(uint16(256 - next)))
	}
	otherBits = int(w.bitLen()-start) - r.bits
	return w.finish(), otherBits
}

// parseCanonicalHeader reads a canonical header into l and returns its size in bytes.
// It accepts a complete code, or a lone symbol, with codewords of up to maxLen bits.
func parseCanonicalHeader(l *lengthList, src []byte, maxLen int) (int, error) {
	r := bitReader{src: src}
	err := readLengths(l, &r, maxLen)
	return endHeader(&r, err)
}

// parseGroupedHeader reads a block's canonical header, which has at least two symbols, and
// returns its size in bytes. It sets s to the grouped code. It is the Go twin of readGrouped,
// and judges the headers that the kernel declines.
func parseGroupedHeader(s *shape, src []byte) (int, error) {
	var l lengthList
	n, err := parseCanonicalHeader(&l, src, maxStreamCodeLen)
	if err != nil {
		return 0, err
	}
	if l.n == 1 {
		return 0, errIncomplete
	}
	s.setGrouped(&l)
	return n, nil
}

// readLengths reads the runs and lengths of a header into l, until the code is complete
// or the byte values run out.
func readLengths(l *lengthList, r *bitReader, maxLen int) error {
	k := int(r.read(riceBits) % (1 << riceBits))
	h := lengthReader{k: k, maxLen: maxLen, predictor: newPredictor()}
	l.n = 0
	for symbol := -1; symbol < 256 && h.sum.whole == 0; { // step 4
		// Step 1. One peek holds both run lengths and the first residuals.
		word := r.peek()
		absent, used := gammaAt(word)
		symbol += absent
		if symbol == 256 {
			r.pos += int64(used)
			break
		}

		// Step 2.
		present, size := gammaAt(word << (used & 63))
		used += size
		if symbol+present > 256 {
			r.pos += int64(used)
			return errBadRun
		}
		copy(l.symbols[l.n:], allSymbols[symbol:symbol+present])
		run := l.lengths[l.n:][:present]
		l.n, symbol = l.n+present, symbol+present

		// Step 3.
		for {
			n, size := h.readShort(run, word<<(used&63), used)
			r.pos += int64(size)
			if n == 0 {
				if err := h.readLong(&run[0], r); err != nil {
					return err
				}
				n = 1
			}
			run = run[n:]
			if len(run) == 0 {
				break
			}
			word, used = r.peek(), 0
		}
	}
	switch {
	case h.sum.overfull():
		return errOverfull
	case !h.sum.complete() && (l.n != 1 || l.lengths[0] != 1):
		return errIncomplete
	}
	return nil
}

// A lengthReader is the state that carries from one length of a header to the next.
type lengthReader struct {
	k, maxLen int
	predictor predictor
	sum       kraftSum
}

// readShort reads lengths into dst from word, which is what remains of a peek after
// used bits. It stops at a residual of over 8 bits or an invalid length. It returns how
// many lengths it read, and how many bits of the peek are then used.
//
// This loop is most of the time that a decoder takes to set up a block. It is a function
// of its own so that the compiler keeps its state in registers.
func (h *lengthReader) readShort(dst []uint8, word uint64, used int) (int, int) {
	n, t, p, sum := 0, &riceTables[h.k], h.predictor, h.sum
	for ; n < len(dst) && used <= peekBits-8; n++ {
		length, size := p.predict()+int(t.difference[word>>56]), t.size[word>>56]
		if length < 1 || length > h.maxLen {
			break
		}
		word, used = word<<(size&63), used+int(size)
		dst[n], p, sum = uint8(length), p.after(length), sum.plus(uint8(length))
	}
	h.predictor, h.sum = p, sum
	return n, used
}

// readLong reads one length of any size.
func (h *lengthReader) readLong(dst *uint8, r *bitReader) error {
	length := h.predictor.predict() + unzigzag(r.readRice(h.k))
	if length < 1 || length > h.maxLen {
		return lengthViolation(length)
	}
	*dst, h.predictor, h.sum = uint8(length), h.predictor.after(length), h.sum.plus(uint8(length))
	return nil
}
