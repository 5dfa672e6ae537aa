package huffman

import (
	"cmp"
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
)

// This file holds the palette form of a column: the number of its distinct values, a column of
// those values, and a column of indexes into them.

const (
	errPaletteLen   violation = "a palette is longer than its column"
	errPaletteIndex violation = "an index is beyond its palette"
)

// paletteOf returns the inner columns for a palette of that many values. They have yet to be filled.
func (c column) paletteOf(count int, a *arena) (values, indexes column) {
	indexWidth := 1
	if count > 256 {
		indexWidth = 2
	}
	values = c.inner(formPalette, a.take(count*c.width), c.width)
	c.class = classUnsigned
	return values, c.inner(formPalette, a.take(c.len()*indexWidth), indexWidth)
}

// sketchPalette sorts the values, so that they differ little from each other, and so that the
// indexes rise and fall with the elements. Where values come round in turn, it also tries them
// in the order that they first appear, in which each index is one more than the last.
func (e *blockEncoder) sketchPalette(c column, limit int) (best *sketch) {
	p := &e.palette
	if !c.allows(formPalette) || limit <= 8*(6+2*c.width) || !p.hasFewValues(c, limit) || !p.collect(c) {
		return nil
	}
	inOrder := func(order []uint64) *sketch {
		values, indexes := c.paletteOf(len(order), &e.arena)
		p.write(values, indexes, order)
		s := e.newSketch(formPalette.mode(0), []byte{byte(len(order) - 1), byte((len(order) - 1) >> 8)})
		return e.sketchInner(s, limit, values, indexes)
	}
	if p.comeInTurn() {
		if best = inOrder(p.asTheyAppear()); best != nil {
			limit = best.bits + best.leeway
		}
	}
	return cheaperSketch(inOrder(p.sorted(c)), best)
}

func (d *blockDecoder) decodePalette(c column, src []byte) (rest []byte, err error) {
	if len(src) < 2 {
		return nil, errRunsOut
	}
	count := 1 + int(binary.LittleEndian.Uint16(src))
	if count > c.len() {
		return nil, errPaletteLen
	}
	values, indexes := c.paletteOf(count, &d.arena)
	src, err = d.decodeColumn(values, src[2:])
	if err != nil {
		return nil, err
	}
	src, err = d.decodeColumn(indexes, src)
	if err != nil {
		return nil, err
	}
	if !lookUp(c.data, values.data, c.width, indexes.data, indexes.width) {
		return nil, errPaletteIndex
	}
	return src, nil
}

// A paletteBuilder finds the distinct values of a column, and puts them in order.
type paletteBuilder struct {
	values []uint64    // indexed by ID; IDs count from 1, in order of first appearance
	table  []uint16    // a hash table of IDs, in which 0 marks a free slot
	ids    []uint16    // the ID of each element's value
	order  [2][]uint64 // the two buffers between which the radix sort moves entries
}

// footprint returns how much memory p keeps.
func (p *paletteBuilder) footprint() int {
	return 8*(cap(p.values)+cap(p.order[0])+cap(p.order[1])) + 2*(cap(p.table)+cap(p.ids))
}

// hash returns a hash of x that has 64-shift bits. The multiplier is 2^64 divided by the
// golden ratio. It carries bits only upward, so the high half is first folded into the low.
func hash(x uint64, shift uint) uint { return uint((x ^ x>>32) * 0x9e3779b97f4a7c15 >> (shift % 64)) }

// hasFewValues reports whether a palette may suit c. That takes values which recur, and which
// have gaps between them. Where nearly every number in some range occurs, the indexes would only
// be those numbers again. Such a palette helps only if the numbers straddle planes, as small ones
// of either sign do. The sign of that is that their low bytes alone would beat the limit.
//
// It looks at elements a step apart, and at a stretch that is several steps long. If the values
// come round in turn, then whatever their period, the stretch repeats some of the others.
func (p *paletteBuilder) hasFewValues(c column, limit int) bool {
	const stepsInColumn, minStretch = 400, 64
	stepsInStretch := min(2*c.width-2, 6) // narrow values must recur more often to pay
	n := c.len()
	step := (n + stepsInColumn - 1) / stepsInColumn
	start := n / 2 / step * step
	end := min(start+max(stepsInStretch, minStretch/step)*step, n)
	picks := c.appendEvery(p.values[:0], 0, start, step)
	picks = c.appendEvery(picks, start, end, 1)
	picks = c.appendEvery(picks, end, n, step)
	p.values = picks

	// Floats that were widened from a shorter type all end in zero bits, which are not gaps.
	var used uint64
	for i := 0; i < len(picks) && c.class == classFloat && used%2 == 0; i++ {
		used |= picks[i]
	}
	zeros := uint(bits.TrailingZeros64(used)) % 64
	lowBytesBeatLimit := step > 1 && lowByteBits(picks, zeros, n) < limit-limit/20

	// A value's hash gives it a slot and an even mark, to which 1 is added if it recurs. The odd
	// collision does no harm.
	p.table = resize(p.table, 4<<bits.Len(uint(len(picks))))
	marks := p.table
	clear(marks)
	find := func(x uint64) (slot *uint16, mark uint16) {
		h := hash(x, 32)
		return &marks[h>>16&uint(len(marks)-1)], uint16(h)&^1 | 2
	}
	distinct, recurring := 0, 0
	for _, x := range picks {
		slot, mark := find(x >> zeros)
		recurring += oneIf(*slot == mark)
		seen := oneIf(*slot&^1 == mark)
		*slot, picks[distinct] = mark+uint16(seen), x
		distinct += 1 - seen
	}

	if lowBytesBeatLimit && 2*recurring > distinct {
		return true
	}

	// The wider the elements, the more an index saves, and so the less recurrence is needed. If
	// most picks are repeats, a palette may pay even though they are all of one value.
	evidence := recurring - distinct/(4*c.width*step) - min(step-1, 3)
	if 2*distinct < len(picks) {
		evidence = max(evidence, distinct/4+1)
	}
	for i := 0; i < distinct && evidence > 0; i++ {
		slot, mark := find(picks[i]>>zeros + 1)
		evidence -= oneIf(*slot&^1 == mark) // no gap follows this value
	}
	return evidence > 0
}

// lowByteBits estimates a plane of n bytes that are like the lowest of the picks, once those are
// shifted right. If most are alike it returns the greatest int, since planes are then cheap already.
func lowByteBits(picks []uint64, shift uint, n int) int {
	var h histogram
	for _, x := range picks {
		h[byte(x>>shift)]++
	}
	counts := addHistograms(&h, &h, &noCounts)
	if 2*int(counts.maxCount) > len(picks) {
		return math.MaxInt
	}
	return int(int64(sampleBits(len(picks), counts)) * int64(n) / int64(len(picks)))
}

// collect finds the distinct values of c. It returns false if there are too many for a palette
// to pay, or if they collide so often in the hash table that the time would not be linear.
func (p *paletteBuilder) collect(c column) bool {
	limit := min(c.len()-c.len()/4, 1<<16-1)
	p.table = resize(p.table, 2<<bits.Len(uint(limit)))
	p.values, p.ids = resize(p.values, 1+limit), resize(p.ids, c.len())
	clear(p.table)
	count := byWidth(c.width, nil, collectOf[uint16], collectOf[uint32], collectOf[uint64])(p, c.data)
	p.values = p.values[:1+count]
	return count > 0
}

func collectOf[T element](p *paletteBuilder, column []byte) (count int) {
	table, values, ids := p.table, p.values, p.ids
	shift, collisionsLeft := uint(bits.LeadingZeros64(uint64(len(table)-1))), 4*len(ids)
	for i := range ids {
		x := uint64(load[T](column, i*widthOf[T]()))
		slot := hash(x, shift)
		id := table[slot]
		for id != 0 && values[id] != x {
			slot = (slot + 1) & uint(len(table)-1)
			id = table[slot]
			collisionsLeft--
		}
		if id == 0 {
			count++
			if count == len(values) {
				return 0
			}
			id = uint16(count)
			table[slot], values[id] = id, x
		}
		if collisionsLeft < 0 {
			return 0
		}
		ids[i] = id
	}
	return count
}

// comeInTurn reports whether a value that recurs is often followed by the same one as when it
// first appeared. It judges by the end of the column.
func (p *paletteBuilder) comeInTurn() bool {
	ids := p.ids[max(len(p.ids)-512, 0):]
	newest, recurring, inTurn := ids[0], 0, 0
	if len(ids) < len(p.ids) {
		newest = uint16(len(p.values) - 1)
	}
	for i, id := range ids[1:] {
		recurs := oneIf(id <= newest)
		recurring, inTurn, newest = recurring+recurs, inTurn+recurs*oneIf(id == ids[i]+1), max(newest, id)
	}
	return 2*inTurn > recurring
}

// An order has an entry for each value, with the value's ID in its low 16 bits. The next two methods
// return one, which is valid until either is called again.

// asTheyAppear returns the order in which the values first appear.
func (p *paletteBuilder) asTheyAppear() []uint64 {
	p.order[0] = resize(p.order[0], len(p.values)-1)
	for i := range p.order[0] {
		p.order[0][i] = uint64(1 + i)
	}
	return p.order[0]
}

// sorted returns the ascending order of the values, as numbers of c's class. It sorts by the top
// 32 bits of their distance from the least, and then compares the few that tie.
func (p *paletteBuilder) sorted(c column) []uint64 {
	entries := resize(p.order[0], len(p.values)-1)
	p.order = [2][]uint64{entries, resize(p.order[1], len(entries))}
	for i, x := range p.values[1:] {
		entries[i] = c.class.sortKey(x, c.width)
	}
	least := slices.Min(entries)
	shift := uint(bits.LeadingZeros64(slices.Max(entries) - least))
	for i, key := range entries {
		entries[i] = (key-least)<<(shift%64)>>32<<32 | uint64(1+i)
	}
	entries = sortByHighHalf(entries, p.order[1])
	for rest := entries; len(rest) > 0; {
		tied := 1
		for tied < len(rest) && rest[tied]>>32 == rest[0]>>32 {
			tied++
		}
		if tied > 1 {
			slices.SortFunc(rest[:tied], func(a, b uint64) int {
				return cmp.Compare(c.class.sortKey(p.values[uint16(a)], c.width), c.class.sortKey(p.values[uint16(b)], c.width))
			})
		}
		rest = rest[tied:]
	}
	return entries
}

// sortByHighHalf sorts fewer than 65,536 entries by their top 32 bits. It returns them in their own
// memory or in spare, which is as long. Unless they are few it uses a radix sort, which is several
// times quicker than comparing them.
func sortByHighHalf(entries, spare []uint64) []uint64 {
	if len(entries) < 48 {
		slices.Sort(entries)
		return entries
	}
	var starts [4][256]uint16
	for _, entry := range entries {
		starts[0][byte(entry>>32)]++
		starts[1][byte(entry>>40)]++
		starts[2][byte(entry>>48)]++
		starts[3][byte(entry>>56)]++
	}
	for pass := range starts {
		start, sum := &starts[pass], uint16(0)
		if int(start[0]) == len(entries) {
			continue // small numbers leave their last digits zero
		}
		for digit, n := range start {
			start[digit], sum = sum, sum+n
		}
		for _, entry := range entries {
			at := &start[byte(entry>>((32+8*uint(pass))%64))]
			spare[*at] = entry
			*at++
		}
		entries, spare = spare, entries
	}
	return entries
}

// write fills a palette's columns, with the values in the given order. Values needs slack.
func (p *paletteBuilder) write(values, indexes column, order []uint64) {
	places := p.table // reuse the hash table, which is done with and has room for every ID
	for place, entry := range order {
		id := uint16(entry)
		places[id] = uint16(place)
		store8(values.data, place*values.width, p.values[id])
	}
	byWidth(indexes.width, placesOf[uint8], placesOf[uint16], nil, nil)(indexes.data, p.ids, places)
}

func placesOf[Index element](indexes []byte, ids, places []uint16) {
	for i, id := range ids {
		store(indexes, i*widthOf[Index](), Index(places[id]))
	}
}

// resize returns a slice of n values, in the memory of s if that has room.
func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }
