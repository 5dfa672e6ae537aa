package huffman

import (
	"bytes"
	"strings"
	"testing"
)

func TestKernelPartition(t *testing.T)     { checkPartition(t, partition, true) }
func TestKernelPartitionLeaf(t *testing.T) { checkPartition(t, partitionLeaf, false) }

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
	for _, name := range []string{"apart", "in place", "exactly", "leaf apart", "leaf in place", "leaf exactly"} {
		leaf, inPlace, exactly := strings.Contains(name, "leaf"), strings.Contains(name, "in place"), strings.Contains(name, "exactly")
		t.Run(name, func(t *testing.T) {
			eachCase(t, func(t *testing.T, r *rig, n, pos int) {
				in, ones := r.bitmap(pos, n)
				left := r.buffer(n-ones, slack)
				var dst, right []byte
				switch {
				case inPlace:
					dst = r.buffer(n, slack)
					right = dst[n-ones:]
				case exactly:
					dst, right = r.buffer(n, 0), r.buffer(ones, slack)
				default:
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
				ahead := []*byte{nil, &in[len(in)-1]}[r.IntN(2)] // runs into an unreadable page
				switch {
				case leaf && exactly:
					mergeExactly(dst, in, pos, symbol, nil, right, ahead)
				case exactly:
					mergeExactly(dst, in, pos, symbol, left, right, ahead)
				case leaf:
					mergeLeaf(dst, in, pos, symbol, right, ahead)
				default:
					merge(dst, in, pos, left, right, ahead)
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
	in := uniformBytes(benchLen/8+1, 256)
	benchmarkKernel(b, benchLen, func() { countOnes(in, 3, benchLen) })
}

func BenchmarkKernelMerge(b *testing.B) {
	dst, in, src := make([]byte, benchLen), uniformBytes(benchLen/8+1, 256), uniformBytes(benchLen, 256)
	ones := countOnes(in, 3, benchLen)
	benchmarkKernel(b, benchLen, func() { merge(dst, in, 3, src[ones:], src[:ones], nil) })
}

func BenchmarkKernelMergeLeaf(b *testing.B) {
	dst, in := make([]byte, benchLen), uniformBytes(benchLen/8+1, 256)
	right := uniformBytes(countOnes(in, 3, benchLen), 256)
	benchmarkKernel(b, benchLen, func() { mergeLeaf(dst, in, 3, 'a', right, nil) })
}
