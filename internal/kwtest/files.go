package kwtest

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// Check stops the test at an error.
func Check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// ReadFile returns the content of the file at a path, given in parts.
func ReadFile(t testing.TB, path ...string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(path...))
	Check(t, err)
	return string(content)
}

// WriteFile writes a private file, and returns its path.
func WriteFile(t testing.TB, dir, name, content string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	Check(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

// RoutesFile writes route rules to a file that ends with the test, and returns its path.
func RoutesFile(t testing.TB, rules string) string {
	t.Helper()
	return WriteFile(t, t.TempDir(), "routes.yaml", rules)
}

// IsPrivate fails the test if anyone but its owner may use a file or folder.
func IsPrivate(t testing.TB, path string) {
	t.Helper()
	info, err := os.Stat(path)
	if Check(t, err); info.Mode().Perm()&0o077 != 0 {
		t.Errorf("%s has the mode %s", path, info.Mode())
	}
}

// Captures returns the first group of each match of a pattern.
func Captures(pattern, text string) (found []string) {
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		found = append(found, match[1])
	}
	return found
}

// Block is the first of a page's Blocks that holds some text.
func Block(t testing.TB, page, language, holding string) string {
	t.Helper()
	for _, code := range Blocks(t, page, language) {
		if strings.Contains(code, holding) {
			return code
		}
	}
	t.Fatalf("%s has no %s with %q", page, language, holding)
	return ""
}

// Blocks returns the code in one language on a page, such as docs/import.md. There must be some.
func Blocks(t testing.TB, page, language string) []string {
	t.Helper()
	found := Captures("(?s)```"+language+"\n(.*?)```", ReadFile(t, Root(), page))
	if found == nil {
		t.Fatalf("%s has no %s", page, language)
	}
	return found
}
