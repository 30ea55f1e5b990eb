package store

import (
	"context"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/keyward/keyward/internal/access"
)

// KeyFilter picks keys. Empty fields match any key, except that minted keys are listed only when
// Type or ParentID is given.
type KeyFilter struct {
	Status   access.Status
	Type     access.KeyType
	OwnerID  string
	ParentID string
	// CreatedBy is as in the key, or the bare id.
	CreatedBy string
	// Resource matches the keys that lie wholly within it.
	Resource string
	// Search is a part of the name or the prefix, in any case.
	Search string
}

// Keys lists the keys within a purview that match a filter and pass some tests.
func (r Reader) Keys(ctx context.Context, p access.Purview, k KeyFilter, now access.Time, page Page, tests ...func(*Key) bool) (Listed[*Key], error) {
	f := where("organization_id = ?", p.OrgID)
	if k.Type == "" && k.ParentID == "" {
		f.and("parent_id = ''")
	}
	andIf(f, "type = ?", k.Type)
	andIf(f, "parent_id = ?", k.ParentID)
	andIf(f, "owner_id = ? AND owner_id <> ''", k.OwnerID)
	if k.CreatedBy != "" {
		id := k.CreatedBy
		f.and("created_by IN (?, ?, ?, ?)", id, "user:"+id, "key:"+id, "service_key:"+id)
	}
	if k.Search != "" {
		literal := strings.NewReplacer(`\`, `\\`, `%`, `\%`, `_`, `\_`).Replace(strings.ToLower(k.Search))
		f.and(`search LIKE ? ESCAPE '\'`, "%"+literal+"%")
	}
	f.status(k.Status, now)
	f.within(k.Resource)

	// The purview has the last word on each row. These only spare it most of them.
	f.within(p.Ancestor())
	if p.OwnOnly() {
		f.and("owner_id = ? AND owner_id <> '' OR created_by = ? OR id = ?", p.UserID, p.Name, p.KeyID)
	}
	return keys.list(ctx, r, f, page, func(k *Key) bool {
		return p.Covers(&k.Key) && !slices.ContainsFunc(tests, func(test func(*Key) bool) bool { return !test(k) })
	})
}

// within avoids LIKE, which ignores case on SQLite.
func (f *filter) within(resource string) {
	if resource != "" {
		f.and("substr(ancestor, 1, ?) = ?", utf8.RuneCountInString(resource)+1, resource+"/")
	}
}

// status mirrors access.Key.Status: a key has the first status whose condition holds.
func (f *filter) status(want access.Status, now access.Time) {
	if want == "" {
		return
	}
	for _, step := range []struct {
		status    access.Status
		condition string
		args      []any
	}{
		{access.StatusRevoked, "revoked_at <> 0", nil},
		{access.StatusExpired, "expires_at BETWEEN 1 AND ?", []any{now}},
		{access.StatusPending, "digest IS NULL", nil},
		{access.StatusDisabled, "NOT enabled", nil},
	} {
		if step.status == want {
			f.and(step.condition, step.args...)
			return
		}
		f.and("NOT ("+step.condition+")", step.args...)
	}
}
