package main

import (
	"fmt"
	"strings"
)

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
		if last, err = c.parseLetters(arg, name); err != nil {
			return nil, err
		}
	}
	switch {
	case hasValue && (last == nil || last.value == ""):
		return nil, fmt.Errorf("-%s takes no value", name)
	case last == nil:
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
// Only -T may have its value joined to it, and only in digits. If -o could, a
// mistyped -forse would overwrite a file named rse.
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
