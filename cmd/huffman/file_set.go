package main

import (
	"io/fs"
	"os"
	"slices"
)

// sameFile reports whether a and b, either of which may be nil, are one file.
// os.SameFile alone would say so of any two files that have no identity.
func sameFile(a, b fs.FileInfo) bool {
	return a != nil && b != nil && hasIdentity(a) && hasIdentity(b) && os.SameFile(a, b)
}

// A fileSet holds files by identity, whatever names or links lead to them.
type fileSet map[uint64][]fs.FileInfo

func (s fileSet) add(info fs.FileInfo) {
	if !s.has(info) {
		key := fileHash(info)
		s[key] = append(s[key], info)
	}
}

func (s fileSet) has(info fs.FileInfo) bool {
	return slices.ContainsFunc(s[fileHash(info)], func(member fs.FileInfo) bool { return sameFile(member, info) })
}
