package main

import (
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"sync"
	"syscall"
)

// A tempFile is written beside its destination and takes its name when whole.
type tempFile struct {
	file      *os.File
	dest      string
	overwrite bool // whether it may replace a file
	onlyCopy  bool // whether its input is to be removed
}

const tempPrefix = ".huffman-"

var tempName = regexp.MustCompile(`^` + regexp.QuoteMeta(tempPrefix) + `[0-9a-f]{16}$`)

// unfinished is the temporary file that exists now, if any. Its lock puts a
// signal's clean-up wholly before or after a file's creation and renaming.
var unfinished struct {
	sync.Mutex
	temp *tempFile
}

func createTemp(dest string, perm fs.FileMode) (*tempFile, error) {
	// The name does not include dest's, which may already be as long as the file
	// system allows. os.CreateTemp is not used because it takes no permissions, nor
	// filepath.Join because it would clean away a ".." after a symbolic link.
	dir, _ := filepath.Split(dest)
	name := fmt.Sprintf("%s%s%016x", dir, tempPrefix, rand.Uint64())

	unfinished.Lock()
	defer unfinished.Unlock()
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, perm)
	if err != nil {
		return nil, err
	}
	unfinished.temp = &tempFile{file: file, dest: dest}
	return unfinished.temp, nil
}

// commit gives the file its final name. Call discard afterwards in any case.
func (t *tempFile) commit() error {
	// Syncing is slow, so it is done only where a power cut could lose data.
	if t.onlyCopy || t.overwrite && exists(t.dest) {
		if err := syncFile(t.file); err != nil {
			return err
		}
	}
	if err := t.file.Close(); err != nil {
		return err
	}

	unfinished.Lock()
	defer unfinished.Unlock()
	if t.overwrite {
		return renameOver(t.file.Name(), t.dest)
	}
	return renameToNew(t.file.Name(), t.dest)
}

// syncFile waits until a file is on disk, where the file system can tell.
func syncFile(file *os.File) error {
	err := file.Sync()
	if errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EINVAL) {
		return nil
	}
	return err
}

// renameOver renames a file, and replaces whatever has the new name.
func renameOver(from, to string) error {
	err := os.Rename(from, to)
	if err != nil && hasReadOnlyAttribute(to) && os.Chmod(to, 0o666) == nil {
		if err = os.Rename(from, to); err != nil {
			os.Chmod(to, 0o444)
		}
	}
	return err
}

// renameToNew renames a file, unless another has taken the new name. It makes a
// hard link, which unlike renaming fails in that case. On a file system with no
// hard links, it checks just before renaming.
func renameToNew(from, to string) error {
	if os.Link(from, to) != nil {
		if exists(to) {
			return errExists
		}
		return os.Rename(from, to)
	}
	readOnly := hasReadOnlyAttribute(from)
	os.Remove(from) // clears the attribute, which the two links share
	if readOnly {
		return os.Chmod(to, 0o444)
	}
	return nil
}

// hasReadOnlyAttribute reports whether path is a read-only file on Windows, which
// lets no such file be removed or replaced until the attribute is cleared.
func hasReadOnlyAttribute(path string) bool {
	if runtime.GOOS != "windows" {
		return false
	}
	info, err := os.Lstat(path)
	return err == nil && isRegular(info) && info.Mode()&0o200 == 0
}

func (t *tempFile) discard() {
	unfinished.Lock()
	defer unfinished.Unlock()
	t.remove()
	unfinished.temp = nil
}

func (t *tempFile) remove() {
	t.file.Close() // Windows cannot remove an open file
	os.Remove(t.file.Name())
}

// discardForExit removes the unfinished file. It keeps the lock, so that no
// file is created or renamed in the moment that the process has left.
var discardForExit = sync.OnceFunc(func() {
	unfinished.Lock()
	if unfinished.temp != nil {
		unfinished.temp.remove()
	}
})

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// removeInput carries out --rm, after out is finished. It removes an input only if
// a file on disk now holds all that the input holds.
func (b *batch) removeInput(in *input, out *output) error {
	switch {
	case out.temp == nil:
		b.con.warn(in.name + ": kept, since its output is not a file of its own")
	case b.isTree(in.info):
		b.con.warn(in.name + ": kept, since it is a shared tree of this call")
	case !in.isNamedDirectly():
		b.con.warn(in.name + ": kept, since it is a link or a special file, or has been replaced")
	default:
		if err := syncParent(out.temp.dest); err != nil {
			return inFile(in.name, fmt.Errorf("kept, since the directory of %s cannot be synced: %s", out.name, cause(err)))
		}
		return inFile(in.name, in.remove())
	}
	return nil
}

// remove closes and removes an input that has been read to its end, unless it has
// changed since it was opened.
func (in *input) remove() error {
	now, err := in.file.Stat()
	if err != nil {
		return err
	}
	if now.Size() != in.read.Load() || !now.ModTime().Equal(in.info.ModTime()) {
		return errors.New("kept, since it changed while it was read")
	}
	in.close() // Windows cannot remove an open file
	if err := os.Remove(in.name); err != nil {
		return errors.New("not removed: " + cause(err))
	}
	return nil
}

// syncParent waits until the name of a new file is on disk. It does nothing on
// Windows, where Sync fails for a directory.
func syncParent(path string) error {
	if runtime.GOOS == "windows" {
		return nil
	}
	name, _ := filepath.Split(path)
	dir, err := os.Open(name + ".")
	if err != nil {
		return err
	}
	defer dir.Close()
	return syncFile(dir)
}
