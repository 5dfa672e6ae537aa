package huffman

import (
	"bytes"
	"hash/crc32"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// Each test runs a kernel and its Go twin against one obvious model of the two.

// eachKernelSet runs f under every kernel set that the CPU has.
func eachKernelSet(t *testing.T, f func(t *testing.T)) {
	defer func(was kernelSet) { kernels = was }(kernels)
	for _, kernels = range kernelSets() {
		t.Run(kernels.String(), f)
	}
}

// TestKernelSets prints the set in use, so that a run shows what it covered.
func TestKernelSets(t *testing.T) {
	sets := kernelSets()
	t.Logf("kernels in use: %v; available: %v", kernels, sets)
	if sets[len(sets)-1] != plainGo {
		t.Errorf("the sets %v do not end with the Go twins", sets)
	}
}

// A rig hands out buffers that touch an unreadable page.
type rig struct {
	*rand.Rand
	regions [][]byte
	used    int
	atEnd   bool // whether buffers end at that page, or start after it
}

const maxRigLen = maxCountLen + 2*slack

// buffer returns n bytes of noise with spare bytes of capacity after them.
func (r *rig) buffer(n, spare int) []byte {
	b := r.regions[r.used]
	r.used++
	if r.atEnd {
		b = b[len(b)-n-spare:]
	}
	b = b[: n+spare : n+spare]
	noise := r.Uint32()
	for i := range b {
		noise = noise*1664525 + 1013904223
		b[i] = byte(noise >> 24)
	}
	return b[:n]
}

// bits returns room for n bits from pos, and the slack.
func (r *rig) bits(pos, n int) []byte { return r.buffer((pos+n)/8+slack, 0) }

// eachCase calls f with lengths around every cutoff and every bit position.
func eachCase(t *testing.T, f func(t *testing.T, r *rig, n, pos int)) {
	lengths := []int{1000, 4097}
	for _, cutoff := range []int{2, 8, 16, 32, vectorLen, 96, 2 * vectorLen, 3 * vectorLen, 8 * vectorLen, 9 * vectorLen, 16 * vectorLen} {
		lengths = append(lengths, cutoff-1, cutoff, cutoff+1)
	}
	eachKernelSet(t, func(t *testing.T) {
		r := &rig{Rand: rand.New(rand.NewPCG(1, 2))}
		for range 4 {
			r.regions = append(r.regions, guardedPages(t, maxRigLen))
		}
		for _, n := range lengths {
			for pos := range 16 {
				r.used, r.atEnd = 0, pos >= 8
				if f(t, r, n, pos); t.Failed() {
					t.Fatalf("with %d symbols from bit %d", n, pos)
				}
			}
		}
	})
}

// density returns the chance of a one: often certain or impossible.
func (r *rig) density() float64 { return []float64{0, 0.03, 0.5, 0.5, 0.97, 1}[r.IntN(6)] }

func getBits(b []byte, pos, n int) (v byte) {
	for i := range n {
		v |= b[(pos+i)/8] >> ((pos + i) % 8) & 1 << i
	}
	return v
}

func setBits(b []byte, pos, n int, v byte) {
	for i := range n {
		at, bit := (pos+i)/8, byte(1)<<((pos+i)%8)
		b[at] = b[at]&^bit | v>>i&1*bit
	}
}

// bitOutput returns an output for n bits from pos, and a model of it up to the byte
// at the end position, in which those bits and the rest are zero.
func (r *rig) bitOutput(pos, n int) (out, want []byte) {
	out = r.bits(pos, n)
	out[pos/8] &= 1<<(pos%8) - 1
	want = make([]byte, (pos+n)/8+1)
	copy(want, out[:pos/8+1])
	return out, want
}

// byteOutput returns an output that has no spare capacity, too little, or enough.
func (r *rig) byteOutput(n int) []byte {
	return r.buffer(n, []int{0, r.IntN(vectorLen), roundUp(n) - n}[r.IntN(3)])
}

func checkBytes(t *testing.T, what string, got, want []byte) {
	t.Helper()
	if !bytes.Equal(got, want) {
		t.Errorf("%s:\n got %.200x\nwant %.200x", what, got, want)
	}
}

func TestKernelUpdateCRC(t *testing.T) {
	eachCase(t, func(t *testing.T, r *rig, n, _ int) {
		for _, n := range []int{n, minFolded - 2 + n} {
			crc, p := r.Uint32(), r.buffer(n, 0)
			want := crc32.Update(crc, crc32.IEEETable, p)
			if got := updateCRC(crc, p, (*[vectorLen]byte)(r.buffer(vectorLen, 0))); got != want {
				t.Errorf("updateCRC of %d bytes = %08x, want %08x", n, got, want)
			}
		}
	})
}

func checkCount(t *testing.T, r *rig, src []byte) {
	t.Helper()
	var got, want histogram
	for i := range got {
		got[i] = r.Uint32()
	}
	for _, symbol := range src {
		want[symbol]++
	}
	if count(&got, src, r.buffer(len(src), slack), r.buffer(len(src), slack)); got != want {
		t.Errorf("count:\n got %v\nwant %v", got, want)
	}
}

func TestKernelCount(t *testing.T) {
	eachCase(t, func(t *testing.T, r *rig, n, pos int) {
		if n == 1000 && pos%4 == 0 {
			n = maxCountLen
		}
		src := r.buffer(n, 0)
		mask, base := []byte{0, 0xff, 0x7f, 0x41}[pos%4], []byte{0, 0, 64, 128, 255}[r.IntN(5)]
		for i := range src {
			src[i] = src[i]&mask ^ base
		}
		checkCount(t, r, src)
	})
}

func TestKernelWeigh(t *testing.T) {
	eachCase(t, func(t *testing.T, r *rig, _, _ int) {
		var a, b, got, want histogram
		var wantSummary summary
		density, size := r.density(), r.IntN(24)
		for i := range a {
			if r.Float64() < density {
				a[i], b[i] = r.Uint32N(1<<size), r.Uint32N(1<<size)
			}
			if want[i] = a[i] + b[i]; want[i] > 0 {
				wantSummary.distinct++
			}
			wantSummary.sum += xLogX(want[i])
			wantSummary.most = max(wantSummary.most, want[i])
		}
		if w := addHistograms(&got, &a, &b); w != wantSummary || got != want {
			t.Errorf("weigh: got %+v %v, want %+v %v", w, got, wantSummary, want)
		}
	})
}

func TestXLogX(t *testing.T) {
	for x := uint32(1); x < 1<<24; x += 1 + x/100 {
		got := float64(xLogX(x)) / (1 << logScale) / float64(x)
		if want := math.Log2(float64(x)); math.Abs(got-want) > 0.0002 {
			t.Fatalf("log2(%d) = %v, want %v", x, got, want)
		}
	}
}

func TestKernelSortKeys(t *testing.T) {
	eachCase(t, func(t *testing.T, r *rig, n, _ int) {
		var keys [256]uint32
		width := r.IntN(25)
		if n > len(keys) {
			n = len(keys) - r.IntN(2)*r.IntN(len(keys))
		}
		for i := range keys {
			keys[i] = r.Uint32N(1<<width)<<8 | uint32(i)
		}
		want := slices.Sorted(slices.Values(keys[:n]))
		if sortKeys(&keys, n); !slices.Equal(keys[:n], want) {
			t.Errorf("sortKeys:\n got %v\nwant %v", keys[:n], want)
		}
	})
}

func TestKernelFillBuckets(t *testing.T) {
	eachCase(t, func(t *testing.T, r *rig, n, _ int) {
		values, keys := (*[256]byte)(r.buffer(256, 0)), (*[256]byte)(r.buffer(256, 0))
		if n > len(keys) {
			n = len(keys) - r.IntN(2)*r.IntN(len(keys))
		}
		least := 1 + r.IntN(maxKey)
		spread := 1 + r.IntN(maxKey+1-least)
		for i := range keys { // those past n look real too
			keys[i] = byte(least + r.IntN(spread))
		}
		var b buckets
		largest := b.fill(values, keys, n)
		if want := int(slices.Max(keys[:n])); largest != want {
			t.Fatalf("the largest key is %d, want %d", largest, want)
		}
		for key := 1; key <= largest; key++ {
			var want []byte
			for i, value := range values[:n] {
				if int(keys[i]) == key {
					want = append(want, value)
				}
			}
			checkBytes(t, "bucket", b.values[b.start[key]:b.start[key+1]], want)
		}
	})
}

func TestKernelTranslate(t *testing.T) {
	eachCase(t, func(t *testing.T, r *rig, n, _ int) {
		dst, src, table := r.buffer(n, 0), r.buffer(n, 0), (*[256]byte)(r.buffer(256, 0))
		limit := []int{1, 16, 17, 64, 65, 128, 129, 256, 1 + r.IntN(256)}[r.IntN(9)]
		want := make([]byte, n)
		for i := range src {
			src[i] = byte(int(src[i]) % limit)
			want[i] = table[src[i]]
		}
		translate(dst, src, table, limit)
		checkBytes(t, "translate", dst, want)
	})
}

func TestKernelPartition(t *testing.T) {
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
		checkBytes(t, "left", ranks[:len(wantLeft)], wantLeft)
		checkBytes(t, "right", right[:len(wantRight)], wantRight)
	})
}

func TestKernelPack(t *testing.T) {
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
			packFields(out, pos, ranks, first, width)
			checkBytes(t, "pack", out[:len(want)], want)
		}
	})
}

func TestKernelUnpack(t *testing.T) {
	eachCase(t, func(t *testing.T, r *rig, n, pos int) {
		for width := 0; width <= 7; width++ {
			r.used = 0
			dst, in, symbols := r.byteOutput(n), r.bits(pos, n*width), (*[128]byte)(r.buffer(128, 0))
			want := make([]byte, n)
			for i := range want {
				want[i] = symbols[getBits(in, pos+i*width, width)]
			}
			unpackFields(dst, in, pos, symbols, width)
			checkBytes(t, "unpack", dst, want)
		}
	})
}

// bitmap returns n random bits from pos amid noise, and the number of ones.
func (r *rig) bitmap(pos, n int) (in []byte, ones int) {
	in, density := r.bits(pos, n), r.density()
	for i := range n {
		setBits(in, pos+i, 1, 0)
		if r.Float64() < density {
			setBits(in, pos+i, 1, 1)
			ones++
		}
	}
	return in, ones
}

func TestKernelCountOnes(t *testing.T) {
	eachCase(t, func(t *testing.T, r *rig, n, pos int) {
		in, want := r.bitmap(pos, n)
		if got := countOnes(in, pos, n); got != want {
			t.Errorf("countOnes = %d, want %d", got, want)
		}
	})
}

func TestKernelMerge(t *testing.T) {
	for _, name := range []string{"apart", "in place", "leaf apart", "leaf in place"} {
		leaf, inPlace := name[0] == 'l', name[len(name)-1] == 'e'
		t.Run(name, func(t *testing.T) {
			eachCase(t, func(t *testing.T, r *rig, n, pos int) {
				in, ones := r.bitmap(pos, n)
				left := r.buffer(n-ones, slack)
				var dst, right []byte
				if inPlace {
					dst = r.buffer(n, slack)
					right = dst[n-ones:]
				} else {
					dst, right = r.byteOutput(n), r.buffer(ones, slack)
				}
				symbol := byte(r.Uint32())
				if leaf {
					copy(left, bytes.Repeat([]byte{symbol}, len(left)))
				}
				want, sides := make([]byte, n), [2][]byte{left, right}
				for i := range want {
					side := &sides[getBits(in, pos+i, 1)]
					want[i], *side = (*side)[0], (*side)[1:]
				}
				if leaf {
					mergeLeaf(dst, in, pos, symbol, right)
				} else {
					merge(dst, in, pos, left, right)
				}
				checkBytes(t, "merge", dst, want)
			})
		})
	}
}
