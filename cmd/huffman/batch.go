package main

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/huffman/huffman"
)

// A batch compresses, decompresses or verifies the files of one command line.
type batch struct {
	decode  bool
	force   bool
	verbose bool
	opts    []huffman.Option
	con     *console

	// inputs are the inputs of all the jobs, which no job may write to. In
	// "huffman -f a a.huf", the first job would otherwise destroy the second's input.
	inputs fileSet
}

func (b *batch) tasks(jobs []job) []task {
	tasks := make([]task, len(jobs))
	for i, j := range jobs {
		if info, err := statInput(j.in); err == nil {
			b.inputs.add(info)
		}
		tasks[i] = func() error { return b.run(j) }
	}
	return tasks
}

// signalLag is how long the end of a pipe must go without a signal before its data
// replaces a file. The processes of a pipeline are signaled one after another, and
// the one that writes to the pipe may be first.
const signalLag = 20 * time.Millisecond

func (b *batch) run(j job) error {
	in, err := b.openInput(j)
	if err != nil {
		return err
	}
	defer in.close()
	out, err := b.openOutput(j, in)
	if err != nil {
		return err
	}
	defer out.abandon()

	if err := b.transfer(out, in); err != nil {
		return inFile(in.name, err)
	}
	if out.replaces != nil && isStream(in.info) {
		time.Sleep(signalLag)
	}
	stopIfSignaled()
	attrErr := out.inherit(in.info)
	if err := out.finish(); err != nil {
		return err
	}
	if attrErr != nil {
		// FAT and some network file systems cannot store them. The data is whole,
		// so this is only a warning.
		b.con.warn(fmt.Sprintf("%s: permissions or time not carried over: %s", out.name, cause(attrErr)))
	}
	if b.verbose {
		b.con.println(b.summary(j, in, out))
	}
	return nil
}

func (b *batch) openInput(j job) (*input, error) {
	// Opening a FIFO waits for a writer, so it is refused before it is opened.
	if info, err := os.Stat(j.in); j.derived && err == nil && isStream(info) {
		return nil, inFile(j.in, errors.New("not a regular file; use -c to read it"))
	}
	in, err := openInput(j.in)
	if err == nil && b.decode && !b.force && isTerminal(in.file) {
		in.close()
		return nil, inFile(in.name, errors.New("will not read compressed data from a terminal without -f"))
	}
	return in, err
}

func (b *batch) transfer(out *output, in *input) error {
	if !isTerminal(out.file) {
		defer b.con.watch(in)()
	} else if !b.decode && !b.force {
		return inFile(out.name, errors.New("will not write compressed data to a terminal without -f (see huffman -h)"))
	}
	if b.decode {
		return decompress(out, in)
	}
	return compress(out, in, b.opts)
}

// summary is the line that -v prints.
func (b *batch) summary(j job, in *input, out *output) string {
	plain, packed := in.read.Load(), out.written
	line := fmt.Sprintf("%s: %d -> %d bytes", in.name, plain, packed)
	if b.decode {
		plain, packed = packed, plain
	}
	if plain > 0 {
		line += ", saving " + saving(float64(plain), float64(packed))
	}
	if j.out == "" {
		line += ", OK"
	}
	return line
}

func saving(plain, packed float64) string {
	percent := fmt.Sprintf("%.1f%%", 100*(1-packed/plain))
	return strings.Replace(percent, "-0.0%", "0.0%", 1)
}
