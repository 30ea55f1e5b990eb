// Package scan finds Keyward's credentials in files, by their checksum alone.
package scan

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/keyward/keyward/internal/secret"
)

const (
	// chunkSize is even, so that no unit of UTF-16 is split.
	chunkSize = 256 << 10
	// overlap is how much of one chunk is seen again with the next: a key, and the URL that may begin it.
	overlap = 2 << 10
)

// Scanner reads files of any size and kind in constant memory, one at a time.
type Scanner struct {
	Found func(Finding)
	// Failed is told of what could not be read. The scan goes on.
	Failed func(error)

	chunk []byte
}

// Path scans a file, or all that is in a folder. Inside a folder it leaves out .git, symbolic links and
// whatever else is not a plain file.
func (s *Scanner) Path(root string) {
	if info, err := os.Stat(root); err != nil || !info.IsDir() {
		s.file(root)
		return
	}
	// The separator makes the walk follow a root that is itself a link.
	start := root + string(filepath.Separator)
	_ = filepath.WalkDir(start, func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			s.Failed(err)
		case entry.IsDir() && entry.Name() == ".git" && path != start:
			return fs.SkipDir
		case entry.Type().IsRegular():
			s.file(path)
		}
		return nil
	})
}

func (s *Scanner) file(path string) {
	f, err := os.Open(path) //nolint:gosec // the user names the files
	if err != nil {
		s.Failed(err)
		return
	}
	defer f.Close()
	s.Stream(path, f)
}

// Stream scans what a reader yields, under a name.
func (s *Scanner) Stream(name string, from io.Reader) {
	if s.chunk == nil {
		s.chunk = make([]byte, chunkSize)
	}
	var (
		seen    string
		newline []byte
		line    = 1
	)
	for first := true; ; first = false {
		n, err := io.ReadFull(from, s.chunk)
		if first {
			newline = wideNewline(s.chunk[:n])
		}
		text, counted := seen+string(narrow(s.chunk[:n], newline)), len(seen)
		for _, span := range secret.Find(text) {
			if span.End > counted {
				line, counted = line+strings.Count(text[counted:span.End], "\n"), span.End
				kind, prefix := describe(text, span)
				s.Found(Finding{Path: secret.Redact(name), Line: line, Kind: kind, Prefix: prefix})
			}
		}
		line, seen = line+strings.Count(text[counted:], "\n"), text[max(len(text)-overlap, 0):]
		if err != nil {
			if !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
				s.Failed(err)
			}
			return
		}
	}
}

// wideNewline is the newline of a text that begins with a byte order mark of UTF-16, and nil for any other.
func wideNewline(start []byte) []byte {
	switch {
	case bytes.HasPrefix(start, []byte{0xff, 0xfe}):
		return []byte{'\n', 0}
	case bytes.HasPrefix(start, []byte{0xfe, 0xff}):
		return []byte{0, '\n'}
	}
	return nil
}

// narrow drops zero bytes, in place. A key is ASCII, so this finds it in UTF-16 of either order, with no
// mark, inside a binary, and in a file of mixed encodings, where a decoder would lose it.
func narrow(chunk, newline []byte) []byte {
	for i := 0; newline != nil && i+1 < len(chunk); i += 2 {
		// Half of another character, such as 上, is no end of a line.
		if unit := chunk[i : i+2]; bytes.IndexByte(unit, '\n') >= 0 && !bytes.Equal(unit, newline) {
			copy(unit, bytes.ReplaceAll(unit, []byte("\n"), []byte(" ")))
		}
	}
	kept := chunk[:0]
	for _, b := range chunk {
		if b != 0 {
			kept = append(kept, b)
		}
	}
	return kept
}
