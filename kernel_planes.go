package huffman

import "math/bits"

// These kernels cut an array of little-endian elements into planes, and join them
// again. Plane j holds byte j of every element. An element's width is 2, 4 or 8 bytes.

// A transform is applied to each element before it is split into planes.
type transform uint8

const (
	transformNone transform = 0

	// transformRotate rotates the element left by one bit. In a float, that moves the
	// sign to the lowest bit and the exponent to the top byte.
	transformRotate transform = 1

	// transformDelta subtracts the element before, wrapping around. It then zigzags the
	// difference d into d<<1 ^ d>>(bits-1), with an arithmetic shift, so that small
	// differences of either sign have zeros in their high bytes.
	transformDelta transform = 2
)

// maxElementLen is the greatest width of an element.
const maxElementLen = 8

// splitPlanes transforms the elements of src and splits them into planes. The first
// element is only the predecessor for transformDelta, and is not split. Of the n that
// follow, byte j of element i goes to planes[j*stride+i].
//
// The stride must be at least roundUp(n), and planes must have width*stride bytes. The
// bytes between the planes may be overwritten. Src needs no slack. A stride that is a
// large power of two is slower, because the planes then compete for the same cache sets.
func splitPlanes(planes []byte, stride int, src []byte, width int, t transform) {
	n := elementsAfterFirst(src, width)
	raceRead(src)
	raceWrite(planes[:width*stride])
	if n < vectorLen {
		if n > 0 {
			var whole [(1 + vectorLen) * maxElementLen]byte
			copy(whole[:], src)
			native.splitPlanes(planes, stride, whole[:], vectorLen, width, t)
		}
		return
	}
	native.splitPlanes(planes, stride, src, roundDown(n), width, t)
	if last := n - vectorLen; n%vectorLen != 0 {
		// The last vector overlaps the one before, so that it ends where src does.
		native.splitPlanes(planes[last:], stride, src[last*width:], vectorLen, width, t)
	}
}

// joinPlanes undoes splitPlanes. The first element of dst must already be set, and
// joinPlanes sets the others. It does not overshoot, so dst needs no slack.
func joinPlanes(dst, planes []byte, stride int, width int, t transform) {
	n := elementsAfterFirst(dst, width)
	if raceEnabled {
		raceRead(dst[:width])
		raceWrite(dst[width:])
		for j := range width {
			raceRead(planes[j*stride:][:n])
		}
	}
	if n < vectorLen {
		if n > 0 {
			var whole [(1 + vectorLen) * maxElementLen]byte
			copy(whole[:], dst[:width])
			native.joinPlanes(whole[:], planes, stride, vectorLen, width, t)
			copy(dst[width:], whole[width:])
		}
		return
	}
	native.joinPlanes(dst, planes, stride, roundDown(n), width, t)
	if last := n - vectorLen; n%vectorLen != 0 {
		native.joinPlanes(dst[last*width:], planes[last:], stride, vectorLen, width, t)
	}
}

// elementsAfterFirst returns how many elements b holds besides its first. It avoids a
// division, which would be a large part of the time for a short sample.
func elementsAfterFirst(b []byte, width int) int { return len(b)>>bits.TrailingZeros(uint(width)) - 1 }

// checkPlanes checks the bounds that the assembly relies on for n elements, and returns
// the addresses of the planes and of the first element after the predecessor.
//
//lint:ignore U1000 used only where there is assembly
func checkPlanes(planes []byte, stride int, elements []byte, n, width int) (p, e *byte) {
	_, _ = planes[(width-1)*stride:][n-1], elements[(1+n)*width-1]
	return &planes[0], &elements[width]
}
