package main

import (
	"io"
	"os"
	"testing"
	"time"
)

func TestRemove(t *testing.T) {
	s := newSandbox(t, files{"a": "one", "b": "two"})
	s.command("-k", "--rm", "a", "b").succeeds()
	s.wantFiles(files{"a.huf": encode(t, "one"), "b.huf": encode(t, "two")})
	s.command("-d", "--rm", "a.huf").succeeds()
	s.command("-d", "--rm", "b.huf", "-o", "c").succeeds()
	s.wantFiles(files{"a": "one", "c": "two"})
}

func TestRemoveKeepsInputWithNoCopyOnDisk(t *testing.T) {
	good := encode(t, "one")
	initial := files{"a": "one", "a.huf": good, "bad.huf": good[:len(good)-1], "-": "a file"}
	s := newSandbox(t, initial)
	const kept = "huffman: a: kept, since its output is not a file of its own\n"
	wantText(t, s.command("--rm", "--stdout", "a").exits(0, kept), good)
	s.command("--rm", "a", "-o", os.DevNull).exits(0, kept)
	s.command("--rm", "-qc", "a").succeeds()
	s.command("--rm", "-t", "a.huf").succeeds()
	s.command("--rm", "-l", "a.huf").succeeds()
	s.command("--rm", "a").fails(1, "a.huf: already exists")
	s.command("--rm", "-qd", "bad.huf").fails(1, "bad.huf: ")
	s.command("--rm", "-", "-o", "piped").withInput("one").succeeds()
	s.command("--rm", "-f", "a", "a", "-o", "joined").exits(0, "huffman: the inputs are kept, since they are joined into one output\n")
	s.wantFiles(initial.with(files{"piped": good, "joined": good + good}))
}

func TestRemoveKeepsInputThatChanged(t *testing.T) {
	for name, change := range map[string]func(sandbox){
		"appended to": func(s sandbox) {
			before := s.stat("log").ModTime()
			s.write("log", "one, two")
			s.must(os.Chtimes(s.path("log"), time.Time{}, before))
		},
		"rewritten": func(s sandbox) { s.must(os.Chtimes(s.path("log"), time.Time{}, time.Unix(1e9, 0))) },
	} {
		s := newSandbox(t, files{"log": "one"})
		in, err := openInput(s.path("log"))
		s.must(err)
		_, err = io.ReadAll(in)
		s.must(err)
		change(s)
		if err := in.remove(); err == nil || !exists(s.path("log")) {
			t.Errorf("a file that was %s is removed", name)
		}
		in.close()
	}
}
