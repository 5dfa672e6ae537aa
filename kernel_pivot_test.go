package huffman

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// checkReadGrouped compares the kernel with its twin, and reports whether it took the header.
func checkReadGrouped(t *testing.T, src []byte, scratch *lengthBuckets) bool {
	t.Helper()
	var got, want shape
	size := readGrouped(&got, src, scratch)
	if size == 0 {
		return false
	}
	n, err := endHeader(&bitReader{src, int64(size)}, nil)
	if wantN, wantErr := parseGroupedHeader(&want, src); n != wantN || err != wantErr {
		t.Fatalf("%x: got %d bytes and %v, want %d and %v", src, n, err, wantN, wantErr)
	}
	describe := func(s *shape) string { return fmt.Sprint(s.height, s.flats[:s.n], s.symbols[:s.leaves]) }
	if err == nil && describe(&got) != describe(&want) {
		t.Fatalf("%x:\n got %s\nwant %s", src, describe(&got), describe(&want))
	}
	return true
}

// randomLengths returns a complete code of n symbols, and its greatest length. It splits a
// codeword for each symbol. The more often that is the newest one, the deeper the code gets.
func randomLengths(r *rand.Rand, n int, newest float64) (l *lengthList, longest uint8) {
	lengths := []uint8{0}
	for len(lengths) < n {
		i := r.IntN(len(lengths))
		if r.Float64() < newest && lengths[len(lengths)-1] <= maxStreamCodeLen {
			i = len(lengths) - 1
		}
		if lengths[i] <= maxStreamCodeLen { // one bit too long is a case to test
			lengths[i]++
			lengths = append(lengths, lengths[i])
		}
	}
	symbols := r.Perm(256)[:n]
	slices.Sort(symbols)
	l = new(lengthList)
	for i, j := range r.Perm(n) {
		l.add(byte(symbols[i]), lengths[j])
	}
	return l, slices.Max(lengths)
}

// The source and the scratch space each touch an unreadable page.
func TestKernelReadGrouped(t *testing.T) {
	eachCase(t, func(t *testing.T, r *rig, n, _ int) {
		l, longest := randomLengths(r.Rand, 2+n%255, r.density())
		header := appendCanonicalHeader(nil, l)
		scratch := (*lengthBuckets)(r.buffer(len(lengthBuckets{}), 0))
		src := r.buffer(len(header)+16, 0)
		copy(src, header)
		// Lengths of up to 24 bits differ so little that every Rice codeword is short.
		if hasKernel := kernels == avx2 || kernels == avx512; !checkReadGrouped(t, src, scratch) && hasKernel && longest <= 24 {
			t.Errorf("the kernel declined the usual header %x", header)
		}
		for range 10 {
			bit := r.IntN(8 * len(header))
			src[bit/8] ^= 1 << (bit % 8)
			checkReadGrouped(t, src, scratch)
			src[bit/8] ^= 1 << (bit % 8)
		}
		cut := r.buffer(r.IntN(len(src)), 0)
		copy(cut, src)
		checkReadGrouped(t, cut, scratch)
	})
}

// FuzzReadGrouped gives any bytes to the header kernel and to its twin.
func FuzzReadGrouped(f *testing.F) {
	r, codewords := rand.New(rand.NewPCG(1, 2)), make([]byte, 16)
	for _, n := range []int{2, 3, 32, 33, 34, 100, 256} {
		for _, newest := range []float64{0, 1} {
			l, _ := randomLengths(r, n, newest)
			f.Add(append(appendCanonicalHeader(nil, l), codewords...))
		}
	}
	for length := range uint8(9) { // a lone symbol, and then each flat code
		l := new(lengthList)
		for symbol := range 1 << length {
			l.add(byte(symbol), max(length, 1))
		}
		f.Add(append(appendCanonicalHeader(nil, l), codewords...))
	}
	f.Fuzz(func(t *testing.T, src []byte) { checkReadGrouped(t, src, new(lengthBuckets)) })
}

func TestKernelPartition(t *testing.T)     { checkPartition(t, partition, true) }
func TestKernelPartitionLeaf(t *testing.T) { checkPartition(t, partitionLeaf, false) }

func TestKernelPartitionSymbols(t *testing.T) {
	table := new([256]byte)
	for i := range table {
		table[i] = byte(i*77 + 5) // 133 is the inverse of 77
	}
	for _, inPlace := range []bool{false, true} {
		checkPartition(t, func(out []byte, pos int, ranks, right []byte, threshold byte) int {
			src := ranks
			if !inPlace {
				src = make([]byte, len(ranks))
			}
			for i, rank := range ranks {
				src[i] = (rank - 5) * 133
			}
			return partitionSymbols(out, pos, ranks, right, src, table, int(slices.Max(src))+1, threshold)
		}, true)
	}
}

func TestKernelDropLeaf(t *testing.T) {
	eachCase(t, func(t *testing.T, r *rig, n, pos int) {
		src, right, leaf, density := r.buffer(n, 0), r.buffer(n, slack), byte(r.Uint32()), r.density()
		out, wantOut := r.bitOutput(pos, n)
		var want []byte
		for i := range src {
			if r.Float64() >= density || src[i] == leaf {
				src[i] = leaf
			} else {
				want = append(want, src[i])
				setBits(wantOut, pos+i, 1, 1)
			}
		}
		checkBytes(t, "right", right[:dropLeaf(out, pos, right, src, leaf)], want)
		checkBytes(t, "bits", out[:len(wantOut)], wantOut)
	})
}

type partitionFunc func(out []byte, pos int, ranks, right []byte, threshold byte) int

func checkPartition(t *testing.T, partition partitionFunc, keepsLeft bool) {
	eachCase(t, func(t *testing.T, r *rig, n, pos int) {
		ranks, right := r.buffer(n, slack), r.buffer(n, slack)
		out, wantOut := r.bitOutput(pos, n)
		threshold := []int{1, 127, 128, 129, 255, 1 + r.IntN(255)}[r.IntN(6)]
		density := r.density()
		var wantLeft, wantRight []byte
		for i := range ranks {
			if r.Float64() < density {
				ranks[i] = byte(threshold + r.IntN(256-threshold))
				wantRight = append(wantRight, ranks[i])
				setBits(wantOut, pos+i, 1, 1)
			} else {
				ranks[i] = byte(r.IntN(threshold))
				wantLeft = append(wantLeft, ranks[i])
			}
		}
		if ones := partition(out, pos, ranks, right, byte(threshold)); ones != len(wantRight) {
			t.Errorf("partition returned %d, want %d", ones, len(wantRight))
		}
		checkBytes(t, "bits", out[:len(wantOut)], wantOut)
		if keepsLeft {
			checkBytes(t, "left", ranks[:len(wantLeft)], wantLeft)
		}
		checkBytes(t, "right", right[:len(wantRight)], wantRight)
	})
}

// bitmap returns n random bits before noise, and the number of ones.
func (r *rig) bitmap(n int) (bitmap []byte, ones int) {
	bitmap, density := r.bits(0, n), r.density()
	for i := range n {
		setBits(bitmap, i, 1, 0)
		if r.Float64() < density {
			setBits(bitmap, i, 1, 1)
			ones++
		}
	}
	return bitmap, ones
}

func TestKernelCountOnes(t *testing.T) {
	eachCase(t, func(t *testing.T, r *rig, n, pos int) {
		n += pos % 8 * 37 // a bitmap starts at bit zero, so pos varies the length
		bitmap, want := r.bitmap(n)
		if got := countOnes(bitmap, n); got != want {
			t.Errorf("countOnes = %d, want %d", got, want)
		}
	})
}

// In half of the cases an unreadable page lies just before each margin, and in the others just
// after the slack.
func TestKernelMerge(t *testing.T) {
	for _, name := range []string{"apart", "in place", "exactly", "leaf apart", "leaf in place", "leaf exactly"} {
		leaf, inPlace, exactly := strings.Contains(name, "leaf"), strings.Contains(name, "in place"), strings.Contains(name, "exactly")
		t.Run(name, func(t *testing.T) {
			eachCase(t, func(t *testing.T, r *rig, n, _ int) {
				bitmap, ones := r.bitmap(n)
				left := r.buffer(margin+n-ones, slack)
				var dst, right []byte
				switch {
				case inPlace:
					both := r.buffer(margin+n, slack)
					dst, right = both[margin:], both[n-ones:]
				case exactly:
					dst, right = r.buffer(n, 0), r.buffer(margin+ones, slack)
				default:
					dst, right = r.byteOutput(n), r.buffer(margin+ones, slack)
				}
				symbol := byte(r.Uint32())
				if leaf {
					copy(left, bytes.Repeat([]byte{symbol}, len(left)))
				}
				want, sides := make([]byte, n), [2][]byte{left[margin:], right[margin:]}
				for i := range want {
					side := &sides[getBits(bitmap, i, 1)]
					want[i], *side = (*side)[0], (*side)[1:]
				}
				ahead := []*byte{nil, &bitmap[len(bitmap)-1]}[r.IntN(2)] // runs into an unreadable page
				switch {
				case leaf && exactly:
					mergeExactly(dst, bitmap, symbol, nil, right, ahead)
				case exactly:
					mergeExactly(dst, bitmap, symbol, left, right, ahead)
				case leaf:
					mergeLeaf(dst, bitmap, symbol, right, ahead)
				default:
					merge(dst, bitmap, left, right, ahead)
				}
				checkBytes(t, "merge", dst, want)
			})
		})
	}
}

func BenchmarkKernelPartition(b *testing.B)     { benchmarkPartition(b, partition) }
func BenchmarkKernelPartitionLeaf(b *testing.B) { benchmarkPartition(b, partitionLeaf) }

// The time includes a copy, because a partition overwrites its input.
func benchmarkPartition(b *testing.B, partition partitionFunc) {
	src, ranks, right := uniformBytes(benchLen, 64), uniformBytes(benchLen, 1), uniformBytes(benchLen, 1)
	out := make([]byte, benchLen/8+slack)
	benchmarkKernel(b, benchLen, func() {
		copy(ranks, src)
		out[0] = 0
		partition(out, 3, ranks, right, 32)
	})
}

func BenchmarkKernelCountOnes(b *testing.B) {
	bitmap := uniformBytes(benchLen/8, 256)
	benchmarkKernel(b, benchLen, func() { countOnes(bitmap, benchLen) })
}

func BenchmarkKernelMerge(b *testing.B) {
	dst, bitmap, src := make([]byte, benchLen), uniformBytes(benchLen/8, 256), uniformBytes(2*margin+benchLen, 256)
	split := margin + countOnes(bitmap, benchLen)
	benchmarkKernel(b, benchLen, func() { merge(dst, bitmap, src[split:], src[:split], nil) })
}

func BenchmarkKernelMergeLeaf(b *testing.B) {
	dst, bitmap := make([]byte, benchLen), uniformBytes(benchLen/8, 256)
	right := uniformBytes(margin+countOnes(bitmap, benchLen), 256)
	benchmarkKernel(b, benchLen, func() { mergeLeaf(dst, bitmap, 'a', right, nil) })
}

func TestKernelExtractOthers(t *testing.T) {
	eachCase(t, func(t *testing.T, r *rig, n, pos int) {
		n = max(n-pos%8, 0) // the bitmap starts at bit zero, so pos varies the length
		src, common, density := r.buffer(n, 0), byte(r.Uint32()), r.density()
		wantBitmap, wantOthers := make([]byte, (n+7)/8), []byte{}
		for i := range src {
			if r.Float64() >= density {
				src[i] = common
			}
			if src[i] != common {
				setBits(wantBitmap, i, 1, 1)
				wantOthers = append(wantOthers, src[i])
			}
		}
		wantSrc := bytes.Clone(src)
		bitmap, others := r.buffer(len(wantBitmap), slack), r.buffer(len(wantOthers), slack)
		if got := extractOthers(bitmap, others, src, common); got != len(others) {
			t.Errorf("extracted %d bytes, want %d", got, len(others))
		}
		checkBytes(t, "bitmap", bitmap, wantBitmap)
		checkBytes(t, "others", others, wantOthers)
		checkBytes(t, "src", src, wantSrc)

		if len(others) > 0 {
			short := r.buffer(r.IntN(len(others)), slack)
			if got := extractOthers(bitmap, short, src, common); got <= len(short) {
				t.Errorf("extracted %d of %d bytes, as if room for %d were enough", got, len(others), len(short))
			}
		}
	})
}

// The input is longer than a window, so that the CPU cannot learn its branches.
func BenchmarkKernelExtractOthers(b *testing.B) {
	const size = 4 << 20
	for _, run := range []int{1, 32} {
		for _, percent := range []float64{30, 5, 1, 0.1} {
			b.Run(fmt.Sprintf("run=%d/others=%v%%", run, percent), func(b *testing.B) {
				r, src := rand.New(rand.NewPCG(1, 2)), make([]byte, size)
				for i := 0; i < size-run; i++ {
					if r.Float64()*100*float64(run) < percent {
						i += copy(src[i:], bytes.Repeat([]byte{1}, run)) - 1
					}
				}
				bitmap, others := uniformBytes(size/8, 1), uniformBytes(size-bytes.Count(src, []byte{0}), 1)
				benchmarkKernel(b, size, func() { extractOthers(bitmap, others, src, 0) })
			})
		}
	}
}

func TestKernelTranslate(t *testing.T) {
	eachCase(t, func(t *testing.T, r *rig, n, pos int) {
		dst, src, table := r.buffer(n, 0), r.buffer(n, 0), (*[256]byte)(r.buffer(256, 0))
		limit := []int{1, 16, 17, 64, 65, 128, 129, 193, 256, 1 + r.IntN(256)}[r.IntN(10)]
		want := make([]byte, n)
		for i := range src {
			src[i] = byte(int(src[i]) % limit)
			if pos%2 == 0 && r.IntN(100) > 0 {
				src[i] %= 128 // leave stretches of ASCII
			}
			want[i] = table[src[i]]
		}
		translate(dst, src, table, limit)
		checkBytes(t, "translate", dst, want)
	})
}

func TestKernelPackFlat(t *testing.T) {
	eachCase(t, func(t *testing.T, r *rig, n, pos int) {
		for width := 1; width <= 7; width++ {
			r.used = 0
			ranks, first := r.buffer(n, slack), byte(r.IntN(257-1<<width))
			out, want := r.bitOutput(pos, n*width)
			for i := range ranks {
				index := ranks[i] % (1 << width)
				setBits(want, pos+i*width, width, index)
				ranks[i] = first + index
			}
			packFlat(out, pos, ranks, first, width)
			checkBytes(t, "packFlat", out[:len(want)], want)
		}
	})
}

func TestKernelUnpackFlat(t *testing.T) {
	eachCase(t, func(t *testing.T, r *rig, n, pos int) {
		for width := 1; width <= 7; width++ {
			r.used = 0
			dst, in, symbols := r.byteOutput(n), r.bits(pos, n*width), (*[128]byte)(r.buffer(128, 0))
			want := make([]byte, n)
			for i := range want {
				want[i] = symbols[getBits(in, pos+i*width, width)]
			}
			unpackFlat(dst, in, pos, symbols, width)
			checkBytes(t, "unpackFlat", dst, want)
		}
	})
}

func BenchmarkKernelTranslate(b *testing.B) {
	dst, table := make([]byte, benchLen), (*[256]byte)(uniformBytes(256, 256))
	for _, limit := range []int{128, 256} {
		src := uniformBytes(benchLen, limit)
		b.Run(fmt.Sprint("limit=", limit), func(b *testing.B) {
			benchmarkKernel(b, benchLen, func() { translate(dst, src, table, limit) })
		})
	}
}

// benchmarkWidths times f for narrow, middling and wide indexes.
func benchmarkWidths(b *testing.B, f func(width int)) {
	for _, width := range []int{1, 3, 4, 5, 6, 7} {
		b.Run(fmt.Sprint("width=", width), func(b *testing.B) {
			benchmarkKernel(b, benchLen, func() { f(width) })
		})
	}
}

func BenchmarkKernelPackFlat(b *testing.B) {
	out, ranks := make([]byte, benchLen+slack), uniformBytes(benchLen, 2)
	benchmarkWidths(b, func(width int) {
		out[0] = 0
		packFlat(out, 3, ranks, 0, width)
	})
}

func BenchmarkKernelUnpackFlat(b *testing.B) {
	dst, in, symbols := make([]byte, benchLen), uniformBytes(benchLen, 256), (*[128]byte)(uniformBytes(128, 256))
	benchmarkWidths(b, func(width int) { unpackFlat(dst, in, 3, symbols, width) })
}

var transformNames = [...]string{transformNone: "none", transformRotate: "rotate", transformDelta: "delta"}
