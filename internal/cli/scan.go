package cli

import (
	"context"
	"fmt"
	"os"

	"github.com/dustin/go-humanize/english"

	"github.com/keyward/keyward/internal/scan"
	"github.com/keyward/keyward/internal/secret"
)

// exitKeysFound is, as for verify, the answer "no" from a command that worked.
const exitKeysFound = exitInvalidKey

type scanCommand struct {
	Paths []string `arg:"" optional:"" name:"path" help:"Files and folders. - is standard input, which is also read when it is piped and no path is given."`
	JSON  bool     `env:"-" help:"Print JSON."`
}

func (c *scanCommand) Run(ctx context.Context) error {
	if len(c.Paths) == 0 {
		// A hook that names nothing must not pass because it has read /dev/null.
		if info, err := os.Stdin.Stat(); err != nil || info.Mode()&os.ModeCharDevice != 0 {
			return usage("name the files or folders to scan, as in: keyward scan .")
		}
		c.Paths = []string{"-"}
	}
	_, err := await(ctx, func() (any, error) { return nil, c.scan() })
	return err
}

func (c *scanCommand) scan() error {
	findings, secrets := []scan.Finding{}, 0
	var unread []error
	scanner := scan.Scanner{
		Found: func(f scan.Finding) {
			if f.Kind != scan.Public {
				secrets++
			}
			if c.JSON {
				findings = append(findings, f)
			} else {
				fmt.Printf("%s:%d: %s… (%s)\n", printable(f.Path), f.Line, f.Prefix, f.Kind)
			}
		},
		Failed: func(err error) {
			unread = append(unread, err)
			if !c.JSON {
				say("keyward: %s", printable(secret.Redact(err.Error())))
			}
		},
	}
	for _, path := range c.Paths {
		if path == "-" {
			scanner.Stream(path, os.Stdin)
		} else {
			scanner.Path(path)
		}
	}
	if c.JSON {
		if err := printJSON(findings); err != nil {
			return err
		}
	}
	found := fmt.Sprintf("found %s that must stay secret", english.Plural(secrets, "key", ""))
	switch {
	case len(unread) > 0:
		return &failure{
			exit: exitFailed, Code: "unreadable",
			Detail: fmt.Sprintf("%s, and could not read %s, the first being: %v",
				found, english.Plural(len(unread), "path", ""), unread[0]),
		}
	case secrets > 0:
		return &failure{
			exit: exitKeysFound, Code: "keys_found", Detail: found,
			Hint: "take them out, and revoke or rotate any that others may have seen",
		}
	}
	return nil
}
