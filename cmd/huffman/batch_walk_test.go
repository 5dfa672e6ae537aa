package main

import (
	"os"
	"path/filepath"
	"testing"
	"time"
)

func TestRecursive(t *testing.T) {
	one, two, three := encode(t, "one"), encode(t, "two"), encode(t, "three")
	skipped := files{"outside": "kept", "d/.huffman-0123456789abcdef": "another call's", "d/.huf": "no name"}
	plain := files{"d/a": "one", "d/e/.b": "two"}
	packed := files{"d/a.huf": one, "d/e/.b.huf": two, "d/c.huf": three}
	s := newSandbox(t, skipped.with(plain).with(files{"d/c.huf": three}))

	wantText(t, s.command("-rc", "d").succeeds(), one+two)
	s.command("-r", "d").succeeds()
	s.command("--recursive", "d/").succeeds() // all is done
	s.wantFiles(skipped.with(plain).with(packed))

	s.command("-tr", "d").succeeds()
	wantText(t, s.command("-dcr", "d").succeeds(), "onethreetwo")
	wantParts(t, s.command("-lr", "d").succeeds(), filepath.FromSlash(" d/e/.b.huf\n"), "(totals)")
	s.command("-dr", "d").succeeds()
	plain["d/c"] = "three"
	s.wantFiles(skipped.with(plain).with(packed))

	s.command("-rf", "--rm", "d").succeeds()
	s.wantFiles(skipped.with(packed))
	s.command("-dr", "--rm", "d").succeeds()
	s.wantFiles(skipped.with(plain))
}

func TestRecursiveSaysWhatItLeaves(t *testing.T) {
	initial := files{"d/a": "new", "d/a.huf": encode(t, "old")}
	s := newSandbox(t, initial)
	a := filepath.FromSlash("d/a")
	s.must(os.Chtimes(s.path("d/a"), time.Time{}, time.Unix(15e8, 0)))
	s.command("-rv", "d").exits(0, "huffman: "+a+": skipped, since it is already done\nhuffman: "+a+".huf: skipped, since it ends in .huf\n")
	s.command("-r", "d/a.huf").exits(0, "huffman: d/a.huf: skipped, since it ends in .huf\n")
	s.command("-tr", "d/a").fails(1, "d/a: not in huffman format")
	s.command("-r", "--rm", "d").fails(1, a+".huf: already exists")
	s.must(os.Chtimes(s.path("d/a.huf"), time.Time{}, time.Unix(1e9, 0)))
	s.command("-r", "d").fails(1, a+".huf: already exists") // it is stale
	s.command("d").fails(1, "d: is a directory; use -r")
	s.command("-rq", "missing").fails(1, "missing: ")
	p := s.command("-r", "missing", "d", "-o", "out")
	p.wait()
	wantParts(t, p.stderr.String(), "missing: ", "out: not written")
	s.wantFiles(initial)
}

func TestRecursiveSkipsItsOwnOutput(t *testing.T) {
	s := newSandbox(t, files{"a": "one", "b": "two"})
	want := files{"a": "one", "b": "two", "all": encode(t, "one") + encode(t, "two")}
	p := s.command("-rc", ".")
	all := s.open("all", os.O_WRONLY|os.O_CREATE)
	p.Stdout = all
	p.succeeds()
	s.must(all.Close())
	s.wantFiles(want)
	s.command("-rf", ".", "-o", "all").succeeds()
	s.wantFiles(want)
	s.command("-rf", "a", "b", "-o", "b").fails(1, "b: is also an input")
}
