package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"testing"
)

func TestConstantMemory(t *testing.T) {
	const total, limit = 128 << 20, 32 << 20
	text := prose(1 << 20)
	for flag, piece := range map[string]string{"-c": text, "-d": encode(t, text), "-explain": text} {
		t.Run(flag, func(t *testing.T) {
			s := newSandbox(t, nil)
			p := s.command(flag)
			p.Stdout = nil
			stdin := p.startOnPipe()
			for range total / len(text) {
				_, err := io.WriteString(stdin, piece)
				s.must(err)
			}
			// The figure that wait returns would include the parent's memory.
			status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.Process.Pid))
			s.must(err)
			stdin.Close()
			p.succeeds()

			_, field, _ := strings.Cut(string(status), "VmHWM:")
			var peakKiB int
			if _, err := fmt.Sscan(field, &peakKiB); err != nil {
				t.Skip("the kernel does not report peak memory")
			}
			if peakKiB > limit>>10 {
				t.Errorf("held %d KiB for %d MiB of data", peakKiB, total>>20)
			}
		})
	}
}
