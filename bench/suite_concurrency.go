package main

import (
	"bytes"
	"errors"
	"fmt"
	"runtime"

	"github.com/huffman/huffman"
)

// concurrency compares several workers with one, on the files joined and repeated.
func (b *bench) concurrency(files []file) error {
	if b.workers < 2 {
		return errors.New("-workers must be at least 2")
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(b.workers))
	data := make([]byte, b.scaled(outOfCache))
	cycle(join(files)).ReadAt(data, 0)

	out := newTable(fmt.Sprintf("Speed in MB/s on %s", amount(len(data))),
		"Call", "One worker", fmt.Sprintf("%d workers", b.workers), "Ratio")
	for _, api := range []struct {
		newCodec func(string, ...huffman.Option) codec
		calls    [2]string // by direction
	}{
		{newOneShot, [2]string{"Encode", "Decode"}},
		{newStream, [2]string{"Writer", "Reader"}},
		{newReadAt, [2]string{"", "ReadAt"}},
	} {
		c := newContest(api.calls[1], [][]byte{data},
			api.newCodec("one worker"), api.newCodec("several workers", huffman.WithConcurrency(b.workers)))
		if err := b.measure(c); err != nil {
			return err
		}
		if !bytes.Equal(c.trials[0].encoded[0], c.trials[1].encoded[0]) {
			return errors.New("several workers wrote a different stream from one")
		}
		for i, d := range directions {
			if api.calls[i] != "" {
				one, many := d.speed(c.trials[0]), d.speed(c.trials[1])
				out.add("`"+api.calls[i]+"`", whole(one), whole(many), times(many/one))
			}
		}
	}
	out.print(b.out)
	return nil
}

// newReadAt returns a codec that decodes by opening an indexed stream and reading all
// of it in one ReadAt.
func newReadAt(name string, opts ...huffman.Option) codec {
	c := newOneShot(name, append(opts, huffman.WithIndex())...)
	c.decode = func(dst, src []byte) ([]byte, error) {
		r, err := huffman.NewReaderAt(bytes.NewReader(src), int64(len(src)), opts...)
		if err != nil {
			return nil, err
		}
		n, err := r.ReadAt(dst, 0)
		return dst[:n], err
	}
	return c
}
