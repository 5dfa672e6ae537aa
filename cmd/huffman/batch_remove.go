package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
)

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
