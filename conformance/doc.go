// Package conformance holds only tests. They check the library, through its
// exported API, against a reference decoder and a stream forger that are written
// from docs/format.md and share no code with it.
package conformance
