//go:build linux || darwin

package main

import (
	"io"
	"io/fs"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"testing"
)

// inShell makes the process start from a shell that has run setup.
func (p *process) inShell(setup string) *process {
	p.Path, p.Args = "/bin/sh", append([]string{"sh", "-c", setup + `; exec "$0" "$@"`}, p.Args...)
	return p
}

func (p *process) diesOf(sig syscall.Signal) {
	p.s.Helper()
	if state := p.wait(); state.Sys().(syscall.WaitStatus).Signal() != sig || p.stderr.Len() > 0 {
		p.s.Errorf("%v with %q, want a quiet end by %v", state, &p.stderr, sig)
	}
}

func (s sandbox) mode(name string) fs.FileMode {
	s.Helper()
	info, err := os.Lstat(s.path(name))
	s.must(err)
	return info.Mode()
}

func TestSymlinks(t *testing.T) {
	initial := files{"a": "text", "target": "old"}
	s := newSandbox(t, initial)
	for link, target := range map[string]string{"self": "a", "named": "target", "a.huf": "target", "dangling": "nowhere"} {
		s.must(os.Symlink(target, s.path(link)))
	}
	s.command("-cf", "a", "self").fails(1, "self: is also an input")
	s.command("-cf", "self", "a").fails(1, "a: is also an input")
	s.command("-c", "a", "named").fails(1, "named: already exists")
	s.command("-c", "a", "dangling").fails(1, "dangling: already exists")
	s.wantFiles(initial)

	packed := encode(t, "text")
	s.command("-f", "a").succeeds() // replaces the link
	s.wantFiles(files{"a": "text", "target": "old", "a.huf": packed})
	s.command("-cf", "a", "named").succeeds() // follows the link
	s.wantFiles(files{"a": "text", "target": packed, "a.huf": packed})
}

func TestGroupCarriesOver(t *testing.T) {
	const group = 4242
	s := newSandbox(t, files{"a": "text"})
	if err := os.Chown(s.path("a"), -1, group); err != nil {
		t.Skipf("cannot give a file another group: %v", err)
	}
	s.must(os.Chmod(s.path("a"), 0o640))
	s.command("a").succeeds()
	info, err := os.Stat(s.path("a.huf"))
	s.must(err)
	if got := info.Sys().(*syscall.Stat_t).Gid; got != group || info.Mode() != 0o640 {
		t.Errorf("the output has group %d and mode %v", got, info.Mode())
	}
}

func TestPipeKeepsTheReplacedMode(t *testing.T) {
	s := newSandbox(t, files{"out": "old"})
	s.must(os.Chmod(s.path("out"), 0o666))
	s.command("-cf", "-", "out").withInput("text").inShell("umask 022").succeeds()
	if mode := s.mode("out"); mode != 0o666 {
		t.Errorf("the output has mode %v", mode)
	}
}

func TestDerivedNameMayBeADash(t *testing.T) {
	packed := encode(t, "text")
	s := newSandbox(t, files{"-.huf": packed})
	wantText(t, s.command("-d", "--", "-.huf").succeeds(), "")
	s.wantFiles(files{"-.huf": packed, "-": "text"})
}

func TestFIFO(t *testing.T) {
	s := newSandbox(t, files{"a": "text"})
	s.must(syscall.Mkfifo(s.path("a.huf"), 0o600))
	s.command("a").fails(1, "a.huf: already exists")
	s.command("-df", "a.huf").fails(1, "a.huf: not a regular file")

	pipe := s.open("a.huf", os.O_RDONLY|syscall.O_NONBLOCK)
	s.command("-c", "a", "a.huf").succeeds()
	got, err := io.ReadAll(pipe)
	s.must(err)
	wantText(t, string(got), encode(t, "text"))
	if mode := s.mode("a.huf"); mode != fs.ModeNamedPipe|0o600 {
		t.Errorf("the FIFO became %v", mode)
	}
}

func TestDevices(t *testing.T) {
	s := newSandbox(t, files{"a": "text", "log": "start "})
	s.command("-c", "a", "/dev/null").succeeds()
	s.command("-c", "/dev/null", "/dev/null").succeeds()

	p := s.command("-c", "a", "/dev/stdout")
	p.Stdout = s.open("log", os.O_WRONLY|os.O_APPEND)
	p.succeeds()
	s.wantFiles(files{"a": "text", "log": "start " + encode(t, "text")})
}

func TestPermissionsFromPipe(t *testing.T) {
	s := newSandbox(t, files{"private": "old"})
	s.must(os.Chmod(s.path("private"), 0o600))
	for name, want := range map[string]fs.FileMode{"new": 0o640, "private": 0o600} {
		s.command("-cf", "-", name).inShell("umask 027").withInput("text").succeeds()
		if got := s.mode(name); got != want {
			t.Errorf("%s: mode %v, want %v", name, got, want)
		}
	}
}

func TestLongNames(t *testing.T) {
	fits, tooLong := strings.Repeat("a", 251), strings.Repeat("b", 252)
	s := newSandbox(t, files{fits: "one", tooLong: "two"})
	s.command(fits, tooLong).fails(1, tooLong+".huf: file name too long")
	s.wantFiles(files{fits: "one", tooLong: "two", fits + ".huf": encode(t, "one")})
}

// A limit on file size makes a write fail part way, as a full disk does.
func TestFailedWrite(t *testing.T) {
	text := prose(300_000)
	initial := files{"a": text, "a.huf": encode(t, text)}
	s := newSandbox(t, initial)
	s.command("-f", "a").inShell("ulimit -f 16").fails(1, "huffman: a.huf: file too large")
	s.command("-df", "a.huf").inShell("ulimit -f 16").fails(1, "huffman: a: file too large")
	s.wantFiles(initial)
}

func TestSignalLeavesNothing(t *testing.T) {
	for _, sig := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP} {
		t.Run(sig.String(), func(t *testing.T) {
			// A child inherits a signal that is ignored, but not one that is caught.
			caught := make(chan os.Signal, 1)
			signal.Notify(caught, sig)
			defer signal.Stop(caught)

			s := newSandbox(t, files{"out": "precious"})
			p := s.command("-cf", "-", "out")
			_, err := io.WriteString(p.startOnPipe(), prose(1<<20))
			s.must(err)
			s.awaitTemp()
			s.must(p.Process.Signal(sig))
			p.diesOf(sig)
			s.wantFiles(files{"out": "precious"})
		})
	}
}

func TestIgnoredHangup(t *testing.T) {
	s := newSandbox(t, nil)
	p := s.command("-c", "-", "out").inShell("trap '' HUP")
	stdin := p.startOnPipe()
	s.awaitTemp()
	s.must(p.Process.Signal(syscall.SIGHUP))
	text := prose(1 << 20)
	_, err := io.WriteString(stdin, text)
	s.must(err)
	stdin.Close()
	p.succeeds()
	s.wantFiles(files{"out": encode(t, text)})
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
