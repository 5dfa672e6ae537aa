//go:build !purego

package huffman

func (nativeKernels) translate(dst, src []byte, table *[256]byte, limit int) {
	switch kernels {
	case avx512:
		translateAVX512(&dst[0], &src[0], len(src), table)
	case avx2:
		translateAVX2(&dst[0], &src[0], len(src), &table[0], limit)
	default:
		twin.translate(dst, src, table, limit)
	}
}

func (nativeKernels) packFields(out []byte, pos int, ranks []byte, first byte, width int) {
	switch n := len(ranks); kernels {
	case avx512:
		packFieldsAVX512(paddedBits(out, pos, n*width), pos&7, padded(ranks, n), n, first, width, &wideControls[width].gather)
	case avx2:
		to, pairFactors := paddedBits(out, pos, n*width), 0
		if width <= 3 { // a pair makes a field that is still narrow enough
			width, pairFactors = 2*width, 1|1<<width<<8
		}
		packFieldsAVX2(to, pos&7, padded(ranks, n), n, first, width, &wideControls[width].gather, pairFactors)
	default:
		twin.packFields(out, pos, ranks, first, width)
	}
}

func (nativeKernels) unpackFields(dst, in []byte, pos int, symbols *[128]byte, width int) {
	switch n := len(dst); kernels {
	case avx512:
		unpackFieldsAVX512(rounded(dst), n, paddedBits(in, pos, n*width), pos&7, symbols, width, &wideControls[width])
	case avx2:
		from, control := paddedBits(in, pos, n*width), &fieldControls[width][pos&7]
		if width <= 4 { // one shuffle reaches all 16 symbols
			unpackFieldsAVX2(rounded(dst), n, from, symbols, width, control)
			return
		}
		unpackFieldsAVX2(rounded(dst), n, from, nil, width, control)
		translateAVX2(&dst[0], &dst[0], n, &symbols[0], 1<<width)
	default:
		twin.unpackFields(dst, in, pos, symbols, width)
	}
}

// A wideControl has the permutations that move 64 fields of some width between their
// packed form and eight words that hold eight fields each.
type wideControl struct {
	gather [64]byte // for each packed byte, its index among the bytes of the words
	spread [64]byte // for each byte of the words, its index among the packed bytes
	fields [64]byte // for each field, its first bit in its word
}

// wideControls is indexed by width.
var wideControls = func() (c [8]wideControl) {
	for width := 1; width < len(c); width++ {
		for i := range 64 {
			c[width].gather[i] = byte(i/width*8+i%width) % 64
			c[width].spread[i] = byte(i/8*width + i%8)
			c[width].fields[i] = byte(i % 8 * width)
		}
	}
	return c
}()

// A fieldControl cuts 16 fields out of 16 bytes. AVX2 cannot shift each 16-bit lane by
// its own amount, so it multiplies instead. In each pair of arrays, the first is for
// the even fields and the second for the odd ones.
type fieldControl struct {
	bytes [2][8][2]byte // the indexes of the two bytes that hold a field
	scale [2][8]uint16  // the factor that moves the field to the start of the second byte
}

// fieldControls is indexed by width, and by the first field's position in its byte.
var fieldControls = func() (c [8][8]fieldControl) {
	for width := range c {
		for shift := range c[width] {
			for i := range 16 {
				pos := shift + i*width
				c[width][shift].bytes[i%2][i/2] = [2]byte{byte(pos / 8), byte(pos/8 + 1)}
				c[width][shift].scale[i%2][i/2] = 256 >> (pos % 8)
			}
		}
	}
	return c
}()

//go:noescape
func translateAVX512(dst, src *byte, n int, table *[256]byte)

//go:noescape
func packFieldsAVX512(out *byte, shift int, ranks *byte, n int, first byte, width int, gather *[64]byte)

//go:noescape
func unpackFieldsAVX512(dst *byte, n int, in *byte, shift int, symbols *[128]byte, width int, control *wideControl)

//go:noescape
func translateAVX2(dst, src *byte, n int, table *byte, limit int)

//go:noescape
func packFieldsAVX2(out *byte, shift int, ranks *byte, n int, first byte, width int, gather *[64]byte, pairFactors int)

//go:noescape
func unpackFieldsAVX2(dst *byte, n int, in *byte, symbols *[128]byte, width int, control *fieldControl)
