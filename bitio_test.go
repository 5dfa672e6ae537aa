package huffman

import (
	"bufio"
	"bytes"
	"io"
	"math/bits"
	"slices"
	"strings"
	"testing/iotest"
)

// The tests of BitWriter and BitReader model a stream as a string of binary digits.

var bitOrders = []BitOrder{MSBFirst, LSBFirst}

// numberDigits returns the n bits of v in the order in which a stream has them.
func numberDigits(v uint64, n int, order BitOrder) string {
	digits := []byte(Code{v, n}.String())
	if order == LSBFirst {
		slices.Reverse(digits)
	}
	return string(digits)
}

// streamBytes packs digits into bytes, padded with zeros.
func streamBytes(digits string, order BitOrder) []byte {
	packed, _ := packDigits(digits)
	if order == LSBFirst {
		for i, b := range packed {
			packed[i] = bits.Reverse8(b)
		}
	}
	return packed
}

// streamDigits undoes streamBytes.
func streamDigits(data []byte, order BitOrder) string {
	var digits strings.Builder
	for _, b := range data {
		digits.WriteString(numberDigits(uint64(b), 8, order))
	}
	return digits.String()
}

// A foreignByteReader is an io.ByteReader of a type that a BitReader does not know.
type foreignByteReader struct{ *bufio.Reader }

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
func forEachBitSource(data []byte, order BitOrder, test func(kind string, r *BitReader, src io.Reader)) {
	sources := map[string]io.Reader{
		"bytes.Reader":   bytes.NewReader(data),
		"bytes.Buffer":   bytes.NewBuffer(data),
		"strings.Reader": strings.NewReader(string(data)),
		"early EOF":      iotest.DataErrReader(bytes.NewReader(data)),
	}
	for kind, wrap := range streamKinds {
		sources[kind] = wrap(bytes.NewReader(data))
	}
	r := new(BitReader)
	r.ResetBytes(data, order)
	test("slice", r, nil)
	for kind, src := range sources {
		r.Reset(src, order)
		test(kind, r, src)
	}
}
