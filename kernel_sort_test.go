package huffman

import (
	"slices"
	"testing"
)

func TestKernelSortKeys(t *testing.T) {
	eachCase(t, func(t *testing.T, r *rig, n, _ int) {
		var keys [256]uint32
		width := r.IntN(25)
		if n > len(keys) {
			n = len(keys) - r.IntN(2)*r.IntN(len(keys))
		}
		for i := range keys {
			keys[i] = r.Uint32N(1<<width)<<8 | uint32(i)
		}
		want := slices.Sorted(slices.Values(keys[:n]))
		if sortKeys(&keys, n); !slices.Equal(keys[:n], want) {
			t.Errorf("sortKeys:\n got %v\nwant %v", keys[:n], want)
		}
	})
}

func TestKernelSortByLength(t *testing.T) {
	eachCase(t, func(t *testing.T, r *rig, n, _ int) {
		symbols, lengths := (*[256]byte)(r.buffer(256, 0)), (*[256]byte)(r.buffer(256, 0))
		if n > len(lengths) {
			n = len(lengths) - r.IntN(2)*r.IntN(len(lengths))
		}
		shortest := 1 + r.IntN(maxStreamCodeLen)
		spread := 1 + r.IntN(maxStreamCodeLen+1-shortest)
		for i := range lengths { // those past n are valid too, and must be ignored
			lengths[i] = byte(shortest + r.IntN(spread))
		}
		var o lengthOrder
		longest := sortByLength(&o, symbols, lengths, n)
		if want := int(slices.Max(lengths[:n])); longest != want {
			t.Fatalf("the longest length is %d, want %d", longest, want)
		}
		for length := 1; length <= longest; length++ {
			var want []byte
			for i, symbol := range symbols[:n] {
				if int(lengths[i]) == length {
					want = append(want, symbol)
				}
			}
			checkBytes(t, "symbols of one length", o.symbols[o.start[length]:o.start[length+1]], want)
		}
	})
}

func BenchmarkKernelSortKeys(b *testing.B) {
	var unsorted [256]uint32
	for i, count := range uniformBytes(len(unsorted), 256) {
		unsorted[i] = uint32(count)*uint32(count)<<8 | uint32(i)
	}
	benchmarkKernel(b, 0, func() {
		keys := unsorted
		sortKeys(&keys, 100)
	})
}

func BenchmarkKernelSortByLength(b *testing.B) {
	var o lengthOrder
	symbols, lengths := (*[256]byte)(uniformBytes(256, 256)), (*[256]byte)(uniformBytes(256, 12))
	for i := range lengths {
		lengths[i] += 3
	}
	benchmarkKernel(b, 0, func() { sortByLength(&o, symbols, lengths, 100) })
}
