package main

import (
	"bufio"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
	"unsafe"
)

// terminal returns a pseudo-terminal, and a reader of what is written to it.
func (s sandbox) terminal() (tty *os.File, screen *bufio.Reader) {
	s.Helper()
	master, err := os.OpenFile("/dev/ptmx", os.O_RDWR|syscall.O_NOCTTY, 0)
	if err != nil {
		s.Skip(err)
	}
	s.Cleanup(func() { master.Close() })
	s.must(master.SetReadDeadline(time.Now().Add(patience)))
	conn, err := master.SyscallConn()
	s.must(err)
	var number uint32 // first 0, to unlock
	s.must(conn.Control(func(fd uintptr) {
		for _, request := range []uintptr{syscall.TIOCSPTLCK, syscall.TIOCGPTN} {
			if _, _, errno := syscall.Syscall(syscall.SYS_IOCTL, fd, request, uintptr(unsafe.Pointer(&number))); errno != 0 {
				s.Fatal(errno)
			}
		}
	}))
	tty, err = os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|syscall.O_NOCTTY, 0)
	s.must(err)
	s.Cleanup(func() { tty.Close() })
	return tty, bufio.NewReader(master)
}

func TestTerminalGuard(t *testing.T) {
	s := newSandbox(t, files{"a": "text", "b.huf": encode(t, "plain")})
	tty, screen := s.terminal()
	onTerminal := func(args ...string) *process {
		p := s.command(args...)
		p.Stdin, p.Stdout = tty, tty
		return p
	}
	onTerminal().fails(1, "standard output: will not write", "-f")
	onTerminal("-c", "a").fails(1, "standard output: will not write")
	s.command("-c", "a", tty.Name()).fails(1, tty.Name()+": will not write")
	onTerminal("-d").fails(1, "standard input: will not read", "-f")
	onTerminal("-l").fails(1, "standard input: will not read")
	onTerminal("-train", "a", "-o", "-").fails(1, "standard output: will not write")
	onTerminal("a").succeeds()
	onTerminal("-dc", "b.huf").succeeds()
	onTerminal("-cf", "a").succeeds()

	tty.Close()
	shown, _ := io.ReadAll(screen) // a terminal's end is an error
	wantText(t, strings.ReplaceAll(string(shown), "\r\n", "\n"), "plain"+encode(t, "text"))
}

func TestProgress(t *testing.T) {
	s := newSandbox(t, nil)
	tty, screen := s.terminal()
	// The runs with no terminal and with -q start first and end last, and must stay silent.
	silent, quiet, shown := s.command(), s.command("-q"), s.command("-v")
	quietTTY, quietScreen := s.terminal()
	quiet.Stderr, shown.Stderr = quietTTY, tty
	silentInput, quietInput, input := silent.startOnPipe(), quiet.startOnPipe(), shown.startOnPipe()
	_, err := io.WriteString(input, prose(1<<20))
	s.must(err)

	want, line := regexp.MustCompile(`^1\.0 MiB  \d\.\d MiB/s  standard input\r`), ""
	for !want.MatchString(line) {
		line, err = screen.ReadString('\r')
		s.must(err)
	}
	input.Close()
	shown.succeeds()
	rest, err := screen.ReadString('\n')
	s.must(err)
	wantParts(t, rest, "\r"+strings.Repeat(" ", len(line)-1)+"\rstandard input: 1048576 -> ")

	silentInput.Close()
	silent.succeeds()
	quietInput.Close()
	quiet.succeeds()
	quietTTY.Close()
	quietOutput, _ := io.ReadAll(quietScreen) // a terminal's end is an error
	wantText(t, string(quietOutput), "")
}

func TestProgressOfSeveralFiles(t *testing.T) {
	s := newSandbox(t, files{"a": prose(1 << 20), "b": prose(3 << 20)})
	tty, screen := s.terminal()
	_, unread := s.pipe()
	p := s.command("--stdout", "a", "b")
	p.Stdout, p.Stderr = unread, tty
	s.must(p.Start())
	line, err := screen.ReadString('a')
	s.must(err)
	wantParts(t, line, "% of 4.0 MiB  ", " MiB/s  ", " left  a")
	s.must(p.Process.Kill())
	p.wait()
}

func TestConstantMemory(t *testing.T) {
	const total, limit = 128 << 20, 32 << 20
	text := prose(1 << 20)
	for flag, piece := range map[string]string{"-c": text, "-d": encode(t, text), "-explain": text} {
		t.Run(flag, func(t *testing.T) {
			s := newSandbox(t, nil)
			p := s.command(flag)
			p.Stdout = nil
			stdin := p.startOnPipe()
			for range total / len(text) {
				_, err := io.WriteString(stdin, piece)
				s.must(err)
			}
			// The figure that wait returns would include the parent's memory.
			status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.Process.Pid))
			s.must(err)
			stdin.Close()
			p.succeeds()

			_, field, _ := strings.Cut(string(status), "VmHWM:")
			var peakKiB int
			if _, err := fmt.Sscan(field, &peakKiB); err != nil {
				t.Skip("the kernel does not report peak memory")
			}
			if peakKiB > limit>>10 {
				t.Errorf("held %d KiB for %d MiB of data", peakKiB, total>>20)
			}
		})
	}
}

// underStrace makes the process run under strace, which can make its system calls
// fail. The result reads strace's log, once the process has ended.
func (p *process) underStrace(flags ...string) (readLog func() string) {
	p.s.Helper()
	strace, err := exec.LookPath("strace")
	if err != nil || exec.Command(strace, "-o", os.DevNull, "true").Run() != nil {
		p.s.Skip("strace is missing, or may not trace")
	}
	log := filepath.Join(p.s.TempDir(), "log")
	p.Path, p.Args = strace, slices.Concat([]string{"strace", "-f", "-o", log}, flags, p.Args)
	return func() string {
		data, err := os.ReadFile(log)
		p.s.must(err)
		return string(data)
	}
}

func TestErrorOnClosingStdout(t *testing.T) {
	s := newSandbox(t, files{"a": "text", "b.huf": encode(t, "text"), "table": "A 0\n"})
	closeFails := func(args string) *process {
		p := s.command(strings.Fields(args)...).withInput("text")
		p.Stdout = s.open("out", os.O_WRONLY|os.O_CREATE|os.O_TRUNC)
		p.underStrace("-P", s.path("out"), "-e", "inject=close:error=EDQUOT")
		return p
	}
	for _, args := range []string{
		"", "-c a", "--stdout a a", "a -o /dev/stdout", "a -o out", "-dc b.huf", "-l b.huf", "-train a -o -",
		"-explain a", "-explain -dot a", "-codes table -text A", "-h", "--help", "-V",
	} {
		closeFails(args).fails(1, "standard output: disk quota exceeded")
	}
	closeFails("a").succeeds() // It has written nothing there.
}

func TestZerosAreWrittenIfHolesFail(t *testing.T) {
	data := "x" + strings.Repeat("\x00", 20_000)
	s := newSandbox(t, files{"a.huf": encode(t, data)})
	p := s.command("-d", "--rm", "a.huf")
	readLog := p.underStrace("-e", "inject=/^ftruncate:error=EPERM")
	p.succeeds()
	wantParts(t, readLog(), "INJECTED")
	s.wantFiles(files{"a": data})
}

func TestAttributesFollowNoLink(t *testing.T) {
	s := newSandbox(t, files{"a": "text", "bystander": ""})
	s.must(os.Chtimes(s.path("a"), time.Time{}, time.Unix(1e9, 0)))
	s.must(os.Chmod(s.path("a"), 0o777))
	before := s.stat("bystander")
	out := output{file: s.open("out", os.O_WRONLY|os.O_CREATE), temp: new(tempFile)}
	s.must(os.Rename(s.path("out"), s.path("moved")))
	s.must(os.Symlink("bystander", s.path("out")))
	s.must(out.inherit(s.stat("a")))
	for name, want := range map[string]fs.FileInfo{"bystander": before, "moved": s.stat("a")} {
		if got := s.stat(name); got.Mode() != want.Mode() || !got.ModTime().Equal(want.ModTime()) {
			t.Errorf("%s: %v %v, want %v %v", name, got.Mode(), got.ModTime(), want.Mode(), want.ModTime())
		}
	}
}

func TestRemoveWaitsForSyncs(t *testing.T) {
	plain, packed := manyFiles(t, maxQueueLen+10)
	s := newSandbox(t, plain)
	p := s.command("-r", "--rm", "d")
	readLog := p.underStrace("-y", "-z", "-e", "trace=fsync,linkat,unlinkat") // -z logs each call as it ends.
	p.succeeds()
	s.wantFiles(packed)

	// A final name counts as synced once d is, if its temporary file was synced first.
	synced, named, dirSyncs, removed := map[string]bool{}, []string{}, 0, 0
	inD := regexp.MustCompile(`\bd(/[^">]+)?[">]`)
	for _, line := range strings.Split(readLog(), "\n") {
		names := inD.FindAllStringSubmatch(line, -1)
		switch {
		case strings.Contains(line, "fsync(") && names[0][1] == "":
			dirSyncs++
			for _, name := range named {
				synced[name] = true
			}
		case strings.Contains(line, "fsync("):
			synced[names[0][1]] = true
		case strings.Contains(line, " linkat(") && synced[names[0][1]]:
			named = append(named, names[1][1])
		case strings.Contains(line, "unlinkat(") && !strings.Contains(line, tempPrefix):
			removed++
			if !synced[names[0][1]+".huf"] {
				t.Errorf("the output is not on disk before %s", line)
			}
		}
	}
	if dirSyncs != 2 || removed != len(plain) {
		t.Errorf("the log has %d syncs of the directory and %d removals, want 2 and %d", dirSyncs, removed, len(plain))
	}
}

func TestRemoveAfterFaults(t *testing.T) {
	catchSignals(t)
	plain, packed := manyFiles(t, 20)
	for _, tc := range []struct {
		name, strace string
		status       int
		want         files
	}{
		{"no file syncs", "-e inject=fsync:error=EIO", 1, plain},
		{"the directory does not sync", "-P DIR -e inject=fsync:error=EIO", 1, plain.with(packed)},
		{"interrupt with outputs waiting", "-P DIR/010 -e inject=read:signal=INT -e inject=close:delay_enter=1s", -1, plain},
		{"interrupt after renaming", "-P DIR -e inject=fsync:signal=INT", -1, packed},
	} {
		t.Run(tc.name, func(t *testing.T) {
			s := newSandbox(t, plain)
			p := s.command("-r", "--rm", "d")
			p.underStrace(strings.Fields(strings.ReplaceAll(tc.strace, "DIR", s.path("d")))...)
			if status := p.wait().ExitCode(); status != tc.status {
				t.Errorf("exit %d with %q, want %d", status, &p.stderr, tc.status)
			}
			s.wantFiles(tc.want)
		})
	}
}
