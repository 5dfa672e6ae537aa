package main

import (
	"bytes"
	"io"
	"strings"
	"testing"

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
