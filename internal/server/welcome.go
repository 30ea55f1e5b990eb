package server

import (
	"fmt"
	"io"

	"github.com/keyward/keyward/internal/manage/instance"
)

// welcome prints what a first start shows once. It goes to standard output, never to the log.
func welcome(out io.Writer, url string, first instance.FirstStart) {
	intro, rootKey := "This is its root key. Only a digest is stored, so keep it now:", first.RootKey.Reveal()
	if rootKey == "" {
		intro, rootKey = "Its root key is the one in KEYWARD_ROOT_KEY:", `"$KEYWARD_ROOT_KEY"`
	}
	_, _ = fmt.Fprintf(out, `
Keyward is set up, with the organization "default". %s

  export KEYWARD_KEY=%s
  export KEYWARD_URL=%s

Create a key, and verify it:

  KEY=$(curl -s $KEYWARD_URL/api/v1/api-keys -H "Authorization: Bearer $KEYWARD_KEY" \
    -d '{"name": "First key", "scopes": ["api:read"]}' | sed 's/.*"value":"\([^"]*\)".*/\1/')
  curl -s $KEYWARD_URL/api/v1/verify -H "Authorization: Bearer $KEYWARD_KEY" \
    -d '{"key": "'$KEY'", "scope": "api:read"}'

Set up the dashboard's first admin, within a day, at
%[4]s

The API reference is at %[3]s/docs

`, intro, rootKey, url, first.SetupURL.Reveal())
}
