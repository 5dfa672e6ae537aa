package huffman

import (
	"hash/crc32"
	"testing"
)

func TestKernelUpdateCRC(t *testing.T) {
	eachCase(t, func(t *testing.T, r *rig, n, _ int) {
		for _, n := range []int{n, minFolded - 2 + n} {
			crc, p := r.Uint32(), r.buffer(n, 0)
			want := crc32.Update(crc, crc32.IEEETable, p)
			if got := updateCRC(crc, p, (*[vectorLen]byte)(r.buffer(vectorLen, 0))); got != want {
				t.Errorf("updateCRC of %d bytes = %08x, want %08x", n, got, want)
			}
		}
	})
}

func BenchmarkKernelUpdateCRC(b *testing.B) {
	src, scratch := uniformBytes(benchLen, 256), new([vectorLen]byte)
	benchmarkKernel(b, benchLen, func() { updateCRC(0, src, scratch) })
}
