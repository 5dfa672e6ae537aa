package main

import (
	"bytes"
	"math/rand/v2"

	"github.com/huffman/huffman"
)

const (
	readSize    = 4 << 10
	readsPerRun = 256
)

// readAt measures random access to long streams made of the files, repeated.
func (b *bench) readAt(files []file) error {
	source := cycle(join(files))
	out := newTable("ReaderAt on a stream in memory",
		"Input", "Stream, bytes", "Open, µs", "Random read of "+amount(readSize)+", µs")
	for _, size := range largeSizes {
		size = max(b.scaled(size), readSize)
		stream, err := source.encode(size)
		if err != nil {
			return err
		}
		open := func() (*huffman.ReaderAt, error) {
			return huffman.NewReaderAt(bytes.NewReader(stream), int64(len(stream)))
		}
		r, err := open()
		if err != nil {
			return err
		}
		opening := &task{name: "opening", run: func() error { _, err := open(); return err }}
		reading := randomReads(r, source)
		if err := b.race(opening, reading); err != nil {
			return err
		}
		out.add(amount(size), whole(len(stream)),
			fixed(micros(opening.best), 1), fixed(micros(reading.best)/readsPerRun, 1))
	}
	out.print(b.out)
	return nil
}

// randomReads returns a task that reads at new offsets in every run, so that
// no cache can learn them.
func randomReads(r *huffman.ReaderAt, want cycle) *task {
	random := rand.New(rand.NewPCG(1, 1))
	reads := make([]struct {
		offset int64
		data   [readSize]byte
	}, readsPerRun)
	run := func() error {
		for i := range reads {
			read := &reads[i]
			read.offset = random.Int64N(r.Size() - readSize + 1)
			if n, err := r.ReadAt(read.data[:], read.offset); n < readSize {
				return err
			}
		}
		return nil
	}
	check := func() error {
		for i := range reads {
			if !want.holds(reads[i].data[:], reads[i].offset) {
				return errMismatch
			}
		}
		return nil
	}
	return &task{name: "random reads", run: run, check: check}
}
