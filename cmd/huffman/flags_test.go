package main

import (
	"os"
	"strings"
	"testing"

	"github.com/huffman/huffman"
)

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
		for _, name := range strings.Fields(f.names) {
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
		if !strings.Contains(string(manual), "`"+names[len(names)-1]) {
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
