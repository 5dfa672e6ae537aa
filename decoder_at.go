package huffman

import (
	"errors"
	"io"
	"math"
)

// A ReaderAt decompresses any part of a stream, reading only the blocks near it. It
// is safe for concurrent use. [io.NewSectionReader] gives it Read and Seek.
//
// With an index (see [WithIndex]), it refuses any block that is not the one that the
// index was made for. Without one it checks a block only against its offset and, in
// version 2, against the block before. So it can miss a stretch of blocks that came
// from the same place in another stream, unless a read includes a seam.
//
// It keeps 24 bytes for each block or index entry, and the data around the ends of 16
// recent reads. So up to 16 sequential readers can share it, each at its own pace and
// with reads of any size, and none of them has a block decoded twice. A reader that
// stops for good inside a block counts as one of the 16 until its data is evicted.
type ReaderAt struct {
	src     io.ReaderAt
	trees   treeSet
	workers int
	sourceMap
	cache pieceCache
}

// NewReaderAt opens the stream that is exactly the first size bytes of r.
//
// If the stream has an index, that takes two reads of r, and damage anywhere else
// loses only the data near it.
//
// Without an index, NewReaderAt reads the descriptor of every block, and verifies the
// last block to confirm the stream's size. Damage to those makes it fail, while damage
// to another block's payload loses only that block. If the index is damaged it reads the
// descriptors too, so damage that hits both the index and a descriptor makes it fail.
//
// With [WithMultistream], an index spares it that scan only if every later stream has
// one too. It also verifies the end of each stream that another follows, since that
// stream's size places all later data.
func NewReaderAt(r io.ReaderAt, size int64, opts ...Option) (*ReaderAt, error) {
	var c config
	if c.apply(opts); c.readErr != nil {
		return nil, c.readErr
	}
	if size < 0 {
		return nil, errors.New("huffman: the stream's size is negative")
	}
	z := &ReaderAt{src: r, trees: c.trees, workers: c.workers}
	if err := z.load(r, size, c.walkRules(math.MaxInt64)); err != nil {
		return nil, err
	}
	for i := range z.streams {
		if err := z.confirmSize(i); err != nil {
			return nil, err
		}
	}
	return z, nil
}

// confirmSize makes sure that the map has the right size for a stream's data. The
// checksum of the stream's last block covers that block's offset, so verifying the
// final interval is enough.
func (z *ReaderAt) confirmSize(stream int) error {
	s := &z.streams[stream]
	start, end := z.checkpoints[s.last], z.checkpoints[s.last+1]
	followed := stream < len(z.streams)-1
	if s.indexed && !followed && start.decoded < end.decoded {
		// A wrong size misplaces no other data, and any read of the end will find it.
		// Leaving it until then lets the stream open if its end is damaged.
		return nil
	}
	_, err := z.fetch(nil, start.decoded, s.last, s.last)
	if err != nil && s.fromIndex && followed {
		// The interval is lost, but the size holds if the descriptors agree with the index.
		var scanned sourceMap
		n := z.streams[stream+1].encoded - s.encoded
		if scanned.scan(io.NewSectionReader(z.src, s.encoded, n), n, walkRules{limit: math.MaxInt64}) == nil &&
			scanned.size() == end.decoded-s.decoded {
			return nil
		}
	}
	return err
}

// Size returns the length of the decoded data.
func (z *ReaderAt) Size() int64 { return z.size() }

// ReadAt fills p with the decoded data from offset off. If it returns fewer bytes
// it says why: [io.EOF] at the end of the data. The bytes that it counts are verified.
//
// It reads the source once, or once for every 4 MiB of a larger range. With
// [WithConcurrency] it divides a large range among workers, each of which reads the
// source for its own share.
func (z *ReaderAt) ReadAt(p []byte, off int64) (n int, err error) {
	if off < 0 {
		return 0, errors.New("huffman: ReadAt with a negative offset")
	}
	if off >= z.size() {
		return 0, io.EOF
	}
	if rest := z.size() - off; rest < int64(len(p)) {
		p, err = p[:rest], io.EOF
	}
	for n < len(p) {
		at := off + int64(n)
		got := z.cache.read(p[n:], at)
		if got == 0 {
			var err error
			if got, err = z.fetchInParallel(p[n:], at); err != nil {
				return n + got, err
			}
		}
		n += got
	}
	return n, err
}
