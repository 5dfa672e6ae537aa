package main

import (
	"time"

	"github.com/huffman/huffman"
)

// text shows how time and saving depend on the input's length.
func (b *bench) text(files []file) error {
	text := join(files)
	var codecs []codec
	for _, form := range forms {
		codecs = append(codecs, newOneShot(form.name, huffman.WithHeader(form.header)))
	}
	var contests []contest
	for _, size := range []int{100, 500, 1e3, 5e3, 10e3, 50e3, 100e3} {
		if messages := excerpts(text, size, max(messageBudget/size, 4)); len(messages) > 0 {
			contests = append(contests, newContest(whole(size), messages, codecs...))
		}
	}
	if err := b.measure(contests...); err != nil {
		return err
	}

	evens := newTable("The size from which the mean stream is smaller than its input",
		"Header", "Breaks even at, bytes")
	for i, codec := range codecs {
		out := newTable(codec.name+" through Encode and Decode: means over excerpts",
			"Input, bytes", "Encode, µs", "Decode, µs", "Stream, bytes", "Saving")
		for _, c := range contests {
			t := c.trials[i]
			each := func(d time.Duration) string { return fixed(t.perInput(micros(d)), 2) }
			out.add(c.name, each(t.encoding.best), each(t.decoding.best),
				whole(t.perInput(float64(t.size()))), percent(1-float64(t.size())/float64(t.length), 1))
		}
		out.print(b.out)

		even, err := breakEven(codec, text)
		if err != nil {
			return err
		}
		evens.add(codec.name, even)
	}
	evens.print(b.out)
	return nil
}

// breakEven finds the size from which excerpts of text shrink on average. It
// searches downwards, so that no lucky size below a failing one counts.
func breakEven(c codec, text []byte) (string, error) {
	longest := min(len(text), 1000)
	even := "over " + whole(longest)
	for size := longest; size > 0; size-- {
		t := newTrial("excerpts", excerpts(text, size, 200), c)
		if err := t.roundTrip(); err != nil {
			return "", err
		}
		if t.size() >= t.length {
			break
		}
		even = whole(size)
	}
	return even, nil
}
