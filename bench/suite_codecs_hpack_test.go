package main

import (
	"math/rand/v2"
	"testing"

	"golang.org/x/net/http2/hpack"
)

// TestHPACKAgreesWithXNet also decodes each string with a bit flipped and with ones
// added, which makes bad padding and end symbols.
func TestHPACKAgreesWithXNet(t *testing.T) {
	book, err := hpackCodebook()
	if err != nil {
		t.Fatal(err)
	}
	random := rand.New(rand.NewPCG(1, 0))
	for range 5000 {
		texts := [][]byte{prose(4096), randomBytes(4096)}
		text := texts[random.IntN(2)][random.IntN(4000):][:1+random.IntN(40)]
		if err := checkHPACK(book, text); err != nil {
			t.Fatal(err)
		}
		src := append(hpack.AppendHuffmanString(nil, string(text)), "\xff\xff\xff\xff"[:random.IntN(2)*random.IntN(5)]...)
		src[random.IntN(len(src))] ^= 1 << random.IntN(8)
		got, err := decodeHPACK(make([]byte, 2*len(src)), book, src)
		want, wantErr := hpack.HuffmanDecodeToString(src)
		if string(got) != want || (err == nil) != (wantErr == nil) {
			t.Fatalf("%x decodes to %q, %v; x/net gives %q, %v", src, got, err, want, wantErr)
		}
	}
}
