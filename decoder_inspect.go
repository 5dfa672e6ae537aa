package huffman

import (
	"io"
	"math"
	"slices"
)

// Info describes a stream.
type Info struct {
	Version    int      // of the format
	Indexed    bool     // whether the stream ends with an index
	EncodedLen int64    // the length of the stream
	DecodedLen int64    // the length of its data
	TreeIDs    []uint16 // the IDs of the shared trees that it needs, in ascending order
}

// Inspect reads one stream from r, exactly to its end, and describes it without
// decoding it. It needs no shared tree, and so it cannot verify the blocks that use
// one. It verifies all other checksums, and the index.
func Inspect(r io.Reader) (Info, error) {
	var (
		w       walker
		d       blockDecoder
		treeIDs []uint16
	)
	w.reset(&readerSource{r: r}, walkRules{limit: math.MaxInt64})
	for {
		b, err := w.next()
		if err == io.EOF {
			return Info{int(w.stream.version), w.stream.indexed, w.at.encoded, w.at.decoded, treeIDs}, nil
		} else if err != nil {
			return Info{}, err
		}
		if id, ok := b.treeID(); !ok {
			if err := d.verify(b); err != nil {
				return Info{}, err
			}
		} else if i, found := slices.BinarySearch(treeIDs, id); !found {
			treeIDs = slices.Insert(treeIDs, i, id)
		}
	}
}
