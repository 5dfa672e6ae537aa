package main

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"time"
)

const stdoutName = "standard output"

var (
	errExists  = errors.New("already exists; use -f to overwrite it")
	errIsInput = errors.New("is also an input, and will not be overwritten")
)

// An output counts what is written and names itself in errors.
type output struct {
	name     string
	file     *os.File    // nil if the data is discarded
	temp     *tempFile   // nil if file is written in place
	replaces fs.FileInfo // the regular file that temp is to replace, or nil
	written  int64
}

// openOutput opens a job's output, unless writing it would lose something.
func (b *batch) openOutput(j job, in *input) (*output, error) {
	if j.out == "" {
		return &output{}, nil
	}
	stdout, _ := os.Stdout.Stat() // nil on failure, which matches no file
	if j.out == stdio && !j.derived {
		return &output{name: stdoutName, file: os.Stdout}, inFile(stdoutName, b.spareInputs(stdout, in))
	}
	target, _ := os.Stat(j.out) // openPath reports what is wrong with the path
	if err := b.spareInputs(target, in); err != nil {
		return nil, inFile(j.out, err)
	}
	if !j.derived && sameFile(target, stdout) {
		// The name leads to standard output, as /dev/stdout does. Opening it again
		// would lose the shell's position in it, and its order to append.
		return &output{name: j.out, file: os.Stdout}, nil
	}
	out, err := b.openPath(j, in.info)
	return out, inFile(j.out, err)
}

// spareInputs returns an error if writing to target would change an input.
// Terminals, /dev/null and sockets do not read back what is written to them.
func (b *batch) spareInputs(target fs.FileInfo, in *input) error {
	if target == nil || !sameFile(target, in.info) && !b.inputs.has(target) {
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
	out, perm := &output{name: j.out}, fs.FileMode(0o666)
	if old != nil && old.Mode().IsRegular() {
		out.replaces = old
	}
	if source.Mode().IsRegular() || out.replaces != nil {
		perm = 0o600 // private until inherit has run
	}
	if out.temp, err = createTemp(path, perm, b.force); err != nil {
		return nil, err
	}
	out.file = out.temp.file
	return out, nil
}

// locate finds the path that a job's output goes to, and what is there now.
// A symbolic link that the user named is followed, as by the shell's ">". One
// that merely has the derived name is not, as in gzip.
func locate(j job) (path string, old fs.FileInfo, err error) {
	if !j.derived {
		if old, err = os.Stat(j.out); err == nil {
			if isStream(old) {
				return j.out, old, nil // a link in /dev/fd may have no path to resolve to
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

func (o *output) Write(p []byte) (n int, err error) {
	n = len(p)
	if o.file != nil {
		n, err = o.file.Write(p)
	}
	o.written += int64(n)
	return n, inFile(o.name, err)
}

// inherit gives a new file the group, permission bits and modification time of
// source. If source is a pipe, the group and permissions come from the file that
// is replaced, if there is one.
func (o *output) inherit(source fs.FileInfo) error {
	switch {
	case o.temp == nil:
		return nil
	case source.Mode().IsRegular():
		return cmp.Or(o.dateAs(source), o.permitAs(source))
	case o.replaces != nil:
		return o.permitAs(o.replaces)
	}
	return nil
}

func (o *output) dateAs(model fs.FileInfo) error {
	if err := setModTime(o.file, model); err != nil {
		return err
	}
	// A file system silently moves a time that it cannot hold into its range. The
	// margin allows for those that round times or keep them in a local zone.
	if info, err := o.file.Stat(); err == nil && info.ModTime().Sub(model.ModTime()).Abs() > 24*time.Hour {
		return errors.New("the time is out of the file system's range")
	}
	return nil
}

func (o *output) permitAs(model fs.FileInfo) error {
	perm := model.Mode().Perm()
	if !inheritGroup(o.file, model) {
		perm &^= 0o070 &^ (perm << 3) // another group gets no more than everyone does
	}
	return o.file.Chmod(perm)
}

// finish completes the output. Only now does a new file get its name.
func (o *output) finish() error {
	switch {
	case o.temp != nil:
		return inFile(o.name, o.temp.commit())
	case o.file != nil && o.file != os.Stdout:
		return inFile(o.name, o.file.Close())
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
