package huffman_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"math"
	"os"
	"time"

	"github.com/huffman/huffman"
)

// follow copies a log's data to out as it grows, as tail -f does, until ctx is done. The log's
// writer may crash and resume, or close its stream and start another.
func follow(ctx context.Context, out io.Writer, file io.ReaderAt) error {
	f := &follower{ctx: ctx, file: file, out: out}
	for {
		f.offset, f.pending, f.decoded = 0, nil, 0
		_, err := io.Copy(f, huffman.NewReader(f, huffman.WithMultistream()))
		var fault *huffman.StreamError
		if errors.As(err, &fault) {
			// A crash can leave zeros or rubbish, which the writer will cut off. Resume can tell
			// those from damage, unless the writer does so meanwhile. It needs the writer's options.
			_, err = huffman.NewWriter(io.Discard).Resume(io.NewSectionReader(file, 0, math.MaxInt64))
			for err = errors.Join(err, f.checkPending()); err == nil; {
				err = errors.Join(f.wait(), f.checkPending())
			}
		}
		if !errors.Is(err, errRewritten) {
			return err
		}
	}
}

// A follower is both the source of a Reader and the destination of its data. A Reader takes nothing
// of a block until it has delivered the one before, so the follower knows which bytes are not yet
// verified. If the writer replaces those, a new Reader must start over.
type follower struct {
	ctx  context.Context
	file io.ReaderAt
	out  io.Writer

	offset  int64  // in the file, of pending
	pending []byte // what the Reader has taken since it last delivered data
	decoded int64  // how much data this Reader has delivered
	copied  int64  // how much data out has been given
}

var errRewritten = errors.New("the end of the log was rewritten")

// Read waits at the end of the file, since io.EOF would tell a Reader that the stream is cut short.
func (f *follower) Read(p []byte) (int, error) {
	for {
		n, err := f.file.ReadAt(p, f.offset+int64(len(f.pending)))
		if err != nil && err != io.EOF {
			return 0, err
		}
		f.pending = append(f.pending, p[:n]...)
		if err := f.checkPending(); err != nil {
			return 0, err
		}
		if n > 0 {
			return n, nil
		}
		if err := f.wait(); err != nil {
			return 0, err
		}
	}
}

// Write passes on the data that no earlier Reader has delivered.
func (f *follower) Write(p []byte) (int, error) {
	f.offset, f.pending = f.offset+int64(len(f.pending)), f.pending[:0]
	seen := min(f.copied-f.decoded, int64(len(p)))
	n, err := f.out.Write(p[seen:])
	f.decoded, f.copied = f.decoded+int64(len(p)), f.copied+int64(n)
	return int(seen) + n, err
}

// checkPending returns errRewritten if the file no longer has the pending bytes.
func (f *follower) checkPending() error {
	now := make([]byte, len(f.pending))
	n, err := f.file.ReadAt(now, f.offset)
	switch {
	case err != nil && err != io.EOF:
		return err
	case !bytes.Equal(now[:n], f.pending):
		return errRewritten
	}
	return nil
}

func (f *follower) wait() error {
	time.Sleep(10 * time.Millisecond)
	return f.ctx.Err()
}

// A Reader delivers each flushed block as it arrives, so it can follow a log that is being written.
func ExampleReader_follow() {
	file, err := os.CreateTemp("", "log")
	if err != nil {
		log.Fatal(err)
	}
	defer os.Remove(file.Name())
	defer file.Close()

	// The writer crashes in its second block, and resumes.
	go func() {
		w := huffman.NewWriter(file)
		fmt.Fprintln(w, "one")
		w.Flush()
		file.WriteString("\x10\x40half a blo")
		time.Sleep(50 * time.Millisecond)

		w.Reset(file)
		n, err := w.Resume(io.NewSectionReader(file, 0, math.MaxInt64))
		if err != nil {
			log.Fatal(err)
		}
		file.Truncate(n)
		file.Seek(n, io.SeekStart)
		fmt.Fprintln(w, "two")
		w.Flush()
	}()

	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	events, out := io.Pipe()
	go func() { out.CloseWithError(follow(ctx, out, file)) }()
	if _, err := io.CopyN(os.Stdout, events, int64(len("one\ntwo\n"))); err != nil {
		log.Fatal(err)
	}
	// Output:
	// one
	// two
}
