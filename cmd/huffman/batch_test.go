package main

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/huffman/huffman"
)

func TestSeveralInputsToOneFile(t *testing.T) {
	initial := files{"a": "one", "b": "two", "old": "precious"}
	s := newSandbox(t, initial)
	s.command("a", "b", "-o", "out").fails(1, "out: would join 2 inputs", "-f")
	s.command("-f", "a", "missing", "-o", "old").fails(1, "missing: ")
	s.command("-f", "a", "b", "-o", "b").fails(1, "b: is also an input")
	s.wantFiles(initial)
}

// The default for -T must not make a pipe's data wait for more.
func TestPipeIsNotHeldBack(t *testing.T) {
	const block = 128 << 10
	text := prose(17 * block)
	var stream bytes.Buffer
	w := huffman.NewWriter(&stream)
	s := newSandbox(t, nil)
	_, err := io.WriteString(w, text)
	s.must(err)
	sent := stream.String() // what one goroutine has written before Flush
	s.must(w.Flush())

	for flag, tc := range map[string]struct{ in, out string }{"-c": {text, sent}, "-d": {stream.String(), text}} {
		p := s.command(flag)
		p.Stdout = nil
		stdout, err := p.StdoutPipe()
		s.must(err)
		stdin := p.startOnPipe()
		go io.Copy(stdin, strings.NewReader(tc.in))
		got := make([]byte, len(tc.out))
		if _, err := io.ReadFull(stdout, got); err != nil || string(got) != tc.out {
			t.Errorf("%s did not pass on its data while the pipe was open: %v", flag, err)
		}
		s.must(p.Process.Kill())
		p.wait()
	}
}

func TestGzip(t *testing.T) {
	text := prose(100_000)
	s := newSandbox(t, files{"a": text, "d/b": "two", "d/old.gz": "old", "d/old.huf": "old"})
	s.command("-9", "-format", "gzip", "-header", "canonical", "-r", "--rm", "a", "d").succeeds()
	gzip := huffman.WithFormat(huffman.FormatGzip)
	after := files{"a.gz": encode(t, text, gzip, huffman.WithOptimalCodes()), "d/b.gz": encode(t, "two", gzip), "d/old.gz": "old", "d/old.huf": "old"}
	s.wantFiles(after)
	s.command("-dc", "a.gz").fails(1, "a.gz: ", "add -format gzip")
	for _, flags := range []string{"-index", "-layout 16", "-fields f32", "-header tree", "-tree a.gz"} {
		s.command(append(strings.Fields(flags), "-format", "gzip", "a.gz")...).fails(2, flags+" does not go with -format gzip")
	}
	s.wantFiles(after)
}

func TestReadGzip(t *testing.T) {
	text, gzip := prose(100_000), huffman.WithFormat(huffman.FormatGzip)
	a, b, c := encode(t, text, gzip), encode(t, "two", gzip), encode(t, "three")
	initial := files{"d/a.gz": a, "d/b.gz": b, "d/c.huf": c}
	for args, made := range map[string]files{
		"-d d/a.gz":          {"d/a": text},
		"-df d/a.gz d/b.gz":  {"d/a": text, "d/b": "two"},
		"-df d/a.gz d/c.huf": {"d/a": text, "d/c": "three"},
		"-d d/a.gz out":      {"out": text},
		"-d d/c.huf out.gz":  {"out.gz": "three"},
		"-dr d":              {"d/a": text, "d/b": "two", "d/c": "three"},
		"-tr d":              {},
	} {
		s := newSandbox(t, initial)
		s.command(strings.Fields("-format gzip " + args)...).succeeds()
		s.wantFiles(initial.with(made))
	}

	s := newSandbox(t, initial)
	s.command("-df", "d/a.gz", "d/b.gz").fails(1, "add -format gzip")
	s.command("-d", "d/a.gz").fails(2, "add -format gzip")
	s.command("-format", "gzip", "-d", "--salvage", "d/a.gz").fails(1, "--salvage cannot read")
	wantText(t, s.command("-format", "gzip", "-d").withInput(a+b+c+"\x00\x00").succeeds(), text+"twothree")
	wantParts(t, s.command("-format", "gzip", "-l").withInput(a+b).succeeds(), " 100003 ", " gzip ")
	for damaged, want := range map[string]string{
		a[:2]:                 "unexpected EOF",
		a[:len(a)-1]:          "unexpected EOF",
		a[:len(a)-1] + "\x01": "invalid checksum",
		a + "rubbish":         "trailing bytes",
	} {
		s.command("-format", "gzip", "-d", "-o", "out").withInput(damaged).fails(1, want)
	}
	s.wantFiles(initial)
}

func TestReadGzipBesideSharedTrees(t *testing.T) {
	s := newSandbox(t, files{"sample": prose(10_000), "a": prose(100), "b": "two"})
	s.command("-train", "-o", "tree", "sample").succeeds()
	s.command("-tree", "tree", "a").succeeds()
	s.command("-format", "gzip", "b").succeeds()
	s.command("-format", "gzip", "-t", "a.huf", "b.gz").fails(1, "name its file with -tree")
	wantText(t, s.command("-format", "gzip", "-dc", "-tree", "tree", "a.huf", "b.gz").succeeds(), prose(100)+"two")
}

func TestTwoInputsWithOneOutput(t *testing.T) {
	zipped := encode(t, "one", huffman.WithFormat(huffman.FormatGzip))
	for _, operands := range []string{"a.huf b.huf a.gz", "a.gz a.huf b.huf", "-r ."} {
		s := newSandbox(t, files{"a.gz": zipped, "a.huf": encode(t, "two"), "b.huf": encode(t, "")})
		s.command(strings.Fields("-format gzip -df --rm "+operands)...).fails(1, "a.gz: skipped", "a.huf has the same output")
		s.wantFiles(files{"a.gz": zipped, "a": "two", "b": ""})
	}
}

// To extract, tar -I adds -d to the flags with which it compressed.
func TestSameFlagsInBothDirections(t *testing.T) {
	s, text := newSandbox(t, nil), prose(10_000)
	for _, flags := range []string{
		"-9", "-format 1", "-format gzip", "-9 -format gzip -T2 -block 4K", "-index", "-layout 16", "-fields f32", "-header tree",
	} {
		packed := s.command(strings.Fields(flags)...).withInput(text).succeeds()
		wantText(t, s.command(strings.Fields(flags+" -d")...).withInput(packed).succeeds(), text)
	}
}

func TestSalvageNamesMissingTree(t *testing.T) {
	tree, id := train(t, prose(100_000))
	initial := files{"a.huf": encode(t, prose(100), huffman.WithTree(tree)), "sample": "other letters"}
	s := newSandbox(t, initial)
	s.command("-d", "--salvage", "a.huf").fails(1, "a.huf: needs the shared tree "+id+"; name its file with -tree")
	s.wantFiles(initial)
	s.command("-train", "-o", "other", "sample").succeeds()
	s.command("-d", "--salvage", "-tree", "other", "a.huf").fails(1, id+", but other is ", "; add its file with another -tree")
}

func TestFieldsAndLevels(t *testing.T) {
	text := prose(100_000)
	s, optimal := newSandbox(t, files{"a": text}), huffman.WithOptimalCodes()
	for flags, want := range map[string]string{
		"-6":                  encode(t, text),
		"-7":                  encode(t, text, optimal, huffman.WithLayout(huffman.LayoutAuto)),
		"-9 -format 1":        encode(t, text, optimal, huffman.WithVersion(1)),
		"-fields I64,f32be":   encode(t, text, huffman.WithFields("i64,f32be")),
		"-9 -fields u8,u8,u8": encode(t, text, optimal, huffman.WithFields("u8,u8,u8")),
	} {
		if s.command(append(strings.Fields(flags), "-c", "a")...).succeeds() != want {
			t.Errorf("%s wrote another stream than the library does", flags)
		}
	}
	s.command("-fields", "i64,f33", "a").fails(2, "-fields", "f33")
	s.command("-fields", "", "a").fails(2, "-fields")
	s.command("-fields", "f32", "-layout", "32", "a").fails(2, "-fields", "-layout")
	s.command("-fields", "f32", "-format", "1", "a").fails(2, "-fields f32 does not go with -format 1")
}

func TestSalvage(t *testing.T) {
	const block = 4 << 10
	text := prose(10 * block)
	sound := encode(t, text, huffman.WithBlockSize(block))
	damaged := []byte(sound)
	damaged[len(sound)*9/20] ^= 1
	salvaged := text[:4*block] + strings.Repeat("\x00", block) + text[5*block:]
	initial := files{"sound.huf": sound, "damaged.huf": string(damaged), "cut.huf": sound[:len(sound)-9], "foreign.huf": text}
	s := newSandbox(t, initial)

	const loss = ": lost 4096 bytes, from 16384 to 20479; zeros take their place\n"
	s.command("-d", "--salvage", "--rm", "sound.huf").succeeds()
	s.command("-d", "--salvage", "--rm", "damaged.huf").exits(1, "huffman: damaged.huf"+loss)
	s.command("-t", "--salvage", "damaged.huf").exits(1, "huffman: damaged.huf"+loss)
	s.command("-d", "--salvage", "cut.huf").fails(1, "cut.huf: lost an unknown number of bytes at 36864; nothing takes their place")
	s.command("-d", "--salvage", "foreign.huf").fails(1, "foreign.huf: not in huffman format")
	s.command("--salvage", "sound.huf").fails(2, "--salvage needs -d or -t")
	wantText(t, s.command("-d", "--salvage").withInput(string(damaged)).exits(1, "huffman: standard input"+loss), salvaged)
	s.wantFiles(initial.with(files{"sound": text, "damaged": salvaged, "cut": text[:9*block]}))
}

func TestList(t *testing.T) {
	text := prose(1000)
	tree, id := train(t, prose(100_000))
	old, indexed := encode(t, text, huffman.WithVersion(1)), encode(t, text, huffman.WithIndex())
	both := old + indexed + "\x00\x00"
	shared := encode(t, text[:100], huffman.WithTree(tree))
	empty := encode(t, "")
	s := newSandbox(t, files{"old": old, "indexed": indexed, "both": both, "shared": shared, "empty": empty, "text": text})

	row := func(stream string, decoded int, rest string) string {
		return fmt.Sprintf("%d %d %.1f%% %s\n", len(stream), decoded, 100-100*float64(len(stream))/float64(decoded), rest)
	}
	const heading = "compressed uncompressed saving format index tree name\n"
	for args, want := range map[string]string{
		"-l old":        heading + row(old, 1000, "1 no - old"),
		"-lq both":      row(both, 2000, "1,2 no,yes - both"),
		"-ldq shared -": row(shared, 100, "2 no "+id+" shared") + row(indexed, 1000, "2 yes - standard input"),
		"--list indexed empty": heading + row(indexed, 1000, "2 yes - indexed") + fmt.Sprintf("%d 0 - 2 no - empty\n", len(empty)) +
			row(indexed+empty, 1000, "- - - (totals)"),
	} {
		got := ""
		for _, line := range strings.SplitAfter(s.command(strings.Fields(args)...).withInput(indexed).succeeds(), "\n") {
			if line != "" {
				got += strings.Join(strings.Fields(line), " ") + "\n"
			}
		}
		wantText(t, got, want)
	}

	p := s.command("-l", "text", "old")
	p.fails(1, "text: not in huffman format")
	wantText(t, p.stdout.String(), s.command("-l", "old").succeeds())
}

// train returns the library's tree for text, and its ID as the command prints it.
func train(t *testing.T, text string) (*huffman.Tree, string) {
	t.Helper()
	var counts huffman.Counts
	counts.Add([]byte(text))
	tree, err := huffman.Train(&counts)
	if err != nil {
		t.Fatal(err)
	}
	id, err := tree.ID()
	if err != nil {
		t.Fatal(err)
	}
	return tree, fmt.Sprintf("%04x", id)
}

func TestSharedTrees(t *testing.T) {
	lower, upper := prose(50_000), strings.ToUpper(prose(50_000))
	lowerTree, lowerID := train(t, lower)
	upperTree, upperID := train(t, upper)
	initial := files{"samples/1": lower[:100], "samples/2": lower[100:], "a": lower[:80], "b": upper[:80]}
	s := newSandbox(t, initial)
	s.command("-train", "-o", "lower", "-rv", "samples").exits(0, "lower: tree "+lowerID+", from 50000 bytes\n")
	s.command("-train", "-o", "upper").withInput(upper).succeeds()
	s.command("-tree", "lower", "a").succeeds()
	s.command("-tree", "upper", "b").succeeds()

	made := files{"a.huf": encode(t, lower[:80], huffman.WithTree(lowerTree)), "b.huf": encode(t, upper[:80], huffman.WithTree(upperTree))}
	for name, tree := range map[string]*huffman.Tree{"lower": lowerTree, "upper": upperTree} {
		data, err := tree.MarshalBinary()
		s.must(err)
		made[name] = string(data)
	}
	s.wantFiles(initial.with(made))

	wantText(t, s.command("-dc", "-tree", "lower", "-tree", "upper", "a.huf", "b.huf").succeeds(), lower[:80]+upper[:80])
	s.command("-t", "a.huf").fails(1, "a.huf: needs the shared tree "+lowerID+"; name its file with -tree")
	s.command("-t", "-tree", "lower").withInput(made["a.huf"]+made["b.huf"]).fails(1, "needs the shared tree "+upperID+", but lower is "+lowerID)

	// Without its tree, a stream is lost.
	s.command("-tree", "lower", "-f", "a", "-o", "lower").fails(1, "lower: is also an input")
	s.command("-tree", "lower", "--rm", "lower").exits(0, "huffman: lower: kept, since it is a shared tree of this call\n")
	wantText(t, s.command("-tree", "lower", "-dc", "lower.huf").succeeds(), made["lower"])
}

func TestBadTreesAndSamples(t *testing.T) {
	initial := files{"a": "text", "empty": "", "long": prose(10_000)}
	s := newSandbox(t, initial)
	for _, name := range []string{"a", "empty", "long"} {
		s.command("-tree", name, "a").fails(1, name+": not a tree from -train")
	}
	s.command("-tree", "missing", "a").fails(1, "missing: ")
	s.command("-train", "-o", "t", "empty").fails(1, "t: not written, since the samples are empty")
	s.command("-train", "-o", "t", "a", "missing").fails(1, "missing: ")
	s.command("-train", "-o", "long", "a").fails(1, "long: already exists")
	s.command("-train", "-fo", "a", "long", "a").fails(1, "a: is also an input")
	s.wantFiles(initial)
}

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

func TestRemove(t *testing.T) {
	s := newSandbox(t, files{"a": "one", "b": "two"})
	s.command("-k", "--rm", "a", "b").succeeds()
	s.wantFiles(files{"a.huf": encode(t, "one"), "b.huf": encode(t, "two")})
	s.command("-d", "--rm", "a.huf").succeeds()
	s.command("-d", "--rm", "b.huf", "-o", "c").succeeds()
	s.wantFiles(files{"a": "one", "c": "two"})
}

// manyFiles returns n small files in the directory d, and what they compress to.
func manyFiles(t *testing.T, n int) (plain, packed files) {
	plain, packed = files{}, files{}
	for i := range n {
		name := fmt.Sprintf("d/%03d", i)
		plain[name], packed[name+".huf"] = name, encode(t, name)
	}
	return plain, packed
}

func TestRemoveGoesOnAfterFailure(t *testing.T) {
	plain, packed := manyFiles(t, 2*maxQueueLen+10)
	blocked := files{"d/200": "d/200", "d/200.huf": "in the way"}
	s := newSandbox(t, plain.with(blocked))
	s.command("-r", "--rm", "d").fails(1, "200.huf: already exists")
	s.wantFiles(packed.with(blocked))
}

func TestRemoveKeepsTheOrderOfWork(t *testing.T) {
	s := newSandbox(t, files{"a": "", "b": "", "b.huf": "", "c": ""})
	empty := encode(t, "")
	done := fmt.Sprintf(": 0 -> %d bytes\n", len(empty))
	s.command("-v", "--rm", "a", "b", "c").exits(1, "a"+done+"huffman: b.huf: already exists; use -f to overwrite it\nc"+done)
	s.command("--rm", "c.huf", "c.huf.huf").succeeds() // The first output is the second input.
	s.wantFiles(files{"a.huf": empty, "b": "", "b.huf": "", "c.huf.huf.huf": encode(t, encode(t, empty))})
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
		"replaced": func(s sandbox) {
			s.write("new", "two")
			s.must(os.Chtimes(s.path("new"), time.Time{}, s.stat("log").ModTime()))
			s.must(os.Rename(s.path("new"), s.path("log")))
		},
		"rewritten": func(s sandbox) { s.must(os.Chtimes(s.path("log"), time.Time{}, time.Unix(1e9, 0))) },
	} {
		s := newSandbox(t, files{"log": "one"})
		in, err := openInput(s.path("log"))
		s.must(err)
		_, err = io.ReadAll(in)
		s.must(err)
		in.close()
		change(s)
		if err := in.remove(); err == nil || !exists(s.path("log")) {
			t.Errorf("a file that was %s is removed", name)
		}
	}
}
