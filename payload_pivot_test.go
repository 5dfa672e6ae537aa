package huffman

import "testing"

// The decoder copies a payload from the first node that lacks slack. Each amount of spare
// capacity moves that point, and a kernel that read too far would fault.
func TestPivotedWithAnySpareCapacity(t *testing.T) {
	eachKernelSet(t, func(t *testing.T) {
		pages := guardedPages(t, 2*segmentLen)
		for _, data := range [][]byte{prose(100), prose(3000), prose(segmentLen + 70), uniformBytes(3000, 16)} {
			code, payload := pivot(data)
			var w workspace
			for spare := range slack + 2 {
				in := pages[len(pages)-spare-len(payload):][:len(payload)]
				copy(in, payload)
				got := make([]byte, len(data))
				if err := decodePivoted(got, in, code, &w); err != nil {
					t.Fatalf("%d symbols with %d bytes spare: %v", len(data), spare, err)
				}
				checkBytes(t, "decoded", got, data)
				if err := decodePivoted(got, in[:len(in)-1], code, &w); err != errRunsOut {
					t.Fatalf("%d symbols, cut, with %d bytes spare: got %v, want %v", len(data), spare, err, errRunsOut)
				}
			}
		}
	})
}

// pivot returns the optimal code for data, and data's pivoted payload.
func pivot(data []byte) (*shape, []byte) {
	var counts histogram
	for _, symbol := range data {
		counts[symbol]++
	}
	b, s, r := new(builder), new(shape), new(ranking)
	bits := b.build(&counts, addHistograms(&counts, &counts, &noCounts).distinct)
	s.setGrouped(&b.lengths)
	r.set(s)
	return s, appendPivoted(nil, data, s, r, bytesFor(bits), new(workspace))
}
