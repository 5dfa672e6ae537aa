package main

import (
	"errors"
	"io"
	"io/fs"
	"os"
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
		if in.file, err = os.Open(name); err != nil {
			return nil, inFile(name, err)
		}
	}
	if in.info, err = in.file.Stat(); err == nil && in.info.IsDir() {
		err = errDirectory
	}
	if err != nil {
		in.close()
		return nil, inFile(in.name, err)
	}
	return in, nil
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
		stopIfSignaled()
		return n, err
	}
	return n, inFile(in.name, err)
}

func (in *input) close() {
	if in.file != os.Stdin {
		in.file.Close()
	}
}

// isNamedDirectly reports whether the input is a regular file that its name leads
// to with no symbolic link at the end.
func (in *input) isNamedDirectly() bool {
	named, err := os.Lstat(in.name)
	return err == nil && isRegular(named) && sameFile(named, in.info)
}

// isRegular reports whether info, which may be nil, describes a regular file.
func isRegular(info fs.FileInfo) bool {
	return info != nil && info.Mode().IsRegular()
}

// isStream reports whether a file is a device, a pipe or a socket.
func isStream(info fs.FileInfo) bool {
	return info.Mode()&(fs.ModeDevice|fs.ModeNamedPipe|fs.ModeSocket) != 0
}
