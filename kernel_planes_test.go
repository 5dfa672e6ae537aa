package huffman

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"testing"
)

var transformNames = [...]string{transformNone: "none", transformRotate: "rotate", transformDelta: "delta"}

// eachElementKind calls f with every width and transform, and a name for the pair.
func eachElementKind(f func(name string, width int, tr transform)) {
	for _, width := range []int{2, 4, 8} {
		for tr, name := range transformNames {
			f(fmt.Sprintf("width=%d/transform=%s", width, name), width, transform(tr))
		}
	}
}

// modelPlanes returns the planes of the elements after the first.
func modelPlanes(src []byte, width int, tr transform) [][]byte {
	element := func(at int) uint64 {
		var b [8]byte
		copy(b[:], src[at:at+width])
		return binary.LittleEndian.Uint64(b[:])
	}
	planes, top := make([][]byte, width), 8*width-1
	for at := width; at < len(src); at += width {
		x := element(at)
		switch tr {
		case transformRotate:
			x = x<<1 | x>>top
		case transformDelta:
			d := x - element(at-width)
			if x = d << 1; d>>top&1 != 0 {
				x = ^x
			}
		}
		for j := range planes {
			planes[j] = append(planes[j], byte(x>>(8*j)))
		}
	}
	return planes
}

// elements returns a predecessor and n elements, with no slack. Half the time their
// bytes are only those at which carries and signs change.
func (r *rig) elements(n, width int) []byte {
	b := r.buffer((1+n)*width, 0)
	if r.IntN(2) == 0 {
		for i := range b {
			b[i] = [...]byte{0, 0, 0, 1, 0x7f, 0x80, 0xff, 0xff}[b[i]%8]
		}
	}
	return b
}

func TestKernelPlanes(t *testing.T) {
	eachElementKind(func(name string, width int, tr transform) {
		t.Run(name, func(t *testing.T) {
			eachCase(t, func(t *testing.T, r *rig, n, pos int) {
				// The planes have no bit position, so it varies the length instead.
				n = max(min(n, maxRigLen/width-3*vectorLen)-pos%8, 0)
				stride := roundUp(n) + r.IntN(2)*r.IntN(vectorLen)
				src, planes := r.elements(n, width), r.buffer(width*stride, 0)
				want := bytes.Clone(src)
				splitPlanes(planes, stride, src, width, tr)
				checkBytes(t, "src", src, want)
				for j, plane := range modelPlanes(want, width, tr) {
					checkBytes(t, fmt.Sprint("plane ", j), planes[j*stride:][:n], plane)
					clear(planes[j*stride:][n:stride])
				}

				dst := r.buffer(len(src), 0)
				copy(dst, src[:width])
				joinPlanes(dst, planes, stride, width, tr)
				checkBytes(t, "joined", dst, want)
			})
		})
	})
}

// benchmarkPlanes times f on size bytes of each kind of element.
func benchmarkPlanes(b *testing.B, size int, f func(elements, planes []byte, stride, width int, tr transform)) {
	eachElementKind(func(name string, width int, tr transform) {
		b.Run(name, func(b *testing.B) {
			stride := roundUp(size/width) + vectorLen
			elements, planes := uniformBytes(width+size, 256), uniformBytes(width*stride, 256)
			benchmarkKernel(b, size, func() { f(elements, planes, stride, width, tr) })
		})
	})
}

func BenchmarkKernelSplitPlanes(b *testing.B) {
	for _, size := range []int{256, 128 << 10} { // a sample and a window
		b.Run(fmt.Sprint("size=", size), func(b *testing.B) {
			benchmarkPlanes(b, size, func(elements, planes []byte, stride, width int, tr transform) {
				splitPlanes(planes, stride, elements, width, tr)
			})
		})
	}
}

func BenchmarkKernelJoinPlanes(b *testing.B) { benchmarkPlanes(b, 128<<10, joinPlanes) }
