package store_test

import (
	"database/sql"
	"net/netip"
	"net/url"
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit/sqltrail"
	"github.com/keyward/keyward/internal/pgtest"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/store"
)

const now access.Time = 1_900_000_000_000

// fixture is an open store, and a way round it to the tables.
type fixture struct {
	*store.Store
	t      *testing.T
	reopen func() (*store.Store, error)
	// main and trail are the same database on PostgreSQL.
	main, trail *sql.DB
}

// suite is every test that both databases must pass alike.
var suite = map[string]func(*fixture){
	"every kind of object comes back as it was saved":        objectsRoundTrip,
	"a failed transaction leaves nothing":                    failureLeavesNothing,
	"concurrent writers leave a log with no gap":             logHasNoGap,
	"the log leads from any position to the present":         logLeadsToThePresent,
	"a position from another history is noticed":             foreignPositionIsNoticed,
	"keys are filtered alike":                                keysAreFiltered,
	"a newer format is refused untouched":                    newerFormatIsRefused,
	"a change to a large object stores what changed":         largeChangesStoreWhatChanged,
	"erasing a history leaves who did what, and when":        erasingLeavesWhoAndWhen,
	"changes are stored whole while an old node is live":     changesAreWholeForOldNodes,
	"nodes share the counts of long rate limits":             nodesShareLongCounts,
	"a webhook's rows are bounded, and go with it":           webhooksLeaveNothing,
	"pages are bounded in bytes":                             pagesAreBoundedInBytes,
	"keys that were loaded together leave memory one by one": purgedKeysLeaveMemory,
	"text that is special in SQL is stored as it is given":   textStaysText,
}

func TestSQLite(t *testing.T) {
	runSuite(t, func(t *testing.T) *fixture {
		dir := filepath.Join(t.TempDir(), "a folder? with #odd% marks")
		return &fixture{
			reopen: func() (*store.Store, error) { return store.OpenSQLite(t.Context(), dir, sqltrail.Schema) },
			main:   must(sql.Open("sqlite", "file:"+escape(filepath.Join(dir, store.MainFile))))(t),
			trail:  must(sql.Open("sqlite", "file:"+escape(filepath.Join(dir, store.TrailFile))))(t),
		}
	})
}

func TestPostgreSQL(t *testing.T) {
	server := pgtest.For(t)
	runSuite(t, func(t *testing.T) *fixture {
		url := must(server.NewDatabase())(t)
		db := must(sql.Open("pgx", url))(t)
		return &fixture{reopen: func() (*store.Store, error) {
			return store.OpenPostgres(t.Context(), secret.Value(url), sqltrail.Schema)
		}, main: db, trail: db}
	})
}

func runSuite(t *testing.T, prepare func(*testing.T) *fixture) {
	for name, test := range suite {
		t.Run(name, func(t *testing.T) {
			f := prepare(t)
			f.t, f.Store = t, must(f.reopen())(t)
			defer func() { _, _, _ = f.Close(), f.main.Close(), f.trail.Close() }()
			test(f)
		})
	}
}

func escape(path string) string { return (&url.URL{Path: path}).EscapedPath() }

func must[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func (f *fixture) ok(errs ...error) {
	f.t.Helper()
	for _, err := range errs {
		if err != nil {
			f.t.Fatal(err)
		}
	}
}

func (f *fixture) equal(what string, got, want any) {
	f.t.Helper()
	options := []cmp.Option{
		cmpopts.IgnoreUnexported(access.Organization{}),
		cmpopts.IgnoreUnexported(store.KeyRow{}, access.Scope{}, access.Role{}),
		cmpopts.EquateComparable(netip.Prefix{}),
	}
	if diff := cmp.Diff(want, got, options...); diff != "" {
		f.t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}
