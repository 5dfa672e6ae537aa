package huffman

import (
	"bytes"
	"io"
	"testing"
)

// A block is read whole before any of it is written, so a short input and its output
// may share a buffer.
func TestOutputMayReuseTheInputsBuffer(t *testing.T) {
	data := prose(7000)
	want := encode(data)
	buf := bytes.NewBuffer(append(make([]byte, 0, 2*len(data)), data...))

	in := buf.Bytes()
	buf.Reset()
	w := NewWriter(buf, WithBlockSize(minBlockSize))
	if _, err := w.Write(in); err != nil || w.Close() != nil {
		t.Fatal(err)
	}
	checkBytes(t, "Writer", buf.Bytes(), encode(data, WithBlockSize(minBlockSize)))

	in = append(in[:0], want...)
	buf.Reset()
	if _, err := io.Copy(buf, NewReader(bytes.NewReader(in))); err != nil {
		t.Fatal(err)
	}
	checkBytes(t, "Reader", buf.Bytes(), data)

	checkBytes(t, "Encode", must(Encode(in[:0], buf.Bytes())), want)
}
