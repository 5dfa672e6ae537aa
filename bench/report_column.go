package main

import (
	"math"
	"slices"
)

// A column is one figure, worked out for each of several contests.
type column struct {
	title  string
	value  func(contest) float64
	format func(float64) string

	// worst picks the value least in our favour. Only ratios have one.
	worst func([]float64) float64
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
	return column{title, ratio, times, slices.Min[[]float64]}
}

func (col column) values(contests []contest) []float64 {
	values := make([]float64, len(contests))
	for i, c := range contests {
		values[i] = col.value(c)
	}
	return values
}

// mean returns the column's geometric mean.
func (col column) mean(contests []contest) float64 {
	var sum float64
	for _, v := range col.values(contests) {
		sum += math.Log(v)
	}
	return math.Exp(sum / float64(len(contests)))
}

// tabulate gives each contest a row, and sums up each column below them.
func tabulate(caption string, contests []contest, columns ...column) *table {
	t := &table{caption: caption}
	row := func(label string, cell func(column) string) {
		cells := []string{label}
		for _, col := range columns {
			cells = append(cells, cell(col))
		}
		t.add(cells...)
	}
	worstRow := func(label string, cell func(col column, worst contest) string) {
		row(label, func(col column) string {
			if col.worst == nil {
				return ""
			}
			values := col.values(contests)
			return cell(col, contests[slices.Index(values, col.worst(values))])
		})
	}

	row("File", func(col column) string { return col.title })
	for _, c := range contests {
		row(c.name, func(col column) string { return col.format(col.value(c)) })
	}
	if len(contests) > 1 {
		row("Geometric mean", func(col column) string { return col.format(col.mean(contests)) })
		worstRow("Worst ratio", func(col column, c contest) string { return col.format(col.value(c)) })
		worstRow("Worst file", func(_ column, c contest) string { return c.name })
	}
	return t
}
