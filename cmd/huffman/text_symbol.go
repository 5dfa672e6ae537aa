package main

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// formatSymbol returns a symbol as visible ASCII, in a form that parseSymbol reads.
func formatSymbol(symbol byte) string {
	switch {
	case symbol == ' ':
		return "space"
	case ' ' < symbol && symbol <= '~':
		return string(rune(symbol))
	}
	return escape(symbol)
}

// formatPhrase quotes a phrase, so that spaces at its ends can be seen.
func formatPhrase(phrase []byte) string {
	var b strings.Builder
	for _, symbol := range phrase {
		switch symbol {
		case ' ':
			b.WriteByte(symbol)
		case '"', '\\':
			b.WriteString(`\` + formatSymbol(symbol))
		default:
			b.WriteString(formatSymbol(symbol))
		}
	}
	return `"` + b.String() + `"`
}

// printable escapes the characters of a message that a terminal might act on or
// hide. It leaves letters alone, so that file names in any script stay readable.
func printable(s string) string {
	var b strings.Builder
	for s != "" {
		r, n := utf8.DecodeRuneInString(s)
		if r != utf8.RuneError && unicode.IsPrint(r) {
			b.WriteString(s[:n])
		} else {
			n = 1
			b.WriteString(escape(s[0]))
		}
		s = s[n:]
	}
	return b.String()
}

func escape(b byte) string {
	switch b {
	case '\t':
		return `\t`
	case '\n':
		return `\n`
	case '\r':
		return `\r`
	}
	return fmt.Sprintf(`\x%02x`, b)
}

var symbolNames = map[string]byte{
	"space": ' ', "sp": ' ', "␣": ' ',
	"tab": '\t', `\t`: '\t',
	"newline": '\n', "lf": '\n', `\n`: '\n',
	"cr": '\r', `\r`: '\r',
	"nul": 0, `\0`: 0,
	"comma": ',', "semicolon": ';',
	`\\`: '\\', `\"`: '"', `\'`: '\'',
}

// parseSymbol reads what formatSymbol writes, and the other usual spellings.
func parseSymbol(s string) (symbol byte, ok bool) {
	if len(s) == 1 {
		return s[0], true
	}
	s = strings.ToLower(s)
	if symbol, ok := symbolNames[strings.Trim(s, "<>()[]")]; ok {
		return symbol, true
	}
	if len(s) == 4 && (s[:2] == `\x` || s[:2] == "0x") {
		n, err := strconv.ParseUint(s[2:], 16, 8)
		return byte(n), err == nil
	}
	return 0, false
}
