package conformance

// These tests give recovery bytes that look like evidence and are not, at the sizes of real files.

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"testing"

	"github.com/huffman/huffman"
)

// unclosedLog returns a log whose writer stopped after the last Flush.
func unclosedLog(t tester, records [][]byte, opts ...huffman.Option) []byte {
	src := writeFlushed(t, records, opts...)
	all := blocksOf(src)
	return src[:all[len(all)-1].at]
}

// checkCrash checks that Resume and Salvage keep the log, which has the given data, and none of its tail.
func checkCrash(t tester, log, tail, data []byte) {
	t.Helper()
	file := slices.Concat(log, tail)
	if n, err := huffman.NewWriter(io.Discard).Resume(bytes.NewReader(file)); n != int64(len(log)) || err != nil {
		t.Fatalf("Resume = %d, %v; want %d", n, err, len(log))
	}
	checkSalvage(t, file, data, nil, lostRange{int64(len(data)), -1})
}

// These descriptors are of shared blocks that no tree could make valid.
func TestRecoveryAsksNoTreeForAnImpossibleBlock(t *testing.T) {
	record := []byte("a record\n")
	log := unclosedLog(t, [][]byte{record})
	for _, descriptor := range []string{"\x8c", "\xcc", "\x1c\x09\x01", "\x1c\x09\x02", "\x1c\xff\x05"} {
		checkCrash(labelled{t, fmt.Sprintf("%q", descriptor)}, log, append([]byte(descriptor), noise(1, 100, alphabet(256))...), record)
	}
}

// A block that ends where the source does needs little more evidence, and a crash can leave zeros
// after it. But a torn block may have thousands of short runs of zeros in it.
func TestRecoveryOfATornBlockWithManyZeros(t *testing.T) {
	record := []byte("a record\n")
	log := unclosedLog(t, [][]byte{record})
	for seed := uint64(0); seed < 8; seed += uint64(stride(4)) {
		payload := noise(seed, 1<<19, alphabet(256))
		for i := 0; i+32 <= len(payload); i += 32 {
			copy(payload[i:], "\x10\x0a") // by chance, a stored block ends before each run
			clear(payload[i+16 : i+32])
		}
		checkCrash(labelled{t, fmt.Sprint("seed ", seed)}, log, append([]byte("\x30\x00\x00\x10"), payload...), record)
	}
}

// The members of an archive may need trees that the archive does not.
func TestSalvageNeedsNoTreeForAStreamThatIsData(t *testing.T) {
	member, _ := version2.streamOfTrees(slices.Repeat([]*node{smallTree(1)}, 5))
	var archive []byte
	for seed := range uint64(80) {
		archive = slices.Concat(archive, member, noise(seed, 5000, alphabet(256)))
	}
	for _, v := range variants {
		src, err := huffman.Encode(nil, archive, v.option())
		must(t, err)
		all := blocksOf(src)
		for i, host := range all[:2] {
			t := labelled{t, fmt.Sprint(v.name(), ", block ", i)}
			checkSalvage(t, flipped(src, 8*(host.at+3000)), archive, nil, host.lostRange())
			checkSalvage(t, src[:host.at+100_000], archive[:host.offset], nil, lostRange{int64(host.offset), -1})
			damaged := slices.Clone(src)
			clear(damaged[host.at/512*512:][:1024])
			if want := (lostRange{0, int64(host.offset + host.size)}); i > 0 || v != version1 {
				checkSalvage(t, damaged, archive, nil, want)
			}
		}
	}
}

// Damage must not hide that the blocks after it need a tree.
func TestSalvageNeedsATreeAfterDamage(t *testing.T) {
	blocks := append(noiseBlocks(3, 5000), slices.Repeat([]refBlock{magicBlock(kindShared, serial)}, 20)...)
	src := version2.forge(magicTree, blocks...)
	for _, b := range blocksOf(src)[:5] {
		for _, from := range []int{b.at, b.at + len(b.descriptor) + 3} {
			damaged := slices.Clone(src)
			clear(damaged[from:][:4])
			if data, lost, err := salvage(damaged); !errors.Is(err, huffman.ErrWrongTree) || len(data) > 0 {
				t.Errorf("with zeros at %d, Salvage wrote %d bytes, lost %v and returned %v", from, len(data), lost, err)
			}
		}
	}
}

// The loss is of the end of the first stream and one block of the second, and nothing gives its length.
func TestSalvageAcrossALostSeamWithoutAnIndex(t *testing.T) {
	data := noise(2, 500_000, alphabet(40))
	for _, n := range []int{1000, 10_000, 100_000} {
		first, err := huffman.Encode(nil, noise(1, n, alphabet(40)))
		must(t, err)
		src, err := huffman.Encode(slices.Clone(first), data)
		must(t, err)
		clear(src[len(first)-256:][:512])
		checkSalvage(labelled{t, fmt.Sprint(n, " bytes")}, src, data[128<<10:], nil, lostRange{0, -1})
	}

	kept := noise(3, 4000, alphabet(40))
	first := writeFlushed(t, [][]byte{kept, noise(4, 200, alphabet(40))})
	src, err := huffman.Encode(slices.Clone(first), data)
	must(t, err)
	clear(src[blocksOf(src)[1].at:][:512])
	checkSalvage(t, src, slices.Concat(kept, data[128<<10:]), nil, lostRange{4000, -1})
}

// A damaged tag may name the shared kind, in a stream that has no tree.
func TestSalvageAfterAnyTag(t *testing.T) {
	data := noise(1, 5*4096, alphabet(40))
	src, err := huffman.Encode(nil, data, huffman.WithBlockSize(4096))
	must(t, err)
	b := blocksOf(src)[2]
	for tag := range 256 {
		if damaged := slices.Clone(src); damaged[b.at] != byte(tag) {
			damaged[b.at] = byte(tag)
			checkSalvage(labelled{t, fmt.Sprintf("tag %#x", tag)}, damaged, data, nil, b.lostRange())
		}
	}
}

// One payload in a hundred or so has a signature and a valid descriptor by chance.
func TestSalvagePassesASignatureInALostPayload(t *testing.T) {
	var pieces [][]byte
	for seed := range uint64(30) {
		pieces = append(pieces, noise(seed, 5000, alphabet(40)))
	}
	for _, v := range variants {
		for _, other := range variants {
			t, src := labelled{t, other.name() + " in " + v.name()}, writeFlushed(t, pieces, v.options()...)
			all := blocksOf(src)
			clear(src[all[20].at:][:512])
			copy(src[all[20].at+1000:], string(other)+"\x10\x20")
			checkSalvage(t, src, slices.Concat(pieces...), nil, all[20].lostRange())
			clear(src[:512])
			checkSalvage(t, src, slices.Concat(pieces...), nil, all[0].lostRange(), all[20].lostRange())
		}
	}
}
