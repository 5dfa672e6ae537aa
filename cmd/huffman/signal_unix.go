//go:build unix

package main

import (
	"os"
	"os/signal"
	"syscall"
	"time"
)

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
