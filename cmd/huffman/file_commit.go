package main

import (
	"cmp"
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

// This file keeps the promise that nothing is lost. An output is written to a
// temporary file, and then committed in these steps:
//
//  1. The file is synced, if a power cut could otherwise lose data, and closed.
//  2. It takes its final name.
//  3. Under --rm, its directory is synced, which puts that name on disk.
//  4. Under --rm, its input is removed.
//
// A sync takes milliseconds, however small the file. So small outputs wait in a queue,
// and all of them pass through each step before any takes the next.

// These limits on the queue bound the open files and the extra space on disk, and
// the work that an interrupt undoes.
const (
	maxQueueLen  = 128
	maxQueueSize = 16 << 20
)

// A result is a whole output that waits to be committed.
type result struct {
	out     *output
	in      *input // closed by now, or nil if out had several inputs
	summary string // the line that -v prints, or ""

	err       error // why the output is lost
	attrErr   error // why it lacks some of its input's attributes
	removeErr error // why its input is still there
}

// queueCanWaitFor reports whether the queue may stay uncommitted while the named input
// is converted. The input must be a small regular file. Anything else could delay the
// commit for long, and a pipe could not be read again if convertInTurn has to retry.
func (b *batch) queueCanWaitFor(name string) bool {
	if len(b.queue) == 0 || len(b.queue) >= maxQueueLen || name == stdio {
		return false
	}
	info, err := os.Stat(name)
	if err != nil || !isRegular(info) {
		return false
	}
	size := info.Size()
	for _, r := range b.queue {
		if r.out.temp == nil || !r.out.temp.mustSync {
			return false // Waiting only helps outputs that can then be synced together.
		}
		size += r.out.written
	}
	return size <= maxQueueSize
}

// commit takes the queue through the steps above, empties it, and reports on each output.
func (b *batch) commit() {
	queue := b.queue
	b.queue = nil
	concurrently(len(queue), func(i int) { queue[i].err = queue[i].out.close() })
	b.renameAndRemove(queue)
	for _, r := range queue {
		b.announce(r)
	}
}

// renameAndRemove carries out steps 2 to 4. It holds the lock of temps throughout, so
// that a signal cannot leave an input beside its output, where it would make the next
// run fail. It must print nothing, because a write to a closed pipe removes the temporary
// files, and would deadlock on that lock.
func (b *batch) renameAndRemove(queue []*result) {
	temps.Lock()
	defer temps.Unlock()
	var removals []*result
	for _, r := range queue {
		if t := r.out.temp; t != nil {
			if r.err == nil {
				r.err = t.rename()
			}
			t.discard()
		}
		if r.err == nil && b.removes(r) {
			removals = append(removals, r)
		}
	}
	b.removeInputs(removals)
}

// announce prints what became of a committed output and its input.
func (b *batch) announce(r *result) {
	if r.err != nil {
		b.con.report(inFile(r.out.name, r.err))
		return
	}
	if r.attrErr != nil {
		// FAT and some network file systems cannot store them. The data is whole,
		// so this is only a warning.
		b.con.warn(fmt.Sprintf("%s: permissions or time not carried over: %s", r.out.name, cause(r.attrErr)))
	}
	if b.verbose && r.summary != "" {
		b.con.println(r.summary)
	}
	var reason keptError
	if errors.As(r.removeErr, &reason) {
		b.con.warn(r.in.name + ": " + reason.Error())
	} else if r.removeErr != nil {
		b.con.report(inFile(r.in.name, r.removeErr))
	}
}

// removes reports whether --rm applies to the input of r.
func (b *batch) removes(r *result) bool {
	return b.remove && b.action != verifying && r.in != nil && r.in.file != os.Stdin
}

// A keptError says why --rm keeps an input on purpose. It is a warning, not a failure.
type keptError string

func (e keptError) Error() string { return "kept, since " + string(e) }

// removeInputs carries out steps 3 and 4. It removes an input only if a file on disk
// now holds all that the input holds.
func (b *batch) removeInputs(results []*result) {
	// Each directory is synced once, and every input with an output in it waits for that.
	syncOnce := map[string]func() error{}
	for _, r := range results {
		if t := r.out.temp; t != nil {
			syncOnce[t.dir] = sync.OnceValue(func() error { return syncDir(t.dir) })
		}
	}
	concurrently(len(results), func(i int) {
		r := results[i]
		switch {
		case r.out.temp == nil:
			r.removeErr = keptError("its output is not a file of its own")
		case b.isTree(r.in.info):
			r.removeErr = keptError("it is a shared tree of this call")
		default:
			if err := syncOnce[r.out.temp.dir](); err != nil {
				r.removeErr = fmt.Errorf("kept, since the directory of %s cannot be synced: %s", r.out.name, cause(err))
			} else {
				r.removeErr = r.in.remove()
			}
		}
	})
}

// remove removes an input that has been read to its end and closed, unless it has
// changed since it was opened.
func (in *input) remove() error {
	now, ok := in.statNamed()
	switch {
	case !ok:
		return keptError("it is a link or a special file, or has been replaced")
	case now.Size() != in.read.Load() || !now.ModTime().Equal(in.info.ModTime()):
		return errors.New("kept, since it changed while it was read")
	}
	if err := os.Remove(in.name); err != nil {
		return errors.New("not removed: " + cause(err))
	}
	return nil
}

// concurrently calls do(0) to do(n-1), several at a time. That speeds up syncs, because a
// file system serves all that are waiting with one write of its journal.
func concurrently(n int, do func(i int)) {
	const maxCalls = 16 // Each call that blocks takes a thread.
	if n == 1 {
		do(0)
		return
	}
	var wg sync.WaitGroup
	for first := range min(n, maxCalls) {
		wg.Add(1)
		go func() {
			defer wg.Done()
			for i := first; i < n; i += maxCalls {
				do(i)
			}
		}()
	}
	wg.Wait()
}

// syncFile waits until a file is on disk, where the file system can tell.
func syncFile(file *os.File) error {
	err := file.Sync()
	if errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EINVAL) {
		return nil
	}
	return err
}

// syncDir waits until the names in a directory are on disk. It does nothing on
// Windows, where Sync fails for a directory.
func syncDir(path string) error {
	if runtime.GOOS == "windows" {
		return nil
	}
	dir, err := os.Open(path + ".")
	if errors.Is(err, fs.ErrPermission) {
		// A directory that can be written but not read cannot be opened either.
		return syncEverything()
	}
	if err != nil {
		return err
	}
	defer dir.Close()
	return syncFile(dir)
}

// A tempFile is written beside its destination, and takes that name when it is whole.
type tempFile struct {
	file      *os.File
	dest      string
	dir       string // the directory of dest: "", or a path that ends in a separator
	overwrite bool   // whether it may replace a file
	mustSync  bool   // whether it is to be the only copy, or to replace a file
}

const tempPrefix = ".huffman-"

var tempName = regexp.MustCompile(`^` + regexp.QuoteMeta(tempPrefix) + `[0-9a-f]{16}$`)

// temps holds the temporary files that exist now. Its lock puts a signal's clean-up
// wholly before or after the creation or renaming of a file.
var temps = struct {
	sync.Mutex
	files map[*tempFile]bool
}{files: map[*tempFile]bool{}}

func createTemp(dest string, perm fs.FileMode) (*tempFile, error) {
	// The name does not include dest's, which may already be as long as the file
	// system allows. os.CreateTemp is not used because it takes no permissions, nor
	// filepath.Join because it would clean away a ".." after a symbolic link.
	dir, _ := filepath.Split(dest)
	name := fmt.Sprintf("%s%s%016x", dir, tempPrefix, rand.Uint64())

	temps.Lock()
	defer temps.Unlock()
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, perm)
	if err != nil {
		return nil, err
	}
	t := &tempFile{file: file, dest: dest, dir: dir}
	temps.files[t] = true
	return t, nil
}

// createSpool creates a temporary file to hold a copy of an input. The file loses its name
// at once, except on Windows, which cannot remove an open file. There it is listed in temps.
func createSpool() (*tempFile, error) {
	temps.Lock()
	defer temps.Unlock()
	file, err := os.CreateTemp("", "huffman-")
	if err != nil {
		return nil, err
	}
	t := &tempFile{file: file}
	if os.Remove(file.Name()) != nil {
		temps.files[t] = true
	}
	return t, nil
}

// close carries out step 1.
func (t *tempFile) close() error {
	var err error
	if t.mustSync {
		err = syncFile(t.file)
	}
	return cmp.Or(err, t.file.Close())
}

// rename carries out step 2. The caller holds the lock of temps.
func (t *tempFile) rename() error {
	rename := renameToNew
	if t.overwrite {
		rename = renameOver
	}
	if err := rename(t.file.Name(), t.dest); err != nil {
		return err
	}
	delete(temps.files, t)
	return nil
}

// discard removes the file, unless it has been renamed. The caller holds the lock of temps.
func (t *tempFile) discard() {
	if temps.files[t] {
		t.file.Close() // Windows cannot remove an open file.
		os.Remove(t.file.Name())
		delete(temps.files, t)
	}
}

// discardForExit removes every temporary file. It never releases the lock, so that no
// other goroutine can create or rename a file before the process ends.
var discardForExit = sync.OnceFunc(func() {
	temps.Lock()
	for t := range temps.files {
		t.discard()
	}
})

// renameOver renames a file, and replaces whatever has the new name.
func renameOver(from, to string) error {
	err := os.Rename(from, to)
	if err == nil || !hasReadOnlyAttribute(to) {
		return err
	}
	os.Chmod(to, 0o666) // If this fails, the next Rename reports the error.
	err = os.Rename(from, to)
	if err != nil {
		os.Chmod(to, 0o444)
	}
	return err
}

// renameToNew renames a file, unless another has taken the new name. It makes a
// hard link, which unlike renaming fails in that case. On a file system with no
// hard links, it checks just before renaming.
func renameToNew(from, to string) error {
	if err := os.Link(from, to); err != nil {
		if exists(to) {
			return errExists
		}
		return os.Rename(from, to)
	}
	readOnly := hasReadOnlyAttribute(from)
	os.Remove(from) // On Windows, this clears the read-only attribute of both links.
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

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}
