package huffman

import (
	"encoding/binary"
	"fmt"
	"slices"
)

// WriteSymbol writes the codeword that c has for symbol. It fails if there is none.
func (w *BitWriter) WriteSymbol(c *Codebook, symbol int) error {
	code := c.Code(symbol)
	switch {
	case code.Len == 0:
		return noCodewordError(c, symbol)
	case code.Len <= 32 && w.hasRoom():
		w.out.write(code.Bits, uint(code.Len))
		return nil
	}
	return w.write(code.Bits, uint(code.Len))
}

// WriteSymbols writes the codeword of each symbol to w, several times as fast as a loop
// over [BitWriter.WriteSymbol]. It returns how many it wrote, which is less than
// len(symbols) only with the error of WriteSymbol for the next one.
func WriteSymbols[S Symbol](w *BitWriter, c *Codebook, symbols []S) (n int, err error) {
	switch {
	case w == nil:
		return 0, errNoDestination
	case c == nil:
		return 0, errNilCodebook
	}
	for err = w.makeRoom(); err == nil && n < len(symbols); {
		buf, pos := w.out.lend()
		pos, done := putSymbols(buf, pos, c, symbols[n:])
		w.out.resume(buf, pos)
		if n += done; n < len(symbols) {
			if err = w.WriteSymbol(c, int(symbols[n])); err == nil {
				n++
			}
		}
	}
	return n, err
}

// AppendSymbols appends the codeword of each symbol to dst, in [MSBFirst] order, and
// returns the result and the number of bits added. Zeros pad the last byte. It suits
// strings that are too short to repay the set-up of a [BitWriter].
//
// It may overwrite dst's spare capacity, and does not allocate if that has room for the
// result. If a symbol has no codeword, it returns dst and an error.
func AppendSymbols[S Symbol](dst []byte, c *Codebook, symbols []S) (out []byte, bits int64, err error) {
	if c == nil {
		return dst, 0, errNilCodebook
	}
	start := 8 * int64(len(dst))
	pos, done := putSymbols(dst[:cap(dst)], start, c, symbols)
	if done < len(symbols) {
		return appendRest(dst, pos, c, symbols[done:])
	}
	return dst[:bytesFor(pos)], pos - start, nil
}

// appendRest finishes AppendSymbols from the bit position pos, where putSymbols stopped.
func appendRest[S Symbol](dst []byte, pos int64, c *Codebook, symbols []S) ([]byte, int64, error) {
	var w bitWriter
	for buf := dst[:cap(dst)]; ; {
		if w.resume(buf, pos); len(symbols) == 0 {
			return w.finish(), pos - 8*int64(len(dst)), nil
		}
		code := c.Code(int(symbols[0]))
		if code.Len == 0 {
			return dst, 0, noCodewordError(c, int(symbols[0]))
		}
		w.writeWide(code.Bits, uint(code.Len))
		buf, pos = w.lend()
		var done int
		pos, done = putSymbols(buf, pos, c, symbols[1:])
		symbols = symbols[1+done:]
	}
}

func noCodewordError(c *Codebook, symbol int) error {
	if c == nil {
		return errNilCodebook
	}
	return fmt.Errorf("huffman: %s has no codeword", symbolName(symbol))
}

// A symbolEncoder has an entry for each symbol, and for at least every byte value, so
// that a byte needs no bounds check. An entry has the codeword in its top bits and the
// length in its low byte. A sum of entries therefore has their total length in its low
// byte.
type symbolEncoder []uint64

const (
	// maxStoreBits is the most bits that are gathered in a word before it is stored. They
	// stay clear of the low byte.
	maxStoreBits = 56

	// noEntry stands for a codeword that is absent or too long. Its length fits no store,
	// and yet four of them do not overflow the low byte.
	noEntry = maxStoreBits + 1
)

func newSymbolEncoder(c *prefixCode) symbolEncoder {
	e := slices.Repeat(symbolEncoder{noEntry}, max(len(c.length), 256))
	for symbol, length := range c.length {
		if length != 0 && length <= maxStoreBits {
			e[symbol] = c.code(symbol).aligned() | uint64(length)
		}
	}
	return e
}

// entry returns the entry for any symbol.
func (e symbolEncoder) entry(symbol uint) uint64 {
	if symbol >= uint(len(e)) {
		return noEntry
	}
	return e[symbol]
}

// A pendingWord gathers codewords for one store.
type pendingWord struct {
	bits uint64 // from the top; the low byte is noise from the entries' lengths
	size uint64 // the low byte is the number of bits; the rest is noise
}

func (p pendingWord) add(entry uint64) pendingWord {
	return pendingWord{p.bits | entry>>(p.size&63), p.size + entry}
}

func (p pendingWord) fits() bool { return uint8(p.size) <= maxStoreBits }

// store writes eight bytes to buf at n. It returns the bits that do not fill a byte, and
// that byte's index.
func (p pendingWord) store(buf []byte, n int) (pendingWord, int) {
	bits, whole := p.bits&^0xff, p.size&56
	binary.BigEndian.PutUint64(buf[n:len(buf):len(buf)], bits)
	return pendingWord{bits << whole, p.size & 7}, n + int(whole>>3)
}

// putSymbols is the hot loop of writing. It puts codewords in buf from the bit position
// pos, and returns the new position and how many it put. It stops at a codeword that fits
// no store, and where buf has no room for a store. The rest of the byte at pos must be
// zero, unless pos starts that byte.
func putSymbols[S Symbol](buf []byte, pos int64, c *Codebook, symbols []S) (end int64, done int) {
	e, n, p := c.encoder, int(pos>>3), pendingWord{size: uint64(pos & 7)}
	if len(e) < 256 { // only in the zero Codebook
		return pos, 0
	}
	if p.size != 0 {
		p.bits = uint64(buf[n]) << 56
	}
	// Testing n against zero lets the compiler drop the stores' bounds checks.
	for ; done < len(symbols)-3 && 0 <= n && n <= len(buf)-8; done += 4 {
		s := symbols[done : done+4 : done+4]
		four := p.add(e.entry(uint(s[0]))).add(e.entry(uint(s[1]))).add(e.entry(uint(s[2]))).add(e.entry(uint(s[3])))
		if !four.fits() {
			break
		}
		p, n = four.store(buf, n)
	}
	// The codewords that are left are few or long. One more store takes as many as fit.
	if 0 <= n && n <= len(buf)-8 {
		for ; done < len(symbols); done++ {
			next := p.add(e.entry(uint(symbols[done])))
			if !next.fits() {
				break
			}
			p = next
		}
		p, n = p.store(buf, n)
	}
	return 8*int64(n) + int64(p.size), done
}
