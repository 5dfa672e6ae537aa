package main

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/huffman/huffman"
)

// minThreadedSize is the file size from which compressing on several threads saves more
// time than their buffers take to set up. Decompression spends most of its time in
// reading and writing, so it uses threads only if -T asks for them.
const minThreadedSize = 128 << 20

// compressOptions adds the default for -T to the options. Several threads hold data
// back until more arrives, so they are the default only for a regular file.
func (b *batch) compressOptions(in *input) []huffman.Option {
	if !isRegular(in.info) || in.info.Size() < minThreadedSize {
		return b.opts
	}
	return append([]huffman.Option{huffman.WithConcurrency(0)}, b.opts...)
}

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

func decompress(dst io.Writer, in *input, opts []huffman.Option) error {
	r := huffman.NewReader(nil, opts...)
	return eachStream(in, func(src io.Reader) error {
		r.Reset(src)
		_, err := r.WriteTo(dst)
		return err
	})
}

// eachStream calls read for each of the concatenated streams of an input, and read
// must consume exactly one. The last may be followed by zeros, with which tar pads
// an archive that it writes to a device or a FIFO.
func eachStream(in *input, read func(src io.Reader) error) error {
	src := bufio.NewReaderSize(in, readAhead)
	for start := int64(0); ; {
		if err := read(src); err != nil {
			return streamError(err, start)
		}
		start = in.read.Load() - int64(src.Buffered())
		switch next, err := src.Peek(1); {
		case err == io.EOF:
			return nil
		case err != nil:
			return err
		case next[0] == 0:
			_, err := io.Copy(onlyZeros{}, src)
			return streamError(err, start)
		}
	}
}

// onlyZeros is an io.Writer that discards zeros and refuses any other byte.
type onlyZeros struct{}

func (onlyZeros) Write(p []byte) (int, error) {
	if bytes.Count(p, []byte{0}) != len(p) {
		return 0, huffman.ErrFormat
	}
	return len(p), nil
}

// streamError explains the failure of the stream at offset start in its file.
func streamError(err error, start int64) error {
	var ioErr *fileError
	switch {
	case err == nil || start == 0 || errors.As(err, &ioErr) || errors.Is(err, huffman.ErrWrongTree):
		return err
	case errors.Is(err, huffman.ErrFormat):
		return fmt.Errorf("trailing bytes at offset %d are not a huffman stream", start)
	}
	// The library's offsets count from the start of the stream.
	return fmt.Errorf("trailing stream that starts at offset %d: %s", start, cause(err))
}
