package main

import (
	"encoding/binary"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/huffman/huffman"
)

// listCounts writes counts as a TABLE, by symbol.
func listCounts(counts *huffman.Counts) (table string) {
	if counts == nil {
		return ""
	}
	for symbol, n := range counts {
		if n > 0 {
			table += fmt.Sprintf("%s %d\n", formatSymbol(byte(symbol)), n)
		}
	}
	return table
}

func TestCountsWorkedExample(t *testing.T) {
	s := newSandbox(t, files{"t": "A 22\nB 9\nC 10\nD 12\nE 16\nR 8\n", "text": withCounts("ABCDER", 22, 9, 10, 12, 16, 8)})
	fromText := s.command("-explain", "text").succeeds()
	steps, _, _ := strings.Cut(fromText, "Coded bits\n")
	totals := fromText[strings.Index(fromText, "Totals\n"):]
	wantParts(t, totals, "bits                 193\n")

	wantText(t, s.command("-explain", "-counts", "t").succeeds(), steps+totals)
	wantText(t, s.command("-explain", "-counts", "t", "-text", "ABRACADABRA").succeeds(),
		steps+"Coded bits\n  10 011 010 10 110 10 111 10 011 010 10\n  (28 bits for the phrase)\n\n"+totals)
	wantText(t, s.command("-explain", "-counts", "t", "-dot").succeeds(), s.command("-explain", "text", "-dot").succeeds())
	wantText(t, s.command("-explain", "-counts", "-").withInput(fromText).
		exits(0, "huffman: standard input: read only the table of counts of this explanation, lines 1 to 9\n"), steps+totals)
	s.command("-explain", "-counts", "t", "-text", "ABZ", "-dot").fails(1, "no codeword for Z, at offset 2")

	wantParts(t, s.command("-explain", "-counts", "t", "-text", strings.Repeat("AB", 100)).succeeds(),
		"  ... (the first 128 of 200 symbols)\n  (500 bits for the phrase)\n")

	const six = "a 45\nb 13\nc 12\nd 16\ne 9\nf 5\n"
	wantParts(t, s.command("-explain", "-counts", "-").withInput(six).succeeds(), "bits                 224\n")
}

func TestCountsEdges(t *testing.T) {
	s := newSandbox(t, files{"lone": "A 0\nB 3\nspace 0\n", "bad": "A 1\nB -1\n"})
	wantParts(t, s.command("-explain", "-counts", "lone").exits(0, "huffman: lone: a count of 0 gets no codeword: A space\n"),
		"  (3)\n  `-0- B:3  0\n", "3, 1 distinct")
	s.command("-explain", "-counts", "bad").fails(1, `bad: line 2: the count of B, "-1", is negative`)

	var most string // the largest sum, under the costliest code
	for symbol := range 256 {
		most += fmt.Sprintf("0x%02x %d\n", symbol, uint64(maxTotal/256))
	}
	saved := s.command("-explain", "-counts", "-").withInput(most).succeeds()
	wantParts(t, saved, "bits                 8000000000000000000\n")
	wantText(t, s.command("-q", "-explain", "-counts", "-").withInput(saved).succeeds(), saved)

	for args, want := range map[string]string{
		"-counts lone":               "-counts needs -explain",
		"-explain -counts=":          "-counts needs the name",
		"-explain -counts lone bad":  `takes no operand, got "bad"`,
		"-codes bad -counts lone":    "-counts does not go with -codes",
		"-explain -counts a -bits 0": "-bits does not go with -explain",
	} {
		s.command(strings.Fields(args)...).fails(2, want)
	}
}

// Each of these is the same table, in which a space, a comma and a digit are symbols.
var countForms = map[string]string{
	"spaces":          "A 1200\nspace 3000\n, 45000\n7 1\n",
	"commas":          "symbol,count\nA,1200\n ,3000\n\",\",45000\n7,1\n",
	"UTF-16":          inUTF16("A\t1200\r\n \t3000\r\n,\t45000\r\n7\t1\r\n", binary.LittleEndian),
	"swapped":         "Weight;Letter\n1200;A\n3000; \n45000;,\n1;7\n",
	"header and unit": "Character Frequency (in thousands)\nA 1200\nspace 3000\n, 45000\n7 1\n",
	"further columns": "char;frequency;count;code\nA;0,02;1200;001\n ;0,06;3000;01\n,;0,91;45000;1\n7;0;1;000\n",
	"Markdown":        "| symbol | count |\n|---|--:|\n| A | 1200 |\n| space | 3000 |\n| , | 45000 |\n| 7 | 1 |\n",
	"total":           "A 1200\nspace 3000\n, 45000\n7 1\nTotal: 49201\n",
	"floats":          "A 1200.0\nspace 3e+03\n, 4.5E4\n7 1.\n",
	"decimal commas":  "A;1200,00\n ;3.000,00\n,;45000,0\n7;1,0\n",
	"text cells":      "A;'1200\nspace;+3000\n,;045000\n7;=\"1\"\n",
	"other groups":    "A;1\u202f200\n ;3'000\n,;45_000\n7;1\n",
}

func TestCountForms(t *testing.T) {
	const want = "space 3000\n, 45000\n7 1\nA 1200\n"
	for name, table := range countForms {
		if counts, notes, err := parseCounts([]byte(table)); listCounts(counts) != want || len(notes) > 0 {
			t.Errorf("%s: got %q, notes %q, error %v", name, listCounts(counts), notes, err)
		}
	}
	// One comma could be a decimal one, so it is read with a warning.
	wantNotes := []string{`line 1: read "1,200" as 1200, taking such commas to separate thousands`}
	for _, table := range []string{
		"A 1,200\nspace 3,000\n, 45,000\n7 1\n",
		"A\t1,200\n \t3,000\n,\t45,000\n7\t1\n",
		"A: 1,200\nspace: 3,000\n,: 45,000\n7: 1\n",
		"A,\"1,200\"\n ,\"3,000\"\n\",\",\"45,000\"\n7,1\n",
	} {
		if counts, notes, err := parseCounts([]byte(table)); listCounts(counts) != want || !slices.Equal(notes, wantNotes) {
			t.Errorf("%q: got %q, notes %q, error %v", table, listCounts(counts), notes, err)
		}
	}
}

func TestCountsInMillions(t *testing.T) {
	for _, cell := range []string{"1,234,567", "1.234.567", "1 234 567", "1,234,567.00", "1.234.567,0"} {
		if n, err := parseCount(cell); n != 1234567 {
			t.Errorf("%s: got %d, %v", cell, n, err)
		}
	}
}

// fibonacciTable returns counts whose longest codeword has n-1 bits.
func fibonacciTable(n int) (table string) {
	for i, a, b := 0, uint64(1), uint64(1); i < n; i, a, b = i+1, b, a+b {
		table += fmt.Sprintf("0x%02x %d\n", 'A'+i, a)
	}
	return table
}

var badCounts = map[string]string{
	"symbol count\n":                 "no line has a symbol and a count",
	"A 0\nB 0\n":                     "every count is 0",
	"A -1\nB 1\n":                    `line 1: the count of A, "-1", is negative`,
	"A 1\nB −1\n":                    `line 2: the count of B, "−1", is negative`,
	"A 1\nB 2.5\n":                   `line 2: the count of B, "2.5", is not a whole number`,
	"A 1\nB 2,5\n":                   `line 2: the count of B, "2,5", is not a whole number`,
	"A;0,125\n":                      `line 1: the count of A, "0,125", is not a whole number`,
	"A;1,234.567\n":                  `line 1: the count of A, "1,234.567", is not a whole number`,
	"A 4/2\n":                        `line 1: the count of A, "4/2", is not a whole number`,
	"A 45%\n":                        `line 1: the count of A, "45%", is not a whole number`,
	"symbol,probability\nA,.4\n":     `line 2: the count of A, ".4", is not a whole number; scale probabilities`,
	"A 1.200\n":                      `line 1: the count of A, "1.200", may have a decimal point`,
	"A 1,000,00\n":                   `line 1: the count of A, "1,000,00", has a last group of under three digits`,
	"A 2O\nB 1\n":                    `line 1: the count of A, "2O", is not a number`,
	"A 0x10\n":                       `line 1: the count of A, "0x10", is not a number`,
	"A 1\nB 18446744073709551616\n":  `line 2: the count of B, "18446744073709551616", is too large`,
	"A 1e19\n":                       `line 1: the count of A, "1e19", is too large`,
	"A 1e999999999\n":                `line 1: the count of A, "1e999999999", is too large`,
	"A 1000000000000000000\nB 1\n":   "line 2: the count of B makes the sum too large",
	fibonacciTable(66):               "line 1: the other counts are so large that A needs a codeword of over 64 bits",
	"A 0\nB 1\nA 2\n":                "line 3: A already has a count, on line 1",
	"A22\nB 9\n":                     "line 1: want a symbol and a count",
	"22 A\n9 B\n":                    "line 1: 22 comes before its symbol",
	"A,1,200\nB,9\n":                 "line 1: 3 cells",
	"A 1 200\nB 9\n":                 "line 1: 3 cells",
	"A 22, B 9\nC 10\n":              "line 1: 4 cells",
	"A 22\nB 9\nTotal 32\n":          `line 3: the total is "32", but the counts add up to 31`,
	"A\tabout 22\nB\t9\n":            `line 1: the count of A, "about 22", is not a number`,
	"A 22\nB 9\nTotal 31\nC 1\n":     `line 3: "Total" is not a symbol`,
	"symbol,count,code\nA,,0\nB,1,1": `line 2: the count of A, "", is not a number`,
}

func TestBadCounts(t *testing.T) {
	for table, want := range badCounts {
		if _, _, err := parseCounts([]byte(table)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", table, err, want)
		}
	}
}

// A table that is accepted has a code and a cost, and survives being written out.
func FuzzCounts(f *testing.F) {
	for _, table := range slices.Concat(slices.Sorted(maps.Values(countForms)), slices.Sorted(maps.Keys(badCounts))) {
		f.Add([]byte(table))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		counts, _, err := parseCounts(data)
		if err != nil {
			return
		}
		tree, err := huffman.NewTree(counts)
		if err == nil {
			_, err = tree.Cost(counts)
		}
		if err != nil {
			t.Fatal(err)
		}
		if again, _, err := parseCounts([]byte(listCounts(counts))); listCounts(again) != listCounts(counts) {
			t.Fatalf("%q came back as %q, %v", listCounts(counts), listCounts(again), err)
		}
	})
}
