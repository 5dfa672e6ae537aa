package huffman

import (
	"fmt"
	"testing"
)

func TestKernelTranslate(t *testing.T) {
	eachCase(t, func(t *testing.T, r *rig, n, pos int) {
		dst, src, table := r.buffer(n, 0), r.buffer(n, 0), (*[256]byte)(r.buffer(256, 0))
		limit := []int{1, 16, 17, 64, 65, 128, 129, 193, 256, 1 + r.IntN(256)}[r.IntN(10)]
		want := make([]byte, n)
		for i := range src {
			if src[i] = byte(int(src[i]) % limit); pos%2 == 0 && r.IntN(100) > 0 {
				src[i] %= 128 // leave stretches of ASCII
			}
			want[i] = table[src[i]]
		}
		translate(dst, src, table, limit)
		checkBytes(t, "translate", dst, want)
	})
}

func TestKernelPackFields(t *testing.T) {
	eachCase(t, func(t *testing.T, r *rig, n, pos int) {
		for width := 1; width <= 7; width++ {
			r.used = 0
			ranks, first := r.buffer(n, slack), byte(r.IntN(257-1<<width))
			out, want := r.bitOutput(pos, n*width)
			for i := range ranks {
				index := ranks[i] % (1 << width)
				setBits(want, pos+i*width, width, index)
				ranks[i] = first + index
			}
			packFields(out, pos, ranks, first, width)
			checkBytes(t, "packFields", out[:len(want)], want)
		}
	})
}

func TestKernelUnpackFields(t *testing.T) {
	eachCase(t, func(t *testing.T, r *rig, n, pos int) {
		for width := 1; width <= 7; width++ {
			r.used = 0
			dst, in, symbols := r.byteOutput(n), r.bits(pos, n*width), (*[128]byte)(r.buffer(128, 0))
			want := make([]byte, n)
			for i := range want {
				want[i] = symbols[getBits(in, pos+i*width, width)]
			}
			unpackFields(dst, in, pos, symbols, width)
			checkBytes(t, "unpackFields", dst, want)
		}
	})
}

func BenchmarkKernelTranslate(b *testing.B) {
	dst, table := make([]byte, benchLen), (*[256]byte)(uniformBytes(256, 256))
	for _, limit := range []int{128, 256} {
		src := uniformBytes(benchLen, limit)
		b.Run(fmt.Sprint("limit=", limit), func(b *testing.B) {
			benchmarkKernel(b, benchLen, func() { translate(dst, src, table, limit) })
		})
	}
}

// benchmarkWidths times f for narrow, middling and wide fields.
func benchmarkWidths(b *testing.B, f func(width int)) {
	for _, width := range []int{1, 3, 6} {
		b.Run(fmt.Sprint("width=", width), func(b *testing.B) {
			benchmarkKernel(b, benchLen, func() { f(width) })
		})
	}
}

func BenchmarkKernelPackFields(b *testing.B) {
	out, ranks := make([]byte, benchLen+slack), uniformBytes(benchLen, 2)
	benchmarkWidths(b, func(width int) {
		out[0] = 0
		packFields(out, 3, ranks, 0, width)
	})
}

func BenchmarkKernelUnpackFields(b *testing.B) {
	dst, in, symbols := make([]byte, benchLen), uniformBytes(benchLen, 256), (*[128]byte)(uniformBytes(128, 256))
	benchmarkWidths(b, func(width int) { unpackFields(dst, in, 3, symbols, width) })
}
