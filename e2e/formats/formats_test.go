// Package formats opens what each released format of the store left behind. The files under testdata
// are never written again: a new format gets a new folder, from -write.
package formats

import (
	"encoding/json"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
	"github.com/keyward/keyward/internal/pgtest"
)

type M = kwtest.M

// The files of a format's folder. The SQLite store is kept as a backup, which is a stored format too.
const (
	sqliteFile   = "sqlite.tar.gz"
	postgresFile = "postgres.sql"
)

// masterKey seals nothing but this test data.
const masterKey = "dGhlIG1hc3RlciBrZXkgb2YgdGhlIHRlc3QgZGF0YSE="

func run(t *testing.T, program string, args ...string) []byte {
	t.Helper()
	cmd := exec.Command(program, args...)
	cmd.Env, cmd.Stderr = append(kwtest.Environ(), "KEYWARD_MASTER_KEY="+masterKey), t.Output()
	out, err := cmd.Output()
	kwtest.Check(t, err)
	return out
}

func newServer(t *testing.T, flags ...string) *kwtest.Server {
	s := kwtest.New(t,
		append(flags, "--master-key", masterKey, "--base-url", "https://keyward.example", "--drain-for", "0s")...)
	s.Clock = kwtest.NewClock()
	return s
}

// released has the folder of each format, from the first.
func released(t *testing.T) (folders []string) {
	all, err := filepath.Glob("testdata/*")
	if err != nil || len(all) == 0 {
		t.Fatal("there is no test data", err)
	}
	for i := range all {
		folders = append(folders, filepath.Join("testdata", strconv.Itoa(i+1)))
	}
	return folders
}

func restoreSQLite(t *testing.T, folder, data string) {
	run(t, kwtest.CommandPath(t), "restore", filepath.Join(folder, sqliteFile), "--data", data, "--no-key-file")
}

func restorePostgres(t *testing.T, folder string) (url string) {
	url = pgtest.Database(t)
	run(t, kwtest.Tool(t, "psql"),
		"--no-psqlrc", "--set=ON_ERROR_STOP=1", "--file="+filepath.Join(folder, postgresFile), url)
	return url
}

func TestEveryReleasedFormatOpensWhole(t *testing.T) {
	for i, folder := range released(t) {
		t.Run(filepath.Base(folder)+"/SQLite", func(t *testing.T) {
			t.Parallel()
			s := newServer(t)
			restoreSQLite(t, folder, s.Data)
			replay(t, s, filepath.Join(folder, "sqlite.json"))
		})
		t.Run(filepath.Base(folder)+"/PostgreSQL", func(t *testing.T) {
			t.Parallel()
			replay(t, newServer(t, "--database-url", restorePostgres(t, folder)), filepath.Join(folder, "postgres.json"))
		})
		t.Run(filepath.Base(folder)+"/spool", func(t *testing.T) { readSpool(t, filepath.Join(folder, "spool"), i+1) })
		if i == 0 { // format 1 had no ClickHouse
			continue
		}
		t.Run(filepath.Base(folder)+"/ClickHouse", func(t *testing.T) {
			t.Parallel()
			folder := filepath.Join(folder, clickHouseFolder)
			s := newServer(t, "--audit-url", restoreClickHouse(t, folder))
			restoreSQLite(t, folder, s.Data)
			replay(t, s, filepath.Join(folder, "sqlite.json"))
		})
	}
}

func replay(t *testing.T, s *kwtest.Server, file string) {
	var r record
	kwtest.Check(t, json.Unmarshal([]byte(kwtest.ReadFile(t, file)), &r))
	r.play(t, s)
	if !slices.ContainsFunc(s.All("api-keys"), func(k M) bool { return k.Str("recipient_id") != "" }) {
		t.Error("the key that was delivered does not name its recipient")
	}
	s.Verdict("VALID", s.NewKey(nil).Value, nil)
}
