package main

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"
)

const stdoutName = "standard output"

var (
	errExists  = errors.New("already exists; use -f to overwrite it")
	errIsInput = errors.New("is also an input, and will not be overwritten")
)

// An output counts what is written and names itself in errors.
type output struct {
	name    string
	file    *os.File  // nil discards
	temp    *tempFile // nil if file is written in place
	written int64
}

// openOutput opens a job's output, unless writing it would lose something.
func (b *batch) openOutput(j job, in *input) (*output, error) {
	if j.out == "" {
		return &output{}, nil
	}
	stdout, _ := os.Stdout.Stat() // on failure, it is the same as no file
	if j.out == stdio {
		return &output{name: stdoutName, file: os.Stdout}, blame(stdoutName, b.spareInputs(stdout, in))
	}
	target, _ := os.Stat(j.out) // openPath reports what is wrong with the path
	if err := b.spareInputs(target, in); err != nil {
		return nil, blame(j.out, err)
	}
	if !j.derived && os.SameFile(target, stdout) {
		// As /dev/stdout is. The shell opened it, perhaps to append.
		return &output{name: j.out, file: os.Stdout}, nil
	}
	out, err := b.openPath(j, in.info)
	return out, blame(j.out, err)
}

// spareInputs returns an error if writing to target would change an input.
// Terminals, /dev/null and sockets do not read back what is written to them.
func (b *batch) spareInputs(target fs.FileInfo, in *input) error {
	isTarget := func(info fs.FileInfo) bool { return os.SameFile(info, target) }
	if !isTarget(in.info) && !slices.ContainsFunc(b.inputs, isTarget) {
		return nil
	}
	if target.Mode()&(fs.ModeCharDevice|fs.ModeSocket) != 0 {
		return nil
	}
	return errIsInput
}

func (b *batch) openPath(j job, source fs.FileInfo) (*output, error) {
	path, old, err := locate(j)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		// Nothing is in the way.
	case err != nil:
		return nil, err
	case old.IsDir():
		return nil, errDirectory
	case !b.force && (j.derived || holdsData(old)):
		return nil, errExists
	case isStream(old):
		file, err := os.OpenFile(path, os.O_WRONLY, 0)
		return &output{name: j.out, file: file}, err
	}
	temp, err := createTemp(path, initialPerm(source, old), b.force)
	if err != nil {
		return nil, err
	}
	return &output{name: j.out, file: temp.file, temp: temp}, nil
}

// locate finds the path that a job's output goes to, and what is there now.
// A symbolic link that the user named is followed, as by the shell's ">". One
// that merely has the derived name is not, as in gzip.
func locate(j job) (path string, old fs.FileInfo, err error) {
	if !j.derived {
		if old, err = os.Stat(j.out); err == nil {
			if isStream(old) {
				return j.out, old, nil // /dev/fd/N may lead to no path at all
			}
			path, err = filepath.EvalSymlinks(j.out)
			return cmp.Or(path, j.out), old, err
		}
	}
	old, err = os.Lstat(j.out)
	return j.out, old, err
}

// holdsData reports whether writing to a file destroys something. A disk
// counts, though it is a device.
func holdsData(info fs.FileInfo) bool {
	return info.Mode()&(fs.ModeCharDevice|fs.ModeNamedPipe|fs.ModeSocket) == 0
}

// initialPerm keeps private data private while it is written. A pipe has no
// permissions to pass on, so its output gets those of the file it replaces or
// of any new file.
func initialPerm(source, old fs.FileInfo) fs.FileMode {
	switch {
	case source.Mode().IsRegular():
		return 0o600
	case old != nil && old.Mode().IsRegular():
		return old.Mode().Perm()
	}
	return 0o666
}

func (o *output) Write(p []byte) (n int, err error) {
	n = len(p)
	if o.file != nil {
		n, err = o.file.Write(p)
	}
	o.written += int64(n)
	return n, blame(o.name, err)
}

// inherit gives a new file the permission bits and modification time of source.
func (o *output) inherit(source fs.FileInfo) error {
	if o.temp == nil || !source.Mode().IsRegular() {
		return nil
	}
	return cmp.Or(
		os.Chtimes(o.file.Name(), time.Time{}, source.ModTime()),
		o.file.Chmod(source.Mode().Perm()),
	)
}

// finish completes the output. Only now does a new file get its name.
func (o *output) finish() error {
	switch {
	case o.temp != nil:
		return blame(o.name, o.temp.commit())
	case o.file != nil && o.file != os.Stdout:
		return blame(o.name, o.file.Close())
	}
	return nil
}

// abandon releases the output, and removes a file that was not finished.
func (o *output) abandon() {
	if o.temp != nil {
		o.temp.discard()
	} else {
		o.finish() // the caller has its error already
	}
}
