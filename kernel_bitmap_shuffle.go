//go:build !purego && (amd64 || arm64)

package huffman

// Without instructions to compress and expand a vector, 16 bytes are merged or
// partitioned by a shuffle. Its control is made from two table rows, one for each
// byte of the 16-bit bitmap.

// mergeControls[0][low] + mergeControls[1][high], byte by byte, gives for each
// output byte its index in right, or the complement of its index in left. A
// shuffle gives zero for a negative index.
//
//lint:ignore U1000 used by the assembly
var mergeControls = func() (t [2][256][16]int8) {
	for bitmap := range 256 {
		ones := 0
		for i := range 8 {
			if bitmap>>i&1 != 0 {
				t[0][bitmap][i], t[1][bitmap][8+i] = int8(ones), int8(ones)
				ones++
			} else {
				t[0][bitmap][i], t[1][bitmap][8+i] = ^int8(i-ones), ^int8(8+i-ones)
			}
		}
		for i := range 8 {
			t[0][bitmap][8+i] = int8(ones) // corrects both kinds of index
		}
	}
	return t
}()

// A partition's control lists the left bytes from the front, and the right bytes
// from the back. partitionControls[0][low] fills both ends and leaves a gap of
// eight zeros. The last eight bytes of partitionControls[1][high] go in the gap:
// read 16 bytes from as far into that row as low has ones, and OR the two.
//
//lint:ignore U1000 used by the assembly
var partitionControls = func() (t [2][257][16]byte) {
	for bitmap := range 256 {
		ones := 0
		for i := range 8 {
			if bitmap>>i&1 != 0 {
				t[0][bitmap][15-ones], t[1][bitmap][15-ones] = byte(i), byte(8+i)
				ones++
			} else {
				t[0][bitmap][i-ones], t[1][bitmap][8+i-ones] = byte(i), byte(8+i)
			}
		}
	}
	return t
}()
