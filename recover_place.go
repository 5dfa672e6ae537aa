package huffman

import (
	"cmp"
	"slices"
)

// A finder lists the chains of a damaged source, and this file places them in the output. It reads
// nothing. Each chain knows its offset in its own stream, so the questions are which chains are
// only part of a lost block's data, and which are in one stream. The best evidence is an index,
// then a signature, and then whether the gap between two chains suits the data that is missing.
// Where the evidence does not decide, the chains are kept and the loss has an unknown length.

const unknownLength = -1

// A placement is a chain in the output, and the length of the loss before it.
type placement struct {
	lost  int64
	chain chain
}

// place returns the output for the chains of a source that ends at the given offset.
func place(found []chain, end int64) []placement {
	found = dropEmbedded(found, end)
	var (
		placed []placement
		last   = chain{}
	)
	for rest := found; len(rest) > 0; {
		group := rest[:groupLen(rest)]
		rest = rest[len(group):]
		isAlone := len(group) == len(found)
		group, isOneStream := order(group)
		for _, c := range group {
			lost := lossBetween(&last, &c, !isAlone || !isOneStream)
			if lost != unknownLength && !last.isClosed() {
				c.inherit(&last)
			}
			placed, last = append(placed, placement{lost, c}), c
		}
	}
	if !last.isClosed() || end > last.next().end.encoded {
		placed = append(placed, placement{lost: unknownLength})
	}
	return placed
}

// lossBetween returns how much data is lost between two chains. If the source is mixed, it has
// signs of several streams.
func lossBetween(a, b *chain, isMixed bool) int64 {
	if b.isIndexOf(a) || a.signed && b.from() == a.from() { // the latter if a damaged signature looked like another
		return 0
	}
	if a = a.next(); a.end.version == 0 && b.start.offset == 0 {
		if b.from() == a.end.encoded {
			return 0
		}
		return unknownLength // whole streams may lie between
	}
	if b.isTied || continues(a, b, isMixed) {
		return b.start.offset - a.end.offset
	}
	return unknownLength
}

// isIndexOf reports whether c is the index of a stream whose blocks end as a does.
func (c *chain) isIndexOf(a *chain) bool {
	return c.isIndex && !a.isIndex && c.start.offset == a.end.offset && (c.start.previous == a.end.previous || c.start.encoded == a.end.encoded)
}

// next returns c if it is open. Otherwise it returns an empty chain of no version, where the
// next stream should start.
func (c *chain) next() *chain {
	if !c.isClosed() {
		return c
	}
	at := cursor{encoded: c.end.encoded + c.indexLen, expect: expectBlock}
	return &chain{start: at, end: at, origin: at}
}

// inherit gives c what is known of its stream from the chain before it.
func (c *chain) inherit(before *chain) {
	if c.origin = before.origin; c.index == nil {
		c.index = before.index
	}
}

// continues reports whether b is a later chain of the same stream as a, which is open.
func continues(a, b *chain, isMixed bool) bool {
	g := gapBetween(a, b)
	switch {
	case g.lost < 0, g.len < 0, b.signed, g.lost/maxBlockSize > g.len/minBlockLen,
		a.end.version != 0 && (a.end.version == version1) != (b.start.version == version1):
		return false
	case g.lost == 0 && b.start.version != version1:
		return a.end.previous == b.start.previous
	case b.index == nil:
	case a.origin.expect == expectBlock && a.origin.encoded == b.index[0].encoded:
		return true
	case g.canHoldStart, a.origin.version != 0 && a.origin.signature != b.index[0].signature:
		return false
	case a.index != nil:
		return a.index[len(a.index)-1].previous == b.index[len(b.index)-1].previous
	}
	switch {
	case g.isStored(), g.lost == int64(a.fault.size) && g.len <= int64(a.fault.blockLen()):
		return true
	case g.isNarrow(): // runs were lost, or bytes were deleted, perhaps across the end of a stream
		return !isMixed
	}
	return !g.isWide() || !g.canHoldStart && (!isMixed || g.len <= g.lost+maxFraming)
}

// A gap is what lies between two chains, if they are in one stream.
type gap struct {
	len, lost    int64   // in the source, and in the data
	low, high    float64 // how many bytes a byte of data takes in the two chains
	canHoldStart bool    // it has room for all of the second chain's stream before that chain
}

// maxFraming is the most that is allowed for the descriptors and checksums in a gap.
const maxFraming = 64

func gapBetween(a, b *chain) gap {
	g := gap{len: b.start.encoded - a.end.encoded, lost: b.start.offset - a.end.offset}
	first, second := cmp.Or(a.ratio(), b.ratio(), 1), cmp.Or(b.ratio(), a.ratio(), 1)
	g.low, g.high = min(first, second), max(first, second)
	g.canHoldStart = float64(b.start.offset)*g.low/2 <= float64(g.len)
	if b.index != nil {
		g.canHoldStart = b.index[0].encoded >= a.end.encoded
	}
	return g
}

// ratio returns how many bytes a byte of data takes in c, or 0 if it has none.
func (c *chain) ratio() float64 {
	if c.end.offset == c.start.offset {
		return 0
	}
	return float64(c.end.encoded-c.start.encoded) / float64(c.end.offset-c.start.offset)
}

func (g gap) isStored() bool { return g.lost > 0 && g.lost < g.len && g.len <= g.lost+maxFraming }
func (g gap) isNarrow() bool { return float64(g.len) < float64(g.lost)*g.low/2 }
func (g gap) isWide() bool   { return float64(g.len-16) > float64(g.lost)*g.high*9/8 }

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

// order sorts a group's chains by offset if they then make one stream, and reports whether they
// do. Otherwise they keep their order, without any short one that its neighbours contradict.
func order(group []chain) ([]chain, bool) {
	sorted := slices.Clone(group)
	slices.SortStableFunc(sorted, func(a, b chain) int { return cmp.Compare(a.start.offset, b.start.offset) })
	isMoved, isOneStream := false, true
	all := gap{low: 1}
	for i := 1; i < len(group); i++ {
		a, b := &sorted[i-1], &sorted[i]
		g := gapBetween(a, b)
		isMoved = isMoved || g.len < 0
		isOneStream = isOneStream && g.lost >= 0 && (!a.isClosed() || b.isIndex) && (a.end.version == version1) == (b.start.version == version1)
		all = gap{len: all.len + gapBetween(&group[i-1], &group[i]).len, lost: all.lost + g.lost, low: min(all.low, g.low), high: max(all.high, g.high)}
		b.isTied = true
	}
	switch {
	case isOneStream && !isMoved:
		return group, true
	case isOneStream && !all.isWide() && !all.isNarrow():
		return sorted, true
	}
	// Two or three blocks with the same flipped bit confirm each other, at a wrong offset.
	kept := group[:1:1]
	for i := 1; i < len(group); i++ {
		a, c := &kept[len(kept)-1], &group[i]
		isWeak := c.blocks <= 3 && !c.isTied && c.index == nil && c.start.offset%minBlockSize != 0
		if !isWeak || i+1 == len(group) || a.isClosed() || !continues(a, &group[i+1], true) ||
			a.end.offset <= c.start.offset && c.end.offset <= group[i+1].start.offset {
			kept = append(kept, *c)
		}
	}
	return kept, false
}

// dropEmbedded returns the chains without those that are only part of a lost block's data. A
// stored block may hold a stream, and a finder finds that stream's blocks as it does any others.
func dropEmbedded(found []chain, end int64) []chain {
	const maxHosts = 64 // which keeps the time linear
	var (
		kept  = []chain{{}}
		hosts []int // the chains in kept whose gaps may hold the ones after them
	)
	for i := 0; i < len(found); i++ {
		c := found[i]
		if last := &kept[len(kept)-1]; c.signed && last.indexLen > 0 && c.from()+int64(indexedSignatureLen) == last.next().end.encoded && c.blocks == 0 {
			continue // the signature that ends a damaged index
		}
		for j, h := range slices.Backward(hosts) {
			if !c.isTied && spans(kept[h].next(), &kept[h+1], &kept[len(kept)-1], &c) {
				kept, hosts = kept[:h+1], hosts[:j]
				break
			}
		}
		if last := kept[len(kept)-1].next(); !c.isTied && c.from() > last.end.encoded {
			if hosts = append(hosts, len(kept)-1); len(hosts) > maxHosts {
				hosts = slices.Delete(hosts, maxHosts/2, maxHosts/2+1)
			}
		}
		kept = append(kept, c)
		i += countInFault(&c, found[i+1:], end)
	}
	return kept[1:]
}

// spans reports whether b continues a across lost blocks that hold the chains from first to last.
func spans(a, first, last, b *chain) bool {
	g := gapBetween(a, b)
	isLastOpen := !last.isClosed() && last.end.offset <= b.start.offset
	switch {
	case g.lost <= 0 || b.isIndexOf(last):
		return false
	case g.isStored():
		return first.start.offset <= a.end.offset && first.signed || !isLastOpen || first.start.offset < a.end.offset
	case !first.signed:
		return false
	}
	return continues(a, b, true) && !gapBetween(last, b).canHoldStart && !(isLastOpen && continues(last, b, false))
}

// countInFault returns how many chains lie within the block at the end of c, if that is a stored
// one. Its descriptor is not verified, so it is believed only if nothing speaks against it.
func countInFault(c *chain, later []chain, end int64) int {
	if c.fault.kind != kindStored || c.fault.size == 0 || len(later) == 0 || later[0].isTied {
		return 0
	}
	blockEnd := c.end.encoded + int64(c.fault.blockLen())
	n, _ := slices.BinarySearchFunc(later, blockEnd, func(c chain, at int64) int { return cmp.Compare(c.end.encoded, at) })
	lost := later[0].start.offset - c.end.offset
	switch {
	case c.faultIsEnd && (n == len(later) || later[n].from() >= blockEnd):
		return n
	case n < len(later) && later[n].from() < blockEnd, n > 0 && later[n-1].end.encoded >= end,
		lost == int64(c.fault.size), lost > 0 && c.fault.size%minBlockSize != 0:
		return 0
	}
	return n
}
