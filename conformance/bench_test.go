package conformance

// This file holds benchmarks of the exported API, on generated data. The module in bench/
// compares the library with its peers, on real files.

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/huffman/huffman"
)

// A generator appends one more element to some data.
type generator func(data []byte, r *rand.Rand) []byte

// generate returns the same n bytes on every run.
func (g generator) generate(n int) []byte {
	r := rand.New(rand.NewPCG(1, 2))
	data := make([]byte, 0, n+8)
	for len(data) < n {
		data = g(data, r)
	}
	return data[:n]
}

var (
	// genText has about the alphabet and the entropy of English.
	genText generator = func(data []byte, r *rand.Rand) []byte { return append(data, ' '+byte(9*r.ExpFloat64())) }

	// genShifting uses every byte value, and changes its distribution every 24 KiB.
	genShifting generator = func(data []byte, r *rand.Rand) []byte {
		return append(data, byte(len(data)/(24<<10)*67+int(40*r.ExpFloat64())))
	}

	genRandom generator = func(data []byte, r *rand.Rand) []byte { return binary.LittleEndian.AppendUint64(data, r.Uint64()) }

	// genSparse is 95% zeros.
	genSparse generator = func(data []byte, r *rand.Rand) []byte { return append(data, byte(r.ExpFloat64()/3)) }

	genWave16 generator = func(data []byte, r *rand.Rand) []byte {
		return binary.LittleEndian.AppendUint16(data, uint16(int(8000*math.Sin(float64(len(data))/100)+50*r.NormFloat64())))
	}

	genWeights32 generator = func(data []byte, r *rand.Rand) []byte {
		return binary.LittleEndian.AppendUint32(data, math.Float32bits(float32(0.02*r.NormFloat64())))
	}

	genTimes64 generator = func(data []byte, r *rand.Rand) []byte {
		return binary.LittleEndian.AppendUint64(data, 1.7e9+40*uint64(len(data))+r.Uint64N(3))
	}
)

// A workload is messages of one size, with options to code them.
type workload struct {
	name string
	data generator
	size int
	opts []huffman.Option
}

func workloads(b *testing.B) []workload {
	const mib = 1 << 20
	with := func(opts ...huffman.Option) []huffman.Option { return opts }
	return []workload{
		{"data=text/size=200", genText, 200, nil},
		{"data=text/size=200/tree=shared", genText, 200, with(huffman.WithTree(trainedOnText(b)))},
		{"data=text/size=4Ki", genText, 4 << 10, nil},
		{"data=text/size=1Mi", genText, mib, nil},
		{"data=text/size=1Mi/header=tree", genText, mib, with(huffman.WithHeader(huffman.HeaderTree))},
		{"data=text/size=1Mi/version=1", genText, mib, with(huffman.WithVersion(1))},
		{"data=text/size=1Mi/index=on", genText, mib, with(huffman.WithIndex())},
		{"data=text/size=1Mi/layout=auto", genText, mib, with(huffman.WithLayout(huffman.LayoutAuto))},
		{"data=text/size=64Mi", genText, 64 * mib, nil},
		{"data=text/size=64Mi/workers=all", genText, 64 * mib, with(huffman.WithConcurrency(0))},
		{"data=shifting/size=1Mi", genShifting, mib, nil},
		{"data=random/size=1Mi", genRandom, mib, nil},
		{"data=sparse/size=1Mi/layout=sparse", genSparse, mib, with(huffman.WithLayout(huffman.LayoutSparse))},
		{"data=wave/size=1Mi/layout=16", genWave16, mib, with(huffman.WithLayout(huffman.Layout16))},
		{"data=weights/size=1Mi/layout=32", genWeights32, mib, with(huffman.WithLayout(huffman.Layout32))},
		{"data=weights/size=1Mi/layout=auto", genWeights32, mib, with(huffman.WithLayout(huffman.LayoutAuto))},
		{"data=times/size=1Mi/layout=64", genTimes64, mib, with(huffman.WithLayout(huffman.Layout64))},
	}
}

// A coderFunc makes the operation to be timed, which codes one message. The buffer dst
// is large enough for the result, and the operation may keep it.
type coderFunc func(dst []byte, opts []huffman.Option) func(message, stream []byte) error

// benchmarkWorkloads times an operation on each workload. Short messages take turns,
// because the CPU would learn the branches of a single one.
func benchmarkWorkloads(b *testing.B, newCoder coderFunc) {
	for _, w := range workloads(b) {
		b.Run(w.name, func(b *testing.B) {
			data := w.data.generate(w.size * max(256<<10/w.size, 1))
			messages := slices.Collect(slices.Chunk(data, w.size))
			streams, encodedLen := make([][]byte, len(messages)), 0
			for i, m := range messages {
				streams[i] = encoded(b, m, w.opts...)
				encodedLen += len(streams[i])
			}
			code := newCoder(make([]byte, 0, huffman.MaxEncodedLen(w.size)), w.opts)
			timeLoop(b, w.size, func(i int) error { return code(messages[i%len(messages)], streams[i%len(messages)]) })
			b.ReportMetric(float64(encodedLen)/float64(len(data)), "stream/data")
		})
	}
}

// timeLoop times an operation on size bytes, after one call that grows its buffers.
func timeLoop(b *testing.B, size int, op func(i int) error) {
	failOn(b, op(0))
	b.SetBytes(int64(size))
	b.ReportAllocs()
	b.ResetTimer()
	for i := range b.N {
		failOn(b, op(i))
	}
}

func failOn(b *testing.B, err error) {
	if err != nil {
		b.Helper()
		b.Fatal(err)
	}
}

func encoded(b *testing.B, data []byte, opts ...huffman.Option) []byte {
	stream, err := huffman.Encode(nil, data, opts...)
	failOn(b, err)
	return stream
}

func trainedOnText(b *testing.B) *huffman.Tree {
	var counts huffman.Counts
	counts.Add(genText.generate(64 << 10))
	tree, err := huffman.Train(&counts)
	failOn(b, err)
	return tree
}

func BenchmarkEncode(b *testing.B) {
	benchmarkWorkloads(b, func(dst []byte, opts []huffman.Option) func(_, _ []byte) error {
		return func(message, _ []byte) error {
			_, err := huffman.Encode(dst, message, opts...)
			return err
		}
	})
}

func BenchmarkEncodeGzip(b *testing.B) {
	for name, data := range map[string]generator{"text": genText, "shifting": genShifting, "random": genRandom} {
		b.Run("data="+name, func(b *testing.B) {
			src, dst := data.generate(1<<20), make([]byte, 0, huffman.MaxEncodedLen(1<<20))
			timeLoop(b, len(src), func(int) error {
				_, err := huffman.Encode(dst, src, huffman.WithFormat(huffman.FormatGzip))
				return err
			})
		})
	}
}

func BenchmarkDecode(b *testing.B) {
	benchmarkWorkloads(b, func(dst []byte, opts []huffman.Option) func(_, _ []byte) error {
		return func(_, stream []byte) error {
			_, err := huffman.Decode(dst, stream, opts...)
			return err
		}
	})
}

func BenchmarkWriter(b *testing.B) {
	benchmarkWorkloads(b, func(dst []byte, opts []huffman.Option) func(_, _ []byte) error {
		w, buf := huffman.NewWriter(nil, opts...), bytes.NewBuffer(dst)
		return func(message, _ []byte) error {
			buf.Reset()
			w.Reset(buf)
			if _, err := w.Write(message); err != nil {
				return err
			}
			return w.Close()
		}
	})
}

func BenchmarkReader(b *testing.B) {
	benchmarkWorkloads(b, func(dst []byte, opts []huffman.Option) func(_, _ []byte) error {
		r, src := huffman.NewReader(nil, opts...), new(bytes.Reader)
		return func(message, stream []byte) error {
			src.Reset(stream)
			r.Reset(src)
			_, err := io.ReadFull(r, dst[:len(message)])
			return err
		}
	})
}

// BenchmarkNewWriterAndReader shows what a short message costs when nothing is reused.
func BenchmarkNewWriterAndReader(b *testing.B) {
	message := genText.generate(200)
	var buf bytes.Buffer
	timeLoop(b, len(message), func(int) error {
		w := huffman.NewWriter(&buf)
		_, err := w.Write(message)
		failOn(b, err)
		failOn(b, w.Close())
		_, err = io.Copy(io.Discard, huffman.NewReader(&buf))
		return err
	})
}

// BenchmarkReaderTinyBlocks should give the same speed for both lengths, since a
// Reader's time is linear in the number of blocks.
func BenchmarkReaderTinyBlocks(b *testing.B) {
	for _, blocks := range []int{1e5, 1e6} {
		b.Run(fmt.Sprint("blocks=", blocks), func(b *testing.B) {
			var buf bytes.Buffer
			w := huffman.NewWriter(&buf)
			for piece := range slices.Chunk(genText.generate(blocks), 1) {
				_, err := w.Write(piece)
				failOn(b, err)
				failOn(b, w.Flush())
			}
			failOn(b, w.Close())
			timeLoop(b, blocks, func(int) error {
				_, err := io.Copy(io.Discard, huffman.NewReader(bytes.NewReader(buf.Bytes())))
				return err
			})
		})
	}
}

func BenchmarkReaderAt(b *testing.B) {
	data := genText.generate(64 << 20)
	for _, index := range []struct {
		name string
		opt  huffman.Option
	}{{"index=off", huffman.Option{}}, {"index=on", huffman.WithIndex()}} {
		src := bytes.NewReader(encoded(b, data, index.opt))
		b.Run(index.name+"/open", func(b *testing.B) {
			timeLoop(b, 0, func(int) error {
				_, err := huffman.NewReaderAt(src, src.Size())
				return err
			})
		})
		for _, size := range []int{4 << 10, 10 << 20} {
			b.Run(fmt.Sprintf("%s/read=%dKi", index.name, size>>10), func(b *testing.B) {
				r, err := huffman.NewReaderAt(src, src.Size())
				failOn(b, err)
				p, random := make([]byte, size), rand.New(rand.NewPCG(3, 4))
				timeLoop(b, size, func(int) error {
					_, err := r.ReadAt(p, random.Int64N(r.Size()-int64(size)))
					return err
				})
			})
		}
	}
}

func BenchmarkTree(b *testing.B) {
	data, tree := genText.generate(128<<10), trainedOnText(b)
	var counts huffman.Counts
	counts.Add(data)
	marshaled, err := tree.MarshalBinary()
	failOn(b, err)
	packed, bits, err := tree.Pack(nil, data)
	failOn(b, err)
	dst := make([]byte, 0, 2*len(data))

	for _, c := range []struct {
		name string
		size int
		op   func(int) error
	}{
		{"Counts.Add", len(data), func(int) error { var c huffman.Counts; c.Add(data); return nil }},
		{"NewTree", 0, func(int) error { _, err := huffman.NewTree(&counts); return err }},
		{"NewLimitedTree", 0, func(int) error { _, err := huffman.NewLimitedTree(&counts, 11); return err }},
		{"ParseTree", 0, func(int) error { _, _, err := huffman.ParseTree(marshaled); return err }},
		{"Pack", len(data), func(int) error { _, _, err := tree.Pack(dst, data); return err }},
		{"Unpack", len(data), func(int) error { _, err := tree.Unpack(dst, packed, bits); return err }},
	} {
		b.Run(c.name, func(b *testing.B) { timeLoop(b, c.size, c.op) })
	}
}
