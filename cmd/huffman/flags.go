package main

import (
	"slices"
	"strings"
)

// A mode is one of the command's kinds of work, or a set of them.
type mode int

const (
	modeFiles mode = 1 << iota // compress, decompress, test or list
	modeTrain
	modeExplain
	modeCodes

	anyMode = modeFiles | modeTrain | modeExplain | modeCodes
)

// A flag is an entry of the table that the parser and the help both read.
type flag struct {
	names    string // its spellings, separated by spaces; messages use the first
	value    string // what the help calls its value, if it takes one
	modes    mode   // where it means something
	opposite *flag  // of a flag and its opposite, the later one given counts
	common   bool   // whether -h shows it, and not only --help
	help     string
}

// allFlags is the table, in the order of the declarations below.
var allFlags []*flag

func define(f flag) *flag {
	allFlags = append(allFlags, &f)
	if f.opposite != nil {
		f.opposite.opposite = &f
	}
	return &f
}

var (
	flagDecompress = define(flag{names: "-d --decompress", modes: modeFiles, common: true,
		help: "decompress FILE.huf to FILE"})
	flagC = define(flag{names: "-c", modes: modeFiles, common: true,
		help: "write to standard output, but -c IN OUT writes to OUT"})
	flagStdout = define(flag{names: "--stdout", modes: modeFiles, common: true,
		help: "write every FILE to standard output, as -dc also does"})
	flagOutput = define(flag{names: "-o", value: "OUT", modes: modeFiles | modeTrain, common: true,
		help: "write to OUT"})
	flagForce = define(flag{names: "-f --force", modes: modeFiles | modeTrain, common: true,
		help: "overwrite files; allow compressed data on a terminal"})
	flagKeep = define(flag{names: "-k --keep", modes: modeFiles | modeTrain, common: true,
		help: "keep each input (the default)"})
	flagRemove = define(flag{names: "--rm", modes: modeFiles, opposite: flagKeep, common: true,
		help: "remove each input once its output is on disk"})
	flagRecursive = define(flag{names: "-r --recursive", modes: modeFiles | modeTrain, common: true,
		help: "take the files in directories, and follow no link"})
	flagTest = define(flag{names: "-t --test", modes: modeFiles, common: true,
		help: "verify, and write nothing"})
	flagList = define(flag{names: "-l --list", modes: modeFiles, common: true,
		help: "list sizes, saving, format, index and tree"})
	flagVerbose = define(flag{names: "-v --verbose", modes: modeFiles | modeTrain, common: true,
		help: "print each file's sizes and saving"})
	flagQuiet = define(flag{names: "-q --quiet", modes: anyMode, opposite: flagVerbose, common: true,
		help: "print no warnings and no progress"})
	flagFast = define(flag{names: "-1 -2 -3 -4 -5 -6 --fast", modes: modeFiles,
		help: "use the plain layout (the default)"})
	flagBest = define(flag{names: "-7 -8 -9 --best", modes: modeFiles, opposite: flagFast, common: true,
		help: "choose layouts, which shrink numbers and sparse data"})
	flagThreads = define(flag{names: "-T --threads", value: "N", modes: modeFiles, common: true,
		help: "use N threads, or with 0 all cores"})
	flagLayout = define(flag{names: "-layout", value: "NAME", modes: modeFiles,
		help: "set the layout: plain, sparse, 16, 32, 64 or auto"})
	flagIndex = define(flag{names: "-index", modes: modeFiles,
		help: "add an index, for random access with the library"})
	flagFormat = define(flag{names: "-format", value: "N", modes: modeFiles,
		help: "write version 2 (the default), or 1 for older readers"})
	flagBlock = define(flag{names: "-block", value: "SIZE", modes: modeFiles,
		help: "set the largest block, 4K to 4M (default 128K)"})
	flagHeader = define(flag{names: "-header", value: "FORM", modes: modeFiles,
		help: "store codes as canonical (the default) or tree"})
	flagTree = define(flag{names: "-tree", value: "TREE", modes: modeFiles,
		help: "use a shared tree; repeat it to decompress with several"})
	flagTrain = define(flag{names: "-train", modes: modeTrain,
		help: "make a shared tree from samples"})
	flagExplain = define(flag{names: "-explain", modes: modeExplain,
		help: "build the code of a file or a phrase, step by step"})
	flagCodes = define(flag{names: "-codes", value: "TABLE", modes: modeCodes,
		help: "decode or encode with a table of codewords"})
	flagText = define(flag{names: "-text", value: "PHRASE", modes: modeExplain | modeCodes,
		help: "the phrase to explain or encode"})
	flagBits = define(flag{names: "-bits", value: "BITS", modes: modeCodes,
		help: "the bits to decode"})
	flagDot = define(flag{names: "-dot", modes: modeExplain | modeCodes,
		help: "print only the tree, for Graphviz"})
	_ = define(flag{names: "-n --no-name", modes: modeFiles,
		help: "do nothing, since no name or time is ever stored"})
	flagVersion = define(flag{names: "-V --version", modes: anyMode,
		help: "print the version"})
	flagShortHelp = define(flag{names: "-h", modes: anyMode,
		help: "print the common flags"})
	flagHelp = define(flag{names: "--help", modes: anyMode, common: true,
		help: "print every flag, also for shared trees and code tables"})
)

func (f *flag) String() string {
	first, _, _ := strings.Cut(f.names, " ")
	return first
}

// findFlag returns the flag with the given name, which has no dashes, or nil.
func findFlag(name string) *flag {
	for _, f := range allFlags {
		if slices.ContainsFunc(strings.Fields(f.names), func(s string) bool { return strings.TrimLeft(s, "-") == name }) {
			return f
		}
	}
	return nil
}
