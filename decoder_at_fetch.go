package huffman

import (
	"errors"
	"math"
	"sync"
)

// maxReadLen is the most that a ReaderAt asks of its source at once, unless a single
// block is longer.
const maxReadLen = 4 << 20

// maxPieceLen is where a ReaderAt stops decoding ahead in a long interval.
const maxPieceLen = 1 << 20

const errMapMismatch violation = "the blocks are not the ones that the index or the first scan found"

// A fetcher is the state of one read that the cache could not serve.
type fetcher struct {
	decoder blockDecoder
	source  rangeSource
	walker  walker

	dst    []byte // the caller's buffer
	offset int64  // of dst in the data
	filled int    // how much of dst has been written, verified or not

	piece       []byte // the data of neighbouring blocks that are not wholly in dst
	pieceOffset int64
}

var fetchers = sync.Pool{New: func() any { return new(fetcher) }}

// fetchInParallel fills dst with the data at offset, giving each worker a share that
// starts and ends with an interval. With an error it returns how much of dst is verified.
func (z *ReaderAt) fetchInParallel(dst []byte, offset int64) (n int, err error) {
	first, last := z.find(offset), z.find(offset+int64(len(dst))-1)
	// Beyond four shares, each must be worth a full read of the source.
	shares := min(z.workers, len(dst)/jobLen, max(4, len(dst)/maxReadLen))
	if shares < 2 {
		return z.fetch(dst, offset, first, last)
	}
	type result struct {
		end int // in dst, of the verified data
		err error
	}
	results := make([]result, shares)
	var wg sync.WaitGroup
	for i, from := 0, 0; i < shares; i++ {
		to, next := len(dst), last+1
		if i < shares-1 {
			next = z.find(offset + int64(len(dst)/shares*(i+1)))
			to = int(max(z.checkpoints[next].decoded-offset, 0))
		}
		if results[i].end = from; to > from {
			wg.Add(1)
			go func(share []byte, from, first int) {
				defer wg.Done()
				got, err := z.fetch(share, offset+int64(from), first, next-1)
				results[i] = result{from + got, err}
			}(dst[from:to:to], from, first)
		}
		from, first = to, next
	}
	wg.Wait()
	for _, r := range results {
		if r.err != nil {
			clear(dst[r.end:])
			return r.end, r.err
		}
	}
	return len(dst), nil
}

// fetch reads the intervals from first to last, and fills dst with their data from
// offset on. With an error it returns how much of dst is verified.
func (z *ReaderAt) fetch(dst []byte, offset int64, first, last int) (n int, err error) {
	f := fetchers.Get().(*fetcher)
	defer f.release()
	f.decoder.trees, f.dst, f.offset, f.filled = z.trees, dst, offset, 0
	f.source.reset(z.src, z.checkpoints[first].encoded, z.checkpoints[last+1].encoded, maxReadLen)
	for i := first; i <= last; i++ {
		start, end := z.checkpoints[i], z.checkpoints[i+1]
		if start.decoded == end.decoded && i != first {
			continue
		}
		if err := f.readInterval(start, end, &z.streams[start.stream]); err != nil {
			clear(dst[n:f.filled])
			return n, err
		}
		if n = f.filled; len(f.piece) > 0 {
			stop := offset + int64(n)
			if n < len(dst) || len(dst) == 0 {
				stop = -1 // no read stops here
			}
			z.cache.add(f.piece, f.pieceOffset, stop)
		}
	}
	return n, nil
}

// release returns f to its pool, without references to the caller's memory.
func (f *fetcher) release() {
	f.dst, f.source.r = nil, nil
	fetchers.Put(f)
}

// readInterval verifies all the blocks between two checkpoints, and decodes those
// that are wanted. The chain of checksums must lead from one checkpoint to the other,
// which shows that the blocks are the ones that were mapped.
func (f *fetcher) readInterval(start, end checkpoint, s *mappedStream) error {
	f.source.seek(start.encoded)
	f.piece = f.piece[:0]
	w := &f.walker
	w.reset(&f.source, walkRules{limit: math.MaxInt64})
	w.resume(s.streamStart, start.position, start.checksum)
	for w.at.encoded < end.encoded {
		b, err := w.next()
		switch {
		case err == nil:
			err = f.readBlock(b, end, s)
		case w.err == nil:
			return err // from the source
		case f.source.exhausted() && errors.Is(err, errTruncated):
			return start.corrupt(errMapMismatch) // the block is longer than the map says
		}
		if err != nil {
			err.(*StreamError).Decoded = start.decoded // the whole interval is lost
			return err
		}
	}
	if w.at != end.position || w.checksum != end.checksum {
		return start.corrupt(errMapMismatch)
	}
	return nil
}

// readBlock verifies the block that the walker has just passed, checks that it belongs
// in the interval of s that ends at end, and decodes it if it is wanted.
func (f *fetcher) readBlock(b *block, end checkpoint, s *mappedStream) error {
	if err := f.decoder.verify(b); err != nil {
		return err
	}
	if w := &f.walker; w.stream != s.streamStart || w.at.decoded > end.decoded || b.last != (w.at.encoded == s.end) {
		return b.at.corrupt(errMapMismatch)
	}
	return f.decodeBlock(b)
}

// decodeBlock decodes a verified block straight into f.dst if it lies wholly within
// that, and otherwise into f.piece. It decodes the blocks after f.dst too, since they
// have been read and a sequential reader will want them next.
func (f *fetcher) decodeBlock(b *block) (err error) {
	from := b.at.decoded - f.offset // the block's place in f.dst
	to := from + int64(b.size)
	switch wanted := int64(len(f.dst)); {
	case from < 0 && to <= 0, from >= wanted && len(f.piece) >= maxPieceLen:
		return nil
	case from >= 0 && to <= wanted:
		f.filled = int(to)
		return f.decoder.decode(f.dst[from:to], b)
	}
	if b.at.decoded != f.pieceOffset+int64(len(f.piece)) {
		f.piece, f.pieceOffset = f.piece[:0], b.at.decoded
	}
	start := len(f.piece)
	if f.piece, err = f.decoder.appendData(f.piece, b); err != nil {
		return err
	}
	f.filled += copy(f.dst[f.filled:], f.piece[start+int(max(-from, 0)):])
	return nil
}
