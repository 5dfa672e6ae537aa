package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"

	"github.com/huffman/huffman"
)

func compress(dst io.Writer, src io.Reader, opts []huffman.Option) error {
	w := huffman.NewWriter(dst, opts...)
	if _, err := w.ReadFrom(src); err != nil {
		return err
	}
	return w.Close()
}

// readAhead is the size of the buffer that saves a Reader a system call for each
// block descriptor. It is small so that most of a large payload bypasses it and
// is not copied twice.
const readAhead = 16 << 10

// decompress decodes one stream after another until the input ends.
func decompress(dst io.Writer, in *input) error {
	src := bufio.NewReaderSize(in, readAhead)
	r := huffman.NewReader(src)
	for {
		start := in.read.Load() - int64(src.Buffered())
		if _, err := r.WriteTo(dst); err != nil {
			return streamError(err, start)
		}
		if _, err := src.Peek(1); err == io.EOF {
			return nil
		} else if err != nil {
			return err
		}
		r.Reset(src)
	}
}

// streamError explains the failure of the stream at offset start in its file.
func streamError(err error, start int64) error {
	if errors.Is(err, huffman.ErrWrongTree) {
		err = errors.New("coded with a shared tree, which the command does not have; decode it with the library's WithTree")
	}
	var ioErr *fileError
	switch {
	case start == 0 || errors.As(err, &ioErr):
		return err
	case errors.Is(err, huffman.ErrFormat):
		return fmt.Errorf("trailing bytes at offset %d are not a huffman stream", start)
	}
	// The library's offsets count from the start of the stream.
	return fmt.Errorf("trailing stream that starts at offset %d: %s", start, cause(err))
}
