package huffman

import (
	"math"
	"testing"
)

func TestSparseComesCloseToTheEntropy(t *testing.T) {
	const size = defaultBlockSize
	eachKernelSet(t, func(t *testing.T) {
		for _, every := range []int{5, 20, 100, 1000, 10_000} {
			for _, common := range []byte{0, 0xff} {
				data := sparse(size, every)
				for i := range data {
					data[i] ^= common
				}
				var bits float64
				for _, count := range countsOf(data) {
					if count > 0 {
						bits += float64(count) * math.Log2(size/float64(count))
					}
				}
				opt := WithLayout(LayoutSparse)
				if got, most := len(encode(data, opt)), int(1.05*bits/8)+120; got > most {
					t.Errorf("one byte in %d: %d bytes, want at most %d", every, got, most)
				}
				if err := roundTrip(data, opt); err != nil {
					t.Error(err)
				}
			}
		}
	})
}

func TestSparseOfEveryShortLength(t *testing.T) {
	data := sparse(600, 25)
	eachKernelSet(t, func(t *testing.T) {
		for n := range len(data) {
			if err := roundTrip(data[:n], WithLayout(LayoutSparse)); err != nil {
				t.Fatal(err)
			}
		}
	})
}

func TestSparseYieldsToASharedTree(t *testing.T) {
	tree := WithTree(trained(sparse(100_000, 5)))
	for n := 64; n <= 4096; n *= 2 {
		data := sparse(n, 5)
		if got, plain := len(encode(data, tree, WithLayout(LayoutSparse))), len(encode(data, tree)); got > plain {
			t.Errorf("%d bytes became %d, and %d without the layout", n, got, plain)
		}
	}
}
