package huffman

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"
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

// A crash keeps whole blocks, so a record must not become two, however its character changes.
func TestFlushedRecordIsOneBlock(t *testing.T) {
	mixed := slices.Concat(prose(8<<10), noise(8<<10), make([]byte, 24<<10), signal(40<<10, 4), sparse(48<<10, 50))
	records := [][]byte{mixed[:16<<10], mixed[:1], mixed, mixed[8<<10 : 40<<10], mixed[100:]}
	for i, opt := range []Option{
		{}, WithOptimalCodes(), WithHeader(HeaderTree), WithVersion(1), WithIndex(), WithTree(trained(prose(5000))),
		WithLayout(LayoutSparse), WithLayout(LayoutAuto), WithFields("f32"), WithConcurrency(2),
	} {
		var stream bytes.Buffer
		w := NewWriter(&stream, opt)
		r, buf := NewReader(&stream, opt, WithConcurrency(1)), make([]byte, 2*len(mixed))
		for _, record := range slices.Repeat(records, 4) { // which is enough to start the workers
			must(w.Write(record[:len(record)/2]))
			must(w.ReadFrom(bytes.NewReader(record[len(record)/2:])))
			if err := w.Flush(); err != nil {
				t.Fatal(err)
			}
			if n := must(r.Read(buf)); !bytes.Equal(buf[:n], record) { // Read returns one block
				t.Fatalf("option %d: the first block of a record of %d bytes has %d", i, len(record), n)
			}
		}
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

func TestReaderConforms(t *testing.T) {
	data := patchwork(3000)
	if err := iotest.TestReader(NewReader(bytes.NewReader(encode(data, WithBlockSize(minBlockSize)))), data); err != nil {
		t.Error(err)
	}
}

func TestReaderStopsAtItsEnd(t *testing.T) {
	for _, data := range [][]byte{nil, {1}, prose(200), noise(minBlockSize), patchwork(5000)} {
		for _, opt := range []Option{{}, WithVersion(1), WithIndex()} {
			checkStopsAtEnd(t, data, opt, false)
			checkStopsAtEnd(t, data, opt, true)
		}
	}
}

func checkStopsAtEnd(t *testing.T, data []byte, opt Option, flush bool) {
	t.Helper()
	const after = "what follows"
	var source bytes.Buffer
	w := NewWriter(&source, WithBlockSize(minBlockSize), opt)
	if _, err := w.Write(data); err != nil || flush && w.Flush() != nil || w.Close() != nil {
		t.Fatal(err)
	}
	source.WriteString(after)

	r, got := NewReader(readerFunc(source.Read)), make([]byte, len(data))
	if _, err := io.ReadFull(r, got); err != nil {
		t.Fatal(err)
	}
	if !flush && len(data) > 0 && source.String() != after {
		t.Errorf("after the last of %d bytes, the source holds %q", len(data), &source)
	}
	for range 2 {
		if n, err := r.Read(make([]byte, 1)); n != 0 || err != io.EOF || source.String() != after {
			t.Errorf("at the end: %d, %v, and the source holds %q", n, err, &source)
		}
	}
	checkBytes(t, "data", got, data)
}

var errWrappedEOF = fmt.Errorf("connection closed: %w", io.EOF)

// passesForEOF reports whether a careful caller would take err for a clean end.
func passesForEOF(err error) bool {
	return errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF)
}

func TestWrappedEOFIsUnexpected(t *testing.T) {
	data := prose(100)
	stream := encode(data, WithIndex())
	for cut := range stream {
		rest, failed := stream, false
		r := NewReader(readerFunc(func(p []byte) (int, error) {
			if !failed && len(stream)-len(rest) == cut {
				failed = true
				return 0, errWrappedEOF
			}
			p[0], rest = rest[0], rest[1:]
			if len(rest) == 0 {
				return 1, errWrappedEOF // with the stream whole, this does no harm
			}
			return 1, nil
		}))
		var at *StreamError
		if _, err := io.ReadAll(r); passesForEOF(err) || !errors.Is(err, errWrappedEOF) || !errors.As(err, &at) || at.Offset != int64(cut) {
			t.Fatalf("after %d bytes: %v", cut, err)
		}
		checkBytes(t, "after resuming", must(io.ReadAll(r)), data)
	}
}

func TestMultistreamReadsItsSourceToTheEnd(t *testing.T) {
	source, ended := bytes.NewReader(slices.Concat(encode([]byte("one")), encode(nil), encode([]byte("two"), WithIndex()))), false
	r := NewReader(readerFunc(func(p []byte) (int, error) {
		n, err := source.Read(p)
		ended = err == io.EOF
		return n, err
	}), WithMultistream())
	if n, err := r.Read(make([]byte, 10)); n != 3 || err != nil || source.Size()-int64(source.Len()) != 12 {
		t.Errorf("the first Read = %d, %v, and it must not wait for the next stream", n, err)
	}
	if rest := must(io.ReadAll(r)); string(rest) != "two" || !ended {
		t.Errorf("then got %q; reached the source's end: %v", rest, ended)
	}
}

// A source that is as awkward as io.Reader allows loses nothing, and each of its
// errors is passed on, however Read and WriteTo are mixed.
func TestReaderResumes(t *testing.T) {
	check(t, func(t *rapid.T) {
		data, opts := drawData(t), drawOptions(t)
		stream, random := bytes.NewReader(encode(data, opts...)), newRand(rapid.Uint64().Draw(t, "seed"))
		most := rapid.SampledFrom([]uint64{1, 7, 5000}).Draw(t, "largest read")
		injected, seen := 0, 0
		fail := func() error {
			if random.Uint64()%4 != 0 {
				return nil
			}
			injected++
			return errInjected
		}
		r := NewReader(readerFunc(func(p []byte) (int, error) {
			n, _ := stream.Read(p[:min(len(p), int(random.Uint64()%(most+1)))])
			if stream.Len() == 0 && n > 0 && random.Uint64()%2 == 0 {
				return n, io.EOF
			}
			return n, fail()
		}), opts...)

		var got bytes.Buffer
		sink := writerFunc(func(p []byte) (int, error) {
			err := fail()
			if err != nil {
				p = p[:len(p)/2]
			}
			got.Write(p)
			return len(p), err
		})
		buf := make([]byte, 10_000)
		for done := false; !done; {
			var err error
			if before := got.Len(); random.Uint64()%4 == 0 {
				var n int64
				if n, err = r.WriteTo(sink); n != int64(got.Len()-before) {
					t.Fatalf("WriteTo counted %d of %d bytes", n, got.Len()-before)
				}
				done = err == nil
			} else {
				var n int
				n, err = r.Read(buf[:random.Uint64()%10_000])
				got.Write(buf[:n])
				done = err == io.EOF
			}
			if err == errInjected {
				seen++
			} else if err != nil && !done {
				t.Fatal(err)
			}
		}
		if !bytes.Equal(got.Bytes(), data) || seen != injected {
			t.Fatalf("got %d of %d bytes, and %d of %d errors", got.Len(), len(data), seen, injected)
		}
	})
}

func TestReaderWithBrokenEnds(t *testing.T) {
	stream := encode(prose(1000))
	for want, source := range map[error]readerFunc{
		io.ErrUnexpectedEOF: func([]byte) (int, error) { return 0, io.EOF },
		io.ErrNoProgress:    func([]byte) (int, error) { return 0, nil },
		errBadCount:         func(p []byte) (int, error) { return len(p) + 1, nil },
	} {
		if _, err := NewReader(source).Read(make([]byte, 1)); !errors.Is(err, want) {
			t.Errorf("Read returned %v, want %v", err, want)
		}
	}
	for want, sink := range map[error]writerFunc{
		io.EOF:           func([]byte) (int, error) { return 3, io.EOF },
		io.ErrShortWrite: func([]byte) (int, error) { return 3, nil },
	} {
		if n, err := NewReader(bytes.NewReader(stream)).WriteTo(sink); n != 3 || err != want {
			t.Errorf("WriteTo = %d, %v; want 3, %v", n, err, want)
		}
	}
}

func TestReaderClose(t *testing.T) {
	source := bytes.NewReader(encode(prose(3*minBlockSize), WithBlockSize(minBlockSize)))
	r := NewReader(source)
	if n, err := r.Read(nil); n != 0 || err != nil || source.Len() != int(source.Size()) {
		t.Errorf("NewReader and an empty Read must do no I/O (%d, %v)", n, err)
	}
	if _, err := r.Read(make([]byte, 10)); err != nil {
		t.Fatal(err)
	}
	unread := source.Len()
	if err := errors.Join(r.Close(), r.Close()); err != nil || source.Len() != unread {
		t.Errorf("Close read %d bytes (%v)", unread-source.Len(), err)
	}
	if n, err := r.Read(make([]byte, 10)); n != 0 || err != errReaderClosed {
		t.Errorf("Read after Close = %d, %v", n, err)
	}

	r.Reset(bytes.NewReader([]byte("foreign")))
	if _, err := r.Read(make([]byte, 10)); !errors.Is(err, ErrFormat) || r.Close() != err {
		t.Errorf("Close must repeat the error %v", err)
	}
}

func TestReaderReset(t *testing.T) {
	small, data := encode(prose(10_000), WithBlockSize(minBlockSize)), prose(300_000)
	large := encode(data, WithBlockSize(maxBlockSize))
	damaged := slices.Clone(small)
	damaged[100] ^= 1
	var r Reader // as with gzip, Reset makes a zero Reader usable
	for name, source := range map[string]io.Reader{
		"in a block":    bytes.NewReader(small),
		"damaged":       bytes.NewReader(damaged),
		"cut":           bytes.NewReader(small[:50]),
		"source failed": io.MultiReader(bytes.NewReader(small[:50]), iotest.ErrReader(errInjected)),
	} {
		r.Reset(source)
		if _, err := r.Read(make([]byte, 10)); (err == nil) != (name == "in a block") {
			t.Errorf("%s: %v", name, err)
		}
		r.Reset(bytes.NewReader(large))
		checkBytes(t, name, must(io.ReadAll(&r)), data)
	}
}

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
		"strings.Reader":     strings.NewReader(string(all)),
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

// Each stream is ended and then misused while another has the memory that it gave up.
func TestStreamsShareMemorySafely(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1)) // each CPU has its own pool
	other := skewed(1, 2000, 128, 40, 1)
	for _, secret := range [][]byte{prose(3000), noise(3000)} {
		var first, second, third bytes.Buffer
		old := NewWriter(&first)
		if _, err := old.Write(secret); err != nil || old.Close() != nil {
			t.Fatal(err)
		}
		spy := func(f func([]byte) (int, error)) func([]byte) (int, error) {
			return func(p []byte) (int, error) {
				if all := p[:cap(p)]; bytes.Contains(all, secret[2500:][:16]) || bytes.Contains(all, encode(secret)[500:][:16]) {
					t.Error("a buffer shows an earlier stream's bytes")
				}
				return f(p)
			}
		}
		w := NewWriter(writerFunc(spy(second.Write)))
		if _, err := w.ReadFrom(readerFunc(spy(bytes.NewReader(other).Read))); err != nil {
			t.Fatal(err)
		}
		if _, err := old.Write(secret); err != errWriterClosed || old.Flush() != nil || old.Close() != nil {
			t.Errorf("Write after Close: %v", err)
		}
		old.Reset(&third)
		if _, err := old.Write(secret); errors.Join(err, old.Close(), w.Close()) != nil {
			t.Fatal(err)
		}
		checkBytes(t, "the stream in between", second.Bytes(), encode(other))
		checkBytes(t, "the stream after Reset", third.Bytes(), encode(secret))

		for _, n := range []int{10, len(secret)} { // closed early, and read to the end
			old := NewReader(readerFunc(bytes.NewReader(first.Bytes()).Read))
			if _, err := io.ReadFull(old, make([]byte, n)); err != nil || n == 10 && old.Close() != nil {
				t.Fatal(err)
			}
			r := NewReader(readerFunc(spy(bytes.NewReader(second.Bytes()).Read)))
			var got bytes.Buffer
			if _, err := io.CopyN(&got, r, 10); err != nil {
				t.Fatal(err)
			}
			if n, err := old.Read(make([]byte, 10)); n != 0 || err == nil || old.Close() != nil {
				t.Errorf("Read after the end = %d, %v", n, err)
			}
			old.Reset(bytes.NewReader(first.Bytes()))
			checkBytes(t, "the data after Reset", must(io.ReadAll(old)), secret)
			if _, err := r.WriteTo(writerFunc(spy(got.Write))); err != nil {
				t.Fatal(err)
			}
			checkBytes(t, "the data in between", got.Bytes(), other)
		}
	}
}

func TestWriterOnAClosedWriterFails(t *testing.T) {
	inner := NewWriter(io.Discard)
	if err := inner.Close(); err != nil {
		t.Fatal(err)
	}
	outer := NewWriter(inner)
	if first, second := outer.Close(), outer.Close(); first != errWriterClosed || second != first {
		t.Errorf("Close returned %v, and then %v", first, second)
	}
}

// Placing reads nothing, so it can be tested on chains that no file holds. Each chain here takes half
// as many bytes of the source as it has data.
func TestPlace(t *testing.T) {
	const k = 1000
	open := func(at, offset, size int64) chain {
		start := cursor{encoded: at, offset: offset, signature: signature{version: version2}, expect: expectBlock}
		return chain{start: start, end: start.after(indexEntry{size / 2, size, 1}, false), blocks: 10, signed: offset == 0}
	}
	closed := func(at, offset, size int64) chain {
		c := open(at, offset, size)
		c.end.expect = expectEnd
		return c
	}
	pair := open(11*k, 777*k+1, 2*k)
	pair.blocks = 2
	type placed struct{ Lost, At int64 } // the loss before a chain, and where that is in the source
	for name, c := range map[string]struct {
		found []chain
		want  []placed
	}{
		"two whole streams":       {[]chain{closed(3, 0, 2*k), closed(k+6, 0, 2*k)}, []placed{{0, 3}, {0, k + 6}}},
		"bytes between streams":   {[]chain{closed(3, 0, 2*k), closed(2*k, 0, 2*k)}, []placed{{0, 3}, {-1, 2 * k}}},
		"no end":                  {[]chain{open(3, 0, 2*k)}, []placed{{0, 3}, {-1, 0}}},
		"a gap that suits":        {[]chain{open(3, 0, 20*k), closed(15*k, 30*k, 2*k)}, []placed{{0, 3}, {10 * k, 15 * k}}},
		"a gap that holds a seam": {[]chain{open(3, 0, 20*k), closed(40*k, 30*k, 2*k)}, []placed{{0, 3}, {-1, 40 * k}}},
		"a swap": {
			[]chain{open(3, 0, 20*k), open(11*k, 44*k, 20*k), open(22*k, 22*k, 20*k), closed(33*k, 66*k, 2*k)},
			[]placed{{0, 3}, {2 * k, 22 * k}, {2 * k, 11 * k}, {2 * k, 33 * k}},
		},
		"a pair that is contradicted": {[]chain{open(3, 0, 20*k), pair, closed(13*k, 26*k, 2*k)}, []placed{{0, 3}, {6 * k, 13 * k}}},
		"a stream in a stored block":  {[]chain{open(3, 0, 20*k), closed(11*k, 0, 4*k), closed(15*k+10, 25*k, 2*k)}, []placed{{0, 3}, {5 * k, 15*k + 10}}},
	} {
		var got []placed
		end := c.found[len(c.found)-1].end.encoded
		for lost, chain := range place(dropEmbedded(c.found, end), end) {
			got = append(got, placed{lost, chain.start.encoded})
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}
