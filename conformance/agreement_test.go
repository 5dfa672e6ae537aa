package conformance

// These checks read a stream in every way that the library offers, and compare each
// result with the reference decoder's: the same data, and the same class of error
// at the same offset.

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/huffman/huffman"
)

// tester is what the checks need of a testing.T or a rapid.T.
type tester interface {
	Helper()
	Fatalf(format string, args ...any)
}

// classes maps the reference decoder's errors to the library's.
var classes = map[error]error{
	errRefForeign:   huffman.ErrFormat,
	errRefReserved:  huffman.ErrUnsupported,
	errRefTruncated: io.ErrUnexpectedEOF,
	errRefInvalid:   huffman.ErrCorrupt,
	errRefWrongTree: huffman.ErrWrongTree,
}

// classOf returns the library's class for an error from either decoder. An
// error with no class or with several, nil included, is returned as it is.
func classOf(err error) error {
	var matches []error
	if errors.Is(err, huffman.ErrTooLarge) { // The reference decoder has no limit.
		matches = append(matches, huffman.ErrTooLarge)
	}
	for ref, class := range classes {
		if errors.Is(err, ref) || errors.Is(err, class) {
			matches = append(matches, class)
		}
	}
	if len(matches) != 1 {
		return err
	}
	return matches[0]
}

// check checks what a call returned against the verdict.
func (want verdict) check(t tester, call string, data []byte, err error) {
	t.Helper()
	if classOf(err) != classOf(want.err) {
		t.Fatalf("%s: error %v, want %v", call, err, want.err)
	}
	checkData(t, call, data, want.data)
	if err == nil {
		return
	}
	var got *huffman.StreamError
	if !errors.As(err, &got) {
		t.Fatalf("%s: error %q is a %T, want a *StreamError", call, err, err)
	}
	var id missingTree
	errors.As(want.err, &id)
	if got.Offset != int64(want.at) || got.Decoded != int64(want.decoded) || got.TreeID != uint16(id) {
		t.Fatalf("%s: error %q has Offset %d, Decoded %d and TreeID %04x; want %d, %d and %04x for %q",
			call, err, got.Offset, got.Decoded, got.TreeID, want.at, want.decoded, uint16(id), want.err)
	}
	if text := err.Error(); !strings.HasPrefix(text, "huffman: ") || !strings.Contains(text, fmt.Sprintf(" at offset %d", want.at)) {
		t.Fatalf("%s: error %q does not name the package and offset %d", call, err, want.at)
	}
}

func checkData(t tester, reader string, got, want []byte) {
	t.Helper()
	if bytes.Equal(got, want) {
		return
	}
	i := 0
	for i < min(len(got), len(want)) && got[i] == want[i] {
		i++
	}
	t.Fatalf("%s: %d bytes, want %d; from byte %d: %.20q, want %.20q", reader, len(got), len(want), i, got[i:], want[i:])
}

// checkDecodes checks that every reader decodes stream to data.
func checkDecodes(t tester, stream []byte, shared *node, data []byte) {
	t.Helper()
	withTree(shared).checkDecodes(t, stream, data)
}

func (r reading) checkDecodes(t tester, src, data []byte) {
	t.Helper()
	v := r.checkAgreement(t, src)
	if v.err != nil {
		t.Fatalf("both decoders refuse the source at offset %d: %v", v.at, v.err)
	}
	checkData(t, "both decoders", v.data, data)
}

// checkFails checks that sequential readers deliver data and then an error of the given
// class, and that all readers agree with the reference decoder.
func (r reading) checkFails(t tester, src, data []byte, class error) verdict {
	t.Helper()
	v := r.checkAgreement(t, src)
	if classOf(v.err) != class {
		t.Fatalf("both decoders give error %v, want %v", v.err, class)
	}
	checkData(t, "before the error", v.data, data)
	return v
}

// checkAgreement checks that every reader agrees with the reference decoder on src,
// which may be any bytes. It returns the verdict that Decode must reach.
func (r reading) checkAgreement(t tester, src []byte) verdict {
	t.Helper()
	want, opts := r.decode(src), r.options(t)
	checkSequential(t, src, opts, want)
	r.checkReaderAt(t, src, opts)
	r.checkDecodedLen(t, src, opts)
	checkInspect(t, src)
	return want
}

// checkSequential checks Decode and each way to drain a Reader.
func checkSequential(t tester, src []byte, opts []huffman.Option, want verdict) {
	t.Helper()
	data, err := huffman.Decode(nil, src, opts...)
	want.check(t, "Decode", data, err)
	checkReader(t, src, opts, want)
}

func checkReader(t tester, src []byte, opts []huffman.Option, want verdict) {
	t.Helper()
	if want.err == errRefTrailing { // A Reader leaves those bytes unread.
		want.err = nil
	}
	for _, way := range readerWays {
		source := bytes.NewReader(src)
		data, err := way.drain(source, opts, len(want.data))
		want.check(t, way.name, data, err)
		if taken := len(src) - source.Len(); err == nil && taken != want.at {
			t.Fatalf("%s took %d bytes of the source, want %d", way.name, taken, want.at)
		}
	}
}

// readerWays are the ways to drain a Reader that is expected to give size bytes. The
// library may borrow the bytes of a source whose type it knows, so the source varies too.
var readerWays = []struct {
	name  string
	drain func(src *bytes.Reader, opts []huffman.Option, size int) ([]byte, error)
}{
	{"Read of small pieces", func(src *bytes.Reader, opts []huffman.Option, size int) ([]byte, error) {
		return readBy(huffman.NewReader(struct{ io.Reader }{src}, opts...), 2+size/50)
	}},
	{"Read of whole blocks", func(src *bytes.Reader, opts []huffman.Option, size int) ([]byte, error) {
		buffered := bufio.NewReaderSize(src, 64)
		data, err := readBy(huffman.NewReader(buffered, opts...), size+256)
		_, _ = src.Seek(-int64(buffered.Buffered()), io.SeekCurrent) // Return what the Reader left. This cannot fail.
		return data, err
	}},
	{"Read with workers", func(src *bytes.Reader, opts []huffman.Option, size int) ([]byte, error) {
		return readBy(huffman.NewReader(src, append(opts, huffman.WithConcurrency(3))...), 2+size/3)
	}},
	{"WriteTo", func(src *bytes.Reader, opts []huffman.Option, size int) ([]byte, error) {
		out := bytes.NewBuffer(make([]byte, 0, size))
		_, err := huffman.NewReader(src, opts...).WriteTo(out)
		return out.Bytes(), err
	}},
}

func readBy(r io.Reader, bufLen int) ([]byte, error) {
	var out bytes.Buffer
	// The wrappers hide WriteTo and ReadFrom, which would bypass the buffer.
	_, err := io.CopyBuffer(struct{ io.Writer }{&out}, struct{ io.Reader }{r}, make([]byte, bufLen))
	return out.Bytes(), err
}

// options returns the options that tell the library the same as r.
func (r reading) options(t tester) (opts []huffman.Option) {
	t.Helper()
	var trees []*huffman.Tree
	for _, root := range r.trees {
		trees = append(trees, libraryTree(t, root))
	}
	if len(trees) == 1 {
		opts = append(opts, huffman.WithTree(trees[0]))
	} else if len(trees) > 1 {
		opts = append(opts, huffman.WithTrees(trees...))
	}
	if r.multistream {
		opts = append(opts, huffman.WithMultistream())
	}
	if r.workers > 0 {
		opts = append(opts, huffman.WithConcurrency(r.workers))
	}
	return opts
}

// option returns the option that makes the library write v.
func (v variant) option() huffman.Option {
	if v == indexed {
		return huffman.WithIndex()
	}
	return huffman.WithVersion(v.version())
}

// withShared returns the option that gives the library root, if there is one.
func withShared(t tester, root *node) huffman.Option {
	t.Helper()
	if root == nil {
		return huffman.Option{}
	}
	return huffman.WithTree(libraryTree(t, root))
}
