package main

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/huffman/huffman"
)

// The command parses its own flags, because the flag package can neither combine
// letters (-dc) nor take flags after operands, and gzip's users expect both.
const letterFlags = "cdfhtv"

var (
	longFlags  = []string{"dot", "explain", "help", "version"}
	valueFlags = []string{"bits", "block", "codes", "header", "text"}
)

// flags holds the flags that were given, by name, with their values.
type flags map[string]string

func (f flags) has(name string) bool {
	_, ok := f[name]
	return ok
}

// parseArgs separates a command line into flags and operands.
func parseArgs(args []string) (f flags, operands []string, err error) {
	f = flags{}
	for i := 0; i < len(args); i++ {
		arg := args[i]
		if arg == "--" {
			return f, append(operands, args[i+1:]...), nil
		}
		if arg == stdio || !strings.HasPrefix(arg, "-") {
			operands = append(operands, arg)
			continue
		}
		name, value, hasValue := strings.Cut(strings.TrimPrefix(arg[1:], "-"), "=")
		switch names := switchesIn(name); {
		case slices.Contains(valueFlags, name):
			if !hasValue {
				if i++; i == len(args) {
					return nil, nil, fmt.Errorf("%s needs a value", arg)
				}
				value = args[i]
			}
			f[name] = value
		case len(names) == 0:
			return nil, nil, fmt.Errorf("unknown flag %s", arg)
		case hasValue:
			return nil, nil, fmt.Errorf("-%s takes no value", name)
		default:
			for _, name := range names {
				f[name] = ""
			}
		}
	}
	return f, operands, nil
}

// switchesIn returns the flags without a value that name stands for.
func switchesIn(name string) []string {
	switch {
	case slices.Contains(longFlags, name):
		return []string{name}
	case strings.Trim(name, letterFlags) == "":
		return strings.Split(name, "")
	}
	return nil
}

// refuse returns an error if any of the named flags was given. The reason
// completes a sentence that starts with the flag.
func (f flags) refuse(reason string, names ...string) error {
	if i := slices.IndexFunc(names, f.has); i >= 0 {
		return fmt.Errorf("-%s %s", names[i], reason)
	}
	return nil
}

// options returns the library's options for -header and -block.
func (f flags) options() ([]huffman.Option, error) {
	var opts []huffman.Option
	if value, ok := f["header"]; ok {
		header, ok := headers[value]
		if !ok {
			return nil, fmt.Errorf("-header %q: want canonical or tree", value)
		}
		opts = append(opts, huffman.WithHeader(header))
	}
	if value, ok := f["block"]; ok {
		size, err := parseBlockSize(value)
		if err != nil {
			return nil, fmt.Errorf("-block %q: %w", value, err)
		}
		opts = append(opts, huffman.WithBlockSize(size))
	}
	return opts, nil
}

var headers = map[string]huffman.Header{
	"canonical": huffman.HeaderCanonical,
	"tree":      huffman.HeaderTree,
}

var sizeUnits = map[string]uint64{
	"": 1, "b": 1,
	"k": 1 << 10, "kb": 1 << 10, "kib": 1 << 10,
	"m": 1 << 20, "mb": 1 << 20, "mib": 1 << 20,
}

// parseBlockSize reads a size such as 65536, 64K or 1MiB. It checks the range
// itself so that a bad one is refused before any file is touched.
func parseBlockSize(s string) (int, error) {
	const smallest, largest = 4 << 10, 4 << 20
	unit := strings.TrimLeft(s, "0123456789")
	n, err := strconv.ParseUint(strings.TrimSuffix(s, unit), 10, 32)
	n *= sizeUnits[strings.ToLower(strings.TrimSpace(unit))]
	if err != nil || n < smallest || n > largest {
		return 0, errors.New("want a size from 4K to 4M, such as 65536, 64K or 1MiB")
	}
	return int(n), nil
}
