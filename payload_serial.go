package huffman

import "slices"

// The serial order is the textbook one: each word follows the one before.

// appendSerial appends the words for src, which take size bytes in all.
func appendSerial(dst, src []byte, table *codeTable, size int) []byte {
	dst = slices.Grow(dst, size)
	end := len(dst) + size
	w := bitWriter{buf: dst[:len(dst):end]}
	table.write(&w, src)
	w.finish()
	return dst[:end]
}

// readSerial decodes words into dst until it is full or r stands at the bit
// position end, and returns how many. On an error r stands at the bad word.
func readSerial(dst []byte, r *bitReader, end int64, t *lookupTable) (n int, err error) {
	for n < len(dst) && r.pos < end {
		if n += readShortWords(dst[n:], r, end, t); n == len(dst) || r.pos == end {
			break
		}
		rest := Code{r.peekWide(), maxCodeLen}.prefix(int(min(end-r.pos, maxCodeLen)))
		symbol, found := t.table.search(rest)
		if !found {
			return n, errNoMatch
		}
		length := int(t.table.length[symbol])
		if length > rest.Len {
			return n, errRunsOut
		}
		dst[n] = symbol
		n, r.pos = n+1, r.pos+int64(length)
	}
	return n, nil
}

// readShortWords is readSerial for as long as the words are whole and in the table.
func readShortWords(dst []byte, r *bitReader, end int64, t *lookupTable) (n int) {
	entries, shift := t.entries, (64-t.width)&63

	// Far from both ends, make four lookups at a time while the bits after them are on
	// their way. A zero entry consumes nothing, and so repeats.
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
		for i := range min(entry.count(), len(dst)-n) {
			symbol := byte(entry.symbols() >> (8 * i & 31))
			next := r.pos + int64(t.table.length[symbol])
			if next > end {
				return n
			}
			dst[n], r.pos = symbol, next
			n++
		}
	}
	return n
}

// decodeSerial fills dst from a payload that must hold exactly that many words.
func decodeSerial(dst, payload []byte, t *lookupTable) error {
	r, end := bitReader{src: payload}, 8*int64(len(payload))
	switch n, err := readSerial(dst, &r, end, t); {
	case err != nil:
		return err
	case n < len(dst):
		return errRunsOut
	case end-r.pos >= 8:
		return errBitsToSpare
	case !r.align():
		return errPadding
	}
	return nil
}
