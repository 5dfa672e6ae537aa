package main

import (
	"errors"
	"fmt"
	"slices"
)

// stdio is the operand that stands for standard input or output.
const stdio = "-"

// A task is the work that a command line asks for.
type task func() error

// plan checks a command line and returns its task. It touches no file, and its
// errors are all bad usage.
func plan(args []string, con *console) (task, error) {
	c, err := parseCommandLine(args)
	switch {
	case err != nil:
		return nil, err
	case c.has(flagHelp):
		return func() error { return printText(longHelp()) }, nil
	case c.has(flagShortHelp):
		return func() error { return printText(shortHelp()) }, nil
	case c.has(flagVersion):
		return func() error { return printText("huffman " + version() + "\n") }, nil
	case slices.Contains(c.operands, ""):
		return nil, errors.New("an operand is empty")
	}
	con.quiet = c.has(flagQuiet)
	switch m, err := c.mode(); {
	case err != nil:
		return nil, err
	case m == modeExplain:
		return planExplain(c, con)
	case m == modeCodes:
		return planCodes(c, con)
	}
	return planBatch(c, con)
}

// modeFlags are the flags that choose a mode other than modeFiles.
var modeFlags = []*flag{flagExplain, flagCodes, flagTrain}

// mode returns the mode of a command line, and checks that every flag suits it.
func (c *commandLine) mode() (mode, error) {
	if i := slices.IndexFunc(modeFlags, c.has); i >= 0 {
		chosen := modeFlags[i]
		others := slices.DeleteFunc(slices.Clone(allFlags), func(f *flag) bool { return f.modes&chosen.modes != 0 })
		return chosen.modes, c.exclude(chosen, others...)
	}
	for _, f := range allFlags {
		if c.has(f) && f.modes&modeFiles == 0 {
			return 0, fmt.Errorf("%s needs %s", f, describeModes(f.modes))
		}
	}
	return modeFiles, nil
}

// describeModes names the flags that choose the given modes.
func describeModes(modes mode) string {
	var names []string
	for _, f := range modeFlags {
		if f.modes&modes != 0 {
			names = append(names, f.String())
		}
	}
	return joinWithOr(names)
}

// exclude returns an error if f was given with any of the others.
func (c *commandLine) exclude(f *flag, others ...*flag) error {
	if i := slices.IndexFunc(others, c.has); i >= 0 && c.has(f) {
		return fmt.Errorf("%s does not go with %s", others[i], f)
	}
	return nil
}

func planExplain(c *commandLine, con *console) (task, error) {
	dot := c.has(flagDot)
	switch {
	case c.has(flagText) && len(c.operands) > 0:
		return nil, fmt.Errorf("-explain -text takes no operand, got %q; quote a phrase that has spaces", c.operands[0])
	case c.has(flagText):
		return func() error { return explainText(c.value(flagText), dot) }, nil
	case len(c.operands) > 1:
		return nil, fmt.Errorf("-explain takes one FILE, got %d operands", len(c.operands))
	}
	return func() error { return explainFile(orStdio(c.operands)[0], dot, con) }, nil
}

func planCodes(c *commandLine, con *console) (task, error) {
	switch {
	case c.value(flagCodes) == "":
		return nil, errors.New("-codes needs the name of a table")
	case len(c.operands) > 0:
		return nil, fmt.Errorf("-codes takes no operand, got %q; quote bits or a phrase that have spaces", c.operands[0])
	case c.has(flagBits) && c.has(flagText):
		return nil, errors.New("-codes takes -bits or -text, not both")
	case !c.has(flagBits) && !c.has(flagText) && !c.has(flagDot):
		return nil, errors.New("-codes needs -bits, -text or -dot")
	}
	bits, err := parseBits(c.value(flagBits))
	if err != nil {
		return nil, err
	}
	return func() error { return useCodes(c, bits, con) }, nil
}

// orStdio returns the operands, or standard input if there are none.
func orStdio(operands []string) []string {
	if len(operands) == 0 {
		return []string{stdio}
	}
	return operands
}
