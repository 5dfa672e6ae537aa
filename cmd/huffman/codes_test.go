package main

import (
	"encoding/binary"
	"fmt"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/huffman/huffman"
)

func inUTF16(s string, order binary.AppendByteOrder) string {
	var data []byte
	for _, unit := range utf16.Encode([]rune("\ufeff" + s)) {
		data = order.AppendUint16(data, unit)
	}
	return string(data)
}

// listCodes writes codes as a TABLE, by symbol.
func listCodes(codes map[byte]huffman.Code) (table string) {
	for _, symbol := range slices.Sorted(maps.Keys(codes)) {
		table += fmt.Sprintf("%s %s\n", formatSymbol(symbol), codes[symbol])
	}
	return table
}

// Each of these is the same table, in which a space and a comma are symbols.
var tableForms = map[string]string{
	"spaces":            "A 0\nspace 10\n, 11\n",
	"aligned":           "  A      0  \n  SPACE  10\n  ,      11",
	"tabs":              "A\t0\n \t10\n,\t11\n",
	"mixed":             "A\t0\n<space>  10\t\n, \t 11\n",
	"commas":            "A,0\n ,10\n\",\",11\n",
	"padded commas":     "A, 0\n\" \" , 10\ncomma, 11\n",
	"semicolons":        "A;0;\n ;10;\n,;11;\n",
	"colons":            "'A': 0\n' ': 10\n',': 11\n",
	"equals":            "A = 0\n␣ = 10\n, = 11\n",
	"all quoted":        "\"symbol\",\"code\"\n\"A\",\"0\"\n\" \",\"10\"\n\",\",\"11\"\n",
	"curly quotes":      "“A” 0\n“ ” 10\n‘,’ 11\n",
	"hex":               "0x41 0\n\\x20 10\n0X2C 11\n",
	"BOM and CRLF":      "\ufeffA 0\r\nspace 10\r\n, 11\r\n",
	"CR":                "A 0\rspace 10\r, 11\r",
	"no-break spaces":   "A\u00a00\nspace\u00a010\n,\u00a011\n",
	"UTF-16LE":          inUTF16("A\t0\r\n \t10\r\n,\t11\r\n", binary.LittleEndian),
	"UTF-16BE":          inUTF16("A\t0\r\n \t10\r\n,\t11\r\n", binary.BigEndian),
	"empty rows":        "\n;;\nA;0\n;\n \n ;10\n\n,;11\n;\n",
	"empty column":      ";symbol;code\n;A;0\n; ;10\n;,;11\n",
	"text cells":        "A;'0\nspace;=\"10\"\n,;'11\n",
	"header":            "Symbol Code word\nA 0\nspace 10\n, 11\n",
	"swapped by header": "code;char\n0;A\n10; \n11;,\n",
	"further columns":   "Symbol;Count;Huffman code;Note\nA;10;0;\n ;1;10;gap\n,;1;11;\n",
	"fenced":            "```text\nA 0\nspace 10\n, 11\n```\n",
	"Markdown":          "| symbol | code |\n|:---|---|\n| `A` | `0` |\n| space | 10 |\n| , | 11 |\n",
	"terse Markdown":    "|**symbol**|**code**|\n|:-:|-|\n|**A**|0|\n|space|10|\n|,|11|\n",
	"Markdown, no edge": "symbol | code\n-- | --\nA | 0\nspace | 10\n, | 11\n",
	"notes like rows":   "symbol\tcode\tnote\nA\t0\tx,1,y\n \t10\tsee p 1\n,\t11\ta;b;0\n",
}

func TestTableForms(t *testing.T) {
	for name, table := range tableForms {
		codes, notes, err := parseCodes([]byte(table))
		if got := listCodes(codes); got != "space 10\n, 11\nA 0\n" || len(notes) > 0 || err != nil {
			t.Errorf("%s: got %q, notes %q, error %v", name, got, notes, err)
		}
	}
}

func TestTableAwkwardSymbols(t *testing.T) {
	for table, want := range map[string]string{
		"0 1\n1 0\n":                   "0 1\n1 0\n",
		"# 0\n- 10\n= 11\n":            "# 0\n- 10\n= 11\n",
		"\",0\n',10\n;,11\n":           "\" 0\n' 10\n; 11\n",
		"\"\"\"\",0\n'\\'',1\n":        "\" 0\n' 1\n",
		"\"\t\",0\nLF,10\n\\\\,11\n":   "\\t 0\n\\n 10\n\\ 11\n",
		"| \\| | 0 |\n| \\ | 1 |\n":    "\\ 1\n| 0\n",
		"\\|0\n*|1\n":                  "* 1\n\\ 0\n",
		"symbol code\n , 0\nA, 1\n":    "space 0\nA 1\n",
		"symbol code\n , 0\n A 1\n":    ", 0\nA 1\n",
		" , 0\n ; 1\n":                 ", 0\n; 1\n",
		"\xe9 0\n":                     "\\xe9 0\n",
		"A " + strings.Repeat("1", 64): "A " + strings.Repeat("1", 64) + "\n",
	} {
		if codes, _, err := parseCodes([]byte(table)); listCodes(codes) != want {
			t.Errorf("%q: got %q, %v; want %q", table, listCodes(codes), err, want)
		}
	}
}

func TestTableTitlesAreNoted(t *testing.T) {
	for _, title := range []string{"My table,,", "A Huffman code", "Homework 3", "Exercise number 10", "símbolo,código", "sep=,"} {
		codes, notes, err := parseCodes([]byte("\n" + title + "\nA,0\nB,1\n"))
		want := []string{fmt.Sprintf("line 2: skipped as a title: %q", title)}
		if listCodes(codes) != "A 0\nB 1\n" || !slices.Equal(notes, want) {
			t.Errorf("%q: got %q, notes %q, error %v", title, listCodes(codes), notes, err)
		}
	}
}

func TestHeaderSettlesDoubtfulTitles(t *testing.T) {
	codes, notes, err := parseCodes([]byte("Table 1\nsymbol code\nA 0\nB 1\n"))
	if listCodes(codes) != "A 0\nB 1\n" || !slices.Equal(notes, []string{`line 1: skipped as a title: "Table 1"`}) {
		t.Errorf("got %q, notes %q, error %v", listCodes(codes), notes, err)
	}
}

var badTables = map[string]string{
	"":                                  "no line has a symbol and a codeword",
	"symbol code\n":                     "no line has a symbol and a codeword",
	"A 01O\nB 1\n":                      `line 1: the codeword of A is "01O"`,
	"spce 0\nB 1\n":                     `line 1: "spce" is not a symbol`,
	"A\nB 1\n":                          "line 1: want a symbol and a codeword",
	"A0\nB 1\n":                         "line 1: want a symbol and a codeword",
	"sym,count,code\nA,2,O\nB,2,1\n":    `line 2: the codeword of A is "O"`,
	"65 0\n":                            `line 1: "65" is not a symbol`,
	"A 0\né 1\n":                        `line 2: "é" is 2 bytes, "\xc3\xa9"`,
	"A 0\n  1\n":                        "line 2: no symbol",
	"A,0\n, 1\n":                        "line 2: no symbol",
	"A,0\n,,1\n":                        "line 2: no symbol",
	"A 0\nB 1\nthe end\n":               `line 3: "the" is not a symbol`,
	"0 A\n10 B\n":                       "line 1: 0 comes before its symbol",
	"A 10 0\nB 1 1\n":                   "line 1: 3 cells",
	"T R A\n0 10 11\n":                  "line 2: 3 cells",
	"sym count code\nA 1 0\nB 10\n":     "line 3: the header has 3 cells, and this row 2",
	"sym,count,code\nA,1,0\nB,10,\n":    `line 3: the codeword of B is ""`,
	"sym,count,code\nA,10,\nB,11,\n":    `line 2: the codeword of A is ""`,
	"sym count code\nA 10\nB 11\n":      "line 2: the header has 3 cells, and this row 2",
	"| A | 0 |\n| - | |\n":              "line 2: want a symbol and a codeword",
	"A 0\nsymbol code\nB 1\n":           `line 2: "symbol" is not a symbol`,
	"sym,code\nA,0.0\nB,1.0\n":          `line 2: the codeword of A is "0.0"`,
	"A 0\r\n\r\nA 1\r\n":                "line 3: A already has a codeword, on line 1",
	"A 0\nB 0\n":                        "line 2: the codeword of B (0) is also that of A (0), on line 1",
	"A 01\nB 0\n":                       "line 2: the codeword of B (0) is a prefix of that of A (01), on line 1",
	"A 0\nB 01\n":                       "line 2: the codeword of B (01) has as a prefix that of A (0), on line 1",
	"A " + strings.Repeat("0", 65):      "line 1: the codeword of A has 65 bits",
	"A 0\n" + strings.Repeat("x", 1000): "line 2: over 500 bytes",
}

func TestBadTables(t *testing.T) {
	for table, want := range badTables {
		if _, _, err := parseCodes([]byte(table)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", table, err, want)
		}
	}
}

// A table that is accepted is a prefix code, and survives being written out.
func FuzzTable(f *testing.F) {
	for _, table := range slices.Concat(slices.Sorted(maps.Values(tableForms)), slices.Sorted(maps.Keys(badTables))) {
		f.Add([]byte(table))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		codes, _, err := parseCodes(data)
		if err != nil {
			return
		}
		if _, err := huffman.TreeFromCodes(codes); err != nil {
			t.Fatal(err)
		}
		if again, _, err := parseCodes([]byte(listCodes(codes))); !maps.Equal(again, codes) {
			t.Fatalf("%q came back as %q, %v", listCodes(codes), listCodes(again), err)
		}
	})
}

func TestTableLimits(t *testing.T) {
	const row = "A 0\n"
	title := strings.Repeat("x", maxLineLen) + "\n"
	for _, tc := range []struct{ name, table, want string }{
		{"most lines", row + strings.Repeat("\n", maxLines-1), "<nil>"},
		{"one line more", row + strings.Repeat("\n", maxLines), "too large for a code table: over 5000 lines"},
		{"blank lines", strings.Repeat("\r", maxTableFileSize), "too large for a code table: over 5000 lines"},
		{"most titles", strings.Repeat(title, maxTableSize/maxLineLen) + row, "<nil>"},
		{"one title more", strings.Repeat(title, maxTableSize/maxLineLen+1) + row, "too large for a code table: over 256 KiB"},
	} {
		if _, _, err := parseCodes([]byte(tc.table)); fmt.Sprint(err) != tc.want {
			t.Errorf("%s: got %v, want %s", tc.name, err, tc.want)
		}
	}
}

// withCounts returns a text in which each symbol has the given count.
func withCounts(symbols string, counts ...int) (text string) {
	for i, n := range counts {
		text += strings.Repeat(symbols[i:i+1], n)
	}
	return text
}

func everyByte() string {
	all := make([]byte, 256)
	for i := range all {
		all[i] = byte(i)
	}
	return string(all)
}

var notPlainASCII = regexp.MustCompile("[^\n\t -~]")

func TestExplainWorkedExample(t *testing.T) {
	text := withCounts("ABCDER", 22, 9, 10, 12, 16, 8)
	s := newSandbox(t, files{"a": text})
	got := s.command("-explain", "a").succeeds()
	wantParts(t, got,
		"  A       22\n  B       9\n  C       10\n  D       12\n  E       16\n  R       8\n",
		`
  start             | R:8 B:9 C:10 D:12 E:16 A:22
  R:8 + B:9 = 17    | C:10 D:12 E:16 (17) A:22
  C:10 + D:12 = 22  | E:16 (17) A:22 (22)
  E:16 + (17) = 33  | A:22 (22) (33)
  A:22 + (22) = 44  | (33) (44)
  (33) + (44) = 77  | (77)
`,
		"  A       10\n  B       011\n  C       110\n  D       111\n  E       00\n  R       010\n",
		"  E R B * * A C D * * *\n",
		" 77, 6 distinct\n", "bits                 193\n", "length  2.506 bits", "entropy              2.489 bits", " 68.7% ",
	)
	wantText(t, s.command("-explain", "-text", text).succeeds(), got)
	wantText(t, s.command("-explain").withInput(text).succeeds(), got)

	s.write("saved", got)
	bits := s.command("-codes", "saved", "-text", "ABRACADABRA").
		exits(0, "huffman: saved: read only the code table of this explanation, lines 31 to 39\n")
	wantText(t, bits, "10 011 010 10 110 10 111 10 011 010 10\n")
}

func TestCopiedExplanationIsATable(t *testing.T) {
	saved := newSandbox(t, nil).command("-explain", "-text", everyByte()[1:]).succeeds()
	want, _, err := parseCodes([]byte(saved))
	if len(want) != 255 {
		t.Fatalf("the explanation itself gives %d codewords, and %v", len(want), err)
	}
	eachLine := func(before, after string) string {
		return before + strings.ReplaceAll(saved, "\n", after+"\n"+before)
	}
	for name, copied := range map[string]string{
		"one trailing space": eachLine("", " "),
		"padded, with CRLF":  eachLine("", "      \r"),
		"trailing tabs":      eachLine("", "\t"),
		"indented":           eachLine("    ", ""),
		"indented by tabs":   eachLine("\t", ""),
		"double-spaced":      eachLine("", "\n"),
		"between prompts":    "\n$ huffman -explain all\n" + saved + "$ ",
		"fenced":             "```\n" + saved + "```\n",
	} {
		if got, notes, err := parseCodes([]byte(copied)); !maps.Equal(got, want) || len(notes) != 1 {
			t.Errorf("%s: got %d codewords, notes %q, error %v", name, len(got), notes, err)
		}
	}
}

func TestExplainOptimalCosts(t *testing.T) {
	s := newSandbox(t, nil)
	for text, bits := range map[string]string{
		"ABRACADABRA":            "23",
		"TRABALHO DE ESTRUTURAS": "77",
		"RECURSIVIDADE":          "41",
		"RECURSIVIDADE\n":        "46",
		withCounts("abcdef", 45, 13, 12, 16, 9, 5): "224",
	} {
		wantParts(t, s.command("-explain", "-text", text).succeeds(), "bits                 "+bits+"\n")
	}
}

func TestExplainEdges(t *testing.T) {
	s := newSandbox(t, files{"empty": ""})
	s.command("-explain", "empty").fails(1, "empty: is empty")
	s.command("-explain", "-text", "").fails(1, "-text: is empty")
	wantParts(t, s.command("-explain", "-text", "aaa").succeeds(),
		"  (3)\n  `-0- a:3  0\n", "\n  a *\n", "\n  0 0 0\n", "entropy              0.000 ")
	wantParts(t, s.command("-explain", "-text", "* ").succeeds(), "\n  space '*' *\n")
	wantParts(t, s.command("-explain", "-text", "abcdee").succeeds(), "| e:2 (2) (2)\n", "e:2 + (2) = 4 ")

	long := s.command("-explain").withInput(prose(1 << 20)).succeeds()
	wantParts(t, long, "(the first 128 of 1048576 symbols)")
	if len(long) > 4096 {
		t.Errorf("the explanation of a long text has %d bytes", len(long))
	}
}

// Every symbol must be escaped on its way out, and come back as itself.
func TestEveryByteIsData(t *testing.T) {
	s := newSandbox(t, files{"all": everyByte()})
	explanation := s.command("-explain", "all").succeeds()
	_, table, _ := strings.Cut(explanation, "\nCode table\n")
	table, _, _ = strings.Cut(table, "\n\n")
	s.write("table", table)

	codes, _, err := parseCodes([]byte(table))
	s.must(err)
	var bits string
	for symbol := range 256 {
		bits += codes[byte(symbol)].String()
	}
	decoded := s.command("-codes", "table", "-bits", bits).succeeds()
	wantParts(t, decoded, `"\x00\x01`, `\x08\t\n\x0b`, `\x1f !\"#$%&'()*+,-./01`, `Z[\\]`, `}~\x7f\x80`, `\xfe\xff"`)

	dot := s.command("-explain", "-dot", "all").succeeds()
	wantParts(t, dot, `label="\": 1\n`, `label="\\: 1\n`, `label="&amp;: 1\n`, `label="\\n: 1\n`, `label="space: 1\n`)
	if raw := notPlainASCII.FindString(explanation + decoded + dot); raw != "" {
		t.Errorf("%q is not escaped", raw)
	}
}

const portugueseTable = "T 110\nR 101\nA 100\nB 0110\nL 01111\nH 01110\nO 0001\nspace 010\nD 0000\nE 1110\nS 001\nU 1111\n"

func TestCodesWorkedExamples(t *testing.T) {
	const bits = "110 101 100 0110 100 01111 01110 0001 010 0000 1110 010 1110 001 110 101 1111 110 1111 101 100 001"
	s := newSandbox(t, files{"t": portugueseTable})
	decoded := s.command("-codes", "t", "-bits", bits).succeeds()
	wantParts(t, decoded, "- space  010\n", "Phrase\n  \"TRABALHO DE ESTRUTURAS\"\n")
	wantText(t, s.command("-codes", "t", "-bits", strings.ReplaceAll(bits, " ", "")).succeeds(), decoded)
	wantText(t, s.command("-codes", "t", "-text", "TRABALHO DE ESTRUTURAS").succeeds(), bits+"\n")

	const rfc1951 = "A 010\nB 011\nC 100\nD 101\nE 110\nF 00\nG 1110\nH 1111\n"
	wantText(t, s.command("-codes", "-", "-text", "ABCDEFGH").withInput(rfc1951).succeeds(), "010 011 100 101 110 00 1110 1111\n")
}

func TestIncompleteTable(t *testing.T) {
	s := newSandbox(t, files{"t": "A 00\nB 11\n"})
	wantText(t, s.command("-codes", "t", "-bits", "1100").succeeds(),
		"Tree\n  *\n  |-0- *\n  |    `-0- A  00\n  `-1- *\n       `-1- B  11\n\nPhrase\n  \"BA\"\n")
	wantParts(t, s.command("-codes", "t", "-dot").succeeds(), `n -> n1 [label=" 1 "]`, `n1 -> n11 [label=" 1 "]`, `n11 [label="B\n11"`)
	s.command("-codes", "t", "-bits", "00 01").fails(1, "-bits: ", "offset 2 match no", `after decoding "A"`)
	s.command("-codes", "t", "-bits", "00 11 1").fails(1, "-bits: ", "offset 4 end inside", `after decoding "AB"`)
	s.command("-codes", "t", "-text", "AB\x1b").fails(1, `no codeword for \x1b, at offset 2`)
}

func TestBadTableNamesFileAndLine(t *testing.T) {
	s := newSandbox(t, files{"t": "A 0\n\x1b[2J 1\n", "huge": strings.Repeat("\n", maxTableFileSize+1)})
	s.command("-codes", "t", "-dot").fails(1, `t: line 2: "\x1b[2J" is not a symbol`)
	s.command("-codes", "huge", "-dot").fails(1, "huge: too large")
}

func TestManualIsTrue(t *testing.T) {
	s := newSandbox(t, nil)
	manual, err := os.ReadFile("../../docs/command.md")
	s.must(err)
	text := strings.ReplaceAll(string(manual), "\r\n", "\n")
	wantParts(t, text, s.command("-explain", "-text", "ABRACADABRA").succeeds())
	wantParts(t, text, s.command("-codes", "-", "-bits", "11 0 10").withInput("A 0\nB 10\nC 11\n").succeeds())
}
