// Package codecs holds only tests. They build DEFLATE, HPACK and JPEG coders from
// Codebook, BitWriter and BitReader, and check them against independent implementations.
// They also check the serialised forms of a Codebook against golden files.
package codecs
