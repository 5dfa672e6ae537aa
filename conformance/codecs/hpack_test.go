package codecs

// This file builds HPACK's string coding from a Codebook, and checks it against RFC 7541.

import (
	"encoding/hex"
	"io"
	"testing"

	"github.com/huffman/huffman"
)

// hpackCode is the code of RFC 7541, Appendix B, which is canonical. Symbol 256 is EOS.
// The bench module also compares it with golang.org/x/net on random strings.
var hpackCode = must(huffman.CodebookFromLengths([]int{
	13, 23, 28, 28, 28, 28, 28, 28, 28, 24, 30, 28, 28, 30, 28, 28, 28, 28, 28, 28, 28, 28, 30, 28, 28, 28, 28, 28, 28, 28, 28, 28,
	6, 10, 10, 12, 13, 6, 8, 11, 10, 10, 8, 11, 8, 6, 6, 6, 5, 5, 5, 6, 6, 6, 6, 6, 6, 6, 7, 8, 15, 6, 12, 10,
	13, 6, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 8, 7, 8, 13, 19, 13, 14, 6,
	15, 5, 6, 5, 6, 5, 6, 6, 6, 5, 7, 7, 6, 6, 6, 5, 6, 7, 6, 5, 5, 6, 7, 7, 7, 7, 7, 15, 11, 14, 13, 28,
	20, 22, 20, 20, 22, 22, 22, 23, 22, 23, 23, 23, 23, 23, 24, 23, 24, 24, 22, 23, 24, 23, 23, 23, 23, 21, 22, 23, 22, 23, 23, 24,
	22, 21, 20, 22, 22, 23, 23, 21, 23, 22, 22, 24, 21, 22, 23, 23, 21, 21, 22, 21, 23, 22, 23, 23, 20, 22, 22, 22, 23, 22, 22, 23,
	26, 26, 20, 19, 22, 23, 22, 25, 26, 26, 26, 27, 27, 26, 24, 25, 19, 21, 26, 27, 27, 26, 27, 24, 21, 21, 26, 26, 28, 27, 27, 27,
	20, 24, 20, 21, 22, 21, 21, 23, 22, 22, 25, 25, 24, 24, 26, 23, 26, 27, 26, 26, 27, 27, 27, 27, 27, 28, 27, 27, 27, 27, 27, 26,
	30,
}))

// hpackEncode pads with the first bits of EOS, which are ones (section 5.2).
func hpackEncode(text string) []byte {
	out, bits, err := huffman.AppendSymbols(nil, hpackCode, []byte(text))
	if check(err); bits%8 != 0 {
		out[len(out)-1] |= 0xff >> (bits % 8)
	}
	return out
}

// hpackDecode refuses EOS, which does not fit a byte, and padding other than up to seven ones.
func hpackDecode(src []byte) (text string, ok bool) {
	var r huffman.BitReader
	r.ResetBytes(src, huffman.MSBFirst)
	out := make([]byte, 8*len(src)/5+1)
	n, err := huffman.ReadSymbols(&r, hpackCode, out)
	left := 8*len(src) - int(r.BitOffset())
	ended := err == io.EOF || err == io.ErrUnexpectedEOF
	return string(out[:n]), ended && left < 8 && must(r.ReadBits(left)) == 1<<left-1
}

// These are the strings of Appendix C.4 and C.6.
func TestHPACKExamples(t *testing.T) {
	for text, want := range map[string]string{
		"":                              "",
		"www.example.com":               "f1e3c2e5f23a6ba0ab90f4ff",
		"no-cache":                      "a8eb10649cbf",
		"custom-key":                    "25a849e95ba97d7f",
		"custom-value":                  "25a849e95bb8e8b4bf",
		"302":                           "6402",
		"307":                           "640eff",
		"private":                       "aec3771a4b",
		"gzip":                          "9bd9ab",
		"https://www.example.com":       "9d29ad171863c78f0b97c8e9ae82ae43d3",
		"Mon, 21 Oct 2013 20:13:21 GMT": "d07abe941054d444a8200595040b8166e082a62d1bff",
		"Mon, 21 Oct 2013 20:13:22 GMT": "d07abe941054d444a8200595040b8166e084a62d1bff",
		"foo=ASDJKHQKBZXOQWEOPIUAXQWEOIU; max-age=3600; version=1": "94e7821dd7f2e6c7b335dfdfcd5b3960d5af27087f3672c1ab270fb5291f9587316065c003ed4ee5b1063d5007",
	} {
		if got := hex.EncodeToString(hpackEncode(text)); got != want {
			t.Errorf("%q encodes to %s, want %s", text, got, want)
		}
		if got, ok := hpackDecode(must(hex.DecodeString(want))); got != text || !ok {
			t.Errorf("%s decodes to %q, %v; want %q", want, got, ok, text)
		}
	}
}

func TestHPACKEndAndPadding(t *testing.T) {
	if got, want := hpackCode.Code(256), (huffman.Code{Bits: 0x3fffffff, Len: 30}); got != want {
		t.Errorf("EOS is %v, want %v", got, want)
	}
	for fault, src := range map[string]string{
		"padding of zeros":      "\x18",
		"eight bits of padding": "\x64\x02\xff",
		"only padding":          "\xff",
		"EOS":                   "\x1f\xff\xff\xff\xff",
	} {
		if got, ok := hpackDecode([]byte(src)); ok {
			t.Errorf("a string with %s decodes to %q", fault, got)
		}
	}
}
