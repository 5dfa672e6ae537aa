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
	for name, data := range map[string][]byte{"a&b.u8": prose(9000), "random.f32": randomBytes(500), "tiny.i64": {7}} {
		if err := os.WriteFile(filepath.Join(dir, name), data, 0o666); err != nil {
			t.Fatal(err)
		}
	}
	var out strings.Builder
	b.out, b.rounds, b.sample, b.shrink, b.workers = &out, 1, 10*time.Microsecond, 1000, 2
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

func TestDefaultInputs(t *testing.T) {
	for _, name := range []string{"files", "arrays", "fields", "pages", "release-layouts", "release-pages"} {
		var b bench
		if err := b.choose(name); err != nil {
			t.Fatal(err)
		}
		if files, err := b.inputs(nil); len(files) < 2 || err != nil {
			t.Errorf("%s: got %d files and %v, want several", name, len(files), err)
		}
	}
}

func TestChart(t *testing.T) {
	// A background, and in each direction the bars for the means and for three files.
	for large, want := range map[bool]int{false: 1 + 2*(4+3*2), true: 1 + 2*(6+3*4)} {
		path := filepath.Join(t.TempDir(), "chart.svg")
		runTiny(t, bench{suite: suites[0], large: large, chart: path})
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
		if got := len(svg.Rects); got != want {
			t.Errorf("large %t: %d rectangles, want %d", large, got, want)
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
Speed.

| File           |  Ours | Peer | Ratio |
|:---------------|------:|-----:|------:|
| a              | 2,000 |  250 | 8.00× |
| b              |   500 |  250 | 2.00× |
| Geometric mean | 1,000 |  250 | 4.00× |
`
	if out.String() != want {
		t.Errorf("got:%s\nwant:%s", &out, want)
	}
}
