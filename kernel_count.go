package huffman

import "math/bits"

// This file has the kernels that build histograms and sum them, and then those that sort.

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

// sortKeys sorts the first n keys, and may overwrite the others. There must be at
// least one, and their low bytes must already ascend, as they do when each key is
// count<<8 | symbol and the symbols are in order.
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
