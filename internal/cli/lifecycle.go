package cli

import (
	"context"

	"github.com/keyward/keyward/client"
)

type rotateKeyCommand struct {
	keyArgument
	Grace         span   `placeholder:"24h" help:"How long the old secret goes on working. By default it stops at once."`
	Expires       expiry `placeholder:"WHEN" help:"A new expiry: 30d, 2030-01-31, 2030-01-31T12:00:00Z or never."`
	UntilRevealed bool   `help:"With a link, the old secret works until the new one is revealed, and --grace counts from then."`
	delivery
	confirmation
}

func (c *rotateKeyCommand) Run(ctx context.Context, r *remote) error {
	return c.apply(ctx, r, func(ctx context.Context, id string) (*client.Key, error) {
		recipient, err := c.recipient(ctx, r)
		if err != nil {
			return nil, err
		}
		if c.Grace == 0 && (!c.UntilRevealed || recipient == "") {
			if err := c.confirm(ctx, "stop the present secret of %s at once, with no --grace", id); err != nil {
				return nil, err
			}
		}
		return r.RotateKey(ctx, id, client.Rotation{
			GraceSeconds: int64(c.Grace), ExpiresAt: c.Expires.at, TTLSeconds: int64(c.Expires.ttl), DeliverTo: recipient,
			UntilRevealed: c.UntilRevealed,
		})
	})
}

type revokeKeyCommand struct {
	keyArgument
	Cascade bool `help:"Also revoke the keys that it made, and those that they made."`
	confirmation
}

func (c *revokeKeyCommand) Run(ctx context.Context, r *remote) error {
	return c.apply(ctx, r, func(ctx context.Context, id string) (*client.Key, error) {
		if err := c.confirmIfFinal(ctx, r, id); err != nil {
			return nil, err
		}
		if c.Cascade {
			return r.RevokeKeyCascade(ctx, id)
		}
		return r.RevokeKey(ctx, id)
	})
}

func (c *revokeKeyCommand) confirmIfFinal(ctx context.Context, r *remote, id string) error {
	if c.Yes {
		return nil
	}
	org, err := r.organization(ctx, "")
	if err != nil {
		return err
	}
	if org.Policy.AllowRestore {
		return nil
	}
	return c.confirm(ctx, "revoke %s in an organization whose policy allows no restore", id)
}

type restoreKeyCommand struct{ keyArgument }

func (c *restoreKeyCommand) Run(ctx context.Context, r *remote) error {
	return c.apply(ctx, r, r.RestoreKey)
}

type purgeKeyCommand struct {
	keyArgument
	confirmation
}

func (c *purgeKeyCommand) Run(ctx context.Context, r *remote) error {
	id, err := c.find(ctx, r)
	if err != nil {
		return err
	}
	if err := c.confirm(ctx, "delete the key %s", id); err != nil {
		return err
	}
	return r.done(r.PurgeKey(ctx, id), "Purged %s. Its audit rows stay.", id)
}
