package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strings"

	"github.com/huffman/huffman"
)

// train carries out -train. A tree's file holds what Tree.MarshalBinary returns, so
// that a program can load it with Tree.UnmarshalBinary.
func (b *batch) train(samples []string, dest destination) error {
	out, err := b.openOutput(dest, nil)
	if err != nil {
		return err
	}
	defer out.abandon()
	var s sample
	for _, name := range samples {
		if err := b.withInput(name, func(in *input) error { return s.add(in, b.con) }); err != nil {
			return err
		}
	}
	id, err := writeTree(out, &s)
	if err != nil {
		return inFile(out.name, err)
	}
	if err := b.finish(out, nil); err != nil {
		return err
	}
	if b.verbose {
		b.con.println(fmt.Sprintf("%s: tree %s, from %d bytes", out.name, formatTreeID(id), s.size))
	}
	return nil
}

func writeTree(w io.Writer, s *sample) (id uint16, err error) {
	if s.size == 0 {
		return 0, errors.New("not written, since the samples are empty")
	}
	tree, err := huffman.Train(&s.counts)
	if err != nil {
		return 0, err
	}
	data, err := tree.MarshalBinary()
	if err != nil {
		return 0, err
	}
	if _, err := w.Write(data); err != nil {
		return 0, err
	}
	return tree.ID()
}

// A treeFile is a shared tree that -tree named.
type treeFile struct {
	name string
	info fs.FileInfo
	tree *huffman.Tree
	id   uint16
}

// loadTrees reads the files of -tree, and adds their trees to the options.
func (b *batch) loadTrees() error {
	var trees []*huffman.Tree
	for _, name := range b.treeFiles {
		t, err := loadTree(name)
		if err != nil {
			return inFile(name, err)
		}
		b.protected.add(t.info)
		b.trees = append(b.trees, t)
		trees = append(trees, t.tree)
	}
	b.opts = append(b.opts, huffman.WithTrees(trees...))
	return nil
}

func loadTree(name string) (treeFile, error) {
	const limit = 4 << 10 // several times the size of any serialised tree
	in, err := openInput(name)
	if err != nil {
		return treeFile{}, err
	}
	defer in.close()
	data, err := io.ReadAll(io.LimitReader(in, limit))
	if err != nil {
		return treeFile{}, err
	}
	t := treeFile{name: name, info: in.info, tree: new(huffman.Tree)}
	if err := t.tree.UnmarshalBinary(data); err != nil {
		return treeFile{}, fmt.Errorf("not a tree from -train: %s", cause(err))
	}
	t.id, err = t.tree.ID()
	return t, err
}

func (b *batch) isTree(info fs.FileInfo) bool {
	return slices.ContainsFunc(b.trees, func(t treeFile) bool { return sameFile(t.info, info) })
}

// explainWrongTree rewords the lack of a shared tree in terms of -tree.
func (b *batch) explainWrongTree(err error) error {
	var streamErr *huffman.StreamError
	if !errors.Is(err, huffman.ErrWrongTree) || !errors.As(err, &streamErr) {
		return err
	}
	need := "needs the shared tree " + formatTreeID(streamErr.TreeID)
	if len(b.trees) == 0 {
		return errors.New(need + "; name its file with -tree")
	}
	var given []string
	for _, t := range b.trees {
		given = append(given, t.name+" is "+formatTreeID(t.id))
	}
	return errors.New(need + ", but " + strings.Join(given, ", "))
}

func formatTreeID(id uint16) string { return fmt.Sprintf("%04x", id) }
