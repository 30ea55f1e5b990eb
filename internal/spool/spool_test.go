package spool

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestASecretReadsBackWholeAndIsNotStoredInTheClear(t *testing.T) {
	const key = "old_Qz7Lm2Xw9Rb4Tn6Vc8Kd\n"
	dir := t.TempDir()
	for _, count := range []int{0, 3, inMemory/len(key) + 1000} {
		text := strings.Repeat(key, count)
		s, err := Copy(strings.NewReader(text), Folder(filepath.Join(dir, "missing"), dir))
		if err != nil {
			t.Fatal(err)
		}
		for range 2 {
			if back, err := io.ReadAll(s.Open()); err != nil || string(back) != text {
				t.Fatalf("%d bytes read back as %d, %v", len(text), len(back), err)
			}
		}
		stored, _ := io.ReadAll(io.NewSectionReader(&s.buffer, 0, s.buffer.Size()))
		if len(stored) != len(text) || bytes.Contains(stored, []byte(key)) || len(s.buffer.small) > inMemory {
			t.Fatalf("%d bytes are stored in the clear, or in memory", len(text))
		}
		s.Close()
	}
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Fatalf("%v is left behind", left)
	}
}

func TestWithNoFolderToWriteToAStreamStaysInMemory(t *testing.T) {
	s, err := Copy(bytes.NewReader(make([]byte, inMemory+1)), Folder(filepath.Join(t.TempDir(), "missing")))
	if err != nil || len(s.buffer.small) != inMemory+1 {
		t.Fatalf("the copy failed: %v", err)
	}
}
