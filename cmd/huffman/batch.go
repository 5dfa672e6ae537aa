package main

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/huffman/huffman"
)

// An action is what a batch does to each input.
type action int

const (
	compressing action = iota
	decompressing
	verifying
	listing
	training
)

func (a action) readsStreams() bool { return a != compressing && a != training }

// A batch works through the files of one command line.
type batch struct {
	action    action
	force     bool
	remove    bool
	salvage   bool
	recursive bool
	verbose   bool
	gzip      bool // whether to write gzip, and to read it as well as our own format
	treeFiles []string
	opts      []huffman.Option
	con       *console

	// protected are the trees and all the inputs, which no output may replace. In
	// "huffman -f a a.huf", the first output would otherwise destroy the second input.
	protected fileSet
	trees     []treeFile
	queue     []*result // the outputs that wait for commit
}

// run does the batch. It reports the failure of one input and goes on to the next,
// and returns only an error that stops the whole batch.
func (b *batch) run(operands []string, dest destination) error {
	if err := b.loadTrees(); err != nil {
		return err
	}
	names := operands
	if b.recursive {
		names = b.walk(operands, dest)
	}
	b.survey(names)
	defer b.commit()
	oneFile := dest.kind == toNamed && !dest.isStdout()
	switch {
	case b.action == listing:
		return b.list(names)
	case b.con.failed && (oneFile || b.action == training):
		return inFile(dest.name, errors.New("not written, since some inputs are missing"))
	case b.action == training:
		return b.train(names, dest)
	case oneFile && len(names) > 1:
		return b.concatenate(names, dest)
	case b.action == decompressing && dest.kind == toDerived:
		names = b.withoutTwins(names)
	}
	for _, name := range names {
		b.convertInTurn(name, b.destinationOf(name, dest))
	}
	return nil
}

// survey looks at every input before the work starts. It adds each to b.protected,
// and tells the console their size. An input that it cannot find is reported when
// its turn comes.
func (b *batch) survey(names []string) {
	allRegular, total := true, int64(0)
	for _, name := range names {
		if info, err := statInput(name); err == nil {
			b.protected.add(info)
			allRegular = allRegular && isRegular(info)
			total += info.Size()
		}
	}
	if allRegular {
		b.con.expect(total)
		leaveMainThread()
	}
}

// convertInTurn converts one of the batch's inputs and reports any failure. It commits the
// earlier outputs before that report, so that messages stay in order.
func (b *batch) convertInTurn(name string, dest destination) {
	if !b.queueCanWaitFor(name) {
		b.commit()
	}
	err := b.convert(name, dest)
	if isShortage(err) && len(b.queue) > 0 {
		// Committing the queue closes its files and, under --rm, frees space on disk.
		b.commit()
		err = b.convert(name, dest)
	}
	if err != nil {
		b.commit()
		b.con.report(err)
	}
}

// convert compresses, decompresses or verifies one input.
func (b *batch) convert(name string, dest destination) error {
	// Only a regular file gets an output beside it. The check comes first,
	// because opening a FIFO waits for a writer.
	if dest.kind == toDerived {
		if info, err := os.Stat(name); err == nil && isStream(info) {
			return inFile(name, errors.New("not a regular file; use -c to read it"))
		}
	}
	err := b.withInput(name, func(in *input) error {
		return b.produce(dest, in, func(out *output) (string, error) { return b.transfer(out, in) })
	})
	return b.explainOperands(err, dest)
}

// withoutTwins reports and drops each FILE.gz whose FILE.huf is also an input. Under -f
// and --rm, one output would replace the other, and both inputs would be removed.
func (b *batch) withoutTwins(names []string) []string {
	return slices.DeleteFunc(names, func(name string) bool {
		plain, isGzip := strings.CutSuffix(name, gzipSuffix)
		if !isGzip {
			return false
		}
		twin, err := os.Stat(plain + hufSuffix)
		if err != nil || !b.protected.has(twin) {
			return false
		}
		b.con.report(inFile(name, fmt.Errorf("skipped, since %s has the same output; use -o to name another", plain+hufSuffix)))
		return true
	})
}

// explainOperands rewords the error that the OUT of IN OUT exists. A user of gzip
// may have meant both operands as inputs, and the usual advice to add -f would
// then destroy the second.
func (b *batch) explainOperands(err error, dest destination) error {
	if dest.kind != toOperand || !errors.Is(err, errExists) {
		return err
	}
	call := flagC
	if b.action == decompressing {
		call = flagDecompress
	}
	return inFile(dest.name, fmt.Errorf("already exists, and %s IN OUT would write to it; "+
		"use --stdout to write both files to standard output, or -f to overwrite it", call))
}

// concatenate writes the output of several inputs to one file. As in zstd, that
// needs -f and removes no input, because the files cannot be told apart again.
func (b *batch) concatenate(names []string, dest destination) error {
	if !b.force {
		return inFile(dest.name, fmt.Errorf("would join %d inputs into one; use -f if you mean that", len(names)))
	}
	return b.produce(dest, nil, func(out *output) (string, error) {
		for _, name := range names {
			err := b.withInput(name, func(in *input) error {
				summary, err := b.transfer(out, in)
				if err == nil && b.verbose {
					b.con.println(summary)
				}
				return err
			})
			if err != nil {
				return "", err
			}
		}
		if b.remove {
			b.con.warn("the inputs are kept, since they are joined into one output")
		}
		return "", nil
	})
}

// openInput opens an input, unless the batch must not read it.
func (b *batch) openInput(name string) (*input, error) {
	in, err := openInput(name)
	switch {
	case errors.Is(err, errDirectory) && name != stdio:
		return nil, inFile(name, errors.New("is a directory; use -r for the files in it"))
	case err != nil:
		return nil, err
	case b.action.readsStreams() && !b.force && isTerminal(in.file):
		err = errors.New("will not read compressed data from a terminal without -f")
	case b.recursive && name != stdio && !in.isNamedDirectly():
		err = errors.New("is no longer a regular file")
	default:
		return in, nil
	}
	in.close()
	return nil, inFile(in.name, err)
}

// withInput calls use with the named input open. An error that names no file is
// reported against the input.
func (b *batch) withInput(name string, use func(*input) error) error {
	in, err := b.openInput(name)
	if err != nil {
		return err
	}
	defer in.close()
	return inFile(in.name, use(in))
}

// transfer compresses or decompresses the whole of in to out.
func (b *batch) transfer(out *output, in *input) (summary string, err error) {
	if !isTerminal(out.file) {
		defer b.con.watch(in)()
	}
	before := out.written
	switch {
	case b.action == compressing:
		err = compress(out, in, b.compressOptions(in))
	case b.salvage:
		err = b.explainWrongTree(b.salvageInput(out, in))
	default:
		err = b.explainWrongTree(b.decompress(out, in))
	}
	return b.summarize(in, out.written-before), err
}

// summarize returns the line of -v for an input.
func (b *batch) summarize(in *input, written int64) string {
	decoded, encoded := in.read.Load(), written
	line := fmt.Sprintf("%s: %d -> %d bytes", in.name, decoded, encoded)
	if b.action.readsStreams() {
		decoded, encoded = encoded, decoded
	}
	if decoded > 0 {
		line += ", saving " + saving(float64(decoded), float64(encoded))
	}
	if b.action == verifying && !b.salvage {
		line += ", OK"
	}
	return line
}

// saving formats the share of its size that coding saved.
func saving(decoded, encoded float64) string {
	percent := fmt.Sprintf("%.1f%%", 100*(1-encoded/decoded))
	return strings.Replace(percent, "-0.0%", "0.0%", 1)
}
