package huffman

import (
	"encoding/binary"
	"sort"
)

// The serial order is the textbook one: each codeword follows the one before. See
// "Serial order" in docs/format.md.

// appendSerial appends the codewords for src, which take size bytes in all. It touches
// nothing past its result.
func appendSerial(dst, src []byte, table *codeTable, size int) []byte {
	dst = grow(dst, size)
	end := len(dst) + size
	w := bitWriter{buf: dst[:len(dst):end]}
	w.writeCodewords(table, src)
	w.finish()
	return dst[:end]
}

// readSerial decodes codewords into dst until it is full or r reaches the bit position
// end, and returns how many it decoded. After an error, r is at the bad codeword.
func readSerial(dst []byte, r *bitReader, end int64, t *lookupTable) (n int, err error) {
	for n < len(dst) && r.pos < end {
		n += readShortCodewords(dst[n:], r, end, t)
		if n == len(dst) || r.pos == end {
			break
		}
		rest := Code{r.peekWide(), maxCodeLen}.prefix(int(min(end-r.pos, maxCodeLen)))
		symbol, found := t.code.search(rest)
		if !found {
			return n, errNoMatch
		}
		length := int(t.code.length[symbol])
		if length > rest.Len {
			return n, errRunsOut
		}
		dst[n] = symbol
		n, r.pos = n+1, r.pos+int64(length)
	}
	return n, nil
}

// readShortCodewords is the fast path of readSerial. It stops at a codeword that is too
// long for the lookup table, or that goes past end.
func readShortCodewords(dst []byte, r *bitReader, end int64, t *lookupTable) (n int) {
	entries, shift := t.entries, (64-t.width)&63

	// Far from the ends of the input and of dst, make four lookups at a time. The bits
	// that follow them are loaded first, so that the lookups hide that load's latency.
	// A zero entry consumes no bits, so the lookups after it are zero too, and only the
	// last needs checking.
	for word := r.peekWide(); r.pos+4*maxLookupWidth <= end && n+4*3 < len(dst); {
		ahead := r.peekAt(r.pos + 64)
		a := entries[word>>shift]
		word <<= a.bits()
		b := entries[word>>shift]
		word <<= b.bits()
		c := entries[word>>shift]
		word <<= c.bits()
		d := entries[word>>shift]
		used := (a + b + c + d).bits()
		word = word<<d.bits() | ahead>>(-used&63)
		r.pos += int64(used)
		n += a.put(dst[n:])
		n += b.put(dst[n:])
		n += c.put(dst[n:])
		n += d.put(dst[n:])
		if d == 0 {
			return n
		}
	}
	for n < len(dst) {
		entry := entries[r.peek()>>shift]
		if entry == 0 {
			break
		}
		if next := r.pos + int64(entry.bits()); next <= end && n+4 <= len(dst) {
			n, r.pos = n+entry.put(dst[n:]), next
			continue
		}
		for i := range min(entry.count(), len(dst)-n) {
			symbol := byte(entry.symbols() >> (8 * i & 31))
			next := r.pos + int64(t.code.length[symbol])
			if next > end {
				return n
			}
			dst[n], r.pos = symbol, next
			n++
		}
	}
	return n
}

// decodeSerial fills dst from a payload that must hold exactly that many codewords. See
// "Codewords" in docs/format.md.
func decodeSerial(dst, payload []byte, t *lookupTable) error {
	r, end := bitReader{src: payload}, 8*int64(len(payload))
	n, err := readSerial(dst, &r, end, t)
	switch {
	case err != nil:
		return err
	case n < len(dst):
		return errRunsOut
	case end-r.pos >= 8:
		return errBitsToSpare
	case r.peek() != 0: // only padding is left, and zeros past the end
		return errPadding
	}
	return nil
}

// A lookupTable decodes the codewords of a codeTable, one or more at a time, from the
// bits that they start with. A Codebook's symbolDecoder does the same for any alphabet, but
// is slower to build and to use.
type lookupTable struct {
	code    *codeTable
	entries []lookupEntry // indexed by the next width bits
	width   uint
}

// maxLookupWidth keeps a table within 16 KiB, and four lookups within one peek.
const maxLookupWidth = 12

// A lookupEntry holds the whole codewords that its index starts with. From the low
// end, it has their total length in 6 bits, their number in 2, and then up to three
// symbols. It is zero if the first codeword is longer than the index, or if none matches.
type lookupEntry uint32

func (e lookupEntry) bits() uint      { return uint(e & 63) }
func (e lookupEntry) count() int      { return int(e >> 6 & 3) }
func (e lookupEntry) symbols() uint32 { return uint32(e >> 8) }

// put stores e's symbols in dst and returns their number. It always writes four bytes.
func (e lookupEntry) put(dst []byte) int {
	binary.LittleEndian.PutUint32(dst, e.symbols())
	return e.count()
}

// then returns e with one more codeword.
func (e lookupEntry) then(symbol byte, length uint8) lookupEntry {
	return e + lookupEntry(length) + 1<<6 + lookupEntry(symbol)<<((8+8*e.count())&31)
}

// set makes t decode the given code by an index of width bits, one codeword at a time.
func (t *lookupTable) set(table *codeTable, width uint) {
	t.code, t.width = table, width
	t.entries = append(t.entries[:0], make([]lookupEntry, 1<<width)...)
	for _, symbol := range table.symbols() {
		length := table.length[symbol]
		if uint(length) > width {
			continue
		}
		free := (width - uint(length)) & 63
		entry := lookupEntry(0).then(symbol, length)
		matching := t.entries[table.entries[symbol]>>((64-width)&63):][:1<<free]
		for i := range matching {
			matching[i] = entry
		}
	}
}

// combine extends each entry with the further codewords that fit its index. That about
// doubles the speed of decoding, but takes long enough that it pays only for a table
// that is used many times.
func (t *lookupTable) combine() {
	for i, entry := range t.entries {
		for entry != 0 && entry.count() < 3 {
			following := t.entries[i<<entry.bits()&(len(t.entries)-1)]
			symbol := byte(following.symbols())
			length := t.code.length[symbol]
			if following == 0 || entry.bits()+uint(length) > t.width {
				break
			}
			entry = entry.then(symbol, length)
		}
		t.entries[i] = entry
	}
}

// search finds the codeword that the bit string s starts with, however long it is.
// If s ends inside a codeword, it finds a codeword that starts with s.
func (t *codeTable) search(s Code) (symbol byte, found bool) {
	i := sort.Search(t.n, func(i int) bool {
		codeword := t.code(t.order[i])
		return codeword.aligned() >= s.aligned() || codeword.commonLen(s) == codeword.Len
	})
	if i == t.n {
		return 0, false
	}
	codeword := t.code(t.order[i])
	return t.order[i], codeword.commonLen(s) == min(codeword.Len, s.Len)
}
