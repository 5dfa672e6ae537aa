package main

import (
	"encoding/binary"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/huffman/huffman"
)

func TestCalls(t *testing.T) {
	a, b := prose(300_000), "another file"
	az, bz := encode(t, a), encode(t, b)
	initial := files{"a": a, "b": b, "-x": b, "empty": "", "p.huf": az, "q.huf": bz, "packed": az}
	for _, tc := range []struct {
		args          string
		stdin, stdout string
		made          files
	}{
		{args: "-c a out", made: files{"out": az}},
		{args: "-c a -", stdout: az},
		{args: "-c - out", stdin: a, made: files{"out": az}},
		{args: "-c - -", stdin: a, stdout: az},
		{args: "-d packed out", made: files{"out": a}},
		{args: "-d p.huf out", made: files{"out": a}},
		{args: "-d packed out.huf", made: files{"out.huf": a}},
		{args: "-d p.huf -", stdout: a},
		{args: "-d - out", stdin: az, made: files{"out": a}},

		{args: "", stdin: a, stdout: az},
		{args: "", stdin: "", stdout: encode(t, "")},
		{args: "-c", stdin: a, stdout: az},
		{args: "-d", stdin: az, stdout: a},
		{args: "-d -", stdin: az, stdout: a},
		{args: "-dc", stdin: az + encode(t, "") + bz, stdout: a + b},
		{args: "-d", stdin: az + "\x00", stdout: a},
		{args: "-d", stdin: az + bz + strings.Repeat("\x00", 100_000), stdout: a + b}, // as tar pads it
		{args: "-block 1M -header tree -d", stdin: az, stdout: a},                     // as tar -I calls it

		{args: "a b empty", made: files{"a.huf": az, "b.huf": bz, "empty.huf": encode(t, "")}},
		{args: "b -", stdin: a, stdout: az, made: files{"b.huf": bz}},
		{args: "-- -x", made: files{"-x.huf": bz}},
		{args: "-d p.huf", made: files{"p": a}},
		{args: "-d p.huf q.huf", made: files{"p": a, "q": b}},
		{args: "p.huf -d", made: files{"p": a}},

		{args: "-c a", stdout: az},
		{args: "-dc p.huf", stdout: a},
		{args: "-c -d packed", stdout: a},
		{args: "-cf a b", made: files{"b": az}},
		{args: "-df q.huf a", made: files{"a": b}},

		{args: "-t p.huf packed q.huf"},
		{args: "-dt p.huf"},
		{args: "-t", stdin: az + bz},

		{args: "--dc --f p.huf", stdout: a}, // two dashes are as good as one
		{args: "-c a -block 1 -block 128K", stdout: az},

		{args: "-kn --keep --no-name b", made: files{"b.huf": bz}},
		{args: "--decompress --force --quiet p.huf", made: files{"p": a}},
		{args: "--test p.huf q.huf"},
		{args: "-tc p.huf q.huf"},
		{args: "--stdout a b", stdout: az + bz},
		{args: "-c --stdout a - b", stdin: b, stdout: az + bz + bz},
		{args: "-d --stdout packed q.huf", stdout: a + b},
		{args: "-dc p.huf packed q.huf", stdout: a + a + b},
		{args: "--to-stdout a b", stdout: az + bz},
		{args: "--uncompress --to-stdout p.huf q.huf", stdout: a + b},
		{args: "-v --silent b", made: files{"b.huf": bz}},
		{args: "-vq b", made: files{"b.huf": bz}},
		{args: "--rm -k b", made: files{"b.huf": bz}},

		{args: "a -o out", made: files{"out": az}},
		{args: "-o=out", stdin: a, made: files{"out": az}},
		{args: "-dfo b packed", made: files{"b": a}},
		{args: "-o - a b", stdout: az + bz},
		{args: "-f a b -o out", made: files{"out": az + bz}},
		{args: "-df packed q.huf -o out", made: files{"out": a + b}},

		{args: "-c a -T1", stdout: az},
		{args: "-T4c a", stdout: az},
		{args: "-cT 0 a", stdout: az},
		{args: "-dc --threads=1000 p.huf", stdout: a},
		{args: "-c a -index", stdout: encode(t, a, huffman.WithIndex())},
		{args: "-c a -format 1", stdout: encode(t, a, huffman.WithVersion(1))},
		{args: "-9 -format 1 -d", stdin: az, stdout: a},
		{args: "-c a -header canonical", stdout: az},
		{args: "-c a --header=tree", stdout: encode(t, a, huffman.WithHeader(huffman.HeaderTree))},
		{args: "-c a -block 4K", stdout: encode(t, a, huffman.WithBlockSize(4<<10))},
		{args: "-c a -block=4MiB", stdout: encode(t, a, huffman.WithBlockSize(4<<20))},
	} {
		t.Run(tc.args, func(t *testing.T) {
			s := newSandbox(t, initial)
			wantText(t, s.command(strings.Fields(tc.args)...).withInput(tc.stdin).succeeds(), tc.stdout)
			s.wantFiles(initial.with(tc.made))
		})
	}
}

func TestLevelsAndLayouts(t *testing.T) {
	var counter []byte
	for i := range uint32(50_000) {
		counter = binary.LittleEndian.AppendUint32(counter, 1000*i)
	}
	for name, data := range map[string]string{"counter": string(counter), "sparse": strings.Repeat("x"+strings.Repeat("-", 99), 2000)} {
		s := newSandbox(t, files{name: data})
		in := func(l huffman.Layout) string { return encode(t, data, huffman.WithLayout(l)) }
		if len(in(huffman.LayoutAuto)) >= len(in(huffman.LayoutPlain)) {
			t.Fatalf("%s cannot tell the layouts apart", name)
		}
		best := func(opt huffman.Option) string { return encode(t, data, opt, huffman.WithOptimalCodes()) }
		auto := best(huffman.WithLayout(huffman.LayoutAuto))
		for args, want := range map[string]string{
			"-1": in(huffman.LayoutPlain), "-6": in(huffman.LayoutPlain), "--best --fast": in(huffman.LayoutPlain),
			"-7": auto, "-9k": auto, "-19": auto, "--best": auto,
			"-layout plain -9": best(huffman.Option{}), "-layout auto -1": in(huffman.LayoutAuto), "-layout sparse": in(huffman.LayoutSparse),
			"-layout 16": in(huffman.Layout16), "-layout 32": in(huffman.Layout32), "--layout=64": in(huffman.Layout64),
			"-9 -format 1": best(huffman.WithVersion(1)),
		} {
			if s.command(append(strings.Fields(args), "-c", name)...).succeeds() != want {
				t.Errorf("%s: %s chose another layout", name, args)
			}
		}
	}
}

func TestBadUsage(t *testing.T) {
	initial := files{"a": "text"}
	s := newSandbox(t, initial)
	for args, message := range map[string]string{
		"-x a":                       "unknown flag -x",
		"-dx a":                      "unknown flag -dx",
		"--bets a":                   "unknown flag --bets",
		"-0 a":                       "unknown flag -0",
		"-forse a":                   "unknown flag -forse; if you mean -o OUT, put a space before OUT",
		"--no a":                     "unknown flag --no",
		"-Tk a":                      "unknown flag -Tk; if you mean -T N",
		"-T4=2 a":                    "-T4 takes no value",
		"-dc=1 a":                    "-dc takes no value",
		"-T a":                       `-T "a": want a number of threads`,
		"-T -1 a":                    `-T "-1": want a number of threads`,
		"a -ko":                      "-o needs a value",
		"a -o=":                      "-o needs the name",
		"-c a -o out":                "-c does not go with -o",
		"-t a -o out":                "-t does not go with -o",
		"-lt a":                      "-t does not go with -l",
		"-layout 8 a":                `-layout "8": want plain, sparse, 16, 32, 64 or auto`,
		"-format 4 a":                `-format "4": want 1, 2, 3 or gzip`,
		"-format 1 -index a":         "-index does not go with -format 1",
		"-format 1 -layout 16 a":     "-layout 16 does not go with -format 1",
		"-train a":                   "-train needs -o TREE",
		"-train --rm -o t a":         "--rm does not go with -train",
		"-tree a -tree b a":          "compression takes one -tree, got 2",
		"-tree - a":                  "-tree needs the name",
		"-=":                         "unknown flag -=",
		"-\x1b[2J":                   `unknown flag -\x1b[2J`,
		"-f=true a":                  "-f takes no value",
		"a -block":                   "-block needs a value",
		"-block 5M a":                `-block "5M"`,
		"-header flat a":             `-header "flat"`,
		"-c a b c":                   "-c takes FILE or IN OUT, got 3 operands; use --stdout",
		"-d a":                       "a does not end in .huf",
		"-d a.huf b.huf c":           "c does not end in .huf",
		"-d .huf":                    ".huf has no name",
		"-dot a":                     "-dot needs -explain or -codes",
		"-text a":                    "-text needs -explain or -codes",
		"-bits 0":                    "-bits needs -codes",
		"-explain a a":               "-explain takes one FILE",
		"-explain -d a":              "-d does not go with -explain",
		"-explain -codes a":          "-codes does not go with -explain",
		"-explain -text two words":   `got "words"; quote`,
		"-codes a":                   "-codes needs -bits",
		"-codes= -dot":               "-codes needs the name",
		"-codes a -v -dot":           "-v does not go with -codes",
		"-codes a -bits 0 1":         `got "1"; quote`,
		"-codes a -bits 012":         "-bits: want 0, 1 or a space, got '2' after 2 bits",
		"-codes a -bits 0 -text one": "not both",
	} {
		s.command(strings.Fields(args)...).fails(2, message)
	}
	s.command("-c", "a", "").fails(2, "empty")
	s.wantFiles(initial)
}

func TestVerbose(t *testing.T) {
	text := prose(10_000)
	n := len(encode(t, text))
	saved := fmt.Sprintf("saving %.1f%%", float64(10_000-n)/100)
	s := newSandbox(t, files{"a": text})
	s.command("-v", "a").exits(0, fmt.Sprintf("a: 10000 -> %d bytes, %s\n", n, saved))
	s.command("-dfv", "a.huf").exits(0, fmt.Sprintf("a.huf: %d -> 10000 bytes, %s\n", n, saved))
	wantText(t, s.command("-tv", "a.huf").exits(0, fmt.Sprintf("a.huf: %d -> 10000 bytes, %s, OK\n", n, saved)), "")
	s.command("-v").exits(0, fmt.Sprintf("standard input: 0 -> %d bytes\n", len(encode(t, ""))))
}

func TestBadStreams(t *testing.T) {
	text := prose(300_000)
	good := encode(t, text)
	damaged := []byte(good)
	damaged[len(damaged)-100] ^= 1
	tree, _ := train(t, text)
	end, zeros := fmt.Sprintf("at offset %d", len(good)), strings.Repeat("\x00", 100_000)
	for name, tc := range map[string]struct{ stream, message string }{
		"foreign":             {text, cause(huffman.ErrFormat)},
		"empty":               {"", "unexpected EOF"},
		"truncated":           {good[:len(good)-1], "unexpected EOF"},
		"damaged":             {string(damaged), cause(huffman.ErrCorrupt)},
		"shared tree":         {encode(t, text[:200], huffman.WithTree(tree)), "needs the shared tree"},
		"trailing newline":    {good + "\n", end},
		"only zeros":          {zeros, cause(huffman.ErrFormat)},
		"zeros, then a byte":  {good + zeros + "x", "trailing bytes " + end},
		"zeros, then stream":  {good + "\x00" + good, "trailing bytes " + end},
		"second is truncated": {good + good[:1], "trailing stream that starts " + end},
	} {
		t.Run(name, func(t *testing.T) {
			initial := files{"x.huf": tc.stream, "old": "precious"}
			s := newSandbox(t, initial)
			for _, args := range []string{"-d x.huf", "-t x.huf", "-dc x.huf", "-df x.huf old"} {
				s.command(strings.Fields(args)...).fails(1, "x.huf: ", tc.message)
			}
			s.wantFiles(initial)
		})
	}
}

func TestFailureSparesLaterFiles(t *testing.T) {
	s := newSandbox(t, files{"a": "one", "b": "two"})
	s.command("a", "missing", "b").fails(1, "missing: ")
	s.wantFiles(files{"a": "one", "b": "two", "a.huf": encode(t, "one"), "b.huf": encode(t, "two")})
}

func TestFilesThatWillNotOpen(t *testing.T) {
	s := newSandbox(t, files{"a": "text"})
	s.command(".").fails(1, ".: is a directory")
	s.command("-cf", "a", ".").fails(1, ".: is a directory")
	s.command("-c", "a", "missing/out").fails(1, "huffman: missing/out: ")
	s.command("-explain", "missing").fails(1, "missing: ")
	s.command("-codes", "missing", "-dot").fails(1, "missing: ")
	s.command("é\x1b]0;\n\u009b\u202e").fails(1, `é\x1b]0;\n\xc2\x9b\xe2\x80\xae: `)
	s.wantFiles(files{"a": "text"})
}

func TestParseBlockSize(t *testing.T) {
	for s, want := range map[string]int{
		"4096": 4096, "64K": 65536, "64k": 65536, "64KB": 65536, "64 KiB": 65536, "1M": 1 << 20, "4MiB": 4 << 20,
		"": 0, "K": 0, "4095": 0, "4194305": 0, "-4K": 0, "1.5M": 0, "1G": 0, "8192X": 0, "4097M": 0, "18014398509481988K": 0,
	} {
		if got, err := parseBlockSize(s); (err != nil) != (want == 0) || err == nil && got != huffman.WithBlockSize(want) {
			t.Errorf("parseBlockSize(%q) = %v, %v; want %d", s, got, err, want)
		}
	}
}

func TestEachNameHasOneFlag(t *testing.T) {
	for _, f := range allFlags {
		for _, name := range f.spellings() {
			if found := findFlag(strings.TrimLeft(name, "-")); found != f {
				t.Errorf("%s is taken for %s", name, found)
			}
		}
	}
}

func TestHelp(t *testing.T) {
	s := newSandbox(t, nil)
	short, long := s.command("-h").succeeds(), s.command("--help").succeeds()
	wantText(t, s.command("-help", "-block", "1").succeeds(), long)
	wantParts(t, short, "Examples:", "--stdout", "--help", "-7 to -9, --best", "-T, --threads N")
	if lines := strings.Count(short, "\n") + 1; lines > 24 {
		t.Errorf("the help and a prompt take %d lines", lines)
	}
	for _, line := range strings.Split(short+long, "\n") {
		if len(line) >= 80 {
			t.Errorf("too wide: %s", line)
		}
	}
	manual, err := os.ReadFile("../../docs/command.md")
	s.must(err)
	for _, f := range allFlags {
		names := strings.Fields(f.names)
		wantParts(t, long, "  "+names[0], names[len(names)-1], f.help)
		if !strings.Contains(string(manual), "`"+names[len(names)-1]) || !strings.Contains(string(manual), "`"+f.alias) {
			t.Errorf("the manual lacks %s", f)
		}
	}
}

func TestVersion(t *testing.T) {
	s := newSandbox(t, nil)
	for _, arg := range []string{"-V", "-version", "--version"} {
		if v := strings.Fields(s.command(arg).succeeds()); len(v) != 2 || v[0] != "huffman" {
			t.Errorf("%s printed %q", arg, v)
		}
	}
}

func TestProgressLine(t *testing.T) {
	const mib = 1 << 20
	for _, tc := range []struct {
		total, finished, read int64
		want                  string
	}{
		{80 * mib, 0, 20 * mib, " 25% of 80.0 MiB  10.0 MiB/s  0:00:06 left"},
		{7446 * mib, 3 * mib, mib, "  0% of 7446.0 MiB  2.0 MiB/s  1:02:01 left"},
		{2 * mib, mib, mib, "100% of 2.0 MiB  1.0 MiB/s  0:00:00 left"},
		{0, 0, 3 * mib, "3.0 MiB  1.5 MiB/s"},
		{mib, 0, 3 * mib, "3.0 MiB  1.5 MiB/s"},
		{mib, 0, 0, "0.0 MiB  0.0 MiB/s"},
	} {
		p := progress{start: time.Unix(0, 0), total: tc.total, finished: tc.finished, current: &input{name: "a\nb"}}
		p.current.read.Store(tc.read)
		wantText(t, p.line(time.Unix(2, 0)), tc.want+`  a\nb`)
	}
}
