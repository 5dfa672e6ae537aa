package huffman

// A format is what a stream's signature says about it.
type format struct {
	version uint8
	indexed bool // the stream ends with an index
}

const (
	version1      = 1
	version2      = 2 // adds chained checksums, the index and the layouts
	latestVersion = version2
)

const (
	magic        = "\xf7H"
	signatureLen = len(magic) + 1 // with the version, and without the index marker

	// indexMarker follows the version in a stream with an index. It is not a valid
	// tag, so it cannot be taken for the start of a block.
	indexMarker      = "\x49"
	indexedSignature = magic + "\x02" + indexMarker
)

func (f format) signature() string {
	switch {
	case f.indexed:
		return indexedSignature
	case f.version == version1:
		return magic + "\x01"
	}
	return magic + "\x02"
}
