package main

import (
	"bytes"
	"io"
	"math/rand/v2"

	"github.com/huffman/huffman"
)

// readAt measures random access to a long stream made of the files, repeated. It counts
// the reads of the source, since on slow storage those decide the time.
func (b *bench) readAt(files []file) error {
	source := cycle(join(files))
	size := b.scaled(1e9)
	plain, err := source.encode(size)
	if err != nil {
		return err
	}
	indexed, err := source.encode(size, huffman.WithIndex())
	if err != nil {
		return err
	}

	out := newTable("A `ReaderAt` on "+amount(size)+" of data, with the most source reads that any call made",
		"Call", "With an index: reads", "Time, µs", "Without: reads", "Time, µs")
	var calls [][]*accessTask
	for _, stream := range [][]byte{indexed, plain} {
		tasks, err := b.measureAccess(stream, source)
		if err != nil {
			return err
		}
		calls = append(calls, tasks)
	}
	for i, with := range calls[0] {
		without := calls[1][i]
		out.add(with.name, whole(with.mostReads), with.microsPerCall(), whole(without.mostReads), without.microsPerCall())
	}
	out.print(b.out)

	index := len(indexed) - len(plain)
	sizes := newTable("Size in bytes", "Data", "Stream", "Index", "Share of the data")
	sizes.add(amount(size), whole(len(plain)), whole(index), percent(float64(index)/float64(size), 4))
	sizes.print(b.out)
	return nil
}

// measureAccess times the opening of a stream, short reads and long ones.
func (b *bench) measureAccess(stream []byte, want cycle) ([]*accessTask, error) {
	source := &countingSource{ReaderAt: bytes.NewReader(stream)}
	open := func() (*huffman.ReaderAt, error) { return huffman.NewReaderAt(source, int64(len(stream))) }
	r, err := open()
	if err != nil {
		return nil, err
	}
	opening := source.task("`NewReaderAt`", 1, func(int) error { _, err := open(); return err })
	short := source.randomReads(r, want, 256, 4<<10)
	long := source.randomReads(r, want, 4, b.scaled(10<<20))
	return []*accessTask{opening, short, long}, b.race(&opening.task, &short.task, &long.task)
}

// A countingSource counts the calls to its ReadAt.
type countingSource struct {
	io.ReaderAt
	reads int
}

func (s *countingSource) ReadAt(p []byte, offset int64) (int, error) {
	s.reads++
	return s.ReaderAt.ReadAt(p, offset)
}

// An accessTask makes several calls in each run, and notes the source reads they cause.
type accessTask struct {
	task
	calls     int // in one run
	mostReads int // of any call
}

func (t *accessTask) microsPerCall() string { return whole(micros(t.best) / float64(t.calls)) }

func (s *countingSource) task(name string, calls int, call func(i int) error) *accessTask {
	t := &accessTask{task: task{name: name}, calls: calls}
	t.run = func() error {
		for i := range calls {
			s.reads = 0
			if err := call(i); err != nil {
				return err
			}
			t.mostReads = max(t.mostReads, s.reads)
		}
		return nil
	}
	return t
}

// randomReads returns a task that reads at new offsets in every run, so that it does
// not find its blocks in the ReaderAt's cache.
func (s *countingSource) randomReads(r *huffman.ReaderAt, want cycle, calls, size int) *accessTask {
	size = int(min(int64(size), r.Size()))
	random := rand.New(rand.NewPCG(1, uint64(size)))
	offsets, data := make([]int64, calls), make([]byte, calls*size)
	t := s.task("`ReadAt` of "+amount(size), calls, func(i int) error {
		offsets[i] = random.Int64N(r.Size() - int64(size) + 1)
		if n, err := r.ReadAt(data[i*size:][:size], offsets[i]); n < size {
			return err
		}
		return nil
	})
	t.check = func() error {
		for i, offset := range offsets {
			if !want.holds(data[i*size:][:size], offset) {
				return errMismatch
			}
		}
		return nil
	}
	return t
}
