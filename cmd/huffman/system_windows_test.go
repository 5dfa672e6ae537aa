package main

import (
	"io/fs"
	"os"
	"syscall"
	"testing"
	"time"
)

func TestDistantTimeCarriesOver(t *testing.T) {
	const secondsFrom1601To1970, ticksPerSecond = 11644473600, 1e7
	ticks := (time.Date(2300, 1, 2, 3, 4, 5, 0, time.UTC).Unix() + secondsFrom1601To1970) * ticksPerSecond
	want := syscall.Filetime{LowDateTime: uint32(ticks), HighDateTime: uint32(ticks >> 32)}
	s := newSandbox(t, files{"a": "text"})
	file := s.open("a", os.O_WRONLY)
	s.must(syscall.SetFileTime(syscall.Handle(file.Fd()), nil, nil, &want))
	s.must(file.Close())
	s.command("a").succeeds()
	if got := s.stat("a.huf").Sys().(*syscall.Win32FileAttributeData).LastWriteTime; got != want {
		t.Errorf("the output is dated %v, want %v", got, want)
	}
}

// An irregularFile is described as package os describes most reparse points.
type irregularFile struct {
	fs.FileInfo
	attributes uint32
}

func (irregularFile) Mode() fs.FileMode { return fs.ModeIrregular | 0o666 }
func (irregularFile) Name() string      { return "a" }
func (f irregularFile) Sys() any {
	return &syscall.Win32FileAttributeData{FileAttributes: f.attributes}
}

func TestRecursiveTakesCloudFilesButNoJunction(t *testing.T) {
	w := walker{batch: &batch{}}
	for attributes, want := range map[uint32]string{
		syscall.FILE_ATTRIBUTE_REPARSE_POINT:                                    "",
		syscall.FILE_ATTRIBUTE_REPARSE_POINT | syscall.FILE_ATTRIBUTE_DIRECTORY: "is not a regular file",
	} {
		wantText(t, w.reasonToSkip("a", irregularFile{attributes: attributes}, false), want)
	}
}
