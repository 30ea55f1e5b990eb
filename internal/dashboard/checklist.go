package dashboard

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/keyward/keyward/internal/manage/overview"
)

// The commands of the checklist are for a POSIX shell. Slugs and the names of scopes need no quoting there.

func (v *visit) addressCommand() string {
	return "export KEYWARD_URL='" + strings.ReplaceAll(v.Manage.BaseURL, "'", `'\''`) + "'\n" +
		"printf 'Root key: '; read -r KEYWARD_KEY; export KEYWARD_KEY"
}

func createKeyCommand(b *overview.Beginning) string {
	scopes, _ := json.Marshal(b.Scopes) // a list of strings always marshals
	return fmt.Sprintf(`KEY=$(curl -s "$KEYWARD_URL/api/v1/api-keys" \
  -H "Authorization: Bearer $KEYWARD_KEY" -H "Keyward-Organization: %s" \
  -d '{"name": "First key", "scopes": %s}' | sed 's/.*"value":"\([^"]*\)".*/\1/')
echo "$KEY"`, b.Organization.Slug, scopes)
}

func verifyCommand(b *overview.Beginning) string {
	var scope string
	if len(b.Scopes) > 0 {
		scope = `, "scope": "` + b.Scopes[0] + `"`
	}
	return `curl -s "$KEYWARD_URL/api/v1/verify" -H "Authorization: Bearer $KEYWARD_KEY" \
  -d '{"key": "'"$KEY"'"` + scope + `}'`
}
