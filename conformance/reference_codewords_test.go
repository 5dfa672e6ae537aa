package conformance

// segmentLength is the most symbols that are pivoted together.
const segmentLength = 65536

// refCodewords decodes size symbols, or stops soon after r runs out.
func refCodewords(r *refBits, root *node, size int, pivoted bool) (data []byte) {
	for len(data) < size && !r.ranOut() {
		if pivoted {
			data = append(data, refPivoted(r, root, min(segmentLength, size-len(data)))...)
		} else {
			data = append(data, refSerial(r, root))
		}
	}
	return data
}

func refSerial(r *refBits, n *node) byte {
	for !n.isLeaf() {
		n = n.child[r.bit()]
	}
	return n.symbol
}

// refPivoted undoes the page's write(node, symbols) for count symbols.
func refPivoted(r *refBits, n *node, count int) []byte {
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
		from[side] = refPivoted(r, child, counts[side])
	}
	for i, side := range sides {
		symbols[i], from[side] = from[side][0], from[side][1:]
	}
	return symbols
}
