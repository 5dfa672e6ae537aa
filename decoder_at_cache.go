package huffman

import (
	"slices"
	"sync"
)

// maxCached is how many pieces a ReaderAt keeps, and so how many sequential readers
// it can serve without decoding anything twice.
const maxCached = 16

// A pieceCache holds the decoded data around the ends of recent reads. It is safe for
// concurrent use.
//
// It cannot tell one reader from another, but it remembers where each read stopped
// until a read starts there. A piece with such a stop is one that a sequential reader
// will come back to, however long it pauses, so the cache evicts other pieces first.
type pieceCache struct {
	mu     sync.Mutex
	pieces []*piece // most recently used first
}

// A piece is the data of one or more neighbouring blocks.
type piece struct {
	offset int64
	data   []byte
	stops  []int64 // oldest first
}

func (p *piece) contains(offset int64) bool {
	return p.offset <= offset && offset-p.offset < int64(len(p.data))
}

// addStop notes that a read stopped at offset, if the data from there on is in p.
func (p *piece) addStop(offset int64) {
	if !p.contains(offset) {
		return
	}
	if len(p.stops) == maxCached {
		p.stops = slices.Delete(p.stops, 0, 1)
	}
	p.stops = append(p.stops, offset)
}

// read copies the data at offset to dst, as far as one piece has it, and returns
// how many bytes that is.
func (c *pieceCache) read(dst []byte, offset int64) int {
	c.mu.Lock()
	defer c.mu.Unlock()
	found := -1
	for i, p := range c.pieces {
		if stop := slices.Index(p.stops, offset); stop >= 0 {
			found, p.stops = i, slices.Delete(p.stops, stop, stop+1)
			break
		}
		if found < 0 && p.contains(offset) {
			found = i
		}
	}
	if found < 0 {
		return 0
	}
	p := c.use(found)
	n := copy(dst, p.data[offset-p.offset:])
	p.addStop(offset + int64(n))
	return n
}

// add stores the data at offset, for a read that stopped at stop. It copies the data,
// so that the cache holds only buffers that its own stream has needed.
func (c *pieceCache) add(data []byte, offset, stop int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.pieces) < maxCached {
		c.pieces = append(c.pieces, new(piece))
	}
	victim := len(c.pieces) - 1
	for i, p := range c.pieces {
		if len(p.stops) == 0 {
			victim = i
		}
	}
	p := c.use(victim)
	*p = piece{offset, append(p.data[:0], data...), p.stops[:0]}
	p.addStop(stop)
}

// use moves piece i to the front, and returns it.
func (c *pieceCache) use(i int) *piece {
	p := c.pieces[i]
	copy(c.pieces[1:i+1], c.pieces)
	c.pieces[0] = p
	return p
}
