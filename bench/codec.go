package main

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"unsafe"

	"github.com/huffman/huffman"
)

// A codec gives a compressor the interface that the suites measure. It keeps its
// working state between calls, and both calls put their result in dst's memory.
type codec struct {
	name   string
	encode func(dst, src []byte) ([]byte, error) // dst is empty
	decode func(dst, src []byte) ([]byte, error) // dst has the decoded length

	// blockSize, if not 0, is the longest input that the codec takes in one call.
	blockSize int

	// planes, if over 1, is the length of an element. The codec then gets each byte
	// plane as a separate input, and the time to split and join them is not counted.
	planes int

	// valueLen, if not 0, is the length of the values that the codec takes. Its inputs
	// must hold a whole number of them.
	valueLen int
}

// inputs cuts a message into the pieces that the codec takes one at a time.
func (c codec) inputs(message []byte) (inputs [][]byte) {
	for _, plane := range splitPlanes(message, c.planes) {
		if c.blockSize == 0 || len(plane) <= c.blockSize {
			inputs = append(inputs, plane)
		} else {
			inputs = slices.AppendSeq(inputs, slices.Chunk(plane, c.blockSize))
		}
	}
	return inputs
}

// byPlanes returns c applied to each byte plane of elements of the given length.
func byPlanes(c codec, elementLen int) codec {
	c.planes = elementLen
	return c
}

// splitPlanes puts byte j of every n-byte element in plane j.
func splitPlanes(data []byte, n int) [][]byte {
	if n <= 1 {
		return [][]byte{data}
	}
	planes := make([][]byte, n)
	for i, b := range data {
		planes[i%n] = append(planes[i%n], b)
	}
	return planes
}

// newStream returns our Writer and Reader.
func newStream(name string, opts ...huffman.Option) codec {
	return adaptStream(name, huffman.NewWriter(nil, opts...), huffman.NewReader(nil, opts...))
}

// newOneShot returns our Encode and Decode.
func newOneShot(name string, opts ...huffman.Option) codec {
	return codec{
		name:   name,
		encode: func(dst, src []byte) ([]byte, error) { return huffman.Encode(dst, src, opts...) },
		decode: func(dst, src []byte) ([]byte, error) { return huffman.Decode(dst[:0], src, opts...) },
	}
}

// sliceCodec makes a codec of EncodeSlice and DecodeSlice for one type of number. It views
// the bytes as values in place, so that no conversion is timed.
func sliceCodec[T, Option any](encode func([]byte, []T, ...Option) ([]byte, error), decode func([]T, []byte, ...Option) ([]T, error)) codec {
	return codec{
		name:     "huffman",
		valueLen: int(unsafe.Sizeof(*new(T))),
		encode:   func(dst, src []byte) ([]byte, error) { return encode(dst, viewAs[T](src)) },
		decode: func(dst, src []byte) ([]byte, error) {
			values, err := decode(viewAs[T](dst)[:0], src)
			return viewAs[byte](values), err
		},
	}
}

// viewAs returns the memory of s as a slice of another type, which must have no pointers.
func viewAs[To, From any](s []From) []To {
	n := uintptr(len(s)) * unsafe.Sizeof(*new(From)) / unsafe.Sizeof(*new(To))
	return unsafe.Slice((*To)(unsafe.Pointer(unsafe.SliceData(s))), n)
}

// adapt makes a codec of a writer, a reader, and the call that resets the reader.
func adapt(name string, w resettableWriter, r io.Reader, reset func(io.Reader) error) codec {
	enc, dec := &writerAdapter{w: w}, &readerAdapter{r: r, reset: reset}
	return codec{name: name, encode: enc.encode, decode: dec.decode}
}

// adaptStream is adapt for a reader whose Reset cannot fail.
func adaptStream(name string, w resettableWriter, r resettableReader) codec {
	return adapt(name, w, r, func(src io.Reader) error { r.Reset(src); return nil })
}

type resettableReader interface {
	io.Reader
	Reset(io.Reader)
}

type resettableWriter interface {
	io.WriteCloser
	Reset(io.Writer)
}

// A writerAdapter encodes by Reset, one Write and Close.
type writerAdapter struct {
	w   resettableWriter
	buf bytes.Buffer
}

func (a *writerAdapter) encode(dst, src []byte) ([]byte, error) {
	a.buf = *bytes.NewBuffer(dst)
	a.w.Reset(&a.buf)
	if _, err := a.w.Write(src); err != nil {
		return nil, err
	}
	err := a.w.Close()
	return a.buf.Bytes(), err
}

// A readerAdapter decodes by reset and io.ReadFull, and then checks that the stream ends there.
type readerAdapter struct {
	r      io.Reader
	reset  func(io.Reader) error
	source bytes.Reader
	extra  [1]byte
}

func (a *readerAdapter) decode(dst, src []byte) ([]byte, error) {
	a.source.Reset(src)
	if err := a.reset(&a.source); err != nil {
		return nil, err
	}
	if _, err := io.ReadFull(a.r, dst); err != nil {
		return nil, err
	}
	switch _, err := io.ReadFull(a.r, a.extra[:]); err {
	case io.EOF:
		return dst, nil
	case nil:
		return nil, errors.New("stream is longer than its input")
	default:
		return nil, err
	}
}
