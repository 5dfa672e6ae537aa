package main

import (
	"io/fs"
	"os"
	"syscall"
)

// hasIdentity reports whether os.SameFile can tell this file from others. Pipes
// and character devices all have the file index 0.
func hasIdentity(info fs.FileInfo) bool { return !isStream(info) }

// fileHash returns a number that is the same under every name of a file. It is
// the time of creation, because a FileInfo does not reveal the file index.
func fileHash(info fs.FileInfo) uint64 {
	return uint64(info.Sys().(*syscall.Win32FileAttributeData).CreationTime.Nanoseconds())
}

// isCloudFile reports whether a file is a reparse point that reads as an ordinary
// file, as those of OneDrive do. Package os calls it irregular. It says the same of
// a junction, which is a link to a directory.
func isCloudFile(info fs.FileInfo) bool {
	attributes := info.Sys().(*syscall.Win32FileAttributeData).FileAttributes
	return info.Mode().Type() == fs.ModeIrregular && attributes&syscall.FILE_ATTRIBUTE_DIRECTORY == 0
}

// setModTime gives file the modification time of source. ModTime and os.Chtimes
// count nanoseconds in 64 bits, which garbles times before 1678 and after 2262.
func setModTime(file *os.File, source fs.FileInfo) error {
	modTime := source.Sys().(*syscall.Win32FileAttributeData).LastWriteTime
	return syscall.SetFileTime(syscall.Handle(file.Fd()), nil, nil, &modTime)
}
