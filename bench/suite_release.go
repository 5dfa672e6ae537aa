package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
)

var errNoRelease = errors.New("this suite needs the release linked in: use ./with-release in place of go")

// A library is one version of package huffman, with its default options.
type library struct {
	newWriter func(io.Writer) resettableWriter
	newReader func(io.Reader) resettableReader

	// newOneShot returns Encode and Decode, with a tree trained on sample unless that is nil.
	newOneShot func(sample []byte) (codec, error)

	// newSerial returns AppendSymbols with ReadSymbols, and Tree.Pack with Unpack, under the
	// best code for sample that has at most 15 bits.
	newSerial func(sample []byte) (symbols, pack codec, err error)
}

// libraries holds the versions that are linked in, by import path.
var libraries = map[string]library{}

// The trials of a contest against the release, in order.
const (
	currentTrial = iota
	releaseTrial
)

// An entry returns the messages that a file provides, and a library's codec for them.
type entry func(library, []byte) ([][]byte, codec, error)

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
		cases = append(cases, releaseCase{amount(size), func(l library, data []byte) ([][]byte, codec, error) {
			c, err := l.newOneShot(nil)
			return excerpts(data, size, messageBudget/size), c, err
		}})
	}
	records := releaseCase{amount(recordSize) + ", shared tree", func(l library, data []byte) ([][]byte, codec, error) {
		sample, records := splitRecords(data)
		c, err := l.newOneShot(sample)
		return records, c, err
	}}
	return b.releaseMeans("Messages through `Encode` and `Decode`, MB/s", files, append(cases, records))
}

// releaseIO compares the other ways to move a whole file.
func (b *bench) releaseIO(files []file) error {
	return b.releaseMeans("Whole files, MB/s", files, []releaseCase{
		{"`Encode` and `Decode`", func(l library, data []byte) ([][]byte, codec, error) {
			c, err := l.newOneShot(nil)
			return [][]byte{data}, c, err
		}},
		{"New, `io.Copy`", wholeFile(func(l library) codec { return l.copying(false) })},
		{"New, `io.Copy`, types hidden", wholeFile(func(l library) codec { return l.copying(true) })},
	})
}

// releaseSymbols compares the calls that code bare codewords. Building the code is not timed.
func (b *bench) releaseSymbols(files []file) error {
	const stringLen = 15
	return b.releaseMeans("Codewords of up to 15 bits, MB/s", files, []releaseCase{
		{"`AppendSymbols` and `ReadSymbols`", func(l library, data []byte) ([][]byte, codec, error) {
			symbols, _, err := l.newSerial(data)
			return [][]byte{data}, symbols, err
		}},
		{"The same, on strings of " + amount(stringLen), func(l library, data []byte) ([][]byte, codec, error) {
			symbols, _, err := l.newSerial(data)
			return excerpts(data, stringLen, 1000), symbols, err
		}},
		{"`Tree.Pack` and `Unpack`", func(l library, data []byte) ([][]byte, codec, error) {
			_, pack, err := l.newSerial(data)
			return [][]byte{data}, pack, err
		}},
	})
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

// againstRelease measures both libraries on each file that provides a message.
func (b *bench) againstRelease(files []file, enter entry) ([]contest, error) {
	current, release, err := bothLibraries()
	if err != nil {
		return nil, err
	}
	var contests []contest
	for _, f := range files {
		messages, ours, err1 := enter(current, f.data)
		_, theirs, err2 := enter(release, f.data)
		if err := errors.Join(err1, err2); err != nil {
			return nil, err
		}
		if len(messages) > 0 {
			contests = append(contests, newContest(f.name, messages, ours, theirs))
		}
	}
	return contests, b.measure(contests...)
}

func bothLibraries() (current, release library, err error) {
	release, ok := libraries["release"]
	if !ok {
		err = errNoRelease
	}
	return libraries["github.com/huffman/huffman"], release, err
}

func releaseColumns() []column {
	return append(bothWays("Release", currentTrial, releaseTrial), sizeRatioColumn("Size ratio", currentTrial, releaseTrial))
}

func wholeFile(newCodec func(library) codec) entry {
	return func(l library, data []byte) ([][]byte, codec, error) { return [][]byte{data}, newCodec(l), nil }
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
