//go:build !purego

package huffman

import "math"

func (nativeKernels) sortKeys(keys *[256]uint32, n int) {
	switch kernels {
	case avx512, avx2:
		for ; n%8 != 0; n++ { // fill the last vector with keys that sort last
			keys[n] = math.MaxUint32
		}
		sortKeysAVX2(keys, n/8)
	default:
		twin.sortKeys(keys, n)
	}
}

func (nativeKernels) sortByLength(o *lengthOrder, symbols, lengths *[256]byte, n int) int {
	switch kernels {
	case avx512:
		return sortByLengthAVX512(o, symbols, lengths, n)
	case avx2:
		return sortByLengthAVX2(o, symbols, lengths, n)
	default:
		return twin.sortByLength(o, symbols, lengths, n)
	}
}

//go:noescape
func sortKeysAVX2(keys *[256]uint32, vectors int)

//go:noescape
func sortByLengthAVX2(o *lengthOrder, symbols, lengths *[256]byte, n int) (longest int)

//go:noescape
func sortByLengthAVX512(o *lengthOrder, symbols, lengths *[256]byte, n int) (longest int)
