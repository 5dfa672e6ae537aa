package conformance

// This file reads the examples and constants out of the page, docs/format.md, and tests
// them, so that the page cannot drift from the code.

import (
	"encoding/hex"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// fromPage returns the first group of every match of pattern in the page, joined.
func fromPage(t *testing.T, pattern string) string {
	t.Helper()
	return strings.Join(column(pageMatches(t, pattern), 1), " ")
}

func pageMatches(t *testing.T, pattern string) [][]string {
	t.Helper()
	page, err := os.ReadFile("../docs/format.md")
	must(t, err)
	matches := regexp.MustCompile("(?m)"+pattern).FindAllStringSubmatch(string(page), -1)
	if matches == nil {
		t.Fatalf("docs/format.md has nothing like %q", pattern)
	}
	return matches
}

func column(rows [][]string, i int) (cells []string) {
	for _, row := range rows {
		cells = append(cells, row[i])
	}
	return cells
}

func hexFromPage(t *testing.T, pattern string) []byte {
	t.Helper()
	p, err := hex.DecodeString(strings.ReplaceAll(fromPage(t, pattern), " ", ""))
	must(t, err)
	return p
}

const hexBytes = `([0-9A-F]{2}(?: [0-9A-F]{2})*)`

func TestPageStream(t *testing.T) {
	data := []byte(fromPage(t, "bytes `([A-Z ]+)` as a stream"))
	stream := hexFromPage(t, `^`+hexBytes+` {2,}(?:signature|tag|Size|Length|canonical header|\d+ bits of codewords|checksum)`)
	header := packBits(fromPage(t, `^([01]+) {2,}(?:k =|\d+: values|\d+ (?:is|are)|\w+: u =)`))
	checkData(t, "the header's fields", packBits(canonicalHeader(1, magicTree.lengths())), header)

	fields := stream[len(version2) : len(stream)-checksumLen]
	bareCRC := hexFromPage(t, "the bare CRC, `"+hexBytes+"`")
	checksum := hexFromPage(t, "With an index it is `"+hexBytes+"`")
	index := hexFromPage(t, `^`+hexBytes+` {2,}(?:one entry|the entries' length|their CRC|the signature again)`)
	for v, stream := range map[variant][]byte{
		version1: slices.Concat([]byte(version1), fields, bareCRC),
		version2: stream,
		indexed:  slices.Concat([]byte(indexed), fields, checksum, index),
	} {
		t := labelled{t, v.name()}
		checkDecodes(t, stream, nil, data)
		checkData(t, "the forger", v.forge(nil, codewordsBlock(kindCanonical, serial, header, magicTree, data)), stream)
	}

	codewords := hexFromPage(t, "the same codewords would be `"+hexBytes+"`")
	checkDecodes(t, version2.forge(nil, block(kindCanonical, pivoted, len(data), append(header, codewords...))), nil, data)
	checkData(t, "the bits by node", pivoted.pack(fromPage(t, `^(?:root|node|flat) .* ([01]+)\s*$`)), codewords)
}

func TestPageGroupedCode(t *testing.T) {
	codewords := map[byte]string{}
	for _, match := range pageMatches(t, "[|,] ([A-Z]|space) `([01]+)`") {
		codewords[strings.Replace(match[1], "space", " ", 1)[0]] = match[2]
	}
	checkCodewords(t, "the grouped code", groupedCode(magicTree.lengths()), codewords)
}

func TestPageEmptyStream(t *testing.T) {
	for v, lead := range map[variant]string{version2: "The empty stream is", version1: "and in version 1"} {
		stream := hexFromPage(t, lead+" `"+hexBytes+"`")
		checkDecodes(t, stream, nil, nil)
		checkData(t, "the forger", v.forge(nil, storedBlock("")), stream)
	}
}

func TestPageSignatures(t *testing.T) {
	checkData(t, "the table", hexFromPage(t, "^\\| `"+hexBytes+"` \\| Version"), []byte(version1+version2+indexed+version3+indexed3))
}

func TestPageConstants(t *testing.T) {
	for pattern, want := range map[string]uint32{
		`segments of # symbols`:       segmentLength,
		`Size is at most # \(4 MiB\)`: maxBlockSize,
		`power of two, from # up`:     minSpacing,
		`at most # intervals`:         maxIntervals,
		`CRC \+ # × previous`:         chainMultiplier,
		"read as a number: `#`":       version2.firstPlace(0).previous,
		"or `#` with an index":        indexed.firstPlace(0).previous,
	} {
		number := fromPage(t, strings.NewReplacer(" ", `\s+`, "#", `(\d[\d,xA-F]*)`).Replace(pattern))
		if got, err := strconv.ParseUint(strings.ReplaceAll(number, ",", ""), 0, 32); err != nil || got != uint64(want) {
			t.Errorf("the page has %s in %q, and the reference decoder has %d", number, pattern, want)
		}
	}
}
