//go:build !purego

package huffman

func (nativeKernels) splitPlanes(planes []byte, stride int, src []byte, n, width int, t transform) {
	switch p, e := checkPlanes(planes, stride, src, n, width); kernels {
	case avx512:
		splitPlanesAVX512(p, stride, e, n, width, t)
	case avx2:
		splitPlanesAVX2(p, stride, e, n, width, t)
	default:
		twin.splitPlanes(planes, stride, src, n, width, t)
	}
}

func (nativeKernels) joinPlanes(dst, planes []byte, stride, n, width int, t transform) {
	switch p, e := checkPlanes(planes, stride, dst, n, width); kernels {
	case avx512:
		joinPlanesAVX512(p, stride, e, n, width, t)
	case avx2:
		joinPlanesAVX2(p, stride, e, n, width, t)
	default:
		twin.joinPlanes(dst, planes, stride, n, width, t)
	}
}

//go:noescape
func splitPlanesAVX512(planes *byte, stride int, elements *byte, n, width int, t transform)

//go:noescape
func joinPlanesAVX512(planes *byte, stride int, elements *byte, n, width int, t transform)

//go:noescape
func splitPlanesAVX2(planes *byte, stride int, elements *byte, n, width int, t transform)

//go:noescape
func joinPlanesAVX2(planes *byte, stride int, elements *byte, n, width int, t transform)

// planeControls has the AVX-512 controls that pick a vector from the bytes of two. The
// pair for a split picks the even bytes and then the odd ones. The pair for a join
// interleaves the low halves and then the high ones. Each second control expects the two
// vectors in the opposite order, so that both permutes can overwrite their first.
//
//lint:ignore U1000 used by the assembly
var planeControls = func() (t [2][2][vectorLen]byte) {
	split, join := &t[0], &t[1]
	for i := range byte(vectorLen) {
		split[0][i], join[0][i] = 2*i, i/2+i%2*vectorLen
		split[1][i], join[1][i] = (split[0][i]+1)^vectorLen, (join[0][i]+vectorLen/2)^vectorLen
	}
	return t
}()
