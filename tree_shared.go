package huffman

import (
	"cmp"
	"errors"
	"fmt"
	"hash/crc32"
	"hash/fnv"
	"math"
	"slices"
	"sort"
)

// This file holds shared trees, which a writer and its readers agree on beforehand: how one
// is trained, the ID by which a block names it, and the set of trees that a reader accepts.

// Train returns a tree for [WithTree] from the counts of sample data. It adds 1
// to every count, so that any byte can be coded, and keeps codewords within 32 bits.
// The tree is canonical. Train fails only if the counts overflow.
func Train(counts *Counts) (*Tree, error) {
	var padded Counts
	if counts != nil {
		padded = *counts
	}
	for symbol, count := range padded {
		if count == math.MaxUint64 {
			return nil, errCountOverflow
		}
		padded[symbol]++
	}
	return NewLimitedTree(&padded, maxStreamCodeLen)
}

// A sharedTree is what streams need of a Tree that both their ends know.
type sharedTree struct {
	tree    *Tree
	shape   shape // unset for a lone symbol, which never codes a block
	ranking ranking
	id      uint16 // names the tree in a block, in place of a header
	crc     crcStart
	alone   treeSet // just this tree, so that WithTree need not allocate
}

// A crcStart is the CRC of what a block's checksum covers ahead of the block itself.
type crcStart struct {
	fingerprint uint32 // of the shared tree, if there is one
	firstBlock  uint32 // of the fingerprint and an offset of zero, kept to speed up short messages
}

func newCRCStart(fingerprint []byte) crcStart {
	crc := crc32.ChecksumIEEE(fingerprint)
	return crcStart{crc, crc32.Update(crc, crc32.IEEETable, make([]byte, 8))}
}

// ID returns the number by which streams name t when it is shared. Different trees
// can have the same ID. It fails if [WithTree] would refuse t.
//
// [StreamError] and [Inspect] give the ID that a stream needs.
func (t *Tree) ID() (uint16, error) {
	s, err := t.share()
	if err != nil {
		return 0, err
	}
	return s.id, nil
}

// share checks that streams can use t, and returns what they need of it.
func (t *Tree) share() (*sharedTree, error) {
	if t == nil {
		return nil, errors.New("huffman: WithTree needs a tree, not nil")
	}
	t.sharedOnce.Do(func() { t.shared, t.sharedErr = newSharedTree(t) })
	return t.shared, t.sharedErr
}

func newSharedTree(t *Tree) (*sharedTree, error) {
	if longest := t.table.longest(); longest > maxStreamCodeLen {
		return nil, fmt.Errorf("huffman: a shared tree is at most 32 bits deep, and this one is %d", longest)
	}
	fingerprint, err := t.Marshal(HeaderTree)
	if err != nil {
		return nil, fmt.Errorf("%w, so WithTree cannot use it", err)
	}
	// The ID does not come from a CRC, so that two trees with one ID are still very
	// unlikely to give a block the same checksum.
	hash := fnv.New32a()
	hash.Write(fingerprint)
	s := &sharedTree{
		tree: t,
		id:   uint16(hash.Sum32() ^ hash.Sum32()>>16),
		crc:  newCRCStart(fingerprint),
	}
	s.alone = treeSet{s}
	if !t.table.lone() {
		s.shape.setCodewords(&t.table)
		s.ranking.set(&s.shape)
	}
	return s, nil
}

// cost returns how many bits s takes for data, whose counts are given too. It reports false
// if a symbol of the data has no codeword.
func (s *sharedTree) cost(data []byte, counts *histogram) (bits int, ok bool) {
	table := &s.tree.table
	if len(data) < len(counts) { // a loop over the data is then shorter than one over the counts
		for _, symbol := range data {
			if table.length[symbol] == 0 {
				return 0, false
			}
			bits += int(table.length[symbol])
		}
		return bits, true
	}
	for i := 0; i < len(counts); i += 4 { // unrolled, since short messages feel it
		c, l := counts[i:i+4:i+4], table.length[i:i+4:i+4]
		bits += int(c[0]*uint32(l[0]) + c[1]*uint32(l[1]) + c[2]*uint32(l[2]) + c[3]*uint32(l[3]))
	}
	if table.n < len(counts) {
		for symbol, count := range counts {
			if count != 0 && table.length[symbol] == 0 {
				return 0, false
			}
		}
	}
	return bits, true
}

// A treeSet is the shared trees that a reader accepts, in order of their IDs.
type treeSet []*sharedTree

// withID returns the trees that have an ID.
func (s treeSet) withID(id uint16) treeSet {
	first := sort.Search(len(s), func(i int) bool { return s[i].id >= id })
	end := first
	for end < len(s) && s[end].id == id {
		end++
	}
	return s[first:end]
}

// A treeList is the checked argument of WithTrees.
type treeList struct {
	first *sharedTree // nil if the list is empty
	set   treeSet
	err   error
}

func newTreeList(trees []*Tree) *treeList {
	list := new(treeList)
	for i, t := range trees {
		s, err := t.share()
		if err != nil {
			return &treeList{err: fmt.Errorf("%w (tree %d of WithTrees)", err, i)}
		}
		list.first, list.set = cmp.Or(list.first, s), append(list.set, s)
	}
	// A reader tells trees apart only by their IDs and the CRCs of their fingerprints.
	compare := func(a, b *sharedTree) int {
		return cmp.Or(cmp.Compare(a.id, b.id), cmp.Compare(a.crc.fingerprint, b.crc.fingerprint))
	}
	slices.SortFunc(list.set, compare)
	for i := 1; i < len(list.set); i++ {
		if a, b := list.set[i-1], list.set[i]; compare(a, b) == 0 && a.tree.table != b.tree.table {
			return &treeList{err: fmt.Errorf("huffman: two trees with the ID %04x also have the same checksum, so no reader can tell them apart", a.id)}
		}
	}
	list.set = slices.CompactFunc(list.set, func(a, b *sharedTree) bool { return compare(a, b) == 0 })
	return list
}
