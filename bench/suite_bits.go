package main

import "github.com/huffman/huffman"

// bits measures the raw bit API, with one tree for each file.
func (b *bench) bits(files []file) error {
	var contests []contest
	for _, f := range files {
		contests = append(contests, newContest(f.name, [][]byte{f.data}, newRawBits(), newStdFlate()))
	}
	if err := b.measure(contests...); err != nil {
		return err
	}
	speeds := func(title string, s speed) []column {
		ours, flate := speedColumn(title, s, 0), speedColumn("compress/flate", s, 1)
		return []column{ours, flate, ratioColumn("Ratio", ours, flate)}
	}
	tabulate("Raw bits, MB/s. Pack includes counting and building the tree, and Unpack parsing it.",
		contests, append(speeds("Pack", encodeSpeed), speeds("Unpack", decodeSpeed)...)...).print(b.out)
	return nil
}

// newRawBits returns Tree.Pack and Tree.Unpack. Since flate pays for its trees
// and tables in every call, so do they. The encoded form is the tree, the
// packed bits, and one byte that counts the bits of padding.
func newRawBits() codec { return codec{name: "raw bits", encode: pack, decode: unpack} }

func pack(dst, src []byte) ([]byte, error) {
	if len(src) == 0 {
		return dst, nil
	}
	tree, err := treeFor(src)
	if err != nil {
		return nil, err
	}
	header, err := tree.MarshalBinary()
	if err != nil {
		return nil, err
	}
	dst, bits, err := tree.Pack(append(dst, header...), src)
	return append(dst, byte(-bits&7)), err
}

func unpack(dst, src []byte) ([]byte, error) {
	if len(src) == 0 {
		return dst[:0], nil
	}
	tree, n, err := huffman.ParseTree(src)
	if err != nil {
		return nil, err
	}
	packed, padding := src[n:len(src)-1], src[len(src)-1]
	return tree.Unpack(dst[:0], packed, 8*int64(len(packed))-int64(padding))
}

// treeFor returns the optimal tree for data.
func treeFor(data []byte) (*huffman.Tree, error) {
	var counts huffman.Counts
	counts.Add(data)
	return huffman.NewTree(&counts)
}
