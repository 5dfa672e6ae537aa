package huffman

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"testing"
)

// This file fuzzes the round trip, and the decoder on bad input. The targets that compare the
// library with the reference decoder, and forge checksums to get past them, are in the
// conformance directory.

// FuzzRoundTrip sends any data through each way to write and each way to read.
func FuzzRoundTrip(f *testing.F) {
	f.Add([]byte{}, uint16(0), uint8(LayoutPlain), false)
	f.Add(prose(300), uint16(0), uint8(LayoutPlain), true)
	f.Add(patchwork(2000), uint16(1), uint8(LayoutAuto), false)
	f.Add(sparse(5000, 200), uint16(0), uint8(LayoutSparse), true)
	f.Add(signal(5000, 8), uint16(3), uint8(Layout64), false)
	f.Add(weights(1001, 2), uint16(0), uint8(Layout16), false)
	for i := range fieldLists {
		f.Add(slices.Concat(signal(600, 2<<(i%3)), decimals(600)), uint16(0), uint8(LayoutAuto)+1+uint8(i), false)
	}
	f.Fuzz(func(t *testing.T, data []byte, extraBlockSize uint16, layout uint8, treeAndIndex bool) {
		opts := []Option{WithBlockSize(minBlockSize + int(extraBlockSize)), layoutOrFields(int(layout))}
		if treeAndIndex {
			opts = append(opts, WithHeader(HeaderTree), WithIndex())
		}
		if err := roundTrip(data, opts...); err != nil {
			t.Fatal(err)
		}
	})
}

// FuzzDecode gives any bytes to Decode and to a Reader. They must not panic or pass the size
// limit, must fail only with the documented errors, and must agree on the data.
func FuzzDecode(f *testing.F) {
	const limit = 1 << 20
	tree := WithTree(trained(prose(1000)))
	for _, stream := range [][]byte{
		encode(nil),
		encode(prose(300)),
		encode(prose(100), tree),
		encode(prose(300), WithVersion(1), WithHeader(HeaderTree)),
		encode(patchwork(2000), WithBlockSize(minBlockSize), WithIndex()),
		encode(sparse(5000, 200), WithLayout(LayoutSparse)),
		encode(signal(500, 4), WithLayout(Layout32)),
		encode(decimals(200), WithFields("f64")),
		encode(make([]byte, limit+1)),
	} {
		flipped := slices.Clone(stream)
		flipped[len(flipped)/2] ^= 1
		f.Add(stream)
		f.Add(flipped)
		f.Add(stream[:len(stream)-1])
		f.Add(slices.Concat(stream, stream))
	}
	documented := func(err error) bool {
		causes := []error{nil, ErrFormat, ErrUnsupported, ErrCorrupt, ErrWrongTree, ErrTooLarge, io.ErrUnexpectedEOF}
		return slices.ContainsFunc(causes, func(cause error) bool { return errors.Is(err, cause) })
	}
	// With WithMultistream, a Reader reads to the end of its input, as Decode always does.
	opts := []Option{tree, WithMaxSize(limit), WithMultistream()}
	f.Fuzz(func(t *testing.T, stream []byte) {
		decoded, decodeErr := Decode(nil, stream, opts...)
		read, readErr := io.ReadAll(NewReader(bytes.NewReader(stream), opts...))
		if !documented(decodeErr) || !documented(readErr) || (decodeErr == nil) != (readErr == nil) {
			t.Errorf("Decode's error is %v, and the Reader's is %v", decodeErr, readErr)
		}
		// Decode may see that the data is too large before it has decoded any.
		stoppedEarly := errors.Is(decodeErr, ErrTooLarge) && bytes.HasPrefix(read, decoded)
		if len(read) > limit || !bytes.Equal(decoded, read) && !stoppedEarly {
			t.Errorf("Decode gave %d bytes and the Reader %d; want the same data, within %d bytes", len(decoded), len(read), limit)
		}
	})
}
