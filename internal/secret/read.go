package secret

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const longestRead = 64 << 10

// Read returns the secret that is all of a file or a stream, without what an editor or PowerShell
// puts around a line of text.
func Read(from io.Reader) (Value, error) {
	text, err := io.ReadAll(io.LimitReader(from, longestRead+1))
	if err != nil {
		return "", err
	}
	if len(text) > longestRead {
		return "", errors.New("it holds over 64 kB; give the secret alone")
	}
	text, _, err = transform.Bytes(unicode.BOMOverride(encoding.Nop.NewDecoder()), text)
	return Value(strings.TrimSpace(string(text))), err
}

// FromEnvironment returns what was given for a variable, or else the secret in the file that
// <variable>_FILE names. With neither it is empty.
func FromEnvironment(variable string, given Value) (Value, error) {
	path := os.Getenv(variable + "_FILE")
	switch {
	case path == "":
		return given, nil
	case given != "":
		return "", fmt.Errorf("%s is given both directly and by %[1]s_FILE; keep one", variable)
	}
	file, err := os.Open(path) //nolint:gosec // the operator names the file
	if err != nil {
		return "", fmt.Errorf("%s_FILE: %w", variable, err)
	}
	defer file.Close()
	value, err := Read(file)
	switch {
	case err != nil:
		return "", fmt.Errorf("%s_FILE: %w", variable, err)
	case value == "":
		return "", fmt.Errorf("%s_FILE: %s is empty", variable, path)
	}
	return value, nil
}
