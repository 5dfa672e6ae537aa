package huffman

import (
	"bytes"
	"math/rand/v2"
	"testing"
)

// The kernel tests compare every version of a kernel with an obvious model of it. This
// file has what they share.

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

// A rig hands out buffers that touch an unreadable page, so that a kernel faults if it
// strays beyond what its contract allows.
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

// density returns a random probability for the ones of a bitmap, often an extreme one.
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

// bitOutput returns a buffer for a kernel to write n bits to from pos. It also returns
// what the buffer must hold afterwards, up to the byte at the end position, if the
// kernel writes only zeros.
func (r *rig) bitOutput(pos, n int) (out, want []byte) {
	out = r.bits(pos, n)
	out[pos/8] &= 1<<(pos%8) - 1
	want = make([]byte, (pos+n)/8+1)
	copy(want, out[:pos/8+1])
	return out, want
}

// byteOutput returns an output with just the capacity that overshooting needs.
func (r *rig) byteOutput(n int) []byte { return r.buffer(n, roundUp(n)-n) }

func checkBytes(t *testing.T, what string, got, want []byte) {
	t.Helper()
	if !bytes.Equal(got, want) {
		t.Errorf("%s:\n got %.200x\nwant %.200x", what, got, want)
	}
}

// benchLen is how many symbols a benchmark gives its kernel: a node of middling size,
// which stays in the first-level cache.
const benchLen = 8 << 10

// benchmarkKernel times f, which handles n bytes, under every kernel set that the CPU has.
func benchmarkKernel(b *testing.B, n int, f func()) {
	defer func(was kernelSet) { kernels = was }(kernels)
	for _, kernels = range kernelSets() {
		b.Run("set="+kernels.String(), func(b *testing.B) {
			b.SetBytes(int64(n))
			for range b.N {
				f()
			}
		})
	}
}

// uniformBytes returns n random bytes under limit, with slack.
func uniformBytes(n, limit int) []byte {
	r, b := rand.New(rand.NewPCG(1, 2)), make([]byte, n, n+slack)
	for i := range b {
		b[i] = byte(r.IntN(limit))
	}
	return b
}

// geometricBytes returns n random bytes, with slack. Each value is rarer than the one
// before by a constant factor, and their mean is about the given one.
func geometricBytes(n int, mean float64) []byte {
	r, b := rand.New(rand.NewPCG(1, 2)), make([]byte, n, n+slack)
	for i := range b {
		b[i] = byte(min(r.ExpFloat64()*mean, 255))
	}
	return b
}
