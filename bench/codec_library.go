package main

import (
	"io"

	"github.com/huffman/huffman"
)

// The with-release script compiles this file a second time, with the release's import
// path in place of ours. So it may declare no names, and may use only the release's API.
func init() {
	libraries["github.com/huffman/huffman"] = library{
		newWriter: func(w io.Writer) resettableWriter { return huffman.NewWriter(w) },
		newReader: func(r io.Reader) resettableReader { return huffman.NewReader(r) },
		newOneShot: func(sample []byte) (codec, error) {
			var opts []huffman.Option
			if sample != nil {
				var counts huffman.Counts
				counts.Add(sample)
				tree, err := huffman.Train(&counts)
				if err != nil {
					return codec{}, err
				}
				opts = append(opts, huffman.WithTree(tree))
			}
			return codec{
				name:   "huffman",
				encode: func(dst, src []byte) ([]byte, error) { return huffman.Encode(dst, src, opts...) },
				decode: func(dst, src []byte) ([]byte, error) { return huffman.Decode(dst[:0], src, opts...) },
			}, nil
		},
	}
}
