package huffman

import "math/bits"

// setGrouped makes s the grouped code for complete lengths of at most 32 bits.
//
// Any code with these lengths costs the same, so this one is arranged for speed.
// The symbols of each length are cut into groups by the binary digits of their
// number, 11 as 8+2+1, and each group becomes one flat subtree. The groups are
// then placed as a canonical code places its leaves, shallowest first.
func (s *shape) setGrouped(l *lengthList) {
	var sorted buckets
	longest := sorted.fill(&l.symbols, &l.lengths, l.n)

	var heights [maxStreamCodeLen + 1]uint16 // by depth, a bit for each group there
	for length := 1; length <= longest; length++ {
		for rest := sorted.start[length+1] - sorted.start[length]; rest != 0; rest &= rest - 1 {
			heights[length-bits.TrailingZeros16(rest)] |= rest & -rest
		}
	}

	s.reset()
	var f frontier
	for depth, rest := range heights[:longest+1] {
		for ; rest != 0; rest &= rest - 1 {
			height, size := bits.TrailingZeros16(rest), rest&-rest
			next := &sorted.start[depth+height]
			for i := 0; i < int(size); i += 16 { // a fixed size needs no call
				*(*[16]byte)(s.symbols[s.leaves+i:]) = [16]byte(sorted.values[int(*next)+i:])
			}
			f.add(s, subtree{first: uint8(s.leaves), height: uint8(height), flat: true}, depth)
			*next += size
			s.leaves += int(size)
		}
	}
	s.root = f.waiting[0]
}
