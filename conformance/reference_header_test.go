package conformance

import (
	"math/big"
)

// These are the first bytes of a serialised tree.
const (
	formCanonical = 0xF8
	formTree      = 0xF9
)

// refParseTree decodes the serialised tree at the start of src, and returns its length.
func refParseTree(src []byte) (root *node, n int, err error) {
	switch {
	case len(src) == 0:
		return nil, 0, errRefTruncated
	case src[0] == formCanonical:
		root, n, err = refCanonicalHeader(src[1:], canonicalCode)
	case src[0] == formTree:
		root, n, err = refTreeHeader(src[1:])
	case src[0] > formTree:
		return nil, 0, errRefReserved
	default:
		return nil, 0, errRefForeign
	}
	return root, 1 + n, err
}

// refCanonicalHeader reads the code lengths at the start of src. It returns the
// tree of the codewords that code assigns to them, and the header's length.
func refCanonicalHeader(src []byte, code func(map[byte]int) map[byte]string) (*node, int, error) {
	r := &refBits{src: src}
	k := r.number(2)
	lengths := map[byte]int{}
	sum, one := new(big.Rat), big.NewRat(1, 1)
	a, b := 6, 6
	for value := -1; value < 256 && sum.Cmp(one) < 0; { // Starting at -1 undoes the 1 added to the first run.
		if value += r.gamma(); value == 256 {
			break
		}
		end := value + r.gamma()
		if end > 256 {
			return nil, 0, r.refuse("run beyond value 255")
		}
		for ; value < end; value++ {
			u, guess := r.rice(k), (a+b+1)>>1
			length := guess + u/2
			if u%2 == 1 {
				length = guess - (u+1)/2
			}
			if length < 1 || length > 64 {
				return nil, 0, r.refuse("length out of range")
			}
			lengths[byte(value)] = length
			sum.Add(sum, new(big.Rat).SetFrac(big.NewInt(1), new(big.Int).Lsh(big.NewInt(1), uint(length))))
			a, b = b, length
		}
	}
	lone := len(lengths) == 1 && b == 1
	if sum.Cmp(one) != 0 && !lone {
		return nil, 0, r.refuse("over-full or incomplete")
	}
	n, err := r.finish()
	if err != nil {
		return nil, 0, err
	}
	return treeOfCodewords(code(lengths)), n, nil
}

func refTreeHeader(src []byte) (*node, int, error) {
	r := &refBits{src: src}
	leaves := r.number(8) + 1
	var stack []*node
	var seen [256]bool
	for range 2*leaves - 1 {
		if r.bit() == 1 {
			symbol := byte(r.number(8))
			if seen[symbol] {
				return nil, 0, r.refuse("symbol appears twice")
			}
			seen[symbol] = true
			stack = append(stack, leaf(symbol))
			continue
		}
		if len(stack) < 2 {
			return nil, 0, r.refuse("inner node without two entries")
		}
		top := len(stack) - 2
		stack = append(stack[:top], inner(stack[top], stack[top+1]))
	}
	if len(stack) != 1 {
		return nil, 0, r.refuse("entries remain")
	}
	if stack[0].height() > 64 {
		return nil, 0, r.refuse("codeword over 64 bits")
	}
	n, err := r.finish()
	return stack[0], n, err
}
