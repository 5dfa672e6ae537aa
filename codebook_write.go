package huffman

import (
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
	if err := w.makeRoom(); err != nil {
		return 0, err
	}
	for n < len(symbols) {
		n += writeMany(&w.out, c.symbolEncoder(), symbols[n:])
		if n == len(symbols) {
			break
		}
		// The buffer is full, or this codeword is long or missing.
		if err := w.WriteSymbol(c, int(symbols[n])); err != nil {
			return n, err
		}
		n++
	}
	return n, nil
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
	if len(symbols) < minVectorPack && c.encoder != nil { // a short string would feel the calls below
		end, done := packMSBFirst(dst[:cap(dst)], start, symbols, &c.encoder)
		if done == len(symbols) {
			return dst[:bytesFor(end)], end - start, nil
		}
	}
	w := bitWriter{buf: dst}
	for n := 0; n < len(symbols); n++ {
		n += writeMany(&w, c.symbolEncoder(), symbols[n:])
		if n == len(symbols) {
			break
		}
		// The slice must grow, or this codeword is long or missing.
		code := c.Code(int(symbols[n]))
		if code.Len == 0 {
			return dst, 0, noCodewordError(c, int(symbols[n]))
		}
		w.writeCode(code)
	}
	bits = w.bitLen() - start
	return w.finish(), bits, nil
}

func noCodewordError(c *Codebook, symbol int) error {
	if c == nil {
		return errNilCodebook
	}
	return fmt.Errorf("huffman: %s has no codeword", symbolName(symbol))
}

// newSymbolEncoder returns the entries of c for MSBFirst.
func newSymbolEncoder(c *prefixCode) symbolEncoder {
	e := slices.Repeat(symbolEncoder{noEntry}, max(len(c.length), 256))
	for symbol := range c.length {
		e[symbol] = serialEntry(c.code(symbol), MSBFirst)
	}
	return e
}

// emptyEncoder has no codewords.
var emptyEncoder = newSymbolEncoder(new(prefixCode))

// symbolEncoder returns c's entries, even for the zero Codebook.
func (c *Codebook) symbolEncoder() symbolEncoder {
	if c.encoder == nil {
		return emptyEncoder
	}
	return c.encoder
}
