package main

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/huffman/huffman"
	"golang.org/x/net/http2/hpack"
)

// codecs measures Codebook, BitWriter and BitReader, and Counts.Add.
func (b *bench) codecs(files []file) error {
	err := errors.Join(b.symbols(files), b.hpackStrings(files))
	if b.brief {
		return err
	}
	return errors.Join(err, b.tokens(files), b.counting(files))
}

// symbols measures whole files as symbols in DEFLATE's bit order, beside compress/flate.
func (b *bench) symbols(files []file) error {
	const single, sliced, flate = 0, 1, 2
	var contests []contest
	for _, f := range files {
		if !flateShrinks(f.data) {
			continue
		}
		contests = append(contests, newContest(f.name, [][]byte{f.data},
			newSymbolCodec("one at a time", writeEach, readEach),
			newSymbolCodec("slices", huffman.WriteSymbols[byte], huffman.ReadSymbols[byte]),
			newStdFlate()))
	}
	if len(contests) == 0 {
		return nil
	}
	if err := b.measure(contests...); err != nil {
		return err
	}
	const note = ", with building or parsing the code, on the files that flate does not store"
	b.reportSpeeds("Reading symbols, MB/s"+note, contests, append(
		versus("ReadSymbol", "compress/flate", decodeSpeed, single, flate),
		versus("ReadSymbols", "compress/flate", decodeSpeed, sliced, flate)...)...)
	b.reportSpeeds("Writing symbols, MB/s"+note, contests, append(
		versus("WriteSymbol", "compress/flate", encodeSpeed, single, flate),
		versus("WriteSymbols", "compress/flate", encodeSpeed, sliced, flate)...)...)
	return nil
}

// flateShrinks reports whether flate codes most of data. It stores a block unless coding
// saves a sixteenth, and its reader then only copies bytes.
func flateShrinks(data []byte) bool {
	encoded, err := newStdFlate().encode(nil, data)
	return err != nil || len(encoded) < len(data)-len(data)/16
}

type (
	symbolWriter func(*huffman.BitWriter, *huffman.Codebook, []byte) (int, error)
	symbolReader func(*huffman.BitReader, *huffman.Codebook, []byte) (int, error)
)

// newSymbolCodec returns a codec that writes a codebook, the number of symbols, and their
// codewords. Like flate, it goes through an io.Writer and an io.Reader.
func newSymbolCodec(name string, write symbolWriter, read symbolReader) codec {
	var w huffman.BitWriter
	var r huffman.BitReader
	encode := func(dst, src []byte) ([]byte, error) {
		var counts huffman.Counts
		counts.Add(src)
		book, err := huffman.NewCodebook(counts[:], 15)
		if err != nil {
			return nil, err
		}
		header, headerErr := book.MarshalBinary()
		out := bytes.NewBuffer(append(dst, header...))
		w.Reset(out, huffman.LSBFirst)
		sizeErr := w.WriteBits(uint64(len(src)), 40)
		_, err = write(&w, book, src)
		err = errors.Join(headerErr, sizeErr, err, w.Flush())
		return out.Bytes(), err
	}
	decode := func(dst, src []byte) ([]byte, error) {
		book, n, err := huffman.ParseCodebook(src)
		if err != nil {
			return nil, err
		}
		r.Reset(bytes.NewReader(src[n:]), huffman.LSBFirst)
		if size, err := r.ReadBits(40); err != nil || size != uint64(len(dst)) {
			return nil, errors.Join(err, io.ErrShortBuffer)
		}
		n, err = read(&r, book, dst)
		return dst[:n], err
	}
	return codec{name: name, encode: encode, decode: decode}
}

func writeEach(w *huffman.BitWriter, book *huffman.Codebook, src []byte) (int, error) {
	for i, symbol := range src {
		if err := w.WriteSymbol(book, int(symbol)); err != nil {
			return i, err
		}
	}
	return len(src), nil
}

func readEach(r *huffman.BitReader, book *huffman.Codebook, dst []byte) (int, error) {
	for i := range dst {
		symbol, err := r.ReadSymbol(book)
		if err != nil {
			return i, err
		}
		dst[i] = byte(symbol)
	}
	return len(dst), nil
}

// counting measures Counts.Add beside the obvious loop.
func (b *bench) counting(files []file) error {
	data := join(files)
	var ours, plain huffman.Counts
	add := task{name: "Counts.Add", run: func() error {
		ours = huffman.Counts{}
		ours.Add(data)
		return nil
	}}
	loop := task{name: "loop", run: func() error {
		plain = huffman.Counts{}
		for _, symbol := range data {
			plain[symbol]++
		}
		return nil
	}}
	if err := b.race(&add, &loop); err != nil {
		return err
	}
	if ours != plain {
		return errors.New("Counts.Add and the loop disagree")
	}
	t := newTable("Counting, MB/s", "Input", "Counts.Add", "A plain loop", "Ratio")
	size := float64(len(data))
	t.add("All files", whole(size/micros(add.best)), whole(size/micros(loop.best)), times(micros(loop.best)/micros(add.best)))
	t.print(b.out)
	return nil
}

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

var tokenPattern = regexp.MustCompile(`\w+|\W+`)

// tokens gives the size of each file when its words, and the gaps between them, are the
// symbols.
func (b *bench) tokens(files []file) error {
	t := newTable("Bytes with words as symbols, where Encode compresses the vocabulary",
		"File", "Symbols", "Codewords", "Codebook", "Vocabulary", "Total", "Encode")
	for _, f := range files {
		occurrences := map[string]uint64{}
		for _, token := range tokenPattern.FindAll(f.data, -1) {
			occurrences[string(token)]++
		}
		var counts []uint64
		var vocabulary []byte
		for _, token := range slices.Sorted(maps.Keys(occurrences)) {
			counts = append(counts, occurrences[token])
			vocabulary = append(binary.AppendUvarint(vocabulary, uint64(len(token))), token...)
		}
		if len(counts) > 1<<20 {
			continue
		}
		book, err := huffman.NewCodebook(counts, 64)
		if err != nil {
			return err
		}
		bits := 0
		for symbol, count := range counts {
			bits += int(count) * book.Code(symbol).Len
		}
		header, headerErr := book.MarshalBinary()
		words, wordsErr := huffman.Encode(nil, vocabulary)
		bytewise, err := huffman.Encode(nil, f.data)
		if err := errors.Join(headerErr, wordsErr, err); err != nil {
			return err
		}
		size := (bits + 7) / 8
		t.add(f.name, whole(len(counts)), whole(size), whole(len(header)), whole(len(words)),
			whole(size+len(header)+len(words)), whole(len(bytewise)))
	}
	t.print(b.out)
	return nil
}
