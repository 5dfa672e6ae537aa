package codecs

import (
	"math/rand/v2"
	"slices"
	"strconv"
)

// The coders here stop the test at any error, which keeps them short.

func must[T any](v T, err error) T {
	check(err)
	return v
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

// sampleText returns n made-up words, of which a few are common and most are rare.
func sampleText(n int) (text []byte) {
	zipf := rand.NewZipf(rand.New(rand.NewPCG(1, 0)), 1.1, 2, 20000)
	for i := range n {
		text = append(strconv.AppendUint(text, zipf.Uint64()*37, 36), " \n"[i%12/11])
	}
	return text
}

// samples returns inputs for which compress/flate writes every type of block.
func samples() [][]byte {
	noise := make([]byte, 70000)
	rand.NewChaCha8([32]byte{}).Read(noise)
	return [][]byte{{}, []byte("abracadabra abracadabra"), slices.Concat(sampleText(30000), noise, make([]byte, 1000), sampleText(500))}
}
