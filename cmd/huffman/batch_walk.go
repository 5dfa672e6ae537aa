package main

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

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
	switch reason := w.reasonToSkip(path, info, isOperand); {
	case reason == "":
		w.found = append(w.found, path)
	case isOperand || w.verbose:
		w.con.warn(path + ": skipped, since it " + reason)
	}
}

// visitDir does not use filepath.WalkDir, which would clean away a ".." that
// follows a symbolic link in the operand.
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
	_, suffixErr := dropSuffix(path)
	switch {
	case info.Mode()&fs.ModeSymlink != 0:
		return "is a symbolic link"
	case !info.Mode().IsRegular():
		return "is not a regular file"
	case isOperand && w.dest.kind != toDerived:
		return "" // its name does not matter
	case tempName.MatchString(info.Name()):
		return "is a temporary file"
	case sameFile(info, w.output):
		return "is the output"
	case w.isTree(info):
		return "is a shared tree of this call"
	case w.action.readsStreams() && suffixErr != nil:
		return suffixErr.Error()
	case !w.action.readsStreams() && strings.HasSuffix(path, suffix):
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
	out, err := os.Lstat(w.dest.forInput(path, w.action).name)
	return err == nil && out.Mode().IsRegular() && !out.ModTime().Before(info.ModTime())
}
