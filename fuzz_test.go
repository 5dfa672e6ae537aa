package huffman

import "testing"

// The fuzz targets that compare the library with the reference decoder are in the
// conformance directory.

// FuzzRoundTrip sends any data through each way to write and each way to read.
func FuzzRoundTrip(f *testing.F) {
	f.Add([]byte{}, uint16(0), false)
	f.Add(prose(300), uint16(0), true)
	f.Add(patchwork(2000), uint16(1), false)
	f.Fuzz(func(t *testing.T, data []byte, extraBlockSize uint16, treeHeader bool) {
		header := HeaderCanonical
		if treeHeader {
			header = HeaderTree
		}
		if err := roundTrip(data, WithHeader(header), WithBlockSize(minBlockSize+int(extraBlockSize))); err != nil {
			t.Fatal(err)
		}
	})
}
