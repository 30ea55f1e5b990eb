// Package growth tests what a tenant, or a stranger, can make Keyward keep. Its tests measure the
// process's memory, so none runs beside another.
package growth

import (
	"database/sql"
	"errors"
	"fmt"
	"net/http"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/audit/sqltrail"
	"github.com/keyward/keyward/internal/kwtest"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/operations"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/replica"
	"github.com/keyward/keyward/internal/store"
)

type M = kwtest.M

func heap() int64 {
	var stats runtime.MemStats
	for range 3 { // pools and weak references take more than one
		runtime.GC()
	}
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

// resources are long, and only the first differs between versions.
func resources(count, version int) []string {
	list := make([]string, count)
	for i := range list {
		list[i] = fmt.Sprintf("projects/%04d-%s", i, strings.Repeat("x", 480))
	}
	list[0] = fmt.Sprint("a/", version)
	return list
}

func TestManyChangesAndAPurgeLeaveMemoryWhereItWas(t *testing.T) {
	s := kwtest.InProcess(t)
	churn := func(changes int) {
		key := s.NewKey(nil)
		for i := range changes {
			s.Patch(key.Path, M{
				"resources": resources(20, i), "metadata": M{"version": i, "text": strings.Repeat("m", 8000)},
			}).Is(http.StatusOK)
		}
		s.Delete(key.Path).Is(http.StatusOK)
		s.Delete(key.Path + "/purge").Is(http.StatusNoContent)
	}
	churn(3)
	before := heap()
	churn(150)
	if grown := heap() - before; grown > 1<<20 {
		t.Errorf("the heap has grown by %d bytes", grown)
	}
}

func TestLargeChangesAreWholeInPagesThatAreBounded(t *testing.T) {
	kwtest.OnEachStore(t, func(t *testing.T, flags ...string) {
		s := kwtest.InProcess(t, flags...)
		const changes = 25
		held := resources(200, 0)
		key := s.NewKey(M{"name": "0", "resources": held})
		for i := range changes {
			s.Patch(key.Path, M{"name": fmt.Sprint(i + 1)}).Is(http.StatusOK)
		}
		path := "audit/changes?limit=1000&key_id=" + key.ID
		if first := s.Get(path); len(first.Text) > paging.MaxBytes*11/10 || first.Str("next_cursor") == "" {
			t.Errorf("the first page has %d bytes and %d changes", len(first.Text), len(first.List("items")))
		}
		rows := s.All(path)
		exported := strings.Count(s.Get(path+"&format=jsonl").Text, "\n")
		if len(rows) != changes+1 || exported != len(rows) {
			t.Fatalf("%d changes are listed, and %d exported", len(rows), exported)
		}
		for i, row := range rows[:changes] {
			row.Has(t, M{
				"before.name": fmt.Sprint(changes - i - 1), "after.name": fmt.Sprint(changes - i),
				"before.resources": held, "after.resources": held,
			})
		}
	})
}

func TestAFloodWithLongURLsIsCountedInLittleRoom(t *testing.T) {
	s := kwtest.InProcess(t)
	revoked := s.NewKey(nil)
	s.Delete(revoked.Path).Is(http.StatusOK)
	const requests = 400
	long := M{"request": M{"url": "/" + strings.Repeat("x", 2000)}}
	for range requests {
		s.Clock.Advance(20 * time.Millisecond)
		s.Verdict("NOT_FOUND", "unknown", long)
		s.Verdict("REVOKED", revoked.Value, long)
	}
	for _, filter := range []string{"unattributed=true", "key_id=" + revoked.ID} {
		rows, counted := s.All("audit/requests?limit=1000&"+filter), 0
		for _, row := range rows {
			counted += row.Int("count")
		}
		if len(rows) > 130 || counted != requests {
			t.Errorf("%s: %d rows count %d requests", filter, len(rows), counted)
		}
	}
	counted := 0
	for _, span := range s.Get("usage?key_id=" + revoked.ID).List("items") {
		counted += span.Int("count")
	}
	if counted != requests {
		t.Errorf("the usage is %d", counted)
	}
}

func TestARevokeIsAnsweredWhileTheTrailCannotBeRead(t *testing.T) {
	flags := kwtest.Postgres(t)
	s := kwtest.InProcess(t, flags...)
	key := s.NewKey(nil)
	db, err := sql.Open("pgx", flags[slices.Index(flags, "--database-url")+1])
	check(t, err)
	defer db.Close()
	lock, err := db.Begin()
	check(t, err)
	defer func() { check(t, lock.Rollback()) }()
	_, err = lock.Exec(`LOCK TABLE key_uses`)
	check(t, err)
	s.Delete(key.Path).Is(http.StatusOK).Has(M{"status": "revoked"})
}

func TestHousekeepingFinishesErasingALongHistory(t *testing.T) {
	dir := t.TempDir()
	st, err := store.OpenSQLite(t.Context(), dir, sqltrail.Schema)
	check(t, err)
	defer st.Close()
	check(t, st.Write(t.Context(), func(tx *store.Tx) error {
		row := store.ChangeRow{At: 1, Action: "api_key.update", ObjectID: "key_1", Before: "null", After: `"private"`}
		return errors.Join(
			tx.AddKeys(t.Context(), nil, slices.Repeat([]store.ChangeRow{row}, 1000)),
			tx.EraseHistory(t.Context(), "key_1"))
	}))
	db, err := sql.Open("sqlite", filepath.Join(dir, store.MainFile))
	check(t, err)
	defer db.Close()
	left := func() (rows int) {
		check(t, db.QueryRow(`SELECT count(*) FROM changes WHERE after_json <> 'null'`).Scan(&rows))
		return rows
	}
	state, err := replica.Load(t.Context(), st)
	check(t, err)
	before := left()
	check(t, operations.New(&manage.Gate{Store: st, Replica: state, Now: time.Now}).Reports.FinishErasing(t.Context()))
	if before == 0 || left() > 0 {
		t.Errorf("the purge left %d rows, and housekeeping %d", before, left())
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestATenantsReadsAllFinishWhenTheyComeAtOnce(t *testing.T) {
	s := kwtest.InProcess(t)
	admin := s.As(s.NewKey(M{"roles": []M{{"role": "admin"}}}).Value)
	var clients sync.WaitGroup
	for _, path := range slices.Repeat([]string{
		"api-keys", "api-keys?hygiene=idle", "usage", "audit/requests?format=csv", "audit/changes",
	}, 12) {
		clients.Go(func() {
			if answer, err := admin.Try(http.MethodGet, path, nil); err != nil || answer.Status != http.StatusOK {
				t.Errorf("%s: %v, %v", path, answer, err)
			}
		})
	}
	clients.Wait()
}
