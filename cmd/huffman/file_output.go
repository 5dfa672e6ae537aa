package main

import (
	"cmp"
	"errors"
	"io"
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
	dst      io.Writer   // where Write sends the data
	file     *os.File    // the file behind dst, or nil if the data is discarded
	temp     *tempFile   // nil if file is written in place
	replaces fs.FileInfo // the regular file that temp is to replace, or nil
	written  int64
}

// openOutput opens a destination, unless writing to it would lose something.
// source describes the input, or is nil if there are several.
func (b *batch) openOutput(dest destination, source fs.FileInfo) (*output, error) {
	out := &output{name: dest.name, dst: io.Discard}
	if dest.kind == toNowhere {
		return out, nil
	}
	if dest.isStdout() {
		out.name = stdoutName
	}
	target := dest.stat()
	if err := b.spareInputs(target, source); err != nil {
		return nil, inFile(out.name, err)
	}
	// A name may lead to standard output, as /dev/stdout does. Opening it again
	// would lose the shell's position in it, and its order to append.
	if dest.isStdout() || dest.kind != toDerived && sameFile(target, toStdout.stat()) {
		out.file, out.dst = os.Stdout, useStdout()
	} else if err := b.openPath(out, dest, source); err != nil {
		return nil, inFile(out.name, err)
	}
	if !b.action.readsStreams() && !b.force && isTerminal(out.file) {
		out.abandon()
		return nil, inFile(out.name, errors.New("will not write compressed data to a terminal without -f (see huffman -h)"))
	}
	return out, nil
}

// stat describes what is at d now. It returns nil if that fails, and leaves the
// reason to whatever opens d.
func (d destination) stat() (info fs.FileInfo) {
	if d.isStdout() {
		info, _ = os.Stdout.Stat()
	} else {
		info, _ = os.Stat(d.name)
	}
	return info
}

// spareInputs returns an error if writing to target would change an input.
// Terminals, /dev/null and sockets do not read back what is written to them.
func (b *batch) spareInputs(target, source fs.FileInfo) error {
	if target == nil || !sameFile(target, source) && !b.protected.has(target) {
		return nil
	}
	if target.Mode()&(fs.ModeCharDevice|fs.ModeSocket) != 0 {
		return nil
	}
	return errIsInput
}

// openPath opens the file of out. That is a temporary file, unless the destination
// is a device or a pipe.
func (b *batch) openPath(out *output, dest destination, source fs.FileInfo) error {
	path, old, err := locate(dest)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		// Nothing is in the way.
	case err != nil:
		return err
	case old.IsDir():
		return errDirectory
	case !b.force && (dest.kind == toDerived || holdsData(old)):
		return errExists
	case isStream(old):
		out.file, err = os.OpenFile(path, os.O_WRONLY, 0)
		out.dst = out.file
		return err
	case isRegular(old):
		out.replaces = old
	}
	perm := fs.FileMode(0o666)
	if isRegular(source) || out.replaces != nil {
		perm = 0o600 // private until inherit has run
	}
	out.temp, err = createTemp(path, perm)
	if err != nil {
		return err
	}
	out.file, out.dst = out.temp.file, out.temp.file
	out.temp.overwrite, out.temp.onlyCopy = b.force, b.remove
	return nil
}

// locate finds the path that an output goes to, and what is there now.
// A symbolic link that the user named is followed, as by the shell's ">". One
// that merely has the derived name is not, as in gzip.
func locate(dest destination) (path string, old fs.FileInfo, err error) {
	if dest.kind != toDerived {
		old, err = os.Stat(dest.name)
		switch {
		case err == nil && isStream(old):
			return dest.name, old, nil // A link in /dev/fd may have no path to resolve to.
		case err == nil:
			path, err = filepath.EvalSymlinks(dest.name)
			return cmp.Or(path, dest.name), old, err
		}
	}
	old, err = os.Lstat(dest.name)
	return dest.name, old, err
}

// holdsData reports whether writing to a file destroys something. A disk
// counts, though it is a device.
func holdsData(info fs.FileInfo) bool {
	return info.Mode()&(fs.ModeCharDevice|fs.ModeNamedPipe|fs.ModeSocket) == 0
}

func (o *output) Write(p []byte) (int, error) {
	n, err := o.dst.Write(p)
	o.written += int64(n)
	return n, inFile(o.name, err)
}

// inherit gives a new file the group, permission bits and modification time of
// source. If source is a pipe or nil, the group and permissions come from the file
// that is replaced, if there is one.
func (o *output) inherit(source fs.FileInfo) error {
	switch {
	case o.temp == nil:
		return nil
	case isRegular(source):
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
