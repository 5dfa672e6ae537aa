// Package conformance holds only tests. They check the library, through its exported API,
// against a reference decoder and a stream forger that are written from docs/format.md and
// share no code with it.
//
// Three groups of files are tools. The reference files decode, the forger files write any
// stream, valid or not, and agreement_test.go checks that every reader in the library
// reaches the reference decoder's verdict. The other files make inputs and pass them to
// those checks. Each opens with a comment that says what it holds.
package conformance
