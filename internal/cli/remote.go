package cli

import (
	"cmp"
	"os"
	"strings"

	"github.com/keyward/keyward/client"
)

// connection is the flags of every command that calls the API. The key is not among them, since a
// command line is visible to every user of the machine.
type connection struct {
	URL  string `env:"KEYWARD_URL" default:"http://127.0.0.1:8080" help:"Keyward's address. The key to call it with is in KEYWARD_KEY, or in the file that KEYWARD_KEY_FILE names."`
	Org  string `env:"KEYWARD_ORG" placeholder:"SLUG" help:"The organization, by slug or id. It may be left out when the key reaches only one."`
	JSON bool   `help:"Print JSON, for scripts."`
}

// remote is the Keyward that a command talks to.
type remote struct {
	*client.Client
	*connection
}

// ProvideRemote is called by kong, for a Run that takes a remote.
func (c *connection) ProvideRemote() (*remote, error) {
	key, path := strings.TrimSpace(os.Getenv("KEYWARD_KEY")), os.Getenv("KEYWARD_KEY_FILE")
	switch {
	case key != "" && path != "":
		return nil, usage("KEYWARD_KEY and KEYWARD_KEY_FILE are both set; keep one")
	case path != "":
		text, err := os.ReadFile(path) //nolint:gosec // the user names the file
		if err != nil {
			return nil, usage("KEYWARD_KEY_FILE: %s", err)
		}
		key = cleanSecret(text)
	}
	if key == "" {
		return nil, usage("%s holds no key; export KEYWARD_KEY with the root key that the first start printed, or get a new one with keyward recover",
			cmp.Or(path, "KEYWARD_KEY"))
	}
	api, err := client.New(client.Config{URL: c.URL, Key: key, Organization: c.Org})
	if err != nil {
		return nil, usage("%s; check KEYWARD_URL and KEYWARD_KEY", err)
	}
	return &remote{Client: api, connection: c}, nil
}

// done says that something is gone. In JSON there is nothing to print.
func (r *remote) done(err error, format string, args ...any) error {
	if err == nil && !r.JSON {
		say(format, args...)
	}
	return err
}
