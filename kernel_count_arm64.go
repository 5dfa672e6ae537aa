//go:build !purego

package huffman

func (nativeKernels) count(h *histogram, src, a, b []byte) {
	switch kernels {
	case neon:
		countNEON(h, new([4]histogram), &src[0], len(src))
	default:
		twin.count(h, src, a, b)
	}
}

func (nativeKernels) addHistograms(sum, a, b *histogram) (s summary) {
	switch kernels {
	case neon:
		s.sumXLogX, s.maxCount, s.distinct = addHistogramsNEON(sum, a, b)
		return s
	default:
		return twin.addHistograms(sum, a, b)
	}
}

//go:noescape
func countNEON(h *histogram, tables *[4]histogram, src *byte, n int)

//go:noescape
func addHistogramsNEON(sum, a, b *histogram) (sumXLogX uint64, maxCount uint32, distinct int)
