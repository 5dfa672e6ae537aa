package huffman

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
)

// A Symbol is a type in which a slice can hold the symbols of a [Codebook].
type Symbol interface {
	~uint8 | ~uint16 | ~uint32 | ~int32 | ~int
}

var errSymbolTooLarge = errors.New("huffman: the next symbol is too large for the slice's elements")

// ReadSymbol reads one of c's codewords and returns its symbol. If the next bits match
// no codeword, the error matches [ErrCorrupt].
func (r *BitReader) ReadSymbol(c *Codebook) (int, error) {
	if c == nil {
		return 0, errNilCodebook
	}
	e := c.decoder.lookUp(r.cache)
	if e.firstLen() > r.cached {
		return r.readUncachedSymbol(c, maxAlphabet)
	}
	r.consumeCached(e.firstLen())
	return int(e.first()), nil
}

// readUncachedSymbol is ReadSymbol where the cache does not start with a short codeword.
// It refuses a symbol above largest.
func (r *BitReader) readUncachedSymbol(c *Codebook, largest int) (int, error) {
	if r.buffered() > 0 {
		r.dropCache()
		r.fillCache()
	}
	for {
		symbol, length := c.decoder.search(r.cache, int(r.cached))
		switch tooFew := uint(length) > r.cached; {
		case !tooFew && length != 0 && symbol <= largest:
			r.consumeCached(uint(length))
			return symbol, nil
		case tooFew && r.source.isSlice && r.buffered() == 0:
			return 0, readError(io.EOF, r.cached > 0) // a short cut for the end of a short string
		case !tooFew || !r.cacheByte():
			return r.readAnySymbol(c, largest)
		}
	}
}

// readAnySymbol is the slowest path, which takes codewords of up to 64 bits, waits for
// the source, and finds every error.
func (r *BitReader) readAnySymbol(c *Codebook, largest int) (int, error) {
	for r.dropCache(); ; {
		have := int(min(r.buffered(), maxCodeLen))
		symbol, length := c.decoder.search(r.peekWide(), have)
		switch {
		case length == 0:
			return 0, fmt.Errorf("%w at bit %d: %v", ErrCorrupt, r.BitOffset(), errNoMatch)
		case length > have:
			if err := r.fill(); err != nil {
				return 0, err
			}
		case symbol > largest:
			return 0, errSymbolTooLarge
		default:
			r.pos += int64(length)
			return symbol, nil
		}
	}
}

// ReadSymbols fills dst with symbols from r. Where most codewords are short, it is about
// twice as fast as a loop over [BitReader.ReadSymbol].
//
// It returns how many symbols it read, which is less than len(dst) only with an error.
// That is the error of ReadSymbol for the next symbol, or says that the symbol is too
// large for the type S. Either way, that symbol is not consumed. ReadSymbols may use all
// of dst as scratch space.
func ReadSymbols[S Symbol](r *BitReader, c *Codebook, dst []S) (n int, err error) {
	switch {
	case r == nil:
		return 0, errNoSource
	case c == nil:
		return 0, errNilCodebook
	}
	for n < len(dst) {
		if r.buffered() >= minPairBits && c.decoder.entries != nil {
			r.dropCache()
			n += readPairs(r, &c.decoder, dst[n:])
		}
		// Take several symbols singly, since what stopped readPairs may soon recur.
		const singles = 16
		for end := min(n+singles, len(dst)); n < end; n++ {
			if n += readCached(r, &c.decoder, dst[n:end]); n == end {
				break
			}
			symbol, err := r.readUncachedSymbol(c, int(largestSymbol[S]()))
			if err != nil {
				return n, err
			}
			dst[n] = S(symbol)
		}
	}
	return n, nil
}

// largestSymbol returns the largest symbol that fits the type S.
func largestSymbol[S Symbol]() uint32 {
	largest := uint32(maxAlphabet - 1)
	return uint32(S(largest))
}

// readPairs is the hot loop of ReadSymbols. Each round makes four lookups, for one or two
// symbols each. It stops near the end of the buffered bytes or of dst, and before a round
// that has a long codeword or a symbol too large for S.
func readPairs[S Symbol](r *BitReader, d *symbolDecoder, dst []S) (n int) {
	refused := pairSymbolBits&^pairOf(largestSymbol[S](), largestSymbol[S]()) | noPair
	entries, shift := d.entries, d.shift&63
	for word := r.peek(); r.buffered() >= minPairBits && n <= len(dst)-roundRoom; {
		// The bits for the next round are loaded first, so that the lookups hide the latency.
		ahead := binary.BigEndian.Uint64(r.source.buf[(r.pos+roundBits)>>3:])
		ahead = r.order.arrange(ahead) << (r.pos & 7)
		e0 := entries[word>>shift]
		word <<= e0 & 63
		e1 := entries[word>>shift]
		word <<= e1 & 63
		e2 := entries[word>>shift]
		word <<= e2 & 63
		e3 := entries[word>>shift]
		if (e0|e1|e2|e3)&refused != 0 {
			break
		}
		used := (e0 + e1 + e2 + e3).totalLen()
		word = word<<(e3&63) | ahead>>((roundBits-used)&63)
		r.pos += int64(used)
		// Each entry stores two symbols, and the next overwrites the second if it is unused.
		// Going through an array saves their bounds checks.
		out := (*[roundRoom]S)(dst[n:len(dst):len(dst)])
		i1 := e0.count()
		i2 := i1 + e1.count()
		i3 := i2 + e2.count()
		out[0], out[1] = S(e0.first()), S(e0.second())
		out[i1], out[i1+1] = S(e1.first()), S(e1.second())
		out[i2], out[i2+1] = S(e2.first()), S(e2.second())
		out[i3], out[i3+1] = S(e3.first()), S(e3.second())
		n += i3 + e3.count()
	}
	return n
}

const (
	roundRoom   = 3*3 + 2          // the elements that a round could write, if each two-bit count were 3
	roundBits   = 4 * maxPairWidth // the most that a round of readPairs consumes; whole bytes
	minPairBits = roundBits + 64   // the bits that a round loads
)

// readCached reads symbols one by one until dst is full. It stops at a codeword that is
// long or not wholly cached, or at a symbol too large for S.
func readCached[S Symbol](r *BitReader, d *symbolDecoder, dst []S) (n int) {
	cache, cached := r.cache, r.cached
	for ; n < len(dst); n++ {
		e := d.lookUp(cache)
		if e.firstLen() > cached || e.first() > largestSymbol[S]() {
			break
		}
		dst[n], cache, cached = S(e.first()), cache<<(e.firstLen()&63), cached-e.firstLen()
	}
	r.cache, r.cached = cache, cached
	return n
}
