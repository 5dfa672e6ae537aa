package main

import (
	"fmt"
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
	alias    string // a rare spelling of gzip's, which the help leaves out
	value    string // what the help calls its value, if it takes one
	modes    mode   // the modes that accept it
	opposite *flag  // of a flag and its opposite, the later one given counts
	common   bool   // whether -h shows it, and not only --help
	help     string
}

// allFlags is the table, in the order of the declarations below.
var allFlags []*flag

// define adds f to the table, and makes it the opposite of its own opposite.
func define(f flag) *flag {
	allFlags = append(allFlags, &f)
	if f.opposite != nil {
		f.opposite.opposite = &f
	}
	return &f
}

var (
	flagDecompress = define(flag{names: "-d --decompress", alias: "--uncompress", modes: modeFiles, common: true,
		help: "decompress FILE.huf to FILE"})
	flagC = define(flag{names: "-c", modes: modeFiles, common: true,
		help: "write to standard output, but -c IN OUT writes to OUT"})
	flagStdout = define(flag{names: "--stdout", alias: "--to-stdout", modes: modeFiles, common: true,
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
	flagQuiet = define(flag{names: "-q --quiet", alias: "--silent", modes: anyMode, opposite: flagVerbose, common: true,
		help: "print no warnings and no progress"})
	flagFast = define(flag{names: "-1 -2 -3 -4 -5 -6 --fast", modes: modeFiles,
		help: "use flatter codes and the plain layout (the default)"})
	flagBest = define(flag{names: "-7 -8 -9 --best", modes: modeFiles, opposite: flagFast, common: true,
		help: "use optimal codes, and choose layouts for numbers"})
	flagThreads = define(flag{names: "-T --threads", value: "N", modes: modeFiles, common: true,
		help: "use N threads, or with 0 all cores"})
	flagLayout = define(flag{names: "-layout", value: "NAME", modes: modeFiles,
		help: "set the layout: plain, sparse, 16, 32, 64 or auto"})
	flagFields = define(flag{names: "-fields", value: "LIST", modes: modeFiles,
		help: "expect records of numbers, such as i64,f32 or u16be"})
	flagIndex = define(flag{names: "-index", modes: modeFiles,
		help: "add an index, for random access with the library"})
	flagFormat = define(flag{names: "-format", value: "NAME", modes: modeFiles,
		help: "write 1, 2 (the default) or 3; write or read gzip"})
	flagBlock = define(flag{names: "-block", value: "SIZE", modes: modeFiles,
		help: "set the largest block, 4K to 4M (default 128K)"})
	flagHeader = define(flag{names: "-header", value: "FORM", modes: modeFiles,
		help: "store codes as canonical (the default) or tree"})
	flagTree = define(flag{names: "-tree", value: "TREE", modes: modeFiles,
		help: "use a shared tree; repeat it to decompress with several"})
	flagSalvage = define(flag{names: "--salvage", modes: modeFiles,
		help: "with -d, write all that is sound, and zeros for the rest"})
	flagTrain = define(flag{names: "-train", modes: modeTrain,
		help: "make a shared tree from samples"})
	flagExplain = define(flag{names: "-explain", modes: modeExplain,
		help: "build the code of a file or a phrase, step by step"})
	flagCounts = define(flag{names: "-counts", value: "TABLE", modes: modeExplain,
		help: "with -explain, build the code from a table of counts"})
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

func (f *flag) spellings() []string { return strings.Fields(f.names + " " + f.alias) }

// findFlag returns the flag with the given name, which has no dashes, or nil.
func findFlag(name string) *flag {
	for _, f := range allFlags {
		if slices.ContainsFunc(f.spellings(), func(s string) bool { return strings.TrimLeft(s, "-") == name }) {
			return f
		}
	}
	return nil
}

// A commandLine is the flags and the operands of one call. The command parses it
// itself, because package flag can neither combine letters (-dc) nor take flags
// after operands, and gzip's users expect both.
type commandLine struct {
	flags    map[*flag][]string // a value for each time that the flag was given
	operands []string
}

func (c *commandLine) has(f *flag) bool { return len(c.flags[f]) > 0 }

// value returns the last value given to f, or "".
func (c *commandLine) value(f *flag) string {
	if values := c.flags[f]; len(values) > 0 {
		return values[len(values)-1]
	}
	return ""
}

func (c *commandLine) set(f *flag, value string) {
	delete(c.flags, f.opposite)
	c.flags[f] = append(c.flags[f], value)
}

func parseCommandLine(args []string) (*commandLine, error) {
	c := &commandLine{flags: map[*flag][]string{}}
	for len(args) > 0 {
		arg := args[0]
		args = args[1:]
		if arg == "--" {
			break
		}
		if arg == stdio || !strings.HasPrefix(arg, "-") {
			c.operands = append(c.operands, arg)
			continue
		}
		pending, err := c.parseFlags(arg)
		if err != nil {
			return nil, err
		}
		if pending != nil {
			if len(args) == 0 {
				return nil, fmt.Errorf("%s needs a value", pending)
			}
			c.set(pending, args[0])
			args = args[1:]
		}
	}
	c.operands = append(c.operands, args...)
	return c, nil
}

// parseFlags sets the flags of one argument, and returns the one whose value is
// the next argument, if there is one. As in package flag, one dash is as good as
// two, and a value may follow an equals sign.
func (c *commandLine) parseFlags(arg string) (pending *flag, err error) {
	name, value, hasValue := strings.Cut(strings.TrimPrefix(arg[1:], "-"), "=")
	last := findFlag(name)
	if last == nil {
		last, err = c.parseLetters(arg, name)
		if err != nil {
			return nil, err
		}
	}
	switch {
	case hasValue && (last == nil || last.value == ""):
		return nil, fmt.Errorf("-%s takes no value", name)
	case last == nil: // parseLetters has set every flag.
		return nil, nil
	case last.value != "" && !hasValue:
		return last, nil
	}
	c.set(last, value)
	return nil, nil
}

// parseLetters sets the flags of a group of letters, such as dc or 9kT4. If the
// group ends in a flag that still needs a value, it returns that flag instead of
// setting it.
//
// Only -T may have its value joined to it, and only in digits. If -o allowed that,
// -forse, a slip for -force, would mean -f -o rse and overwrite a file.
func (c *commandLine) parseLetters(arg, letters string) (pending *flag, err error) {
	unknown := fmt.Errorf("unknown flag %s", arg)
	if letters == "" {
		return nil, unknown
	}
	for letters != "" {
		f, rest := findFlag(letters[:1]), letters[1:]
		afterDigits := strings.TrimLeft(rest, decimalDigits)
		switch {
		case f == nil || f.value != "" && strings.HasPrefix(arg, "--"):
			return nil, unknown
		case f.value == "":
			c.set(f, "")
			letters = rest
		case rest == "":
			return f, nil
		case f == flagThreads && afterDigits != rest:
			c.set(f, strings.TrimSuffix(rest, afterDigits))
			letters = afterDigits
		default:
			return nil, fmt.Errorf("%w; if you mean %s %s, put a space before %[3]s", unknown, f, f.value)
		}
	}
	return nil, nil
}

const decimalDigits = "0123456789"

const (
	commonUsage = `Usage: huffman [FLAG]... FILE...    write FILE.huf, or with -d FILE
       huffman [FLAG]...            filter standard input to standard output
       huffman -c|-d IN OUT         write IN to OUT; - is stdin or stdout
`
	rareUsage = `       huffman -train -o TREE SAMPLE...
       huffman -explain FILE|-text PHRASE
       huffman -explain -counts TABLE [-text PHRASE]
       huffman -codes TABLE -bits BITS|-text PHRASE
`
	commonExamples = `Examples:
  huffman -dc book.txt.huf | less
  tar -I huffman -cf src.tar.huf src
  huffman -explain -text ABRACADABRA
`
	rareExamples = `  printf 'A 22\nB 9\nC 10\n' | huffman -explain -counts -
  printf 'A 0\nB 10\nC 11\n' | huffman -codes - -bits '11 0 10'
  huffman -fields i64,f32 samples.bin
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
