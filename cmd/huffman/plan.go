package main

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
)

const (
	suffix = ".huf"
	stdio  = "-" // as an operand: standard input or output
)

// A task is a piece of work that succeeds or fails by itself.
type task func() error

// plan turns a command line into tasks. Its errors are all bad usage.
func plan(args []string, con *console) ([]task, error) {
	f, operands, err := parseArgs(args)
	switch {
	case err != nil:
		return nil, err
	case f.has("h") || f.has("help"):
		return []task{func() error { return printText(help) }}, nil
	case f.has("version"):
		return []task{func() error { return printText("huffman " + version() + "\n") }}, nil
	case slices.Contains(operands, ""):
		return nil, errors.New("an operand is empty")
	case f.has("explain"):
		return planExplain(f, operands, con)
	case f.has("codes"):
		return planCodes(f, operands, con)
	}
	return planFiles(f, operands, con)
}

// fileFlags mean nothing to -explain and -codes.
var fileFlags = []string{"c", "d", "t", "f", "v", "header", "block"}

func planExplain(f flags, operands []string, con *console) ([]task, error) {
	const reason = "does not go with -explain"
	if err := cmp.Or(f.refuse(reason, "codes", "bits"), f.refuse(reason, fileFlags...)); err != nil {
		return nil, err
	}
	switch {
	case f.has("text") && len(operands) > 0:
		return nil, fmt.Errorf("-explain -text takes no operand, got %q; quote a phrase that has spaces", operands[0])
	case f.has("text"):
		return []task{func() error { return explainText(f["text"], f.has("dot")) }}, nil
	case len(operands) > 1:
		return nil, fmt.Errorf("-explain takes one FILE, got %d operands", len(operands))
	}
	return []task{func() error { return explainFile(orStdio(operands)[0], f.has("dot"), con) }}, nil
}

func planCodes(f flags, operands []string, con *console) ([]task, error) {
	if err := f.refuse("does not go with -codes", fileFlags...); err != nil {
		return nil, err
	}
	switch {
	case f["codes"] == "":
		return nil, errors.New("-codes needs the name of a table")
	case len(operands) > 0:
		return nil, fmt.Errorf("-codes takes no operand, got %q; quote bits or a phrase that have spaces", operands[0])
	case f.has("bits") && f.has("text"):
		return nil, errors.New("-codes takes -bits or -text, not both")
	case !f.has("bits") && !f.has("text") && !f.has("dot"):
		return nil, errors.New("-codes needs -bits, -text or -dot")
	}
	bits, err := parseBits(f["bits"])
	if err != nil {
		return nil, err
	}
	return []task{func() error { return useCodes(f, bits, con) }}, nil
}

func planFiles(f flags, operands []string, con *console) ([]task, error) {
	err := cmp.Or(f.refuse("needs -explain or -codes", "text", "dot"), f.refuse("needs -codes", "bits"))
	if err != nil {
		return nil, err
	}
	opts, err := f.options()
	if err != nil {
		return nil, err
	}
	jobs, err := pairFiles(f, orStdio(operands))
	if err != nil {
		return nil, err
	}
	b := &batch{
		decode:  f.has("d") || f.has("t"),
		force:   f.has("f"),
		verbose: f.has("v"),
		opts:    opts,
		con:     con,
		inputs:  fileSet{},
	}
	return b.tasks(jobs), nil
}

// A job names an input and its output.
type job struct {
	in      string
	out     string // empty for -t
	derived bool   // out was made from in, not given by the user
}

// pairFiles decides which operands are inputs, and where each one's output goes.
func pairFiles(f flags, operands []string) ([]job, error) {
	c, d, n := f.has("c"), f.has("d"), len(operands)
	plain := slices.IndexFunc(operands, func(name string) bool { return !strings.HasSuffix(name, suffix) })
	switch {
	case f.has("t"):
		return eachFile(operands, func(in string) job { return job{in: in} }), f.refuse("does not go with -t", "c")
	case n == 1 && (c || operands[0] == stdio):
		return []job{{in: operands[0], out: stdio}}, nil
	case c && d:
		return nil, fmt.Errorf("-dc takes one FILE, got %d operands", n)
	case n == 2 && (c || d && plain >= 0):
		return []job{{in: operands[0], out: operands[1]}}, nil
	case c:
		return nil, fmt.Errorf("-c takes FILE or IN OUT, got %d operands", n)
	case !d:
		return eachFile(operands, addSuffix), nil
	case plain >= 0:
		return nil, fmt.Errorf("%s does not end in %s: use -d IN OUT or -dc FILE", operands[plain], suffix)
	}
	if i := slices.IndexFunc(operands, func(name string) bool { return filepath.Base(name) == suffix }); i >= 0 {
		return nil, fmt.Errorf("%s has no name before %s: use -d IN OUT or -dc FILE", operands[i], suffix)
	}
	return eachFile(operands, dropSuffix), nil
}

func eachFile(names []string, jobFor func(in string) job) []job {
	jobs := make([]job, len(names))
	for i, name := range names {
		jobs[i] = jobFor(name)
	}
	return jobs
}

func addSuffix(in string) job {
	if in == stdio {
		return job{in: stdio, out: stdio}
	}
	return job{in: in, out: in + suffix, derived: true}
}

func dropSuffix(in string) job {
	return job{in: in, out: strings.TrimSuffix(in, suffix), derived: true}
}

// orStdio returns the operands, or standard input if there are none.
func orStdio(operands []string) []string {
	if len(operands) == 0 {
		return []string{stdio}
	}
	return operands
}
