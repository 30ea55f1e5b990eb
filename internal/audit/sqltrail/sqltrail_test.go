package sqltrail_test

import (
	"testing"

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
