package main

import (
	"fmt"
	"io"
	"math"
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

	mu       sync.Mutex
	progress progress
	shown    int // the length of the progress line on the screen
}

func newConsole() *console {
	c := &console{progress: progress{start: time.Now()}}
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

// expect gives the size of all the inputs together, or 0 if that is not known.
func (c *console) expect(total int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.progress.total = total
}

// watch shows progress while in is read, until stop is called.
func (c *console) watch(in *input) (stop func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.quiet && !isTerminal(in.file) { // Progress would overwrite what is being typed.
		c.progress.current = in
	}
	return c.stopProgress
}

func (c *console) stopProgress() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if in := c.progress.current; in != nil {
		c.progress.finished += in.read.Load()
		c.progress.current = nil
	}
	c.eraseProgress()
}

func (c *console) drawProgress() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.progress.current == nil {
		return
	}
	width, _, err := term.GetSize(int(os.Stderr.Fd()))
	if err != nil || width == 0 {
		width = 80
	}
	// A line that wrapped could not be erased, so it is cut to the width. Counting
	// bytes is safe, because no character takes more columns than bytes.
	line := c.progress.line(time.Now())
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

// progress is how far the whole call has come through its inputs.
type progress struct {
	start    time.Time
	total    int64  // the size of all the inputs, or 0 if that is not known
	finished int64  // the bytes read from the inputs before current
	current  *input // nil while no progress is to be shown
}

// line gives the amount read, the mean rate, the time left at that rate, and the name
// of the current input.
func (p progress) line(now time.Time) string {
	const mib = 1 << 20
	read, total := float64(p.finished+p.current.read.Load())/mib, float64(p.total)/mib
	rate := read / now.Sub(p.start).Seconds()
	name := printable(p.current.name)
	if read == 0 || read > total { // There is no total, or a file has grown, or no rate is known yet.
		return fmt.Sprintf("%.1f MiB  %.1f MiB/s  %s", read, rate, name)
	}
	left := int64(math.Ceil((total - read) / rate))
	return fmt.Sprintf("%3.0f%% of %.1f MiB  %.1f MiB/s  %d:%02d:%02d left  %s",
		100*read/total, total, rate, left/3600, left/60%60, left%60, name)
}

func isTerminal(f *os.File) bool {
	return f != nil && term.IsTerminal(int(f.Fd()))
}
