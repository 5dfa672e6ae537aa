package conformance

// These checks cover the calls that describe a source without decoding it.

import (
	"bytes"
	"slices"

	"github.com/google/go-cmp/cmp"
	"github.com/huffman/huffman"
)

// checkDecodedLen checks that DecodedLen verifies every descriptor, and each
// stream's last block and index.
func (r reading) checkDecodedLen(t tester, src []byte, opts []huffman.Option) {
	t.Helper()
	want := verify(r.split(src), func(b placedBlock) (err error) {
		if b.last {
			_, err = b.verify(r.trees)
		}
		return err
	})
	n, err := huffman.DecodedLen(src, opts...)
	if want.check(t, "DecodedLen", nil, err); err == nil && n != int64(want.decoded) {
		t.Fatalf("DecodedLen = %d, want %d", n, want.decoded)
	}
}

// checkInspect checks that Inspect reads exactly the first stream of src, and
// verifies its index and every block that needs no shared tree.
func checkInspect(t tester, src []byte) {
	t.Helper()
	s := splitStream(src, 0)
	var ids []uint16
	want := verify([]refStream{s}, func(b placedBlock) error {
		if b.kind != kindShared {
			_, err := b.verify(nil)
			return err
		}
		id, err := b.treeID()
		ids = append(ids, id)
		return err
	})
	source := bytes.NewReader(src)
	info, err := huffman.Inspect(source)
	if want.check(t, "Inspect", nil, err); err != nil {
		return
	}
	slices.Sort(ids)
	wantInfo := huffman.Info{
		Version: s.variant.version(), Indexed: s.variant == indexed,
		EncodedLen: int64(s.end), DecodedLen: int64(want.decoded), TreeIDs: slices.Compact(ids),
	}
	if diff := cmp.Diff(wantInfo, info); diff != "" {
		t.Fatalf("Inspect (-want +got):\n%s", diff)
	}
	if taken := len(src) - source.Len(); taken != s.end {
		t.Fatalf("Inspect took %d bytes for a stream of %d", taken, s.end)
	}
}
