package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"time"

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

// commandSizes differ tenfold, to show how time and memory grow.
var commandSizes = []int{100e6, 1e9}

// A filter is a command that runs from one file to another. Every command gets
// its files as standard input and output, so that all do the same I/O.
type filter struct {
	name     string
	args     []string
	from, to string

	wall, cpu time.Duration // of the run with the least wall time
	peakKiB   int           // the most of any run
}

// command measures cmd/huffman beside pigz, on the files repeated.
func (b *bench) command(files []file) error {
	for _, tool := range []string{"pigz", "time"} {
		if _, err := exec.LookPath(tool); err != nil {
			return fmt.Errorf("this suite needs pigz and GNU time: %w", err)
		}
	}
	dir, err := os.MkdirTemp("", "huffman-bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	if err := buildCommand(dir); err != nil {
		return err
	}

	out := newTable("On one core, from a file to a file",
		"Command", "Original", "Wall, s", "CPU, s", "Peak RSS, KiB", "Output, bytes")
	for _, size := range commandSizes {
		if err := b.raceCommands(out, dir, join(files), b.scaled(size)); err != nil {
			return err
		}
	}
	out.print(b.out)
	return nil
}

// buildCommand builds the command in the parent directory, with the same
// kernels as this program.
func buildCommand(dir string) error {
	build := exec.Command("go", "build", "-C", "..", "-tags", buildTags(), "-o", dir, "./cmd/huffman")
	if out, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("building the command: %w\n%s", err, out)
	}
	return nil
}

// raceCommands adds a row to out for each command, on one size of input.
func (b *bench) raceCommands(out *table, dir string, source cycle, size int) error {
	path := func(name string) string { return filepath.Join(dir, name) }
	plain, huf, gz, decoded := path("plain"), path("plain.huf"), path("plain.gz"), path("decoded")
	if err := writeFile(plain, source.first(size)); err != nil {
		return err
	}
	filters := []*filter{
		{name: "huffman", args: []string{path("huffman")}, from: plain, to: huf},
		{name: "pigz -H -p1", args: []string{"pigz", "-H", "-p1"}, from: plain, to: gz},
		{name: "huffman -d", args: []string{path("huffman"), "-d"}, from: huf, to: decoded},
		{name: "pigz -d -p1", args: []string{"pigz", "-d", "-p1"}, from: gz, to: decoded},
	}
	for range b.withFewRounds().rounds {
		for _, f := range filters {
			err := f.run()
			if err == nil && f.to == decoded {
				err = verifyFile(decoded, source, size)
			}
			if err != nil {
				return fmt.Errorf("%s: %w", f.name, err)
			}
		}
	}
	for _, f := range filters {
		info, err := os.Stat(f.to)
		if err != nil {
			return err
		}
		out.add("`"+f.name+"`", amount(size),
			fixed(f.wall.Seconds(), 3), fixed(f.cpu.Seconds(), 3), whole(f.peakKiB), whole(info.Size()))
	}
	return nil
}

// run runs the filter once. GNU time reports its peak memory, because Linux
// would count this program's memory in that of a direct child.
func (f *filter) run() error {
	in, err := os.Open(f.from)
	if err != nil {
		return err
	}
	defer in.Close()
	out, err := os.Create(f.to)
	if err != nil {
		return err
	}
	defer out.Close()

	var report strings.Builder
	cmd := exec.Command("time", append([]string{"-f", "%M"}, f.args...)...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = in, out, &report
	cmd.Env = append(os.Environ(), "GOMAXPROCS=1")
	start := time.Now()
	if err := cmd.Run(); err != nil {
		return fmt.Errorf("%w: %s", err, &report)
	}
	if wall := time.Since(start); f.wall == 0 || wall < f.wall {
		f.wall, f.cpu = wall, cmd.ProcessState.UserTime()+cmd.ProcessState.SystemTime()
	}
	peak, err := strconv.Atoi(strings.TrimSpace(report.String()))
	if err != nil {
		return fmt.Errorf("reading GNU time's report: %w", err)
	}
	f.peakKiB = max(f.peakKiB, peak)
	return out.Sync() // Otherwise the next command would wait for these writes.
}

func writeFile(path string, r io.Reader) error {
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	_, err = io.Copy(f, r)
	return errors.Join(err, f.Sync(), f.Close())
}

func verifyFile(path string, want cycle, size int) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	return want.verify(f, size)
}
