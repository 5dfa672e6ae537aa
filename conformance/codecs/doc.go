// Package codecs holds only tests. They check Tree, Codebook, BitWriter and BitReader
// against obvious models and golden files. They also build DEFLATE, HPACK and JPEG coders
// from them, and check those and the library's gzip output against independent
// implementations.
package codecs
