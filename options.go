package huffman

import (
	"cmp"
	"fmt"
)

// An Option adjusts how a stream is written or read. A call ignores the options
// that do not concern it, so one list can serve both directions. Any invalid value
// is an error from the first call that can return one; otherwise the last of a
// repeated option counts. The zero Option does nothing.
type Option struct {
	setting setting
	n       int64
	tree    *Tree
}

type setting int

const (
	setHeader setting = iota + 1
	setBlockSize
	setMaxSize
	setTree
)

// WithHeader chooses how a writer stores each block's code. The default is
// [HeaderCanonical]. Readers accept both forms.
func WithHeader(h Header) Option {
	return Option{setting: setHeader, n: int64(h)}
}

// WithBlockSize sets the largest block that a writer makes, from 4 KiB to 4 MiB.
// The default is 128 KiB. Blocks end sooner where the data changes in character.
// Smaller blocks need less memory and make random access quicker. Readers accept
// every size.
func WithBlockSize(n int) Option {
	return Option{setting: setBlockSize, n: int64(n)}
}

// WithMaxSize makes a reader fail with [ErrTooLarge], before allocating for them,
// rather than decode more than n bytes. By default [Reader] and [ReaderAt] have no
// limit, and [Decode] has one of 256 MiB plus 8 times the length of its input.
func WithMaxSize(n int64) Option {
	return Option{setting: setMaxSize, n: n}
}

// WithTree gives a writer and its reader a tree that they have agreed on, usually
// from [Train]. A block coded with it needs no header, which makes short messages
// much smaller. Where the tree fits a block badly, the writer does without it.
//
// The tree must be at most 32 bits deep, and either complete or a lone symbol with
// the word 0. A reader that lacks the tree, or has another, fails with
// [ErrWrongTree]; or with [ErrCorrupt] for the one tree in 65,536 with the same ID.
func WithTree(t *Tree) Option {
	return Option{setting: setTree, tree: t}
}

// A config is the outcome of a list of options. The zero config is the defaults.
type config struct {
	blockOptions
	blockSize int
	maxSize   int64
	limited   bool // whether maxSize is set

	// The first invalid option that concerns each direction.
	writeErr, readErr error
}

func (c *config) apply(opts []Option) {
	for _, o := range opts {
		if err := c.set(o); err != nil {
			if o.setting != setMaxSize {
				c.writeErr = cmp.Or(c.writeErr, err)
			}
			if o.setting == setMaxSize || o.setting == setTree {
				c.readErr = cmp.Or(c.readErr, err)
			}
		}
	}
}

func (c *config) set(o Option) (err error) {
	switch o.setting {
	case setHeader:
		c.header = Header(o.n)
		err = c.header.check()
	case setBlockSize:
		if c.blockSize = int(o.n); o.n < minBlockSize || o.n > maxBlockSize {
			err = fmt.Errorf("huffman: a block size of %d is outside 4 KiB to 4 MiB", o.n)
		}
	case setMaxSize:
		if c.maxSize, c.limited = o.n, true; o.n < 0 {
			err = fmt.Errorf("huffman: a maximum size of %d is negative", o.n)
		}
	case setTree:
		c.shared, err = o.tree.share()
	}
	return err
}

// window returns how much data the encoder takes at a time.
func (c *config) window() int {
	return cmp.Or(c.blockSize, defaultBlockSize)
}

// limit returns the most bytes that a stream may decode to.
func (c *config) limit(byDefault int64) int64 {
	if c.limited {
		return c.maxSize
	}
	return byDefault
}
