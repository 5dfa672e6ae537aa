//go:build linux || darwin

package main

import (
	"io"
	"os"
	"os/signal"
	"runtime"
	"syscall"
	"testing"
)

// diesOf checks for a quiet end by sig, or with the status that stands for it.
func (p *process) diesOf(sig syscall.Signal) {
	p.s.Helper()
	if sig == syscall.SIGQUIT || sig == syscall.SIGABRT {
		p.exits(128+int(sig), "")
	} else if state := p.wait(); state.Sys().(syscall.WaitStatus).Signal() != sig || p.stderr.Len() > 0 {
		p.s.Errorf("%v with %q, want a quiet end by %v", state, &p.stderr, sig)
	}
}

// catchSignals keeps the command from inheriting a signal as ignored, since a
// child does not inherit one that is caught.
func catchSignals(t *testing.T) {
	caught := make(chan os.Signal, 1)
	signal.Notify(caught, syscall.SIGINT, syscall.SIGHUP)
	t.Cleanup(func() { signal.Stop(caught) })
}

// feed starts the process and returns once it has read most of data, which must
// be larger than a pipe's buffer. The input stays open.
func (p *process) feed(data string) io.WriteCloser {
	p.s.Helper()
	stdin := p.startOnPipe()
	_, err := io.WriteString(stdin, data)
	p.s.must(err)
	return stdin
}

func TestSignalLeavesNothing(t *testing.T) {
	catchSignals(t)
	for _, sig := range fatalSignals {
		t.Run(sig.String(), func(t *testing.T) {
			s := newSandbox(t, files{"out": "precious"})
			p := s.command("-cf", "-", "out")
			p.feed(prose(1 << 20))
			s.awaitTemp()
			s.must(p.Process.Signal(sig))
			p.diesOf(sig.(syscall.Signal))
			s.wantFiles(files{"out": "precious"})
		})
	}
}

// Ctrl-C also kills the command that writes to the pipe. The input then ends just
// after the signal is sent.
func TestEndOfInputDoesNotOutrunSignal(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux is known to deliver the signal first")
	}
	catchSignals(t)
	text := prose(1 << 20)
	stream := encode(t, text)
	for _, tc := range []struct {
		args  []string
		stdin string
	}{
		{[]string{"-cf", "-", "old"}, text},
		{[]string{"-c", "-", "new"}, text},
		{[]string{"-c"}, text},
		{[]string{"-d", "-", "new"}, stream},
		{[]string{"-t"}, stream[:len(stream)/2]},
	} {
		s := newSandbox(t, files{"old": "precious"})
		for range 10 {
			p := s.command(tc.args...)
			stdin := p.feed(tc.stdin)
			s.must(p.Process.Signal(syscall.SIGINT))
			stdin.Close()
			p.diesOf(syscall.SIGINT)
			s.wantFiles(files{"old": "precious"})
			if p.stdout.String() == stream {
				t.Errorf("%q ended its stream", tc.args)
			}
		}
	}
}

func TestIgnoredSignals(t *testing.T) {
	text := prose(1 << 20)
	for trap, sig := range map[string]syscall.Signal{
		"HUP":      syscall.SIGHUP, // as under nohup
		"INT":      syscall.SIGINT,
		"INT QUIT": syscall.SIGQUIT, // as in a script's background job
	} {
		s := newSandbox(t, nil)
		p := s.command("-c", "-", "out").inShell("trap '' " + trap)
		stdin := p.feed(text)
		s.must(p.Process.Signal(sig))
		stdin.Close()
		p.succeeds()
		s.wantFiles(files{"out": encode(t, text)})
	}
}

func TestClosedPipeIsQuiet(t *testing.T) {
	s := newSandbox(t, files{"a.huf": encode(t, "text")})
	r, w, err := os.Pipe()
	s.must(err)
	defer w.Close()
	r.Close()
	p := s.command("-dc", "a.huf")
	p.Stdout = w
	p.diesOf(syscall.SIGPIPE)
}
