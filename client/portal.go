package client

import (
	"bytes"
	"context"
	"encoding/json"
	"net/http"
	"time"
)

const portalSessionsPath = "portal-sessions"

// NewPortalSession is the input of CreatePortalSession. Only the two external ids are required.
type NewPortalSession struct {
	Organization PortalOrganization `json:"organization"`
	User         PortalUser         `json:"user"`
	// Role replaces the member's roles. A new member is by default a developer.
	Role string `json:"role,omitempty"`
	// Pages has some of keys, usage, requests, changes, members, roles and policy. Nil is the first three.
	Pages []string `json:"pages,omitzero"`
	// ReturnURL is where the way back leads, when the portal is not in a frame.
	ReturnURL string `json:"return_url,omitempty"`
}

// PortalOrganization is a customer, as your product knows it.
type PortalOrganization struct {
	ExternalID string `json:"external_id"`
	Name       string `json:"name,omitempty"`
	// Plan counts for a new organization only.
	Plan string `json:"plan,omitempty"`
}

// PortalUser is one of a customer's people, as your product knows them.
type PortalUser struct {
	ExternalID string `json:"external_id"`
	Name       string `json:"name,omitempty"`
	// Email is for notices only.
	Email string `json:"email,omitempty"`
}

// PortalLink opens the portal once, within five minutes.
type PortalLink struct {
	URL            string    `json:"url"`
	ExpiresAt      time.Time `json:"expires_at"`
	OrganizationID string    `json:"organization_id"`
	UserID         string    `json:"user_id"`
}

// CreatePortalSession finds or creates an organization and a member, and returns a link that lets the member in.
// It needs a portal key or a root key.
func (c *Client) CreatePortalSession(ctx context.Context, session NewPortalSession) (*PortalLink, error) {
	return call[PortalLink](ctx, c, at(http.MethodPost, portalSessionsPath), session)
}

// EndOfSessions is the input of EndPortalSessions.
type EndOfSessions struct {
	Organization ExternalRef `json:"organization"`
	User         ExternalRef `json:"user"`
	// Deactivate also stops the keys that the member owns.
	Deactivate bool `json:"deactivate,omitempty"`
}

// ExternalRef names something by the id that your product has for it.
type ExternalRef struct {
	ExternalID string `json:"external_id"`
}

// EndPortalSessions signs a member out of the portal. It is no error if they have never been in it.
func (c *Client) EndPortalSessions(ctx context.Context, end EndOfSessions) error {
	text, err := json.Marshal(end)
	if err != nil {
		return err
	}
	r := at(http.MethodPost, portalSessionsPath, "end")
	r.body, r.media = bytes.NewReader(text), jsonType
	body, err := c.send(ctx, r)
	if err != nil {
		return err
	}
	return body.Close()
}
