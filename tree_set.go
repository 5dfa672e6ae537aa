package huffman

import (
	"cmp"
	"fmt"
	"slices"
	"sort"
)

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
	// A block knows its tree only by these two numbers.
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
