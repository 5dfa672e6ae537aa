//go:build !purego

package huffman

import "golang.org/x/sys/cpu"

// vectorSets checks for ASIMD, which the architecture allows a CPU to lack. Package cpu
// assumes it on systems where it cannot ask, such as macOS and Windows.
func (nativeKernels) vectorSets() []kernelSet {
	if !cpu.ARM64.HasASIMD {
		return nil
	}
	return []kernelSet{neon}
}
