package cli

import (
	"bufio"
	"context"
	"fmt"
	"os"
	"strings"
)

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
	answer, err := await(ctx, func() (string, error) { return bufio.NewReader(os.Stdin).ReadString('\n') })
	if reply := strings.ToLower(strings.TrimSpace(answer)); err != nil || reply != "y" && reply != "yes" {
		return &failure{exit: exitFailed, Code: "declined", Detail: "nothing was changed"}
	}
	return nil
}

// remove deletes an object, once that is confirmed.
func (c confirmation) remove(
	ctx context.Context, r *remote, kind, name string, call func(context.Context, string) error,
) error {
	if err := c.confirm(ctx, "delete the %s %s", kind, name); err != nil {
		return err
	}
	return r.done(call(ctx, name), "Deleted the %s %s.", kind, name)
}
