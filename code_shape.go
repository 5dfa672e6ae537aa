package huffman

import "math/bits"

// A shape describes a complete code as a tree in which every flat subtree, one
// whose leaves all have the same depth, is a single node. A leaf's rank is its
// position from the left.
type shape struct {
	root    subtree
	forks   [256]children // the children of each fork, which is a subtree that is not flat
	nForks  int
	leaves  int
	symbols [256 + 128]byte // by rank, with room for a kernel to load 128 from any rank
}

// A subtree is a node of a shape: a flat subtree, which may be one leaf, or a fork.
type subtree struct {
	first  uint8 // the rank of the leftmost leaf
	height uint8 // the depth of the deepest leaf, counted from here
	flat   bool
	fork   uint8 // the index in shape.forks, unless flat
}

type children struct{ left, right subtree }

func (n subtree) isLeaf() bool { return n.height == 0 }

func (s *shape) reset() { s.nForks, s.leaves = 0, 0 }

// leaf adds a leaf to the right of all the others.
func (s *shape) leaf(symbol byte) subtree {
	s.symbols[s.leaves] = symbol
	s.leaves++
	return subtree{first: uint8(s.leaves - 1), flat: true}
}

// join returns the parent of two neighbouring subtrees.
func (s *shape) join(left, right subtree) subtree {
	parent := subtree{first: left.first, height: max(left.height, right.height) + 1}
	parent.flat = left.flat && right.flat && left.height == right.height
	if !parent.flat {
		parent.fork = uint8(s.nForks)
		fork := &s.forks[parent.fork]
		fork.left, fork.right = left, right
		s.nForks++
	}
	return parent
}

// A frontier assembles a shape from subtrees that arrive from left to right, each with
// its depth. It works like a binary counter: two subtrees at one depth are joined, and
// their parent is carried to the depth above.
type frontier struct {
	waiting  [maxStreamCodeLen + 1]subtree // by depth, a left child that awaits its sibling; the root ends up at 0
	occupied uint64                        // a bit for each depth at which a subtree waits
}

func (f *frontier) add(s *shape, n subtree, depth int) {
	bit := uint64(1) << (depth & 63)
	for ; f.occupied&bit != 0; depth, bit = depth-1, bit>>1 {
		n = s.join(f.waiting[depth], n)
	}
	f.waiting[depth] = n
	f.occupied = f.occupied&(bit-1) | bit // nothing waits at a greater depth
}

// setCodewords makes s the shape of a complete code with codewords of at most 32 bits.
func (s *shape) setCodewords(table *codeTable) {
	s.reset()
	var f frontier
	for _, symbol := range table.symbols() {
		f.add(s, s.leaf(symbol), int(table.length[symbol]))
	}
	s.root = f.waiting[0]
}

// setGrouped makes s the grouped code for the lengths of a complete code, which are at
// most 32 bits.
//
// Any code with these lengths costs the same, so this one is arranged to have large
// flat subtrees, which are quick to pivot. The symbols of each length are cut into
// groups whose sizes are powers of two, 11 as 8+2+1, and each group becomes one flat
// subtree. The groups are then placed as a canonical code places its leaves,
// shallowest first.
func (s *shape) setGrouped(l *lengthList) {
	var sorted lengthOrder
	longest := sortByLength(&sorted, &l.symbols, &l.lengths, l.n)

	var heights [maxStreamCodeLen + 1]uint16 // by depth, with bit h set if a group of height h is there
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
			for i := 0; i < int(size); i += 16 { // copying 16 bytes at a time avoids a call to memmove
				*(*[16]byte)(s.symbols[uint8(s.leaves+i):]) = [16]byte(sorted.symbols[uint8(int(*next)+i):])
			}
			f.add(s, subtree{first: uint8(s.leaves), height: uint8(height), flat: true}, depth)
			*next += size
			s.leaves += int(size)
		}
	}
	s.root = f.waiting[0]
}

// assignCodewords sets table to the code that s describes.
func (s *shape) assignCodewords(table *codeTable) {
	table.n, table.length = 0, [256]uint8{}
	s.assignSubtree(table, s.root, Code{})
}

func (s *shape) assignSubtree(table *codeTable, n subtree, path Code) {
	if !n.flat {
		s.assignSubtree(table, s.forks[n.fork].left, path.then(0, 1))
		s.assignSubtree(table, s.forks[n.fork].right, path.then(1, 1))
		return
	}
	for i, symbol := range s.symbols[n.first:][:1<<n.height] {
		table.add(symbol, path.then(uint64(i), int(n.height)))
	}
}

// A ranking maps each symbol of a shape to its rank.
type ranking struct {
	rank  [256]byte
	limit int // one more than the largest symbol
}

func (r *ranking) set(s *shape) {
	largest := 0
	for rank, symbol := range s.symbols[:s.leaves] {
		r.rank[symbol] = byte(rank)
		largest = max(largest, int(symbol))
	}
	r.limit = largest + 1
}
