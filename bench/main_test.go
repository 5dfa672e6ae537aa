package main

import (
	"encoding/xml"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"
)

// runTiny runs a suite once over generated files, and returns what it printed.
func runTiny(t *testing.T, b bench) string {
	t.Helper()
	dir := t.TempDir()
	for name, data := range map[string][]byte{"a&b": prose(9000), "random": randomBytes(500), "tiny": {7}} {
		if err := os.WriteFile(filepath.Join(dir, name), data, 0o666); err != nil {
			t.Fatal(err)
		}
	}
	var out strings.Builder
	b.out, b.rounds, b.sample, b.shrink = &out, 1, 10*time.Microsecond, 1000
	if err := b.run([]string{dir}); errors.Is(err, exec.ErrNotFound) || errors.Is(err, errNoRelease) {
		t.Skip(err)
	} else if err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestSuites(t *testing.T) {
	figures := regexp.MustCompile(`-:\|\n\|.*\d \|`)
	nonsense := regexp.MustCompile(`NaN|Inf|%!`)
	for _, s := range suites {
		t.Run(s.name, func(t *testing.T) {
			if out := runTiny(t, bench{suite: s}); !figures.MatchString(out) || nonsense.MatchString(out) {
				t.Errorf("want tables of figures, got:\n%s", out)
			}
		})
	}
}

func TestChart(t *testing.T) {
	for quick, coders := range map[bool]int{false: 4, true: 2} {
		path := filepath.Join(t.TempDir(), "chart.svg")
		runTiny(t, bench{suite: suites[0], quick: quick, chart: path})
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		var svg struct {
			Rects []struct{} `xml:"rect"`
		}
		if err := xml.Unmarshal(data, &svg); err != nil {
			t.Fatal(err)
		}
		// A background, and bars each way for three files and their mean.
		if got, want := len(svg.Rects), 1+2*4*coders; got != want {
			t.Errorf("quick %t: %d rectangles, want %d", quick, got, want)
		}
	}
}

func TestTabulate(t *testing.T) {
	timed := func(name string, ours, peer time.Duration) contest {
		return contest{name, []*trial{
			{length: 2e9, encoding: task{best: ours}},
			{length: 2e9, encoding: task{best: peer}},
		}}
	}
	contests := []contest{timed("a", time.Second, 8*time.Second), timed("b", 4*time.Second, 8*time.Second)}
	ours, peer := speedColumn("Ours", encodeSpeed, 0), speedColumn("Peer", encodeSpeed, 1)
	var out strings.Builder
	tabulate("Speed", contests, ours, peer, ratioColumn("Ratio", ours, peer)).print(&out)
	const want = `
Speed

| File           |  Ours | Peer | Ratio |
|:---------------|------:|-----:|------:|
| a              | 2,000 |  250 | 8.00× |
| b              |   500 |  250 | 2.00× |
| Geometric mean | 1,000 |  250 | 4.00× |
| Worst ratio    |       |      | 2.00× |
| Worst file     |       |      |     b |
`
	if out.String() != want {
		t.Errorf("got:%s\nwant:%s", &out, want)
	}
}
