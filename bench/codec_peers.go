package main

import (
	"compress/flate"
	"compress/gzip"
	"errors"
	"io"

	kflate "github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/fse"
	kgzip "github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/huff0"
	"github.com/klauspost/compress/zstd"
)

// peerBlockSize is the size of the blocks that huff0 and fse get, as it is in zstd.
const peerBlockSize = 128 << 10

// A huff0Coder codes single blocks, with its scratch reused and its tables not.
//
// huff0 has no container format, and is charged for none: the harness remembers
// each block's encoded and decoded sizes at no cost.
type huff0Coder struct {
	enc, dec    huff0.Scratch
	fourStreams bool
}

func newHuff0X4() codec { return newHuff0("huff0", true) }
func newHuff0X1() codec { return newHuff0("huff0 1X", false) }

func newHuff0(name string, fourStreams bool) codec {
	h := &huff0Coder{fourStreams: fourStreams}
	h.enc.Reuse = huff0.ReusePolicyNone
	return codec{name: name, encode: h.encode, decode: h.decode, blockSize: peerBlockSize}
}

func (h *huff0Coder) encode(dst, src []byte) (out []byte, err error) {
	if len(src) == 0 {
		return dst, nil
	}
	h.enc.Out = dst // This spares huff0 a copy.
	if h.fourStreams {
		out, _, err = huff0.Compress4X(src, &h.enc)
	} else {
		out, _, err = huff0.Compress1X(src, &h.enc)
	}
	switch {
	case err == nil:
		return out, nil
	case errors.Is(err, huff0.ErrUseRLE):
		return append(h.enc.Out[:0], src[0]), nil
	case errors.Is(err, huff0.ErrIncompressible):
		// Return the buffer that huff0 grew, so that the next call need not grow another.
		return append(h.enc.Out[:0], src...), nil
	}
	return nil, err
}

func (h *huff0Coder) decode(dst, src []byte) ([]byte, error) {
	if decodeTrivial(dst, src) {
		return dst, nil
	}
	_, payload, err := huff0.ReadTable(src, &h.dec)
	if err != nil {
		return nil, err
	}
	dst = dst[:0:len(dst)] // huff0 takes the capacity as the decoded size.
	if h.fourStreams {
		return h.dec.Decoder().Decompress4X(dst, payload)
	}
	return h.dec.Decoder().Decompress1X(dst, payload)
}

// decodeTrivial decodes src if it is a stored block or a run, and reports whether it
// was. As in zstd's C coder, equal sizes mean a stored block, and one byte means a run.
func decodeTrivial(dst, src []byte) bool {
	if len(src) != len(dst) && len(src) != 1 {
		return false
	}
	for n := copy(dst, src); n < len(dst); n *= 2 {
		copy(dst[n:], dst[:n])
	}
	return true
}

// An fseCoder codes single blocks on the same terms as a huff0Coder.
type fseCoder struct{ enc, dec fse.Scratch }

func newFSE() codec {
	f := new(fseCoder)
	return codec{name: "fse", encode: f.encode, decode: f.decode, blockSize: peerBlockSize}
}

func (f *fseCoder) encode(dst, src []byte) ([]byte, error) {
	if len(src) == 0 {
		return dst, nil
	}
	f.enc.Out = dst
	out, err := fse.Compress(src, &f.enc)
	switch {
	case errors.Is(err, fse.ErrUseRLE):
		return append(f.enc.Out[:0], src[0]), nil
	case errors.Is(err, fse.ErrIncompressible):
		return append(f.enc.Out[:0], src...), nil
	}
	return out, err
}

func (f *fseCoder) decode(dst, src []byte) ([]byte, error) {
	if decodeTrivial(dst, src) {
		return dst, nil
	}
	f.dec.Out = dst[:0]
	return fse.Decompress(src, &f.dec)
}

// newGzip returns the standard library's gzip at the given level.
func newGzip(name string, level int) codec {
	w, _ := gzip.NewWriterLevel(nil, level) // Only a bad level fails.
	return gzipCodec(name, w)
}

// newKlauspostGzip returns klauspost/compress's gzip at the given level.
func newKlauspostGzip(name string, level int) codec {
	w, _ := kgzip.NewWriterLevel(nil, level) // Only a bad level fails.
	return gzipCodec(name, w)
}

// gzipCodec pairs any writer of gzip with the standard library's reader.
func gzipCodec(name string, w resettableWriter) codec {
	r := new(gzip.Reader)
	return adapt(name, w, r, r.Reset)
}

// newStdFlate returns the standard library's flate with HuffmanOnly.
func newStdFlate() codec {
	w, _ := flate.NewWriter(nil, flate.HuffmanOnly) // Only a bad level fails.
	return flateCodec("compress/flate", w, flate.NewReader(nil))
}

// newKlauspostFlate returns klauspost/compress's flate with HuffmanOnly.
func newKlauspostFlate() codec {
	w, _ := kflate.NewWriter(nil, kflate.HuffmanOnly) // Only a bad level fails.
	return flateCodec("klauspost flate", w, kflate.NewReader(nil))
}

func flateCodec(name string, w resettableWriter, r io.Reader) codec {
	resetter := r.(flate.Resetter)
	return adapt(name, w, r, func(src io.Reader) error { return resetter.Reset(src, nil) })
}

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
