package huffman

import (
	"math"
	"strings"
	"testing"
)

func TestCodeString(t *testing.T) {
	for code, want := range map[Code]string{
		{}: "", {1, -1}: "", {6, 4}: "0110", {0xfe, 2}: "10", {math.MaxUint64, 64}: strings.Repeat("1", 64),
	} {
		if got := code.String(); got != want {
			t.Errorf("%#v is spelt %q, want %q", code, got, want)
		}
	}
}
