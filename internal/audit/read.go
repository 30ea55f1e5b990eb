package audit

import (
	"context"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/turns"
)

// glance is the longest that the answer to a change waits for its key's last use.
const glance = 400 * time.Millisecond

// inTurn runs one of an organization's reads at a time, so that the back end always has room for another's.
func inTurn[T any](
	ctx context.Context, lanes *turns.Lanes, orgID string, read func() (T, error),
) (result T, err error) {
	err = lanes.Run(ctx, orgID, func() error {
		result, err = read()
		return err
	})
	return result, err
}

// Requests lists the trail. A first page has all that this node has answered.
func (t *Trail) Requests(ctx context.Context, f Filter, page paging.Window) (paging.Listed[*Row], error) {
	if page.Before == 0 {
		t.Flush(ctx)
	}
	return inTurn(ctx, &t.reports, f.OrgID, func() (paging.Listed[*Row], error) {
		return t.options.Backend.Requests(ctx, f, page)
	})
}

// LastUsed tells when each of some keys last authenticated. It does not wait for the rows in the
// queue: a caller who can afford that calls Flush first.
func (t *Trail) LastUsed(ctx context.Context, orgID string, keyIDs []string) (map[string]access.Time, error) {
	return inTurn(ctx, &t.lastUses, orgID, func() (map[string]access.Time, error) {
		return t.options.Backend.LastUsed(ctx, orgID, keyIDs)
	})
}

// GlanceAtLastUse is LastUsed for the answer to a change, such as a revoke. It fails rather than wait long.
func (t *Trail) GlanceAtLastUse(ctx context.Context, orgID, keyID string) (access.Time, error) {
	ctx, cancel := context.WithTimeout(ctx, glance)
	defer cancel()
	used, err := t.LastUsed(ctx, orgID, []string{keyID})
	return used[keyID], err
}

// KeyUses returns every way in which a key has been used, up to all that this node has answered.
func (t *Trail) KeyUses(ctx context.Context, orgID, keyID string) ([]KeyUse, error) {
	t.Flush(ctx)
	return inTurn(ctx, &t.reports, orgID, func() ([]KeyUse, error) {
		return t.options.Backend.KeyUses(ctx, orgID, keyID)
	})
}

// UsedSince returns the ids of an organization's keys that have been used since a time, at all or in
// a URL, up to all that this node has answered.
func (t *Trail) UsedSince(ctx context.Context, orgID string, since access.Time, inURL bool) (map[string]bool, error) {
	t.Flush(ctx)
	return inTurn(ctx, &t.reports, orgID, func() (map[string]bool, error) {
		return t.options.Backend.UsedSince(ctx, orgID, since, inURL)
	})
}

// Usage counts requests and adds up their cost, up to all that this node has answered.
func (t *Trail) Usage(ctx context.Context, q UsageQuery) ([]Usage, error) {
	t.Flush(ctx)
	return inTurn(ctx, &t.reports, q.OrgID, func() ([]Usage, error) { return t.options.Backend.Usage(ctx, q) })
}

// Traffic counts every request by hour and code, up to all that this node has answered.
func (t *Trail) Traffic(ctx context.Context, from, to access.Time) ([]Usage, error) {
	t.Flush(ctx)
	return inTurn(ctx, &t.reports, "", func() ([]Usage, error) { return t.options.Backend.Traffic(ctx, from, to) })
}

// Busiest ranks keys or organizations by their requests, up to all that this node has answered.
func (t *Trail) Busiest(ctx context.Context, r Ranking) ([]Volume, error) {
	t.Flush(ctx)
	return inTurn(ctx, &t.reports, r.OrgID, func() ([]Volume, error) { return t.options.Backend.Busiest(ctx, r) })
}

// Empty reports whether the trail holds no request, of all that this node has answered.
func (t *Trail) Empty(ctx context.Context) (bool, error) {
	t.Flush(ctx)
	last, err := t.options.Backend.LastID(ctx)
	return last == 0, err
}
