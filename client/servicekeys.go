package client

import (
	"context"
	"iter"
	"time"
)

const serviceKeysPath = "service-keys"

// ServiceKey is a credential of whoever runs Keyward.
type ServiceKey struct {
	ID   string `json:"id"`
	Name string `json:"name"`
	// Kind is root, which may do anything; verify, which may only ask for verdicts; or portal, which may only open
	// and end portal sessions.
	Kind      string    `json:"kind"`
	Prefix    string    `json:"prefix"`
	CreatedAt time.Time `json:"created_at"`
	// Value is the secret. Only CreateServiceKey returns it.
	Value string `json:"value,omitempty"`
}

// NewServiceKey is the input of CreateServiceKey.
type NewServiceKey struct {
	Name string `json:"name"`
	Kind string `json:"kind"`
}

// CreateServiceKey creates a root, verify or portal key.
func (c *Client) CreateServiceKey(ctx context.Context, key NewServiceKey) (*ServiceKey, error) {
	return create[ServiceKey](ctx, c, key, serviceKeysPath)
}

// ListServiceKeys yields the service keys.
func (c *Client) ListServiceKeys(ctx context.Context) iter.Seq2[*ServiceKey, error] {
	return list[ServiceKey](ctx, c, nil, serviceKeysPath)
}

// DeleteServiceKey deletes a service key.
func (c *Client) DeleteServiceKey(ctx context.Context, id string) error {
	return c.remove(ctx, serviceKeysPath, id)
}
