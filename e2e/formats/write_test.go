package formats

import (
	"encoding/json"
	"errors"
	"flag"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/keyward/keyward/internal/audit/sqltrail"
	"github.com/keyward/keyward/internal/clicktest"
	"github.com/keyward/keyward/internal/kwtest"
	"github.com/keyward/keyward/internal/pgtest"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

var write = flag.String("write", "", "keep what is written as the test data of this new format version")

// Without -write, this keeps the means of making test data in working order between formats.
func TestTestDataCanBeWritten(t *testing.T) {
	folder := t.TempDir()
	if *write != "" {
		folder = filepath.Join("testdata", *write)
		kwtest.Check(t, os.Mkdir(folder, 0o755))
	}
	writeSpool(t, filepath.Join(folder, "spool"))
	writeChecksums(t, folder)
	t.Run("SQLite", func(t *testing.T) {
		t.Parallel()
		f := fill(t, newServer(t))
		f.backlog()
		f.backUp(folder)
		f.keep(filepath.Join(folder, "sqlite.json"))
	})
	t.Run("PostgreSQL", func(t *testing.T) {
		t.Parallel()
		url := pgtest.Database(t)
		f := fill(t, newServer(t, "--database-url", url))
		f.stop(func() (*store.Store, error) {
			return store.OpenPostgres(t.Context(), secret.Value(url), sqltrail.Schema)
		})
		dump := run(t, kwtest.Tool(t, "pg_dump"), "--no-owner", url)
		// Comments, settings and psql's own commands would tie the file to one version of PostgreSQL.
		dump = regexp.MustCompile(`(?m)^(--.*|SET .*|\\(un)?restrict .*|)\n`).ReplaceAll(dump, nil)
		kwtest.Check(t, os.WriteFile(filepath.Join(folder, postgresFile), dump, 0o644))
		f.keep(filepath.Join(folder, "postgres.json"))
	})
	t.Run("ClickHouse", func(t *testing.T) {
		t.Parallel()
		folder, url := filepath.Join(folder, clickHouseFolder), clicktest.For(t).URL("keyward")
		kwtest.Check(t, os.Mkdir(folder, 0o755))
		f := begin(t, newServer(t, "--audit-url", url))
		f.keys()
		f.webhooks()
		f.plans()
		if *write != "" {
			awaitCounted(t, url)
		}
		f.backUp(folder)
		kwtest.Check(t, os.WriteFile(filepath.Join(folder, clickHouseFile), dumpClickHouse(t, url), 0o644))
		f.keep(filepath.Join(folder, "sqlite.json"))
	})
}

// filling is a server that is being given every kind of object, and the record of how to check each.
type filling struct {
	*kwtest.Server
	record
	t    *testing.T
	smtp *kwtest.MailServer
	// crash writes straight into the stopped store what only a crash would leave there.
	crash func(*store.Store) error
}

func begin(t *testing.T, s *kwtest.Server) *filling {
	f := &filling{Server: s, t: t, smtp: kwtest.NewMailServer(t), crash: func(*store.Store) error { return nil }}
	s.Flags = append(s.Flags, f.smtp.Flags...)
	s.Start()
	return f
}

// fill makes every kind of object.
func fill(t *testing.T, s *kwtest.Server) *filling {
	f := begin(t, s)
	f.keys()
	f.webhooks()
	f.plans()
	f.portal()
	f.formerSecrets()
	f.longHistories()
	f.crash = f.unfinishedWork()
	f.mail()
	return f
}

func (f *filling) stop(open func() (*store.Store, error)) {
	f.Stop()
	st, err := open()
	kwtest.Check(f.t, err)
	kwtest.Check(f.t, errors.Join(f.crash(st), st.Close()))
	f.Time = f.Clock.Now().UTC()
}

// backUp is stop for SQLite, and then saves the store.
func (f *filling) backUp(folder string) {
	f.stop(func() (*store.Store, error) { return store.OpenSQLite(f.t.Context(), f.Data, sqltrail.Schema) })
	run(f.t, kwtest.CommandPath(f.t), "backup", filepath.Join(folder, sqliteFile), "--data", f.Data)
	f.Waiting.MailTo = "" // a backup leaves out the mail queue
}

// read has the record keep what some paths answer the operator in an organization.
func (f *filling) read(organization string, paths ...string) {
	for _, path := range paths {
		f.Calls = append(f.Calls, call{Method: http.MethodGet, Path: path, Organization: organization, Status: 200})
	}
}

// use adds calls that may change something. One with no Answer keeps the one that it gets.
func (f *filling) use(calls ...call) { f.Uses = append(f.Uses, calls...) }

// keep plays the record for the first time, which fills in its answers, and writes it.
func (f *filling) keep(file string) {
	f.play(f.t, f.Server)
	text, err := json.MarshalIndent(f.record, "", " ")
	kwtest.Check(f.t, err)
	kwtest.Check(f.t, os.WriteFile(file, text, 0o644))
}
