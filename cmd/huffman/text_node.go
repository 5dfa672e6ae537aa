package main

import (
	"fmt"
	"slices"

	"github.com/huffman/huffman"
)

// A node is a node of a huffman.Tree, linked to its neighbours for drawing.
type node struct {
	huffman.Node
	weight uint64 // zero in a tree that has no counts
	parent *node
	child  [2]*node // indexed by bit; one may be nil in an incomplete code
}

// linkNodes rebuilds a tree from its post-order walk and returns the root.
func linkNodes(tree *huffman.Tree, counts *huffman.Counts) *node {
	var stack []*node
	for visited := range tree.Nodes() {
		n := &node{Node: visited}
		if n.Leaf {
			n.weight = counts[n.Symbol]
		}
		// The deeper nodes on top of the stack are this one's children.
		for top := len(stack) - 1; top >= 0 && stack[top].Code.Len > n.Code.Len; top-- {
			c := stack[top]
			c.parent, n.child[c.Code.Bits&1] = n, c
			n.weight += c.weight
			stack = stack[:top]
		}
		stack = append(stack, n)
	}
	return stack[0]
}

// preOrder returns n and the nodes below it, parents first and left to right.
func (n *node) preOrder() []*node {
	if n == nil {
		return nil
	}
	return slices.Concat([]*node{n}, n.child[0].preOrder(), n.child[1].preOrder())
}

// String gives a leaf as A:22 and a merged tree as (17), or, where there are
// no counts, as A and *.
func (n *node) String() string {
	switch {
	case n.weight == 0:
		return nodeLabel(n.Node)
	case n.Leaf:
		return fmt.Sprintf("%s:%d", formatSymbol(n.Symbol), n.weight)
	}
	return fmt.Sprintf("(%d)", n.weight)
}

// nodeLabel returns a leaf's symbol, or * for an inner node.
func nodeLabel(n huffman.Node) string {
	switch {
	case !n.Leaf:
		return "*"
	case n.Symbol == '*':
		return "'*'"
	}
	return formatSymbol(n.Symbol)
}
