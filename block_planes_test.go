package huffman

import (
	"bytes"
	"slices"
	"testing"
)

var arrayLayouts = []Layout{Layout16, Layout32, Layout64}

func TestPlanesChooseTheirMode(t *testing.T) {
	const size = 40_000
	for _, layout := range arrayLayouts {
		n := layout.elementLen()
		for name, c := range map[string]struct {
			data []byte
			want transform
			bits float64 // that an element is worth
		}{
			"signal":  {signal(size, n), transformDelta, 5.45},
			"weights": {weights(size, n), transformRotate, float64(8*n - 6)},
		} {
			for _, opt := range []Option{WithLayout(layout), WithLayout(LayoutAuto)} {
				stream := encode(c.data, opt)
				b := blocksOf(stream)[0]
				if got, _ := parsePlanesMode(b.payload[0]); b.kind != kindPlanes || got != (planesMode{n, c.want, 0}) {
					t.Errorf("%s of %d bytes each: kind %d, mode %+v", name, n, b.kind, got)
				}
				if most := int(c.bits*size/float64(8*n)) + 100; len(stream) > most {
					t.Errorf("%s of %d bytes each: %d bytes, want at most %d", name, n, len(stream), most)
				}
			}
		}
	}
}

// These arrays show their element's length only once they are differenced.
func TestAutoFindsSignals(t *testing.T) {
	for layout, data := range map[Layout][]byte{
		Layout16: array(50_000, 2, func(x, r uint64) uint64 { return x + 6001 + r%8 }),
		Layout32: array(50_000, 4, func(x, r uint64) uint64 { // two channels
			return (x+r%8)&0x0fff | (x+r>>8%8<<16)&0x0fff_0000
		}),
	} {
		explicit := len(encode(data, WithLayout(layout)))
		if got := len(encode(data, WithLayout(LayoutAuto))); got > explicit || explicit > len(data)/2 {
			t.Errorf("%d bytes, and layout %d has %d", got, layout, explicit)
		}
	}
}

func TestPlanesOfEveryShortLength(t *testing.T) {
	eachKernelSet(t, func(t *testing.T) {
		for _, layout := range arrayLayouts {
			data := signal(600, layout.elementLen())
			for n := range len(data) {
				if err := roundTrip(data[:n], WithLayout(layout)); err != nil {
					t.Fatal(err)
				}
			}
		}
	})
}

func TestBlocksMayEndInsideAnElement(t *testing.T) {
	for _, layout := range arrayLayouts {
		data := signal(40_000, layout.elementLen())
		whole := len(encode(data, WithLayout(layout)))
		for cut := 1; cut < 8; cut++ {
			for _, opt := range []Option{WithLayout(layout), WithLayout(LayoutAuto)} {
				var stream bytes.Buffer
				w := NewWriter(&stream, opt, WithBlockSize(20_000+cut))
				_, err1 := w.Write(data[:cut])
				err2 := w.Flush()
				if _, err := w.Write(data[cut:]); err != nil || err1 != nil || err2 != nil || w.Close() != nil {
					t.Fatal(err, err1, err2)
				}
				checkBytes(t, "data", must(Decode(nil, stream.Bytes())), data)
				if stream.Len() > whole+120 {
					t.Errorf("a Flush after %d bytes took the stream from %d bytes to %d", cut, whole, stream.Len())
				}
			}
		}
	}
}

func TestWrongLayoutCostsLittle(t *testing.T) {
	// Planes see a gain in the stripes, but plain blocks can follow them more closely.
	var stripes []byte
	for i := range 16 {
		stripes = append(stripes, skewed(uint64(i), chunkLen, 16*i, 4, 0)...)
	}
	for name, data := range map[string][]byte{
		"prose":        prose(50_000),
		"a message":    prose(200),
		"noise":        noise(50_000),
		"zeros":        make([]byte, 50_000),
		"patchwork":    patchwork(3 * chunkLen),
		"stripes":      stripes,
		"two runs":     append(make([]byte, 16384), bytes.Repeat([]byte{0xff}, 3616)...),
		"sparse":       sparse(50_000, 5),
		"odd elements": signal(50_000, 3),
		"mixed arrays": slices.Concat(signal(20_001, 2), weights(20_000, 4), signal(20_000, 8)),
	} {
		plain := len(encode(data))
		for layout := LayoutSparse; layout <= LayoutAuto; layout++ {
			if got := len(encode(data, WithLayout(layout))); got > plain+plain/500 {
				t.Errorf("%s with layout %d: %d bytes, and plain has %d", name, layout, got, plain)
			}
		}
	}
}
