package codecs

// This file tests how BitWriter and BitReader treat their destinations and sources: bit
// orders, errors, waiting, and the bytes that follow the bits. It models a stream as a
// string of binary digits.

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/huffman/huffman"
)

var bitOrders = []huffman.BitOrder{huffman.MSBFirst, huffman.LSBFirst}

// numberDigits returns the n bits of v in the order in which a stream has them.
func numberDigits(v uint64, n int, order huffman.BitOrder) string {
	digits := []byte(huffman.Code{Bits: v, Len: n}.String())
	if order == huffman.LSBFirst {
		slices.Reverse(digits)
	}
	return string(digits)
}

// streamBytes packs digits into bytes, padded with zeros.
func streamBytes(digits string, order huffman.BitOrder) []byte {
	packed, _ := packDigits(digits)
	if order == huffman.LSBFirst {
		for i, b := range packed {
			packed[i] = bits.Reverse8(b)
		}
	}
	return packed
}

// streamDigits undoes streamBytes.
func streamDigits(data []byte, order huffman.BitOrder) string {
	var digits strings.Builder
	for _, b := range data {
		digits.WriteString(numberDigits(uint64(b), 8, order))
	}
	return digits.String()
}

// A foreignByteReader is an io.ByteReader of a type that a BitReader does not know.
type foreignByteReader struct{ *bufio.Reader }

// lends reports whether a BitReader can look at src's bytes without consuming them.
func lends(src io.Reader) bool {
	switch src.(type) {
	case *bufio.Reader, *bytes.Buffer, *bytes.Reader, *strings.Reader:
		return true
	}
	return false
}

// streamKinds are the ways in which a BitReader can be given any io.Reader.
var streamKinds = map[string]func(io.Reader) io.Reader{
	"plain":        func(r io.Reader) io.Reader { return struct{ io.Reader }{r} },
	"one byte":     iotest.OneByteReader,
	"bufio":        func(r io.Reader) io.Reader { return bufio.NewReader(r) },
	"small bufio":  func(r io.Reader) io.Reader { return bufio.NewReaderSize(r, 16) },
	"a ByteReader": func(r io.Reader) io.Reader { return foreignByteReader{bufio.NewReader(r)} },
}

// forEachBitSource calls test with a BitReader over each kind of source of data. The
// source is nil for the one that reads a slice.
func forEachBitSource(data []byte, order huffman.BitOrder, test func(kind string, r *huffman.BitReader, src io.Reader)) {
	sources := map[string]io.Reader{
		"bytes.Reader":   bytes.NewReader(data),
		"bytes.Buffer":   bytes.NewBuffer(data),
		"strings.Reader": strings.NewReader(string(data)),
		"early EOF":      iotest.DataErrReader(bytes.NewReader(data)),
	}
	for kind, wrap := range streamKinds {
		sources[kind] = wrap(bytes.NewReader(data))
	}
	r := new(huffman.BitReader)
	r.ResetBytes(data, order)
	test("slice", r, nil)
	for kind, src := range sources {
		r.Reset(src, order)
		test(kind, r, src)
	}
}

func TestBitOrders(t *testing.T) {
	c := must(huffman.CodebookFromCodes([]huffman.Code{{Bits: 0b110, Len: 3}}))
	for order, want := range map[huffman.BitOrder]string{huffman.MSBFirst: "\xda\x5c\x80", huffman.LSBFirst: "\x5e\x2e\x01"} {
		var buf bytes.Buffer
		w := huffman.NewBitWriter(&buf, order)
		err := errors.Join(w.WriteBits(0b110, 3), w.WriteSymbol(c, 0), w.WriteBits(0x4b9, 11), w.Flush(), w.Flush())
		if err != nil || buf.String() != want || w.BitOffset() != 24 {
			t.Errorf("order %d: wrote %x, %v, up to bit %d; want %x", order, buf.Bytes(), err, w.BitOffset(), want)
		}
	}
}

func TestBitWriterRefusesBadArguments(t *testing.T) {
	c := must(huffman.CodebookFromLengths([]int{1, 0, 1}))
	var buf bytes.Buffer
	w := huffman.NewBitWriter(&buf, huffman.MSBFirst)
	checkCause(t, w.WriteBits(0, -1), "not -1")
	checkCause(t, w.WriteBits(0, 65), "not 65")
	checkCause(t, w.WriteBits(1, 0), "1 does not fit 0 bits")
	checkCause(t, w.WriteBits(1<<63, 63), "does not fit 63 bits")
	for _, symbol := range []int{-1, 1, 3, 256, 1 << 30} {
		cause := fmt.Sprintf("symbol %d has no codeword", symbol)
		checkCause(t, w.WriteSymbol(c, symbol), cause)
		checkCause(t, errorOf(huffman.WriteSymbols(w, c, []int{symbol, 0, 0, 0, 0})), cause)
		out, _, err := huffman.AppendSymbols(append(make([]byte, 0, 20), '<'), c, []int{0, 0, 0, symbol})
		if checkCause(t, err, cause); string(out) != "<" {
			t.Errorf("AppendSymbols returned %q with its error", out)
		}
	}
	for cause, c := range map[string]*huffman.Codebook{"nil": nil, "no codeword": {}} {
		checkCause(t, w.WriteSymbol(c, 0), cause)
		checkCause(t, errorOf(huffman.WriteSymbols(w, c, []byte("abcde"))), cause)
		_, _, err := huffman.AppendSymbols(nil, c, []byte("abcde"))
		checkCause(t, err, cause)
	}
	// The failed calls above wrote nothing. WriteSymbols writes the symbols before a bad
	// one.
	n, _ := huffman.WriteSymbols(w, c, []rune{2, 2, 0, 2, 2, 2, -2, 2, 2})
	if err := w.Flush(); n != 6 || err != nil || buf.String() != "\xdc" {
		t.Errorf("wrote %d symbols as %x, %v", n, buf.Bytes(), err)
	}
}

func TestBitWriterErrorsAreSticky(t *testing.T) {
	c := must(huffman.CodebookFromLengths([]int{1, 1}))
	calls := 0
	for cause, w := range map[string]*huffman.BitWriter{
		"has no destination": new(huffman.BitWriter),
		"no destination":     huffman.NewBitWriter(nil, huffman.MSBFirst),
		"unknown bit order":  huffman.NewBitWriter(io.Discard, 2),
		"short write":        huffman.NewBitWriter(writerFunc(func([]byte) (int, error) { calls++; return 1, nil }), huffman.MSBFirst),
		"closed pipe":        huffman.NewBitWriter(writerFunc(func([]byte) (int, error) { calls++; return 0, io.ErrClosedPipe }), huffman.LSBFirst),
	} {
		checkCause(t, errorOf(huffman.WriteSymbols(w, c, make([]byte, 20*bitBufferLen))), cause)
		checkCause(t, w.WriteBits(0, 0), cause)
		checkCause(t, w.WriteSymbol(c, 0), cause)
		checkCause(t, w.Flush(), cause)
		w.Reset(io.Discard, huffman.MSBFirst)
		if err := errors.Join(w.WriteBits(1, 1), w.Flush()); err != nil || w.BitOffset() != 8 {
			t.Errorf("%s, after Reset: %v at bit %d", cause, err, w.BitOffset())
		}
	}
	if calls != 2 {
		t.Errorf("two failed writers had %d calls", calls)
	}
	checkCause(t, errorOf(huffman.WriteSymbols(nil, c, []int{0})), "no destination")
}

func BenchmarkWriteBits(b *testing.B) {
	w := huffman.NewBitWriter(io.Discard, huffman.LSBFirst)
	for i := range b.N {
		if err := w.WriteBits(uint64(i&0x1fff), 13); err != nil {
			b.Fatal(err)
		}
	}
}

// A scriptedSource gives out what it has been fed. Where a pipe would block, it counts a
// wait and returns its error.
type scriptedSource struct {
	data  []byte
	err   error
	waits int
}

func (s *scriptedSource) Read(p []byte) (int, error) {
	if len(s.data) == 0 {
		s.waits++
		return 0, s.err
	}
	n := copy(p, s.data)
	s.data = s.data[n:]
	return n, nil
}

func TestBitReaderNeverWaitsAndRetries(t *testing.T) {
	c := must(huffman.CodebookFromLengths(chainOfLengths(64)))
	for kind, wrap := range streamKinds {
		for _, order := range bitOrders {
			for n := 1; n <= 64; n++ {
				// Three bits, then n bits as a number, as a symbol, and as a slice of one.
				data := streamBytes("101"+strings.Repeat(c.Code(n-1).String(), 3), order)
				src := &scriptedSource{err: os.ErrDeadlineExceeded}
				r, fed := huffman.NewBitReader(wrap(src), order), 0
				for i, read := range []func() (bool, error){
					func() (bool, error) { v, err := r.ReadBits(3); return v == 5, err },
					func() (bool, error) {
						v, err := r.ReadBits(n)
						return numberDigits(v, n, order) == c.Code(n-1).String(), err
					},
					func() (bool, error) { s, err := r.ReadSymbol(c); return s == n-1, err },
					func() (bool, error) { s := []int{-1}; _, err := huffman.ReadSymbols(r, c, s); return s[0] == n-1, err },
				} {
					for ; fed < (3+i*n+7)/8; fed++ {
						if _, err := read(); err != os.ErrDeadlineExceeded {
							t.Fatalf("%s, %d bits: read %d gave %v before its last byte came", kind, n, i, err)
						}
						src.data = data[fed : fed+1]
					}
					src.waits = 0
					if ok, err := read(); !ok || err != nil || src.waits != 0 {
						t.Fatalf("%s, %d bits: read %d: right %v, error %v, %d waits", kind, n, i, ok, err, src.waits)
					}
				}
			}
		}
	}
}

// The peer of a pipe sends nothing more until the reader has answered, so a needless wait
// is a deadlock.
func TestBitReaderOnAPipe(t *testing.T) {
	c := must(huffman.CodebookFromCodes([]huffman.Code{{Bits: 0, Len: 1}, {Bits: 1 << 39, Len: 40}}))
	for kind, wrap := range streamKinds {
		in, out := io.Pipe()
		r := huffman.NewBitReader(wrap(in), huffman.MSBFirst)
		go out.Write([]byte{0b0000_0011})
		if n, err := huffman.ReadSymbols(r, c, make([]byte, 7)); n != 6 || !errors.Is(err, huffman.ErrCorrupt) {
			t.Errorf("%s: %d symbols, %v; want 6 and ErrCorrupt", kind, n, err)
		}
		r.Align()
		if _, err := r.ReadBits(0); err != nil {
			t.Errorf("%s: reading no bits: %v", kind, err)
		}
		out.Close()
	}
}

func TestBitReaderLeavesTheBytesThatFollow(t *testing.T) {
	data := noise(3 * bitBufferLen)
	for _, n := range []int{0, 1, 7, 8, 9, 511, 512, 513, 8*bitBufferLen + 3, 8*len(data) - 1} {
		for _, directly := range []bool{false, true} {
			forEachBitSource(data, huffman.LSBFirst, func(kind string, r *huffman.BitReader, src io.Reader) {
				for left := n; left > 0; left -= 13 {
					must(r.ReadBits(min(left, 13)))
				}
				if _, err := r.Read(nil); (err == nil) != (n%8 == 0) {
					t.Errorf("%s: Read after %d bits: %v", kind, n, err)
				}
				r.Align()
				rest := io.Reader(r)
				if _, ok := src.(io.ByteReader); ok && directly {
					rest = src
				}
				// Take a few bytes, go back to bits, and then take the rest.
				got := must(io.ReadAll(io.LimitReader(rest, 5)))
				if v, err := r.ReadBits(8); err == nil {
					got = append(got, byte(v))
				}
				r.Align()
				if got = append(got, must(io.ReadAll(rest))...); !bytes.Equal(got, data[(n+7)/8:]) {
					t.Errorf("%s: wrong bytes after %d bits", kind, n)
				}
				if rest == r && r.BitOffset() != int64(8*len(data)) {
					t.Errorf("%s: the offset at the end is %d", kind, r.BitOffset())
				}
			})
		}
	}
}

func TestResetCarriesOnInTheSameSource(t *testing.T) {
	// A BitReader marks its place in a bytes.Reader with ReadRune, so some runes are long.
	data := append([]byte("é世"), noise(1000)...)
	for _, n := range []int{0, 1, 8, 9, 16, 24, 511, 512, 513, 3000, 8*len(data) - 9, 8 * len(data)} {
		forEachBitSource(data, huffman.MSBFirst, func(kind string, r *huffman.BitReader, src io.Reader) {
			if _, ok := src.(io.ByteReader); !ok {
				return
			}
			for left := n; left > 0; left -= 7 {
				must(r.ReadBits(min(left, 7)))
			}
			r.Reset(src, huffman.LSBFirst)
			if got := must(io.ReadAll(r)); !bytes.Equal(got, data[(n+7)/8:]) {
				t.Errorf("%s: %d bytes are left after %d bits", kind, len(got), n)
			}
		})
	}
}

// If the caller rewinds or refills the source, Reset must read from its new position. That
// holds even if the data is the same as before, and whether or not the caller first reads a
// header from it directly.
func TestResetAfterTheSourceWasMoved(t *testing.T) {
	for _, data := range [][]byte{noise(200), make([]byte, 200)} {
		var text strings.Reader
		var slice bytes.Reader
		var buffer bytes.Buffer
		buffered := bufio.NewReader(nil)
		for src, move := range map[io.Reader]func(to int){
			&text:    func(to int) { text.Reset(string(data[to:])) },
			&slice:   func(to int) { slice.Reset(data); must(slice.Seek(int64(to), io.SeekStart)) },
			&buffer:  func(to int) { buffer.Reset(); buffer.Write(data[to:]) },
			buffered: func(to int) { buffered.Reset(bytes.NewReader(data[to:])) },
		} {
			var r huffman.BitReader
			for i := range 12 {
				to, header := i%3, i/6*3
				move(0)
				must(io.ReadFull(src, make([]byte, header)))
				r.Reset(src, huffman.MSBFirst)
				must(r.ReadBits(8))
				must(r.ReadBits(40))

				move(to)
				must(io.ReadFull(src, make([]byte, header)))
				r.Reset(src, huffman.MSBFirst)
				if got := must(io.ReadAll(&r)); !bytes.Equal(got, data[to+header:]) {
					t.Errorf("%T: %d bytes are left after moving to %d and reading %d", src, len(got), to, header)
				}
			}
		}
	}
}

func TestBitReaderIsAnIOReader(t *testing.T) {
	data := prose(300)
	forEachBitSource(data, huffman.MSBFirst, func(kind string, r *huffman.BitReader, _ io.Reader) {
		must(r.ReadBits(16))
		if err := iotest.TestReader(r, data[2:]); err != nil {
			t.Errorf("%s: %v", kind, err)
		}
	})
}

func TestFailedReadLosesNoBytes(t *testing.T) {
	forEachBitSource([]byte("abc"), huffman.MSBFirst, func(kind string, r *huffman.BitReader, src io.Reader) {
		if _, err := r.ReadBits(25); err != io.ErrUnexpectedEOF {
			t.Errorf("%s: %v", kind, err)
		}
		r.Align()
		rest := io.Reader(r)
		if _, ok := src.(io.ByteReader); ok && kind != "a ByteReader" {
			rest = src
		}
		if got := must(io.ReadAll(rest)); string(got) != "abc" {
			t.Errorf("%s: %q is left", kind, got)
		}
	})
}

func TestBitReaderSeesABufferGrow(t *testing.T) {
	var buf bytes.Buffer
	r := huffman.NewBitReader(&buf, huffman.MSBFirst)
	for i, b := range noise(5000) {
		buf.Write([]byte{b, b})
		if v, err := r.ReadBits(16); v != uint64(b)*0x101 || err != nil {
			t.Fatalf("value %d is %#x, %v", i, v, err)
		}
		if _, err := r.ReadBits(1); err != io.EOF {
			t.Fatalf("after value %d: %v", i, err)
		}
	}
}

func TestBitReaderSourceErrors(t *testing.T) {
	c := must(huffman.CodebookFromLengths([]int{9}))
	wrapped := fmt.Errorf("connection lost: %w", io.EOF)
	for kind, wrap := range streamKinds {
		for _, cause := range []error{wrapped, io.ErrClosedPipe} {
			r := huffman.NewBitReader(wrap(&scriptedSource{data: []byte{0}, err: cause}), huffman.MSBFirst)
			_, bitsErr := r.ReadBits(9)
			_, symbolErr := r.ReadSymbol(c)
			_, sliceErr := huffman.ReadSymbols(r, c, make([]int, 1))
			for _, err := range []error{bitsErr, symbolErr, sliceErr} {
				if !errors.Is(err, cause) || errors.Is(err, io.ErrUnexpectedEOF) != (cause == wrapped) {
					t.Errorf("%s: inside a value, %v became %v", kind, cause, err)
				}
			}
			must(r.ReadBits(8))
			if _, err := r.ReadBits(1); err != cause {
				t.Errorf("%s: between values, %v became %v", kind, cause, err)
			}
		}
	}
}

func TestBitReaderKeepsAnErrorThatCameWithBytes(t *testing.T) {
	errs := []error{io.ErrClosedPipe, nil}
	r := huffman.NewBitReader(readerFunc(func(p []byte) (n int, err error) {
		err, errs = errs[0], errs[1:]
		return copy(p, "a"), err
	}), huffman.MSBFirst)
	for i, want := range []error{nil, io.ErrClosedPipe, nil} {
		if _, err := r.ReadBits(8); err != want {
			t.Errorf("read %d: %v, want %v", i, err, want)
		}
	}
}

func TestBitReaderMisuse(t *testing.T) {
	c := must(huffman.CodebookFromLengths([]int{1, 1}))
	badSlice := new(huffman.BitReader)
	badSlice.ResetBytes([]byte("abc"), -1)
	for cause, r := range map[string]*huffman.BitReader{
		"has no source":         new(huffman.BitReader),
		"no source":             huffman.NewBitReader(nil, huffman.LSBFirst),
		"unknown bit order 2":   huffman.NewBitReader(strings.NewReader("abc"), 2),
		"unknown bit order -1":  badSlice,
		"multiple Read calls":   huffman.NewBitReader(readerFunc(func([]byte) (int, error) { return 0, nil }), huffman.MSBFirst),
		"impossible byte count": huffman.NewBitReader(readerFunc(func(p []byte) (int, error) { return len(p) + 1, nil }), huffman.MSBFirst),
	} {
		r.Align()
		checkCause(t, errorOf(r.ReadBits(1)), cause)
		checkCause(t, errorOf(r.PeekBits(1)), cause)
		checkCause(t, errorOf(r.ReadSymbol(c)), cause)
		checkCause(t, errorOf(huffman.ReadSymbols(r, c, make([]byte, 20))), cause)
		checkCause(t, errorOf(r.Read(make([]byte, 1))), cause)
	}
	r := huffman.NewBitReader(bytes.NewReader(noise(100)), huffman.MSBFirst)
	checkCause(t, errorOf(r.ReadBits(-1)), "not -1")
	checkCause(t, errorOf(r.ReadBits(65)), "not 65")
	checkCause(t, errorOf(r.PeekBits(-1)), "not -1")
	checkCause(t, errorOf(r.PeekBits(65)), "not 65")
	checkCause(t, errorOf(r.ReadSymbol(nil)), "nil")
	checkCause(t, errorOf(huffman.ReadSymbols(r, nil, []int{0})), "nil")
	checkCause(t, errorOf(huffman.ReadSymbols(nil, c, []int{0})), "no source")
	checkCause(t, errorOf(r.ReadSymbol(new(huffman.Codebook))), "match no")
	checkCause(t, errorOf(huffman.ReadSymbols(r, new(huffman.Codebook), make([]int, 50))), "match no")
	if r.BitOffset() != 0 {
		t.Errorf("failed reads consumed %d bits", r.BitOffset())
	}
}

func BenchmarkReadBits(b *testing.B) {
	data, r := noise(13<<10), new(huffman.BitReader)
	b.SetBytes(int64(len(data)))
	for range b.N {
		r.ResetBytes(data, huffman.LSBFirst)
		for range 8 << 10 {
			must(r.ReadBits(13))
		}
	}
}

func TestBitsAfterAPanic(t *testing.T) {
	panics := func(call func()) (did bool) {
		defer func() { did = recover() != nil }()
		call()
		return false
	}
	var out bytes.Buffer
	armed := true
	w := huffman.NewBitWriter(writerFunc(func(p []byte) (int, error) {
		if armed {
			panic("the destination")
		}
		return out.Write(p)
	}), huffman.LSBFirst)
	check(w.WriteBits(1, 8))
	if !panics(func() { _ = w.Flush() }) {
		t.Error("Flush hid the panic")
	}
	if armed = false; w.WriteBits(1, 8) == nil || w.Flush() == nil || out.Len() > 0 {
		t.Errorf("after the panic, the BitWriter wrote %x", out.Bytes())
	}

	pieces := [][]byte{{1, 2, 3}, nil, {4}}
	r := huffman.NewBitReader(readerFunc(func(p []byte) (int, error) {
		piece := pieces[0]
		if pieces = pieces[1:]; piece == nil {
			panic("the source")
		}
		return copy(p, piece), nil
	}), huffman.MSBFirst)
	must(r.ReadBits(8))
	if !panics(func() { _, _ = r.ReadBits(24) }) {
		t.Error("ReadBits hid the panic")
	}
	if got, err := r.ReadBits(24); got != 0x020304 || err != nil {
		t.Errorf("after the panic, ReadBits = %#x, %v", got, err)
	}
}
