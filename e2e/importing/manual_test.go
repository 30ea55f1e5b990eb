package importing

import (
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
	"github.com/keyward/keyward/internal/pgtest"
)

func TestTheManualsCommandMovesAHomeMadeTable(t *testing.T) {
	rows := fmt.Sprintf(`SET TIME ZONE 'Asia/Kolkata'; INSERT INTO api_keys VALUES
		('Live, "main"', 'acme', '%x', 'old_0', '{projects:read,api:read}', '2020-01-02 03:04:05.678Z', NULL, NULL),
		('Revoked', 'acme', '%x', NULL, '{}', now(), now() + '1 day', now())`, sha256Of(oldKey(0)), sha256Of(oldKey(1)))
	database := pgtest.Database(t)
	psql(t, database, kwtest.Blocks(t, "docs/import.md", "sql")[0], "-c", rows)
	blocks := kwtest.Blocks(t, "docs/import.md", "sh")
	script := blocks[slices.IndexFunc(blocks, func(block string) bool { return strings.Contains(block, "psql") })]

	s := kwtest.InProcess(t)
	s.Create("scopes", M{"name": "projects:read"})
	s.Create("organizations", M{"slug": "acme"})
	const commands = `psql() { "$PSQL" -X "$@"; }; keyward() { "$COMMAND" "$@"; }; `
	shell := exec.Command("sh", "-c", commands+script)
	shell.Env = append(kwtest.Environ(), "PSQL="+kwtest.Tool(t, "psql"), "COMMAND="+kwtest.CommandPath(t),
		"OLD_DATABASE="+database, "KEYWARD_URL="+s.URL, "KEYWARD_KEY="+s.Key)
	if out, err := shell.CombinedOutput(); err != nil || string(out) != "2 imported, 0 skipped.\n" {
		t.Fatalf("%v: %s", err, out)
	}
	s.Verdict("VALID", oldKey(0), M{"scope": "projects:read", "organization": "acme"})
	s.Verdict("DISABLED", oldKey(1), nil)
	lookUp(s.In("acme"), oldKey(0)).Has(t, M{
		"name": `Live, "main"`, "prefix": "old_0", "created_at": "2020-01-02T03:04:05.678Z",
	})
}
