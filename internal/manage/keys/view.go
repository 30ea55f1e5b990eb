package keys

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/mail"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/store"
)

// The values of a key's access.
const (
	ReadWrite = "read_write"
	ReadOnly  = "read_only"
)

// View is a key as the API shows it.
type View struct {
	ID             string            `json:"id"`
	OrganizationID string            `json:"organization_id"`
	Name           string            `json:"name"`
	Type           access.KeyType    `json:"type" enum:"secret,public,link"`
	Status         access.Status     `json:"status" enum:"active,disabled,pending,expired,revoked"`
	Prefix         string            `json:"prefix"`
	MaskedValue    string            `json:"masked_value"`
	OwnerID        access.Optional   `json:"owner_id" doc:"Null when the key belongs to the organization."`
	ParentID       access.Optional   `json:"parent_id" doc:"The key that minted this one."`
	RecipientID    access.Optional   `json:"recipient_id" doc:"The member to whom it was last delivered by link."`
	Inherit        bool              `json:"inherit"`
	APIOnly        bool              `json:"api_only,omitempty" doc:"The key was made in the portal, so its roles and inherit give it no management scope."`
	Scopes         []string          `json:"scopes" nullable:"false"`
	Roles          []access.Grant    `json:"roles" nullable:"false"`
	Resources      []string          `json:"resources"`
	Access         string            `json:"access" enum:"read_write,read_only"`
	Enabled        bool              `json:"enabled"`
	Recoverable    bool              `json:"recoverable"`
	RateLimit      *access.RateLimit `json:"rate_limit"`
	Limits         []access.Limit    `json:"limits" nullable:"false"`
	AllowedIPs     []string          `json:"allowed_ips"`
	AllowedOrigins []string          `json:"allowed_origins"`
	CreatedBy      string            `json:"created_by"`
	UpdatedBy      string            `json:"updated_by"`
	CreatedAt      access.Time       `json:"created_at"`
	UpdatedAt      access.Time       `json:"updated_at"`
	ExpiresAt      access.Time       `json:"expires_at" nullable:"true"`
	RevokedAt      access.Time       `json:"revoked_at" nullable:"true"`
	Restorable     bool              `json:"restorable"`
	LastUsedAt     access.Time       `json:"last_used_at" nullable:"true"`

	LastUsedUnknown bool `json:"last_used_unknown,omitempty" doc:"True while ClickHouse cannot be reached. last_used_at is then null."`

	GraceEndsAt access.Time     `json:"grace_ends_at" nullable:"true" doc:"After a rotation, the time until which the old secret still works."`
	Metadata    json.RawMessage `json:"metadata"`

	EffectiveScopes []string  `json:"effective_scopes,omitzero" nullable:"false" doc:"The scopes that the key holds now on at least one resource. Lists leave this out."`
	Value           string    `json:"value,omitempty" doc:"Only in the answers that hand the key out."`
	URL             string    `json:"url,omitempty" doc:"Only in the answer that mints a link."`
	Delivery        *Delivery `json:"delivery,omitempty" doc:"In place of value, when the key is handed over by link."`
}

// Owner implements manage.Owned.
func (v *View) Owner() string { return string(v.OwnerID) }

// ViewOf shows a key as it stands at some time.
func ViewOf(k *store.KeyRow, now access.Time) *View {
	view := &View{
		ID: k.ID, OrganizationID: k.OrgID, Name: k.Name, Type: k.Type, Status: k.Status(now),
		Prefix: k.Prefix, MaskedValue: k.Prefix + "••••••••",
		OwnerID: access.Optional(k.OwnerID), ParentID: access.Optional(k.ParentID),
		RecipientID: access.Optional(k.RecipientID),
		Inherit:     k.Inherit, Scopes: append([]string{}, k.Scopes...), Roles: append([]access.Grant{}, k.Roles...),
		APIOnly: k.APIOnly, Resources: k.Resources, Access: ReadWrite, Enabled: k.Enabled, Recoverable: k.Recoverable,
		RateLimit: k.RateLimit, Limits: append([]access.Limit{}, k.Limits...),
		AllowedIPs: k.AllowedIPs.Strings(), AllowedOrigins: k.AllowedOrigins,
		CreatedBy: k.CreatedBy, UpdatedBy: k.UpdatedBy, CreatedAt: k.CreatedAt, UpdatedAt: k.UpdatedAt,
		ExpiresAt: k.ExpiresAt, RevokedAt: k.RevokedAt, Restorable: k.Restorable, Metadata: json.RawMessage(k.Metadata),
	}
	if k.ReadOnly {
		view.Access = ReadOnly
	}
	if k.Previous != nil && now < k.Previous.Until {
		view.GraceEndsAt = k.Previous.Until
	}
	return view
}

func (s *Service) addLastUse(ctx context.Context, views ...*View) error {
	if len(views) == 0 {
		return nil
	}
	ids := make([]string, len(views))
	for i, k := range views {
		ids[i] = k.ID
	}
	used, err := s.Trail.LastUsed(ctx, views[0].OrganizationID, ids)
	away := errors.Is(err, audit.ErrAway)
	for _, k := range views {
		k.LastUsedAt, k.LastUsedUnknown = used[k.ID], away
	}
	if away { // which must not keep anyone from finding a key to revoke
		return nil
	}
	return err
}

// Delivery is a one-time link to a key that has no secret yet.
type Delivery struct {
	ID          string      `json:"id"`
	RecipientID string      `json:"recipient_id"`
	ExpiresAt   access.Time `json:"expires_at"`
	URL         string      `json:"url" doc:"It works for the recipient alone, so it can be passed on by hand."`
	mail.Receipt
}

func wrongStatus(k *access.Key, now access.Time, cannot string) error {
	status := k.Status(now)
	return problem.New(problem.Conflict, "key_"+string(status), "the key is %s, so %s", status, cannot)
}
