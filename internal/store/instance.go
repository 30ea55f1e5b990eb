package store

import (
	"context"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/paging"
	"github.com/keyward/keyward/internal/sqldb"
)

var scopes = table[access.Scope]{
	name: "scopes", idColumns: 1,
	columns: []string{"name", "kind", "description", "public", "human_only", "created_at"},
	fields: func(s *access.Scope) []any {
		return []any{&s.Name, &s.Kind, &s.Description, &s.Public, &s.HumanOnly, &s.CreatedAt}
	},
}

// Scopes lists the catalog.
func (r Reader) Scopes(ctx context.Context, page paging.Window) (paging.Listed[*access.Scope], error) {
	return scopes.list(ctx, r, new(sqldb.Clause), page, nil)
}

// SaveScope adds or changes a scope.
func (tx *Tx) SaveScope(ctx context.Context, s *access.Scope) error {
	return scopes.save(ctx, tx, s.Ref(), s)
}

// DeleteScope removes a scope.
func (tx *Tx) DeleteScope(ctx context.Context, s *access.Scope) error {
	return scopes.remove(ctx, tx, s.Ref())
}

var serviceKeys = table[access.ServiceKey]{
	name: "service_keys", idColumns: 1,
	columns: []string{"id", "name", "kind", "prefix", "digest", "created_at"},
	fields: func(k *access.ServiceKey) []any {
		return []any{&k.ID, &k.Name, &k.Kind, &k.Prefix, digestColumn{&k.Digest}, &k.CreatedAt}
	},
}

// ServiceKeys lists the service keys.
func (r Reader) ServiceKeys(ctx context.Context, page paging.Window) (paging.Listed[*access.ServiceKey], error) {
	return serviceKeys.list(ctx, r, new(sqldb.Clause), page, nil)
}

// ServiceKey finds a service key, or returns nil.
func (r Reader) ServiceKey(ctx context.Context, id string) (*access.ServiceKey, error) {
	return serviceKeys.find(ctx, r, sqldb.Where("id = ?", id))
}

// HasRootKey reports whether any root key is stored.
func (r Reader) HasRootKey(ctx context.Context) (bool, error) {
	k, err := serviceKeys.find(ctx, r, sqldb.Where("kind = ?", access.Root))
	return k != nil, err
}

// SaveServiceKey adds a service key.
func (tx *Tx) SaveServiceKey(ctx context.Context, k *access.ServiceKey) error {
	return serviceKeys.save(ctx, tx, k.Ref(), k)
}

// DeleteServiceKey removes a service key.
func (tx *Tx) DeleteServiceKey(ctx context.Context, k *access.ServiceKey) error {
	return serviceKeys.remove(ctx, tx, k.Ref())
}

var signingKeys = table[access.SigningKey]{
	name: "signing_keys", idColumns: 1,
	columns: []string{"id", "public_key", "sealed", "created_at", "signs_from", "retires_at"},
	fields: func(k *access.SigningKey) []any {
		return []any{&k.ID, publicKeyColumn{&k.Public}, &k.Sealed, &k.CreatedAt, &k.SignsFrom, &k.RetiresAt}
	},
}

// SigningKeys lists the signing keys.
func (r Reader) SigningKeys(ctx context.Context, page paging.Window) (paging.Listed[*access.SigningKey], error) {
	return signingKeys.list(ctx, r, new(sqldb.Clause), page, nil)
}

// SaveSigningKey adds or changes a signing key.
func (tx *Tx) SaveSigningKey(ctx context.Context, k *access.SigningKey) error {
	return signingKeys.save(ctx, tx, k.Ref(), k)
}

// DeleteSigningKey removes a signing key.
func (tx *Tx) DeleteSigningKey(ctx context.Context, k *access.SigningKey) error {
	return signingKeys.remove(ctx, tx, k.Ref())
}
