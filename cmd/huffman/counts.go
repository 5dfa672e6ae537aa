package main

import (
	"errors"
	"fmt"
	"math/big"
	"regexp"
	"strconv"
	"strings"

	"github.com/huffman/huffman"
)

// countTable is the kind of table that -counts reads. A column of probabilities is
// recognised, so that the error is about its fractions and not about its name.
var countTable = &tableKind{
	name: "table of counts", value: "count", column: "count", example: "A 22",
	headers: []*regexp.Regexp{
		regexp.MustCompile(`(?i)^(count|occurrence)s? ?(\(.*\))?$`),
		regexp.MustCompile(`(?i)^(freq(s|\.|uency|uencies)?|weights?) ?(\(.*\))?$`),
		regexp.MustCompile(`(?i)^prob(s|\.|ability|abilities)? ?(\(.*\))?$`),
	},
	isValue: numberLike.MatchString, mayEndInTotal: true,
	heading: countsHeading, nextHeading: mergesHeading,
}

// maxTotal bounds the sum of the counts. An optimal code takes at most 8 bits a symbol,
// so its cost fits in 64 bits.
const maxTotal = 1e18

// parseCounts reads a table for -counts. NewTree accepts the counts that it returns. The
// notes say what it skipped or assumed.
func parseCounts(data []byte) (counts *huffman.Counts, notes []string, err error) {
	counts = new(huffman.Counts)
	var (
		total  uint64
		rarest entry
		unused []string
		doubt  string
	)
	notes, err = countTable.parse(data, func(e entry) error {
		n, err := parseCount(e.value)
		switch {
		case e.isTotal && (err != nil || n != total):
			return fmt.Errorf("the total is %q, but the counts add up to %d", e.value, total)
		case e.isTotal:
			return nil
		case err != nil:
			return fmt.Errorf("the count of %s, %q, %w", formatSymbol(e.symbol), e.value, err)
		case n > maxTotal-total:
			return fmt.Errorf("the count of %s makes the sum too large; the limit is 10^18", formatSymbol(e.symbol))
		case n == 0:
			unused = append(unused, formatSymbol(e.symbol))
		case total == 0 || n < counts[rarest.symbol]:
			rarest = e
		}
		if doubt == "" && oneComma.MatchString(e.value) {
			doubt = fmt.Sprintf("line %d: read %q as %d, taking such commas to separate thousands", e.line, e.value, n)
		}
		counts[e.symbol] = n
		total += n
		return nil
	})
	if err != nil {
		return nil, nil, err
	}
	if total == 0 {
		return nil, nil, errors.New("every count is 0, so there are no symbols to make a code for")
	}
	if _, err := huffman.NewTree(counts); err != nil { // Only the limit on lengths is left to break.
		return nil, nil, fmt.Errorf("line %d: the other counts are so large that %s needs a codeword of over 64 bits",
			rarest.line, formatSymbol(rarest.symbol))
	}
	if doubt != "" {
		notes = append(notes, doubt)
	}
	if len(unused) > 0 {
		notes = append(notes, "a count of 0 gets no codeword: "+strings.Join(unused, " "))
	}
	return counts, notes, nil
}

var (
	// numberLike matches whatever is meant as a number, such as 22, -1, 0.25, 1/4 or 25%.
	numberLike = regexp.MustCompile(`^'?[-+−]?[.,]?\d+([.,'’_ /]\d+)*\.?([eE][-+]?\d+)?( ?%)?$`)

	// plainNumber matches a decimal number whose thousands are not separated.
	plainNumber = regexp.MustCompile(`^\d*\.?\d*([eE][-+]?\d+)?$`)

	// groupedNumber matches a number whose thousands are separated. Its submatches are
	// the whole part, the first separator and the fraction.
	groupedNumber = regexp.MustCompile(`^([1-9]\d{0,2}([.,'’_ ])\d{3}(?:[.,'’_ ]\d{3})*)([.,]\d{1,2})?$`)

	// These match a number whose one mark may be a decimal point or separate thousands.
	oneComma = regexp.MustCompile(`^'?\+?[1-9]\d{0,2},\d{3}$`)
	onePoint = regexp.MustCompile(`^'?\+?[1-9]\d{0,2}\.\d{3}$`)
)

// parseCount reads a whole number as people and programs write it, such as 1200, 1,200,
// 1 200, 1200.0 or 1.2e3. Its errors are phrases that follow the cell in a message.
func parseCount(cell string) (uint64, error) {
	digits := strings.TrimLeft(cell, "'+")
	switch {
	case !numberLike.MatchString(cell):
		return 0, errors.New("is not a number")
	case strings.HasPrefix(digits, "-") || strings.HasPrefix(digits, "−"):
		return 0, errors.New("is negative")
	case onePoint.MatchString(cell):
		return 0, errors.New("may have a decimal point or separate thousands; write a whole number with no point")
	}
	if m := groupedNumber.FindStringSubmatch(digits); m != nil {
		if strings.HasPrefix(m[3], m[2]) {
			return 0, errors.New("has a last group of under three digits")
		}
		digits = strings.ReplaceAll(m[1], m[2], "") + m[3]
	}
	digits = strings.Replace(digits, ",", ".", 1)
	notWhole := errors.New("is not a whole number; scale probabilities or percentages until all are whole, as 0.45 or 45% to 45")
	if !plainNumber.MatchString(digits) {
		return 0, notWhole
	}
	// The float is inexact, but only has to keep the count within 64 bits. The caller
	// checks the exact sum.
	if rough, _ := strconv.ParseFloat(digits, 64); rough > maxTotal {
		return 0, errors.New("is too large; the limit is 10^18")
	}
	n, ok := new(big.Rat).SetString(digits)
	if !ok || !n.IsInt() {
		return 0, notWhole
	}
	return n.Num().Uint64(), nil
}
