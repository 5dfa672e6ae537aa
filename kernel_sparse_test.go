package huffman

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"testing"
)

func TestKernelExtractOthers(t *testing.T) {
	eachCase(t, func(t *testing.T, r *rig, n, pos int) {
		n = max(n-pos%8, 0) // the bitmap starts at bit zero, so pos varies the length
		src, common, density := r.buffer(n, 0), byte(r.Uint32()), r.density()
		wantBitmap, wantOthers := make([]byte, (n+7)/8), []byte{}
		for i := range src {
			if r.Float64() >= density {
				src[i] = common
			}
			if src[i] != common {
				setBits(wantBitmap, i, 1, 1)
				wantOthers = append(wantOthers, src[i])
			}
		}
		wantSrc := bytes.Clone(src)
		bitmap, others := r.buffer(len(wantBitmap), slack), r.buffer(len(wantOthers), slack)
		if got := extractOthers(bitmap, others, src, common); got != len(others) {
			t.Errorf("extracted %d bytes, want %d", got, len(others))
		}
		checkBytes(t, "bitmap", bitmap, wantBitmap)
		checkBytes(t, "others", others, wantOthers)
		checkBytes(t, "src", src, wantSrc)

		if len(others) > 0 {
			short := r.buffer(r.IntN(len(others)), slack)
			if got := extractOthers(bitmap, short, src, common); got <= len(short) {
				t.Errorf("extracted %d of %d bytes, as if room for %d were enough", got, len(others), len(short))
			}
		}
	})
}

// The input is longer than a window, so that the CPU cannot learn its branches.
func BenchmarkKernelExtractOthers(b *testing.B) {
	const size = 4 << 20
	for _, run := range []int{1, 32} {
		for _, percent := range []float64{30, 5, 1, 0.1} {
			b.Run(fmt.Sprintf("run=%d/others=%v%%", run, percent), func(b *testing.B) {
				r, src := rand.New(rand.NewPCG(1, 2)), make([]byte, size)
				for i := 0; i < size-run; i++ {
					if r.Float64()*100*float64(run) < percent {
						i += copy(src[i:], bytes.Repeat([]byte{1}, run)) - 1
					}
				}
				bitmap, others := uniformBytes(size/8, 1), uniformBytes(size-bytes.Count(src, []byte{0}), 1)
				benchmarkKernel(b, size, func() { extractOthers(bitmap, others, src, 0) })
			})
		}
	}
}
