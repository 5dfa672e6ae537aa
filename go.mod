module github.com/huffman/huffman

go 1.23.0

require (
	github.com/google/go-cmp v0.7.0 // indirect
	golang.org/x/sys v0.35.0 // indirect
	golang.org/x/term v0.34.0 // indirect
	pgregory.net/rapid v1.2.0 // indirect
)
