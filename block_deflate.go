package huffman

import (
	"encoding/binary"
	"slices"
)

// This is the other way to write a window: as the blocks of DEFLATE, which RFC 1951 defines.
// The splitter finds the spans as usual. Each becomes a block with a code of its own, or is
// stored. The only matches are those that repeat one byte, since a long run would otherwise
// cost a bit for each byte.
//
// Blocks need not end on a byte, but every window does. So windows can be coded in any
// order, and joined without shifting their bits.

const (
	// The types of block (section 3.2.3).
	storedBlock  = 0
	dynamicBlock = 2

	blockHeaderBits = 3
	maxStoredLen    = 1<<16 - 1

	// The alphabet has the 256 bytes, and then these symbols among others (section 3.2.5).
	endOfBlock   = 256
	longestMatch = 285

	matchLen = 258 // what longestMatch stands for
)

// The header of a dynamic block gives the code's lengths as tokens, in a second code
// (section 3.2.7). A token under 16 is a length, and these three stand for several.
const (
	repeatPrevious = 16 // 3 to 6 times
	fewZeros       = 17 // 3 to 10
	manyZeros      = 18 // 11 to 138

	maxDeflateCodeLen = 15
	maxTokenCodeLen   = 7
)

// tokenOrder is the order in which a header gives the lengths of the tokens' own code.
var tokenOrder = [...]uint8{16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15}

// A deflater holds the plan for one dynamic block.
type deflater struct {
	runs      []run
	code      deflateCode // of the bytes, endOfBlock and longestMatch
	symbols   int         // how many of its lengths the header gives
	tokens    []token
	tokenCode deflateCode
	tokenLens int             // how many of its lengths the header gives
	packer    canonicalPacker // for code

	// For building a code. Weight and children are as in mergeLightest.
	builder     builder
	leaves      []uint32
	leafWeights []uint64
	weight      [2 * (256 + 2)]uint64
	children    [256 + 1][2]uint32
}

// A run is some matches in a span, each of which repeats the byte before it matchLen times.
type run struct{ start, matches int }

// A token is a symbol of the header, with the number that follows it.
type token struct{ symbol, extra, extraBits uint8 }

// A deflateCode is a canonical code, with an entry of packSerial's for each codeword.
type deflateCode struct {
	lengths [longestMatch + 1]uint8
	entries [longestMatch + 1]uint64
}

// appendDeflate appends the DEFLATE blocks for a window, which the given number of bytes
// follow in its batch.
func (e *blockEncoder) appendDeflate(dst []byte, window batch, bytesLeft int) []byte {
	if e.deflater == nil {
		e.deflater = new(deflater)
	}
	w := deflateWriter{buf: dst}
	isCoded := e.deflateSpans(&w, e.splitWindow(window.data, scope{depth: noSparse}), window.last, bytesLeft)
	// An empty stored block ends on a byte. It also tells a reader to deliver all that it has.
	// A window with no data has just been written as one.
	if !window.last && (isCoded || window.flushed && len(window.data) > 0) {
		w.writeStored(nil, false)
	}
	e.releasePlans()
	return w.finish()
}

// deflateSpans writes the blocks for some spans, which the given number of bytes follow in their
// batch. It reports whether the last block is a dynamic one.
func (e *blockEncoder) deflateSpans(w *deflateWriter, spans []*span, last bool, bytesLeft int) (isCoded bool) {
	for _, s := range spans {
		bytesLeft += len(s.data)
	}
	for i, s := range spans {
		size, final := len(s.data), last && i == len(spans)-1
		bytesLeft -= size
		bits, piecesLeft := e.deflater.plan(s), bytesLeft/max(size, 1)
		isCoded = bytesFor(bits)+minSaving(size) < size
		switch {
		case !isCoded:
			w.buf = makeRoom(w.buf, size, piecesLeft)
			w.writeStored(s.data, final)
		case s.basis == counted:
			w.buf = makeRoom(w.buf, bytesFor(bits), piecesLeft)
			e.deflater.writeDynamic(w, s.data, bits, final)
		case !e.tryDynamic(w, s, bits, final, piecesLeft):
			isCoded = e.deflateSpans(w, e.splitter.split(s.data, s.scope, counted, &e.workspace), final, bytesLeft)
		}
	}
	return isCoded
}

// tryDynamic writes the block that plan worked out for a sampled span, and estimated at that many
// bits. If the span had better be counted, it leaves w as it was and reports false.
func (e *blockEncoder) tryDynamic(w *deflateWriter, s *span, bits int, final bool, piecesLeft int) bool {
	if 2*bits < s.huffmanBits() { // runs took most of the span, and left too little of its sample
		return false
	}
	trial := deflateWriter{e.trialRoom(len(w.buf), len(s.data))[:0], w.acc, w.held}
	if !e.deflater.writeDynamic(&trial, s.data, 8*maxSampledLen(bytesFor(bits), len(s.data)), final) {
		return false
	}
	trial.buf = appendTrial(makeRoom(w.buf, len(trial.buf), piecesLeft), trial.buf)
	*w = trial
	return true
}

// plan works out the dynamic block for s, and returns its length in bits. For a span that must be
// stored, it returns the length of the data.
func (d *deflater) plan(s *span) (bits int) {
	if len(s.data) == 0 || s.basis == sampledNoise {
		return 8 * len(s.data)
	}
	matches := d.findRuns(s)
	d.setLeaves(&s.counts, s.distinct)
	d.addLeaf(endOfBlock, 1)
	d.symbols = endOfBlock + 1
	if matches > 0 {
		d.addLeaf(longestMatch, matches)
		d.symbols = longestMatch + 1
	}
	bits = d.build(&d.code, d.symbols, maxDeflateCodeLen) + matches // each match has a one-bit distance

	// Not every reader accepts a code of fewer than two distances, so there are always two.
	d.tokens = append(appendTokens(d.tokens[:0], d.code.lengths[:d.symbols]), token{symbol: 1}, token{symbol: 1})
	var counts histogram
	distinct := 0
	for _, t := range d.tokens {
		if counts[t.symbol] == 0 {
			distinct++
		}
		counts[t.symbol]++
		bits += int(t.extraBits)
	}
	d.setLeaves(&counts, distinct)
	bits += d.build(&d.tokenCode, len(tokenOrder), maxTokenCodeLen)
	d.tokenLens = len(tokenOrder)
	for d.tokenCode.lengths[tokenOrder[d.tokenLens-1]] == 0 {
		d.tokenLens--
	}
	return blockHeaderBits + 5 + 5 + 4 + 3*d.tokenLens + bits
}

// findRuns sets d.runs, takes their bytes off s.counts, and returns the number of matches.
func (d *deflater) findRuns(s *span) (matches int) {
	d.runs = d.runs[:0]
	if s.maxCount <= matchLen {
		return 0
	}
	// Any run that is long enough includes one of the words at these steps.
	const step = matchLen - 8
	for data, i := s.data, 0; i+8 <= len(data); i += step {
		word := load8(data, i)
		if word != lowBits*uint64(data[i]) {
			continue
		}
		start, end := i, i+8
		for start >= 8 && load8(data, start-8) == word {
			start -= 8
		}
		for start > 0 && data[start-1] == data[i] {
			start--
		}
		for end+8 <= len(data) && load8(data, end) == word {
			end += 8
		}
		for end < len(data) && data[end] == data[i] {
			end++
		}
		if n := (end - start - 1) / matchLen; n > 0 { // the first byte stays, for the matches to repeat
			d.runs, matches = append(d.runs, run{start + 1, n}), matches+n
			s.counts[data[i]] -= min(uint32(n*matchLen), s.counts[data[i]]-1) // a sample's count may be too low
		}
		i = max(i, end-step)
	}
	return matches
}

// appendTokens appends the tokens for some code lengths.
func appendTokens(tokens []token, lengths []uint8) []token {
	for i := 0; i < len(lengths); {
		length, n := lengths[i], 1
		for i+n < len(lengths) && lengths[i+n] == length && n < 138 {
			n++
		}
		t := token{symbol: length}
		switch {
		case n >= 11 && length == 0:
			t = token{manyZeros, uint8(n - 11), 7}
		case n >= 3 && length == 0:
			t = token{fewZeros, uint8(n - 3), 3}
		case n >= 3 && i > 0 && lengths[i-1] == length:
			n = min(n, 6)
			t = token{repeatPrevious, uint8(n - 3), 2}
		default:
			n = 1
		}
		tokens, i = append(tokens, t), i+n
	}
	return tokens
}

// setLeaves makes a leaf of each byte that occurs, lightest first.
func (d *deflater) setLeaves(counts *histogram, distinct int) {
	d.builder.sortLeaves(counts, distinct)
	d.leafWeights, d.leaves = append(d.leafWeights[:0], d.builder.weight[:distinct]...), d.leaves[:0]
	for _, symbol := range d.builder.leaves[:distinct] {
		d.leaves = append(d.leaves, uint32(symbol))
	}
}

// addLeaf adds a leaf for a symbol that is not a byte.
func (d *deflater) addLeaf(symbol uint32, count int) {
	i, _ := slices.BinarySearch(d.leafWeights, uint64(count))
	d.leaves, d.leafWeights = slices.Insert(d.leaves, i, symbol), slices.Insert(d.leafWeights, i, uint64(count))
}

// build sets c to a code for the leaves, whose symbols are under the given number, and returns
// its cost in bits. There must be two leaves or more.
//
// Where Huffman's code has a codeword of over maxLen bits, build raises the least weights to a
// floor, and doubles that until the code fits. That is much quicker than package-merge, and
// costs hardly any more bits, since those symbols are rare.
func (d *deflater) build(c *deflateCode, symbols, maxLen int) (bits int) {
	children := d.children[:len(d.leaves)-1]
	copy(d.weight[:], d.leafWeights)
	mergeLightest(d.weight[:], children)
	p := appendProfile(make(profile, 0, maxCodeLen), children)
	total := d.weight[2*len(d.leaves)-1]
	for floor := max(total>>maxLen, 2); len(p) > maxLen; floor *= 2 {
		for i, weight := range d.leafWeights {
			d.weight[i] = max(weight, floor)
		}
		mergeLightest(d.weight[:], children)
		p = appendProfile(p[:0], children)
	}

	lengths := c.lengths[:symbols]
	clear(lengths)
	assignLengths(lengths, d.leaves, p)
	for i, symbol := range d.leaves {
		bits += int(d.leafWeights[i]) * int(lengths[symbol])
	}
	// The codewords of each length are consecutive, and follow those of the length before.
	var next [maxDeflateCodeLen + 1]uint64
	for length := 1; length < len(p); length++ {
		next[length+1] = (next[length] + uint64(p[length-1]-p[length])) << 1
	}
	for symbol, length := range lengths {
		c.entries[symbol] = serialEntry(Code{next[length], int(length)}, LSBFirst)
		next[length]++
	}
	return bits
}

// writeDynamic writes the block that plan worked out for data. It may overwrite the next maxBits
// bits, and reports whether the block fits them.
func (d *deflater) writeDynamic(w *deflateWriter, data []byte, maxBits int, final bool) (fits bool) {
	end := w.pos() + int64(maxBits)
	w.writeBlockHeader(dynamicBlock, final)
	w.write(uint64(d.symbols-(endOfBlock+1)), 5)
	w.write(2-1, 5) // the distances
	w.write(uint64(d.tokenLens-4), 4)
	for _, symbol := range tokenOrder[:d.tokenLens] {
		w.write(uint64(d.tokenCode.lengths[symbol]), 3)
	}
	for _, t := range d.tokens {
		w.writeSymbol(&d.tokenCode, int(t.symbol))
		w.write(uint64(t.extra), uint(t.extraBits))
	}

	d.packer.set(d.code.entries[:])
	done := 0
	for _, r := range d.runs {
		if !w.writeBytes(&d.packer, data[done:r.start], end) {
			return false
		}
		for range r.matches {
			w.writeSymbol(&d.code, longestMatch)
			w.write(0, 1) // the codeword for a distance of 1
		}
		done = r.start + r.matches*matchLen
	}
	fits = w.writeBytes(&d.packer, data[done:], end)
	w.writeSymbol(&d.code, endOfBlock)
	return fits && w.pos() <= end
}

// A deflateWriter appends bits to a byte slice, filling each byte from its lowest bit.
type deflateWriter struct {
	buf  []byte
	acc  uint64 // the bits that are not yet in buf
	held uint   // how many those are; under 32
}

// pos returns the position in buf of the next bit.
func (w *deflateWriter) pos() int64 { return 8*int64(len(w.buf)) + int64(w.held) }

// write appends v, which must fit in n bits, for n up to 32.
func (w *deflateWriter) write(v uint64, n uint) {
	w.acc, w.held = w.acc|v<<(w.held&63), w.held+n
	if w.held >= 32 {
		w.buf = binary.LittleEndian.AppendUint32(w.buf, uint32(w.acc))
		w.acc, w.held = w.acc>>32, w.held-32
	}
}

// finish pads the last byte with zeros and returns the bytes.
func (w *deflateWriter) finish() []byte {
	for range bytesFor(int(w.held)) {
		w.buf, w.acc = append(w.buf, byte(w.acc)), w.acc>>8
	}
	w.held = 0
	return w.buf
}

func (w *deflateWriter) writeBlockHeader(blockType uint64, final bool) {
	header := blockType << 1
	if final {
		header |= 1
	}
	w.write(header, blockHeaderBits)
}

func (w *deflateWriter) writeSymbol(c *deflateCode, symbol int) {
	length := uint(c.lengths[symbol])
	w.write(c.entries[symbol]>>(-length&63), length)
}

// writeBytes appends the codeword of each byte of data. It may overwrite the bits up to the
// position end, and reports whether the codewords fit the bytes that hold those.
func (w *deflateWriter) writeBytes(p *canonicalPacker, data []byte, end int64) (fits bool) {
	pos := w.pos()
	if pos > end {
		return false
	}
	buf := w.finish()
	buf = grow(buf, int(bytesFor(end))-len(buf))[:bytesFor(end)]
	pos, done := p.pack(buf, pos, data)
	w.buf, w.held = buf[:pos>>3], uint(pos&7)
	if w.held != 0 {
		w.acc = uint64(buf[pos>>3])
	}
	return done == len(data)
}

// writeStored writes data as one or more stored blocks (section 3.2.4).
func (w *deflateWriter) writeStored(data []byte, final bool) {
	for {
		n := min(len(data), maxStoredLen)
		w.writeBlockHeader(storedBlock, final && n == len(data))
		w.buf = binary.LittleEndian.AppendUint32(w.finish(), uint32(n)|uint32(^uint16(n))<<16)
		w.buf, data = append(w.buf, data[:n]...), data[n:]
		if len(data) == 0 {
			return
		}
	}
}
