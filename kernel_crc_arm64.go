//go:build !purego

package huffman

import (
	"hash/crc32"
	"math"
	"runtime"

	"golang.org/x/sys/cpu"
)

// foldCRC keeps several products in flight, where package crc32 takes eight bytes at a
// time with an instruction that waits for the one before.
func (nativeKernels) foldCRC(crc uint32, p []byte, scratch *[vectorLen]byte) (uint32, []byte) {
	switch odd := len(p) % foldLen; {
	case kernels == neon && hasPMULL:
		foldNEON(scratch, &p[odd], len(p)-odd, ^crc32.Update(crc, ieee, p[:odd]))
		return math.MaxUint32, scratch[:] // package crc32 inverts this to a state of zero
	default:
		return twin.foldCRC(crc, p, scratch)
	}
}

// hasPMULL reports whether the CPU has carry-less products of 64-bit numbers. Package cpu
// does not ask on macOS, where every CPU has them.
var hasPMULL = cpu.ARM64.HasPMULL || runtime.GOOS == "darwin"

//go:noescape
func foldNEON(folded *[vectorLen]byte, src *byte, n int, state uint32)
