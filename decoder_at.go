package huffman

import (
	"errors"
	"io"
	"math"
	"slices"
	"sort"
	"sync"
)

// A ReaderAt decompresses any part of a stream, decoding only the blocks that a
// read touches. It is safe for concurrent use. [io.NewSectionReader] gives it
// Read and Seek.
//
// It keeps 16 bytes for each block of the stream, and the data of the 16 blocks
// that were last read in part. So up to 16 sequential readers can share it, each
// with small reads, and no block is decoded twice.
type ReaderAt struct {
	src    io.ReaderAt
	shared *sharedTree
	index  []position // at each block, and at the end

	mu    sync.Mutex
	cache []cachedBlock // most recently used first
}

const cachedBlocks = 16

type cachedBlock struct {
	number int
	data   []byte
}

// A fetcher is the memory for reading and decoding one block.
type fetcher struct {
	decoder blockDecoder
	source  rangeSource
	data    []byte
}

var fetchers = sync.Pool{New: func() any { return new(fetcher) }}

// NewReaderAt opens the stream that is exactly the first size bytes of r. It reads
// the head of every block and verifies the last block, whose checksum covers the
// sum of their sizes; damage to those makes it fail. Each other block is verified
// when it is read, so damage to its payload leaves the rest of the stream readable.
func NewReaderAt(r io.ReaderAt, size int64, opts ...Option) (*ReaderAt, error) {
	var c config
	if c.apply(opts); c.readErr != nil {
		return nil, c.readErr
	}
	if size < 0 {
		return nil, errors.New("huffman: the stream's size is negative")
	}
	z := &ReaderAt{src: r, shared: c.shared}
	if err := z.scan(size, c.limit(math.MaxInt64)); err != nil {
		return nil, err
	}
	if _, err := z.readPart(nil, len(z.index)-2, 0); err != nil {
		return nil, err
	}
	return z, nil
}

// scan builds the index.
func (z *ReaderAt) scan(size, limit int64) error {
	source := &rangeSource{r: z.src, end: size, readLen: checksumLen + maxDescriptorLen}
	w := walker{src: source, limit: limit, whole: true, skim: true}
	for {
		b, err := w.next()
		if err == io.EOF {
			z.index = append(z.index, w.at)
			return nil
		} else if err != nil {
			return err
		}
		z.index = append(z.index, b.at)
	}
}

// Size returns the length of the decoded data.
func (z *ReaderAt) Size() int64 {
	if len(z.index) == 0 {
		return 0
	}
	return z.index[len(z.index)-1].decoded
}

// ReadAt fills p with the decoded data from offset off. If it returns fewer bytes
// it says why: [io.EOF] at the end of the data. The bytes it counts are verified.
func (z *ReaderAt) ReadAt(p []byte, off int64) (n int, err error) {
	if off < 0 {
		return 0, errors.New("huffman: ReadAt with a negative offset")
	}
	if off >= z.Size() {
		return 0, io.EOF
	}
	block := sort.Search(len(z.index), func(i int) bool { return z.index[i].decoded > off }) - 1
	for ; n < len(p); block++ {
		if off == z.Size() {
			return n, io.EOF
		}
		got, err := z.readPart(p[n:], block, int(off-z.index[block].decoded))
		if err != nil {
			return n, err
		}
		n, off = n+got, off+int64(got)
	}
	return n, nil
}

// readPart copies a block's data, from skip bytes in, to p.
func (z *ReaderAt) readPart(p []byte, block, skip int) (int, error) {
	if n, ok := z.readCached(p, block, skip); ok {
		return n, nil
	}
	f := fetchers.Get().(*fetcher)
	defer fetchers.Put(f)
	if size := z.index[block+1].decoded - z.index[block].decoded; skip == 0 && size <= int64(len(p)) {
		data, err := z.fetch(p[:0], block, f)
		return len(data), err
	}
	data, err := z.fetch(f.data[:0], block, f)
	if err != nil {
		return 0, err
	}
	n := copy(p, data[skip:])
	f.data = z.remember(cachedBlock{block, data})
	return n, nil
}

// fetch reads and verifies a block, and appends its data to dst.
func (z *ReaderAt) fetch(dst []byte, block int, f *fetcher) ([]byte, error) {
	start, end := z.index[block], z.index[block+1]
	f.source.reset(z.src, start.encoded, end.encoded, int(end.encoded-start.encoded))
	w := walker{src: &f.source, limit: math.MaxInt64, at: start}
	b, err := w.next()
	if err != nil && f.source.pos+int64(len(f.source.unread)) < end.encoded {
		return dst, err
	}
	if w.at != end {
		return dst, start.corrupt(violation("the block's descriptor has changed since the stream was opened"))
	}
	f.decoder.shared = z.shared
	return f.decoder.appendBlock(dst, b)
}

func (z *ReaderAt) readCached(p []byte, block, skip int) (n int, ok bool) {
	z.mu.Lock()
	defer z.mu.Unlock()
	i := z.find(block)
	if i < 0 {
		return 0, false
	}
	hit := z.cache[i]
	z.putFirst(hit, i)
	return copy(p, hit.data[skip:]), true
}

// remember puts b in the cache, and returns the buffer of any block it displaces.
func (z *ReaderAt) remember(b cachedBlock) (displaced []byte) {
	z.mu.Lock()
	defer z.mu.Unlock()
	i := z.find(b.number) // another goroutine may have read it meanwhile
	if i < 0 {
		if len(z.cache) < cachedBlocks {
			z.cache = append(z.cache, cachedBlock{})
		}
		i = len(z.cache) - 1
	}
	displaced = z.cache[i].data
	z.putFirst(b, i)
	return displaced
}

func (z *ReaderAt) find(block int) int {
	return slices.IndexFunc(z.cache, func(b cachedBlock) bool { return b.number == block })
}

// putFirst drops entry i of the cache and puts b at the front.
func (z *ReaderAt) putFirst(b cachedBlock, i int) {
	copy(z.cache[1:i+1], z.cache)
	z.cache[0] = b
}
