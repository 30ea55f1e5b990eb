package clicktrail

import (
	"errors"
	"fmt"
	"math"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/audit/sqltrail"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/sqldb"
	"github.com/keyward/keyward/internal/store"
)

const noon = 22_000*day + 12*hour

func allowed(at access.Time, keyID string) audit.Row {
	return audit.Row{
		ID: audit.FirstEventAt(at), At: at, OrgID: "org_1", KeyID: keyID, OwnerID: "usr_1", Code: access.Valid,
		Scope: "a:read", Count: 1, Cost: 2, Costed: true,
	}
}

func TestWhatTheSuiteDoesNotCover(t *testing.T) {
	t.Parallel()
	open := opener(t)
	for name, test := range map[string]func(*testing.T, *subject){
		"a write that is cut short anywhere is counted once": writesAreCutShort,
		"a day is kept until it has been counted":            dayIsKeptUntilCounted,
		"a key's page reads few of the other keys' requests": keysPageReadsLittle,
		"text stays text": textStaysText,
		"an earlier trail is taken over, any number of times":  earlierTrailIsTakenOver,
		"the manual's queries work, and the trail is measured": manualWorks,
		"others' tables and newer ones are left alone":         othersTablesAreLeftAlone,
		"the statements for a cluster are understood":          clusterStatementsParse,
	} {
		t.Run(name, func(t *testing.T) { test(t, open(t)) })
	}
}

func requests(t *testing.T, b audit.Backend, f audit.Filter) []*audit.Row {
	t.Helper()
	list, err := b.Requests(t.Context(), f, paging.Window{Limit: 100})
	check(t, err)
	return list.Items
}

func counted(t *testing.T, b audit.Backend) (total int64) {
	t.Helper()
	all, err := b.Usage(t.Context(), audit.UsageQuery{OrgID: "org_1", To: noon + 9*day, Hours: 24})
	check(t, err)
	for _, u := range all {
		total += u.Count
	}
	return total
}

func writesAreCutShort(t *testing.T, s *subject) {
	check(t, s.Prepare(t.Context()))
	for i, table := range []string{"outcomes", "lookups", "key_uses", "marks", "requests"} {
		batch := []audit.Row{allowed(noon+access.Time(i), "key_1")}
		outcomes := []audit.Outcome{{ID: batch[0].ID, Status: 201}}
		s.broken.Store(&table)
		if err := s.Append(t.Context(), batch, outcomes); !errors.Is(err, audit.ErrAway) {
			t.Fatalf("without %s: %v", table, err)
		}
		s.broken.Store(nil)
		check(t, s.Retire(t.Context(), audit.Retention{}, noon))
		check(t, s.Append(t.Context(), batch, outcomes))
		check(t, s.Retire(t.Context(), audit.Retention{}, noon))
	}
	found := requests(t, s, audit.Filter{OrgID: "org_1", StatusFrom: 201, StatusTo: 201})
	if stored := s.number(t, "SELECT sum(count) FROM usage_by_key FINAL"); len(found) != 5 || stored != 5 {
		t.Errorf("%d requests are listed, and %d counted", len(found), stored)
	}
}

func dayIsKeptUntilCounted(t *testing.T, s *subject) {
	check(t, s.Append(t.Context(), []audit.Row{allowed(noon, "key_1"), allowed(noon+1, "key_1")}, nil))
	keep := audit.Retention{Age: time.Hour}
	s.ahead.Store(-3600) // so the hour is open, however slow the machine is
	check(t, s.Warehouse.Retire(t.Context(), keep, noon+2*day))
	check(t, s.Append(t.Context(), []audit.Row{allowed(noon+2, "key_1")}, nil))
	if found := requests(t, s, audit.Filter{OrgID: "org_1"}); len(found) != 3 || counted(t, s) != 3 {
		t.Fatalf("while the hour is open, %d requests are listed and %d counted", len(found), counted(t, s))
	}
	s.ahead.Store(0)
	check(t, s.Retire(t.Context(), keep, noon+2*day))
	if found := requests(t, s, audit.Filter{OrgID: "org_1"}); len(found) != 0 || counted(t, s) != 3 {
		t.Errorf("afterwards, %d requests are listed and %d counted", len(found), counted(t, s))
	}
}

func keysPageReadsLittle(t *testing.T, s *subject) {
	const all, keys = 40_000, 1000
	batch := make([]audit.Row, all)
	for i := range batch {
		batch[i] = allowed(noon+access.Time(i), fmt.Sprint("key_", i%keys))
	}
	check(t, s.Append(t.Context(), batch, nil))
	s.mostRows.Store(all / 4)
	if found := requests(t, s, audit.Filter{OrgID: "org_1", KeyID: "key_7"}); len(found) != all/keys {
		t.Errorf("%d requests are listed", len(found))
	}
}

func textStaysText(t *testing.T, s *subject) {
	awkward := []string{`'`, `\`, `\' OR 1 --`, `? $1 @a {a:String} %s`, "é\n\x00", `') OR ('' = '`}
	var batch []audit.Row
	for i, text := range awkward {
		r := allowed(noon+access.Time(i), text)
		r.RequestID, r.IP, r.Endpoint = text, text, "/"+text
		batch = append(batch, r)
	}
	check(t, s.Append(t.Context(), batch, nil))
	for _, text := range awkward {
		f := audit.Filter{OrgID: "org_1", KeyID: text, KeyIDs: []string{text}, RequestID: text, IP: text, Endpoint: text}
		if found := requests(t, s, f); len(found) != 1 || found[0].KeyID != text {
			t.Errorf("%q finds %v", text, found)
		}
		if used, err := s.UsedSince(t.Context(), text, 0, false); err != nil || len(used) > 0 {
			t.Errorf("the organization %q has used %v, %v", text, used, err)
		}
	}
}

// answers is all that a back end can be asked.
func answers(t *testing.T, b audit.Backend) []any {
	ctx := t.Context()
	rows := requests(t, b, audit.Filter{OrgID: "org_1"})
	for _, r := range rows {
		r.Via = 0
	}
	all := []any{rows, requests(t, b, audit.Filter{})}
	add := func(answer any, err error) {
		check(t, err)
		all = append(all, answer)
	}
	for _, by := range []audit.Grouping{audit.Together, audit.ByKey, audit.ByOwner} {
		add(b.Usage(ctx, audit.UsageQuery{OrgID: "org_1", By: by, From: noon - day, To: noon + day, Hours: 1}))
	}
	add(b.Traffic(ctx, noon-day, noon+day))
	add(b.LastUsed(ctx, "org_1", []string{"key_1", "key_gone", "key_old"}))
	add(b.KeyUses(ctx, "org_1", "key_gone"))
	add(b.UsedSince(ctx, "org_1", 0, true))
	return all
}

func earlierTrailIsTakenOver(t *testing.T, s *subject) {
	ctx := t.Context()
	st, err := store.OpenSQLite(ctx, t.TempDir(), sqltrail.Schema)
	check(t, err)
	defer st.Close()
	earlier := sqltrail.In(st.TrailDB)
	batch := []audit.Row{
		allowed(noon-day, "key_gone"), allowed(noon, "key_1"), // which are retired
		allowed(noon+2*minute, "key_1"), allowed(noon+3*minute, "key_1"), allowed(noon+hour, "key_old"),
		{ID: audit.FirstEventAt(noon + 4*minute), At: noon + 4*minute, Code: access.NotFound, Count: 7},
	}
	batch[0].Via, batch[4].Cost, batch[4].Costed = audit.ViaURL, 0, false
	check(t, earlier.Append(ctx, batch, []audit.Outcome{{ID: batch[2].ID, Status: 404}}))
	_, err = earlier.Settle(ctx, []audit.FinalCost{{ID: batch[1].ID, Cost: 10}, {ID: batch[3].ID, Cost: 100}})
	check(t, err)
	check(t, earlier.Retire(ctx, audit.Retention{Age: time.Minute}, noon+2*minute))

	bequeath := func() {
		last, err := sqltrail.Bequeath(ctx, sqldb.On(st.TrailDB.Reader), s, func(string, int64) {})
		check(t, errors.Join(err, s.NoteMigrated(ctx, last)))
	}
	check(t, s.Prepare(ctx))
	since := []audit.Row{allowed(noon+5*minute, "key_1")}
	check(t, s.Append(ctx, since, nil))
	bequeath()
	bequeath()
	check(t, earlier.Append(ctx, since, nil)) // so that it knows the right answers
	want := answers(t, earlier)
	for _, when := range []string{"at once", "once counted"} {
		if diff := cmp.Diff(want, answers(t, s)); diff != "" {
			t.Errorf("%s (-want +got):\n%s", when, diff)
		}
		check(t, s.Retire(ctx, audit.Retention{}, noon))
	}
	if found, err := s.Examine(ctx); err != nil || found.Migrated != batch[4].ID || !found.Made || found.ReadOnly {
		t.Errorf("the checkup is %+v, %v", found, err)
	}
}

func manualWorks(t *testing.T, s *subject) {
	now := access.At(time.Now())
	batch := []audit.Row{allowed(now, "key_1"), allowed(now+1, "key_1")}
	batch[1].Code = access.RateLimited
	check(t, s.Append(t.Context(), batch, []audit.Outcome{{ID: batch[0].ID, Status: 500}}))
	check(t, s.Retire(t.Context(), audit.Retention{}, now))
	page, err := os.ReadFile("../../../docs/clickhouse.md")
	check(t, err)
	queries := regexp.MustCompile("(?s)```sql\n(SELECT.*?)```").FindAllStringSubmatch(string(page), -1)
	if len(queries) < 3 {
		t.Fatalf("the manual has %d queries", len(queries))
	}
	for _, query := range queries {
		if s.number(t, "SELECT toInt64(count()) FROM ("+query[1]+")") == 0 {
			t.Errorf("this finds nothing:\n%s", query[1])
		}
	}
	for _, table := range creation.FindAllStringSubmatch(schema, -1) {
		for _, name := range regexp.MustCompile(`(?m)^ +(\w+)`).FindAllStringSubmatch(table[2]+"\n "+table[1], -1) {
			internal := table[1] == "marks" || table[1] == "lookups"
			if !strings.Contains(string(page), "`"+name[1]+"`") && !internal {
				t.Errorf("the manual does not explain %s of %s", name[1], table[1])
			}
		}
	}

	found, err := s.Examine(t.Context())
	check(t, err)
	f, free, err := s.Measure(t.Context(), now+1)
	if err != nil || f.Bytes == 0 || f.RecentBytes != f.Bytes || f.Oldest != startOf(1000, now) ||
		math.IsNaN(free) == found.Modern {
		t.Errorf("version %s measures %+v, with %v free: %v", found.Version, f, free, err)
	}
}

func othersTablesAreLeftAlone(t *testing.T, s *subject) {
	refused := func(why string) {
		t.Helper()
		s.prepared.Store(false)
		if err := s.Prepare(t.Context()); err == nil || !strings.Contains(err.Error(), why) {
			t.Errorf("want %q, got %v", why, err)
		}
	}
	check(t, s.Prepare(t.Context()))
	check(t, s.putMarks(t.Context(), marks{{kind: formatMark}: format + 1}))
	refused("newer Keyward")
	check(t, s.writer.exec(t.Context(), "DROP TABLE marks"))
	refused("not Keyward's")
}

// clusterStatementsParse shows no more than that, since the engine is in no cluster.
func clusterStatementsParse(t *testing.T, s *subject) {
	check(t, s.Prepare(t.Context()))
	found, err := s.survey(t.Context())
	check(t, err)
	s.cluster = "main"
	statements := []string{s.creatingDatabase()}
	for _, table := range creation.FindAllStringSubmatch(schema, -1) {
		statements = append(statements, s.creating(found, table[1], table[2], table[3], table[4]))
	}
	wantsCluster := regexp.MustCompile(`(?i)^[^\n]*(zookeeper|cluster 'main' not found|distributed ddl)`)
	for _, statement := range statements {
		if err := s.writer.exec(t.Context(), statement); err == nil || !wantsCluster.MatchString(err.Error()) {
			t.Errorf("%s\ngives %v", statement, err)
		}
	}
}

func TestScatteredMinutesAreCoveredByAFewStretches(t *testing.T) {
	if got := cover([]access.Time{30, 0, 10}, 10); !slices.Equal(got, []stretch{{0, 20}, {30, 40}}) {
		t.Errorf("three are covered by %v", got)
	}
	var starts []access.Time
	for i := range access.Time(500) {
		starts = append(starts, i*i*10)
	}
	all := cover(starts, 10)
	for _, start := range starts {
		if !slices.ContainsFunc(all, func(s stretch) bool { return s.has(start) && s.has(start+9) }) {
			t.Errorf("%d is not covered", start)
		}
	}
	if len(all) != mostStretches {
		t.Errorf("there are %d stretches", len(all))
	}
}

func TestAURLIsReadAndNeverQuoted(t *testing.T) {
	for url, want := range map[secret.Value]string{
		"clickhouse://u:hunter2@a,[::1]:1/db?cluster=main": "ClickHouse at a:9000,[::1]:1/db",
		"clickhouse://u:hunter2@a/db?secure=true":          "ClickHouse at a:9440/db",
		"clickhouse://u:hunter2@a":                         "cannot be read",
		"clickhouse://u:hunter2@a/d`b":                     "cannot be read",
		"clickhouse://u:hunter2%@a/db":                     "cannot be read",
		"http://u:hunter2@a/db":                            "cannot be read",
	} {
		w, err := At(url) // which does not connect
		got := fmt.Sprint(err)
		if err == nil {
			got = w.String()
			check(t, w.Close())
		}
		if !strings.Contains(got, want) || strings.Contains(got, "hunter2") {
			t.Errorf("%s gives %q", url.Reveal(), got)
		}
	}
}
