package huffman

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// packDigits packs a string of zeros and ones, ignoring spaces.
func packDigits(digits string) (packed []byte, n int64) {
	for _, digit := range strings.ReplaceAll(digits, " ", "") {
		if n%8 == 0 {
			packed = append(packed, 0)
		}
		packed[n/8] |= byte(digit-'0') << (7 - n%8)
		n++
	}
	return packed, n
}

func checkPacks(t rapid.TB, tree *Tree, text []byte, digits string) {
	t.Helper()
	want, wantBits := packDigits(digits)
	got, bits, err := tree.Pack([]byte("<"), text)
	if err != nil || bits != wantBits || string(got) != "<"+string(want) {
		t.Errorf("Pack = %x, %d, %v; want %x, %d", got[1:], bits, err, want, wantBits)
	}
	if got, err = tree.Unpack([]byte("<"), want, wantBits); err != nil || string(got) != "<"+string(text) {
		t.Errorf("Unpack = %q, %v; want %q", got[1:], err, text)
	}
}

func TestPackExamples(t *testing.T) {
	checkPacks(t, must(NewTree(textbookCounts)), []byte("ABRACADABRA"), "10 011 010 10 110 10 111 10 011 010 10")
	checkPacks(t, must(phraseCodewords.tree()), []byte("TRABALHO DE ESTRUTURAS"),
		"110 101 100 0110 100 01111 01110 0001 010 0000 1110 010 1110 001 110 101 1111 110 1111 101 100 001")
	checkPacks(t, must(NewTree(&Counts{'x': 1})), bytes.Repeat([]byte("x"), 9001), strings.Repeat("0", 9001))
	checkPacks(t, must(NewTree(textbookCounts)), nil, "")
}

func drawText(t *rapid.T, codewords digitTable) (text []byte, digits string) {
	text = rapid.SliceOfN(rapid.SampledFrom(slices.Sorted(maps.Keys(codewords))), rapid.IntRange(0, 100).Draw(t, "least"), 200).Draw(t, "text")
	for _, symbol := range text {
		digits += codewords[symbol]
	}
	return text, digits
}

func TestPackAnyCode(t *testing.T) {
	check(t, func(t *rapid.T) {
		codewords := drawCodewords(t, rapid.Bool().Draw(t, "complete"))
		text, digits := drawText(t, codewords)
		checkPacks(t, must(codewords.tree()), text, digits)
	})
}

// obviousUnpack matches one codeword at a time, and says where and why it stops.
func obviousUnpack(codewords digitTable, digits string) (text []byte, pos int, err error) {
	for pos < len(digits) {
		err = ErrCorrupt
		for symbol, codeword := range codewords {
			if strings.HasPrefix(digits[pos:], codeword) {
				text, pos, err = append(text, symbol), pos+len(codeword), nil
				break
			} else if strings.HasPrefix(codeword, digits[pos:]) {
				err = io.ErrUnexpectedEOF
			}
		}
		if err != nil {
			break
		}
	}
	return text, pos, err
}

func TestUnpackAnyBits(t *testing.T) {
	check(t, func(t *rapid.T) {
		codewords := drawCodewords(t, rapid.Bool().Draw(t, "complete"))
		_, digits := drawText(t, codewords)
		digits = digits[:rapid.IntRange(0, len(digits)).Draw(t, "cut")] + rapid.StringMatching("[01]{0,90}").Draw(t, "noise")
		src, _ := packDigits(digits + rapid.StringMatching("[01]{0,20}").Draw(t, "bits past the end"))

		want, pos, wantErr := obviousUnpack(codewords, digits)
		got, err := must(codewords.tree()).Unpack(nil, src, int64(len(digits)))
		if !bytes.Equal(got, want) || !errors.Is(err, wantErr) || err != nil && !strings.Contains(err.Error(), fmt.Sprintf("at bit %d:", pos)) {
			t.Errorf("Unpack = %q, %v; want %q, %v at bit %d", got, err, want, wantErr, pos)
		}
	})
}

func TestPackErrors(t *testing.T) {
	tree := must(NewTree(textbookCounts))
	got, bits, err := tree.Pack([]byte("<"), []byte("ABRAZO"))
	if string(got) != "<" || bits != 0 || err == nil || !strings.Contains(err.Error(), "'Z' (0x5a) at position 4") {
		t.Errorf("Pack = %q, %d, %v", got, bits, err)
	}
	if _, err := tree.Unpack(nil, []byte{0}, 9); !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("more bits than src has: %v", err)
	}
	if _, err := tree.Unpack(nil, []byte{0}, -1); err == nil {
		t.Error("a negative number of bits must fail")
	}
}
