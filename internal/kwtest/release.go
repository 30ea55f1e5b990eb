package kwtest

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"
)

// lastRelease is the commit from which users upgrade.
const lastRelease = "cd486f4"

var buildLastRelease = sync.OnceValues(func() (string, error) {
	path := filepath.Join(Root(), ".tools", "keyward-"+lastRelease)
	if _, err := os.Stat(path); err == nil {
		return path, nil
	}
	source, err := os.MkdirTemp("", "keyward-release-")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(source)
	// Built as make test builds the plain binary, so that the two share their dependencies in Go's cache.
	const script = `git archive --output="$2/source.tar" "$1" && cd "$2" && tar -xf source.tar &&
		CGO_ENABLED=0 go build -buildvcs=false -o "$3.$$" ./cmd/keyward && mv "$3.$$" "$3"`
	cmd := exec.Command("sh", "-c", script, "sh", lastRelease, source, path)
	cmd.Dir = Root()
	if out, err := cmd.CombinedOutput(); err != nil {
		return "", fmt.Errorf("%w: %s", err, out)
	}
	return path, nil
})

// LastReleasePath is the binary of the last release, built from the repository's history and kept in .tools.
func LastReleasePath(t testing.TB) string {
	t.Helper()
	path, err := buildLastRelease()
	if err != nil {
		t.Fatalf("build %s, which a shallow clone lacks (git fetch --unshallow): %v", lastRelease, err)
	}
	return path
}

// BuildAgainstLastRelease builds a program, given as the text of its one file, with the last release's package client.
func BuildAgainstLastRelease(t testing.TB, program string) (path string) {
	t.Helper()
	dir := t.TempDir()
	WriteFile(t, dir, "main.go", program)
	const script = `git archive "$1" go.mod go.sum client | tar -x -C "$2" && cd "$2" &&
		CGO_ENABLED=0 go build -buildvcs=false -o program .`
	cmd := exec.Command("sh", "-c", script, "sh", lastRelease, dir)
	cmd.Dir = Root()
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("build against %s, which a shallow clone lacks (git fetch --unshallow): %v: %s", lastRelease, err, out)
	}
	return filepath.Join(dir, "program")
}
