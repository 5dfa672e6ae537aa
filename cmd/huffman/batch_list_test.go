package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/huffman/huffman"
)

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
