package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/huffman/huffman"
)

var errNoRelease = errors.New("this suite needs the release linked in: use ./with-release in place of go")

// A library is one version of package huffman, with default options unless a field says otherwise.
type library struct {
	newWriter func(io.Writer) resettableWriter
	newReader func(io.Reader) resettableReader

	// newOneShot returns Encode and Decode, with a tree trained on sample unless that is nil.
	newOneShot func(sample []byte) (codec, error)

	// newLayout and newFields return Encode and Decode under WithLayout and WithFields.
	newLayout func(layout int) codec
	newFields func(fields string) codec

	// slices holds EncodeSlice and DecodeSlice for each type of number, by its field's name.
	slices map[string]codec

	newGzipWriter func() resettableWriter

	// newSerial returns AppendSymbols with ReadSymbols, and Tree.Pack with Unpack, under the
	// best code for sample that has at most 15 bits.
	newSerial func(sample []byte) (symbols, pack codec, err error)
}

const modulePath = "github.com/huffman/huffman"

// libraries holds the versions that are linked in, by import path.
var libraries = map[string]library{}

// The trials of a contest against the release, in order.
const (
	currentTrial = iota
	releaseTrial
)

// An entry returns the messages that a file provides, and a library's codec for them.
type entry func(library, file) ([][]byte, codec, error)

// release compares whole files through a reused Writer and Reader.
func (b *bench) release(files []file) error {
	contests, err := b.againstRelease(files, wholeFile(library.reused))
	if err != nil {
		return err
	}
	b.reportRelease("Files in cache", contests)

	identical := 0
	for _, c := range contests {
		if bytes.Equal(c.trials[currentTrial].encoded[0], c.trials[releaseTrial].encoded[0]) {
			identical++
		}
	}
	fmt.Fprintf(b.out, "\n%d of %d streams are identical to the release's.\n", identical, len(files))
	return nil
}

// releaseLarge compares the same on data that is out of cache.
func (b *bench) releaseLarge(files []file) error {
	current, release, err := bothLibraries()
	if err != nil {
		return err
	}
	contests, err := b.measureLarge(files, current.reused(), release.reused())
	if err != nil {
		return err
	}
	b.reportRelease("Files repeated to "+amount(b.scaled(outOfCache)), contests)
	return nil
}

func (b *bench) reportRelease(subject string, contests []contest) {
	caption := subject + ", through a reused `Writer` and `Reader`, MB/s"
	b.reportSpeeds(caption, contests, releaseColumns()...)
}

// releaseMessages compares short inputs through Encode and Decode.
func (b *bench) releaseMessages(files []file) error {
	var cases []releaseCase
	for _, size := range messageSizes {
		cases = append(cases, releaseCase{amount(size), func(l library, f file) ([][]byte, codec, error) {
			c, err := l.newOneShot(nil)
			return excerpts(f.data, size, messageBudget/size), c, err
		}})
	}
	records := releaseCase{amount(recordSize) + ", shared tree", func(l library, f file) ([][]byte, codec, error) {
		sample, records := splitRecords(f.data)
		c, err := l.newOneShot(sample)
		return records, c, err
	}}
	return b.releaseMeans("Messages through `Encode` and `Decode`, MB/s", files, append(cases, records))
}

// releaseIO compares the other ways to move a whole file.
func (b *bench) releaseIO(files []file) error {
	return b.releaseMeans("Whole files, MB/s", files, []releaseCase{
		{"`Encode` and `Decode`", func(l library, f file) ([][]byte, codec, error) {
			c, err := l.newOneShot(nil)
			return [][]byte{f.data}, c, err
		}},
		{"New, `io.Copy`", wholeFile(func(l library) codec { return l.copying(false) })},
		{"New, `io.Copy`, types hidden", wholeFile(func(l library) codec { return l.copying(true) })},
	})
}

// releaseSymbols compares the calls that code bare codewords. Building the code is not timed.
func (b *bench) releaseSymbols(files []file) error {
	const stringLen = 15
	return b.releaseMeans("Codewords of up to 15 bits, MB/s", files, []releaseCase{
		{"`AppendSymbols` and `ReadSymbols`", func(l library, f file) ([][]byte, codec, error) {
			symbols, _, err := l.newSerial(f.data)
			return [][]byte{f.data}, symbols, err
		}},
		{"The same, on strings of " + amount(stringLen), func(l library, f file) ([][]byte, codec, error) {
			symbols, _, err := l.newSerial(f.data)
			return excerpts(f.data, stringLen, 1000), symbols, err
		}},
		{"`Tree.Pack` and `Unpack`", func(l library, f file) ([][]byte, codec, error) {
			_, pack, err := l.newSerial(f.data)
			return [][]byte{f.data}, pack, err
		}},
	})
}

// releaseLayouts compares whole files under the layouts that their names call for, and
// under LayoutAuto.
func (b *bench) releaseLayouts(files []file) error {
	return b.releaseTables(files, []releaseCase{
		{"Each file's own layout, MB/s", func(l library, f file) ([][]byte, codec, error) {
			_, layout := fieldsOf(f.name)
			if t, err := b.typeOf(f.name); err == nil {
				layout = t.layout
			}
			return [][]byte{f.data}, l.newLayout(int(layout)), nil
		}},
		{"`LayoutAuto`, MB/s", wholeFile(func(l library) codec { return l.newLayout(int(huffman.LayoutAuto)) })},
	})
}

// releaseFields compares whole files under the fields that their names call for.
func (b *bench) releaseFields(files []file) error {
	return b.releaseTables(files, []releaseCase{{"`WithFields`, MB/s", func(l library, f file) ([][]byte, codec, error) {
		fields, _ := fieldsOf(f.name)
		return [][]byte{f.data}, l.newFields(fields), nil
	}}})
}

// releasePages compares EncodeSlice and DecodeSlice on the first pages of each file that
// holds one type of number.
func (b *bench) releasePages(files []file) error {
	var cases []releaseCase
	for _, values := range []int{120, 1000, 8192} {
		caption := "`EncodeSlice` and `DecodeSlice` on pages of " + whole(values) + " values, MB/s"
		cases = append(cases, releaseCase{caption, func(l library, f file) ([][]byte, codec, error) {
			pages, c := l.pagesOf(f, values)
			return pages, c, nil
		}})
	}
	return b.releaseTables(files, cases)
}

// releaseGzip compares FormatGzip. The standard library reads what each wrote, off the clock.
func (b *bench) releaseGzip(files []file) error {
	contests, err := enterBoth(files, wholeFile(func(l library) codec { return gzipCodec("huffman", l.newGzipWriter()) }))
	if err != nil {
		return err
	}
	if err := b.measureEncoding(contests...); err != nil {
		return err
	}
	b.reportSpeeds("Writing gzip through a reused `Writer`, MB/s", contests, append(
		versus("Encode", "Release", encodeSpeed, currentTrial, releaseTrial),
		sizeRatioColumn("Size ratio", currentTrial, releaseTrial))...)
	return nil
}

type releaseCase struct {
	name  string
	entry entry
}

// releaseMeans prints a row for each case, with its means over the files.
func (b *bench) releaseMeans(caption string, files []file, cases []releaseCase) error {
	out := newSummary(caption, "Case", releaseColumns())
	for _, c := range cases {
		contests, err := b.againstRelease(files, c.entry)
		if err != nil {
			return err
		}
		out.addMeans(c.name, contests)
	}
	out.print(b.out)
	return nil
}

// releaseTables prints a table for each case, with a row for each file.
func (b *bench) releaseTables(files []file, cases []releaseCase) error {
	for _, c := range cases {
		contests, err := b.againstRelease(files, c.entry)
		if err != nil {
			return err
		}
		if len(contests) > 0 {
			b.reportSpeeds(c.name, contests, releaseColumns()...)
		}
	}
	return nil
}

// againstRelease measures both libraries on each file that provides a message.
func (b *bench) againstRelease(files []file, enter entry) ([]contest, error) {
	contests, err := enterBoth(files, enter)
	if err != nil {
		return nil, err
	}
	return contests, b.measure(contests...)
}

// enterBoth returns a contest between the libraries for each file that provides a message.
func enterBoth(files []file, enter entry) ([]contest, error) {
	current, release, err := bothLibraries()
	if err != nil {
		return nil, err
	}
	var contests []contest
	for _, f := range files {
		messages, ours, err1 := enter(current, f)
		_, theirs, err2 := enter(release, f)
		if err := errors.Join(err1, err2); err != nil {
			return nil, err
		}
		if len(messages) > 0 {
			contests = append(contests, newContest(f.name, messages, ours, theirs))
		}
	}
	return contests, nil
}

func bothLibraries() (current, release library, err error) {
	release, ok := libraries["release"]
	if !ok {
		err = errNoRelease
	}
	return libraries[modulePath], release, err
}

func releaseColumns() []column {
	return append(bothWays("Release", currentTrial, releaseTrial), sizeRatioColumn("Size ratio", currentTrial, releaseTrial))
}

func wholeFile(newCodec func(library) codec) entry {
	return func(l library, f file) ([][]byte, codec, error) { return [][]byte{f.data}, newCodec(l), nil }
}

// reused returns one Writer over a bytes.Buffer and one Reader over a bytes.Reader.
func (l library) reused() codec { return adaptStream("huffman", l.newWriter(nil), l.newReader(nil)) }

// copying returns io.Copy through a new Writer or Reader for each call, as in the
// README. If opaque is set, the source and the destination hide their types.
func (l library) copying(opaque bool) codec {
	through := func(transfer func(io.Writer, io.Reader) error) func(dst, src []byte) ([]byte, error) {
		return func(dst, src []byte) ([]byte, error) {
			buf := bytes.NewBuffer(dst[:0])
			w, r := io.Writer(buf), io.Reader(bytes.NewReader(src))
			if opaque {
				w, r = struct{ io.Writer }{w}, struct{ io.Reader }{r}
			}
			err := transfer(w, r)
			return buf.Bytes(), err
		}
	}
	return codec{
		name: "huffman",
		encode: through(func(dst io.Writer, src io.Reader) error {
			w := l.newWriter(dst)
			_, err := io.Copy(w, src)
			return errors.Join(err, w.Close())
		}),
		decode: through(func(dst io.Writer, src io.Reader) error {
			_, err := io.Copy(dst, l.newReader(src))
			return err
		}),
	}
}
