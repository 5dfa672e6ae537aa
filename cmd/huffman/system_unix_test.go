//go:build linux || darwin

package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/signal"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/huffman/huffman"
)

// inShell makes the process start from a shell that has run setup.
func (p *process) inShell(setup string) *process {
	p.Path, p.Args = "/bin/sh", append([]string{"sh", "-c", setup + `; exec "$0" "$@"`}, p.Args...)
	return p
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

// These IDs need not belong to any account.
const someUser, someGroup, otherUser = 4242, 4343, 4444

// give sets a file's user, group and permissions, or skips the test unless it is root.
func (s sandbox) give(name string, user, group int, perm fs.FileMode) {
	s.Helper()
	if err := os.Chown(s.path(name), user, group); err != nil {
		s.Skipf("cannot give a file away: %v", err)
	}
	s.must(os.Chmod(s.path(name), perm))
}

func (s sandbox) wantOwner(name string, user, group int, perm fs.FileMode) {
	s.Helper()
	info := s.stat(name)
	if stat := info.Sys().(*syscall.Stat_t); int(stat.Uid) != user || int(stat.Gid) != group || info.Mode() != perm {
		s.Errorf("%s is %d:%d %v, want %d:%d %v", name, stat.Uid, stat.Gid, info.Mode(), user, group, perm)
	}
}

// unprivileged makes the process run as otherUser if the test runs as root.
func (p *process) unprivileged() *process {
	p.s.Helper()
	if os.Getuid() == 0 {
		p.s.must(errors.Join(os.Chmod(binDir, 0o755), os.Chmod(p.s.dir, 0o777)))
		p.s.must(os.Chmod(filepath.Dir(p.s.dir), 0o755))
		p.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: otherUser, Gid: otherUser}}
	}
	return p
}

func TestOwnerCarriesOver(t *testing.T) {
	s := newSandbox(t, files{"a": "text", "piped": "", "joined": "", "tree": ""})
	s.give("a", someUser, someGroup, 0o640)
	for _, step := range []struct{ args, made string }{{"--rm a", "a.huf"}, {"-d --rm a.huf", "a"}, {"a -o out", "out"}} {
		s.command(strings.Fields(step.args)...).succeeds()
		s.wantOwner(step.made, someUser, someGroup, 0o640)
	}
	// An output with no one file behind it stays with the owner of the file that it replaces.
	for name, args := range map[string]string{"piped": "-", "joined": "a a", "tree": "-train a"} {
		s.give(name, otherUser, someGroup, 0o600)
		s.command(append(strings.Fields(args), "-fo", name)...).withInput("text").succeeds()
		s.wantOwner(name, otherUser, someGroup, 0o600)
	}
}

func TestLostGroupWidensNoAccess(t *testing.T) {
	for perm, want := range map[fs.FileMode]fs.FileMode{0o664: 0o644, 0o604: 0o600, 0o756: 0o744, 0o666: 0o666} {
		s := newSandbox(t, files{"a": "text"})
		s.give("a", someUser, someGroup, perm)
		s.give(".", otherUser, otherUser, 0o755) // Some systems give a new file its directory's group.
		s.command("a").unprivileged().succeeds()
		s.wantOwner("a.huf", otherUser, otherUser, want)
	}
}

// diskUsage returns the bytes that a file takes on disk.
func (s sandbox) diskUsage(name string) int64 {
	s.Helper()
	return 512 * s.stat(name).Sys().(*syscall.Stat_t).Blocks
}

func TestHoles(t *testing.T) {
	zeros := strings.Repeat("\x00", 4<<20+1)
	for name, data := range map[string]string{
		"only zeros": zeros, "zeros first": zeros + "x", "zeros last": "x" + zeros, "between": "x" + zeros + prose(5000) + zeros + "y",
		"short runs": zeros + strings.Repeat("x"+zeros[:9000]+"y"+zeros[:50_000], 3),
	} {
		t.Run(name, func(t *testing.T) {
			packed := encode(t, data, huffman.WithBlockSize(100_001)) // The blocks end inside pages.
			s := newSandbox(t, files{"a.huf": packed, "probe": ""})
			s.command("-d", "a.huf").succeeds()
			s.command("-df", "a.huf", "a.huf", "-o", "joined").succeeds()
			p := s.command("-dc", "a.huf", "a.huf")
			p.Stdout = s.open("redirected", os.O_WRONLY|os.O_CREATE)
			p.succeeds()
			s.wantFiles(files{"a.huf": packed, "probe": "", "a": data, "joined": data + data, "redirected": data + data})

			s.must(os.Truncate(s.path("probe"), int64(len(zeros))))
			if s.diskUsage("probe") > 0 || runtime.GOOS == "darwin" {
				t.Skip("this file system may fill holes")
			}
			for _, name := range []string{"a", "joined"} {
				if used := s.diskUsage(name); used > 1<<20 {
					t.Errorf("%s takes %d bytes", name, used)
				}
			}
		})
	}
}

func TestNoHolesInOlderContent(t *testing.T) {
	old, data := strings.Repeat("old ", 10_000), "x"+strings.Repeat("\x00", 20_000)
	for flag, want := range map[int]string{os.O_APPEND: old + data, 0: data + old[len(data):]} {
		s := newSandbox(t, files{"out": old})
		p := s.command("-d").withInput(encode(t, data))
		p.Stdout = s.open("out", os.O_WRONLY|flag)
		p.succeeds()
		s.wantFiles(files{"out": want})
	}
}

// Another process writes to the command's standard output between two of its streams.
func TestHolesSpareAnotherWriter(t *testing.T) {
	zeros := strings.Repeat("\x00", 100_000)
	for _, flag := range []int{0, os.O_APPEND} {
		for _, args := range []string{"-d", "-d -o /dev/stdout", "-d - log"} {
			s := newSandbox(t, files{"log": ""})
			p, other := s.command(strings.Fields(args)...), s.command("-d").withInput(encode(t, ", second"))
			p.Stdout = s.open("log", os.O_WRONLY|flag)
			other.Stdout = p.Stdout
			stdin := p.feed(encode(t, "first"))
			s.await(func() bool { return s.stat("log").Size() > 0 })
			other.succeeds()
			_, err := io.WriteString(stdin, encode(t, zeros))
			s.must(errors.Join(err, stdin.Close()))
			p.succeeds()
			s.wantFiles(files{"log": "first, second" + zeros})
		}
	}
}

// This is what "xargs -P4 -n1 huffman -dc >out" does.
func TestProcessesShareStandardOutput(t *testing.T) {
	const processes = 4
	data := strings.Repeat(strings.Repeat("x", 64<<10)+strings.Repeat("\x00", 64<<10), 16)
	packed := encode(t, data)
	for _, args := range []string{"-dc", "-dc --salvage", "-d -o /dev/stdout"} {
		s := newSandbox(t, nil)
		out := s.open("out", os.O_WRONLY|os.O_CREATE)
		running := map[*process]io.WriteCloser{}
		for range processes {
			p := s.command(strings.Fields(args)...)
			p.Stdout = out
			running[p] = p.startOnPipe()
		}
		for _, stdin := range running {
			_, err := io.WriteString(stdin, packed)
			s.must(errors.Join(err, stdin.Close()))
		}
		for p := range running {
			p.succeeds()
		}
		got, err := os.ReadFile(out.Name())
		s.must(err)
		want := processes * len(data)
		if letters := strings.Count(string(got), "x"); len(got) != want || letters != want/2 {
			t.Errorf("%s: %d bytes with %d letters, want %d with %d", args, len(got), letters, want, want/2)
		}
	}
}

func TestPipeKeepsTheReplacedMode(t *testing.T) {
	s := newSandbox(t, files{"out": "old"})
	s.must(os.Chmod(s.path("out"), 0o666))
	s.command("-cf", "-", "out").withInput("text").inShell("umask 022").succeeds()
	if mode := s.stat("out").Mode(); mode != 0o666 {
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
	if mode := s.stat("a.huf").Mode(); mode != fs.ModeNamedPipe|0o600 {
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
		if got := s.stat(name).Mode(); got != want {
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

func TestDistantTimeCarriesOver(t *testing.T) {
	want := time.Date(2300, 1, 2, 3, 4, 5, 0, time.UTC)
	s := newSandbox(t, files{"a": "text"})
	s.must(syscall.UtimesNano(s.path("a"), []syscall.Timespec{timespec(want), timespec(want)}))
	if !s.stat("a").ModTime().Equal(want) {
		t.Skip("this system cannot hold the time")
	}
	s.command("a").succeeds()
	if got := s.stat("a.huf").ModTime(); !got.Equal(want) {
		t.Errorf("the output is dated %v", got)
	}
}

// OpenBSD and NetBSD describe every pipe alike.
func TestPipesWithNoInodeDiffer(t *testing.T) {
	r, _ := newSandbox(t, nil).pipe()
	pipe, err := r.Stat()
	if err != nil {
		t.Fatal(err)
	}
	for inode, want := range map[uint64]bool{0: false, 7: true} {
		pipe.Sys().(*syscall.Stat_t).Ino = inode
		set := fileSet{}
		set.add(pipe)
		if sameFile(pipe, pipe) != want || set.has(pipe) != want {
			t.Errorf("inode %d: sameFile %v, has %v, want %v", inode, sameFile(pipe, pipe), set.has(pipe), want)
		}
	}
}

// Looking a file up must not compare it with every member, or a call with many
// files would take quadratic time.
func TestFileSetSpreadsItsMembers(t *testing.T) {
	s, set := newSandbox(t, nil), fileSet{}
	for _, name := range strings.Split("abcdefgh", "") {
		s.write(name, "")
		s.must(os.Link(s.path(name), s.path(name+"-link")))
		if set.has(s.stat(name)) {
			t.Errorf("%s is found before it is added", name)
		}
		set.add(s.stat(name))
		if !set.has(s.stat(name + "-link")) {
			t.Errorf("%s is not found through a link", name)
		}
	}
	if len(set) != 8 {
		t.Errorf("8 files are in %d buckets", len(set))
	}
}

func TestRecursiveFollowsNoLink(t *testing.T) {
	initial := files{"d/a": "one", "other/b": "two"}
	s := newSandbox(t, initial)
	for link, target := range map[string]string{"d/dir": "../other", "d/file": "../other/b", "d/loop": ".", "d/dangling": "nowhere"} {
		s.must(os.Symlink(target, s.path(link)))
	}
	s.must(syscall.Mkfifo(s.path("d/fifo"), 0o600))
	s.command("-r", "d").succeeds()
	s.command("-r", "d/dir").exits(0, "huffman: d/dir: skipped, since it is a symbolic link\n")
	s.wantFiles(initial.with(files{"d/a.huf": encode(t, "one")}))
}

func TestRemoveInUnreadableDirectory(t *testing.T) {
	s := newSandbox(t, files{"d/a": "one"})
	s.must(os.Chmod(s.path("d"), 0o333))
	s.command("--rm", "d/a").unprivileged().succeeds()
	s.must(os.Chmod(s.path("d"), 0o755))
	s.wantFiles(files{"d/a.huf": encode(t, "one")})
}

func TestRemoveWithFewDescriptors(t *testing.T) {
	plain, packed := manyFiles(t, 50)
	for i := range 50 { // Each directory takes a descriptor while it is synced.
		name := fmt.Sprintf("d/e/%d/a", i)
		plain[name], packed[name+".huf"] = "", encode(t, "")
	}
	s := newSandbox(t, plain)
	s.command("-r", "--rm", "d").inShell("ulimit -n 12").succeeds()
	s.wantFiles(packed)
}

// Removing the name of a link would gain nothing, and it may be /dev/stdin.
func TestRemoveKeepsLink(t *testing.T) {
	s := newSandbox(t, files{"a": "one"})
	s.must(os.Symlink("a", s.path("link")))
	s.command("--rm", "link").fails(0, "link: kept, since it is a link")
	s.stat("link")
	s.wantFiles(files{"a": "one", "link.huf": encode(t, "one")})
}

// diesOf checks for a quiet end by sig, or with the status that stands for it.
func (p *process) diesOf(sig syscall.Signal) {
	p.s.Helper()
	if !slices.Contains([]syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGPIPE}, sig) {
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

// feed starts the process and sends it data. If that is larger than a pipe's
// buffer, the process has read most of it when feed returns. The input stays open.
func (p *process) feed(data string) io.WriteCloser {
	p.s.Helper()
	stdin := p.startOnPipe()
	_, err := io.WriteString(stdin, data)
	p.s.must(err)
	return stdin
}

func TestSignalLeavesNothing(t *testing.T) {
	catchSignals(t)
	for _, name := range strings.Fields("INT TERM HUP QUIT ABRT XCPU ILL TRAP BUS FPE SEGV SYS STKFLT EMT") {
		t.Run(name, func(t *testing.T) {
			sig := unix.SignalNum("SIG" + name)
			if sig == 0 {
				t.Skip("this system has no such signal")
			}
			s := newSandbox(t, files{"out": "precious"})
			p := s.command("-cf", "-", "out")
			p.feed(prose(1 << 20))
			s.awaitTemp()
			s.must(p.Process.Signal(sig))
			p.diesOf(sig)
			s.wantFiles(files{"out": "precious"})
		})
	}
}

// Every signal that is not in fatalSignals must leave the command running.
func TestOtherSignalsAreHarmless(t *testing.T) {
	s := newSandbox(t, nil)
	p := s.command("-c", "-", "out")
	stdin := p.feed("text")
	s.awaitTemp()
	stops := []syscall.Signal{syscall.SIGKILL, syscall.SIGSTOP, syscall.SIGTSTP, syscall.SIGTTIN, syscall.SIGTTOU}
	for sig := syscall.Signal(1); sig < 32; sig++ {
		if !slices.Contains(stops, sig) && !slices.Contains(fatalSignals, os.Signal(sig)) {
			s.must(p.Process.Signal(sig))
		}
	}
	stdin.Close()
	p.succeeds()
	s.wantFiles(files{"out": encode(t, "text")})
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

// pipe returns the two ends of a new pipe.
func (s sandbox) pipe() (r, w *os.File) {
	s.Helper()
	r, w, err := os.Pipe()
	s.must(err)
	s.Cleanup(func() { r.Close(); w.Close() })
	return r, w
}

func TestClosedPipeLeavesNothing(t *testing.T) {
	initial := files{"a": "one", "b": "two", "c.huf": encode(t, "three")}
	s := newSandbox(t, initial)
	r, closed := s.pipe()
	r.Close()
	for _, args := range []string{"-dc c.huf", "-c a", "-l c.huf", "-explain a", "--help"} {
		p := s.command(strings.Fields(args)...)
		p.Stdout = closed
		p.diesOf(syscall.SIGPIPE)
	}
	for _, args := range []string{"-vf a b -o out", "--rm -f a b -o out", "-f a missing -o out"} {
		p := s.command(strings.Fields(args)...)
		p.Stderr = closed
		p.diesOf(syscall.SIGPIPE)
	}
	s.wantFiles(initial)
}

func TestSignalEndsStuckMessage(t *testing.T) {
	s := newSandbox(t, nil)
	r, w := s.pipe()
	p := s.command(strings.Repeat("\x01", 100_000)) // The error about this name overfills the pipe.
	p.Stderr = w
	s.must(p.Start())
	_, err := r.Read(make([]byte, 1))
	s.must(err)
	s.must(p.Process.Signal(syscall.SIGTERM))
	p.diesOf(syscall.SIGTERM)
}
