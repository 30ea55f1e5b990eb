// Package portal lets the operator's own product vouch for its users. It knows them by its own ids, keeps
// their organization and membership up to date, and gives them a link to a session that is confined to some pages.
package portal

import (
	"cmp"
	"context"
	"time"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/manage"
	"github.com/keyward/keyward/internal/manage/signin"
	"github.com/keyward/keyward/internal/store"
)

// OpenPath is the page that a link leads to.
const OpenPath = "/portal"

const linkLifetime = 5 * time.Minute

// Service is the operations of the portal.
type Service struct {
	*manage.Gate
	SignIn *signin.Service
}

// NewPortalSession says whom to let in, and to what.
type NewPortalSession struct {
	Organization PortalOrganization  `json:"organization"`
	User         PortalUser          `json:"user"`
	Role         string              `json:"role,omitempty" doc:"It replaces the member's roles. A new member is by default a developer."`
	Pages        []access.PortalPage `json:"pages,omitempty" enum:"keys,usage,requests,changes,members,roles,policy" doc:"The session opens on the first. By default keys, usage and requests."`
	ReturnURL    string              `json:"return_url,omitempty" doc:"Where the way back leads, when the portal is not in a frame."`
}

// PortalLink opens a session, once.
type PortalLink struct { //nolint:revive // the API's schemas share one namespace
	URL            string      `json:"url"`
	ExpiresAt      access.Time `json:"expires_at" doc:"When the link expires. The session that it opens lasts half an hour."`
	OrganizationID string      `json:"organization_id"`
	UserID         string      `json:"user_id"`
}

// Create finds or makes an organization and a member, and returns a link that lets the member in.
func (s *Service) Create(ctx context.Context, c access.Caller, in NewPortalSession) (*PortalLink, error) {
	if _, err := s.Admit(c, access.NeedPortal); err != nil {
		return nil, err
	}
	pages, err := access.ParsePages("pages", in.Pages)
	err = cmp.Or(err, checkIDs(in.Organization.ExternalID, in.User.ExternalID), access.CheckURL("return_url", in.ReturnURL))
	if err != nil {
		return nil, err
	}
	// Any of the product's users can make it ask, and each link is a write.
	if err := s.SignIn.PacePortal(ctx, in.Organization.ExternalID, in.User.ExternalID); err != nil {
		return nil, err
	}
	return manage.Write(ctx, s.Gate, c, access.NeedPortal, func(w *manage.Change) (*PortalLink, error) {
		if err := w.RequireUpgradedNodes("pages"); err != nil {
			return nil, err
		}
		if err := enterOrganization(w, in.Organization); err != nil {
			return nil, err
		}
		m, err := s.enterMember(w, in.User, in.Role)
		if err != nil {
			return nil, err
		}
		token, url := s.NewLinkToken(OpenPath)
		link := store.Link{
			PersonID: m.ID, ConfinedTo: m.OrgID, ExpiresAt: w.Now.Add(linkLifetime),
			Portal: &access.PortalTerms{Pages: pages, ReturnURL: in.ReturnURL},
		}
		answer := &PortalLink{URL: url, ExpiresAt: link.ExpiresAt, OrganizationID: m.OrgID, UserID: m.ID}
		return answer, w.Tx.AddLink(w.Ctx, token.Digest(), link)
	})
}

func checkIDs(organization, user string) error {
	return cmp.Or(access.CheckName("organization.external_id", organization), access.CheckName("user.external_id", user))
}
