package huffman

import "slices"

// The serial order is the textbook one: each codeword follows the one before.

// appendSerial appends the codewords for src, which take size bytes in all.
func appendSerial(dst, src []byte, table *codeTable, size int) []byte {
	dst = slices.Grow(dst, size)
	end := len(dst) + size
	w := bitWriter{buf: dst[:len(dst):end]}
	w.writeCodewords(&table.codewordTable, src)
	w.finish()
	return dst[:end]
}

// readSerial decodes codewords into dst until it is full or r reaches the bit position
// end, and returns how many it decoded. After an error, r is at the bad codeword.
func readSerial(dst []byte, r *bitReader, end int64, t *lookupTable) (n int, err error) {
	for n < len(dst) && r.pos < end {
		if n += readShortCodewords(dst[n:], r, end, t); n == len(dst) || r.pos == end {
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

// decodeSerial fills dst from a payload that must hold exactly that many codewords.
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
