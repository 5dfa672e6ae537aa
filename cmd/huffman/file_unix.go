//go:build unix

package main

import (
	"io/fs"
	"os"
	"syscall"
)

// inheritGroup gives file the group of source, and reports whether it could.
func inheritGroup(file *os.File, source fs.FileInfo) bool {
	stat, ok := source.Sys().(*syscall.Stat_t)
	return ok && file.Chown(-1, int(stat.Gid)) == nil
}
