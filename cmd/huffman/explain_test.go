package main

import (
	"os"
	"regexp"
	"strings"
	"testing"
)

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

	codes, _, err := parseTable([]byte(table))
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
