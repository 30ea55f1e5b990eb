package cli

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/term"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const longestSecret = 64 << 10

func isTerminal(f *os.File) bool { return term.IsTerminal(int(f.Fd())) }

// confirmation is the flag of a command that cannot be undone.
type confirmation struct {
	Yes bool `short:"y" help:"Do not ask first."`
}

// confirm asks before something is done for good. With nobody to ask, the answer is no.
func (c confirmation) confirm(ctx context.Context, format string, args ...any) error {
	what := printable(fmt.Sprintf(format, args...))
	if c.Yes {
		return nil
	}
	if !isTerminal(os.Stdin) {
		return usage("this would %s, which cannot be undone; add --yes to do it without a terminal", what)
	}
	fmt.Fprintf(os.Stderr, "This will %s, which cannot be undone. Go on? [y/N] ", what)
	answer, err := await(ctx, func() ([]byte, error) { return bufio.NewReader(os.Stdin).ReadBytes('\n') })
	if reply := strings.ToLower(strings.TrimSpace(string(answer))); err != nil || reply != "y" && reply != "yes" {
		return &failure{exit: exitFailed, Code: "declined", Detail: "nothing was changed"}
	}
	return nil
}

// readSecret reads one secret from standard input, unseen if that is a terminal.
func readSecret(ctx context.Context, what string) (string, error) {
	read := func() ([]byte, error) { return io.ReadAll(io.LimitReader(os.Stdin, longestSecret)) }
	fd := int(os.Stdin.Fd())
	if state, err := term.GetState(fd); err == nil {
		fmt.Fprintf(os.Stderr, "The %s: ", what)
		defer say("")
		defer term.Restore(fd, state) //nolint:errcheck // it matters only after an interrupt, when nothing more can be done
		read = func() ([]byte, error) { return term.ReadPassword(fd) }
	}
	text, err := await(ctx, read)
	if err != nil {
		return "", err
	}
	value := cleanSecret(text)
	if value == "" || strings.ContainsAny(value, "\r\n") {
		return "", usage("standard input must hold the %s, on one line", what)
	}
	return value, nil
}

// cleanSecret drops what an editor or PowerShell puts around a line of text.
func cleanSecret(text []byte) string {
	text, _, _ = transform.Bytes(unicode.BOMOverride(encoding.Nop.NewDecoder()), text)
	return strings.TrimSpace(string(text))
}

// await lets an interrupt end a read.
func await(ctx context.Context, read func() ([]byte, error)) ([]byte, error) {
	var text []byte
	done := make(chan error, 1)
	go func() {
		var err error
		text, err = read()
		done <- err
	}()
	select {
	case err := <-done:
		return text, err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// remove deletes an object, once that is confirmed.
func (c confirmation) remove(ctx context.Context, r *remote, kind, name string, call func(context.Context, string) error) error {
	if err := c.confirm(ctx, "delete the %s %s", kind, name); err != nil {
		return err
	}
	return r.done(call(ctx, name), "Deleted the %s %s.", kind, name)
}
