package cli

import (
	"os"
	"strings"

	"github.com/keyward/keyward/client"
	"github.com/keyward/keyward/internal/secret"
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
	key, err := secret.FromEnvironment("KEYWARD_KEY", secret.Value(strings.TrimSpace(os.Getenv("KEYWARD_KEY"))))
	switch {
	case err != nil:
		return nil, usage("%s", err)
	case key == "":
		return nil, usage("KEYWARD_KEY holds no key; export it with the root key that the first start printed, " +
			"or get a new one with keyward recover")
	}
	api, err := client.New(client.Config{URL: c.URL, Key: key.Reveal(), Organization: c.Org})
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
