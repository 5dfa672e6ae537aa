package main

import (
	"fmt"
	"slices"

	"github.com/huffman/huffman"
)

const headerPiece = 32 << 10

// headerSizes lists, for each form, the header sizes of some pieces of input.
type headerSizes [len(forms)][]int

// headers measures what it costs to store a code.
func (b *bench) headers(files []file) error {
	heading := []string{"File", "Pieces"}
	for _, form := range forms {
		heading = append(heading, form.name+", median", "Range")
	}
	out := newTable("Header size in bytes, for each "+amount(headerPiece)+" piece", heading...)
	var all headerSizes
	for _, f := range files {
		var sizes headerSizes
		for piece := range slices.Chunk(f.data, headerPiece) {
			if err := sizes.add(piece); err != nil {
				return fmt.Errorf("%s: %w", f.name, err)
			}
		}
		for i := range all {
			all[i] = append(all[i], sizes[i]...)
		}
		out.add(sizes.row(f.name)...)
	}
	out.add(all.row("All pieces")...)
	out.print(b.out)
	return nil
}

func (h *headerSizes) add(piece []byte) error {
	tree, err := treeFor(piece)
	if err != nil {
		return err
	}
	for i, form := range forms {
		header, err := tree.Canonical().Marshal(form.header)
		if err != nil {
			return err
		}
		// Marshal adds a byte that names the form. A stream has no need of it, since the block's kind says that.
		h[i] = append(h[i], len(header)-1)
	}
	return nil
}

func (h *headerSizes) row(label string) []string {
	cells := []string{label, whole(len(h[0]))}
	for _, sizes := range h {
		slices.Sort(sizes)
		cells = append(cells, whole(sizes[len(sizes)/2]), fmt.Sprintf("%d to %d", sizes[0], sizes[len(sizes)-1]))
	}
	return cells
}

// treeFor returns the optimal tree for data.
func treeFor(data []byte) (*huffman.Tree, error) {
	var counts huffman.Counts
	counts.Add(data)
	return huffman.NewTree(&counts)
}
