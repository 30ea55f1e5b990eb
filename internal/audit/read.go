package audit

import (
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/paging"
)

// Requests lists the trail. A first page has all that this node has answered.
func (t *Trail) Requests(ctx context.Context, f Filter, page paging.Window) (paging.Listed[*Row], error) {
	if page.Before == 0 {
		t.Flush(ctx)
	}
	return t.options.Backend.Requests(ctx, f, page)
}

// LastUsed tells when each of some keys last authenticated. It does not wait for the rows in the
// queue: a caller who can afford that calls Flush first.
func (t *Trail) LastUsed(ctx context.Context, orgID string, keyIDs []string) (map[string]access.Time, error) {
	return t.options.Backend.LastUsed(ctx, orgID, keyIDs)
}

// KeyUses returns every way in which a key has been used, up to all that this node has answered.
func (t *Trail) KeyUses(ctx context.Context, orgID, keyID string) ([]KeyUse, error) {
	t.Flush(ctx)
	return t.options.Backend.KeyUses(ctx, orgID, keyID)
}

// UsedSince returns the ids of an organization's keys that have been used since a time, at all or in
// a URL, up to all that this node has answered.
func (t *Trail) UsedSince(ctx context.Context, orgID string, since access.Time, inURL bool) (map[string]bool, error) {
	t.Flush(ctx)
	return t.options.Backend.UsedSince(ctx, orgID, since, inURL)
}

// Usage counts the requests of a key, or with no key those of its organization, in spans of some
// hours, newest first, up to all that this node has answered.
func (t *Trail) Usage(ctx context.Context, orgID, keyID string, from, to access.Time, hours int64) ([]Usage, error) {
	t.Flush(ctx)
	return t.options.Backend.Usage(ctx, orgID, keyID, from, to, hours)
}
