//go:build !unix

package main

import (
	"io/fs"
	"os"
)

// inheritGroup has nothing to do where files have no group.
func inheritGroup(*os.File, fs.FileInfo) bool { return true }
