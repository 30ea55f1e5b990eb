package client

import (
	"context"
	"iter"
	"net/http"
	"net/url"
	"strconv"
)

// Self stands for the calling key's own id in GetKey, RevokeKey and ExchangeKey, which then need no scope.
const Self = "self"

const keysPath = "api-keys"

// CreateKey creates a key. The answer holds its Value, which is shown this once.
func (c *Client) CreateKey(ctx context.Context, key NewKey) (*Key, error) {
	return create[Key](ctx, c, key, keysPath)
}

// ListKeys yields keys, by default newest first. Like every list it fetches pages as the loop goes on, and
// ends after an error.
func (c *Client) ListKeys(ctx context.Context, f KeyFilter) iter.Seq2[*Key, error] {
	return list[Key](ctx, c, f.query(f.Sort), keysPath)
}

// CountKeys counts what ListKeys would yield, up to 10,000.
func (c *Client) CountKeys(ctx context.Context, f KeyFilter) (*KeyCount, error) {
	return call[KeyCount](ctx, c, at(http.MethodGet, keysPath, "count").with(f.query("")), nil)
}

func (f KeyFilter) query(sort string) url.Values {
	query := params(map[string]string{
		"status": f.Status, "type": f.Type, "owner_id": f.OwnerID, "parent_id": f.ParentID,
		"created_by": f.CreatedBy, "resource": f.Resource, "q": f.Search, "hygiene": f.Hygiene, "sort": sort,
	})
	if f.Days != 0 {
		query.Set("days", strconv.Itoa(f.Days))
	}
	return query
}

// GetKey reads a key.
func (c *Client) GetKey(ctx context.Context, id string) (*Key, error) {
	return call[Key](ctx, c, at(http.MethodGet, keysPath, id), nil)
}

// RecoverKey reads a recoverable key with its Value. Each such read is recorded.
func (c *Client) RecoverKey(ctx context.Context, id string) (*Key, error) {
	return call[Key](ctx, c, at(http.MethodGet, keysPath, id).with(url.Values{"with_value": {"true"}}), nil)
}

// LookUpKey finds a key by its value.
func (c *Client) LookUpKey(ctx context.Context, value string) (*Key, error) {
	return call[Key](ctx, c, at(http.MethodPost, keysPath, "lookup"), map[string]string{"key": value})
}

// UpdateKey changes a key.
func (c *Client) UpdateKey(ctx context.Context, id string, changes KeyChanges) (*Key, error) {
	return call[Key](ctx, c, at(http.MethodPatch, keysPath, id), changes)
}

// RotateKey gives a key a new secret, and returns it with its new Value.
func (c *Client) RotateKey(ctx context.Context, id string, rotation Rotation) (*Key, error) {
	return call[Key](ctx, c, at(http.MethodPost, keysPath, id, "rotate"), rotation)
}

// RedeliverKey sends a new link for a key that has not been revealed, and voids the one before.
func (c *Client) RedeliverKey(ctx context.Context, id string) (*Key, error) {
	return call[Key](ctx, c, at(http.MethodPost, keysPath, id, "redeliver"), nil)
}

// RevokeKey stops a key. No request that starts after it returns is allowed.
func (c *Client) RevokeKey(ctx context.Context, id string) (*Key, error) {
	return call[Key](ctx, c, at(http.MethodDelete, keysPath, id), nil)
}

// RevokeKeyCascade stops a key, the keys that it made, and those that they made.
func (c *Client) RevokeKeyCascade(ctx context.Context, id string) (*Key, error) {
	return call[Key](ctx, c, at(http.MethodDelete, keysPath, id).with(url.Values{"cascade": {"true"}}), nil)
}

// RestoreKey undoes a revoke.
func (c *Client) RestoreKey(ctx context.Context, id string) (*Key, error) {
	return call[Key](ctx, c, at(http.MethodPost, keysPath, id, "restore"), nil)
}

// PurgeKey deletes a key for good. Its audit rows stay.
func (c *Client) PurgeKey(ctx context.Context, id string) error {
	return c.remove(ctx, keysPath, id, "purge")
}
