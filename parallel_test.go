package huffman

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// longData is enough for every pipeline to fill up and wrap around.
var longData = sync.OnceValue(func() []byte {
	mix := slices.Concat(patchwork(50_000), signal(300_000, 4), sparse(200_001, 50))
	if testing.Short() {
		return bytes.Repeat(mix, 5)
	}
	return bytes.Repeat(mix, 14)
})

var parallelOptions = [][]Option{
	{},
	{WithIndex(), WithLayout(LayoutAuto)},
	{WithVersion(1), WithBlockSize(5001), WithTree(trained(prose(5000)))},
	{WithBlockSize(jobLen + 3), WithLayout(Layout32)},
}

// A guard fails the test if its reader or writer is used outside a call of do. Its
// flag has no lock, so the race detector also notices a use from another goroutine.
type guard struct {
	t      *testing.T
	inCall bool
}

func (g *guard) do(call func()) {
	g.inCall = true
	call()
	g.inCall = false
}

func (g *guard) wrap(f func([]byte) (int, error)) func([]byte) (int, error) {
	return func(p []byte) (int, error) {
		if !g.inCall {
			g.t.Error("used behind the caller's back")
		}
		return f(p)
	}
}

func TestWorkersWriteTheSameBytes(t *testing.T) {
	data, random := longData(), newRand(1)
	gzip := [][]Option{{WithFormat(FormatGzip)}, {WithFormat(FormatZlib), WithBlockSize(5001)}}
	for i, opts := range slices.Concat(parallelOptions, gzip) {
		parallel := append(opts[:len(opts):len(opts)], WithConcurrency(2+i%2))
		checkBytes(t, "Encode", encode(data, parallel...), encode(data, opts...))

		var want, got bytes.Buffer
		g := &guard{t: t}
		one, many := NewWriter(&want, opts...), NewWriter(writerFunc(g.wrap(got.Write)), parallel...)
		for rest := data; len(rest) > 0; {
			// The first Write is long enough for workers to use it where it lies.
			n := min(len(rest), int(random.Uint64()%(2*jobLen)))
			if len(rest) == len(data) && i == 0 {
				n = len(data) * 3 / 4
			}
			part, call := slices.Clone(rest[:n]), random.Uint64()%4
			for _, w := range []*Writer{one, many} {
				g.do(func() {
					if call == 0 {
						_, _ = w.ReadFrom(bytes.NewReader(part)) // Close repeats any error
					} else if _, _ = w.Write(part); call == 1 {
						_ = w.Flush()
					}
				})
			}
			if clear(part); call == 1 && got.Len() != want.Len() {
				t.Fatalf("Flush left %d bytes written, want %d", got.Len(), want.Len())
			}
			rest = rest[n:]
		}
		g.do(func() {
			if err := errors.Join(one.Close(), many.Close()); err != nil {
				t.Fatal(err)
			}
		})
		checkBytes(t, "Writer", got.Bytes(), want.Bytes())
	}
}

func TestWorkersStopAtAWriteError(t *testing.T) {
	data, calls := slices.Clone(longData()), 0
	w := NewWriter(writerFunc(func(p []byte) (int, error) {
		if calls++; calls > jobLen/defaultBlockSize {
			return 0, errInjected
		}
		return len(p), nil
	}), WithConcurrency(2))
	_, err := w.Write(data)
	clear(data) // a race, if a worker still has it
	if err != nil && err != errInjected || w.Close() != errInjected || calls != jobLen/defaultBlockSize+1 {
		t.Errorf("Write returned %v and Close %v, after %d calls", err, w.Close(), calls)
	}
}

// The source times out at random, also inside the index, and the buffer is of any size.
func TestWorkersKeepTheReadersPromises(t *testing.T) {
	const after = "what follows"
	data, random := longData(), newRand(2)
	buf := make([]byte, len(data))
	for _, opts := range parallelOptions {
		stream := encode(data, opts...)
		source, g, injected, seen := bytes.NewBuffer(append(stream, after...)), &guard{t: t}, 0, 0
		r := NewReader(readerFunc(g.wrap(func(p []byte) (int, error) {
			if random.Uint64()%200 == 0 || source.Len() < 100 && random.Uint64()%2 == 0 {
				injected++
				return 0, errInjected
			}
			return source.Read(p[:min(len(p), 1+source.Len()/3)])
		})), append(opts[:len(opts):len(opts)], WithConcurrency(3))...)

		var got []byte
		for err := error(nil); err != io.EOF; {
			p, n := buf[:random.Uint64()%uint64(len(buf))>>(random.Uint64()%8)], 0
			g.do(func() { n, err = r.Read(p) })
			got = append(got, p[:n]...)
			clear(p) // a race, if a worker still has it
			if err == errInjected {
				seen++
			} else if err != nil && err != io.EOF {
				t.Fatal(err)
			}
			if len(got) == len(data) && source.String() != after {
				t.Fatalf("after the last byte, the source holds %d bytes", source.Len())
			}
		}
		if checkBytes(t, "data", got, data); seen != injected {
			t.Errorf("saw %d of %d timeouts", seen, injected)
		}
	}
}

// A job can outlast the call that started it, so it must not need the source's own memory.
func TestWorkersNeverBorrow(t *testing.T) {
	const room = jobLen + maxBlockSize // in which any job fits
	data := bytes.Repeat(prose(100_000), 90)
	stream := encode(data, WithIndex())
	buf := make([]byte, len(data)+room)

	t.Run("the source is overwritten between calls", func(t *testing.T) {
		own := bytes.Clone(stream)
		source := bytes.NewReader(own)
		r := NewReader(source, WithConcurrency(3))
		for done := 0; done < len(data); {
			n, err := r.Read(buf[done:min(done+room+jobLen, len(buf))])
			if err != nil {
				t.Fatal(err)
			}
			done += n
			clear(own[:len(own)-source.Len()])
		}
		checkBytes(t, "data", buf[:len(data)], data)
	})
	// The job that has only the empty last block writes nothing, so no Read waits for it.
	t.Run("the source is reused once the data is read", func(t *testing.T) {
		for size := 4 * jobLen; size <= 5*jobLen; size += defaultBlockSize {
			source := new(bytes.Buffer)
			w := NewWriter(source)
			must(w.Write(data[:size]))
			if err := errors.Join(w.Flush(), w.Close()); err != nil {
				t.Fatal(err)
			}
			own := source.Bytes()
			r := NewReader(source, WithConcurrency(2))
			must(io.ReadFull(r, buf[:size]))
			clear(own[:len(own)-source.Len()])
			if n, err := r.Read(buf); n != 0 || err != io.EOF {
				t.Errorf("after %d bytes: Read = %d, %v", size, n, err)
			}
		}
	})
	for name, source := range map[string]func() io.Reader{
		"the source refills its buffer": func() io.Reader { return bufio.NewReaderSize(bytes.NewReader(stream), 200_000) },
		"the data overwrites the source": func() io.Reader {
			return bytes.NewBuffer(append(buf[len(data)+1000-len(stream):][:0], stream...))
		},
	} {
		t.Run(name, func(t *testing.T) {
			n, err := io.ReadFull(NewReader(source(), WithConcurrency(3)), buf)
			if checkBytes(t, "data", buf[:n], data); err != io.ErrUnexpectedEOF {
				t.Errorf("after the data: %v", err)
			}
		})
	}
}

// readEachWay returns what each way to read makes of a stream.
func readEachWay(stream []byte, size int, opts ...Option) (data [][]byte, errs []error) {
	add := func(d []byte, err error) { data, errs = append(data, d), append(errs, err) }
	add(Decode(nil, stream, opts...))
	add(Decode(make([]byte, 0, size), stream, opts...))
	add(io.ReadAll(NewReader(bytes.NewReader(stream), opts...)))
	for _, room := range []int{0, size / 2, size} {
		out := bytes.NewBuffer(make([]byte, 0, room))
		_, err := NewReader(bytes.NewReader(stream), opts...).WriteTo(out)
		add(out.Bytes(), err)
	}
	r, err := NewReaderAt(bytes.NewReader(stream), int64(len(stream)), opts...)
	p, n := make([]byte, size-1), 0
	if err == nil {
		n, err = r.ReadAt(p, 1)
	}
	add(p[:n], err)
	return data, errs
}

func TestWorkersFindTheFirstFault(t *testing.T) {
	data := longData()
	half := encode(data[:len(data)/2], WithIndex(), WithLayout(LayoutAuto))
	sound := encode(data, WithIndex())
	damage := func(at ...int) []byte {
		stream := slices.Clone(sound)
		for _, i := range at {
			stream[i] ^= 1
		}
		return stream
	}
	for name, stream := range map[string][]byte{
		"sound":           sound,
		"two streams":     slices.Concat(half, encode(data[len(data)/2:])),
		"two faults":      damage(len(sound)*5/8, len(sound)*6/8),
		"a damaged index": damage(len(sound) - 20),
		"truncated":       sound[:len(sound)*3/4],
	} {
		want, wantErrs := readEachWay(stream, len(data), WithMultistream())
		got, gotErrs := readEachWay(stream, len(data), WithMultistream(), WithConcurrency(3))
		for way := range want {
			if checkBytes(t, name, got[way], want[way]); (gotErrs[way] == nil) != (wantErrs[way] == nil) ||
				gotErrs[way] != nil && gotErrs[way].Error() != wantErrs[way].Error() {
				t.Errorf("%s, way %d: %v, want %v", name, way, gotErrs[way], wantErrs[way])
			}
		}
	}
}

func TestDroppedStreamsLeakNoGoroutine(t *testing.T) {
	data, before := longData(), runtime.NumGoroutine()
	if _, err := NewWriter(io.Discard, WithConcurrency(4)).Write(data); err != nil {
		t.Fatal(err)
	}
	if _, err := io.CopyN(io.Discard, NewReader(bytes.NewReader(encode(data)), WithConcurrency(4)), jobLen+defaultBlockSize); err != nil {
		t.Fatal(err)
	}
	for deadline := time.Now().Add(5 * time.Minute); runtime.NumGoroutine() > before; time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("%d goroutines are left", runtime.NumGoroutine()-before)
		}
	}
}

func TestShortInputsStartNoWorkers(t *testing.T) {
	data := longData()[:jobLen]
	var stream bytes.Buffer
	w, r := NewWriter(nil, WithConcurrency(4)), NewReader(nil, WithConcurrency(4))
	w.Reset(&stream)
	r.Reset(&stream)
	if _, err := w.Write(data); err != nil || w.Close() != nil {
		t.Fatal(err)
	}
	if checkBytes(t, "data", must(io.ReadAll(r)), data); w.stream.jobs.used() || r.stream.jobs.used() {
		t.Error("a pipeline was set up")
	}
}

func TestResetWhileWorkersAreBusy(t *testing.T) {
	data := longData()
	want := encode(data)
	w, r := NewWriter(nil, WithConcurrency(2)), NewReader(nil, WithConcurrency(2))
	for _, n := range []int{3 * jobLen, len(data)} {
		var stream bytes.Buffer
		w.Reset(&stream)
		r.Reset(bytes.NewReader(want))
		if _, err := io.CopyN(w, r, int64(n)); err != nil {
			t.Fatal(err)
		}
		if n == len(data) && (w.Close() != nil || !bytes.Equal(stream.Bytes(), want)) {
			t.Error("the stream after Reset is wrong")
		}
	}
}

// mishaps are the ways for the caller's reader or writer not to return.
var mishaps = map[string]func(){
	"panic":  func() { panic(errInjected) },
	"Goexit": runtime.Goexit,
}

// checkEndsLike checks that call ends its goroutine as the mishap does.
func checkEndsLike(t *testing.T, mishap string, call func()) {
	t.Helper()
	ended := make(chan string)
	go func() {
		how := "Goexit"
		defer func() {
			if recover() == errInjected {
				how = "panic"
			}
			ended <- how
		}()
		call()
		how = "return"
	}()
	if how := <-ended; how != mishap {
		t.Errorf("the call ended by %s, not by %s", how, mishap)
	}
}

// failAfter returns f, with one mishap once it has handled n bytes.
func failAfter(n int, mishap string, f func([]byte) (int, error)) func([]byte) (int, error) {
	return func(p []byte) (int, error) {
		got, err := f(p)
		if n -= got; n <= 0 && n+got > 0 {
			mishaps[mishap]()
		}
		return got, err
	}
}

func TestPanicInTheCallersStream(t *testing.T) {
	data := longData()
	stream := encode(data)
	for mishap := range mishaps {
		for _, workers := range []Option{{}, WithConcurrency(3)} {
			for _, eighths := range []int{1, 5, 8} {
				dataAt, streamAt := len(data)/8*eighths, len(stream)/8*eighths
				own := slices.Clone(data) // to clear it is a race, if a worker still has it
				checkWriter := func(dst io.Writer, call func(*Writer)) {
					w := NewWriter(dst, workers)
					checkEndsLike(t, mishap, func() { call(w); _ = w.Close() })
					clear(own)
					_, err := w.Write(data)
					if err != errPanicked || w.Flush() != err || w.Close() != err || w.stream.jobs.busy > 0 {
						t.Errorf("after the %s, Write gave %v and Close %v", mishap, err, w.Close())
					}
					var again bytes.Buffer
					w.Reset(&again)
					if _, err := w.Write(data); err != nil || w.Close() != nil || !bytes.Equal(again.Bytes(), stream) {
						t.Errorf("the stream after Reset is wrong (%v)", err)
					}
				}
				checkWriter(writerFunc(failAfter(streamAt, mishap, io.Discard.Write)), func(w *Writer) { _, _ = w.Write(own) })
				checkWriter(io.Discard, func(w *Writer) {
					_, _ = w.ReadFrom(readerFunc(failAfter(dataAt, mishap, bytes.NewReader(data).Read)))
				})

				checkReader := func(src io.Reader, call func(*Reader)) {
					r := NewReader(src, workers)
					checkEndsLike(t, mishap, func() { call(r) })
					clear(own)
					n, err := r.Read(own)
					if n != 0 || err != errPanicked || r.Close() != err || r.stream.jobs.busy > 0 {
						t.Errorf("after the %s, Read gave %d bytes and %v", mishap, n, err)
					}
					r.Reset(bytes.NewReader(stream))
					checkBytes(t, "after Reset", must(io.ReadAll(r)), data)
				}
				checkReader(readerFunc(failAfter(streamAt, mishap, bytes.NewReader(stream).Read)), func(r *Reader) { _, _ = io.ReadFull(r, own) })
				checkReader(bytes.NewReader(stream), func(r *Reader) { _, _ = r.WriteTo(writerFunc(failAfter(dataAt, mishap, io.Discard.Write))) })
			}
		}
	}
}

type readerAtFunc func([]byte, int64) (int, error)

func (f readerAtFunc) ReadAt(p []byte, off int64) (int, error) { return f(p, off) }

func TestPanicInAReaderAtsSource(t *testing.T) {
	data := longData()
	stream := encode(data, WithIndex())
	for mishap, fail := range mishaps {
		for _, workers := range []Option{{}, WithConcurrency(3)} {
			var armed atomic.Bool
			r := must(NewReaderAt(readerAtFunc(func(p []byte, off int64) (int, error) {
				if armed.CompareAndSwap(true, false) {
					fail()
				}
				return bytes.NewReader(stream).ReadAt(p, off)
			}), int64(len(stream)), workers))
			armed.Store(true)
			p := make([]byte, len(data))
			checkEndsLike(t, mishap, func() { _, _ = r.ReadAt(p, 0) })
			clear(p) // a race, if a worker still has it
			checkReadAt(t, r, data, 0, len(data))
		}
	}
}
