package huffman

import (
	"slices"
	"testing"
)

// The fuzz targets that compare the library with the reference decoder are in the
// conformance directory.

// FuzzRoundTrip sends any data through each way to write and each way to read.
func FuzzRoundTrip(f *testing.F) {
	f.Add([]byte{}, uint16(0), uint8(LayoutPlain), false)
	f.Add(prose(300), uint16(0), uint8(LayoutPlain), true)
	f.Add(patchwork(2000), uint16(1), uint8(LayoutAuto), false)
	f.Add(sparse(5000, 200), uint16(0), uint8(LayoutSparse), true)
	f.Add(signal(5000, 8), uint16(3), uint8(Layout64), false)
	f.Add(weights(1001, 2), uint16(0), uint8(Layout16), false)
	for i := range fieldLists {
		f.Add(slices.Concat(signal(600, 2<<(i%3)), decimals(600)), uint16(0), uint8(LayoutAuto)+1+uint8(i), false)
	}
	f.Fuzz(func(t *testing.T, data []byte, extraBlockSize uint16, layout uint8, treeAndIndex bool) {
		opts := []Option{WithBlockSize(minBlockSize + int(extraBlockSize)), layoutOrFields(int(layout))}
		if treeAndIndex {
			opts = append(opts, WithHeader(HeaderTree), WithIndex())
		}
		if err := roundTrip(data, opts...); err != nil {
			t.Fatal(err)
		}
	})
}
