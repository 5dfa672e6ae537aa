package main

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"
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
