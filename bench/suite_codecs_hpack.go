package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/huffman/huffman"
	"golang.org/x/net/http2/hpack"
)

var errHPACKPadding = errors.New("a string must end with up to seven one bits")

// hpackCodebook returns the code of RFC 7541, which is canonical. Its lengths come from
// x/net, where eight copies of a byte take as many bytes as its codeword has bits.
func hpackCodebook() (*huffman.Codebook, error) {
	lengths := make([]int, 257)
	for symbol := range 256 {
		lengths[symbol] = int(hpack.HuffmanEncodeLength(strings.Repeat(string([]byte{byte(symbol)}), 8)))
	}
	lengths[256] = 30
	return huffman.CodebookFromLengths(lengths)
}

func appendHPACK(dst []byte, book *huffman.Codebook, src []byte) ([]byte, error) {
	dst, bits, err := huffman.AppendSymbols(dst, book, src)
	if bits&7 != 0 {
		dst[len(dst)-1] |= 0xff >> (bits & 7)
	}
	return dst, err
}

// decodeHPACK decodes src into dst, which has room for a symbol more than src can hold.
func decodeHPACK(dst []byte, book *huffman.Codebook, src []byte) ([]byte, error) {
	var r huffman.BitReader
	r.ResetBytes(src, huffman.MSBFirst)
	n, err := huffman.ReadSymbols(&r, book, dst)
	if err != io.EOF && err != io.ErrUnexpectedEOF {
		return nil, fmt.Errorf("after %d symbols: %v", n, err)
	}
	left := 8*len(src) - int(r.BitOffset())
	if padding, _ := r.ReadBits(left); left > 7 || padding != 1<<left-1 {
		return nil, errHPACKPadding
	}
	return dst[:n], nil
}

// hpackStrings measures strings beside x/net. One string repeated lets the CPU learn its
// branches, as most benchmarks of HPACK do, so it is measured as well as varied ones.
func (b *bench) hpackStrings(files []file) error {
	book, err := hpackCodebook()
	if err != nil {
		return err
	}
	const header = "https://www.example.com/search?q=canonical+prefix+codes&lang=en-GB&page=2; "
	text := slices.DeleteFunc(join(files), func(c byte) bool { return c < ' ' || c > '~' })
	t := newTable("HPACK strings, ns each; the varied ones are from the files' printable bytes", "Strings",
		"Encode", "x/net", "Ratio", "Decode", "x/net", "Ratio", "Allocations")
	for _, size := range []int{15, 200} {
		one := []byte(strings.Repeat(header, 4)[len("https://"):][:size])
		err = errors.Join(err,
			b.hpackRow(t, amount(size)+", one repeated", book, slices.Repeat([][]byte{one}, 1000)),
			b.hpackRow(t, amount(size)+", varied", book, excerpts(text, size, 4000)))
	}
	t.print(b.out)
	return err
}

func (b *bench) hpackRow(t *table, name string, book *huffman.Codebook, inputs [][]byte) error {
	if len(inputs) == 0 {
		return nil
	}
	var texts []string
	var encoded [][]byte
	for _, input := range inputs {
		texts, encoded = append(texts, string(input)), append(encoded, hpack.AppendHuffmanString(nil, string(input)))
		if err := checkHPACK(book, input); err != nil {
			return err
		}
	}
	buf, out := make([]byte, 1<<10), new(bytes.Buffer)
	tasks := []*task{
		{name: "encode", run: func() (err error) {
			for i := 0; i < len(inputs) && err == nil; i++ {
				_, err = appendHPACK(buf[:0], book, inputs[i])
			}
			return err
		}},
		{name: "x/net encode", run: func() error {
			for _, text := range texts {
				hpack.AppendHuffmanString(buf[:0], text)
			}
			return nil
		}},
		{name: "decode", run: func() (err error) {
			for i := 0; i < len(inputs) && err == nil; i++ {
				_, err = decodeHPACK(buf, book, encoded[i])
			}
			return err
		}},
		{name: "x/net decode", run: func() (err error) {
			for i := 0; i < len(inputs) && err == nil; i++ {
				out.Reset()
				_, err = hpack.HuffmanDecode(out, encoded[i])
			}
			return err
		}},
	}
	err := b.race(tasks...)
	row := []string{name}
	for pair := range slices.Chunk(tasks, 2) {
		ours, peer := 1e3*micros(pair[0].best)/float64(len(inputs)), 1e3*micros(pair[1].best)/float64(len(inputs))
		row = append(row, fixed(ours, 1), fixed(peer, 1), times(peer/ours))
	}
	allocs := testing.AllocsPerRun(1, func() { err = errors.Join(err, tasks[0].run(), tasks[2].run()) })
	t.add(append(row, whole(allocs))...)
	return err
}

// checkHPACK checks that text encodes to the same bytes as with x/net, and decodes again.
func checkHPACK(book *huffman.Codebook, text []byte) error {
	encoded, encodeErr := appendHPACK(nil, book, text)
	decoded, decodeErr := decodeHPACK(make([]byte, 2*len(encoded)+1), book, encoded)
	if !bytes.Equal(encoded, hpack.AppendHuffmanString(nil, string(text))) || !bytes.Equal(decoded, text) {
		return errors.Join(fmt.Errorf("HPACK differs from x/net for %q", text), encodeErr, decodeErr)
	}
	return nil
}
