package main

import (
	"compress/flate"
	"compress/gzip"
	"io"

	kflate "github.com/klauspost/compress/flate"
)

// newGzip returns the standard library's gzip with HuffmanOnly.
func newGzip() codec {
	w, _ := gzip.NewWriterLevel(nil, gzip.HuffmanOnly) // Only a bad level fails.
	r := new(gzip.Reader)
	return adapt("compress/gzip", w, r, r.Reset)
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
