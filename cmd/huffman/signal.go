package main

import (
	"os"
	"os/signal"
	"time"
)

// cleanUpOnSignal makes an interrupt leave no temporary file or progress line.
func cleanUpOnSignal(con *console) {
	caught := make(chan os.Signal, 1)
	for _, sig := range fatalSignals {
		if !signal.Ignored(sig) { // as under nohup
			signal.Notify(caught, sig)
		}
	}
	go func() {
		sig := <-caught
		discardForExit()
		signal.Stop(caught) // a second signal gets through if the terminal is stuck
		con.stopProgress()
		dieOf(sig)
	}()
}

// dieOf ends the process by sig where the system can, because a shell stops a
// script or a loop only if the signal killed its child, not if the child exited.
func dieOf(sig os.Signal) {
	if self, err := os.FindProcess(os.Getpid()); err == nil && self.Signal(sig) == nil {
		time.Sleep(time.Second) // delivery is asynchronous
	}
	os.Exit(exitFailure)
}
