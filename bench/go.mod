module github.com/huffman/huffman/bench

go 1.26.0

require (
	github.com/klauspost/compress v1.20.5
	github.com/huffman/huffman v0.0.0
	golang.org/x/sys v0.35.0
)

require golang.org/x/net v0.43.0

replace github.com/huffman/huffman => ..
