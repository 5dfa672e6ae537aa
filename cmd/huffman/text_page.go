package main

import (
	"fmt"
	"strings"
)

func page(sections ...string) string {
	return strings.Join(sections, "\n")
}

func section(heading string, lines []string) string {
	return heading + "\n  " + strings.Join(lines, "\n  ") + "\n"
}

// sideBySide makes lines of two columns.
func sideBySide(left, right []string) []string {
	width := 0
	for _, s := range left {
		width = max(width, len(s))
	}
	lines := make([]string, len(left))
	for i := range lines {
		lines[i] = fmt.Sprintf("%-*s  | %s", width, left[i], right[i])
	}
	return lines
}

// wrap fills lines with words, to fit a section on an 80-column screen.
func wrap(words []string) (lines []string) {
	const width = 76
	for _, word := range words {
		if last := len(lines) - 1; last >= 0 && len(lines[last])+1+len(word) <= width {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}
