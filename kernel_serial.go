package huffman

import (
	"encoding/binary"
	"math/bits"
)

// These kernels pack codewords in serial order: each follows the one before. Unlike the
// other kernels, they fill bytes from either end, and need no slack. Reading that order
// has no kernel, since each codeword's place depends on the one before.

// A symbolEncoder has an entry from serialEntry for each symbol, and for at least every
// byte value, so that a byte needs no bounds check.
type symbolEncoder []uint64

const (
	// maxStoreBits is the most bits that are gathered in a word before it is stored. That
	// keeps them out of the word's low byte, where the entries' lengths land.
	maxStoreBits = 56

	// maxPackedLen is the longest codeword that fits a store from any bit position.
	maxPackedLen = maxStoreBits - 7

	// noEntry stands for a codeword that is absent or too long. As a length it is too great
	// for any store, which stops the packing, but a sum of four still fits in a byte.
	noEntry = maxStoreBits + 1
)

// serialEntry returns a symbolEncoder's entry for a codeword. The codeword is in the top
// bits, reversed for LSBFirst, and its length is in the low byte. A sum of entries
// therefore has their total length in its low byte.
func serialEntry(c Code, order BitOrder) uint64 {
	switch {
	case c.Len == 0 || c.Len > maxPackedLen:
		return noEntry
	case order == LSBFirst:
		return bits.Reverse64(c.Bits) | uint64(c.Len)
	}
	return c.aligned() | uint64(c.Len)
}

// entry returns the entry for any symbol.
func (e symbolEncoder) entry(symbol uint) uint64 {
	if symbol >= uint(len(e)) {
		return noEntry
	}
	return e[symbol]
}

// minVectorPack is the fewest symbols that repay the set-up of the assembly.
const minVectorPack = 2 * vectorLen

// packSerial writes the codeword of each byte of src to out, from the bit position pos.
// It returns the position after them, and how many it wrote. That is all of them, unless
// it comes to a symbol with noEntry or to a codeword that does not fit len(out). The
// entries must be for the given order, but only those of src's symbols need be set.
//
// It keeps the bits before pos, and pads the last byte with zeros. It may overwrite the
// rest of out, but touches nothing past len(out) or len(src).
func packSerial(out []byte, pos int64, src []byte, e symbolEncoder, order BitOrder) (end int64, done int) {
	if raceEnabled {
		raceRead(src)
		raceWrite(out[pos>>3:])
	}
	for {
		var n int
		if rest := src[done:]; len(rest) >= minVectorPack {
			pos, n = native.packSerial(out, pos, rest[:min(len(rest), maxCallLen)], e, order)
			done += n
		}
		// The assembly stops near the end of either buffer, and at long codewords. Those tend
		// to come together, so the twin takes a good stretch before the assembly tries again.
		stretch := src[done : done+min(len(src)-done, 4*minVectorPack)]
		pos, n = twin.packSerial(out, pos, stretch, e, order)
		done += n
		if n < len(stretch) || done == len(src) {
			return pos, done
		}
	}
}

// packSerial meets the whole contract above, whereas the assembly may stop at any symbol.
func (goTwins) packSerial(out []byte, pos int64, src []byte, e symbolEncoder, order BitOrder) (end int64, done int) {
	for {
		var n int
		if order == LSBFirst {
			pos, n = packLSBFirst(out, pos, src[done:], e)
		} else {
			pos, n = packMSBFirst(out, pos, src[done:], &e)
		}
		done += n
		if n == 0 || done == len(src) {
			return pos, done
		}
	}
}

// Both orders gather codewords in a word, four at a time, and store the whole word. They
// then advance by the bytes that are complete, and keep the other bits for the next word.
// Where four do not fit, or out or src is near its end, they make one more store of as many
// codewords as fit, and return.

// pushEntry puts an entry's codeword at the top of word, above those that are there, and adds
// its length to size. Only the low byte of size is meaningful. The low byte of word holds
// leftover length bits, which the caller must discard.
func pushEntry(word, size, entry uint64) (_, _ uint64) {
	return word>>(entry&63) | entry, size + entry
}

// packMSBFirst is the twin's loop for MSBFirst. It pushes each four from last to first, so
// that the first ends up at the top. It also serves symbols that are wider than bytes.
// The entries come by pointer so that all the arguments fit in registers.
func packMSBFirst[S Symbol](out []byte, pos int64, src []S, entries *symbolEncoder) (end int64, done int) {
	e := *entries
	_ = e[255]
	n, word, size := int(pos>>3), uint64(0), uint64(pos&7)
	if size != 0 {
		word = uint64(out[n]&^(0xff>>size)) << 56
	}
	// Testing n against zero lets the compiler drop the stores' bounds checks.
	for ; done < len(src)-3 && 0 <= n && n <= len(out)-8; done += 4 {
		s := src[done : done+4 : done+4]
		four := e.entry(uint(s[3]))
		four, total := pushEntry(four, four, e.entry(uint(s[2])))
		four, total = pushEntry(four, total, e.entry(uint(s[1])))
		four, total = pushEntry(four, total, e.entry(uint(s[0])))
		total += size
		if uint8(total) > maxStoreBits {
			break
		}
		word = (word | four>>(size&63)) &^ 0xff
		binary.BigEndian.PutUint64(out[n:len(out):len(out)], word)
		whole := total & 56
		n, word, size = n+int(whole>>3), word<<whole, total&7
	}
	for room := storeRoom(len(out) - n); done < len(src); done++ {
		entry := e.entry(uint(src[done]))
		if uint8(size+entry) > room {
			break
		}
		word, size = word|entry>>(size&63), size+entry
	}
	storeUpTo8(out, n, bits.ReverseBytes64(word&^0xff))
	return 8*int64(n) + int64(uint8(size)), done
}

// packLSBFirst is the twin's loop for LSBFirst. Each codeword enters the word at the top,
// and pushes the earlier ones down. The top size bits are those that have to be stored.
func packLSBFirst(out []byte, pos int64, src []byte, e symbolEncoder) (end int64, done int) {
	entries := (*[256]uint64)(e)
	n, word, size := int(pos>>3), uint64(0), uint64(pos&7)
	if size != 0 {
		word = uint64(out[n]) << (64 - size)
	}
	for len(src)-done >= lsbRunLen && len(out)-n >= len(reach{}) {
		var packed, stored int
		word, size, packed, stored = packLSBRun(reachAt(out, n), (*[lsbRunLen]byte)(src[done:]), entries, word, size)
		done, n = done+packed, n+stored
		if packed < lsbRunLen {
			break
		}
	}
	for room := storeRoom(len(out) - n); done < len(src); done++ {
		entry := entries[src[done]]
		if uint8(size+entry) > room {
			break
		}
		word, size = pushEntry(word, size, entry)
	}
	storeUpTo8(out, n, word>>(64-uint8(size)))
	return 8*int64(n) + int64(uint8(size)), done
}

// lsbRunLen is the most symbols whose stores are sure to lie within a reach.
const lsbRunLen = 4 * (vectorLen / (maxStoreBits / 8))

// packLSBRun is the hot loop of packLSBFirst. It is a function of its own so that the
// compiler keeps its state in registers. It returns the new word and size, how many
// symbols it packed, and how many bytes it completed.
func packLSBRun(out *reach, src *[lsbRunLen]byte, entries *[256]uint64, word, size uint64) (_, _ uint64, i, n int) {
	_, _, _ = out[0], src[0], entries[0]
	for ; i < lsbRunLen-3; i += 4 {
		four := entries[src[i]]
		four, total := pushEntry(four, four, entries[src[i+1]])
		four, total = pushEntry(four, total, entries[src[i+2]])
		four, total = pushEntry(four, total, entries[src[i+3]])
		if uint8(size+total) > maxStoreBits {
			break
		}
		word, size = word>>(total&63)|four, size+total
		out.store8(uint(n), word>>(-size&63))
		n, size = n+int(uint8(size)>>3), size&7
	}
	return word, size, i, n
}

// A canonicalPacker is packSerial in the order LSBFirst, for a complete canonical code of at most
// 258 symbols and 15 bits, such as our DEFLATE blocks have.
//
// The codewords of such a code are all ones before their last eight bits. So two bytes describe
// each, which is few enough for the shuffles of AVX2 to look up.
type canonicalPacker struct {
	entries  symbolEncoder
	shuffled shuffledCode
}

// A shuffledCode is what the assembly keeps of a canonicalPacker's code. It is set up on first use.
//
//lint:ignore U1000 used only where there is assembly
type shuffledCode struct {
	limit   int       // one more than the largest byte that has a codeword, or 0 before it is set up
	lengths [256]byte // by symbol
	ends    [256]byte // by symbol: the top byte of its entry, with the codeword's bits inverted

	stretch struct{ lengths, ends [packStretchLen]byte } // by position
}

// packStretchLen is how many symbols are looked up at a time. They stay in the first-level cache.
const packStretchLen = 2 << 10

func (p *canonicalPacker) set(e symbolEncoder) { p.entries, p.shuffled.limit = e, 0 }

// pack has the contract of packSerial, but every byte of src must have a codeword.
func (p *canonicalPacker) pack(out []byte, pos int64, src []byte) (end int64, done int) {
	if raceEnabled {
		raceRead(src)
		raceWrite(out[pos>>3:])
	}
	pos, done = native.packCanonical(out, pos, src, p)
	end, n := packSerial(out, pos, src[done:], p.entries, LSBFirst)
	return end, done + n
}

// packCanonical may stop at any symbol. The twin leaves them all to packSerial.
func (goTwins) packCanonical(_ []byte, pos int64, _ []byte, _ *canonicalPacker) (end int64, done int) {
	return pos, 0
}

// storeRoom returns how many bits one store can put where n bytes are left.
func storeRoom(n int) uint8 { return uint8(8 * min(n, maxStoreBits/8)) }

// storeUpTo8 stores at b[i] as many bytes of word as fit len(b), lowest first.
func storeUpTo8(b []byte, i int, word uint64) {
	if i <= len(b)-8 {
		store8(b, i, word)
		return
	}
	for ; i < len(b); i++ {
		b[i], word = byte(word), word>>8
	}
}
