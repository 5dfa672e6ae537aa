//go:build !purego

package huffman

// Both sets count the commonest symbols apart from the rest, because vectors can count 16
// symbols much faster than 256. For each low nibble they pick one symbol, the commonest in
// h's old counts, so that one shuffle tells whether a byte is among those picked. That pays
// only if src is long enough, and few enough of its bytes are left over.
func (nativeKernels) count(h *histogram, src, a, b []byte) {
	var common [16]byte
	switch kernels {
	case avx512:
		pays := len(src) >= 6<<10 && pickCommon(&common, h, src, a) <= probeLen/2
		if !pays || !countApartAVX512(h, &common, src, a, b) {
			countByQuarters(h, src, a, b)
		}
	case avx2:
		if len(src) >= 2<<10 && pickCommon(&common, h, src, a) <= probeLen*11/16 {
			countApartAVX2(h, &common, src, a)
		} else {
			countAVX2(h, new([16]uint32), &src[0], len(src), nil, 0, nil)
		}
	default:
		twin.count(h, src, a, b)
	}
}

// probeLen is the size of the sample on which pickCommon tries its choice.
const probeLen = 256

// pickCommon picks the common symbols. The old counts may be a poor guess, so it returns how
// many bytes of a sample from the middle of src are not among them.
func pickCommon(common *[16]byte, h *histogram, src, scratch []byte) (others int) {
	findCommonAVX2(common, h)
	return dropCommonAVX2(&scratch[0], &src[len(src)/2:][:probeLen][0], probeLen, common)
}

// setCommon completes h, which has the counts of the other symbols. It sets those of the
// common ones, and then counts the tail that the vectors left.
func setCommon(h *histogram, common *[16]byte, counts *[16]uint32, tail []byte) {
	for i, symbol := range common {
		h[symbol] = counts[i]
	}
	for _, symbol := range tail {
		h[symbol]++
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

// countApartAVX2 counts the other symbols in tables, which takes a store for each byte.
// Vectors count the low nibbles of all the bytes, and the common symbols make up the
// difference.
func countApartAVX2(h *histogram, common *[16]byte, src, scratch []byte) {
	var counts [16]uint32
	n := len(src) &^ 255 // the nibbles are counted 256 at a time
	rest := scratch[:dropCommonAVX2(&scratch[0], &src[0], n, common)]
	whole := len(rest) &^ 15
	countAVX2(h, &counts, &scratch[0], whole, &src[0], n, &following(src)[0])
	for _, symbol := range rest[whole:] {
		h[symbol]++
		counts[symbol%16]--
	}
	setCommon(h, common, &counts, src[n:])
}

// countApartAVX512 counts the common symbols while it copies the other bytes to a, and then
// counts those by quarters, with the rest of a as scratch space. It reports false if they
// take about half of a or more, which happens only if the sample was misleading.
func countApartAVX512(h *histogram, common *[16]byte, src, a, b []byte) (ok bool) {
	var counts [16]uint32
	n := len(src) &^ 255 // the kernel takes 256 bytes at a time
	others := countCommonAVX512(&counts, &a[0], &src[0], n, common, &following(src)[0])
	// countByQuarters needs one or more whole vectors. The kernel has padded the other bytes
	// with common symbols, which does no harm, because setCommon overwrites their counts.
	rest := roundUp(others + 1)
	if 2*rest+slack > len(a) {
		return false
	}
	countByQuarters(h, a[:rest:rest], a[rest:], b)
	setCommon(h, common, &counts, src[n:])
	return true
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
	case avx512:
		s.sumXLogX, s.maxCount, s.distinct = addHistogramsAVX512(sum, a, b)
		return s
	case avx2:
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
func countCommonAVX512(counts *[16]uint32, others, src *byte, n int, common *[16]byte, ahead *byte) (nOthers int)

//go:noescape
func addHistogramsAVX512(sum, a, b *histogram) (sumXLogX uint64, maxCount uint32, distinct int)

//go:noescape
func findCommonAVX2(common *[16]byte, h *histogram)

//go:noescape
func dropCommonAVX2(dst, src *byte, n int, common *[16]byte) (kept int)

//go:noescape
func countAVX2(h *histogram, nibbles *[16]uint32, rest *byte, nRest int, src *byte, n int, ahead *byte)

//go:noescape
func addHistogramsAVX2(sum, a, b *histogram) (sumXLogX uint64, maxCount uint32, distinct int)
