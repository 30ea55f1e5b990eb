package audit

import (
	"context"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/paging"
)

// pool is a Backend with three connections, whose every read takes a minute for one organization.
type pool struct {
	Backend
	connections chan struct{}
}

func (p pool) read(ctx context.Context, orgID string) error {
	p.connections <- struct{}{}
	defer func() { <-p.connections }()
	if orgID != "noisy" {
		return nil
	}
	select {
	case <-time.After(time.Minute):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (p pool) Requests(ctx context.Context, f Filter, _ paging.Window) (paging.Listed[*Row], error) {
	return paging.Listed[*Row]{}, p.read(ctx, f.OrgID)
}

func (p pool) LastUsed(ctx context.Context, orgID string, keyIDs []string) (map[string]access.Time, error) {
	return map[string]access.Time{keyIDs[0]: 7}, p.read(ctx, orgID)
}

func (p pool) KeyUses(ctx context.Context, orgID, _ string) ([]KeyUse, error) {
	return nil, p.read(ctx, orgID)
}

func (p pool) UsedSince(ctx context.Context, orgID string, _ access.Time, _ bool) (map[string]bool, error) {
	return nil, p.read(ctx, orgID)
}

func (p pool) Usage(ctx context.Context, q UsageQuery) ([]Usage, error) {
	orgID := q.OrgID
	return nil, p.read(ctx, orgID)
}

func TestOneOrganizationsReadsDelayNoOtherAndNoRevoke(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx := t.Context()
		trail := Start(Options{Backend: pool{connections: make(chan struct{}, 3)}})
		defer trail.Close()
		var clients sync.WaitGroup
		defer clients.Wait()
		for range 64 {
			clients.Go(func() { _, _ = trail.Requests(ctx, Filter{OrgID: "noisy"}, paging.Window{}) })
			clients.Go(func() { _, _ = trail.LastUsed(ctx, "noisy", []string{"key_1"}) })
			clients.Go(func() { _, _ = trail.KeyUses(ctx, "noisy", "key_1") })
			clients.Go(func() { _, _ = trail.UsedSince(ctx, "noisy", 0, false) })
			clients.Go(func() { _, _ = trail.Usage(ctx, UsageQuery{OrgID: "noisy"}) })
		}
		synctest.Wait()
		begun := time.Now()
		if at, err := trail.GlanceAtLastUse(ctx, "quiet", "key_2"); err != nil || at != 7 || time.Since(begun) > 0 {
			t.Errorf("the neighbour got %v, %v after %v", at, err, time.Since(begun))
		}
		if _, err := trail.GlanceAtLastUse(ctx, "noisy", "key_1"); err == nil || time.Since(begun) > time.Second/2 {
			t.Errorf("its own revoke got %v after %v", err, time.Since(begun))
		}
	})
}
