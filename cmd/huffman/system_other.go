//go:build !unix && !windows

package main

import (
	"io/fs"
	"os"
	"time"
)

// These stand in for functions of system_unix.go and system_windows.go, using only package os.

func hasIdentity(info fs.FileInfo) bool { return !isStream(info) }
func fileHash(fs.FileInfo) uint64       { return 0 }
func isCloudFile(fs.FileInfo) bool      { return false }

func setModTime(file *os.File, source fs.FileInfo) error {
	return os.Chtimes(file.Name(), time.Time{}, source.ModTime())
}
