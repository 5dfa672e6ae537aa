package huffman

import "slices"

// Counts holds how often each byte value occurs.
type Counts [256]uint64

// Add counts the bytes of p.
func (c *Counts) Add(p []byte) {
	const minKernelLen = 2 << 10 // for less, clearing the kernel's scratch space costs more than it saves
	if len(p) >= minKernelLen {
		c.addByKernel(p)
		return
	}
	for _, symbol := range p {
		c[symbol]++
	}
}

// addByKernel is a function of its own so that short inputs do not grow the stack by
// its scratch space.
func (c *Counts) addByKernel(p []byte) {
	const pieceLen = 16 << 10
	var h histogram
	var a, b [pieceLen + slack]byte
	for piece := range slices.Chunk(p, pieceLen) {
		count(&h, piece, a[:], b[:])
		for symbol, n := range &h {
			c[symbol] += uint64(n)
		}
	}
}

// slice returns the counts, of which a nil *Counts has none.
func (c *Counts) slice() []uint64 {
	if c == nil {
		return nil
	}
	return c[:]
}
