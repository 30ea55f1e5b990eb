package sqltrail_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/audit/sqltrail"
	"github.com/keyward/keyward/internal/pgtest"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/sqldb"
	"github.com/keyward/keyward/internal/store"
)

const start access.Time = 1_900_000_000_000

// busyTrail has the requests of many keys, and beside it the same rows in a plain list.
type busyTrail struct {
	*sqltrail.Tables
	t      *testing.T
	db     sqldb.DB
	random *rand.Rand
	clock  access.Time
	rows   []audit.Row
}

func newBusyTrail(t *testing.T) *busyTrail {
	st, err := store.OpenSQLite(t.Context(), t.TempDir(), sqltrail.Schema)
	check(t, err)
	return busyTrailIn(t, st)
}

func busyTrailIn(t *testing.T, st *store.Store) *busyTrail {
	t.Cleanup(func() { check(t, st.Close()) })
	b := &busyTrail{t: t, db: st.TrailDB, random: rand.New(rand.NewPCG(3, 4)), clock: start}
	b.restart()
	return b
}

// restart forgets all that is in memory.
func (b *busyTrail) restart() {
	b.Tables = sqltrail.In(b.db)
	b.Shrink()
}

func pick[T any](b *busyTrail, from ...T) T { return from[b.random.IntN(len(from))] }

func (b *busyTrail) someKey() (orgID, keyID string) {
	n := b.random.IntN(40)
	return fmt.Sprint("org_", n%3), fmt.Sprint("key_", n)
}

// appendSome adds rows, and repeats an earlier one, which grows as a folded one does if it was refused.
func (b *busyTrail) appendSome(count int) {
	var batch []audit.Row
	var last audit.EventID
	if n := len(b.rows); n > 0 {
		grown := &b.rows[n-1-b.random.IntN(min(n, 50))]
		if grown.Code != access.Valid {
			grown.Count += 2
		}
		batch, last = append(batch, *grown), b.rows[n-1].ID
	}
	for range count {
		b.clock = b.clock.Add(pick(b, time.Millisecond, time.Second, time.Minute))
		last = last.Next(b.clock, 0)
		r := audit.Row{
			ID: last, At: b.clock, Count: 1, Costed: true, Cost: pick[int64](b, 0, 1, 7), Scope: pick(b, "a", "b", "a c"),
			Code: pick(b, access.Valid, access.Valid, access.RateLimited, access.Revoked),
		}
		r.OrgID, r.KeyID = b.someKey()
		if r.OwnerID = "usr_" + r.KeyID; r.Code != access.Valid {
			r.Cost = 0
		}
		batch, b.rows = append(batch, r), append(b.rows, r)
	}
	check(b.t, b.Append(b.t.Context(), batch, nil))
}

func (b *busyTrail) exec(statement string) {
	check(b.t, sqldb.On(b.db.Writer).Exec(b.t.Context(), statement))
}

func (b *busyTrail) count(rows string) (n int) {
	check(b.t, sqldb.On(b.db.Reader).One(b.t.Context(), "SELECT count(*) FROM "+rows, nil, &n))
	return n
}

// crashAt ends a roll-up at some write, and starts afresh.
func (b *busyTrail) crashAt(write string) {
	b.exec("CREATE TRIGGER crash BEFORE " + write + " BEGIN SELECT RAISE(ABORT, 'crashed'); END")
	_ = b.RollUp(b.t.Context())
	b.exec("DROP TRIGGER crash")
	b.restart()
}

func (b *busyTrail) equal(what string, got, want any, err error) {
	b.t.Helper()
	check(b.t, err)
	if diff := cmp.Diff(want, got); diff != "" {
		b.t.Fatalf("%s (-want +got):\n%s", what, diff)
	}
}

func (b *busyTrail) checkLastUsed(orgID string) {
	keyIDs, want := []string{"key_unused"}, map[string]access.Time{}
	for _, r := range b.rows {
		if r.OrgID == orgID && r.Code.Authenticated() {
			want[r.KeyID] = r.At
		}
	}
	got, err := b.LastUsed(b.t.Context(), orgID, slices.AppendSeq(keyIDs, maps.Keys(want)))
	b.equal("last uses", got, want, err)
}

func (b *busyTrail) checkUsage(q audit.UsageQuery) {
	q.From, q.To, q.Hours, q.By = start, b.clock, 1, audit.ByKey
	got, want := map[string][2]int64{}, map[string][2]int64{}
	for _, r := range b.rows {
		if r.OrgID == q.OrgID && (q.KeyID == "" || r.KeyID == q.KeyID) {
			row := fmt.Sprint(r.At-r.At%3_600_000, r.KeyID, r.OwnerID, r.Code)
			want[row] = [2]int64{want[row][0] + r.Count, want[row][1] + r.Count*r.Cost}
		}
	}
	usage, err := b.Usage(b.t.Context(), q)
	for _, u := range usage {
		got[fmt.Sprint(u.Time, u.KeyID, u.OwnerID, u.Code)] = [2]int64{u.Count, *u.Cost}
	}
	b.equal("usage", got, want, err)
}

func (b *busyTrail) checkUses(orgID, keyID string) {
	got, want := map[string]access.Time{}, map[string]access.Time{}
	for _, r := range b.rows {
		if r.KeyID == keyID && r.Code == access.Valid {
			want[r.Scope[:1]], want[r.Scope[len(r.Scope)-1:]] = r.At, r.At
		}
	}
	uses, err := b.KeyUses(b.t.Context(), orgID, keyID)
	for _, use := range uses {
		got[use.Scope] = use.At
	}
	delete(got, "")
	b.equal("uses", got, want, err)
}

func (b *busyTrail) checkVolume(orgID, keyID string) {
	want := []audit.Volume{}
	for _, r := range b.rows {
		if r.KeyID != keyID {
			continue
		}
		if len(want) == 0 {
			want = append(want, audit.Volume{ID: keyID})
		}
		if r.Code == access.Valid {
			want[0].Allowed += r.Count
		} else {
			want[0].Refused += r.Count
		}
	}
	got, err := b.Busiest(b.t.Context(),
		audit.Ranking{OrgID: orgID, Among: []string{keyID}, From: start, To: b.clock, Limit: 1})
	b.equal("volume", got, want, err)
}

func TestManyKeysAreCountedOnceThroughBacklogsAndCrashes(t *testing.T) {
	b := newBusyTrail(t)
	var deferred int
	for range 120 {
		for range pick(b, 1, 2) {
			b.appendSome(pick(b, 1, 10, 30))
		}
		switch b.random.IntN(8) {
		case 0:
			b.crashAt(pick(b, "UPDATE OF counted_to ON trail", "INSERT ON backlog", "INSERT ON key_uses"))
		case 1:
			b.restart()
		case 2, 3, 4:
			check(t, b.RollUp(t.Context()))
		}
		deferred += b.count("backlog")
		orgID, keyID := b.someKey()
		b.checkLastUsed(orgID)
		switch b.random.IntN(12) {
		case 0:
			b.checkUsage(audit.UsageQuery{OrgID: orgID})
		case 1:
			b.checkUsage(audit.UsageQuery{OrgID: orgID, KeyID: keyID})
		case 2:
			b.checkUses(orgID, keyID)
		case 3:
			b.checkVolume(orgID, keyID)
		}
	}
	for _, orgID := range []string{"org_0", "org_1", "org_2"} {
		b.checkUsage(audit.UsageQuery{OrgID: orgID})
	}
	if left := b.count("backlog"); deferred == 0 || left > 0 {
		t.Errorf("%d chunks were seen in the backlog, and %d are left", deferred, left)
	}
}

func TestAPassThatFormat1BeganIsFinishedWithoutTheBacklog(t *testing.T) {
	b := newBusyTrail(t)
	b.appendSome(50)
	b.exec(`UPDATE trail SET sealed_to = (SELECT max(id) FROM requests)`)
	b.crashAt("UPDATE OF counted_to ON trail")
	if b.count("backlog") > 0 || b.count("key_uses") == 0 {
		t.Error("the pass did not write the keys' own rows")
	}
	b.checkUsage(audit.UsageQuery{OrgID: "org_1"})
}

func TestTheBacklogStaysAtAFewPasses(t *testing.T) {
	b := newBusyTrail(t)
	for range 60 {
		b.appendSome(12) // six chunks at most
		check(t, b.RollUp(t.Context()))
	}
	if chunks := b.count("backlog"); chunks == 0 || chunks > 8*6 {
		t.Errorf("the backlog has %d chunks", chunks)
	}
}

func TestAnHourThatLosesRequestsHasNothingLeftInTheBacklog(t *testing.T) {
	b := newBusyTrail(t)
	b.appendSome(100)
	check(t, b.Retire(t.Context(), audit.Retention{}, b.clock))
	if b.count("backlog") == 0 {
		t.Fatal("nothing was deferred")
	}
	check(t, b.Retire(t.Context(), audit.Retention{Age: time.Hour}, b.rows[3].At.Add(time.Hour)))
	if b.count("backlog") > 0 || b.count("requests") == len(b.rows) {
		t.Errorf("%d chunks and %d requests are left", b.count("backlog"), b.count("requests"))
	}
}

func TestAPassDoesNotReadWhatWasTalliedAsItCame(t *testing.T) {
	b := newBusyTrail(t)
	b.appendSome(100)
	b.appendSome(100)
	b.exec(`UPDATE requests SET key_id = 'key_that_a_read_would_find'`)
	b.checkUsage(audit.UsageQuery{OrgID: "org_1"})
}

func TestAStoredChunkIsRead(t *testing.T) { readsAStoredChunk(newBusyTrail(t)) }

func TestAChunkThatWasMovedToPostgreSQLIsRead(t *testing.T) {
	url, err := pgtest.For(t).NewDatabase()
	check(t, err)
	st, err := store.OpenPostgres(t.Context(), secret.Value(url), sqltrail.Schema)
	check(t, err)
	readsAStoredChunk(busyTrailIn(t, st))
}

func readsAStoredChunk(b *busyTrail) {
	// These bytes are of format 2, and are never to be changed.
	const chunk = "\x05org_1\x05key_1\x05usr_1\x01\x05VALID\x01a\x01\xe8\x07\x03\x09\x03"
	t := b.t
	put := func(counts string) {
		check(t, sqldb.On(b.db.Writer).Insert(t.Context(), "backlog",
			[]byte("org_1\x00key_1"), []byte("org_1\x00key_1"), 0, []byte(counts)))
	}
	b.exec(`UPDATE trail SET counted_to = 1, sealed_to = 1`)
	put(chunk)
	used, err := b.LastUsed(t.Context(), "org_1", []string{"key_1"})
	b.equal("last uses", used, map[string]access.Time{"key_1": 1000}, err)
	usage, err := b.Usage(t.Context(), audit.UsageQuery{OrgID: "org_1", By: audit.ByKey, Hours: 1})
	b.equal("usage", usage, []audit.Usage{
		{OrgID: "org_1", KeyID: "key_1", OwnerID: "usr_1", Code: access.Valid, Count: 3, Cost: new(int64(9))},
	}, err)
	uses, err := b.KeyUses(t.Context(), "org_1", "key_1")
	b.equal("uses", uses, []audit.KeyUse{{Scope: "a", Via: audit.ViaURL, At: 1000}}, err)

	for size := 1; size < len(chunk); size++ {
		put(chunk[:size])
		if _, err := b.KeyUses(t.Context(), "org_1", "key_1"); err == nil {
			t.Errorf("a chunk that was cut to %d bytes was merged", size)
		}
		b.exec("DELETE FROM backlog")
	}
}
