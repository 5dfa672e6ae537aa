package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"

	"github.com/huffman/huffman"
)

// memory measures allocation, and the cost of streams of many blocks.
func (b *bench) memory(files []file) error {
	source := cycle(join(files))
	if err := b.freshCoders(source); err != nil {
		return err
	}
	var contents [][]byte
	for _, f := range files {
		contents = append(contents, f.data)
	}
	c := newContest("Whole files", contents, newStream("huffman Writer and Reader"),
		newOneShot("huffman Encode and Decode"), newHuff0X4(), newKlauspostFlate(), newStdFlate())
	if err := b.steadyState("Allocations for each file or huff0 block, once warm", c.trials); err != nil {
		return err
	}
	return b.tinyBlocks(source)
}

// allocated returns the number and total size of the allocations f makes.
func allocated(f func() error) (count, size float64, err error) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	err = f()
	runtime.ReadMemStats(&after)
	return float64(after.Mallocs - before.Mallocs), float64(after.TotalAlloc - before.TotalAlloc), err
}

// freshCoders reports what each coder allocates from nothing, for one message.
func (b *bench) freshCoders(source cycle) error {
	message, err := io.ReadAll(source.first(recordSize))
	if err != nil {
		return err
	}
	out := newTable("A new writer and reader, and one message of "+amount(recordSize),
		"Coder", "Bytes allocated", "Allocations")
	ours := func() codec { return newStream("huffman") }
	for _, newCodec := range []func() codec{ours, newHuff0X1, newKlauspostFlate, newStdFlate, newGzip} {
		// A first trip builds the buffers of the harness, and any global tables.
		t := newTrial("one message", [][]byte{message}, newCodec())
		if err := t.roundTrip(); err != nil {
			return err
		}
		runtime.GC() // It takes two collections to empty a sync.Pool.
		runtime.GC()
		count, size, err := allocated(func() error {
			t.codec = newCodec()
			return t.roundTrip()
		})
		if err != nil {
			return err
		}
		out.add(t.codec.name, whole(size), whole(count))
	}
	out.print(b.out)
	return nil
}

// steadyState reports the allocations for each input, once buffers have grown.
func (b *bench) steadyState(caption string, trials []*trial) error {
	out := newTable(caption, "Case", "Encoding", "Decoding")
	for _, t := range trials {
		runtime.GC() // A collection in the middle would empty the pools.
		if err := t.roundTrip(); err != nil {
			return err
		}
		cells := []string{t.name}
		for _, f := range []func() error{t.encode, t.decode} {
			count, _, err := allocated(f)
			if err != nil {
				return err
			}
			cells = append(cells, fmt.Sprintf("%.3g", t.perInput(count)))
		}
		if err := t.verify(); err != nil {
			return err
		}
		out.add(cells...)
	}
	out.print(b.out)
	return nil
}

// tinyBlocks shows whether a Reader's time is linear in the number of blocks.
func (b *bench) tinyBlocks(source cycle) error {
	few := b.scaled(100e3)
	out := newTable("A Reader on tiny blocks",
		"Block", whole(few)+" blocks, ms", whole(10*few)+" blocks, ms", "Ratio")
	for _, size := range []int{1, 100} {
		// Both streams hold the same blocks, so that only their number differs.
		data, err := io.ReadAll(source.first(few * size))
		if err != nil {
			return err
		}
		c := newFlushing(size)
		short := newTrial("short stream", [][]byte{data}, c)
		long := newTrial("long stream", [][]byte{bytes.Repeat(data, 10)}, c)
		if err := errors.Join(short.encode(), long.encode()); err != nil {
			return err
		}
		if err := b.race(&short.decoding, &long.decoding); err != nil {
			return err
		}
		x, y := micros(short.decoding.best)/1e3, micros(long.decoding.best)/1e3
		out.add(amount(size), fixed(x, 1), fixed(y, 1), times(y/x))
	}
	out.print(b.out)
	return nil
}

// newFlushing returns our Writer and Reader, with a Flush after every size bytes.
func newFlushing(size int) codec {
	c := newStream("huffman with Flush")
	c.encode = (&writerAdapter{w: flusher{huffman.NewWriter(nil), size}}).encode
	return c
}

type flusher struct {
	*huffman.Writer
	size int
}

func (f flusher) Write(p []byte) (n int, err error) {
	for piece := range slices.Chunk(p, f.size) {
		if _, err := f.Writer.Write(piece); err != nil {
			return n, err
		}
		if err := f.Flush(); err != nil {
			return n, err
		}
		n += len(piece)
	}
	return n, nil
}
