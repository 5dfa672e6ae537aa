package main

import (
	"io"
	"slices"

	"github.com/huffman/huffman"
)

// The with-release script compiles this file a second time, with the release's import
// path in place of ours. So it may declare no names, and may use only the release's API.
func init() {
	oneShot := func(opts ...huffman.Option) codec {
		return codec{
			name:   "huffman",
			encode: func(dst, src []byte) ([]byte, error) { return huffman.Encode(dst, src, opts...) },
			decode: func(dst, src []byte) ([]byte, error) { return huffman.Decode(dst[:0], src, opts...) },
		}
	}
	libraries["github.com/huffman/huffman"] = library{
		newWriter: func(w io.Writer) resettableWriter { return huffman.NewWriter(w) },
		newReader: func(r io.Reader) resettableReader { return huffman.NewReader(r) },
		newOneShot: func(sample []byte) (codec, error) {
			if sample == nil {
				return oneShot(), nil
			}
			var counts huffman.Counts
			counts.Add(sample)
			tree, err := huffman.Train(&counts)
			return oneShot(huffman.WithTree(tree)), err
		},
		newLayout: func(layout int) codec { return oneShot(huffman.WithLayout(huffman.Layout(layout))) },
		newFields: func(fields string) codec { return oneShot(huffman.WithFields(fields)) },
		slices: map[string]codec{
			"u8":  sliceCodec(huffman.EncodeSlice[uint8], huffman.DecodeSlice[uint8]),
			"i16": sliceCodec(huffman.EncodeSlice[int16], huffman.DecodeSlice[int16]),
			"u16": sliceCodec(huffman.EncodeSlice[uint16], huffman.DecodeSlice[uint16]),
			"i32": sliceCodec(huffman.EncodeSlice[int32], huffman.DecodeSlice[int32]),
			"u32": sliceCodec(huffman.EncodeSlice[uint32], huffman.DecodeSlice[uint32]),
			"f32": sliceCodec(huffman.EncodeSlice[float32], huffman.DecodeSlice[float32]),
			"i64": sliceCodec(huffman.EncodeSlice[int64], huffman.DecodeSlice[int64]),
			"u64": sliceCodec(huffman.EncodeSlice[uint64], huffman.DecodeSlice[uint64]),
			"f64": sliceCodec(huffman.EncodeSlice[float64], huffman.DecodeSlice[float64]),
		},
		newGzipWriter: func() resettableWriter { return huffman.NewWriter(nil, huffman.WithFormat(huffman.FormatGzip)) },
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
