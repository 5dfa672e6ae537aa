package huffman

import (
	"bufio"
	"bytes"
	"io"
	"testing"
)

// A countingBuffer has all the methods of a bytes.Buffer, but a Read of its own.
type countingBuffer struct {
	*bytes.Buffer
	n int
}

func (b *countingBuffer) Read(p []byte) (int, error) {
	n, err := b.Buffer.Read(p)
	b.n += n
	return n, err
}

func TestSourcesThatLendStopAtTheEnd(t *testing.T) {
	const after = "what follows"
	data := patchwork(3000)
	stream := encode(data, WithBlockSize(minBlockSize), WithIndex())
	all := append(stream[:len(stream):len(stream)], after...)
	embedded := &countingBuffer{Buffer: bytes.NewBuffer(all)}
	for name, source := range map[string]io.Reader{
		"bytes.Reader":       bytes.NewReader(all),
		"bytes.Buffer":       bytes.NewBuffer(all),
		"large bufio.Reader": bufio.NewReaderSize(bytes.NewReader(all), 5000),
		"small bufio.Reader": bufio.NewReaderSize(bytes.NewReader(all), 16),
		"embedded":           embedded,
	} {
		got := make([]byte, len(data))
		if _, err := io.ReadFull(NewReader(source), got); err != nil || !bytes.Equal(got, data) {
			t.Errorf("%s: wrong data (%v)", name, err)
		}
		checkBytes(t, name, must(io.ReadAll(source)), []byte(after))
	}
	if embedded.n != len(all) {
		t.Errorf("only %d of %d bytes went through the source's own Read", embedded.n, len(all))
	}
}
