package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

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
	tags := ""
	if purego {
		tags = "purego"
	}
	build := exec.Command("go", "build", "-C", "..", "-tags", tags, "-o", dir, "./cmd/huffman")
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
