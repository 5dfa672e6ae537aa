// Command huffman compresses and decompresses files with Huffman coding, and
// shows how a Huffman code is built and used. It takes the everyday flags of gzip
// and zstd.
//
//	huffman FILE...                    write FILE.huf and keep FILE
//	huffman -d FILE.huf...             write FILE and keep FILE.huf
//	huffman -train -o TREE SAMPLE...   make a shared tree for -tree
//	huffman -explain -text PHRASE      build the phrase's code step by step
//	huffman -codes TABLE -bits BITS    decode with a table of codewords
//
// Run huffman --help for every flag. The manual is docs/command.md.
package main

import (
	"fmt"
	"io"
	"os"
	"runtime/debug"
)

const (
	exitOK      = 0
	exitFailure = 1
	exitUsage   = 2
)

func main() {
	os.Exit(run(os.Args[1:]))
}

// run carries out a command line and returns the exit status.
func run(args []string) int {
	con := newConsole()
	cleanUpOnSignal(con)
	defer stopIfSignaled()
	do, err := plan(args, con)
	if err != nil {
		con.report(fmt.Errorf("%w (see huffman --help)", err))
		return exitUsage
	}
	con.report(do())
	if con.failed {
		return exitFailure
	}
	return exitOK
}

// printText prints text on standard output.
func printText(text string) error {
	_, err := io.WriteString(os.Stdout, text)
	return inFile(stdoutName, err)
}

func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
