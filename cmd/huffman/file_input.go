package main

import (
	"cmp"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
)

const stdinName = "standard input"

var errDirectory = errors.New("is a directory")

// An input is an open file that counts what is read and names itself in errors.
type input struct {
	name string
	file *os.File
	info fs.FileInfo
	read atomic.Int64 // the progress display reads it concurrently
}

func openInput(name string) (*input, error) {
	in := &input{name: stdinName, file: os.Stdin}
	var err error
	if name != stdio {
		in.name = name
		in.file, err = os.Open(name)
		if err != nil {
			return nil, inFile(name, err)
		}
	}
	in.info, err = in.file.Stat()
	if err == nil && in.info.IsDir() {
		err = errDirectory
	}
	if err != nil {
		in.close()
		return nil, inFile(in.name, err)
	}
	return in, nil
}

// readInput reads up to limit bytes of the named input, and closes it.
func readInput(name string, limit int64) (*input, []byte, error) {
	in, err := openInput(name)
	if err != nil {
		return nil, nil, err
	}
	defer in.close()
	data, err := io.ReadAll(io.LimitReader(in, limit))
	return in, data, err
}

func statInput(name string) (fs.FileInfo, error) {
	if name == stdio {
		return os.Stdin.Stat()
	}
	return os.Stat(name)
}

func (in *input) Read(p []byte) (int, error) {
	n, err := in.file.Read(p)
	in.read.Add(int64(n))
	if err == io.EOF {
		if !isRegular(in.info) {
			stopIfSignaled()
		}
		return n, err
	}
	return n, inFile(in.name, err)
}

// randomAccess returns the rest of the input, and counts it all as read. An input that cannot
// seek is copied to a temporary file, which cleanUp removes.
func (in *input) randomAccess() (r *io.SectionReader, cleanUp func(), err error) {
	if in.info.Mode()&(fs.ModeNamedPipe|fs.ModeSocket|fs.ModeCharDevice) == 0 {
		start, startErr := in.file.Seek(0, io.SeekCurrent)
		end, endErr := in.file.Seek(0, io.SeekEnd)
		in.read.Add(end - start)
		return io.NewSectionReader(in.file, start, end-start), func() {}, cmp.Or(startErr, endErr)
	}
	spool, err := createSpool()
	if err != nil {
		return nil, nil, err
	}
	cleanUp = func() {
		temps.Lock()
		defer temps.Unlock()
		spool.file.Close()
		spool.discard()
	}
	size, err := io.Copy(spool.file, in)
	if err != nil {
		cleanUp()
	}
	return io.NewSectionReader(spool.file, 0, size), cleanUp, err
}

func (in *input) close() {
	if in.file != os.Stdin {
		in.file.Close()
	}
}

// statNamed describes the file that has the input's name now. It reports whether that
// is the regular file that was opened, and not another file or a symbolic link.
func (in *input) statNamed() (named fs.FileInfo, ok bool) {
	named, err := os.Lstat(in.name)
	return named, err == nil && isRegular(named) && sameFile(named, in.info)
}

func (in *input) isNamedDirectly() bool {
	_, ok := in.statNamed()
	return ok
}

// isRegular reports whether info, which may be nil, describes a regular file.
func isRegular(info fs.FileInfo) bool {
	return info != nil && (info.Mode().IsRegular() || isCloudFile(info))
}

// isStream reports whether a file is a device, a pipe or a socket.
func isStream(info fs.FileInfo) bool {
	return info.Mode()&(fs.ModeDevice|fs.ModeNamedPipe|fs.ModeSocket) != 0
}

// sameFile reports whether a and b, either of which may be nil, are one file.
// os.SameFile is not enough, because on some systems it takes any two pipes for one.
func sameFile(a, b fs.FileInfo) bool {
	return a != nil && b != nil && hasIdentity(a) && hasIdentity(b) && os.SameFile(a, b)
}

// A fileSet holds files by identity, whatever names or links lead to them.
type fileSet map[uint64][]fs.FileInfo

func (s fileSet) add(info fs.FileInfo) {
	if !s.has(info) {
		key := fileHash(info)
		s[key] = append(s[key], info)
	}
}

func (s fileSet) has(info fs.FileInfo) bool {
	return slices.ContainsFunc(s[fileHash(info)], func(member fs.FileInfo) bool { return sameFile(member, info) })
}

// A walker finds the inputs of -r. It finds them all before the work starts, so
// that no output is taken for an input.
type walker struct {
	*batch
	dest   destination
	output fs.FileInfo // the file that takes all the output, if it exists already
	found  []string
}

func (b *batch) walk(operands []string, dest destination) []string {
	w := walker{batch: b, dest: dest}
	if dest.kind == toNamed {
		w.output = dest.stat()
	}
	for _, name := range operands {
		if name == stdio {
			w.found = append(w.found, name)
		} else {
			w.visit(name, true)
		}
	}
	return w.found
}

// visit takes a file, or the files below a directory. Skipping an operand is worth
// a warning, but skipping a file that was found is mentioned only under -v.
func (w *walker) visit(path string, isOperand bool) {
	info, err := os.Lstat(path)
	if err != nil {
		w.con.report(inFile(path, err))
		return
	}
	if info.IsDir() {
		w.visitDir(path)
		return
	}
	reason := w.reasonToSkip(path, info, isOperand)
	switch {
	case reason == "":
		w.found = append(w.found, path)
	case isOperand || w.verbose:
		w.con.warn(path + ": skipped, since it " + reason)
	}
}

// visitDir visits the entries of a directory. It does not use filepath.WalkDir,
// which would clean away a ".." that follows a symbolic link in the operand.
func (w *walker) visitDir(dir string) {
	entries, err := os.ReadDir(dir)
	w.con.report(inFile(dir, err))
	if !os.IsPathSeparator(dir[len(dir)-1]) && dir != filepath.VolumeName(dir) {
		dir += string(os.PathSeparator)
	}
	for _, entry := range entries {
		w.visit(dir+entry.Name(), false)
	}
}

// reasonToSkip says why a file is no input, or returns "" if it is one.
func (w *walker) reasonToSkip(path string, info fs.FileInfo, isOperand bool) string {
	suffix, suffixErr := suffixOf(path, w.gzip), checkSuffix(path, w.gzip)
	switch {
	case info.Mode()&fs.ModeSymlink != 0:
		return "is a symbolic link"
	case !isRegular(info):
		return "is not a regular file"
	case isOperand && w.dest.kind != toDerived:
		return "" // The user asked for this file, and the output's name does not depend on its suffix.
	case tempName.MatchString(info.Name()):
		return "is a temporary file"
	case sameFile(info, w.output):
		return "is the output"
	case w.isTree(info):
		return "is a shared tree of this call"
	case w.action.readsStreams() && suffixErr != nil:
		return suffixErr.Error()
	case !w.action.readsStreams() && suffix != "":
		return "ends in " + suffix
	case w.isDone(path, info):
		return "is already done"
	}
	return ""
}

// isDone reports whether a file has an output that is no older than itself, as an
// earlier run leaves it. With -f the work is done again. With --rm the file is not
// skipped either, since the user expects it to go and must be told why it stays.
func (w *walker) isDone(path string, info fs.FileInfo) bool {
	if w.dest.kind != toDerived || w.force || w.remove {
		return false
	}
	out, err := os.Lstat(w.destinationOf(path, w.dest).name)
	return err == nil && isRegular(out) && !out.ModTime().Before(info.ModTime())
}
