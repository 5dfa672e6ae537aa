//go:build linux || darwin

package main

import (
	"os"
	"syscall"
	"testing"
)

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

// Removing the name of a link would gain nothing, and it may be /dev/stdin.
func TestRemoveKeepsLink(t *testing.T) {
	s := newSandbox(t, files{"a": "one"})
	s.must(os.Symlink("a", s.path("link")))
	s.command("--rm", "link").fails(0, "link: kept, since it is a link")
	s.stat("link")
	s.wantFiles(files{"a": "one", "link.huf": encode(t, "one")})
}
