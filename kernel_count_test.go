package huffman

import (
	"fmt"
	"math"
	"testing"
)

// checkCount counts src three times: with a wrong guess in the histogram, with the
// counts of its first bytes, and with the right ones.
func checkCount(t *testing.T, r *rig, src []byte) {
	t.Helper()
	var noise, start, want histogram
	for i := range noise {
		noise[i] = r.Uint32()
	}
	for i, symbol := range src {
		if want[symbol]++; i < 20 {
			start[symbol]++
		}
	}
	a, b := r.buffer(len(src), slack), r.buffer(len(src), slack)
	for _, got := range []histogram{noise, start, want} {
		if count(&got, src, a, b); got != want {
			t.Errorf("count:\n got %v\nwant %v", got, want)
		}
	}
}

func TestKernelCount(t *testing.T) {
	eachCase(t, func(t *testing.T, r *rig, n, pos int) {
		if n == 1000 && pos%4 == 0 {
			n = maxCountLen
		}
		src := r.buffer(n, 0)
		mask, base := []byte{0, 0xff, 0x7f, 0x41}[pos%4], []byte{0, 0, 64, 128, 255}[r.IntN(5)]
		for i := range src {
			src[i] = src[i]&mask ^ base
		}
		checkCount(t, r, src)
	})
}

// Sixteen common symbols are mixed with every share of others. In some cases the first
// third has none of them, so that a sample from the middle misleads.
func TestKernelCountSkewed(t *testing.T) {
	eachCase(t, func(t *testing.T, r *rig, n, pos int) {
		src := r.buffer([]int{2000, 6100}[r.IntN(2)]+n, 0)
		for i := range src {
			if r.IntN(16) >= pos && (pos%3 != 0 || i > len(src)/3) {
				src[i] = src[i] % 16 * 49
			}
		}
		checkCount(t, r, src)
	})
}

func TestKernelAddHistograms(t *testing.T) {
	eachCase(t, func(t *testing.T, r *rig, _, _ int) {
		var a, b, got, want histogram
		var wantSummary summary
		density, size := r.density(), r.IntN(24)
		for i := range a {
			if r.Float64() < density {
				a[i], b[i] = r.Uint32N(1<<size), r.Uint32N(1<<size)
			}
			if want[i] = a[i] + b[i]; want[i] > 0 {
				wantSummary.distinct++
			}
			wantSummary.sumXLogX += xLogX(want[i])
			wantSummary.maxCount = max(wantSummary.maxCount, want[i])
		}
		if w := addHistograms(&got, &a, &b); w != wantSummary || got != want {
			t.Errorf("addHistograms: got %+v %v, want %+v %v", w, got, wantSummary, want)
		}
	})
}

func TestXLogX(t *testing.T) {
	for x := uint32(1); x < 1<<24; x += 1 + x/100 {
		got := float64(xLogX(x)) / (1 << logScale) / float64(x)
		if want := math.Log2(float64(x)); math.Abs(got-want) > 0.0002 {
			t.Fatalf("log2(%d) = %v, want %v", x, got, want)
		}
	}
}

func BenchmarkKernelCount(b *testing.B) {
	var h histogram
	x, y := uniformBytes(benchLen, 1), uniformBytes(benchLen, 1)
	for _, mean := range []float64{0.5, 8, 64} {
		src := geometricBytes(benchLen, mean)
		b.Run(fmt.Sprint("mean=", mean), func(b *testing.B) {
			benchmarkKernel(b, benchLen, func() { count(&h, src, x, y) })
		})
	}
}

func BenchmarkKernelAddHistograms(b *testing.B) {
	var h, sum histogram
	for _, symbol := range geometricBytes(benchLen, 16) {
		h[symbol]++
	}
	benchmarkKernel(b, 0, func() { addHistograms(&sum, &h, &h) })
}
