// Package instance is what belongs to the whole deployment, and so to the operator: the first start, the
// catalog of scopes, service keys, signing keys and the master key.
package instance

import (
	"context"
	"errors"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/signin"
)

// Service is the operations on the instance.
type Service struct {
	*manage.Gate
	// SignIn makes the link that sets up a super admin.
	SignIn *signin.Service
	// RootConfigured is true when the configuration holds a root key.
	RootConfigured bool
}

// Housekeep renews and drops signing keys as they age, and prunes the change log and old Idempotency-Keys.
func (s *Service) Housekeep(ctx context.Context) error {
	return errors.Join(
		s.renewSigningKey(ctx),
		s.ForgetCreations(ctx),
		s.Do(ctx, access.System, access.NeedOperator, dropRetiredSigningKeys),
		s.Do(ctx, access.System, access.NeedOperator, func(w *manage.Change) error { return w.Tx.PruneLog(w.Ctx) }),
	)
}
