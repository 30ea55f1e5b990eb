package sqltrail_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/audit/sqltrail"
	"github.com/keyward/keyward/internal/audit/trailtest"
	"github.com/keyward/keyward/internal/pgtest"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/sqldb"
	"github.com/keyward/keyward/internal/store"
)

func TestSQLite(t *testing.T) {
	trailtest.Run(t, func(t *testing.T) trailtest.Candidate {
		st, err := store.OpenSQLite(t.Context(), t.TempDir(), sqltrail.Schema)
		check(t, err)
		return candidate(t, st)
	})
}

func TestPostgreSQL(t *testing.T) {
	server := pgtest.For(t)
	trailtest.Run(t, func(t *testing.T) trailtest.Candidate {
		url, err := server.NewDatabase()
		check(t, err)
		st, err := store.OpenPostgres(t.Context(), secret.Value(url), sqltrail.Schema)
		check(t, err)
		return candidate(t, st)
	})
}

func TestScopesAskedForTogetherAreStoredOneByOne(t *testing.T) {
	st, err := store.OpenSQLite(t.Context(), t.TempDir(), sqltrail.Schema)
	check(t, err)
	backend, db := candidate(t, st), sqldb.On(st.TrailDB.Writer)
	// As a node of format 1 writes them.
	check(t, db.Exec(t.Context(), `INSERT INTO key_uses VALUES ('org_1', 'key_1', 'b old', 0, 1)`))
	var rows []audit.Row
	for i, scopes := range []string{"a b", "b a", "a a b", "b b a", "b a b"} {
		at := access.Time(1000 + i)
		rows = append(rows, audit.Row{
			ID: audit.FirstEventAt(at), At: at, OrgID: "org_1", KeyID: "key_1",
			Code: access.Valid, Scope: scopes, Count: 1,
		})
	}
	check(t, backend.Append(t.Context(), rows, nil))
	uses, err := backend.KeyUses(t.Context(), "org_1", "key_1")
	check(t, err)
	slices.SortFunc(uses, func(a, b audit.KeyUse) int { return strings.Compare(a.Scope, b.Scope) })
	var stored int
	check(t, db.One(t.Context(), `SELECT count(*) FROM key_uses`, nil, &stored))
	want := []audit.KeyUse{{At: 1004}, {Scope: "a", At: 1004}, {Scope: "b", At: 1004}, {Scope: "old", At: 1}}
	if !slices.Equal(uses, want) || stored != 4 {
		t.Errorf("%d rows hold %v", stored, uses)
	}
}

func candidate(t *testing.T, st *store.Store) trailtest.Candidate {
	t.Cleanup(func() { check(t, st.Close()) })
	tables, db := sqltrail.In(st.TrailDB), sqldb.On(st.TrailDB.Writer)
	return trailtest.Candidate{
		Backend: tables,
		Shrink:  tables.Shrink,
		Interrupt: func() {
			check(t, db.Exec(t.Context(), `ALTER TABLE key_uses RENAME TO hidden`))
			_ = tables.RollUp(t.Context())
			check(t, db.Exec(t.Context(), `ALTER TABLE hidden RENAME TO key_uses`))
		},
		CheckEmpty: func() {
			const query = `SELECT (SELECT count(*) FROM postings), (SELECT count(*) FROM runs)`
			var postings, runs int
			check(t, db.One(t.Context(), query, nil, &postings, &runs))
			if postings > 0 || runs > 2 {
				t.Errorf("%d postings in %d runs outlast the requests", postings, runs)
			}
		},
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestTrafficHasTheHoursThatFormat1RolledUp(t *testing.T) {
	st, err := store.OpenSQLite(t.Context(), t.TempDir(), sqltrail.Schema)
	check(t, err)
	backend := candidate(t, st)
	check(t, sqldb.On(st.TrailDB.Writer).Exec(t.Context(), `INSERT INTO usage
		(hour, organization_id, key_id, code, count, counted_to) VALUES
		(0, 'org_1', '', 'VALID', 2, 1), (0, 'org_1', 'key_1', 'VALID', 2, 1), (0, 'org_2', '', 'VALID', 3, 1)`))
	const hour = 60 * 60 * 1000
	check(t, backend.Append(t.Context(), []audit.Row{
		{ID: audit.FirstEventAt(hour), At: hour, OrgID: "org_1", KeyID: "key_1", Code: access.Valid, Count: 1},
	}, nil))
	hours, err := backend.Traffic(t.Context(), 0, hour)
	check(t, err)
	want := []audit.Usage{{Time: hour, Code: access.Valid, Count: 1}, {Code: access.Valid, Count: 5}}
	if !slices.Equal(hours, want) {
		t.Errorf("the traffic is %v", hours)
	}
}
