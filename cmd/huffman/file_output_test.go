package main

import (
	"os"
	"testing"
	"time"
)

func TestOverwritesOnlyWithForce(t *testing.T) {
	initial := files{"a": "new", "a.huf": encode(t, "old"), "b": "other"}
	s := newSandbox(t, initial)
	s.command("a").fails(1, "a.huf: already exists", "-f")
	s.command("-d", "a.huf").fails(1, "a: already exists")
	s.command("-c", "a", "b").fails(1, "b: already exists, and -c IN OUT would write to it", "--stdout", "-f")
	s.command("-d", "a.huf", "b").fails(1, "b: already exists, and -d IN OUT would write to it", "--stdout")
	s.command("a", "-o", "b").fails(1, "b: already exists; use -f")
	s.wantFiles(initial)
	s.command("-f", "a").succeeds()
	s.wantFiles(files{"a": "new", "a.huf": encode(t, "new"), "b": "other"})
}

func TestSparesFileThatAppearsMeanwhile(t *testing.T) {
	s := newSandbox(t, nil)
	p := s.command("-c", "-", "out")
	stdin := p.startOnPipe()
	s.awaitTemp()
	s.write("out", "precious")
	stdin.Close()
	p.fails(1, "out: already exists")
	s.wantFiles(files{"out": "precious"})
}

func TestNeverOverwritesInput(t *testing.T) {
	s := newSandbox(t, files{"a": "text"})
	s.must(os.Link(s.path("a"), s.path("a.huf")))
	s.command("-cf", "a", "a").fails(1, "a: is also an input")
	s.command("-cf", "a", "./a").fails(1, "./a: is also an input")
	s.command("-f", "a").fails(1, "a.huf: is also an input")

	p := s.command("-cf", "-", "a")
	p.Stdin = s.open("a", os.O_RDONLY)
	p.fails(1, "a: is also an input")

	p = s.command("-cf", "a")
	p.Stdout = s.open("a", os.O_WRONLY|os.O_APPEND)
	p.fails(1, "standard output: is also an input")
	s.wantFiles(files{"a": "text", "a.huf": "text"})
}

func TestNeverOverwritesLaterInput(t *testing.T) {
	s := newSandbox(t, files{"a": "one", "a.huf": "two"})
	s.command("-f", "a", "a.huf").fails(1, "a.huf: is also an input")
	s.wantFiles(files{"a": "one", "a.huf": "two", "a.huf.huf": encode(t, "two")})
}

func TestAttributesCarryOver(t *testing.T) {
	s := newSandbox(t, files{"a": "text"})
	s.must(os.Chtimes(s.path("a"), time.Time{}, time.Unix(1e9, 5e8)))
	s.must(os.Chmod(s.path("a"), 0o567))
	s.command("a").succeeds()
	s.command("-d", "a.huf", "b").succeeds()
	want := s.stat("a")
	for _, name := range []string{"a.huf", "b"} {
		got := s.stat(name)
		if got.Mode() != want.Mode() || !got.ModTime().Equal(want.ModTime()) {
			t.Errorf("%s: %v %v, want %v %v", name, got.Mode(), got.ModTime(), want.Mode(), want.ModTime())
		}
	}
}

func TestReadOnlyFiles(t *testing.T) {
	s := newSandbox(t, files{"a": "text"})
	s.must(os.Chmod(s.path("a"), 0o444))
	for _, args := range [][]string{{"a"}, {"-f", "a"}} { // the second replaces a read-only file
		s.command(args...).succeeds()
		if mode := s.stat("a.huf").Mode(); mode != 0o444 {
			t.Errorf("%q: the output has mode %v", args, mode)
		}
	}
	s.wantFiles(files{"a": "text", "a.huf": encode(t, "text")})
}

// Windows gives all pipes and character devices the same identity.
func TestPipesAndDevicesAreNotOneFile(t *testing.T) {
	s := newSandbox(t, files{"a": "text"})
	wantText(t, s.command().withInput("text").succeeds(), encode(t, "text"))
	wantText(t, s.command("-c", "a", os.DevNull).succeeds(), "")
}
