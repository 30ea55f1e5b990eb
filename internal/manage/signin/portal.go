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

// PacePortal counts a link to the portal against the member whom two external ids name.
func (s *Service) PacePortal(ctx context.Context, organization, user string) error {
	digest := secret.Value(organization + "\n" + user).Digest()
	return s.pace(ctx, "portal:"+hex.EncodeToString(digest[:]), signInsPerPerson)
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
