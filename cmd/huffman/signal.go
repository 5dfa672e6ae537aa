package main

import (
	"os"
	"os/signal"
	"runtime"
	"syscall"
	"time"
)

// Linux prefers to deliver a signal to the main thread. With the work on that
// thread, a signal that was sent before a read returned has reached the runtime
// by the time that the read's result is seen. stopIfSignaled depends on that.
func init() { runtime.LockOSThread() }

// leaveMainThread unlocks the work from the main thread, because a locked goroutine is
// slow to hand work to others. That is safe if every input is a regular file,
// because a signal cannot make such a file end early.
func leaveMainThread() { runtime.UnlockOSThread() }

// signaled receives a copy of the first fatal signal. Nothing drains it, so its
// length says whether there has been one.
var signaled = make(chan os.Signal, 1)

// stuckConsoleWait is how long a signal waits for the progress line to be erased.
const stuckConsoleWait = 200 * time.Millisecond

// cleanUpOnSignal makes a fatal signal leave no temporary file or progress line.
func cleanUpOnSignal(con *console) {
	catchBrokenPipe()
	caught := make(chan os.Signal, 1)
	for _, sig := range fatalSignals {
		if inheritedAsIgnored(sig) {
			signal.Ignore(sig)
		} else {
			signal.Notify(caught, sig)
			signal.Notify(signaled, sig)
		}
	}
	go func() {
		sig := <-caught
		discardForExit()
		// If a write to standard error is stuck, stopProgress never returns.
		time.AfterFunc(stuckConsoleWait, func() { dieOf(sig) })
		con.stopProgress()
		dieOf(sig)
	}()
}

// stopIfSignaled never returns if a fatal signal has arrived, even one that is
// still on its way to the goroutine that cleans up and ends the process.
//
// Ctrl-C reaches every process of a pipeline, so the command that feeds this one
// dies and the input ends early. Without this check, the early end could be
// taken for the real one, and part of the data would pass for all of it.
func stopIfSignaled() {
	// Stop waits until the runtime has sent every signal that it holds to the
	// channels that want it.
	flush := make(chan os.Signal, 1)
	signal.Notify(flush, syscall.SIGTERM)
	signal.Stop(flush)
	if len(signaled) > 0 {
		select {}
	}
}
