// Command huffman compresses and decompresses files with Huffman coding, and
// shows how a Huffman code is built and used. It takes the everyday flags of gzip
// and zstd.
//
//	huffman FILE...                    write FILE.huf and keep FILE
//	huffman -d FILE.huf...             write FILE and keep FILE.huf
//	huffman -train -o TREE SAMPLE...   make a shared tree for -tree
//	huffman -explain -text PHRASE      build the phrase's code step by step
//	huffman -explain -counts TABLE     do the same from a table of counts
//	huffman -codes TABLE -bits BITS    decode with a table of codewords
//
// Run huffman --help for every flag. The manual is docs/command.md.
package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime/debug"
	"slices"
	"strings"
)

const (
	exitOK      = 0
	exitFailure = 1
	exitUsage   = 2
)

func main() {
	os.Exit(run(os.Args[1:]))
}

// run carries out a command line and returns the exit status.
func run(args []string) int {
	con := newConsole()
	cleanUpOnSignal(con)
	defer stopIfSignaled()
	do, err := plan(args, con)
	if err != nil {
		con.report(fmt.Errorf("%w (see huffman --help)", err))
		return exitUsage
	}
	defer discardForExit() // A panic may leave temporary files.
	con.report(do())
	con.report(closeStdout())
	if con.failed {
		return exitFailure
	}
	return exitOK
}

func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}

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
	m, err := c.mode()
	switch {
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

// orStdio returns the operands, or standard input if there are none.
func orStdio(operands []string) []string {
	if len(operands) == 0 {
		return []string{stdio}
	}
	return operands
}

// A fileError is an error about one file, which it names as the user did.
type fileError struct {
	name string
	err  error
}

func (e *fileError) Error() string { return e.name + ": " + cause(e.err) }
func (e *fileError) Unwrap() error { return e.err }

// inFile attaches a file's name to err, which may be nil. An error that already
// names a file keeps that name, so that a write error that comes back through
// the library is reported against the output and not the input.
func inFile(name string, err error) error {
	if err == nil {
		return nil
	}
	var earlier *fileError
	if errors.As(err, &earlier) {
		return earlier
	}
	return &fileError{name, err}
}

// cause returns err's message for use after a file's name. It drops the library's
// "huffman: " prefix, since the console adds its own. It also drops the path in an
// error from the system, which may be that of a temporary file.
func cause(err error) string {
	switch e := err.(type) {
	case *fs.PathError:
		err = e.Err
	case *os.LinkError:
		err = e.Err
	}
	return strings.TrimPrefix(err.Error(), "huffman: ")
}
