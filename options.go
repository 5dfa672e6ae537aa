package huffman

import (
	"cmp"
	"errors"
	"fmt"
	"runtime"
)

// This file holds the options, and the config in which a list of them is checked and gathered.

// An Option adjusts how a stream is written or read. A call ignores the options
// that do not concern it, so one list can serve both directions. An invalid option
// is an error from the first call that can return one. Otherwise, if an option is
// repeated, the last counts. The zero Option does nothing.
type Option struct {
	setting setting
	n       int64
	fields  string
	tree    *Tree
	trees   *treeList
}

type setting int

const (
	setHeader setting = iota + 1
	setOptimalCodes
	setLayout
	setFields
	setBlockSize
	setVersion
	setIndex
	setMaxSize
	setMultistream
	setTree
	setTrees
	setConcurrency
	setFormat
)

// WithFormat makes a writer write gzip, zlib or DEFLATE, which browsers and every other tool read.
// It is the same Huffman coding, and finds no repeats but long runs of one byte. So the result
// is about as large as [FormatHuffman]'s, and as that of compress/flate's HuffmanOnly level.
//
// Those formats cannot hold an index, a layout, fields, a shared tree, [HeaderTree] or a
// version, so those options are invalid with them. To read them, use packages compress/gzip,
// compress/zlib and compress/flate.
func WithFormat(f Format) Option {
	return Option{setting: setFormat, n: int64(f)}
}

// WithHeader chooses how a writer stores each block's code. The default is
// [HeaderCanonical]. Readers accept both forms.
func WithHeader(h Header) Option {
	return Option{setting: setHeader, n: int64(h)}
}

// WithOptimalCodes makes a writer count every byte, and give every block a true Huffman
// code, which takes the fewest bits. Readers need no option.
//
// The default gives up size for speed. It builds the code of a long block from a sample of
// its bytes, and makes that code flatter. A stream is then about 0.4% larger, and seldom
// over 1%. Data that is made to fool the sample can lose more, and may even be stored
// though it would shrink; [MaxEncodedLen] still bounds it. With [HeaderTree], and for data
// or a block size under 32 KiB, codes are always optimal.
//
// In gzip, zlib and DEFLATE the default samples but does not flatten, and no codeword has over
// 15 bits even with this option.
func WithOptimalCodes() Option {
	return Option{setting: setOptimalCodes}
}

// WithLayout tells a writer what kind of data to expect. The default is [LayoutPlain].
// Any bytes survive any layout, and a block for which the layout does not pay is coded
// plainly, so the wrong layout costs time but hardly any space. Readers need no option.
//
// A layout can shrink data far more than eightfold, as any stream does long runs of one byte.
// So over 256 MiB of data may pass the default limit of [Decode]. Give that call room in its
// destination, or [WithMaxSize].
func WithLayout(l Layout) Option {
	return Option{setting: setLayout, n: int64(l)}
}

// WithFields tells a writer that the data is an array of records with these fields, such
// as "f64", "i64,f32" or "u16be". Each field is then coded by itself, in whichever way suits
// a block's values: as bytes, as differences, as decimals, or as a palette of distinct values.
// That makes most measurements, prices and times much smaller than a [Layout] does.
// Version 3 of the format has three more ways: see [WithVersion].
//
// The list has 1 to 255 fields, with commas between. A field is u8, u16, u24, u32 or u64;
// i8, i16, i24, i32 or i64; or f16, bf16, f32 or f64. It is little-endian unless it has the
// suffix be. Spaces and letter case do not matter. Records have no padding, and the first
// starts where the stream's data does.
//
// Any bytes survive any fields, and the last record may be incomplete. A block for which the
// fields do not pay is coded as under [LayoutSparse], with any shared tree. Of WithFields and
// [WithLayout], the last in a list counts. Like a layout, fields can shrink data so far that
// [Decode] needs room in its destination or [WithMaxSize].
//
// Floats that are coded as decimals are rebuilt by floating-point arithmetic, so the writer and
// the reader both need the default rounding mode. Go never changes that mode, but C code in
// the same process could, and the floats that are read may then be wrong.
//
// Readers need no option, but releases that lack WithFields refuse the stream with
// [ErrUnsupported]. Version 1 of the format cannot hold fields.
func WithFields(fields string) Option {
	return Option{setting: setFields, fields: fields}
}

// WithBlockSize sets the largest block that a writer makes, from 4 KiB to 4 MiB.
// The default is 128 KiB. Blocks end sooner where the data changes in character.
// Smaller blocks need less memory. They also make random access quicker, but with
// [WithIndex] only down to 64 KiB, which is the least that a read then verifies.
// Readers accept every size.
func WithBlockSize(n int) Option {
	return Option{setting: setBlockSize, n: int64(n)}
}

// WithVersion chooses the version of the format that a writer writes: 1, 2 or 3. The default
// is 2. Readers accept all three, but an older reader refuses a version that it does not know
// with [ErrUnsupported]. So upgrade all readers before you write a later version.
//
// Version 1 has no index, layouts or fields, and its checksums do not notice a block that
// came from the same place in another stream.
//
// Version 3 codes three sorts of field in fewer bytes: numbers with a common factor, such as
// coarse times in nanoseconds; series with gaps; and float32 values stored as float64. It is
// otherwise version 2.
func WithVersion(v int) Option {
	return Option{setting: setVersion, n: int64(v)}
}

// WithIndex makes a writer end the stream with an index, which lets [NewReaderAt]
// open it in two reads and confines the effect of damage. The index takes about 10
// bytes for every 64 KiB of data, or for every block if those are larger, and 13 more.
// Past 65,536 entries it is thinned, so it never takes over 1.5 MiB.
//
// Readers need no option: they find the index and verify it.
func WithIndex() Option {
	return Option{setting: setIndex}
}

// WithMaxSize makes a reader fail with [ErrTooLarge], before allocating for them,
// rather than decode more than n bytes. By default [Reader] and [ReaderAt] have no
// limit, and [Decode] has one of 256 MiB plus 8 times the length of its input, or the
// room in its destination if that is more.
func WithMaxSize(n int64) Option {
	return Option{setting: setMaxSize, n: n}
}

// WithMultistream makes a reader go on through concatenated streams to the end of its
// source, as gzip's does, and deliver their data as one. An empty source is then no
// data, and trailing bytes that are not a stream are an error. [WithMaxSize] limits
// the total. Nothing ties one stream to the next, so the loss of a whole stream goes
// unnoticed.
func WithMultistream() Option {
	return Option{setting: setMultistream}
}

// WithTree gives a writer and its reader a tree that they have agreed on, usually
// from [Train]. A block coded with it needs no header, which makes short messages
// much smaller. Where the tree fits a block badly, the writer does without it.
//
// The tree must be at most 32 bits deep, and either complete or a lone symbol with
// the codeword 0. A reader that lacks the tree, or has another, fails with
// [ErrWrongTree]; or with [ErrCorrupt] for the one tree in 65,536 with the same ID.
func WithTree(t *Tree) Option {
	return Option{setting: setTree, tree: t}
}

// WithTrees is [WithTree] for several trees, or none: a writer uses the first, and a
// reader accepts any. That lets a service bring in a new tree while streams made with
// older ones are still about. Trees may have the same ID, since a block's checksum
// tells them apart. Of WithTree and WithTrees, the last in a list counts.
//
// WithTrees sorts the trees, so keep the Option rather than make one for each message.
func WithTrees(trees ...*Tree) Option {
	return Option{setting: setTrees, trees: newTreeList(trees)}
}

// WithConcurrency lets a writer or a reader code on up to n goroutines at once. The
// default is 1, and 0 means [runtime.GOMAXPROCS]. The stream is the same for every n.
//
// Up to 1 MiB of data is coded on the caller's goroutine. Beyond that, each worker takes up
// to 8 MiB, or 8 times the block size if that is more. It can take twice as much with
// [WithFields], or in a reader where short blocks alternate with long ones. Goroutines last only
// as long as their piece of work, and the underlying reader or writer is used only during the
// caller's own calls.
//
// A [Reader] with several workers reads ahead, though never past its stream's end, and
// may wait for further blocks before it delivers one. It suits files, and not
// conversations in which the writer flushes and then waits for an answer.
func WithConcurrency(n int) Option {
	return Option{setting: setConcurrency, n: int64(n)}
}

// A config is the outcome of a list of options. The zero config is the defaults.
type config struct {
	// For writers.
	blockOptions
	indexed bool

	// For readers.
	trees       treeSet
	maxSize     int64
	limited     bool // whether maxSize is set
	multistream bool

	workers int // for both; under 2 means only the caller's goroutine

	// The first invalid option that concerns each direction.
	writeErr, readErr error
}

func (c *config) apply(opts []Option) {
	for _, o := range opts {
		c.set(o)
	}
	if c.format != FormatHuffman && (c.indexed || c.rearranges() || c.shared != nil || c.header != HeaderCanonical || c.version != 0) {
		c.refuseWriting(errors.New("huffman: gzip, zlib and DEFLATE cannot hold an index, a layout, fields, a shared tree, HeaderTree or a version"))
	}
	if c.version == version1 && (c.indexed || c.rearranges()) {
		c.refuseWriting(errors.New("huffman: format version 1 cannot hold an index, a layout or fields"))
	}
}

func (c *config) set(o Option) {
	switch o.setting {
	case setFormat:
		c.format = Format(o.n)
		c.refuseWriting(c.format.check())
	case setHeader:
		c.header = Header(o.n)
		c.refuseWriting(c.header.check())
	case setOptimalCodes:
		c.optimal = true
	case setLayout:
		c.layout, c.fields = Layout(o.n), fieldList{}
		c.refuseWriting(c.layout.check())
	case setFields:
		c.layout = LayoutPlain
		c.refuseWriting(c.fields.parse(o.fields))
	case setBlockSize:
		c.blockSize = int(o.n)
		if o.n < minBlockSize || o.n > maxBlockSize {
			c.refuseWriting(fmt.Errorf("huffman: a block size of %d is outside 4 KiB to 4 MiB", o.n))
		}
	case setVersion:
		c.version = uint8(o.n)
		if o.n < version1 || o.n > latestVersion {
			c.refuseWriting(fmt.Errorf("huffman: unknown format version %d; there are 1, 2 and 3", o.n))
		}
	case setIndex:
		c.indexed = true
	case setMaxSize:
		c.maxSize, c.limited = o.n, true
		if o.n < 0 {
			c.refuseReading(fmt.Errorf("huffman: a maximum size of %d is negative", o.n))
		}
	case setMultistream:
		c.multistream = true
	case setTree:
		if s, err := o.tree.share(); err != nil {
			c.setTrees(treeList{err: err})
		} else {
			c.setTrees(treeList{first: s, set: s.alone})
		}
	case setTrees:
		c.setTrees(*o.trees)
	case setConcurrency:
		c.setWorkers(o.n)
	}
}

func (c *config) setTrees(list treeList) {
	c.shared, c.trees = list.first, list.set
	c.refuseWriting(list.err)
	c.refuseReading(list.err)
}

func (c *config) setWorkers(n int64) {
	const maxWorkers = 256 // far past the point where the caller's share sets the pace
	if n < 0 {
		err := fmt.Errorf("huffman: a concurrency of %d is negative", n)
		c.refuseWriting(err)
		c.refuseReading(err)
	} else if n == 0 {
		n = int64(runtime.GOMAXPROCS(0))
	}
	c.workers = int(min(n, maxWorkers))
}

// refuseWriting notes err, which may be nil, unless an earlier option was invalid.
func (c *config) refuseWriting(err error) {
	if c.writeErr == nil {
		c.writeErr = err
	}
}

func (c *config) refuseReading(err error) {
	if c.readErr == nil {
		c.readErr = err
	}
}

func (c *config) signature() signature {
	return signature{cmp.Or(c.version, defaultVersion), c.indexed}
}

// walkRules returns the rules for a reader that has the given limit by default.
func (c *config) walkRules(limit int64) walkRules {
	if c.limited {
		limit = c.maxSize
	}
	return walkRules{limit: limit, multistream: c.multistream}
}
