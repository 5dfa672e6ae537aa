package huffman

import (
	"bytes"
	"errors"
	"io"
	"testing"
)

func TestBitOrders(t *testing.T) {
	c := mustCodebook(CodebookFromCodes([]Code{{0b110, 3}}))
	for order, want := range map[BitOrder]string{MSBFirst: "\xda\x5c\x80", LSBFirst: "\x5e\x2e\x01"} {
		var buf bytes.Buffer
		w := NewBitWriter(&buf, order)
		err := errors.Join(w.WriteBits(0b110, 3), w.WriteSymbol(c, 0), w.WriteBits(0x4b9, 11), w.Flush(), w.Flush())
		if err != nil || buf.String() != want || w.BitOffset() != 24 {
			t.Errorf("order %d: wrote %x, %v, up to bit %d; want %x", order, buf.Bytes(), err, w.BitOffset(), want)
		}
	}
}

func TestBitWriterRefusesBadArguments(t *testing.T) {
	c := mustCodebook(CodebookFromLengths([]int{1, 0, 1}))
	var buf bytes.Buffer
	w := NewBitWriter(&buf, MSBFirst)
	checkCause(t, w.WriteBits(0, -1), "not -1")
	checkCause(t, w.WriteBits(0, 65), "not 65")
	checkCause(t, w.WriteBits(1, 0), "1 does not fit 0 bits")
	checkCause(t, w.WriteBits(1<<63, 63), "does not fit 63 bits")
	for _, symbol := range []int{-1, 1, 3, 256, 1 << 30} {
		cause := symbolName(symbol) + " has no codeword"
		checkCause(t, w.WriteSymbol(c, symbol), cause)
		checkCause(t, errorOf(WriteSymbols(w, c, []int{symbol, 0, 0, 0, 0})), cause)
		out, _, err := AppendSymbols(append(make([]byte, 0, 20), '<'), c, []int{0, 0, 0, symbol})
		if checkCause(t, err, cause); string(out) != "<" {
			t.Errorf("AppendSymbols returned %q with its error", out)
		}
	}
	for cause, c := range map[string]*Codebook{"nil": nil, "no codeword": {}} {
		checkCause(t, w.WriteSymbol(c, 0), cause)
		checkCause(t, errorOf(WriteSymbols(w, c, []byte("abcde"))), cause)
		_, _, err := AppendSymbols(nil, c, []byte("abcde"))
		checkCause(t, err, cause)
	}
	// Nothing is written so far, and a slice is written up to its bad symbol.
	n, _ := WriteSymbols(w, c, []rune{2, 2, 0, 2, 2, 2, -2, 2, 2})
	if err := w.Flush(); n != 6 || err != nil || buf.String() != "\xdc" {
		t.Errorf("wrote %d symbols as %x, %v", n, buf.Bytes(), err)
	}
}

func TestBitWriterErrorsAreSticky(t *testing.T) {
	c := mustCodebook(CodebookFromLengths([]int{1, 1}))
	calls := 0
	for cause, w := range map[string]*BitWriter{
		"has no destination": new(BitWriter),
		"no destination":     NewBitWriter(nil, MSBFirst),
		"unknown bit order":  NewBitWriter(io.Discard, 2),
		"short write":        NewBitWriter(writerFunc(func([]byte) (int, error) { calls++; return 1, nil }), MSBFirst),
		"closed pipe":        NewBitWriter(writerFunc(func([]byte) (int, error) { calls++; return 0, io.ErrClosedPipe }), LSBFirst),
	} {
		checkCause(t, errorOf(WriteSymbols(w, c, make([]byte, 20*bitBufferLen))), cause)
		checkCause(t, w.WriteBits(0, 0), cause)
		checkCause(t, w.WriteSymbol(c, 0), cause)
		checkCause(t, w.Flush(), cause)
		w.Reset(io.Discard, MSBFirst)
		if err := errors.Join(w.WriteBits(1, 1), w.Flush()); err != nil || w.BitOffset() != 8 {
			t.Errorf("%s, after Reset: %v at bit %d", cause, err, w.BitOffset())
		}
	}
	if calls != 2 {
		t.Errorf("two failed writers had %d calls", calls)
	}
	checkCause(t, errorOf(WriteSymbols(nil, c, []int{0})), "no destination")
}

func BenchmarkWriteBits(b *testing.B) {
	w := NewBitWriter(io.Discard, LSBFirst)
	for i := range b.N {
		if err := w.WriteBits(uint64(i&0x1fff), 13); err != nil {
			b.Fatal(err)
		}
	}
}
