package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/huffman/huffman"
)

// patience turns a hang into a failure. No test passes by being fast.
const patience = time.Minute

var binDir string

func TestMain(m *testing.M) {
	m.Run()
	if binDir != "" {
		os.RemoveAll(binDir)
	}
}

var build = sync.OnceValues(func() (bin string, err error) {
	if binDir, err = os.MkdirTemp("", "huffman-test"); err != nil {
		return "", err
	}
	bin = filepath.Join(binDir, "huffman.exe") // Windows needs the suffix
	if out, err := exec.Command("go", "build", "-buildvcs=false", "-o", bin, ".").CombinedOutput(); err != nil {
		return "", fmt.Errorf("go build: %w\n%s", err, out)
	}
	return bin, exec.Command(bin, "-version").Run()
})

// A sandbox is a directory in which to run the built command.
type sandbox struct {
	*testing.T
	bin, dir string
}

// files gives the content of each file in a sandbox.
type files map[string]string

func newSandbox(t *testing.T, initial files) sandbox {
	t.Helper()
	if runtime.GOARCH == "wasm" {
		t.Skip("wasm starts no processes")
	}
	bin, err := build()
	if errors.Is(err, syscall.ENOEXEC) || errors.Is(err, exec.ErrNotFound) {
		t.Skipf("cannot build and run the command here, as under emulation: %v", err)
	}
	s := sandbox{t, bin, t.TempDir()}
	s.must(err)
	for name, content := range initial {
		s.write(name, content)
	}
	return s
}

func (s sandbox) must(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

func (s sandbox) path(name string) string { return filepath.Join(s.dir, name) }

func (s sandbox) write(name, content string) {
	s.Helper()
	s.must(os.MkdirAll(filepath.Dir(s.path(name)), 0o755))
	s.must(os.WriteFile(s.path(name), []byte(content), 0o644))
}

func (s sandbox) stat(name string) fs.FileInfo {
	s.Helper()
	info, err := os.Lstat(s.path(name))
	s.must(err)
	return info
}

func (s sandbox) open(name string, flag int) *os.File {
	s.Helper()
	f, err := os.OpenFile(s.path(name), flag, 0o644)
	s.must(err)
	s.Cleanup(func() { f.Close() })
	return f
}

// wantFiles checks every regular file, so it also finds temporary ones.
func (s sandbox) wantFiles(want files) {
	s.Helper()
	got := files{}
	s.must(fs.WalkDir(os.DirFS(s.dir), ".", func(name string, e fs.DirEntry, err error) error {
		if err != nil || !e.Type().IsRegular() {
			return err
		}
		data, err := os.ReadFile(s.path(name))
		got[name] = string(data)
		return err
	}))
	if diff := cmp.Diff(want, got); diff != "" {
		s.Errorf("files (-want +got):\n%s", diff)
	}
}

// with returns a copy of f with more files.
func (f files) with(more files) files {
	all := maps.Clone(f)
	maps.Copy(all, more)
	return all
}

// A process is a run of the command. Its fields may be changed before it starts.
type process struct {
	*exec.Cmd
	s              sandbox
	stdout, stderr bytes.Buffer
}

func (s sandbox) command(args ...string) *process {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	s.Cleanup(cancel)
	p := &process{Cmd: exec.CommandContext(ctx, s.bin, args...), s: s}
	p.Dir, p.Stdout, p.Stderr = s.dir, &p.stdout, &p.stderr
	return p
}

func (p *process) withInput(stdin string) *process {
	p.Stdin = strings.NewReader(stdin)
	return p
}

// startOnPipe starts the process, which runs until the result is closed.
func (p *process) startOnPipe() io.WriteCloser {
	p.s.Helper()
	stdin, err := p.StdinPipe()
	p.s.must(err)
	p.s.must(p.Start())
	return stdin
}

// wait runs the process to its end, starting it if need be.
func (p *process) wait() *os.ProcessState {
	p.s.Helper()
	if p.Process == nil {
		p.s.must(p.Start())
	}
	if err := p.Wait(); p.ProcessState == nil {
		p.s.Fatal(err)
	}
	return p.ProcessState
}

// exits checks the exit status and the whole of standard error.
func (p *process) exits(status int, stderr string) (stdout string) {
	p.s.Helper()
	if got := p.wait().ExitCode(); got != status || p.stderr.String() != stderr {
		p.s.Errorf("%q: exit %d with %q, want %d with %q", p.Args[1:], got, &p.stderr, status, stderr)
	}
	return p.stdout.String()
}

func (p *process) succeeds() (stdout string) {
	p.s.Helper()
	return p.exits(0, "")
}

// fails checks the exit status, and that there is one message with all the parts.
func (p *process) fails(status int, parts ...string) {
	p.s.Helper()
	got, message := p.wait().ExitCode(), p.stderr.String()
	oneLine := strings.Index(message, "\n") == len(message)-1
	if got != status || !oneLine || strings.LastIndex(message, "huffman: ") != 0 {
		p.s.Errorf("%q: exit %d with %q, want %d with one line", p.Args[1:], got, message, status)
	}
	wantParts(p.s.T, message, parts...)
}

// await returns once a running command has made done true.
func (s sandbox) await(done func() bool) {
	s.Helper()
	for deadline := time.Now().Add(patience); !done(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			s.Fatal("the command did not get that far")
		}
	}
}

// awaitTemp returns once a running command has created a temporary file.
func (s sandbox) awaitTemp() {
	s.Helper()
	s.await(func() bool {
		entries, err := os.ReadDir(s.dir)
		s.must(err)
		return len(entries) > 0 && strings.HasPrefix(entries[0].Name(), ".huffman-")
	})
}

func wantParts(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("no %q in:\n%s", part, text)
		}
	}
}

func wantText(t *testing.T, got, want string) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("output (-want +got):\n%s", diff)
	}
}

// prose returns n compressible bytes, the same on every run.
func prose(n int) string {
	const letters = "eeeeetttaaooinnshrdlu    \n"
	rng := rand.New(rand.NewPCG(1, 2))
	text := make([]byte, n)
	for i := range text {
		text[i] = letters[rng.IntN(len(letters))]
	}
	return string(text)
}

func encode(t *testing.T, text string, opts ...huffman.Option) string {
	t.Helper()
	stream, err := huffman.Encode(nil, []byte(text), opts...)
	if err != nil {
		t.Fatal(err)
	}
	return string(stream)
}
