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

func TestKernelFillBuckets(t *testing.T) {
	eachCase(t, func(t *testing.T, r *rig, n, _ int) {
		values, keys := (*[256]byte)(r.buffer(256, 0)), (*[256]byte)(r.buffer(256, 0))
		if n > len(keys) {
			n = len(keys) - r.IntN(2)*r.IntN(len(keys))
		}
		least := 1 + r.IntN(maxKey)
		spread := 1 + r.IntN(maxKey+1-least)
		for i := range keys { // those past n look real too
			keys[i] = byte(least + r.IntN(spread))
		}
		var b buckets
		largest := b.fill(values, keys, n)
		if want := int(slices.Max(keys[:n])); largest != want {
			t.Fatalf("the largest key is %d, want %d", largest, want)
		}
		for key := 1; key <= largest; key++ {
			var want []byte
			for i, value := range values[:n] {
				if int(keys[i]) == key {
					want = append(want, value)
				}
			}
			checkBytes(t, "bucket", b.values[b.start[key]:b.start[key+1]], want)
		}
	})
}
