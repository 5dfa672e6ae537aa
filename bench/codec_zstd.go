package main

import "github.com/klauspost/compress/zstd"

// newZstd returns klauspost's zstd at its fastest level, with its checksum. It is
// told to entropy-code blocks in which it finds no repeats. By default it stores those,
// and so would not shrink most arrays of floats at all.
func newZstd() codec {
	// Only a bad option fails.
	enc, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest),
		zstd.WithAllLitEntropyCompression(true), zstd.WithEncoderConcurrency(1))
	dec, _ := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1))
	return codec{
		name:   "zstd",
		encode: func(dst, src []byte) ([]byte, error) { return enc.EncodeAll(src, dst), nil },
		decode: func(dst, src []byte) ([]byte, error) { return dec.DecodeAll(src, dst[:0]) },
	}
}
