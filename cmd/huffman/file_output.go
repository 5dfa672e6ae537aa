package main

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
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

// signalLag is how long the command waits for a signal before it replaces a file with
// data from a pipe. Ctrl-C reaches the processes of a pipeline one after another. If
// the producer dies first, the input seems to end before our own signal arrives.
const signalLag = 20 * time.Millisecond

// produce opens a destination, and has fill write all of its content. It then queues
// the output for commit, or abandons it if fill fails. The input is nil if there are
// several. The summary from fill is the line that -v prints after the commit.
func (b *batch) produce(dest destination, in *input, fill func(*output) (summary string, err error)) error {
	var source fs.FileInfo
	if in != nil {
		source = in.info
	}
	out, err := b.openOutput(dest, source)
	if err != nil {
		return err
	}
	summary, err := fill(out)
	if err != nil {
		out.abandon()
		return err
	}
	if !isRegular(source) {
		if out.replaces != nil {
			time.Sleep(signalLag)
		}
		stopIfSignaled()
	}
	attrErr := out.inherit(source)
	if t := out.temp; t != nil {
		t.mustSync = b.remove || t.overwrite && exists(t.dest)
	}
	b.queue = append(b.queue, &result{out: out, in: in, summary: summary, attrErr: attrErr})
	return nil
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
	// would lose the offset and the O_APPEND flag of the shell's descriptor.
	if dest.isStdout() || dest.kind != toDerived && sameFile(target, toStdout.stat()) {
		out.file, out.dst = os.Stdout, useStdout()
	} else if err := b.openPath(out, dest, source); err != nil {
		return nil, inFile(out.name, err)
	}
	if !b.action.readsStreams() && !b.force && isTerminal(out.file) {
		out.abandon()
		return nil, inFile(out.name, errors.New("will not write compressed data to a terminal without -f (see huffman -h)"))
	}
	// Only a temporary file gets holes. Any other may have more writers, whose data
	// seeking and truncating would destroy. On Windows, an ordinary file has no holes.
	if b.action == decompressing && out.temp != nil && runtime.GOOS != "windows" {
		out.dst = &sparseWriter{file: out.temp.file}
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
// A terminal, /dev/null or a socket may be both input and output, because writing to
// it does not change what is read from it.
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
	out.temp.overwrite = b.force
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

// holdsData reports whether writing to a file would overwrite stored data. That is
// true of a block device, such as a disk, as well as of a regular file.
func holdsData(info fs.FileInfo) bool {
	return info.Mode()&(fs.ModeCharDevice|fs.ModeNamedPipe|fs.ModeSocket) == 0
}

func (o *output) Write(p []byte) (int, error) {
	n, err := o.dst.Write(p)
	o.written += int64(n)
	return n, inFile(o.name, err)
}

// inherit gives a new file the owner, group, permission bits and modification time
// of source. If source is a pipe or nil, all but the time come from the file that
// is replaced, if there is one.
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

// dateAs gives the file the modification time of model.
func (o *output) dateAs(model fs.FileInfo) error {
	if err := setModTime(o.file, model); err != nil {
		return err
	}
	// A file system silently moves a time that it cannot hold into its range. The
	// margin allows for those that round times or keep them in a local zone.
	info, err := o.file.Stat()
	if err == nil && info.ModTime().Sub(model.ModTime()).Abs() > 24*time.Hour {
		return errors.New("the time is out of the file system's range")
	}
	return nil
}

// permitAs gives the file the permission bits of model, and its group and owner as
// far as the system allows. The owner changes last, because a process that may give
// a file away need not be allowed to change it afterwards.
func (o *output) permitAs(model fs.FileInfo) error {
	perm := model.Mode().Perm()
	owner, group, known := ownerOf(model)
	if !known {
		return o.file.Chmod(perm)
	}
	if err := o.file.Chown(-1, group); err != nil {
		// The file keeps a different group, so the group's bits and the others' bits now
		// apply to different users. To widen nobody's access, both get only what both had.
		both := perm & (perm >> 3) & 0o007
		perm = perm&0o700 | both<<3 | both
	}
	err := o.file.Chmod(perm)
	o.file.Chown(owner, -1) // This fails for an ordinary user, who then keeps the file.
	return err
}

// close closes the file of a whole output. Standard output stays open for the next.
func (o *output) close() error {
	switch {
	case o.temp != nil:
		return o.temp.close()
	case o.file != nil && o.file != os.Stdout:
		return o.file.Close()
	}
	return nil
}

// abandon releases an output that has failed, and removes its temporary file.
func (o *output) abandon() {
	if o.temp == nil {
		o.close() // The caller reports the earlier error, so this one is dropped.
		return
	}
	temps.Lock()
	defer temps.Unlock()
	o.temp.discard()
}

// A sparseWriter fills a new file that nothing else writes to, and leaves holes for runs
// of zeros. The file has its full length after every Write, so nothing needs flushing.
type sparseWriter struct {
	file *os.File
	size int64
}

const (
	pageSize = 4 << 10  // the smallest hole that common file systems store
	minHole  = 32 << 10 // Shorter runs of zeros are quicker to write than to skip.
)

var zeroPage [pageSize]byte

func (w *sparseWriter) Write(p []byte) (written int, err error) {
	for written < len(p) && err == nil {
		rest := p[written:]
		var n int
		if start, end := w.findHole(rest); start > 0 {
			n, err = w.file.Write(rest[:start])
		} else {
			n, err = w.skip(rest[:end])
		}
		written += n
		w.size += int64(n)
	}
	return written, err
}

// findHole returns the first run of zeros in p that is worth skipping, cut at the
// file's page boundaries. A short run counts if it is at either end of p, where it may
// be part of a longer one. If there is no run, both results are len(p).
func (w *sparseWriter) findHole(p []byte) (start, end int) {
	for end < len(p) {
		next := min(len(p), end+pageSize-int((w.size+int64(end))%pageSize))
		if !bytes.Equal(p[end:next], zeroPage[:next-end]) {
			if end-start >= minHole || start == 0 && end > 0 {
				break
			}
			start = next
		}
		end = next
	}
	return start, end
}

// skip extends the file by a hole. It writes the zeros if the file system cannot.
func (w *sparseWriter) skip(zeros []byte) (int, error) {
	end := w.size + int64(len(zeros))
	if err := w.file.Truncate(end); err != nil {
		return w.file.Write(zeros)
	}
	if _, err := w.file.Seek(end, io.SeekStart); err != nil {
		return 0, err
	}
	return len(zeros), nil
}
