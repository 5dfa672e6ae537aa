package huffman

import "math/bits"

// A histogram counts each byte value. Every count is under 2^24.
type histogram [256]uint32

// maxCountLen is the most bytes that count takes.
const maxCountLen = 1<<16 - slack

// count sets h to the counts of src, which needs no slack. Both a and b are scratch
// space as long as src, with slack.
func count(h *histogram, src, a, b []byte) {
	const minTables = 512 // below this, merging partial counts costs more than it saves
	n := roundDown(len(src))
	switch {
	case len(src) > maxCountLen:
		panic("huffman: too much to count at once")
	case n < minTables:
		*h, n = histogram{}, 0
	case kernels == plainGo:
		countGo(h, src[:n])
	default:
		countVector(h, src[:n], a[:n+slack], b[:n+slack])
	}
	for _, symbol := range src[n:] {
		h[symbol]++
	}
}

// A summary is what it takes to estimate the cost of coding a histogram.
type summary struct {
	sum      uint64 // of xLogX over the counts
	most     uint32 // the largest count
	distinct int    // how many counts are not zero
}

// weigh sets sum to a+b, and returns its summary. Any of them may be the same.
func addHistograms(sum, a, b *histogram) summary {
	if kernels == plainGo {
		return weighGo(sum, a, b)
	}
	return weighVector(sum, a, b)
}

// countGo takes a multiple of 8 bytes. Spreading them over several tables keeps a
// repeated byte from waiting for its own count to be stored.
func countGo(h *histogram, src []byte) {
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

// Logarithms have logScale binary places. For a fraction m, log2(1+m) is within
// 0.0002 of m + m(1-m)(logA - m(logB - m logC)).
const (
	logScale         = 16
	logA, logB, logC = 28709, 15512, 5263
)

// xLogX returns about x times log2(x), for x under 2^24.
func xLogX(x uint32) uint64 {
	exponent := uint32(bits.Len32(x|1) - 1)
	m := x << (31 - exponent) >> (31 - logScale) & 0xffff
	curve := logA - m*(logB-m*logC>>logScale)>>logScale
	bulge := m * (0xffff - m) >> logScale * curve >> logScale
	return uint64(x) * uint64(exponent<<logScale+m+bulge)
}

func weighGo(sum, a, b *histogram) (w summary) {
	for i := range sum {
		count := a[i] + b[i]
		if sum[i] = count; count != 0 {
			w = summary{w.sum + xLogX(count), max(w.most, count), w.distinct + 1}
		}
	}
	return w
}
