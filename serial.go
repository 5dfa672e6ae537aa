package huffman

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
)

// The serial order is the textbook one: each word follows the one before.

// appendSerial appends the words for src, which take size bytes in all.
func appendSerial(dst, src []byte, book *codebook, size int) []byte {
	n := len(dst)
	dst = slices.Grow(dst, size)[:n+size]

	// Four words go out in one store while they fit and there is room for it.
	var acc uint64
	var held uint
	for ; len(src) >= 4 && n+8 <= len(dst); src = src[4:] {
		a, b, c, d := book.length[src[0]], book.length[src[1]], book.length[src[2]], book.length[src[3]]
		total := uint(a) + uint(b) + uint(c) + uint(d)
		if total > 56 {
			w := bitWriter{dst[:n], acc, held}
			w.writeWords(src[:4], book)
			w.drain()
			n, acc, held = len(w.buf), w.acc, w.held
			continue
		}
		words := book.word[src[0]]<<(b&63) | book.word[src[1]]
		words = words<<(c&63) | book.word[src[2]]
		words = words<<(d&63) | book.word[src[3]]
		acc, held = acc<<(total&63)|words, held+total
		binary.BigEndian.PutUint64(dst[n:], acc<<(-held&63))
		n, held = n+int(held>>3), held&7
	}
	w := bitWriter{dst[:n], acc, held}
	w.writeWords(src, book)
	return w.finish()
}

func (w *bitWriter) writeWords(src []byte, book *codebook) {
	for _, symbol := range src {
		w.writeWide(book.word[symbol], uint(book.length[symbol]))
	}
}

// readSerial decodes words into dst until it is full or r stands at the bit
// position end, and returns how many. On an error r stands at the bad word.
func readSerial(dst []byte, r *bitReader, end int64, t *lookupTable) (n int, err error) {
	for n < len(dst) && r.pos < end {
		n += readShortWords(dst[n:], r, end, t)
		if n == len(dst) || r.pos == end {
			break
		}
		entry := t.entries[r.peek()>>((64-t.width)&63)]
		symbol, found := byte(entry.symbols()), entry != 0
		if !found {
			rest := Code{r.peekWide(), maxCodeLen}.prefix(int(min(end-r.pos, maxCodeLen)))
			if symbol, found = t.book.search(rest); !found {
				return n, errNoMatch
			}
		}
		next := r.pos + int64(t.book.length[symbol])
		if next > end {
			return n, errRunsOut
		}
		dst[n], r.pos = symbol, next
		n++
	}
	return n, nil
}

// readShortWords is readSerial's hot loop. It stops near the end of the bits or
// of dst, and at a word that is not in the table.
func readShortWords(dst []byte, r *bitReader, end int64, t *lookupTable) (n int) {
	const lookups = 4
	src, pos, entries, shift := r.src, r.pos, t.entries, (64-t.width)&63
	for pos+64 <= end && n+3*lookups < len(dst) {
		word := binary.BigEndian.Uint64(src[pos>>3:]) << (pos & 7)
		var entry lookupEntry
		for range lookups { // a zero entry consumes nothing, and so repeats
			entry = entries[word>>shift]
			binary.LittleEndian.PutUint32(dst[n:], entry.symbols())
			n += entry.count()
			word <<= entry.bits()
			pos += int64(entry.bits())
		}
		if entry == 0 {
			break
		}
	}
	r.pos = pos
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

// Pack appends the words for src to dst, and returns the result and the number of
// bits added. Bits fill each byte from the top, and zeros pad the last. There is
// no header or checksum. If a byte of src has no word, Pack returns dst unchanged
// and an error that gives its position.
func (t *Tree) Pack(dst, src []byte) (out []byte, bits int64, err error) {
	for i, symbol := range src {
		length := t.book.length[symbol]
		if length == 0 {
			return dst, 0, fmt.Errorf("huffman: %s at position %d has no code word", symbolName(symbol), i)
		}
		bits += int64(length)
	}
	size := bytesFor(bits)
	if size > int64(math.MaxInt-len(dst)) {
		return dst, 0, fmt.Errorf("huffman: %d packed bytes do not fit a slice", size)
	}
	return appendSerial(dst, src, &t.book, int(size)), bits, nil
}

// Unpack undoes [Tree.Pack]: it decodes the first bits bits of src and appends the
// symbols to dst. Bits that match no word give [ErrCorrupt], and bits that end
// inside a word give [io.ErrUnexpectedEOF]. Either error has the bit position,
// and comes with the symbols before it.
func (t *Tree) Unpack(dst, src []byte, bits int64) ([]byte, error) {
	if bits < 0 {
		return dst, fmt.Errorf("huffman: cannot unpack %d bits", bits)
	}
	if have := 8 * int64(len(src)); bits > have {
		return dst, fmt.Errorf("%w at bit %d: %d bits were asked for", errCut, have, bits)
	}
	r := bitReader{src: src}
	var buf [2 << 10]byte
	for r.pos < bits {
		n, err := readSerial(buf[:], &r, bits, t.lookupTable())
		dst = append(dst, buf[:n]...)
		switch err {
		case errNoMatch:
			return dst, fmt.Errorf("%w at bit %d: %v", ErrCorrupt, r.pos, err)
		case errRunsOut:
			return dst, fmt.Errorf("%w at bit %d: the bits end inside a code word", errCut, r.pos)
		}
	}
	return dst, nil
}
