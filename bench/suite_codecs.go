package main

import (
	"bytes"
	"errors"
	"io"

	"github.com/huffman/huffman"
)

// codecs measures Codebook, BitWriter and BitReader, and Counts.Add.
func (b *bench) codecs(files []file) error {
	return errors.Join(b.symbols(files), b.hpackStrings(files), b.tokens(files), b.counting(files))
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
	tabulate("Reading symbols, MB/s"+note, contests, append(
		versus("ReadSymbol", "compress/flate", decodeSpeed, single, flate),
		versus("ReadSymbols", "compress/flate", decodeSpeed, sliced, flate)...)...).print(b.out)
	tabulate("Writing symbols, MB/s"+note, contests, append(
		versus("WriteSymbol", "compress/flate", encodeSpeed, single, flate),
		versus("WriteSymbols", "compress/flate", encodeSpeed, sliced, flate)...)...).print(b.out)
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
