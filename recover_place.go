package huffman

import (
	"cmp"
	"iter"
	"slices"
)

// This file places a damaged source's chains in Salvage's output. It reads nothing. Each chain
// knows its offset in its own stream, so two questions remain: which chains are only part of a lost
// block's data, and which are in one stream. The best evidence is a checksum that ties two chains,
// then an index, then a signature, and last whether the gap between them suits the data that is
// missing. Where the evidence does not decide, the chains are kept and the loss has no length.

const unknownLength = -1

// place yields the chains of a source in the order of the output, each with the length of the loss
// before it. A loss at the very end comes with an empty chain. The source ends at the offset end.
func place(found []chain, end int64) iter.Seq2[int64, chain] {
	return func(yield func(int64, chain) bool) {
		var last chain // the zero chain is closed, so a stream is expected at the start of the source
		for rest := found; len(rest) > 0; {
			n := groupLen(rest)
			group, isOneStream := order(rest[:n])
			rest = rest[n:]
			for _, c := range group {
				lost := lossBetween(&last, &c, n < len(found) || !isOneStream)
				if lost != unknownLength && !last.isClosed() { // c is in last's stream
					if c.origin = last.origin; c.index == nil {
						c.index = last.index
					}
				}
				if last = c; !yield(lost, c) {
					return
				}
			}
		}
		if !last.isClosed() || end > last.orNext().end.encoded {
			yield(unknownLength, chain{})
		}
	}
}

// orNext returns the chain that later blocks could continue. That is c if its stream has not ended.
// Otherwise it is an empty chain of no version, at the place where the next stream should start.
func (c *chain) orNext() *chain {
	if !c.isClosed() {
		return c
	}
	at := cursor{encoded: c.end.encoded + c.indexLen, expect: expectBlock}
	return &chain{start: at, end: at, origin: at}
}

// isTiedTo reports whether a checksum proves that c continues a, across the damage between them.
func (c *chain) isTiedTo(a *chain) bool { return c.tiedTo > 0 && c.tiedTo == a.end.encoded }

// isIndexOf reports whether c is the index of a stream whose blocks end as a's do.
func (c *chain) isIndexOf(a *chain) bool {
	return c.isIndex && !a.isIndex && c.start.offset == a.end.offset && (c.start.previous == a.end.previous || c.start.encoded == a.end.encoded)
}

// canPrecede reports whether c and b could be in one stream, in that order. Without a signature, a
// finder can tell version 1 from the others, but not those from each other.
func (c *chain) canPrecede(b *chain) bool {
	return !c.isClosed() && !b.signed && c.end.offset <= b.start.offset &&
		(c.end.version == 0 || (c.end.version == version1) == (b.start.version == version1))
}

// ratio returns how many bytes of the source a byte of c's data takes, or 0 if it has none.
func (c *chain) ratio() float64 {
	if c.end.offset == c.start.offset {
		return 0
	}
	return float64(c.end.encoded-c.start.encoded) / float64(c.end.offset-c.start.offset)
}

// A gap describes what is lost between two chains, supposing that they are in one stream.
type gap struct {
	len, lost    int64   // its length in the source, and in the data
	low, high    float64 // the lesser and the greater of the two chains' ratios
	canHoldStart bool    // it is long enough for the second chain's stream to have started in it
}

func gapBetween(a, b *chain) gap {
	first, second := cmp.Or(a.ratio(), b.ratio(), 1), cmp.Or(b.ratio(), a.ratio(), 1)
	g := gap{len: b.start.encoded - a.end.encoded, lost: b.start.offset - a.end.offset, low: min(first, second), high: max(first, second)}
	g.canHoldStart = float64(b.start.offset)*g.low/2 <= float64(g.len)
	if b.index != nil {
		g.canHoldStart = b.index[0].encoded >= a.end.encoded
	}
	return g
}

// isStored reports whether g looks like stored blocks: it is as long as its data, plus a little framing.
func (g gap) isStored() bool { return 0 < g.lost && g.lost < g.len && g.len <= g.lost+32+g.lost/512 }

// isNarrow and isWide report whether g is too short or too long for data like its neighbours'.
func (g gap) isNarrow() bool { return float64(g.len) < float64(g.lost)*g.low/2 }
func (g gap) isWide() bool   { return float64(g.len-16) > float64(g.lost)*g.high*9/8 }

// lossBetween returns how much data is lost between two chains, or unknownLength. IsMixed says that
// the source has signs of more than one stream, so that it takes more evidence to join them.
func lossBetween(a, b *chain, isMixed bool) int64 {
	switch {
	case b.isIndexOf(a):
		return 0
	case a.signed && b.from() == a.from(): // a damaged signature looked like another
		return 0
	case a.isClosed() && b.start.offset == 0:
		if b.from() == a.orNext().end.encoded {
			return 0
		}
	case b.isTiedTo(a) || continues(a.orNext(), b, isMixed):
		return b.start.offset - a.orNext().end.offset
	}
	return unknownLength
}

// continues reports whether b is a later chain of the same stream as a, as far as can be told.
func continues(a, b *chain, isMixed bool) bool {
	g := gapBetween(a, b)
	switch {
	case !a.canPrecede(b), g.len < 0, g.lost/maxBlockSize > g.len/minBlockLen:
		return false
	case g.lost == 0 && b.start.version != version1:
		return a.end.previous == b.start.previous
	}
	if b.index != nil { // the index says where b's stream starts, and how it ends
		switch start, end := b.index[0], b.index[len(b.index)-1]; {
		case a.origin.expect == expectBlock && a.origin.encoded == start.encoded:
			return true
		case g.canHoldStart, a.origin.version != 0 && a.origin.signature != start.signature:
			return false
		case a.index != nil:
			return a.index[len(a.index)-1].previous == end.previous
		}
	}
	switch {
	case a.fault.last && g.lost != int64(a.fault.size) && g.canHoldStart && int64(a.fault.blockLen()) < g.len: // a's stream seems to end
		return false
	case g.isStored(), g.lost == int64(a.fault.size) && g.len <= int64(a.fault.blockLen()):
		return true
	case g.canHoldStart && 0 < a.end.offset && a.end.offset < g.lost/8: // a is so short that b may as well be in a new stream
		return false
	case g.isNarrow(): // runs were lost, or bytes were deleted, perhaps across the end of a stream
		return !isMixed
	case g.isWide(): // the lost data shrank less, or bytes were inserted, or a stream ended
		return !g.canHoldStart && (!isMixed || g.len <= g.lost)
	}
	return true
}

// groupLen returns how many chains come before the first that is surely in another stream.
func groupLen(chains []chain) int {
	var hasStart, hasEnd bool
	for i, c := range chains {
		if i > 0 && chains[i-1].isIndex || c.start.offset == 0 && (hasEnd || hasStart && c.signed) {
			return i
		}
		hasStart, hasEnd = hasStart || c.start.offset == 0, hasEnd || c.isClosed()
	}
	return len(chains)
}

// order puts back any chains of a group that were moved, by sorting them by offset. It reports
// whether they make one stream. If they do not, it keeps the source's order.
func order(group []chain) ([]chain, bool) {
	if len(group) == 1 {
		return group, true
	}
	sorted := slices.Clone(group)
	slices.SortStableFunc(sorted, func(a, b chain) int { return cmp.Compare(a.start.offset, b.start.offset) })
	isMoved, all := false, gap{low: 1} // moving chains changes each gap, so only the sum can be judged
	for i := 1; i < len(group); i++ {
		a, b := &sorted[i-1], &sorted[i]
		if !a.canPrecede(b) && !b.isIndexOf(a) {
			return dropContradicted(group), false
		}
		g := gapBetween(a, b)
		all.len, all.lost = all.len+gapBetween(&group[i-1], &group[i]).len, all.lost+g.lost
		all.low, all.high = min(all.low, g.low), max(all.high, g.high)
		isMoved, b.tiedTo = isMoved || g.len < 0, a.end.encoded
	}
	switch {
	case !isMoved:
		return group, true
	case all.isWide() || all.isNarrow():
		return dropContradicted(group), false
	}
	return sorted, true
}

// dropContradicted drops each short chain whose offset does not fit between its two neighbours, if
// those continue each other. Such a chain can be false: two or three blocks with the same flipped
// bit confirm each other, at a wrong offset.
func dropContradicted(group []chain) []chain {
	kept := group[:1:1]
	for i := 1; i < len(group); i++ {
		a, c := &kept[len(kept)-1], &group[i]
		isWeak := c.blocks <= 3 && !c.isTiedTo(a) && c.index == nil && c.start.offset%minBlockSize != 0
		if !isWeak || i+1 == len(group) || !continues(a, &group[i+1], true) || a.canPrecede(c) && c.canPrecede(&group[i+1]) {
			kept = append(kept, *c)
		}
	}
	return kept
}

// maxCompared is how many chains are compared with each one, which keeps the time linear.
const maxCompared = 32

// dropEmbedded drops the chains that are only part of a lost block's data. A stored block may hold
// a stream, and a finder finds that stream's blocks as it does any others.
func dropEmbedded(found []chain, end int64) []chain {
	// A host is a chain in kept whose gap may hold all the chains after it.
	type host struct {
		i       int
		longest int64 // the length in the source of the longest of those chains
	}
	kept, hosts, isMoved := make([]chain, 1, 1+len(found)), []host(nil), findMoved(found)
	for i := 0; i < len(found); i++ {
		c, last := &found[i], &kept[len(kept)-1]
		if c.isSignature() && last.indexLen > 0 && c.from()+int64(indexedSignatureLen) == last.orNext().end.encoded {
			continue // it is the signature that ends a damaged index
		}
		isHost := func(h host) bool { return holds(kept[h.i].orNext(), c, kept[h.i+1:], h.longest) }
		// Three bytes of a lost payload may be a signature by chance. That must not count against
		// the chains before it, so c is judged again without it.
		if j := len(hosts) - 1; last.isSignature() && j >= 0 && hosts[j].i == len(kept)-2 && isHost(hosts[j]) {
			kept, hosts, i = kept[:len(kept)-1], hosts[:j], i-1
			continue
		}
		if j := slices.IndexFunc(hosts, isHost); j >= 0 {
			kept, hosts = kept[:hosts[j].i+1], hosts[:j]
		} else if !c.isTiedTo(last) && (!last.isClosed() || c.from() > last.orNext().end.encoded) {
			hosts = append(hosts, host{i: len(kept) - 1})
		}
		switch {
		case isMoved[i]: // a chain that was moved is in no block's data
			hosts = hosts[:0]
		case len(hosts) > maxCompared: // keep the oldest, which may hold a whole archive, and the nearest
			hosts = slices.Delete(hosts, maxCompared/2, maxCompared/2+1)
		}
		for j := range hosts {
			hosts[j].longest = max(hosts[j].longest, c.end.encoded-c.start.encoded)
		}
		if kept = append(kept, *c); i+1 < len(found) && !isMoved[i+1] {
			i += countInFault(c, found[i+1:], end)
		}
	}
	return kept[1:]
}

// findMoved reports for each chain whether it seems to have been moved. The sign is that its data
// adjoins that of a chain which is not its neighbour in the source, or would but for one lost block.
func findMoved(found []chain) []bool {
	isMoved := make([]bool, len(found))
	for i := range found {
		for j := max(i-maxCompared/2, 0); j < min(i+maxCompared/2, len(found)); j++ {
			a, b := &found[i], &found[j]
			lost := b.start.offset - a.end.offset
			if max(i-j, j-i) > 1 && b.start.offset > 0 && !b.isIndex && a.canPrecede(b) && (lost == 0 || lost == int64(a.fault.size)) {
				isMoved[i], isMoved[j] = true, true
			}
		}
	}
	return isMoved
}

// holds reports whether b continues a, and the inner chains are only data of the blocks that are
// lost between those two. Longest is the length in the source of the longest inner chain.
func holds(a, b *chain, inner []chain, longest int64) bool {
	first, last := &inner[0], &inner[len(inner)-1]
	g, afterLast := gapBetween(a, b), gapBetween(last.orNext(), b)
	follows := a.canPrecede(first) && (first.start.offset > a.end.offset || first.start.previous == a.end.previous)
	switch {
	case !a.canPrecede(b), g.lost <= longest, follows && last.canPrecede(b), b.isIndexOf(last), b.isTiedTo(last):
		return false
	case g.lost == int64(a.fault.size) && (b.isTiedTo(a) || a.fault.kind == kindStored): // just the block at a's fault is lost
		return a.fault.kind == kindStored || first.signed
	case longest > blockSizeFor(max(a.largest, b.largest)):
		return false
	case g.isStored(), b.isTiedTo(a):
		return true
	case g.lost < last.end.encoded-first.from():
		return false
	case !last.canPrecede(b) && afterLast.len == checksumLen: // only a lost block's checksum lies between
		return true
	}
	// The inner stream starts in the gap, and b can neither continue it nor start after it.
	return continues(a, b, !first.signed) && gapBetween(a, first).canHoldStart && !afterLast.canHoldStart && !continues(last, b, last.isSignature())
}

// blockSizeFor returns the most that a stream's blocks are likely to hold, given its largest sound one.
func blockSizeFor(largest int) int64 {
	if largest == 0 || largest%minBlockSize != 0 {
		return maxBlockSize
	}
	return int64(largest)
}

// countInFault returns how many of the later chains lie within the unsound block that follows c, if that
// is a stored one. Its descriptor is not verified, so it is believed only if nothing speaks against it.
func countInFault(c *chain, later []chain, end int64) int {
	if c.fault.kind != kindStored || c.fault.size == 0 || later[0].isTiedTo(c) {
		return 0
	}
	size, blockEnd := int64(c.fault.size), c.end.encoded+int64(c.fault.blockLen())
	n, _ := slices.BinarySearchFunc(later, blockEnd, func(c chain, at int64) int { return cmp.Compare(c.end.encoded, at) })
	switch lost := later[0].start.offset - c.end.offset; {
	case n < len(later) && later[n].from() < blockEnd: // a chain crosses the block's end
		return 0
	case c.faultIsEnd:
		return n
	case n > 0 && later[n-1].end.encoded >= end, size > blockSizeFor(c.largest):
		return 0
	case lost == size, lost > 0 && size%minBlockSize != 0: // the next chain may well continue c
		return 0
	}
	return n
}

// isInStoredBlock reports whether an offset of the source is in the data of a stored block that is
// lost. What looks like a block there is only data, so it is no error to lack its tree.
func isInStoredBlock(kept []chain, at int64) bool {
	i, _ := slices.BinarySearchFunc(kept, at, func(c chain, at int64) int { return cmp.Compare(c.end.encoded, at+1) })
	a := new(chain).orNext()
	if i > 0 {
		a = kept[i-1].orNext()
	}
	if a.fault.kind == kindStored && at < a.end.encoded+int64(a.fault.blockLen()) && int64(a.fault.size) <= blockSizeFor(a.largest) {
		return at > a.end.encoded
	}
	return at > a.end.encoded && i < len(kept) && gapBetween(a, &kept[i]).isStored()
}
