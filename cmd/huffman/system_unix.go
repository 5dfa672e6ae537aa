//go:build unix

package main

import (
	"io/fs"
	"os"
	"os/signal"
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

var fatalSignals = []os.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT, syscall.SIGABRT}

// inheritedAsIgnored reports whether the parent wants sig ignored, as nohup does.
//
// The runtime replaces the inherited action of every signal but SIGINT and SIGHUP
// before main starts, and does not tell what it was. A shell ignores SIGINT and
// SIGQUIT together for a background job, so the one stands for the other.
func inheritedAsIgnored(sig os.Signal) bool {
	if sig == syscall.SIGQUIT {
		sig = syscall.SIGINT
	}
	return signal.Ignored(sig)
}

// dieOf ends the process by sig, because a shell stops a script or a loop only if
// the signal killed its child, not if the child exited. The runtime would answer
// SIGQUIT and SIGABRT with a dump of the goroutines, so for those dieOf exits with
// the status that a shell gives to a death by that signal.
func dieOf(sig os.Signal) {
	number := sig.(syscall.Signal)
	if number != syscall.SIGQUIT && number != syscall.SIGABRT {
		signal.Reset(sig)
		if syscall.Kill(os.Getpid(), number) == nil {
			time.Sleep(time.Second) // delivery is asynchronous
		}
	}
	os.Exit(128 + int(number))
}
