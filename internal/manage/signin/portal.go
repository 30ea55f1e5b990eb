package signin

import (
	"context"
	"encoding/hex"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/secret"
)

const portalLifetime = 30 * time.Minute

var errPortalOnly = problem.New(problem.Conflict, "cannot_sign_in",
	"this member uses the portal, and their address is for notices only; "+
		"to let the person sign in, add them as another member")

// linksPerOrganization bounds what a customer with many users can add to the record of changes. The operator's
// product makes these writes, so no ceiling of the organization's counts them.
var linksPerOrganization = access.RateLimit{Limit: 20_000, WindowSeconds: 60 * 60}

// PacePortal counts a link to the portal against the member whom two external ids name, and their organization.
func (s *Service) PacePortal(ctx context.Context, organization, user string) error {
	bucket := func(ids string) string {
		digest := secret.Value(ids).Digest()
		return "portal:" + hex.EncodeToString(digest[:])
	}
	if err := s.pace(ctx, bucket(organization+"\n"+user), signInsPerPerson); err != nil {
		return err
	}
	return s.pace(ctx, bucket(organization), linksPerOrganization)
}

// EnterPortal is SignInWithLink for the links to the portal alone, so that no other session gets into a frame.
func (s *Service) EnterPortal(ctx context.Context, from access.Caller, token secret.Value) (*Session, error) {
	link, err := findLink(ctx, s.Store.Reader, token, false, access.At(s.Now()))
	if err != nil {
		return nil, err
	}
	if link.Portal == nil {
		return nil, errBadLink
	}
	return s.SignInWithLink(ctx, from, token)
}
