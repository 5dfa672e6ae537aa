package huffman

import "encoding/binary"

// The kernels are the hot loops. Each one has up to three pieces:
//
//   - A function, such as partition, that the other layers call. It states the
//     contract, tells the race detector what is read and written, and calls the
//     method of the same name on native.
//   - A Go twin, which is that method on goTwins and compiles everywhere.
//   - On each architecture that has assembly for it, that method on nativeKernels.
//     It switches on the kernel set in use, checks the bounds that the assembly
//     relies on, and calls the twin for every set that it does not name.
//
// All versions of a kernel give the same results.
//
// Kernels take a bit string as a slice and a bit position, lowest bit first. Those
// that write one keep the bits before the position, and need the rest of that byte
// to be zero. They leave zeros after the end position in its byte, ready for the next call.

// goTwins has a method for every kernel, in portable Go.
type goTwins struct{}

// nativeKernels inherits every twin, and an architecture overrides those for which
// it has assembly. Unlike a table of functions or an interface, this keeps the calls
// direct, so their arguments can stay on the stack.
//
//lint:ignore U1000 an architecture may override every twin
type nativeKernels struct{ goTwins }

var (
	twin   goTwins
	native nativeKernels
)

// A kernelSet names the instructions that the kernels may use.
type kernelSet uint8

const (
	plainGo kernelSet = iota
	avx2
	avx512
	neon
)

func (k kernelSet) String() string {
	return [...]string{plainGo: "Go", avx2: "AVX2", avx512: "AVX-512", neon: "NEON"}[k]
}

// kernels is the set in use: the best one that the CPU has.
var kernels = kernelSets()[0]

// kernelSets lists the sets that this CPU can run, best first.
func kernelSets() []kernelSet { return append(native.vectorSets(), plainGo) }

// vectorSets lists the sets that this CPU can run besides plainGo, best first. An
// architecture overrides it as it does a kernel.
//
//lint:ignore U1000 overridden wherever there is assembly
func (goTwins) vectorSets() []kernelSet { return nil }

const (
	// vectorLen is the most symbols that a kernel takes at a time. A kernel may
	// overshoot: it rounds its work up to a multiple of vectorLen, and so reads and
	// writes past the end of its data.
	vectorLen = 64

	// slack is the spare capacity that a buffer must have, where a contract asks for
	// it, to make the overshoot safe. The values of those bytes do not matter, and a
	// kernel that writes the buffer may change them.
	slack = 2 * vectorLen
)

// maxCallLen is the most bytes that one call of assembly may work on. The runtime cannot
// preempt assembly, so a long call would hold up the garbage collector, and with it every
// goroutine. A kernel cuts its input into pieces, unless its callers have little to give it,
// such as one segment. Between pieces it must enter a Go function that is not inlined, since
// that is where the runtime checks for preemption.
const maxCallLen = 256 << 10

// inPieces cuts the range from 0 to n into pieces of at most maxCallLen bytes, and calls f
// for each in order. It must not be inlined, so that f is not either.
//
//go:noinline
func inPieces(n int, f func(start, end int)) {
	for start := 0; start < n; {
		end := start + min(n-start, maxCallLen)
		f(start, end)
		start = end
	}
}

func roundUp(n int) int   { return (n + vectorLen - 1) &^ (vectorLen - 1) }
func roundDown(n int) int { return n &^ (vectorLen - 1) }

// padded returns the address of b, after checking that b has room for n bytes and
// the slack.
//
//lint:ignore U1000 used only where there is assembly
func padded(b []byte, n int) *byte { return &b[:n+slack][0] }

// paddedBits returns the address of the byte that holds bit pos, after checking that
// b has room for n bits from there and the slack.
//
//lint:ignore U1000 used only where there is assembly
func paddedBits(b []byte, pos, n int) *byte { return &b[:(pos+n)>>3+slack][pos>>3] }

// rounded returns the address of b, after checking that b is not empty and has room to
// round its length up.
//
//lint:ignore U1000 used only where there is assembly
func rounded(b []byte) *byte { return &b[:roundUp(len(b))][0] }

// The Go twins use these to work on eight bytes at once, in a machine word.

const (
	lowBits  = 0x0101010101010101 // the lowest bit of each byte
	highBits = 0x8080808080808080 // the highest
)

// load8 returns the eight bytes from b[i], which may reach into b's spare capacity.
// It is hidden from the race detector, as the assembly is, because that slack may
// belong to another goroutine. The kernels report the bytes that matter.
//
//go:norace
func load8(b []byte, i int) uint64 { return binary.LittleEndian.Uint64(b[i : i+8 : i+8]) }

// store8 sets the eight bytes from b[i], which may reach into b's spare capacity.
func store8(b []byte, i int, v uint64) { binary.LittleEndian.PutUint64(b[i:i+8:i+8], v) }

// bytesAtLeast XORs each word of src with flip, and returns a bit for each resulting byte.
// The bit is one if the byte is at least threshold, which is 1 to 128.
func bytesAtLeast(src *[vectorLen]byte, flip uint64, threshold byte) (bitmap uint64) {
	_ = src[0] // check for nil outside the loop
	addend := lowBits * uint64(128-threshold)
	for i := vectorLen - 8; i >= 0; i -= 8 {
		// A byte reaches the threshold if its top bit is set, or if adding 128-threshold to
		// its other bits carries into the top one.
		x := load8(src[:], i) ^ flip
		tops := (x&^highBits + addend | x) & highBits
		bitmap = bitmap<<8 | tops*0x0002040810204081>>56 // the product gathers them in its top byte
	}
	return bitmap
}

// A reach is the part of a buffer that a twin can touch while it works on vectorLen
// symbols. Its size is fixed, so the inner loops need no bounds checks.
type reach [vectorLen + 8]byte

func reachAt(b []byte, i int) *reach { return (*reach)(b[i : i+len(reach{})]) }

// The offset of a load or store is always under vectorLen, so the modulus changes nothing.
// It lets the compiler drop the bounds check.

func (r *reach) load8(i uint) uint64     { return load8(r[:], int(i%vectorLen)) }
func (r *reach) store8(i uint, v uint64) { store8(r[:], int(i%vectorLen), v) }
