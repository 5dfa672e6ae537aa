package huffman

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"testing"
	"testing/iotest"

	"pgregory.net/rapid"
)

var errInjected = errors.New("injected failure")

func TestBytesDoNotDependOnCalls(t *testing.T) {
	check(t, func(t *rapid.T) {
		data, opts := drawData(t), drawOptions(t)
		var got bytes.Buffer
		w := NewWriter(&got, opts...)
		for rest := data; len(rest) > 0; {
			part := rest[:rapid.IntRange(0, len(rest)).Draw(t, "part")]
			var n int64
			var err error
			switch rapid.IntRange(0, 2).Draw(t, "call") {
			case 0:
				n, err = bytes.NewReader(part).WriteTo(w)
			case 1:
				n, err = w.ReadFrom(bytes.NewReader(part))
			case 2:
				n, err = w.ReadFrom(iotest.DataErrReader(iotest.HalfReader(bytes.NewReader(part))))
			}
			if n != int64(len(part)) || err != nil {
				t.Fatalf("took %d of %d bytes: %v", n, len(part), err)
			}
			rest = rest[n:]
		}
		if err := w.Close(); err != nil || !bytes.Equal(got.Bytes(), encode(data, opts...)) {
			t.Fatalf("the stream differs from Encode's (%v)", err)
		}
	})
}

func TestFullWindowIsTheLastBlock(t *testing.T) {
	for windows := 1; windows <= 3; windows++ {
		var stream bytes.Buffer
		w := NewWriter(&stream, WithBlockSize(minBlockSize))
		if _, err := w.ReadFrom(bytes.NewReader(prose(windows * minBlockSize))); err != nil || w.Close() != nil {
			t.Fatal(err)
		}
		if got := len(blocksOf(stream.Bytes())); got != windows {
			t.Errorf("%d windows became %d blocks", windows, got)
		}
	}
}

func TestFlushCrossesAPipe(t *testing.T) {
	pr, pw := io.Pipe()
	messages := [][]byte{{'x'}, prose(300), noise(10), prose(2 * defaultBlockSize)}
	received := make(chan struct{})
	go func() {
		w := NewWriter(pw)
		for _, m := range messages {
			_, err := w.Write(m)
			if err = errors.Join(err, w.Flush()); err != nil {
				pw.CloseWithError(err)
			}
			<-received
		}
		pw.CloseWithError(w.Close())
	}()
	r, buf := NewReader(pr), make([]byte, 1<<20)
	for _, m := range messages {
		n, err := io.ReadAtLeast(r, buf, len(m)) // would hang if Read waited to fill buf
		if err != nil {
			t.Fatal(err)
		}
		checkBytes(t, "message", buf[:n], m)
		received <- struct{}{}
	}
	if n, err := r.Read(buf); n != 0 || err != io.EOF {
		t.Errorf("Read at the end = %d, %v", n, err)
	}
}

func TestFlushCost(t *testing.T) {
	var stream bytes.Buffer
	w := NewWriter(&stream)
	expect := func(after string, err error, size int) {
		t.Helper()
		if err != nil || stream.Len() != size {
			t.Errorf("after %s: %d bytes, want %d (%v)", after, stream.Len(), size, err)
		}
	}
	expect("Flush of nothing", w.Flush(), 0)
	_, err := w.ReadFrom(bytes.NewReader(noise(10)))
	expect("ReadFrom", err, 0)
	expect("Flush", w.Flush(), 3+10+6)
	expect("a second Flush", w.Flush(), 19)
	expect("Close", w.Close(), 19+5)
	expect("a second Close", w.Close(), 24)
	expect("Flush after Close", w.Flush(), 24)
	if _, err := w.Write([]byte{1}); err == nil {
		t.Error("Write after Close must fail")
	}
	if _, err := w.ReadFrom(bytes.NewReader(nil)); err == nil {
		t.Error("ReadFrom after Close must fail")
	}
	expect("all that", nil, 24)
}

func TestWriteErrorSticks(t *testing.T) {
	data := prose(3 * minBlockSize)
	for want, fail := range map[error]writerFunc{
		errInjected:      func([]byte) (int, error) { return 0, errInjected },
		io.EOF:           func([]byte) (int, error) { return 0, io.EOF },
		io.ErrShortWrite: func(p []byte) (int, error) { return len(p) - 1, nil },
		errBadCount:      func(p []byte) (int, error) { return len(p) + 1, nil },
	} {
		calls := 0
		w := NewWriter(writerFunc(func(p []byte) (int, error) { calls++; return fail(p) }), WithBlockSize(minBlockSize))
		n, first := w.Write(data)
		_, second := w.Write(data)
		_, third := w.ReadFrom(bytes.NewReader(data))
		for i, err := range []error{first, second, third, w.Flush(), w.Close(), w.Close()} {
			if !errors.Is(err, want) {
				t.Errorf("call %d returned %v, want %v", i, err, want)
			}
		}
		if n == len(data) || calls != 1 {
			t.Errorf("%v: Write took %d bytes, and the destination got %d calls", want, n, calls)
		}

		var stream bytes.Buffer
		w.Reset(&stream)
		if _, err := w.Write(data); err != nil || w.Close() != nil {
			t.Fatal(err)
		}
		checkBytes(t, "after Reset", stream.Bytes(), encode(data, WithBlockSize(minBlockSize)))
	}
}

func TestReadFromReturnsSourceErrors(t *testing.T) {
	data := prose(10_000)
	for want, source := range map[error]io.Reader{
		errInjected:         iotest.ErrReader(errInjected),
		io.ErrUnexpectedEOF: iotest.ErrReader(io.ErrUnexpectedEOF),
		io.ErrNoProgress:    readerFunc(func([]byte) (int, error) { return 0, nil }),
		errBadCount:         readerFunc(func([]byte) (int, error) { return -1, nil }),
	} {
		var stream bytes.Buffer
		w := NewWriter(&stream, WithBlockSize(minBlockSize))
		if n, err := w.ReadFrom(io.MultiReader(bytes.NewReader(data), readerFunc(source.Read))); n != 10_000 || err != want {
			t.Errorf("ReadFrom = %d, %v; want 10000, %v", n, err, want)
		}
		if _, err := w.Write(data); err != nil || w.Close() != nil {
			t.Fatalf("after %v: %v", want, err)
		}
		checkBytes(t, "data", must(Decode(nil, stream.Bytes())), slices.Concat(data, data))
	}
}

func TestWriterReset(t *testing.T) {
	data := patchwork(10_000)
	var w Writer // as with gzip, Reset makes a zero Writer usable
	for _, abandoned := range []int{0, 10, defaultBlockSize + 10} {
		w.Reset(io.Discard)
		if _, err := w.Write(prose(abandoned)); err != nil {
			t.Fatal(err)
		}
		var stream bytes.Buffer
		w.Reset(&stream)
		if _, err := w.Write(data); err != nil || w.Close() != nil {
			t.Fatal(err)
		}
		checkBytes(t, "stream", stream.Bytes(), encode(data))
	}
}
