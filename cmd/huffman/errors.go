package main

import (
	"errors"
	"io/fs"
	"os"
	"strings"
)

// A fileError is a failure and the file, as the user named it, that had it.
type fileError struct {
	name string
	err  error
}

func (e *fileError) Error() string { return e.name + ": " + cause(e.err) }

// blame attributes err, which may be nil, to the named file. The first blame
// stands, so a write error that comes back through the library still names the
// output.
func blame(name string, err error) error {
	if err == nil {
		return nil
	}
	if earlier := (*fileError)(nil); errors.As(err, &earlier) {
		return earlier
	}
	return &fileError{name, err}
}

// cause is err's message without what a message of ours already says: the
// library's prefix, and the system's path, which may be a temporary file's.
func cause(err error) string {
	switch e := err.(type) {
	case *fs.PathError:
		err = e.Err
	case *os.LinkError:
		err = e.Err
	}
	return strings.TrimPrefix(err.Error(), "huffman: ")
}
