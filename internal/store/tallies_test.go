package store_test

import (
	"context"
	"errors"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/ratelimit"
)

type failingLedger struct{ ratelimit.Ledger }

func (failingLedger) AddTallies(context.Context, []ratelimit.Tally, access.Time) error {
	return errors.New("the database is away")
}

func nodesShareLongCounts(f *fixture) {
	t, s := f.t, f.Store
	ctx, now := t.Context(), now
	buckets := []ratelimit.Bucket{{ID: "key", RateLimit: access.RateLimit{Limit: 100, WindowSeconds: 3600}}}
	var a, b ratelimit.Memory
	take := func(m *ratelimit.Memory, used int64) {
		t.Helper()
		if got := 100 - m.Take(ctx, buckets, now).Remaining; got != used {
			t.Fatalf("%d are used, want %d", got, used)
		}
	}
	meet := func() {
		now += 5000
		err := errors.Join(a.Save(ctx, s, now), b.Save(ctx, s, now), a.Load(ctx, s, now), b.Load(ctx, s, now))
		if err != nil {
			t.Fatal(err)
		}
	}
	take(&a, 1)
	take(&b, 1)
	if a.Save(ctx, failingLedger{}, now) == nil {
		t.Fatal("a failure was not reported")
	}
	take(&a, 2)
	meet()
	meet()
	take(&b, 4)

	b.Clear(ctx, "key")
	meet()
	take(&a, 1)
	meet()

	now += 3600_000
	take(&b, 1)
	meet()
	take(&a, 2)
}
