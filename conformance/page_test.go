package conformance

// These tests read the examples out of docs/format.md, so that the page cannot drift.

import (
	"encoding/hex"
	"os"
	"regexp"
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
	stream := hexFromPage(t, `^`+hexBytes+` {2,}(?:signature|tag|Size|Length|canonical header|\d+ bits of (?:code)?words|checksum)`)
	stream[2] = 1
	copy(stream[len(stream)-4:], hexFromPage(t, "the bare CRC, `"+hexBytes+"`"))
	checkDecodes(t, stream, nil, data)

	header := packBits(fromPage(t, `^([01]+) {2,}(?:k =|\d+: values|\d+ (?:is|are)|\w+: u =)`))
	checkData(t, "the header's fields", packBits(canonicalHeader(1, magicTree.lengths())), header)
	checkData(t, "the forger", forge(nil, codewordsBlock(kindCanonical, serial, header, magicTree, data)), stream)

	codewords := hexFromPage(t, "the same (?:code)?words would be `"+hexBytes+"`")
	checkDecodes(t, forge(nil, block(kindCanonical, pivoted, len(data), append(header, codewords...))), nil, data)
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
	checkDecodes(t, hexFromPage(t, "and in version 1 `"+hexBytes+"`"), nil, nil)
}

func TestPageSegmentLength(t *testing.T) {
	page := fromPage(t, `segments\s+of\s+([\d,]+)\s+symbols`)
	if strings.ReplaceAll(page, ",", "") != strconv.Itoa(segmentLength) {
		t.Errorf("the page has segments of %s symbols, and the reference decoder of %d", page, segmentLength)
	}
}
