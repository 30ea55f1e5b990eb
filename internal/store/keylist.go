package store

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/sqldb"
)

// KeyQuery picks keys. Empty fields match any key, except that minted keys are listed only when
// ID, Type or ParentID is given.
type KeyQuery struct {
	ID       string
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
func (r Reader) Keys(
	ctx context.Context, p access.ManagedKeys, k KeyQuery, now access.Time, page paging.Window,
	tests ...func(*KeyRow) bool,
) (paging.Listed[*KeyRow], error) {
	r = r.of(p.OrgID)
	f, err := r.keysMatching(ctx, p, k, now)
	if err != nil {
		return paging.Listed[*KeyRow]{}, err
	}
	return keys.list(ctx, r, f, page, func(k *KeyRow) bool {
		return p.Covers(&k.Key) && !slices.ContainsFunc(tests, func(test func(*KeyRow) bool) bool { return !test(k) })
	})
}

// CountKeys counts the keys that match a filter, up to some number. The purview must be a whole organization.
func (r Reader) CountKeys(
	ctx context.Context, p access.ManagedKeys, k KeyQuery, now access.Time, most int,
) (count int64, err error) {
	r = r.of(p.OrgID)
	f, err := r.keysMatching(ctx, p, k, now)
	if err != nil {
		return 0, err
	}
	query := "SELECT count(*) FROM (SELECT 1 FROM api_keys" + f.String() + f.Bind(" LIMIT ?", most) + ") AS counted"
	err = r.listing.inTurn(ctx, func() error { return r.conn.One(ctx, query, f.Args, &count) })
	return count, err
}

func (r Reader) keysMatching(
	ctx context.Context, p access.ManagedKeys, k KeyQuery, now access.Time,
) (*sqldb.Clause, error) {
	f := sqldb.Where("organization_id = ?", p.OrgID)
	sqldb.AndIf(f, "id = ?", k.ID)
	minted := k.Type != "" && k.Type != access.Secret || k.ParentID != "" || k.ID != ""
	if !minted || k.ParentID != "" {
		f.And("parent_id = ?", k.ParentID)
	}
	if k.Type != "" && k.Type != access.Secret {
		f.And("type <> 'secret'")
	}
	sqldb.AndIf(f, "type = ?", k.Type)
	sqldb.AndIf(f, "owner_id = ? AND owner_id <> ''", k.OwnerID)
	sqldb.AndIf(f, "created_by = ?", creator(k.CreatedBy))
	andStatus(f, k.Status, now)
	err := errors.Join(
		r.search(ctx, f, k.Search),
		r.within(ctx, f, p.OrgID, k.Resource),
		r.within(ctx, f, p.OrgID, p.Ancestor()),
	)
	if err == nil && k.Status == access.StatusExpired && !minted {
		err = r.narrowIfFew(ctx, f,
			"SELECT seq FROM api_keys WHERE parent_id = '' AND expires_at <> 0 AND expires_at <= ?", now)
	}
	// The purview has the last word on each row. Its ancestor above, and this, only spare it most of them.
	if p.OwnOnly() {
		f.And("owner_id = ? AND owner_id <> '' OR created_by = ? OR id = ?", p.UserID, p.Name, p.KeyID)
	}
	return f, err
}

// creator completes a bare id to the way that a key names who made it.
func creator(name string) string {
	if name == "" || strings.Contains(name, ":") {
		return name
	}
	kind, _, _ := strings.Cut(name, "_")
	return cmp.Or(map[string]string{"usr": "user:", "key": "key:"}[kind], "service_key:") + name
}

// within compares a range, since LIKE ignores case on SQLite. The character after / is 0.
func (r Reader) within(ctx context.Context, f *sqldb.Clause, orgID, resource string) error {
	if resource == "" {
		return nil
	}
	const condition = "ancestor >= ? AND ancestor < ?"
	f.And(condition, resource+"/", resource+"0")
	return r.narrowIfFew(ctx, f,
		"SELECT seq FROM api_keys WHERE organization_id = ? AND ancestor <> '/' AND "+condition,
		orgID, resource+"/", resource+"0")
}

func (r Reader) search(ctx context.Context, f *sqldb.Clause, text string) error {
	if text = strings.ToLower(text); text == "" {
		return nil
	}
	f.And(`search LIKE ? ESCAPE '\'`, containing(text))
	if !r.indexes(text) {
		return nil
	}
	return r.narrowIfFew(ctx, f, "SELECT rowid FROM api_keys_search WHERE api_keys_search MATCH ?", phrase(text))
}

// fewKeys is as many as are quickly put in order.
const fewKeys = 500

// narrowIfFew uses an index that is not in the order of the list, when it finds few keys. With many,
// going down the list is the quicker way to a page of them.
func (r Reader) narrowIfFew(ctx context.Context, f *sqldb.Clause, candidates string, args ...any) error {
	var probe sqldb.Clause
	var count int
	query := probe.Bind("SELECT count(*) FROM ("+candidates+" LIMIT ?) AS candidates", append(args, fewKeys)...)
	err := r.listing.inTurn(ctx, func() error { return r.conn.One(ctx, query, probe.Args, &count) })
	if count < fewKeys {
		f.And("seq IN ("+candidates+")", args...)
	}
	return err
}

// andStatus mirrors access.Key.Status: a key has the first status whose condition holds.
func andStatus(f *sqldb.Clause, want access.Status, now access.Time) {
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
			f.And(step.condition, step.args...)
			return
		}
		f.And("NOT ("+step.condition+")", step.args...)
	}
}
