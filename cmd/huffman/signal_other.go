//go:build !unix

package main

import (
	"os"
	"syscall"
)

var fatalSignals = []os.Signal{os.Interrupt, syscall.SIGTERM}
