package importing

import (
	"fmt"
	"os/exec"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
	"github.com/keyward/keyward/internal/pgtest"
)

func TestTheManualsQueryMovesAHomeMadeTable(t *testing.T) {
	blocks := kwtest.Blocks(t, "docs/import.md", "sql")
	rows := fmt.Sprintf(`SET TIME ZONE 'Asia/Kolkata'; INSERT INTO api_keys VALUES
		('Live, "main"', 'acme', '%x', 'old_0', '{projects:read,api:read}', '2020-01-02 03:04:05.678Z', NULL, NULL),
		('Revoked', 'acme', '%x', NULL, '{}', now(), now() + '1 day', now())`, sha256Of(oldKey(0)), sha256Of(oldKey(1)))
	file, err := exec.Command(kwtest.Tool(t, "psql"), "-Xq", "--csv", "-d", pgtest.Database(t), "-c", blocks[0], "-c", rows, "-c", blocks[1]).CombinedOutput()
	if err != nil {
		t.Fatalf("psql: %v: %s", err, file)
	}

	s := kwtest.InProcess(t)
	s.Create("scopes", M{"name": "projects:read"})
	s.Create("organizations", M{"slug": "acme"})
	imports(s.In(""), "", string(file), 2, 0)
	s.Verdict("VALID", oldKey(0), M{"scope": "projects:read", "organization": "acme"})
	s.Verdict("DISABLED", oldKey(1), nil)
	lookUp(s.In("acme"), oldKey(0)).Has(t, M{"name": `Live, "main"`, "prefix": "old_0", "created_at": "2020-01-02T03:04:05.678Z"})
}
