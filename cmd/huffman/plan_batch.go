package main

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
)

const suffix = ".huf"

// planBatch plans a call that works through files.
func planBatch(c *commandLine, con *console) (task, error) {
	b := &batch{
		action:    c.action(),
		force:     c.has(flagForce),
		remove:    c.has(flagRemove),
		recursive: c.has(flagRecursive),
		verbose:   c.has(flagVerbose),
		treeFiles: c.flags[flagTree],
		con:       con,
		protected: fileSet{},
	}
	if err := c.checkBatch(); err != nil {
		return nil, err
	}
	var err error
	if b.opts, err = c.options(); err != nil {
		return nil, err
	}
	operands, dest, err := c.route()
	if err != nil {
		return nil, err
	}
	return func() error { return b.run(operands, dest) }, nil
}

func (c *commandLine) action() action {
	switch {
	case c.has(flagTrain):
		return training
	case c.has(flagList):
		return listing
	case c.has(flagTest):
		return verifying
	case c.has(flagDecompress):
		return decompressing
	}
	return compressing
}

// checkBatch refuses flags that contradict each other or lack what they need.
func (c *commandLine) checkBatch() error {
	trees := c.flags[flagTree]
	switch {
	case c.has(flagTrain) && !c.has(flagOutput):
		return errors.New("-train needs -o TREE")
	case c.has(flagOutput) && c.value(flagOutput) == "":
		return errors.New("-o needs the name of a file")
	case slices.Contains(trees, "") || slices.Contains(trees, stdio):
		return errors.New("-tree needs the name of a file")
	case len(trees) > 1 && c.action() == compressing:
		return fmt.Errorf("compression takes one -tree, got %d", len(trees))
	}
	return cmp.Or(c.exclude(flagOutput, flagC, flagStdout, flagTest, flagList), c.exclude(flagList, flagTest))
}

// A destination says where output goes.
type destination struct {
	kind destinationKind
	name string // a file or stdio; for toDerived, it is set for each input
}

type destinationKind int

const (
	toNowhere destinationKind = iota
	toNamed                   // the file of -o, or standard output
	toOperand                 // OUT, in -c IN OUT or -d IN OUT
	toDerived                 // the input's name, with the suffix added or dropped
)

var toStdout = destination{toNamed, stdio}

// route decides which operands are inputs, and where their output goes. Only
// -c IN OUT and -d IN OUT have an operand that is not an input.
func (c *commandLine) route() (inputs []string, dest destination, err error) {
	operands := orStdio(c.operands)
	n, decompress, recursive := len(operands), c.has(flagDecompress), c.has(flagRecursive)
	bad := slices.IndexFunc(operands, func(name string) bool { return !strings.HasSuffix(name, suffix) })
	switch {
	case c.has(flagTest) || c.has(flagList):
		return operands, destination{kind: toNowhere}, nil
	case c.has(flagOutput):
		return operands, destination{toNamed, c.value(flagOutput)}, nil
	case c.has(flagStdout), c.has(flagC) && (n == 1 || decompress || recursive), n == 1 && operands[0] == stdio:
		return operands, toStdout, nil
	case recursive:
		return operands, destination{kind: toDerived}, nil
	case n == 2 && (c.has(flagC) || decompress && bad >= 0):
		return operands[:1], destination{toOperand, operands[1]}, nil
	case c.has(flagC):
		return nil, dest, fmt.Errorf("-c takes FILE or IN OUT, got %d operands; use --stdout to write them all to standard output", n)
	}
	for _, name := range operands {
		if _, err := dropSuffix(name); decompress && err != nil {
			return nil, dest, fmt.Errorf("%s %w: use -dc FILE or -d FILE -o OUT", name, err)
		}
	}
	return operands, destination{kind: toDerived}, nil
}

// dropSuffix returns the name that a compressed file is decompressed to.
func dropSuffix(name string) (string, error) {
	stem, ok := strings.CutSuffix(name, suffix)
	switch {
	case !ok:
		return "", errors.New("does not end in " + suffix)
	case filepath.Base(name) == suffix:
		return "", errors.New("has no name before " + suffix)
	}
	return stem, nil
}

// forInput returns the destination of one input.
func (d destination) forInput(name string, a action) destination {
	switch {
	case d.kind != toDerived:
		return d
	case name == stdio:
		return toStdout
	case a == compressing:
		return destination{toDerived, name + suffix}
	}
	return destination{toDerived, strings.TrimSuffix(name, suffix)}
}

// isStdout reports whether d is standard output. A derived name never is, even
// that of a file called "-.huf".
func (d destination) isStdout() bool {
	return d.kind != toDerived && d.name == stdio
}
