package conformance

// These tests crash and damage logs. The reference decoder says which blocks are sound.

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/google/go-cmp/cmp"
	"github.com/huffman/huffman"
	"pgregory.net/rapid"
)

// A logFile is one or more streams, each with a Flush after every record.
type logFile struct {
	src, data []byte
	opts      []huffman.Option
	reading   reading
}

// records give stored, run, canonical and shared blocks, with sizes of one byte and of two.
func records(seed uint64) [][]byte {
	return [][]byte{
		noise(seed, 20, alphabet(256)), []byte(magicText), bytes.Repeat([]byte{'z'}, 300), noise(seed, 400, []byte("xyxz")),
		noise(seed+1, 300, alphabet(256)), []byte(magicText + magicText), noise(seed, 9, alphabet(256)),
	}
}

// forEachLog runs test on logs of two closed streams. The first ends with an empty block.
func forEachLog(t *testing.T, test func(*testing.T, logFile)) {
	for _, v := range []variant{version1, version2, indexed, indexed3} {
		for name, shared := range map[string]*node{"plain": nil, "shared": magicTree} {
			l := logFile{opts: append(v.options(), withShared(t, shared)), reading: withTree(shared)}
			l.reading.multistream = true
			second, err := huffman.Encode(nil, []byte(magicText), l.opts...)
			must(t, err)
			l.src = slices.Concat(writeFlushed(t, records(1), l.opts...), second)
			l.data = append(slices.Concat(records(1)...), magicText...)
			t.Run(v.name()+"/"+name, func(t *testing.T) { test(t, l) })
		}
	}
}

// blocks returns all of l's blocks, with offsets that count across its streams.
func (l logFile) blocks() (blocks []placedBlock) {
	offset := 0
	for _, s := range l.reading.split(l.src) {
		for _, b := range s.blocks {
			b.offset = offset
			blocks, offset = append(blocks, b), offset+b.size
		}
	}
	return blocks
}

// restart does what a program does when it opens its log: it resumes, writes more, and closes.
func (l logFile) restart(file []byte, more string) (restarted []byte, kept int64, err error) {
	var out bytes.Buffer
	w := huffman.NewWriter(&out, l.opts...)
	kept, err = w.Resume(iotest.HalfReader(bytes.NewReader(file)))
	if err == nil {
		_, err = io.WriteString(w, more)
	}
	if closeErr := w.Close(); closeErr != err || err != nil && out.Len() > 0 {
		return nil, 0, fmt.Errorf("after the error %v, Close wrote %d bytes and returned %v", err, out.Len(), closeErr)
	}
	return slices.Concat(file[:kept], out.Bytes()), kept, err
}

func TestResumeAfterEveryCut(t *testing.T) {
	forEachLog(t, func(t *testing.T, l logFile) {
		for cut := 0; cut <= len(l.src); cut += stride(7) {
			for name, tail := range map[string][]byte{"nothing": nil, "zeros": make([]byte, 700), "rubbish": noise(uint64(cut), 700, alphabet(256))} {
				t, file := labelled{t, fmt.Sprintf("%d bytes and then %s", cut, name)}, slices.Concat(l.src[:cut], tail)
				isInSignature := cut < 3 || strings.HasSuffix(string(l.src[:cut]), "\xF7\x48")
				if name == "rubbish" && isInSignature {
					continue // That is a foreign file, or a later version.
				}
				sound := l.reading.decode(file).data
				for _, more := range []string{"", "more"} {
					restarted, _, err := l.restart(file, more)
					if name == "rubbish" && errors.Is(err, huffman.ErrWrongTree) && errors.Is(l.reading.decode(file).err, errRefWrongTree) {
						continue // The rubbish completes a block that names another tree.
					}
					must(t, err)
					v := l.reading.decode(restarted)
					must(t, v.err)
					checkData(t, "the restarted log", v.data, slices.Concat(sound, []byte(more)))
				}
			}
		}
	})
}

// A log that was never closed stays one stream, with the bytes that it would have had anyway.
func TestResumeContinuesTheStream(t *testing.T) {
	pieces := append(records(1), noise(3, 1<<21, alphabet(30)), []byte("abc"), noise(4, 1<<21+1, alphabet(30)))
	forEachVariant(t, func(t *testing.T, v variant) {
		opts := []huffman.Option{v.option(), huffman.WithConcurrency(2)}
		var file bytes.Buffer
		for i, piece := range pieces {
			w := huffman.NewWriter(&file, opts...)
			file.WriteString("\x22 torn"[:min(i, 6)])
			n, err := w.Resume(bytes.NewReader(file.Bytes()))
			must(t, err)
			file.Truncate(int(n))
			_, err = w.Write(piece)
			must(t, errors.Join(err, w.Flush()))
		}
		sealed, _, err := logFile{opts: opts}.restart(file.Bytes(), "")
		must(t, err)
		checkData(t, "the sealed log", sealed, writeFlushed(t, pieces, opts...))
	})
}

func TestResumeLeavesAClosedLogAlone(t *testing.T) {
	forEachLog(t, func(t *testing.T, l logFile) {
		restarted, kept, err := l.restart(l.src, "")
		if must(t, err); kept != int64(len(l.src)) || !bytes.Equal(restarted, l.src) {
			t.Errorf("of %d bytes it kept %d, and the result has %d", len(l.src), kept, len(restarted))
		}
	})
}

// Whatever one byte becomes, and wherever the log ends, only a block with no sound one after it
// may be cut off.
func TestResumeNeverCutsGoodData(t *testing.T) {
	forEachLog(t, func(t *testing.T, l logFile) {
		blocks := l.blocks()
		for i, final := range blocks {
			for at := blocks[max(i-1, 0)].at; at < final.at; at += stride(3) {
				for _, change := range []byte{1, 2, 4, 8, 0x10, 0x20, 0x40, 0x80, 0xff} {
					for _, torn := range []string{"", "\x10\x7f torn"} {
						file := slices.Concat(l.src[:final.next().at], []byte(torn))
						file[at] ^= change
						var fault *huffman.StreamError
						if _, kept, err := l.restart(file, ""); !errors.As(err, &fault) {
							t.Fatalf("byte %d ^ %#x before a block at %d and %q: kept %d bytes, with the error %v", at, change, final.at, torn, kept, err)
						}
					}
				}
			}
		}
	})
}

func TestResumeAfterWideDamage(t *testing.T) {
	forEachLog(t, func(t *testing.T, l logFile) {
		blocks := l.blocks()
		for _, final := range blocks[2:] {
			// The checksum before a block is needed to verify it.
			for from := 4; from < final.at-4; from += stride(5) {
				file := slices.Clone(l.src[:final.next().at])
				clear(file[from : final.at-4])
				isFirst := final.previous == final.variant.firstPlace(0).previous
				lostTooMuch := final.offset-len(l.reading.decode(file).data) > 8*(final.at-from)
				if _, kept, err := l.restart(file, ""); err == nil && !isFirst && !lostTooMuch && !bytes.Equal(file, l.src[:len(file)]) {
					t.Fatalf("zeros from %d, before a block at %d: kept %d bytes", from, final.at, kept)
				}
			}
		}
	})
}

func TestResumeRefuses(t *testing.T) {
	unclosed := func(v variant, blocks ...refBlock) []byte {
		s := splitStream(v.forge(magicTree, append(blocks, storedBlock(""))...), 0)
		return v.join(s.blocks[:len(blocks)])
	}
	shared, other := magicBlock(kindShared, serial), withShared(t, smallTree(1))
	for name, c := range map[string]struct {
		file  []byte
		opt   huffman.Option
		cause string
	}{
		"a foreign file":           {[]byte("a text file\n"), huffman.Option{}, "not in huffman format"},
		"zeros, then a file":       {append(make([]byte, 100_000), 1), huffman.Option{}, "not in huffman format"},
		"a later version":          {[]byte("\xF7\x48\x04 and later"), huffman.Option{}, "format version 4"},
		"a later kind":             {unclosed(version2, block(15, serial, 5, []byte("abc"))), huffman.Option{}, "block kind 15"},
		"no tree":                  {unclosed(version2, storedBlock("abc"), shared), huffman.Option{}, "wrong shared tree"},
		"another tree":             {unclosed(version2, shared, shared), other, "wrong shared tree"},
		"no tree, then zeros":      {append(unclosed(version2, shared), make([]byte, 99)...), huffman.Option{}, "wrong shared tree"},
		"no tree, closed":          {indexed.forge(magicTree, shared), huffman.WithIndex(), "wrong shared tree"},
		"an index that it lacks":   {unclosed(version2, storedBlock("abc")), huffman.WithIndex(), "another version or index"},
		"an index that we lack":    {unclosed(indexed, storedBlock("abc")), huffman.Option{}, "another version or index"},
		"another version":          {unclosed(version2, storedBlock("abc")), huffman.WithVersion(1), "another version or index"},
		"a format without a chain": {nil, huffman.WithFormat(huffman.FormatGzip), "cannot be resumed"},
	} {
		if _, _, err := (logFile{opts: []huffman.Option{c.opt}}).restart(c.file, "more"); err == nil || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("%s: error %v, want one about %q", name, err, c.cause)
		}
	}

	failure, file := errors.New("the disk failed"), append(unclosed(version2, storedBlock("abc")), make([]byte, 50)...)
	for n := range len(file) {
		source := io.MultiReader(bytes.NewReader(file[:n]), iotest.ErrReader(failure))
		if _, err := huffman.NewWriter(io.Discard).Resume(source); err != failure {
			t.Errorf("a source that fails after %d bytes: %v", n, err)
		}
	}
	w := huffman.NewWriter(io.Discard)
	if _, err := w.Write([]byte{1}); err != nil || errorOf(w.Resume(bytes.NewReader(nil))) == nil || w.Close() == nil {
		t.Error("Resume must fail after Write, and so must all that follows")
	}
}

func errorOf(_ int64, err error) error { return err }

// Every seventh byte of the tail starts a block of almost 4 MiB, with another after it.
func TestResumeOnAForgedTail(t *testing.T) {
	if testing.Short() {
		t.Skip("takes many megabytes")
	}
	const payloadLen = (maxBlockSize-11)/7*7 - 11
	claim := []byte{0x32, 0, 0, 0x40, payloadLen & 0xff, payloadLen >> 8 & 0xff, payloadLen >> 16}
	head := version2.join(splitStream(version2.forge(nil, storedBlock("abc"), storedBlock("")), 0).blocks[:1])
	file := slices.Concat(head, bytes.Repeat(claim, 18<<20/len(claim)))
	total := allocated(func() {
		if n, err := huffman.NewWriter(io.Discard).Resume(bytes.NewReader(file)); n != int64(len(head)) || err != nil {
			t.Errorf("Resume = %d, %v; want %d", n, err, len(head))
		}
	})
	if total > 80<<20 {
		t.Errorf("allocated %d bytes in all", total)
	}
}

func TestResumeOnManyDamagedStreams(t *testing.T) {
	stream := version2.forge(nil, storedBlock(string(alphabet(200))))
	file := append(stream, bytes.Repeat(flipped(stream, 8*100), 20_000)...)
	total := allocated(func() {
		if n, err := huffman.NewWriter(io.Discard).Resume(bytes.NewReader(file)); n != int64(len(stream)) || err != nil {
			t.Errorf("Resume = %d, %v; want %d", n, err, len(stream))
		}
	})
	if total > uint64(len(file))/4 {
		t.Errorf("allocated %d bytes for a file of %d", total, len(file))
	}
}

type lostRange struct{ Offset, Length int64 }

func salvage(src []byte, opts ...huffman.Option) (data []byte, lost []lostRange, err error) {
	var out bytes.Buffer
	err = huffman.Salvage(&out, bytes.NewReader(src), int64(len(src)), func(offset, length int64) {
		lost = append(lost, lostRange{offset, length})
	}, opts...)
	return out.Bytes(), lost, err
}

// checkSalvage checks that src gives data, with zeros in exactly the ranges that are lost.
func checkSalvage(t tester, src, data []byte, opts []huffman.Option, want ...lostRange) {
	t.Helper()
	got, lost, err := salvage(src, opts...)
	must(t, err)
	if diff := cmp.Diff(want, lost); diff != "" {
		t.Fatalf("the lost ranges (-want +got):\n%s", diff)
	}
	data = slices.Clone(data)
	for _, r := range want {
		clear(data[r.Offset:][:max(r.Length, 0)])
	}
	checkData(t, "Salvage", got, data)
}

func TestSalvageLosesOnlyTheDamagedBlock(t *testing.T) {
	forEachLog(t, func(t *testing.T, l logFile) {
		checkSalvage(t, l.src, l.data, l.opts)
		checkSalvage(t, append(l.src[:len(l.src):len(l.src)], make([]byte, 100_000)...), l.data, l.opts)
		blocks := l.blocks()
		for at := 0; at < len(l.src); at += stride(3) {
			var want []lostRange
			i := slices.IndexFunc(blocks, func(b placedBlock) bool { return b.at <= at && at < b.next().at })
			if i >= 0 && blocks[i].size > 0 {
				want = []lostRange{{int64(blocks[i].offset), int64(blocks[i].size)}}
			}
			checkSalvage(labelled{t, fmt.Sprint("byte ", at)}, flipped(l.src, 8*at+at%8), l.data, l.opts, want...)
		}
	})
}

func TestSalvageOfALostEnd(t *testing.T) {
	data := noise(1, 5*4096, alphabet(40))
	for _, v := range variants {
		t := labelled{t, v.name()}
		src, err := huffman.Encode(nil, data, v.option(), huffman.WithBlockSize(4096))
		must(t, err)
		last := splitStream(src, 0).blocks[4]
		checkSalvage(t, src[:last.at+100], data[:last.offset], nil, lostRange{int64(last.offset), -1})
		checkSalvage(t, slices.Concat(src, []byte("junk")), data, nil, lostRange{int64(len(data)), -1})

		damaged := slices.Concat(src, src)
		clear(damaged[last.at:][:100])
		if v == indexed { // The index knows the size.
			checkSalvage(t, damaged, slices.Concat(data, data), nil, lostRange{int64(last.offset), 4096})
		} else {
			checkSalvage(t, damaged, slices.Concat(data[:last.offset], data), nil, lostRange{int64(last.offset), -1})
		}
	}
}

func TestSalvageAfterBadSectors(t *testing.T) {
	const blockSize, blocks = 4096, 40
	data := slices.Concat(noise(1, blocks/2*blockSize, alphabet(40)), noise(2, blocks/2*blockSize, alphabet(256)))
	checkProperty(t, func(t *rapid.T) {
		src, err := huffman.Encode(nil, data, drawVariant(t).option(), huffman.WithBlockSize(blockSize))
		must(t, err)
		all := splitStream(src, 0).blocks
		isLost := make([]bool, blocks)
		// The sectors are far enough apart to leave pairs of sound blocks.
		for from := 10; from < all[blocks-6].at; from += 6 * blockSize {
			from += rapid.IntRange(0, 5000).Draw(t, "from")
			sector := make([]byte, rapid.IntRange(16, 5000).Draw(t, "length"))
			if rapid.Bool().Draw(t, "rubbish") {
				sector = noise(uint64(from), len(sector), alphabet(256))
			}
			copy(src[from:], sector)
			for i, b := range all {
				isLost[i] = isLost[i] || from < b.next().at && from+len(sector) > b.at-4
			}
		}
		got, lost, err := salvage(src)
		if must(t, err); len(got) != len(data) {
			t.Fatalf("%d bytes, want %d; lost %v", len(got), len(data), lost)
		}
		for i := range blocks {
			want := data[i*blockSize:][:blockSize]
			if slices.ContainsFunc(lost, func(r lostRange) bool {
				return r.Offset <= int64(i*blockSize) && int64(i*blockSize) < r.Offset+r.Length
			}) {
				if want = make([]byte, blockSize); !isLost[i] {
					t.Fatalf("block %d is sound, and was lost", i)
				}
			}
			checkData(t, fmt.Sprint("block ", i), got[i*blockSize:][:blockSize], want)
		}
	})
}

func TestSalvageIgnoresEmbeddedStreams(t *testing.T) {
	inner := string(writeFlushed(t, records(5)))
	blocks := []refBlock{storedBlock("before"), storedBlock("a file: " + inner + inner + inner[:400]), storedBlock("after"), storedBlock(inner)}
	src := version2.forge(nil, blocks...)
	data, all := reading{}.decode(src).data, splitStream(src, 0).blocks
	host := lostRange{int64(all[1].offset), int64(all[1].size)}
	checkSalvage(t, flipped(src, 8*(all[1].at+500)), data, nil, host)
	checkSalvage(t, flipped(src, 8*(all[3].at+500)), data, nil, lostRange{int64(all[3].offset), int64(all[3].size)})
	clear(src[all[1].at:][:6])
	checkSalvage(t, src, data, nil, host)
}

// These blocks have the right checksum, and yet cannot be read.
func TestSalvagePassesInvalidBlocks(t *testing.T) {
	sparse := sparseBlock(sparseData(20, 7), canonicalParts, canonicalParts)
	for name, c := range map[string]struct {
		v variant
		b refBlock
	}{
		"a kind of a later version": {version1, sparse},
		"no room for a tree ID":     {version2, block(kindShared, serial, 5, []byte{1})},
		"a bad header":              {indexed, block(kindCanonical, serial, 9, make([]byte, 9))},
	} {
		data := append(make([]byte, c.b.size), "abc"...)
		checkSalvage(labelled{t, name}, c.v.forge(nil, c.b, storedBlock("abc")), data, nil, lostRange{0, int64(c.b.size)})
	}
}

func TestSalvagePast4GiB(t *testing.T) {
	if testing.Short() || math.MaxInt == math.MaxInt32 {
		t.Skip("has offsets beyond 32 bits")
	}
	src := version2.forge(nil, slices.Repeat([]refBlock{runBlock('z', maxBlockSize)}, 1030)...)
	all := splitStream(src, 0).blocks
	clear(src[all[950].at : all[1026].at-4])
	checkNotResumed(t, src, nil, huffman.ErrCorrupt, all[950].at)
	var lost []lostRange
	must(t, huffman.Salvage(io.Discard, bytes.NewReader(src), int64(len(src)), func(offset, length int64) {
		lost = append(lost, lostRange{offset, length})
	}))
	if want := []lostRange{{950 * maxBlockSize, 76 * maxBlockSize}}; !slices.Equal(lost, want) {
		t.Errorf("lost %v, want %v", lost, want)
	}
}

func TestSalvageFails(t *testing.T) {
	src := version2.forge(magicTree, storedBlock("abc"), magicBlock(kindShared, serial))
	for want, err := range map[error]error{
		huffman.ErrFormat:    errorOfSalvage([]byte("a text file\n")),
		io.ErrUnexpectedEOF:  errorOfSalvage(nil),
		huffman.ErrWrongTree: errorOfSalvage(src),
		huffman.ErrTooLarge:  errorOfSalvage(src, withShared(t, magicTree), huffman.WithMaxSize(10)),
	} {
		if !errors.Is(err, want) {
			t.Errorf("error %v, want %v", err, want)
		}
	}
}

func errorOfSalvage(src []byte, opts ...huffman.Option) error {
	_, _, err := salvage(src, opts...)
	return err
}

// noiseBlocks returns n stored blocks, which differ.
func noiseBlocks(n, size int) (blocks []refBlock) {
	for i := range n {
		blocks = append(blocks, storedBlock(string(noise(uint64(i), size, alphabet(256)))))
	}
	return blocks
}

// blocksOf returns the blocks of the first stream in src.
func blocksOf(src []byte) []placedBlock { return splitStream(src, 0).blocks }

func (b placedBlock) lostRange() lostRange { return lostRange{int64(b.offset), int64(b.size)} }

// checkNotResumed checks that Resume refuses src, and says where its sound blocks end.
func checkNotResumed(t tester, src []byte, opts []huffman.Option, class error, soundEnd int) {
	t.Helper()
	var fault *huffman.StreamError
	if _, kept, err := (logFile{opts: opts}).restart(src, "more"); !errors.Is(err, class) || !errors.As(err, &fault) || fault.Offset != int64(soundEnd) {
		t.Fatalf("Resume kept %d bytes with the error %v (%+v), want %v at offset %d", kept, err, fault, class, soundEnd)
	}
}

func TestRecoveryWithoutATree(t *testing.T) {
	first, second := smallTree(1), smallTree(2)
	rotated, _ := version2.streamOfTrees(append([]*node{first}, slices.Repeat([]*node{second}, 100)...))
	all := blocksOf(rotated)
	checkNotResumed(t, rotated[:all[100].at], nil, huffman.ErrWrongTree, 0)
	checkNotResumed(t, rotated[:all[100].at], []huffman.Option{withShared(t, first)}, huffman.ErrWrongTree, all[1].at)
	if data, _, err := salvage(rotated, withShared(t, first)); !errors.Is(err, huffman.ErrWrongTree) || len(data) > 0 {
		t.Errorf("Salvage wrote %d bytes and returned %v", len(data), err)
	}

	torn := version2.forge(magicTree, magicBlock(kindShared, serial), noiseBlocks(1, 500)[0])
	checkNotResumed(t, torn[:len(torn)-200], nil, huffman.ErrWrongTree, 0)
}

func TestRecoveryWithTreesOfOneID(t *testing.T) {
	twins := collidingTrees(t, 2)
	for _, used := range twins {
		src, pieces := version2.streamOfTrees(slices.Repeat([]*node{used}, 20))
		all, opts := blocksOf(src), []huffman.Option{withTrees(t, twins)}
		for _, at := range []int{all[3].at, all[4].at - 5} {
			checkNotResumed(t, flipped(src, 8*at), opts, huffman.ErrCorrupt, all[3].at)
			checkSalvage(t, flipped(src, 8*at), slices.Concat(pieces...), opts, all[3].lostRange())
		}
	}
	src, _ := version2.streamOfTrees(slices.Repeat(twins[:1], 20))
	if err := errorOfSalvage(src, withShared(t, twins[1])); !errors.Is(err, huffman.ErrWrongTree) {
		t.Errorf("with only the other tree, Salvage returned %v", err)
	}
}

func TestRecoveryOfALostSignature(t *testing.T) {
	for _, v := range allVariants {
		t, src := labelled{t, v.name()}, v.forge(nil, noiseBlocks(999, 20)...)
		data, zeroed := reading{}.decode(src).data, slices.Concat(make([]byte, len(v)), src[len(v):])
		checkNotResumed(t, zeroed, v.options(), huffman.ErrFormat, 0)
		checkNotResumed(t, slices.Concat(src, zeroed), v.options(), huffman.ErrCorrupt, len(src))
		checkSalvage(t, zeroed, data, nil)
	}
}

func TestResumeOfAShortLogOverALongerOne(t *testing.T) {
	for seed := range uint64(100) {
		var pieces [][]byte
		for i := range uint64(40) {
			pieces = append(pieces, noise(100*seed+i, 100+int(seed*i%400), alphabet(50)))
		}
		file, short := writeFlushed(t, pieces), writeFlushed(t, records(seed))
		n := copy(file, short[:len(short)-minBlockLen])
		checkNotResumed(t, file, nil, huffman.ErrCorrupt, n)
	}
}

func TestSalvageBetweenDamagedRuns(t *testing.T) {
	const size = 1 << 20
	src := version2.forge(nil, slices.Repeat([]refBlock{runBlock('z', size)}, 8)...)
	all, data := blocksOf(src), bytes.Repeat([]byte{'z'}, 8*size)
	for i := range all[0].len() {
		for j := 0; j < all[0].len(); j += stride(4) {
			checkSalvage(t, flipped(flipped(src, 8*(all[2].at+i)), 8*(all[5].at+j)+3), data, nil, all[2].lostRange(), all[5].lostRange())
		}
	}

	sound := version2.forge(nil, storedBlock("sound"))
	for bit := 0; bit < 8*all[0].len(); bit += stride(5) {
		file := slices.Concat(flipped(src, 8*all[7].at+bit), sound, flipped(src, 8*all[0].at+bit))
		checkSalvage(t, file, slices.Concat(data, []byte("sound"), data), nil, all[7].lostRange(), lostRange{8*size + 5, size})
	}
}

func TestSalvageOfAnArchive(t *testing.T) {
	for _, members := range []uint64{5, 40} {
		var archive []byte
		for seed := range members {
			archive = append(archive, writeFlushed(t, [][]byte{noise(seed, 9000, alphabet(200))})...)
		}
		src, err := huffman.Encode(nil, archive, huffman.WithIndex())
		must(t, err)
		first := blocksOf(src)[0]
		if first.kind != kindStored {
			t.Fatalf("the archive's first block is of kind %d", first.kind)
		}
		for bit := range 8 * len(first.descriptor) {
			checkSalvage(t, flipped(src, 8*first.at+bit), archive, nil, first.lostRange())
		}
		clear(src[:first.at+len(first.descriptor)])
		checkSalvage(t, src, archive, nil, first.lostRange())
	}
}

func TestSalvageTakesNoLengthFromABadDescriptor(t *testing.T) {
	data := noise(1, 10_000, alphabet(20))
	src, err := huffman.Encode(nil, data)
	must(t, err)
	const sizeAt = len(version2) + 1
	checkSalvage(t, flipped(src, 8*sizeAt+12), data, nil, lostRange{0, 10_000})
	checkSalvage(t, flipped(flipped(src, 8*sizeAt+12), 8*sizeAt), nil, nil, lostRange{0, -1})
}

func TestSalvageAcrossALostSeam(t *testing.T) {
	a, b := noise(1, 100_000, alphabet(40)), noise(2, 500_000, alphabet(40))
	first, err := huffman.Encode(nil, a, huffman.WithIndex())
	must(t, err)
	src, err := huffman.Encode(slices.Clone(first), b, huffman.WithIndex())
	must(t, err)
	clear(src[len(first)-256:][:512])
	checkSalvage(t, src, b[128<<10:], nil, lostRange{0, -1})
}

func TestSalvagePutsSwappedBlocksBack(t *testing.T) {
	const blockSize = 4096
	for _, symbols := range []int{40, 256} {
		data := noise(1, 100*blockSize, alphabet(symbols))
		src, err := huffman.Encode(nil, data, huffman.WithBlockSize(blockSize))
		must(t, err)
		all, swapped := blocksOf(src), slices.Clone(src)
		from, to, n := all[10].at+1000, all[60].at+1000, all[30].at-all[10].at
		copy(swapped[from:], src[to:to+n])
		copy(swapped[to:], src[from:from+n])
		checkSalvage(t, swapped, data, nil, all[10].lostRange(), all[30].lostRange(), all[60].lostRange(), all[80].lostRange())
	}
}

func TestSalvagePassesInsertedBytes(t *testing.T) {
	for _, v := range allVariants {
		src := v.forge(nil, noiseBlocks(4, 50_000)...)
		checkSalvage(labelled{t, v.name()}, slices.Insert(slices.Clone(src), blocksOf(src)[1].at, 7), reading{}.decode(src).data, nil)
	}
}

// A CRC is linear, so two blocks with the same flipped bit agree on a wrong offset.
func TestSalvageDistrustsAPairOfFlips(t *testing.T) {
	for _, v := range []variant{version1, version2} {
		src := v.forge(nil, noiseBlocks(12, 300)...)
		all, data := blocksOf(src), reading{}.decode(src).data
		clear(src[all[3].at:][:20])
		for bit := 8 * 3; bit < 8*303; bit += stride(5) {
			damaged := flipped(flipped(src, 8*all[4].at+bit), 8*all[5].at+bit)
			checkSalvage(labelled{t, fmt.Sprint(v.name(), ", bit ", bit)}, damaged, data, nil, lostRange{3 * 300, 3 * 300})
		}
	}
}

// BenchmarkRecovery shows that the time is linear, whatever follows the sound blocks.
func BenchmarkRecovery(b *testing.B) {
	head := version2.join(blocksOf(version2.forge(nil, storedBlock("abc"), storedBlock("")))[:1])
	for _, n := range []int{60_000, 600_000} {
		for name, tail := range map[string][]byte{"rubbish": noise(1, n, alphabet(256)), "empty": bytes.Repeat([]byte("\x80abcd"), n/minBlockLen)} {
			file := slices.Concat(head, tail)
			b.Run(fmt.Sprint(name, n), func(b *testing.B) {
				b.SetBytes(int64(2 * n))
				for range b.N {
					huffman.NewWriter(io.Discard).Resume(bytes.NewReader(file))
					must(b, errorOfSalvage(file))
				}
			})
		}
	}
}

// FuzzRecovery checks that any bytes are safe, and that neither call loses a sound prefix.
func FuzzRecovery(f *testing.F) {
	for _, v := range variants {
		for _, s := range v.specimens() {
			f.Add(slices.Concat(s.stream, flipped(s.stream, 37), s.stream[:len(s.stream)-1]))
			f.Add(s.stream[:len(s.stream)-1])
		}
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		const limit = 1 << 20
		if claimedSize(multistream.split(file)...) > limit {
			return
		}
		l, sound := logFile{opts: []huffman.Option{withShared(t, magicTree)}}, multistream.decode(file)
		if got, _, err := salvage(file, append(l.opts, huffman.WithMaxSize(limit))...); err == nil && !bytes.HasPrefix(got, sound.data) {
			t.Fatalf("Salvage lost some of the first %d bytes", len(sound.data))
		}
		if restarted, _, err := l.restart(file, "more"); err == nil && !bytes.HasPrefix(multistream.decode(restarted).data, sound.data) {
			t.Fatalf("Resume lost some of the first %d bytes", len(sound.data))
		}
	})
}
