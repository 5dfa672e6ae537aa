//go:build !unix

package main

import (
	"errors"
	"io/fs"
	"os"
	"syscall"
)

// These stand in for functions of system_unix.go, on Windows and every other system.

func ownerOf(fs.FileInfo) (user, group int, known bool) { return 0, 0, false }

func syncEverything() error { return errors.ErrUnsupported }
func isShortage(error) bool { return false }

var fatalSignals = []os.Signal{os.Interrupt, syscall.SIGTERM}

func inheritedAsIgnored(os.Signal) bool { return false }

// dieOf exits, since a process here cannot end itself by a signal.
func dieOf(os.Signal) { os.Exit(exitFailure) }

// There is no SIGPIPE here, so a closed pipe is an ordinary error.
func catchBrokenPipe()                        {}
func dieIfBrokenPipe(error, *os.File, []byte) {}
