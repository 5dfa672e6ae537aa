package conformance

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"testing"

	"github.com/huffman/huffman"
)

var multistream = reading{trees: []*node{magicTree}, multistream: true}

// forEachPair runs test on a stream of each variant followed by one of each variant.
// Their data is "one" and "two".
func forEachPair(t *testing.T, test func(t *testing.T, one, two []byte)) {
	forEachVariant(t, func(t *testing.T, first variant) {
		forEachVariant(t, func(t *testing.T, second variant) {
			test(t, first.forge(nil, storedBlock("on"), runBlock('e', 1)), second.forge(nil, storedBlock("tw"), runBlock('o', 1)))
		})
	})
}

func TestMultistream(t *testing.T) {
	multistream.checkDecodes(t, nil, nil)
	forEachPair(t, func(t *testing.T, one, two []byte) {
		multistream.checkDecodes(t, one, []byte("one"))
		multistream.checkDecodes(t, slices.Concat(one, two), []byte("onetwo"))
		reading{}.checkFails(t, slices.Concat(one, two), []byte("one"), huffman.ErrCorrupt)
		for _, v := range variants {
			empty := v.forge(nil, storedBlock(""))
			multistream.checkDecodes(t, slices.Concat(empty, one, empty, empty, two, empty), []byte("onetwo"))
		}
	})
}

func TestMultistreamOfEverySpecimen(t *testing.T) {
	var src, data []byte
	for _, v := range variants {
		for _, s := range v.specimens() {
			src, data = append(src, s.stream...), append(data, s.data...)
		}
	}
	multistream.checkDecodes(t, src, data)
}

func TestMultistreamTrailingBytes(t *testing.T) {
	forEachVariant(t, func(t *testing.T, v variant) {
		stream := v.forge(nil, storedBlock("one"))
		for trailing, class := range map[string]error{
			"\x00":                   huffman.ErrFormat,
			"junk after the stream":  huffman.ErrFormat,
			string(stream[len(v):]):  huffman.ErrFormat,
			"\xF7":                   io.ErrUnexpectedEOF,
			"\xF7\x48\x03 and later": huffman.ErrUnsupported,
		} {
			multistream.checkFails(labelled{t, fmt.Sprintf("%q", trailing)}, slices.Concat(stream, []byte(trailing)), []byte("one"), class)
		}
	})
}

// A stream's offsets and chain start afresh, so blocks that continue those of the
// stream before are refused.
func TestMultistreamDoesNotContinueChain(t *testing.T) {
	for _, v := range []variant{version1, version2} {
		one := v.forge(nil, storedBlock("one"))
		continued := splitStream(one, 0).blocks[0].next()
		b := placedBlock{storedBlock("two").withTagBits(lastBit), continued}
		b.checksum = b.sum(nil)
		multistream.checkFails(labelled{t, v.name()}, slices.Concat(one, v.join([]placedBlock{b})), []byte("one"), huffman.ErrCorrupt)
	}
}

func TestMultistreamEveryTruncation(t *testing.T) {
	forEachPair(t, func(t *testing.T, one, two []byte) {
		split := splitStream(two, 0)
		for n := 1; n < len(two); n++ {
			data := []byte("one" + "two"[:split.intactBefore(n)])
			multistream.checkFails(labelled{t, fmt.Sprint(n, " bytes")}, slices.Concat(one, two[:n]), data, io.ErrUnexpectedEOF)
		}
	})
}

func TestMultistreamEveryBitFlip(t *testing.T) {
	forEachPair(t, func(t *testing.T, one, two []byte) {
		src := slices.Concat(one, two)
		first, second := splitStream(src, 0), splitStream(src, len(one))
		for bit := 0; bit < 8*len(src); bit += stride(11) {
			t := labelled{t, fmt.Sprintf("byte %d, bit %d", bit/8, bit%8)}
			intact := first.intactBefore(bit/8) + second.intactBefore(bit/8)
			multistream.checkDamage(t, flipped(src, bit), []byte("onetwo"), intact, anyClass...)
		}
	})
}

// The limit applies to the total, and a Reader delivers the blocks that are within it.
// Decode refuses before it decodes anything.
func TestMultistreamMaxSize(t *testing.T) {
	forEachPair(t, func(t *testing.T, one, two []byte) {
		src := slices.Concat(one, two)
		for limit := range len("onetwo") + 1 {
			t, size := labelled{t, fmt.Sprint("limit ", limit)}, 0
			want := verify(multistream.split(src), func(b placedBlock) error {
				if size += b.size; size > limit {
					return huffman.ErrTooLarge
				}
				return nil
			})
			opts := append(multistream.options(t), huffman.WithMaxSize(int64(limit)))
			_, err := huffman.DecodedLen(src, opts...)
			want.check(t, "DecodedLen", nil, err)
			if _, err := huffman.NewReaderAt(bytes.NewReader(src), int64(len(src)), opts...); classOf(err) != want.err {
				t.Fatalf("NewReaderAt: error %v, want %v", err, want.err)
			}
			want.data = []byte("onetwo"[:want.decoded])
			checkReader(t, src, opts, want)
			if want.err != nil {
				want.data, want.decoded = nil, 0
			}
			data, err := huffman.Decode(nil, src, opts...)
			want.check(t, "Decode", data, err)
		}
	})
}
