//go:build !purego

package huffman

func (nativeKernels) count(h *histogram, src, a, b []byte) {
	switch kernels {
	case avx512:
		countByQuarters(h, src, a, b)
	case avx2:
		countAVX2(h, &src[0], len(src))
	default:
		twin.count(h, src, a, b)
	}
}

// countByQuarters counts with AVX-512. It sorts the bytes into the four quarters of
// their range, two quarters at a time. Within a quarter a byte can be written as one
// set bit in a 64-bit word, and vectors add up columns of bits quickly.
func countByQuarters(h *histogram, src, a, b []byte) {
	low, high := selectQuartersAVX512(&a[0], &b[0], &src[0], len(src), 0)
	countQuarterAVX512((*[64]uint32)(h[0:]), &a[0], low)
	countQuarterAVX512((*[64]uint32)(h[64:]), &b[0], high)
	if low+high == len(src) { // all the bytes are ASCII
		clear(h[128:])
		return
	}
	low, high = selectQuartersAVX512(&a[0], &b[0], &src[0], len(src), 128)
	countQuarterAVX512((*[64]uint32)(h[128:]), &a[0], low)
	countQuarterAVX512((*[64]uint32)(h[192:]), &b[0], high)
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
func countQuarterAVX512(counts *[64]uint32, src *byte, n int)

//go:noescape
func countAVX2(h *histogram, src *byte, n int)

//go:noescape
func addHistogramsAVX2(sum, a, b *histogram) (sumXLogX uint64, maxCount uint32, distinct int)
