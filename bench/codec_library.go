package main

import (
	"io"
	"slices"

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
		newSerial: func(sample []byte) (symbols, pack codec, err error) {
			var counts huffman.Counts
			counts.Add(sample)
			tree, err := huffman.NewLimitedTree(&counts, 15)
			if err != nil {
				return codec{}, codec{}, err
			}
			book := tree.Codebook()
			symbols.encode = func(dst, src []byte) ([]byte, error) {
				dst = slices.Grow(dst, 2*len(src)+8) // as in a buffer that is kept for any string
				dst, _, err := huffman.AppendSymbols(dst, book, src)
				return dst, err
			}
			symbols.decode = func(dst, src []byte) ([]byte, error) {
				var r huffman.BitReader
				r.ResetBytes(src, huffman.MSBFirst)
				n, err := huffman.ReadSymbols(&r, book, dst)
				return dst[:n], err
			}
			// A last byte says how many bits are padding, since Unpack must be told.
			pack.encode = func(dst, src []byte) ([]byte, error) {
				dst, bits, err := tree.Pack(dst, src)
				return append(dst, byte(-bits&7)), err
			}
			pack.decode = func(dst, src []byte) ([]byte, error) {
				last := len(src) - 1
				return tree.Unpack(dst[:0], src, 8*int64(last)-int64(src[last]))
			}
			symbols.name, pack.name = "huffman", "huffman"
			return symbols, pack, nil
		},
	}
}
