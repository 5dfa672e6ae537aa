package main

import (
	"fmt"
	"io"
	"math"
	"os"
	"regexp"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/sys/cpu"
)

// A table is a Markdown table under a caption. Its first row is the heading.
type table struct {
	caption string
	rows    [][]string
}

func newTable(caption string, heading ...string) *table {
	return &table{caption, [][]string{heading}}
}

func (t *table) add(cells ...string) { t.rows = append(t.rows, cells) }

// extend adds the columns of a table that has the same rows, but for its first.
func (t *table) extend(right *table) {
	for i, row := range right.rows {
		t.rows[i] = append(t.rows[i], row[1:]...)
	}
}

// print aligns the first column to the left and the others to the right.
func (t *table) print(w io.Writer) {
	widths := make([]int, len(t.rows[0]))
	for _, row := range t.rows {
		for i, cell := range row {
			widths[i] = max(widths[i], utf8.RuneCountInString(cell))
		}
	}
	fmt.Fprintf(w, "\n%s.\n\n", strings.TrimSuffix(t.caption, "."))
	for r, row := range t.rows {
		fmt.Fprintf(w, "| %-*s |", widths[0], row[0])
		for i := 1; i < len(row); i++ {
			fmt.Fprintf(w, " %*s |", widths[i], row[i])
		}
		if r == 0 {
			fmt.Fprintf(w, "\n|:%s-|", strings.Repeat("-", widths[0]))
			for _, width := range widths[1:] {
				fmt.Fprintf(w, "-%s:|", strings.Repeat("-", width))
			}
		}
		fmt.Fprintln(w)
	}
}

// whole formats a number that is not negative as in 1,234,567.
func whole[N int | int64 | float64](n N) string {
	s := fixed(float64(n), 0)
	for i := len(s) - 3; i > 0; i -= 3 {
		s = s[:i] + "," + s[i:]
	}
	return s
}

func fixed(x float64, decimals int) string { return strconv.FormatFloat(x, 'f', decimals, 64) }

// decimals returns a format with n digits after the point.
func decimals(n int) func(float64) string { return func(x float64) string { return fixed(x, n) } }

func times(x float64) string { return fixed(x, 2) + "×" }

func percent(x float64, decimals int) string { return fixed(100*x, decimals) + "%" }

func micros(d time.Duration) float64 { return d.Seconds() * 1e6 }

// amount formats a number of bytes in the largest unit that divides it.
func amount(n int) string {
	for _, unit := range []struct {
		name string
		size int
	}{{"GiB", 1 << 30}, {"GB", 1e9}, {"MiB", 1 << 20}, {"MB", 1e6}, {"KiB", 1 << 10}} {
		if n%unit.size == 0 {
			return whole(n/unit.size) + " " + unit.name
		}
	}
	return whole(n) + " B"
}

// A column is one figure, worked out for each of several contests.
type column struct {
	title  string
	value  func(contest) float64
	format func(float64) string
}

// speedColumn shows the speed of the fastest of the given trials.
func speedColumn(title string, s speed, trials ...int) column {
	fastest := func(c contest) (best float64) {
		for _, i := range trials {
			best = max(best, s(c.trials[i]))
		}
		return best
	}
	return column{title: title, value: fastest, format: whole[float64]}
}

// ratioColumn shows how many times as fast a is as b.
func ratioColumn(title string, a, b column) column {
	ratio := func(c contest) float64 { return a.value(c) / b.value(c) }
	return column{title, ratio, times}
}

// versus returns three columns: our speed, that of the fastest of the peer's trials,
// and the ratio between them.
func versus(title, peerTitle string, s speed, ours int, peer ...int) []column {
	a, b := speedColumn(title, s, ours), speedColumn(peerTitle, s, peer...)
	return []column{a, b, ratioColumn("Ratio", a, b)}
}

// bothWays returns the columns of versus for encoding and for decoding.
func bothWays(peerTitle string, ours int, peer ...int) []column {
	return append(versus("Encode", peerTitle, encodeSpeed, ours, peer...), versus("Decode", peerTitle, decodeSpeed, ours, peer...)...)
}

// speedRatioColumn is the last column of versus, under a title of its own.
func speedRatioColumn(title string, s speed, ours, peer int) column {
	return ratioColumn(title, speedColumn("", s, ours), speedColumn("", s, peer))
}

// shareColumn shows the size of a trial's output as a share of its input.
func shareColumn(title string, trial int) column {
	share := func(c contest) float64 { return sizeShare(c.trials[trial]) }
	return column{title: title, value: share, format: decimals(4)}
}

// sizeRatioColumn shows the size of our output over that of the peer's smallest.
func sizeRatioColumn(title string, ours int, peer ...int) column {
	ratio := func(c contest) float64 {
		smallest := math.MaxInt
		for _, i := range peer {
			smallest = min(smallest, c.trials[i].size())
		}
		return float64(c.trials[ours].size()) / float64(smallest)
	}
	return column{title, ratio, decimals(4)}
}

// mean returns the column's geometric mean.
func (col column) mean(contests []contest) float64 {
	var sum float64
	for _, c := range contests {
		sum += math.Log(col.value(c))
	}
	return math.Exp(sum / float64(len(contests)))
}

// tabulate gives each contest a row, and puts each column's mean below them.
func tabulate(caption string, contests []contest, columns ...column) *table {
	t := &table{caption: caption}
	row := func(label string, cell func(column) string) {
		cells := []string{label}
		for _, col := range columns {
			cells = append(cells, cell(col))
		}
		t.add(cells...)
	}

	row("File", func(col column) string { return col.title })
	for _, c := range contests {
		row(c.name, func(col column) string { return col.format(col.value(c)) })
	}
	if len(contests) > 1 {
		row("Geometric mean", func(col column) string { return col.format(col.mean(contests)) })
	}
	return t
}

// reportSpeeds prints a row for each contest or, with -brief, only their means.
func (b *bench) reportSpeeds(caption string, contests []contest, columns ...column) {
	if !b.brief {
		tabulate(caption, contests, columns...).print(b.out)
		return
	}
	out := newSummary(caption, "Kernels", columns)
	out.addMeans(kernels(), contests)
	out.print(b.out)
}

// A summary is a table in which each row holds the means of several contests.
type summary struct {
	*table
	columns []column
}

func newSummary(caption, label string, columns []column) summary {
	heading := []string{label}
	for _, col := range columns {
		heading = append(heading, col.title)
	}
	return summary{newTable(caption, heading...), columns}
}

// addMeans adds a row, unless there are no contests to take a mean of.
func (s summary) addMeans(label string, contests []contest) {
	if len(contests) == 0 {
		return
	}
	cells := []string{label}
	for _, col := range s.columns {
		cells = append(cells, col.format(col.mean(contests)))
	}
	s.add(cells...)
}

// machine describes what the figures were measured on.
func machine() string {
	return fmt.Sprintf("%s, %s %s/%s, %s kernels",
		cpuName(), runtime.Version(), runtime.GOOS, runtime.GOARCH, kernels())
}

// cpuName includes the family and model, since a virtual machine's CPU often
// has a name that spans several generations.
func cpuName() string {
	info, _ := os.ReadFile("/proc/cpuinfo") // Only Linux has it.
	field := func(name string) []byte {
		if m := regexp.MustCompile(`(?m)^` + name + `\s*: (.+)$`).FindSubmatch(info); m != nil {
			return m[1]
		}
		return nil
	}
	name, family, model := field("model name"), field("cpu family"), field("model")
	switch {
	case name == nil:
		return "Unknown CPU"
	case family == nil || model == nil:
		return string(name)
	}
	return fmt.Sprintf("%s (family %s, model %s)", name, family, model)
}

// kernels names the kernel set in use. The library does not export its
// choice, so this tests the same CPU features that it does.
func kernels() string {
	x := &cpu.X86
	avx2 := x.HasAVX && x.HasAVX2 && x.HasBMI1 && x.HasBMI2 && x.HasPOPCNT
	avx512 := avx2 && x.HasAVX512F && x.HasAVX512BW && x.HasAVX512VL &&
		x.HasAVX512VBMI && x.HasAVX512VBMI2 && x.HasAVX512BITALG &&
		x.HasAVX512VPOPCNTDQ && x.HasAVX512GFNI && x.HasAVX512VPCLMULQDQ
	switch {
	case slices.Contains(strings.Split(buildTags(), ","), "purego"):
		return "plain Go"
	case runtime.GOARCH == "arm64":
		return "NEON"
	case runtime.GOARCH == "amd64" && avx512:
		return "AVX-512"
	case runtime.GOARCH == "amd64" && avx2:
		return "AVX2"
	}
	return "plain Go"
}

// buildTags returns the tags that this program was built with, separated by commas.
func buildTags() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, setting := range info.Settings {
			if setting.Key == "-tags" {
				return setting.Value
			}
		}
	}
	return ""
}
