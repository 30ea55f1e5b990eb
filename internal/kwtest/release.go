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

// LastReleaseFiles returns a folder that has some of the last release's files and folders, and ends with the test.
func LastReleaseFiles(t testing.TB, paths ...string) (dir string) {
	t.Helper()
	dir = t.TempDir()
	const script = `git archive --output="$0/source.tar" "$@" && tar -xf "$0/source.tar" -C "$0"`
	cmd := exec.Command("sh", append([]string{"-c", script, dir, lastRelease}, paths...)...)
	cmd.Dir = Root()
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("read %s, which a shallow clone lacks (git fetch --unshallow): %v: %s", lastRelease, err, out)
	}
	return dir
}

// BuildAgainstLastRelease builds a program, given as the text of its one file, with the last release's package client.
func BuildAgainstLastRelease(t testing.TB, program string) (path string) {
	t.Helper()
	cmd := exec.Command("go", "build", "-buildvcs=false", "-o", "program", ".")
	cmd.Dir, cmd.Env = LastReleaseFiles(t, "go.mod", "go.sum", "client"), append(os.Environ(), "CGO_ENABLED=0")
	WriteFile(t, cmd.Dir, "main.go", program)
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("build against %s: %v: %s", lastRelease, err, out)
	}
	return filepath.Join(cmd.Dir, "program")
}
