package cli

import (
	"context"
	"fmt"
	"os"
	"strings"

	"golang.org/x/term"

	"github.com/keyward/keyward/internal/secret"
)

func isTerminal(f *os.File) bool { return term.IsTerminal(int(f.Fd())) }

// readSecret reads one secret from standard input, unseen if that is a terminal.
func readSecret(ctx context.Context, what string) (string, error) {
	read := func() (secret.Value, error) { return secret.Read(os.Stdin) }
	fd := int(os.Stdin.Fd())
	if state, err := term.GetState(fd); err == nil {
		fmt.Fprintf(os.Stderr, "The %s: ", what)
		defer say("")
		defer term.Restore(fd, state) //nolint:errcheck // it matters only after an interrupt, when nothing more can be done
		read = func() (secret.Value, error) {
			typed, err := term.ReadPassword(fd)
			return secret.Value(strings.TrimSpace(string(typed))), err
		}
	}
	value, err := await(ctx, read)
	switch {
	case err != nil:
		return "", fmt.Errorf("standard input: %w", err)
	case value == "" || strings.ContainsAny(value.Reveal(), "\r\n"):
		return "", usage("standard input must hold the %s, on one line", what)
	}
	return value.Reveal(), nil
}

// await lets an interrupt end a read.
func await[T any](ctx context.Context, read func() (T, error)) (none T, _ error) {
	var result T
	done := make(chan error, 1)
	go func() {
		var err error
		result, err = read()
		done <- err
	}()
	select {
	case err := <-done:
		return result, err
	case <-ctx.Done():
		return none, ctx.Err()
	}
}
