package huffman

import (
	"slices"
	"testing"
)

func TestBlocksEndWhereTheDataChanges(t *testing.T) {
	const part = 3 * chunkLen
	for h, coded := range map[Header]kind{HeaderCanonical: kindCanonical, HeaderTree: kindTree} {
		var got []kind
		for _, b := range blocksOf(encode(patchwork(part), WithHeader(h))) {
			if got = append(got, b.kind); b.size != part {
				t.Errorf("a block of %d bytes, want %d", b.size, part)
			}
		}
		if want := []kind{coded, kindRun, kindStored, coded, coded}; !slices.Equal(got, want) {
			t.Errorf("kinds %v, want %v", got, want)
		}
	}
}

func TestShortTailGetsItsOwnBlock(t *testing.T) {
	for _, bodyLen := range []int{chunkLen, 32 << 10, defaultBlockSize - chunkLen} {
		for _, tailLen := range []int{300, 2000, 4095} {
			body, tail := prose(bodyLen), skewed(1, tailLen, 200, 20, 1)
			if got, apart := len(encode(slices.Concat(body, tail))), len(encode(body))+len(encode(tail)); got > apart {
				t.Errorf("%d and %d bytes take %d together, and %d apart", bodyLen, tailLen, got, apart)
			}
			if blocks := blocksOf(encode(prose(bodyLen + tailLen))); len(blocks) != 1 {
				t.Errorf("%d bytes of one character became %d blocks", bodyLen+tailLen, len(blocks))
			}
		}
	}
}
