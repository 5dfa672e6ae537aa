package main

import (
	"math"
)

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
