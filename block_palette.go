package huffman

import (
	"cmp"
	"math/bits"
	"slices"
)

// A paletteBuilder finds the distinct values of a column, and sorts them.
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

// collect finds the distinct values of a column, and returns their number. It returns 0
// if there are more than limit, which is under 65,536, or if they collide so often in the
// hash table that the time would not be linear.
func (p *paletteBuilder) collect(column []byte, width, limit int) int {
	p.table = resize(p.table, 2<<bits.Len(uint(limit)))
	p.values, p.ids = resize(p.values, 1+limit), resize(p.ids, len(column)/width)
	clear(p.table)
	return byWidth(width, nil, collectOf[uint16], collectOf[uint32], collectOf[uint64])(p, column)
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

// write fills values with those that collect found, in ascending order as numbers of the
// given class. For each element of the column, it stores in indexes where in values that
// element's value is. Values needs slack.
func (p *paletteBuilder) write(values []byte, width int, class class, indexes []byte, indexWidth int) {
	places := p.table // reuse the hash table, which is done with and has room for every ID
	for place, entry := range p.sort(len(values)/width, width, class) {
		id := uint16(entry)
		places[id] = uint16(place)
		store8(values, place*width, p.values[id])
	}
	byWidth(indexWidth, placesOf[uint8], placesOf[uint16], nil, nil)(indexes, p.ids, places)
}

func placesOf[Index element](indexes []byte, ids, places []uint16) {
	for i, id := range ids {
		store(indexes, i*widthOf[Index](), Index(places[id]))
	}
}

// sort returns an entry for each of the first count values, in the values' order. The low
// 16 bits of an entry are the ID.
//
// A radix sort orders the entries by the top 32 bits in which the values differ, which is
// several times quicker than comparing them. Only the few ties are then compared.
func (p *paletteBuilder) sort(count, width int, class class) []uint64 {
	values := p.values[:1+count]
	entries, spare := resize(p.order[0], count), resize(p.order[1], count)
	p.order = [2][]uint64{entries, spare}
	var differing uint64
	for i, x := range values[1:] {
		entries[i] = class.sortKey(x, width)
		differing |= entries[i] ^ entries[0]
	}
	shift := uint(bits.LeadingZeros64(differing))
	var starts [4][256]uint16
	for i, key := range entries {
		key <<= shift % 64
		entries[i] = key>>32<<32 | uint64(1+i)
		starts[0][byte(key>>32)]++
		starts[1][byte(key>>40)]++
		starts[2][byte(key>>48)]++
		starts[3][byte(key>>56)]++
	}
	for pass := range starts {
		start, sum := &starts[pass], uint16(0)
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
	for rest := entries; len(rest) > 0; {
		tied := 1
		for tied < len(rest) && rest[tied]>>32 == rest[0]>>32 {
			tied++
		}
		if tied > 1 {
			slices.SortFunc(rest[:tied], func(a, b uint64) int {
				return cmp.Compare(class.sortKey(values[uint16(a)], width), class.sortKey(values[uint16(b)], width))
			})
		}
		rest = rest[tied:]
	}
	return entries
}

// resize returns a slice of n values, in the memory of s if that has room.
func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }
