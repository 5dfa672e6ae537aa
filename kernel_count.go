package huffman

import "math/bits"

// The Go twins of the kernels that count bytes and study the counts. Their contracts
// are in kernels.go.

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

// sortKeysGo is a radix sort, which has no branches to mispredict.
func sortKeysGo(keys *[256]uint32, n int) {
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

// sortByDigit is one stable pass of a radix sort. Updating a counter is slow when
// neighbours share it, so that is done once for each key, not twice.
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

// fillBucketsGo is a counting sort. Like sortByDigit, it updates each counter once.
func fillBucketsGo(b *buckets, values, keys *[256]byte, n int) (largest int) {
	var counts [2 * maxKey]uint32
	var earlier [256]uint8
	for i, key := range keys[:n] {
		count := &counts[key%(2*maxKey)]
		earlier[i] = uint8(*count)
		*count++
	}
	for b.start[1] = 0; int(b.start[largest+1]) < n; {
		largest++
		b.start[largest+1] = b.start[largest] + uint16(counts[largest])
	}
	for i, key := range keys[:n] {
		b.values[uint8(b.start[key])+earlier[i]] = values[i]
	}
	return largest
}
