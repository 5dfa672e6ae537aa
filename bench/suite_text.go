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

	heading := []string{"Input, bytes"}
	for _, codec := range codecs {
		heading = append(heading, codec.name+": encode, µs", "Decode, µs", "Saving")
	}
	out := newTable("Means over excerpts, through `Encode` and `Decode`", heading...)
	for _, c := range contests {
		cells := []string{c.name}
		for _, t := range c.trials {
			each := func(d time.Duration) string { return fixed(t.perInput(micros(d)), 2) }
			cells = append(cells, each(t.encoding.best), each(t.decoding.best), percent(1-sizeShare(t), 1))
		}
		out.add(cells...)
	}
	out.print(b.out)

	evens := newTable("The size from which the mean stream is smaller than its input", "Header", "Bytes")
	for _, codec := range codecs {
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
// searches downwards and stops at the first size that does not shrink, so every
// size from the result up is known to.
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
