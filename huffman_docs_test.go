package huffman

import (
	"os"
	"regexp"
	"strings"
	"testing"
)

func TestDesignQuotesTheSource(t *testing.T) {
	page := string(must(os.ReadFile("docs/design.md")))
	quotes := regexp.MustCompile("(?s)from `(\\w+\\.go)`:\n\n```go\n(.*?)```").FindAllStringSubmatch(page, -1)
	if blocks := strings.Count(page, "```go"); len(quotes) != blocks || blocks < 2 {
		t.Fatalf("%d of %d Go blocks name their file; want the builder and the rebuild at least", len(quotes), blocks)
	}
	for _, quote := range quotes {
		if file, code := quote[1], quote[2]; !strings.Contains(string(must(os.ReadFile(file))), code) {
			t.Errorf("docs/design.md quotes what %s no longer says:\n%s", file, code)
		}
	}
}
