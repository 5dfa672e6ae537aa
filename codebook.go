package huffman

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"slices"
	"strconv"
)

// This file holds Codebook, then the calls that write and read its symbols, and last the
// tables with which they decode.

// maxAlphabet is the most symbols that a Codebook can have.
const maxAlphabet = 1 << 20

// A Codebook is a prefix code over the symbols 0 to n-1, where n is at most 2^20, with
// codewords of 1 to 64 bits. A [BitWriter] writes its symbols, and a [BitReader] reads
// them. It may be incomplete, leaving some bit strings unused.
//
// A Codebook is immutable and safe for concurrent use. It takes memory in proportion to
// n, however long its codewords are. The zero Codebook has no symbols: no bits match
// it, and it can be unmarshalled into. MarshalBinary and MarshalText take a value, so
// they must not be called on a nil *Codebook.
type Codebook struct {
	code    prefixCode
	encoder symbolEncoder
	decoder symbolDecoder
}

var errNilCodebook = errors.New("huffman: the Codebook is nil")

// NewCodebook returns the cheapest code for counts that has no codeword longer than
// maxLen bits, in canonical form. Symbol i occurs counts[i] times. A symbol with a count
// of zero gets no codeword, and a lone symbol gets the codeword 0. A maxLen over 64 acts
// as 64.
//
// It fails if there are more than 2^20 counts, if all are zero, if their sum overflows,
// or if maxLen is too small to give each symbol a codeword.
func NewCodebook(counts []uint64, maxLen int) (*Codebook, error) {
	if err := checkAlphabet(len(counts)); err != nil {
		return nil, err
	}
	return codebookOf(codeFromCounts(counts, maxLen))
}

// CodebookFromLengths returns the canonical code, as RFC 1951 defines it, in which
// symbol i has a codeword of lengths[i] bits. A length of zero means no codeword.
//
// It fails if the lengths are over-full, all zero, outside 0 to 64, or more than 2^20.
func CodebookFromLengths(lengths []int) (*Codebook, error) {
	if err := checkAlphabet(len(lengths)); err != nil {
		return nil, err
	}
	return codebookOf(codeFromLengths(lengths, symbolName))
}

// CodebookFromCodes returns the code in which symbol i has the codeword codes[i]. The
// zero Code means no codeword.
//
// It fails if there are more than 2^20 codes, if all are zero, if a codeword is not 1 to
// 64 bits long, or if one is a prefix of another.
func CodebookFromCodes(codes []Code) (*Codebook, error) {
	if err := checkAlphabet(len(codes)); err != nil {
		return nil, err
	}
	return codebookOf(codeFromCodewords(codes, symbolName))
}

// Codebook returns a Codebook with the same codewords as t. Each call builds a new one.
func (t *Tree) Codebook() *Codebook {
	return newCodebook(t.orZero().table.prefixCode())
}

// Code returns a symbol's codeword, or the zero Code if it has none.
func (c *Codebook) Code(symbol int) Code {
	if c == nil || uint(symbol) >= uint(len(c.code.length)) {
		return Code{}
	}
	return c.code.code(symbol)
}

// codebookOf returns the Codebook for a code, unless err is not nil.
func codebookOf(code prefixCode, err error) (*Codebook, error) {
	if err != nil {
		return nil, err
	}
	return newCodebook(code), nil
}

func newCodebook(code prefixCode) *Codebook {
	if len(code.order) == 0 {
		return new(Codebook)
	}
	return &Codebook{code, newSymbolEncoder(&code), newSymbolDecoder(&code)}
}

func checkAlphabet(n int) error {
	if n > maxAlphabet {
		return fmt.Errorf("huffman: an alphabet of %d symbols is past the limit of 2^20", n)
	}
	return nil
}

// symbolName names a Codebook's symbol in an error message.
func symbolName(symbol int) string { return "symbol " + strconv.Itoa(symbol) }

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
// len(symbols) only with the error of WriteSymbol for the next one. It is a function because a
// method cannot be generic, and bytes should not have to be widened to int.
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
	if len(symbols) < minVectorPack && c.encoder != nil { // for a short string, the calls below are much of the time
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

var errSymbolTooLarge = errors.New("huffman: the next symbol is too large for the slice's elements")

// ReadSymbol reads one of c's codewords and returns its symbol. If the next bits match
// no codeword, the error matches [ErrCorrupt].
func (r *BitReader) ReadSymbol(c *Codebook) (int, error) {
	if c == nil {
		return 0, errNilCodebook
	}
	e := c.decoder.lookUp(r.cache)
	if e.firstLen() > r.cached {
		symbol, err := r.readUncachedSymbol(c, maxAlphabet)
		r.markSource()
		return symbol, err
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
		tooFew := uint(length) > r.cached
		switch {
		case !tooFew && length != 0 && symbol <= largest:
			r.consumeCached(uint(length))
			return symbol, nil
		case tooFew && r.source.isSlice && r.buffered() == 0:
			return 0, readError(io.EOF, r.cached > 0) // a short cut for the end of a short string
		case !tooFew:
			return r.readAnySymbol(c, largest)
		}
		extended := r.cacheByte()
		if !extended {
			return r.readAnySymbol(c, largest)
		}
	}
}

// readAnySymbol is the slowest path, which takes codewords of up to 64 bits, waits for
// the source, and finds every error.
func (r *BitReader) readAnySymbol(c *Codebook, largest int) (int, error) {
	r.dropCache()
	for {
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
		// Long codewords tend to come together, and each one stops readPairs. So read several
		// symbols one at a time before trying it again.
		const singles = 16
		for end := min(n+singles, len(dst)); n < end; n++ {
			n += readCached(r, &c.decoder, dst[n:end])
			if n == end {
				break
			}
			symbol, err := r.readUncachedSymbol(c, int(largestSymbol[S]()))
			if err != nil {
				r.markSource()
				return n, err
			}
			dst[n] = S(symbol)
		}
	}
	r.markSource()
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
	// An entry has one of these bits if a symbol is too large for S, or if it is noPair.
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

// A symbolDecoder finds the codeword that some bits start with. A table gives the short
// codewords. The long ones are found in a list of runs, so they cost no more memory
// however long they are.
type symbolDecoder struct {
	entries []pairEntry // indexed by the top bits of a word
	shift   uint        // moves those bits to the bottom
	runs    []codewordRun
	symbols []uint32 // by rank
}

// A codewordRun is a series of consecutive codewords of one length. A canonical code
// has one run for each length.
type codewordRun struct {
	first, last uint64 // the least and the greatest word that starts with one of them
	rank        uint32 // of the first codeword
	length      uint8
}

// A pairEntry holds the one or two whole codewords that its index starts with:
//
//	bits  0 to  7  their total length
//	bits  8 to 15  the length of the first
//	bits 16 to 35  the first symbol
//	bits 40 to 59  the second symbol, or zero
//	bits 62 to 63  how many there are
//
// If the index starts with no whole codeword, the entry is noPair, and has in place of
// the first symbol the number of the run from which to search.
type pairEntry uint64

const (
	oneCodeword    pairEntry = 1 << 62
	pairSymbolBits pairEntry = (maxAlphabet-1)<<16 | (maxAlphabet-1)<<40
	noPair         pairEntry = 1 << 15 // a first codeword longer than any can be
)

func pairOf(first, second uint32) pairEntry { return pairEntry(first)<<16 | pairEntry(second)<<40 }

func (e pairEntry) totalLen() uint { return uint(uint8(e)) }
func (e pairEntry) firstLen() uint { return uint(uint8(e >> 8)) }
func (e pairEntry) first() uint32  { return uint32(e>>16) & (maxAlphabet - 1) }
func (e pairEntry) second() uint32 { return uint32(e>>40) & (maxAlphabet - 1) }
func (e pairEntry) count() int     { return int(e >> 62) }

// maxPairWidth is the widest index, of which one peek holds four.
const maxPairWidth = 14

// pairWidth returns the width of the index for a code with n codewords. A table of 11
// bits stays in the fastest cache. A large alphabet gains more from a wider one, and a
// small alphabet gets at most 32 entries for each codeword.
func pairWidth(n int) int {
	digits := bits.Len(uint(n))
	return min(digits+4, max(digits, 11), maxPairWidth)
}

func newSymbolDecoder(c *prefixCode) symbolDecoder {
	width := pairWidth(len(c.order))
	d := symbolDecoder{make([]pairEntry, 1<<width), uint(64 - width), runsOf(c), c.order}
	d.fillSingles(width)
	// A second codeword joins the first where the index holds all of it.
	entries := d.entries
	for i, e := range entries {
		next := entries[i<<(e.firstLen()&31)&(len(entries)-1)]
		if e.firstLen()+next.firstLen() <= uint(width) {
			entries[i] = e + oneCodeword + pairOf(0, next.first()) + pairEntry(next.firstLen())
		}
	}
	return d
}

// fillSingles gives each entry the first codeword of its index.
func (d *symbolDecoder) fillSingles(width int) {
	for i, run := 0, 0; i < len(d.entries); {
		word := uint64(i) << (d.shift & 63)
		for run < len(d.runs)-1 && d.runs[run].last < word {
			run++
		}
		e, copies := noPair|pairOf(uint32(run), 0), 1
		if r := &d.runs[run]; r.first <= word && word <= r.last && int(r.length) <= width {
			e = oneCodeword | pairOf(d.symbolIn(r, word), 0) | pairEntry(r.length)<<8 | pairEntry(r.length)
			copies <<= width - int(r.length)
		}
		matching := d.entries[i:][:copies]
		for j := range matching {
			matching[j] = e
		}
		i += copies
	}
}

// runsOf cuts c's codewords into runs, from left to right.
func runsOf(c *prefixCode) (runs []codewordRun) {
	for rank, symbol := range c.order {
		first, length := c.code(int(symbol)).aligned(), c.length[symbol]
		last := first | (1<<(maxCodeLen-length) - 1)
		if i := len(runs) - 1; i >= 0 && runs[i].length == length && runs[i].last+1 == first {
			runs[i].last = last
		} else {
			runs = append(runs, codewordRun{first, last, uint32(rank), length})
		}
	}
	return runs
}

// symbolIn returns the symbol of the codeword that word starts with, which is in run.
func (d *symbolDecoder) symbolIn(run *codewordRun, word uint64) uint32 {
	return d.symbols[run.rank+uint32((word-run.first)>>((maxCodeLen-run.length)&63))]
}

// lookUp returns the entry for the top bits of word.
func (d *symbolDecoder) lookUp(word uint64) pairEntry {
	if i := word >> (d.shift & 63); i < uint64(len(d.entries)) {
		return d.entries[i]
	}
	return noPair // the zero Codebook has no table
}

// search matches the top n bits of word. If they start with a codeword, it returns that
// codeword's symbol and length. Otherwise the length is over n if a longer codeword starts
// with them, and 0 if none does; to tell those apart, word's other bits must be zero.
func (d *symbolDecoder) search(word uint64, n int) (symbol, length int) {
	e := d.lookUp(word)
	if e.count() > 0 {
		return int(e.first()), int(e.firstLen())
	}
	// Find the first run that does not lie to the left of word. It is most often the one
	// that the entry names, so the binary search tries that first.
	low, high := int(e.first()), len(d.runs)
	for middle := low; low < high; middle = (low + high) / 2 {
		if d.runs[middle].last < word {
			low = middle + 1
		} else {
			high = middle
		}
	}
	switch {
	case low == len(d.runs):
		return 0, 0
	case d.runs[low].first <= word:
		return int(d.symbolIn(&d.runs[low], word)), int(d.runs[low].length)
	case bits.LeadingZeros64(d.runs[low].first^word) >= n:
		return 0, int(d.runs[low].length)
	}
	return 0, 0
}
