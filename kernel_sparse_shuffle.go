//go:build !purego && (amd64 || arm64)

package huffman

// gatherControls has, for each byte of a bitmap, the positions of its ones. As the control
// of a shuffle, a row moves those bytes to the front. The extra row lets AVX2 read 16
// bytes from any other.
//
//lint:ignore U1000 used by the assembly
var gatherControls = func() (t [257][8]byte) {
	for bitmap := range 256 {
		row := t[bitmap][:0]
		for i := range byte(8) {
			if bitmap>>i&1 != 0 {
				row = append(row, i)
			}
		}
	}
	return t
}()
