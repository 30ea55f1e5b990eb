package kwtest

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/pgtest"
)

// patience is how long a test waits for what should take a moment, on a machine that may be busy.
const patience = time.Minute

// Root is the top of the repository.
func Root() string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(file), "..", "..")
}

var build = sync.OnceValues(func() (string, error) {
	if path := os.Getenv("KEYWARD_TEST_BINARY"); path != "" {
		return path, nil
	}
	path := filepath.Join(Root(), ".tools", "keyward-test")
	cmd := exec.Command("go", "build", "-o", path, "./cmd/keyward")
	cmd.Dir, cmd.Stderr = Root(), os.Stderr
	return path, cmd.Run()
})

// BinaryPath is the binary under test: the one that make test built, or else a fresh one.
func BinaryPath(t testing.TB) string {
	t.Helper()
	path, err := build()
	if err != nil {
		t.Fatal("build the binary: ", err)
	}
	return path
}

// CommandPath is BinaryPath for the many short commands of a test. Under make test it is built without the
// race detector, which would take most of each one's time.
func CommandPath(t testing.TB) string {
	t.Helper()
	if path := os.Getenv("KEYWARD_TEST_COMMAND"); path != "" {
		return path
	}
	return BinaryPath(t)
}

// PathWithCommand is a value for PATH in which keyward is the command under test.
func PathWithCommand(t testing.TB) string {
	t.Helper()
	bin := t.TempDir()
	Check(t, os.Symlink(CommandPath(t), filepath.Join(bin, "keyward")))
	return bin + string(os.PathListSeparator) + os.Getenv("PATH")
}

// Environ is the test's environment without any of Keyward's settings.
func Environ() []string {
	// By default the race detector holds every exit back for a second.
	env := append(os.Environ(), "GORACE=atexit_sleep_ms=0")
	return slices.DeleteFunc(env, func(entry string) bool { return strings.HasPrefix(entry, "KEYWARD_") })
}

// Current is true under make test-current, which puts current releases of our neighbours first on the PATH.
func Current() bool { return os.Getenv("KEYWARD_TEST_CURRENT") != "" }

// Tool finds a program that the test needs, and fails the test without it.
func Tool(t testing.TB, name string) string {
	t.Helper()
	for _, candidate := range []string{name, "/usr/sbin/" + name} {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}
	t.Fatalf("%s is not installed; make test installs it on Debian", name)
	return ""
}

// FreeAddress is a host and port on loopback that nothing is using.
func FreeAddress(t testing.TB) string {
	t.Helper()
	address, err := pgtest.FreeAddress()
	if err != nil {
		t.Fatal(err)
	}
	return address
}

// Eventually waits for another process to bring something about.
func Eventually(t testing.TB, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain until %s", what)
		}
	}
}

// Buffer collects what another goroutine writes.
type Buffer struct {
	mu   sync.Mutex
	text strings.Builder
}

func (b *Buffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(p)
}

func (b *Buffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.String()
}

// AwaitListener waits until a program that the test has started takes connections.
func AwaitListener(t testing.TB, address string) {
	t.Helper()
	Eventually(t, "something listens on "+address, func() bool {
		c, err := net.Dial("tcp", address)
		return err == nil && c.Close() == nil
	})
}
