package main

import (
	"errors"
	"io/fs"
	"os"
	"strings"
)

// A fileError is an error about one file, which it names as the user did.
type fileError struct {
	name string
	err  error
}

func (e *fileError) Error() string { return e.name + ": " + cause(e.err) }
func (e *fileError) Unwrap() error { return e.err }

// inFile attaches a file's name to err, which may be nil. An error that already
// names a file keeps that name, so that a write error that comes back through
// the library is reported against the output and not the input.
func inFile(name string, err error) error {
	if err == nil {
		return nil
	}
	if earlier := (*fileError)(nil); errors.As(err, &earlier) {
		return earlier
	}
	return &fileError{name, err}
}

// cause returns err's message without the library's "huffman: " prefix, which
// the console adds, and without the system's path, which may be that of a
// temporary file.
func cause(err error) string {
	switch e := err.(type) {
	case *fs.PathError:
		err = e.Err
	case *os.LinkError:
		err = e.Err
	}
	return strings.TrimPrefix(err.Error(), "huffman: ")
}
