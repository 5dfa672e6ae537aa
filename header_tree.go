package huffman

import "math/bits"

// The tree header is the number of leaves less one, then the nodes in post-order:
// a one and the symbol for a leaf, a zero for an inner node.

// appendTreeHeader appends the tree header of a complete code or a lone symbol.
func appendTreeHeader(dst []byte, table *codeTable) []byte {
	w := bitWriter{buf: dst}
	w.write(uint64(table.n-1), 8)
	for _, symbol := range table.symbols() {
		w.write(1<<8|uint64(symbol), 9)
		// A leaf finishes one inner node for each right turn that its codeword ends in.
		w.writeWide(0, uint(bits.TrailingZeros64(^table.codeword[symbol])))
	}
	return w.finish()
}

// parseTreeHeader reads a tree header into s and returns its size in bytes. It accepts
// codewords of up to maxLen bits. If there is only one symbol, s.root is its leaf.
func parseTreeHeader(s *shape, src []byte, maxLen int) (int, error) {
	r := bitReader{src: src}
	err := rebuild(s, &r)
	if height := int(s.root.height); err == nil && height > maxLen {
		err = lengthViolation(height)
	}
	return endHeader(&r, err)
}

// rebuild turns nodes in post-order back into a tree. A leaf goes on a stack, and
// an inner node replaces the top two entries with their parent.
func rebuild(s *shape, r *bitReader) error {
	s.reset()
	var seen [256]bool
	stack := make([]subtree, 0, 256)
	for range 2*r.read(8) + 1 {
		if word := r.peek(); word>>63 == 1 {
			symbol := byte(word >> 55)
			r.pos += 9
			if seen[symbol] {
				return errRepeatedLeaf
			}
			seen[symbol] = true
			stack = append(stack, s.leaf(symbol))
			continue
		}
		r.pos++
		top := len(stack) - 1
		if top < 1 {
			return errUnderflow
		}
		stack[top-1] = s.join(stack[top-1], stack[top])
		stack = stack[:top]
	}
	if len(stack) != 1 {
		return errNodesOver
	}
	s.root = stack[0]
	return nil
}
