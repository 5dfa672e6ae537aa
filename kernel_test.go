package huffman

import (
	"bytes"
	"math/rand/v2"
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
