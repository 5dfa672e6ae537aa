//go:build unix

package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/signal"
	"runtime"
	"slices"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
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

// ownerOf returns the IDs of a file's user and group, if files have those here.
func ownerOf(info fs.FileInfo) (user, group int, known bool) {
	stat := info.Sys().(*syscall.Stat_t)
	return int(stat.Uid), int(stat.Gid), true
}

// isCloudFile is false, since only Windows marks such files.
func isCloudFile(fs.FileInfo) bool { return false }

// setModTime gives file the modification time of source. os.Chtimes counts
// nanoseconds in 64 bits, which garbles times before 1678 and after 2262.
func setModTime(file *os.File, source fs.FileInfo) error {
	// Whoever can write to the directory could replace the file's name with a link.
	// Linux has a name that always leads to the open file.
	name := fmt.Sprint("/proc/self/fd/", file.Fd())
	if runtime.GOOS != "linux" || !exists(name) {
		name = file.Name()
	}
	return syscall.UtimesNano(name, []syscall.Timespec{timespec(time.Now()), timespec(source.ModTime())})
}

func timespec(t time.Time) (ts syscall.Timespec) {
	assign(&ts.Sec, t.Unix())
	assign(&ts.Nsec, int64(t.Nanosecond()))
	return ts
}

// assign sets a field whose width depends on the platform.
func assign[T int32 | int64](field *T, value int64) { *field = T(value) }

// syncEverything syncs every file system. Linux waits until the data is on disk, but
// POSIX lets other systems return once the writes are scheduled.
func syncEverything() error {
	syscall.Sync()
	return nil
}

// isShortage reports whether err is for lack of file descriptors or of space on disk.
func isShortage(err error) bool {
	var errno syscall.Errno
	return errors.As(err, &errno) && slices.Contains([]syscall.Errno{syscall.EMFILE, syscall.ENFILE, syscall.ENOSPC, syscall.EDQUOT}, errno)
}

// fatalSignals are the signals that end a Go program and that it can catch, and SIGXCPU.
// The runtime would ignore SIGXCPU, but it is a warning that SIGKILL will follow. A fault
// in the program itself is a panic, and does not arrive as one of these.
var fatalSignals = slices.Concat(quietSignals, signalsNamed(
	"SIGQUIT", "SIGABRT", "SIGXCPU", "SIGILL", "SIGTRAP", "SIGBUS", "SIGFPE", "SIGSEGV", "SIGSYS", "SIGSTKFLT", "SIGEMT",
))

// signalsNamed returns those of the named signals that this system has.
func signalsNamed(names ...string) (signals []os.Signal) {
	for _, name := range names {
		if sig := unix.SignalNum(name); sig != 0 {
			signals = append(signals, sig)
		}
	}
	return signals
}

// quietSignals end a Go program with no dump of its goroutines.
var quietSignals = []os.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP}

// inheritedAsIgnored reports whether the parent wants sig ignored, as nohup does.
//
// The runtime replaces the inherited action of every signal but SIGINT and SIGHUP
// before main starts, and does not tell what it was. A shell ignores SIGINT and
// SIGQUIT together for a background job, so SIGQUIT counts as ignored if SIGINT is.
func inheritedAsIgnored(sig os.Signal) bool {
	if sig == syscall.SIGQUIT {
		sig = syscall.SIGINT
	}
	return signal.Ignored(sig)
}

// dieOf ends the process by sig, because a shell stops a script or a loop only if
// the signal killed its child, not if the child exited. That works only for the
// quietSignals. For the others, dieOf exits with the status that a shell gives to a
// death by that signal.
func dieOf(sig os.Signal) {
	number := sig.(syscall.Signal)
	if slices.Contains(quietSignals, sig) {
		signal.Reset(sig)
		syscall.Kill(os.Getpid(), number)
		time.Sleep(time.Second) // Delivery is asynchronous.
	}
	os.Exit(128 + int(number))
}

// catchBrokenPipe makes a write to a closed pipe return an error. On standard output
// and standard error, the runtime would otherwise end the process inside the write.
func catchBrokenPipe() { signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE) }

// dieIfBrokenPipe cleans up and ends the process by SIGPIPE, if err says that a
// standard stream is a closed pipe. The runtime ignores a SIGPIPE from kill, so this
// causes a real one by writing to the pipe again.
func dieIfBrokenPipe(err error, stream *os.File, unwritten []byte) {
	if errors.Is(err, syscall.EPIPE) {
		discardForExit()
		signal.Reset(syscall.SIGPIPE)
		stream.Write(unwritten)
		dieOf(syscall.SIGPIPE)
	}
}
