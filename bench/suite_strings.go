package main

import (
	"bytes"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/klauspost/compress/dict"
	"github.com/klauspost/compress/zstd"
	"github.com/huffman/huffman"
)

// The trials of a contest on strings, in order. The last is there only if the release is
// linked in.
const (
	dictionaryTrial = iota
	zstdDictionaryTrial
	sharedTreeTrial
	releaseTreeTrial
)

// strings trains each codec on half of a file's strings, and codes the others one a call.
// The sizes count neither what was trained nor the strings' lengths.
func (b *bench) strings(files []file) error {
	current, release, noRelease := bothLibraries()
	trees := []library{current}
	if noRelease == nil {
		trees = append(trees, release)
	}
	var contests []contest
	var trainings []*task
	training := newTable("Training a `Dictionary`", "File", "Samples, bytes", "Serialised, bytes", "Time, ms")
	for _, f := range files {
		samples, others := splitStrings(f)
		sample := bytes.Join(samples, nil)
		if len(sample) == 0 || len(bytes.Join(others, nil)) == 0 {
			continue
		}
		codecs, size, err := stringCodecs(samples, trees)
		if err != nil { // zstd's trainer refuses samples that have no repeats.
			fmt.Fprintf(b.out, "\n%s is left out: %v.\n", f.name, err)
			continue
		}
		contests = append(contests, newContest(f.name, others, codecs...))
		training.add(f.name, whole(len(sample)), whole(size))
		trainings = append(trainings, &task{name: f.name + ", training", run: func() error {
			_, err := huffman.TrainDictionary(samples)
			return err
		}})
	}
	if err := b.measure(contests...); err != nil {
		return err
	}

	tabulate("Sizes of strings coded one by one, as shares of the input", contests,
		shareColumn("Dictionary", dictionaryTrial), shareColumn("zstd", zstdDictionaryTrial), shareColumn("Shared tree", sharedTreeTrial)).print(b.out)
	for _, d := range directions {
		columns := append(versus("Dictionary", "zstd", d.speed, dictionaryTrial, zstdDictionaryTrial),
			versus("", "Shared tree", d.speed, dictionaryTrial, sharedTreeTrial)[1:]...)
		if len(trees) > 1 {
			columns = append(columns, versus("", "Release's tree", d.speed, dictionaryTrial, releaseTreeTrial)[1:]...)
		}
		b.reportSpeeds(d.title+", one string a call, MB/s", contests, columns...)
	}
	if b.brief {
		return nil
	}
	if err := b.withFewRounds().race(trainings...); err != nil {
		return err
	}
	for i, t := range trainings {
		training.rows[1+i] = append(training.rows[1+i], whole(t.best.Milliseconds()))
	}
	training.print(b.out)
	return nil
}

// splitStrings cuts a file into lines. It cuts records instead from a .txt file, which is taken
// for prose, and from one with a single line. It deals them out in alternate runs of up to 50.
func splitStrings(f file) (samples, others [][]byte) {
	all := bytes.Split(bytes.TrimSuffix(f.data, []byte("\n")), []byte("\n"))
	if filepath.Ext(f.name) == ".txt" || len(all) == 1 {
		all = slices.Collect(slices.Chunk(f.data, recordSize))
	}
	run := min(50, (len(all)+1)/2)
	for i, s := range all {
		if i/run%2 == 0 {
			samples = append(samples, s)
		} else {
			others = append(others, s)
		}
	}
	return samples, others
}

// stringCodecs trains the codecs of a contest on strings. It also returns the size of the
// serialised Dictionary.
func stringCodecs(samples [][]byte, trees []library) (codecs []codec, size int, err error) {
	d, err := huffman.TrainDictionary(samples)
	if err != nil {
		return nil, 0, err
	}
	peer, err := newZstdWithDictionary(samples)
	if err != nil {
		return nil, 0, err
	}
	codecs = []codec{{
		name:   "dictionary",
		encode: func(dst, src []byte) ([]byte, error) { return d.Encode(dst, src), nil },
		decode: func(dst, src []byte) ([]byte, error) { return d.Decode(dst[:0], src) },
	}, peer}
	for _, l := range trees {
		tree, err := l.newOneShot(bytes.Join(samples, nil))
		if err != nil {
			return nil, 0, err
		}
		codecs = append(codecs, tree)
	}
	serialised, err := d.MarshalBinary()
	return codecs, len(serialised), err
}

// newZstdWithDictionary returns klauspost's zstd without its checksum, and with a dictionary of
// up to 64 KB from its own trainer. On short strings its fastest level also writes less than
// its default.
func newZstdWithDictionary(samples [][]byte) (codec, error) {
	trained, err := dict.BuildZstdDict(samples, dict.Options{MaxDictSize: 64000, HashBytes: 6, ZstdDictID: 1, ZstdLevel: zstd.SpeedFastest})
	if err != nil {
		return codec{}, err
	}
	enc, err := zstd.NewWriter(nil, zstd.WithEncoderDict(trained), zstd.WithEncoderLevel(zstd.SpeedFastest),
		zstd.WithEncoderCRC(false), zstd.WithEncoderConcurrency(1))
	if err != nil {
		return codec{}, err
	}
	dec, err := zstd.NewReader(nil, zstd.WithDecoderDicts(trained), zstd.WithDecoderConcurrency(1))
	return codec{
		name:   "zstd",
		encode: func(dst, src []byte) ([]byte, error) { return enc.EncodeAll(src, dst), nil },
		decode: func(dst, src []byte) ([]byte, error) { return dec.DecodeAll(src, dst[:0]) },
	}, err
}
