//go:build !unix

package main

import (
	"os"
	"syscall"
)

var fatalSignals = []os.Signal{os.Interrupt, syscall.SIGTERM}

func inheritedAsIgnored(os.Signal) bool { return false }

// dieOf exits, since a process here cannot end itself by a signal.
func dieOf(os.Signal) { os.Exit(exitFailure) }

// There is no SIGPIPE here, so a closed pipe is an ordinary error.
func catchBrokenPipe()                        {}
func dieIfBrokenPipe(error, *os.File, []byte) {}
