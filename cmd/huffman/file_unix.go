//go:build unix

package main

import (
	"io/fs"
	"os"
	"syscall"
	"time"
)

// hasIdentity reports whether os.SameFile can tell this file from others. OpenBSD
// and NetBSD give every pipe the inode number 0.
func hasIdentity(info fs.FileInfo) bool {
	return !isStream(info) || fileHash(info) != 0
}

// fileHash returns a number that is the same under every name of a file.
func fileHash(info fs.FileInfo) uint64 {
	return uint64(info.Sys().(*syscall.Stat_t).Ino)
}

// inheritGroup gives file the group of source, and reports whether it could.
func inheritGroup(file *os.File, source fs.FileInfo) bool {
	return file.Chown(-1, int(source.Sys().(*syscall.Stat_t).Gid)) == nil
}

// setModTime gives file the modification time of source. os.Chtimes counts
// nanoseconds in 64 bits, which garbles times before 1678 and after 2262.
func setModTime(file *os.File, source fs.FileInfo) error {
	return syscall.UtimesNano(file.Name(), []syscall.Timespec{timespec(time.Now()), timespec(source.ModTime())})
}

func timespec(t time.Time) (ts syscall.Timespec) {
	assign(&ts.Sec, t.Unix())
	assign(&ts.Nsec, int64(t.Nanosecond()))
	return ts
}

// assign sets a field whose width depends on the platform.
func assign[T int32 | int64](field *T, value int64) { *field = T(value) }
