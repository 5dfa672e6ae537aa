//go:build !unix && !windows

package main

import (
	"io/fs"
	"os"
	"time"
)

// These stand in for the functions of file_unix.go, using only package os.

func hasIdentity(info fs.FileInfo) bool       { return !isStream(info) }
func fileHash(fs.FileInfo) uint64             { return 0 }
func inheritGroup(*os.File, fs.FileInfo) bool { return true }

func setModTime(file *os.File, source fs.FileInfo) error {
	return os.Chtimes(file.Name(), time.Time{}, source.ModTime())
}
