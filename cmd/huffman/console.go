package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"
)

// A standardStream writes to standard output or standard error. If that is a closed
// pipe, the command removes its temporary files and ends.
type standardStream struct{ file *os.File }

func (s standardStream) Write(p []byte) (int, error) {
	n, err := s.file.Write(p)
	dieIfBrokenPipe(err, s.file, p[n:])
	return n, err
}

var (
	stderr     = standardStream{os.Stderr}
	stdoutUsed bool
)

// useStdout returns standard output, which closeStdout will then close.
func useStdout() io.Writer {
	stdoutUsed = true
	return standardStream{os.Stdout}
}

// closeStdout closes standard output if the command has used it. NFS and disk quotas
// may report a failed write only then.
func closeStdout() error {
	if !stdoutUsed {
		return nil
	}
	return inFile(stdoutName, os.Stdout.Close())
}

// printText prints text on standard output.
func printText(text string) error {
	_, err := io.WriteString(useStdout(), text)
	return inFile(stdoutName, err)
}

const (
	progressDelay    = time.Second
	progressInterval = 200 * time.Millisecond
)

// The console is standard error. Everything written there passes through it,
// so that it is escaped and does not collide with the progress line.
type console struct {
	quiet  bool // whether warnings and progress are left out
	failed bool // whether an error has been reported

	mu      sync.Mutex
	watched *input // whose progress is shown, or nil
	shown   int    // the length of the progress line on the screen
}

func newConsole() *console {
	c := new(console)
	if isTerminal(os.Stderr) {
		// The delay counts from the start of the command, not of a file, so that
		// a long run of small files also shows progress.
		time.AfterFunc(progressDelay, func() {
			for ; ; time.Sleep(progressInterval) {
				c.drawProgress()
			}
		})
	}
	return c
}

// report prints err, unless it is nil.
func (c *console) report(err error) {
	if err != nil {
		c.failed = true
		c.println("huffman: " + err.Error())
	}
}

func (c *console) warn(message string) {
	if !c.quiet {
		c.println("huffman: " + message)
	}
}

func (c *console) println(line string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.eraseProgress()
	fmt.Fprintln(stderr, printable(line))
}

// watch shows how much of in has been read until stop is called.
func (c *console) watch(in *input) (stop func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.quiet && !isTerminal(in.file) { // progress would overwrite what is being typed
		c.watched = in
	}
	return c.stopProgress
}

func (c *console) stopProgress() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.watched = nil
	c.eraseProgress()
}

func (c *console) drawProgress() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.watched == nil {
		return
	}
	width, _, err := term.GetSize(int(os.Stderr.Fd()))
	if err != nil || width == 0 {
		width = 80
	}
	// A line that wrapped could not be erased, so it is cut to the width. Counting
	// bytes is safe, because no character takes more columns than bytes.
	line := progressLine(c.watched)
	line = strings.ToValidUTF8(line[:min(len(line), width-1)], "")
	fmt.Fprint(stderr, "\r"+line+strings.Repeat(" ", max(0, c.shown-len(line))))
	c.shown = len(line)
}

// eraseProgress overwrites the progress line with spaces, which unlike escape
// sequences work on any terminal.
func (c *console) eraseProgress() {
	if c.shown > 0 {
		fmt.Fprint(stderr, "\r"+strings.Repeat(" ", c.shown)+"\r")
		c.shown = 0
	}
}

func progressLine(in *input) string {
	const mib = 1 << 20
	read, size := float64(in.read.Load()), float64(in.info.Size())
	if isRegular(in.info) && 0 < size && read <= size {
		return fmt.Sprintf("%3.0f%% of %.1f MiB  %s", 100*read/size, size/mib, printable(in.name))
	}
	return fmt.Sprintf("%.1f MiB  %s", read/mib, printable(in.name))
}

func isTerminal(f *os.File) bool {
	return f != nil && term.IsTerminal(int(f.Fd()))
}
