package main

import (
	"fmt"
	"strings"
)

// page joins sections with an empty line between them.
func page(sections ...string) string {
	return strings.Join(sections, "\n")
}

// section indents lines under a heading.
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

// wrap joins items with spaces, into lines that fit a section on an 80-column screen.
func wrap(items []string) (lines []string) {
	const width = 76
	for _, item := range items {
		if last := len(lines) - 1; last >= 0 && len(lines[last])+1+len(item) <= width {
			lines[last] += " " + item
		} else {
			lines = append(lines, item)
		}
	}
	return lines
}
