package ops

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
	"github.com/keyward/keyward/internal/pgtest"
)

func TestTheOldFolderIsRefusedAfterAMove(t *testing.T) {
	t.Parallel()
	s, sh, url := kwtest.InProcess(t), shell{t: t, dir: t.TempDir()}, pgtest.Database(t)
	key := s.NewKey(nil)
	s.Stop()

	taken := kwtest.Postgres(t)
	kwtest.InProcess(t, taken...).Stop()
	sh.keyward("migrate", "--data", s.Data, "--to", taken[1]).exits(1, "nothing was moved")
	sh.keyward("migrate", "--data", s.Data, "--to", url).exits(0)

	sh.keyward(append([]string{"serve"}, s.Flags...)...).exits(1, "was moved to PostgreSQL", "--force-old-folder")
	for _, command := range []string{"recover", "backup old.tar.gz", "master-key rotate", "migrate --to " + url} {
		sh.keyward(append(strings.Fields(command), "--data", s.Data)...).exits(1, "was moved to PostgreSQL")
	}
	master := kwtest.ReadFile(t, s.Data, "master.key")
	kwtest.InProcess(t, "--data", s.Data, "--database-url", url, "--master-key", master, "--drain-for", "0s").
		Verdict("VALID", key.Value, nil)

	forced := kwtest.InProcess(t, "--data", s.Data, "--force-old-folder")
	forced.Verdict("VALID", key.Value, nil)
	forced.Stop()
	if !strings.Contains(forced.Log.String(), "keys that were revoked there are valid here") {
		t.Error("a forced start gave no warning")
	}
	kwtest.Check(t, os.Remove(filepath.Join(s.Data, "moved-to-postgresql.txt")))
	s.Start()
}
