package main

import (
	"fmt"
	"strings"
)

const (
	commonUsage = `Usage: huffman [FLAG]... FILE...    write FILE.huf, or with -d FILE
       huffman [FLAG]...            filter standard input to standard output
       huffman -c|-d IN OUT         write IN to OUT; - is stdin or stdout
`
	rareUsage = `       huffman -train -o TREE SAMPLE...
       huffman -explain FILE|-text PHRASE
       huffman -codes TABLE -bits BITS|-text PHRASE
`
	commonExamples = `Examples:
  huffman -dc book.txt.huf | less
  tar -I huffman -cf src.tar.huf src
  huffman -explain -text ABRACADABRA
`
	rareExamples = `  printf 'A 0\nB 10\nC 11\n' | huffman -codes - -bits '11 0 10'
  huffman -layout 32 weights.f32
  huffman -train -o logs.tree -r samples && huffman -tree logs.tree today.log
`
)

// shortHelp is what -h prints. With a prompt, it fits a screen of 80 by 24.
func shortHelp() string {
	return commonUsage + describeFlags(true) + commonExamples
}

// longHelp is what --help prints.
func longHelp() string {
	return commonUsage + rareUsage + "\n" + describeFlags(true) + "\n" + describeFlags(false) + "\n" + commonExamples + rareExamples
}

// describeFlags returns a line for each of the common flags, or for each of the others.
func describeFlags(common bool) string {
	var b strings.Builder
	for _, f := range allFlags {
		if f.common != common {
			continue
		}
		names := strings.Fields(f.names)
		if n := len(names); n > 2 { // a range of levels, and its long name
			names = []string{names[0] + " to " + names[n-2], names[n-1]}
		}
		fmt.Fprintf(&b, "  %-17s  %s\n", strings.Join(names, ", ")+" "+f.value, f.help)
	}
	return b.String()
}
