package main

import (
	"errors"

	"github.com/klauspost/compress/fse"
)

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
