//go:build !purego

package huffman

func (nativeKernels) count(h *histogram, src, a, b []byte) {
	switch kernels {
	case avx512:
		countByQuarters(h, src, a, b)
	case avx2:
		countCommonApart(h, src, a)
	default:
		twin.count(h, src, a, b)
	}
}

// following returns the len(src) bytes after src, if its capacity has that many.
// They are likely to be counted next, so the kernels prefetch them while they compute.
// Otherwise it returns src, for which prefetching does no harm.
func following(src []byte) []byte {
	if n := len(src); cap(src) >= 2*n {
		return src[n : 2*n]
	}
	return src
}

// countCommonApart counts with AVX2. Counting in tables takes a store for each byte, so
// it keeps the commonest bytes away from them. For each low nibble it picks one symbol,
// the commonest in h's old counts, and only the other bytes go to the tables. Vectors
// count the low nibbles of all the bytes, and the picked symbols make up the difference.
func countCommonApart(h *histogram, src, scratch []byte) {
	const (
		minLen   = 2 << 10
		probeLen = 256
		maxRest  = probeLen * 11 / 16 // with more left for the tables, nothing is gained
	)
	var common [16]byte
	var counts [16]uint32
	n := len(src) &^ 255 // the nibbles are counted 256 at a time
	if n >= minLen {
		findCommonAVX2(&common, h)
	}
	// The old counts may be a poor guess, so try the picked symbols on a sample first.
	if n < minLen || dropCommonAVX2(&scratch[0], &src[n/2], probeLen, &common) > maxRest {
		countAVX2(h, &counts, &src[0], len(src), nil, 0, nil)
		return
	}
	rest := scratch[:dropCommonAVX2(&scratch[0], &src[0], n, &common)]
	whole := len(rest) &^ 15
	countAVX2(h, &counts, &scratch[0], whole, &src[0], n, &following(src)[0])
	for _, symbol := range rest[whole:] {
		h[symbol]++
		counts[symbol%16]--
	}
	for i, symbol := range common {
		h[symbol] = counts[i]
	}
	for _, symbol := range src[n:] {
		h[symbol]++
	}
}

// countByQuarters counts with AVX-512. It sorts the bytes into the four quarters of
// their range, two quarters at a time. Within a quarter a byte can be written as one
// set bit in a 64-bit word, and vectors add up columns of bits quickly.
func countByQuarters(h *histogram, src, a, b []byte) {
	ahead := following(src) // each quarter prefetches as much as it counts
	for base := 0; base < len(h); base += 128 {
		if len(ahead) == 0 { // all the bytes are ASCII
			clear(h[base:])
			return
		}
		low, high := selectQuartersAVX512(&a[0], &b[0], &src[0], len(src), byte(base))
		countQuarterAVX512((*[64]uint32)(h[base:]), &a[0], low, &ahead[0])
		countQuarterAVX512((*[64]uint32)(h[base+64:]), &b[0], high, &ahead[min(low, len(ahead)-1)])
		ahead = ahead[low+high:]
	}
}

func (nativeKernels) addHistograms(sum, a, b *histogram) (s summary) {
	switch kernels {
	case avx512, avx2:
		s.sumXLogX, s.maxCount, s.distinct = addHistogramsAVX2(sum, a, b)
		return s
	default:
		return twin.addHistograms(sum, a, b)
	}
}

// transposeBytes is the permutation that makes word i of a vector from byte i of each
// of its eight words.
//
//lint:ignore U1000 used by the assembly
var transposeBytes = func() (c [64]byte) {
	for i := range c {
		c[i] = byte(i%8*8 + i/8)
	}
	return c
}()

//go:noescape
func selectQuartersAVX512(low, high, src *byte, n int, base byte) (nLow, nHigh int)

//go:noescape
func countQuarterAVX512(counts *[64]uint32, src *byte, n int, ahead *byte)

//go:noescape
func findCommonAVX2(common *[16]byte, h *histogram)

//go:noescape
func dropCommonAVX2(dst, src *byte, n int, common *[16]byte) (kept int)

//go:noescape
func countAVX2(h *histogram, nibbles *[16]uint32, rest *byte, nRest int, src *byte, n int, ahead *byte)

//go:noescape
func addHistogramsAVX2(sum, a, b *histogram) (sumXLogX uint64, maxCount uint32, distinct int)
