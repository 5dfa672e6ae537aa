package huffman

import "math/bits"

// This file has the kernels that build histograms, estimate them and sum them, and then those that sort.

// A histogram counts each byte value. Every count is under 2^24.
type histogram [256]uint32

// maxCountLen is the most bytes that count takes, so that 16-bit counters suffice.
const maxCountLen = 1<<16 - slack

// count sets h to the histogram of src, which needs no slack. Both a and b are
// scratch space as long as src, with slack.
//
// The old counts in h never affect the result, but a kernel may take them as a guess at
// which bytes are common. So it is quickest if h last counted similar data.
func count(h *histogram, src, a, b []byte) {
	const minLen = 512 // below this, summing partial histograms costs more than it saves
	raceRead(src)
	raceWrite(h[:])
	n := roundDown(len(src))
	switch {
	case len(src) > maxCountLen:
		panic("huffman: too much to count at once")
	case n < minLen:
		*h, n = histogram{}, 0
	default:
		a, b = a[:n+slack], b[:n+slack]
		raceWrite(a)
		raceWrite(b)
		native.count(h, src[:n], a, b)
	}
	for _, symbol := range src[n:] {
		h[symbol]++
	}
}

// count takes a positive multiple of vectorLen bytes. Spreading them over several
// tables keeps a repeated byte from waiting for its own count to be stored.
func (goTwins) count(h *histogram, src, _, _ []byte) {
	var t [4]histogram
	for i := 0; i < len(src); i += 8 {
		s := src[i : i+8 : i+8]
		t[0][s[0]]++
		t[1][s[1]]++
		t[2][s[2]]++
		t[3][s[3]]++
		t[0][s[4]]++
		t[1][s[5]]++
		t[2][s[6]]++
		t[3][s[7]]++
	}
	for i := range h {
		h[i] = t[0][i] + t[1][i] + t[2][i] + t[3][i]
	}
}

// A round of sampling takes one byte in sampleStep, from each tile of the data. Seen as a square of 16 rows,
// a tile gives one byte of each row and each column, so records whose length is a power of two
// have all their fields sampled alike. There are 16 such patterns, which together cover the tile.
const (
	sampleStep = 16
	tileLen    = sampleStep * sampleStep
)

// tilePatterns says which pattern each of 32 tiles takes, and the next 32 add five to it. The
// order is arbitrary, so that it keeps step with no length of record.
var tilePatterns = [32]uint8{
	11, 2, 7, 13, 0, 9, 4, 14, 6, 1, 15, 8, 3, 12, 10, 5,
	8, 14, 3, 5, 12, 1, 10, 7, 15, 4, 0, 11, 13, 6, 2, 9,
}

// sample adds an estimate of src's histogram to a and b, part to each. A byte of the sample
// counts sampleStep times, and any bytes after the last whole tile count once, so the counts add
// up to len(src). Which bytes it takes depends on the round and on the number of src's first tile.
// Different rounds take different bytes, and sampleStep rounds take them all.
//
// It has no assembly, because its time goes on the store for each byte.
func sample(a, b *histogram, src []byte, firstTile, round int) {
	_, _ = a[0], b[0] // check for nil outside the loop
	for i := uint(firstTile); len(src) >= tileLen; i, src = i+1, src[tileLen:] {
		tile := (*[tileLen]byte)(src)
		p := uint(tilePatterns[i%32]+uint8(i/32)*5+uint8(round)) % sampleStep
		a[tile[p]] += sampleStep
		b[tile[p^0x11]] += sampleStep
		a[tile[p^0x22]] += sampleStep
		b[tile[p^0x33]] += sampleStep
		a[tile[p^0x44]] += sampleStep
		b[tile[p^0x55]] += sampleStep
		a[tile[p^0x66]] += sampleStep
		b[tile[p^0x77]] += sampleStep
		a[tile[p^0x88]] += sampleStep
		b[tile[p^0x99]] += sampleStep
		a[tile[p^0xaa]] += sampleStep
		b[tile[p^0xbb]] += sampleStep
		a[tile[p^0xcc]] += sampleStep
		b[tile[p^0xdd]] += sampleStep
		a[tile[p^0xee]] += sampleStep
		b[tile[p^0xff]] += sampleStep
	}
	for _, symbol := range src {
		a[symbol]++
	}
}

// addMissing gives the count n, which is not zero, to each symbol that is in src but has no count
// in h. Src needs no slack.
func addMissing(h *histogram, src []byte, n uint32) {
	raceRead(src)
	raceWrite(h[:])
	whole := len(src) &^ (2*vectorLen - 1)
	inPieces(whole, func(start, end int) { native.addMissing(h, src[start:end], n) })
	for _, symbol := range src[whole:] {
		if h[symbol] == 0 {
			h[symbol] = n
		}
	}
}

// addMissing takes a positive multiple of 2*vectorLen bytes. It is quicker than counting because
// it seldom stores.
func (goTwins) addMissing(h *histogram, src []byte, n uint32) {
	var missing [256]uint32
	for symbol, count := range h {
		missing[symbol] = (count - 1) >> 31
	}
	for m := &missing; len(src) >= 16; src = src[16:] {
		s := (*[16]byte)(src)
		if m[s[0]]|m[s[1]]|m[s[2]]|m[s[3]]|m[s[4]]|m[s[5]]|m[s[6]]|m[s[7]] == 0 &&
			m[s[8]]|m[s[9]]|m[s[10]]|m[s[11]]|m[s[12]]|m[s[13]]|m[s[14]]|m[s[15]] == 0 {
			continue
		}
		for _, symbol := range src[:16] {
			h[symbol] += n * m[symbol]
			m[symbol] = 0
		}
	}
}

// A symbolSet has a bit for each symbol, lowest first.
type symbolSet [256 / 8]byte

// addMissingBySkipping is addMissing for AVX-512 and NEON. Their assembly skips the vectors whose
// symbols all have a count, which is nearly all of them.
//
//lint:ignore U1000 used only where there is assembly
func addMissingBySkipping(h *histogram, src []byte, n uint32) {
	var known symbolSet
	for symbol, count := range h {
		known[symbol/8] |= uint8(-count>>31) << (symbol % 8)
	}
	for len(src) > 0 {
		src = src[native.skipKnown(src, &known):]
		next := src[:min(len(src), 2*vectorLen)]
		for _, symbol := range next {
			if h[symbol] == 0 {
				h[symbol] = n
				known[symbol/8] |= 1 << (symbol % 8)
			}
		}
		src = src[len(next):]
	}
}

// skipKnown returns how many bytes at the start of src are in the set. It may stop early.
//
//lint:ignore U1000 used only where there is assembly
func (goTwins) skipKnown([]byte, *symbolSet) int { return 0 }

// A summary holds the figures of a histogram from which its entropy, and so the cost
// of coding it, can be estimated.
type summary struct {
	sumXLogX uint64 // the sum of xLogX over the counts
	maxCount uint32 // the largest count
	distinct int    // how many counts are not zero
}

// addHistograms sets sum to a+b and returns its summary. Any two of the three may be
// the same histogram.
func addHistograms(sum, a, b *histogram) summary {
	raceRead(a[:])
	raceRead(b[:])
	raceWrite(sum[:])
	return native.addHistograms(sum, a, b)
}

func (goTwins) addHistograms(sum, a, b *histogram) (s summary) {
	for i := range sum {
		count := a[i] + b[i]
		sum[i] = count
		if count < uint32(len(smallXLogX)) {
			s.sumXLogX += uint64(smallXLogX[count])
		} else {
			s.sumXLogX += xLogX(count)
		}
		s.maxCount = max(s.maxCount, count)
		s.distinct += int(-count >> 31) // one unless count is zero, without a branch
	}
	return s
}

// smallXLogX has xLogX of the counts that make up most of a histogram.
var smallXLogX = func() (t [1 << 10]uint32) {
	for x := range t {
		t[x] = uint32(xLogX(uint32(x)))
	}
	return t
}()

// Logarithms are fixed-point numbers with logScale binary places. For m from 0 to 1,
// log2(1+m) is within 0.0002 of m + m(1-m)(logA - m(logB - m logC)).
const (
	logScale         = 16
	logA, logB, logC = 28709, 15512, 5263
)

// xLogX returns about x times log2(x), with logScale binary places, for x under 2^24.
// It uses only integers, so that every platform gets the same result.
func xLogX(x uint32) uint64 {
	// Write x as 2^exponent times 1+m.
	exponent := uint32(bits.Len32(x|1) - 1)
	m := x << (31 - exponent) >> (31 - logScale) & 0xffff
	quadratic := logA - m*(logB-m*logC>>logScale)>>logScale
	correction := m * (0xffff - m) >> logScale * quadratic >> logScale
	return uint64(x) * uint64(exponent<<logScale+m+correction)
}

// These kernels sort the symbols of a code: by count to build it, and by code length
// to give it a shape.

// listKeys lists in order the n symbols that have a count in h, and their keys, which are
// count<<8 | symbol. There must be at least one. It may overwrite the rest of both lists.
func listKeys(keys *[256]uint32, symbols *[256]byte, h *histogram, n int) {
	raceRead(h[:])
	raceWrite(keys[:])
	raceWrite(symbols[:])
	native.listKeys(keys, symbols, h, n)
}

func (goTwins) listKeys(keys *[256]uint32, symbols *[256]byte, h *histogram, n int) {
	for first, i := uint32(0), uint32(0); i < uint32(n); first += 4 {
		// Every key is stored, but the next one overwrites it if its count is zero. That
		// needs no branch, because -count>>31 is one for any other count.
		c := h[first&0xfc:][:4]
		keys[uint8(i)], i = c[0]<<8|first, i+-c[0]>>31
		keys[uint8(i)], i = c[1]<<8|first|1, i+-c[1]>>31
		keys[uint8(i)], i = c[2]<<8|first|2, i+-c[2]>>31
		keys[uint8(i)], i = c[3]<<8|first|3, i+-c[3]>>31
	}
	for i, key := range keys[:n] {
		symbols[i] = byte(key)
	}
}

// sortKeys sorts the first n keys, and may overwrite the others. There must be at
// least one, and their low bytes must already ascend, as those from listKeys do.
func sortKeys(keys *[256]uint32, n int) {
	_ = keys[n-1]
	raceWrite(keys[:])
	native.sortKeys(keys, n)
}

// sortKeys is a radix sort, which has no branches to mispredict. It is stable, so it
// can skip the low bytes. It cuts the other bits in use into equal digits of at most 8.
func (goTwins) sortKeys(keys *[256]uint32, n int) {
	all := uint32(0)
	for _, key := range keys[:n] {
		all |= key
	}
	width := bits.Len32(all >> 8)
	digit := width
	for passes := 2; digit > 8; passes++ {
		digit = (width + passes - 1) / passes
	}
	from, to := keys, new([256]uint32)
	for shift := 8; shift < 8+width; shift += digit {
		sortByDigit(to, from[:n], uint(shift), uint8(1<<digit-1))
		from, to = to, from
	}
	copy(keys[:n], from[:n])
}

// sortByDigit is one stable pass of a radix sort. The usual way updates a counter
// twice for each key, which is slow when neighbouring keys share the counter. This
// notes each key's place among its equals while counting, and so updates the counter once.
func sortByDigit(to *[256]uint32, from []uint32, shift uint, mask uint8) {
	var start [256]uint32
	var earlier [256]uint8 // for each key, how many before it have its digit
	for i, key := range from {
		count := &start[uint8(key>>(shift&31))&mask]
		earlier[uint8(i)] = uint8(*count)
		*count++
	}
	sum := uint32(0)
	for digit, count := range start[:int(mask)+1] {
		start[digit], sum = sum, sum+count
	}
	for i, key := range from {
		to[uint8(start[uint8(key>>(shift&31))&mask])+earlier[uint8(i)]] = key
	}
}

// A lengthOrder holds up to 256 symbols in the order of their code lengths.
type lengthOrder struct {
	start   [maxStreamCodeLen + 2]uint16 // for each length, the index of its first symbol
	symbols [256 + vectorLen]byte
}

// sortByLength sorts the first n symbols into o by their lengths, which are 1 to
// maxStreamCodeLen, and returns the longest. There must be at least one symbol. Those
// of equal length keep their order. It sets o.start from 1 to longest+1.
func sortByLength(o *lengthOrder, symbols, lengths *[256]byte, n int) (longest int) {
	_ = lengths[n-1]
	raceRead(symbols[:n])
	raceRead(lengths[:n])
	raceWrite(o.start[:])
	raceWrite(o.symbols[:])
	return native.sortByLength(o, symbols, lengths, n)
}

// sortByLength is a counting sort. Like sortByDigit, it updates a counter once for
// each symbol.
func (goTwins) sortByLength(o *lengthOrder, symbols, lengths *[256]byte, n int) (longest int) {
	var counts [2 * maxStreamCodeLen]uint32 // a power of two, so that a mask bounds the index
	var earlier [256]uint8
	for i, length := range lengths[:n] {
		count := &counts[length%(2*maxStreamCodeLen)]
		earlier[i] = uint8(*count)
		*count++
	}
	o.start[1] = 0
	for int(o.start[longest+1]) < n {
		longest++
		o.start[longest+1] = o.start[longest] + uint16(counts[longest])
	}
	for i, length := range lengths[:n] {
		o.symbols[uint8(o.start[length])+earlier[i]] = symbols[i]
	}
	return longest
}
