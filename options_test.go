package huffman

import (
	"bytes"
	"io"
	"strings"
	"testing"
)

func TestInvalidOptions(t *testing.T) {
	deep := make([]int, 34)
	for i := range deep {
		deep[i] = min(i+1, 33)
	}
	stream := encode([]byte("data"))
	for _, c := range []struct {
		opt         Option
		cause       string
		write, read bool // which directions it concerns
	}{
		{WithHeader(2), "header form 2", true, false},
		{WithHeader(-1), "header form -1", true, false},
		{WithBlockSize(0), "block size of 0", true, false},
		{WithBlockSize(minBlockSize - 1), "block size of 4095", true, false},
		{WithBlockSize(maxBlockSize + 1), "block size of 4194305", true, false},
		{WithLayout(-1), "layout -1", true, false},
		{WithLayout(LayoutAuto + 1), "layout 6", true, false},
		{WithVersion(0), "version 0", true, false},
		{WithVersion(3), "version 3", true, false},
		{WithVersion(257), "version 257", true, false},
		{WithTrees(trained(nil), nil), "not nil (tree 1 of WithTrees)", true, true},
		{WithConcurrency(-1), "concurrency of -1", true, true},
		{WithMaxSize(-1), "-1 is negative", false, true},
		{WithTree(nil), "not nil", true, true},
		{WithTree(new(Tree)), "at least one symbol", true, true},
		{WithTree(must(TreeFromLengths(deep))), "at most 32 bits", true, true},
		{WithTree(must(TreeFromLengths([]int{1, 2}))), "incomplete", true, true},
	} {
		expect := func(call string, concerned bool, err error) {
			t.Helper()
			if concerned != (err != nil) || err != nil && !strings.Contains(err.Error(), c.cause) {
				t.Errorf("%s with an option about %q: got %v, want an error: %v", call, c.cause, err, concerned)
			}
		}
		w := NewWriter(io.Discard, c.opt)
		_, err := w.Write(nil)
		expect("Write", c.write, err)
		w.Reset(io.Discard)
		_, err = w.ReadFrom(strings.NewReader(""))
		expect("ReadFrom", c.write, err)
		expect("Flush", c.write, w.Flush())
		expect("Writer.Close", c.write, w.Close())
		_, err = Encode(nil, nil, c.opt)
		expect("Encode", c.write, err)

		r := NewReader(bytes.NewReader(stream), c.opt)
		_, err = r.Read(make([]byte, 1))
		expect("Read", c.read, err)
		r.Reset(bytes.NewReader(stream))
		_, err = r.WriteTo(io.Discard)
		expect("WriteTo", c.read, err)
		expect("Reader.Close", c.read, r.Close())
		_, err = Decode(nil, stream, c.opt)
		expect("Decode", c.read, err)
		_, err = NewReaderAt(bytes.NewReader(stream), int64(len(stream)), c.opt)
		expect("NewReaderAt", c.read, err)
	}
}

func TestLastOptionCounts(t *testing.T) {
	data := prose(10_000)
	checkBytes(t, "stream", encode(data, WithHeader(HeaderTree), WithHeader(HeaderCanonical)), encode(data))
}

func TestVersion1RefusesWhatItCannotHold(t *testing.T) {
	for _, opt := range []Option{WithIndex(), WithLayout(LayoutSparse), WithLayout(LayoutAuto)} {
		for _, opts := range [][]Option{{opt, WithVersion(1)}, {WithVersion(1), opt}} {
			if _, err := Encode(nil, nil, opts...); err == nil || !strings.Contains(err.Error(), "version 1 cannot hold") {
				t.Errorf("Encode returned %v", err)
			}
			if _, err := Decode(nil, encode(nil), opts...); err != nil {
				t.Errorf("a reader must ignore those options: %v", err)
			}
		}
		checkBytes(t, "stream", encode(nil, WithVersion(1), opt, WithVersion(2)), encode(nil, opt))
	}
}
