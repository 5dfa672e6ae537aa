//go:build !purego

package huffman

import "testing"

// The AVX-512 kernel folds in one of two ways, by the CPU's vendor. Both work on any.
func TestKernelUpdateCRCOtherVendor(t *testing.T) {
	if kernels != avx512 {
		t.Skip("only the AVX-512 kernel depends on the vendor")
	}
	defer func(was bool) { foldByMatrices = was }(foldByMatrices)
	foldByMatrices = !foldByMatrices
	TestKernelUpdateCRC(t)
}
