//go:build purego || !(amd64 || arm64)

package huffman

// With no vector kernels to choose, nothing calls these.

const noVectors = "huffman: no vector kernels in this build"

func foldVector(uint32, []byte, *[vectorLen]byte) (uint32, []byte) { panic(noVectors) }
func countVector(*histogram, []byte, []byte, []byte)               { panic(noVectors) }
func weighVector(_, _, _ *histogram) summary                       { panic(noVectors) }
func sortKeysVector(*[256]uint32, int)                             { panic(noVectors) }
func fillBucketsVector(_ *buckets, _, _ *[256]byte, _ int) int     { panic(noVectors) }
func translateVector(*byte, *byte, int, *[256]byte, int)           { panic(noVectors) }
func partitionVector(*byte, int, *byte, *byte, int, byte) int      { panic(noVectors) }
func packVector(*byte, int, *byte, int, byte, int)                 { panic(noVectors) }
func countOnesVector(*byte, int) int                               { panic(noVectors) }
func mergeVector(*byte, int, *byte, int, *byte, *byte) int         { panic(noVectors) }
func mergeLeafVector(*byte, int, *byte, int, byte, *byte) int      { panic(noVectors) }
func unpackVector(*byte, int, *byte, int, *[128]byte, int)         { panic(noVectors) }
