//go:build !purego

package huffman

func (nativeKernels) translate(dst, src []byte, table *[256]byte, limit int) {
	switch kernels {
	case neon:
		translateNEON(&dst[0], &src[0], len(src), table, limit)
	default:
		twin.translate(dst, src, table, limit)
	}
}

func (nativeKernels) packFields(out []byte, pos int, ranks []byte, first byte, width int) {
	switch n := len(ranks); kernels {
	case neon:
		packFieldsNEON(paddedBits(out, pos, n*width), pos&7, padded(ranks, n), n, first, width)
	default:
		twin.packFields(out, pos, ranks, first, width)
	}
}

func (nativeKernels) unpackFields(dst, in []byte, pos int, symbols *[128]byte, width int) {
	switch n := len(dst); kernels {
	case neon:
		unpackFieldsNEON(rounded(dst), n, paddedBits(in, pos, n*width), pos&7, symbols, width)
	default:
		twin.unpackFields(dst, in, pos, symbols, width)
	}
}

//go:noescape
func translateNEON(dst, src *byte, n int, table *[256]byte, limit int)

//go:noescape
func packFieldsNEON(out *byte, shift int, ranks *byte, n int, first byte, width int)

//go:noescape
func unpackFieldsNEON(dst *byte, n int, in *byte, shift int, symbols *[128]byte, width int)
