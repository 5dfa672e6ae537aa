//go:build !purego

package huffman

func (nativeKernels) splitPlanes(planes []byte, stride int, src []byte, n, width int, t transform) {
	switch p, e := checkPlanes(planes, stride, src, n, width); kernels {
	case neon:
		splitPlanesNEON(p, stride, e, n, width, t)
	default:
		twin.splitPlanes(planes, stride, src, n, width, t)
	}
}

func (nativeKernels) joinPlanes(dst, planes []byte, stride, n, width int, t transform) {
	switch p, e := checkPlanes(planes, stride, dst, n, width); kernels {
	case neon:
		joinPlanesNEON(p, stride, e, n, width, t)
	default:
		twin.joinPlanes(dst, planes, stride, n, width, t)
	}
}

//go:noescape
func splitPlanesNEON(planes *byte, stride int, elements *byte, n, width int, t transform)

//go:noescape
func joinPlanesNEON(planes *byte, stride int, elements *byte, n, width int, t transform)
