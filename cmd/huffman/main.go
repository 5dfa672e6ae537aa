// Command huffman compresses and decompresses files with Huffman coding, and
// shows how a Huffman code is built and used.
//
//	huffman FILE...                    write FILE.huf and keep FILE
//	huffman -d FILE.huf...             write FILE and keep FILE.huf
//	huffman -explain -text PHRASE      build the phrase's code step by step
//	huffman -codes TABLE -bits BITS    decode with a table of codewords
//
// Run huffman -h for a summary. The manual is docs/command.md.
package main

import (
	"io"
	"os"
	"runtime/debug"
)

const (
	exitOK      = 0
	exitFailure = 1
	exitUsage   = 2
)

const help = `Usage:
  huffman [-d] FILE...        write FILE.huf, or with -d FILE; keep the input
  huffman [-d]                filter standard input to standard output
  huffman -c|-d IN OUT        compress or decompress; - is stdin or stdout
  huffman -c|-dc FILE         the same, to standard output
  huffman -t FILE...          verify, and write nothing
  huffman -explain FILE|-text PHRASE              build a code step by step
  huffman -codes TABLE -bits BITS|-text PHRASE    use a table of codewords
Flags:
  -f                      overwrite files; allow compressed data on a terminal
  -v                      print each file's sizes and saving
  -header canonical|tree  how a block stores its code (default canonical)
  -block SIZE             the largest block, 4K to 4M (default 128K)
  -dot                    with -explain or -codes: print the tree for Graphviz
  -version, -h            print the version, or this help
Examples:
  huffman -v book.txt
  huffman -dc book.txt.huf | less
  tar -I huffman -cf src.tar.huf src
  huffman -explain -text ABRACADABRA
  printf 'A 0\nB 10\nC 11\n' | huffman -codes - -bits '11 0 10'
`

func main() {
	os.Exit(run(os.Args[1:]))
}

// run carries out a command line and returns the exit status. A task that
// fails does not stop those after it.
func run(args []string) int {
	con := newConsole()
	cleanUpOnSignal(con)
	defer stopIfSignaled()
	tasks, err := plan(args, con)
	if err != nil {
		con.warn(err.Error() + " (see huffman -h)")
		return exitUsage
	}
	status := exitOK
	for _, do := range tasks {
		if err := do(); err != nil {
			con.warn(err.Error())
			status = exitFailure
		}
	}
	return status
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
