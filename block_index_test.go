package huffman

import (
	"slices"
	"testing"
)

// obviousIndex groups blocks into intervals as docs/format.md says, trying each spacing.
func obviousIndex(blocks []indexEntry) (entries []indexEntry) {
	for spacing := int64(1 << 16); entries == nil || len(entries) > 1<<16; spacing *= 2 {
		entries = []indexEntry{{encodedLen: 4}}
		var start, offset int64
		for _, b := range blocks {
			if b.decodedLen > 0 && offset/spacing != start/spacing {
				entries, start = append(entries, indexEntry{}), offset
			}
			e := &entries[len(entries)-1]
			*e = indexEntry{e.encodedLen + b.encodedLen, e.decodedLen + b.decodedLen, b.checksum}
			offset += b.decodedLen
		}
	}
	return entries
}

func TestIndexBuilder(t *testing.T) {
	random := newRand(1)
	for name, c := range map[string]struct {
		blocks int
		size   func() int64
	}{
		"one block":          {1, func() int64 { return 5 }},
		"small blocks":       {1000, func() int64 { return 1 + int64(random.Uint64()%5000) }},
		"just not thinned":   {maxIntervals, func() int64 { return 1 << 16 }},
		"just thinned":       {maxIntervals + 1, func() int64 { return 1 << 16 }},
		"thinned many times": {3 * maxIntervals, func() int64 { return 1 + int64(random.Uint64()%maxBlockSize) }},
		"the largest blocks": {maxIntervals + 1, func() int64 { return maxBlockSize }},
	} {
		if testing.Short() && c.blocks > 1000 {
			continue
		}
		var x indexBuilder
		x.reset()
		blocks := make([]indexEntry, c.blocks+1)
		for i := range c.blocks {
			size := c.size()
			blocks[i] = indexEntry{size + 8, size, uint32(random.Uint64())}
		}
		blocks[c.blocks] = indexEntry{minBlockLen, 0, 7} // as after a Flush
		for _, b := range blocks {
			x.add(b)
		}
		index := x.bytes()
		if got, _ := parseIndex(index, 1<<62); !slices.Equal(got, obviousIndex(blocks)) {
			t.Errorf("%s: %d entries differ from the %d expected", name, len(got), len(obviousIndex(blocks)))
		}
		if cap(x.entries) > 3<<19 {
			t.Errorf("%s: the builder holds %d bytes", name, cap(x.entries))
		}
	}
}

func TestIndexIsSmall(t *testing.T) {
	for _, data := range [][]byte{nil, prose(100), patchwork(200_000)} {
		if got, most := len(encode(data, WithIndex()))-len(encode(data)), len(data)/5000+64; got > most {
			t.Errorf("the index of %d bytes takes %d, want at most %d", len(data), got, most)
		}
	}
}
