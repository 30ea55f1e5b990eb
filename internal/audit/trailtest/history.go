package trailtest

import (
	"cmp"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
)

// history is a trail, and beside it the same rows in a plain list.
type history struct {
	*fixture
	random *rand.Rand
	clock  access.Time
	last   [3]audit.EventID
	rows   map[audit.EventID]audit.Row
}

func pick[T any](h *history, from ...T) T { return from[h.random.IntN(len(from))] }

// appendSome adds rows from one of three nodes, two of which lag, and grows or repeats an old row.
func (h *history) appendSome() {
	node := h.random.IntN(len(h.last))
	h.clock = h.clock.Add(pick(h, time.Second, time.Second, time.Hour, 5*time.Hour))
	var batch []audit.Row
	if old := slices.Sorted(maps.Keys(h.rows)); len(old) > 0 {
		batch = append(batch, h.rows[pick(h, old...)])
		batch[0].Count += pick[int64](h, 0, 3)
	}
	for range pick(h, 1, 1, 1, 2, 5, 5, 260) {
		r := request("", h.clock.Add(-time.Duration(node)*4*time.Hour),
			pick(h, "key_1", "key_1", "key_1", "key_1", "key_1", "key_2"),
			pick(h, access.Valid, access.Valid, access.Valid, access.Valid, access.Valid, access.Valid,
				access.RateLimited, access.Revoked))
		h.last[node] = h.last[node].Next(r.At, node)
		r.ID, r.Count, r.RequestID = h.last[node], 1, pick(h, "", "", "", "theirs")
		batch = append(batch, r)
	}
	h.append(batch)
	for _, r := range batch {
		h.rows[r.ID] = r
	}
}

func (h *history) checkSomeFilter() {
	filter := audit.Filter{
		OrgID: "org_1", KeyID: pick(h, "", "key_1", "key_2"),
		Decision:  pick(h, "", audit.Allow, audit.Deny),
		RequestID: pick(h, "", "", "theirs"),
		From:      pick(h, 0, (now+h.clock)/2), To: pick(h, 0, h.clock.Add(-3*time.Hour)),
	}
	var got, want []string
	used := map[string]access.Time{}
	for _, id := range slices.Backward(slices.Sorted(maps.Keys(h.rows))) {
		r := h.rows[id]
		if r.Code != access.Revoked {
			used[r.KeyID] = max(used[r.KeyID], r.At)
		}
		if r.KeyID == cmp.Or(filter.KeyID, r.KeyID) && r.RequestID == cmp.Or(filter.RequestID, r.RequestID) &&
			r.At >= filter.From &&
			r.At <= cmp.Or(filter.To, r.At) &&
			(filter.Decision == "" || (filter.Decision == audit.Allow) == (r.Code == access.Valid)) {
			want = append(want, fmt.Sprint(r.ID, " ", r.Count))
		}
	}
	for _, r := range h.requests(filter, pick(h, 150, 1000)) {
		got = append(got, fmt.Sprint(r.ID, " ", r.Count))
	}
	if !slices.Equal(got, want) {
		h.equal(fmt.Sprintf("%+v", filter), got, want)
	}
	h.equal("last use", must(h.LastUsed(h.t.Context(), "org_1", []string{"key_1", "key_2"}))(h.t), used)
}

func anyHistoryReadsBack(f *fixture) {
	f.Shrink()
	h := &history{fixture: f, random: rand.New(rand.NewPCG(1, 2)), clock: now, rows: map[audit.EventID]audit.Row{}}
	steps := 90
	if f.Slow {
		steps = 30
	}
	for step := range steps {
		h.appendSome()
		switch h.random.IntN(5) {
		case 0:
			f.Interrupt()
		case 1:
			f.ok(f.upkeep())
		}
		if step%3 == 0 {
			h.checkSomeFilter()
		}
	}
	want := map[string]int64{}
	for _, r := range h.rows {
		want[r.KeyID] += r.Count
		want[""] += r.Count
	}
	f.equal("the usage", map[string]int64{"": f.used(""), "key_1": f.used("key_1"), "key_2": f.used("key_2")}, want)

	f.ok(f.Retire(f.t.Context(), audit.Retention{Age: time.Hour}, h.clock.AddDays(2)))

	f.equal("the rows that are left", len(f.requests(audit.Filter{OrgID: "org_1"}, 10)), 0)
	f.CheckEmpty()
}
