package conformance

// plainWords decodes size symbols, or stops soon after r runs out.
func plainWords(r *plainBits, root *node, size int, pivoted bool) (data []byte) {
	for len(data) < size && !r.ranOut() {
		if pivoted {
			data = append(data, plainPivoted(r, root, min(segmentLength, size-len(data)))...)
		} else {
			data = append(data, plainSerial(r, root))
		}
	}
	return data
}

func plainSerial(r *plainBits, n *node) byte {
	for !n.isLeaf() {
		n = n.child[r.bit()]
	}
	return n.symbol
}

// plainPivoted undoes the page's write(node, symbols) for count symbols.
func plainPivoted(r *plainBits, n *node, count int) []byte {
	symbols := make([]byte, count)
	if n.isFlat() {
		leaves, h := n.symbols(), n.height()
		for i := range symbols {
			symbols[i] = leaves[r.number(h)]
		}
		return symbols
	}
	sides := make([]int, count)
	var counts [2]int
	for i := range sides {
		sides[i] = r.bit()
		counts[sides[i]]++
	}
	var from [2][]byte
	for side, child := range n.child {
		from[side] = plainPivoted(r, child, counts[side])
	}
	for i, side := range sides {
		symbols[i], from[side] = from[side][0], from[side][1:]
	}
	return symbols
}
