package access

import (
	"encoding/json"
	"slices"

	"github.com/keyward/keyward/internal/problem"
)

// Organization is a tenant.
type Organization struct {
	ID            string          `json:"id"`
	Slug          string          `json:"slug"`
	Name          string          `json:"name"`
	Active        bool            `json:"active"`
	ExternalID    Optional        `json:"external_id"`
	OIDCOrgID     Optional        `json:"oidc_org_id"`
	AllowedScopes []string        `json:"allowed_scopes" doc:"The API scopes that it may use. Null means those of its plan, or all if it has none."`
	RateLimit     *RateLimit      `json:"rate_limit" doc:"One limit across all of its keys."`
	Plan          Optional        `json:"plan"`
	Limits        Limits          `json:"limits" nullable:"false" doc:"Exceptions to its plan. Each replaces the plan's entry of the same name."`
	MaxKeys       *int64          `json:"max_keys" doc:"Replaces its plan's value."`
	Entitlements  json.RawMessage `json:"entitlements" doc:"Exceptions to its plan. Each replaces the plan's entry of the same name."`
	ResetDay      int             `json:"reset_day" doc:"The day of the month on which its monthly quotas reset."`
	PolicyLocked  bool            `json:"policy_locked"`
	Policy        Policy          `json:"policy"`
	CreatedAt     Time            `json:"created_at"`
	UpdatedAt     Time            `json:"updated_at"`

	deal *Deal
}

// allows reports whether the organization's plan includes a scope.
func (o *Organization) allows(sc *Scope) bool {
	return o.deal.AllowedScopes == nil || sc.management || slices.Contains(o.deal.AllowedScopes, sc.Name)
}

// Suits reports whether a key of some type can hold a scope in this organization.
func (o *Organization) Suits(sc *Scope, t KeyType) bool {
	if sc.management {
		return t == Secret && o.Policy.KeyManagement != ManagementNever
	}
	return o.allows(sc) && !sc.HumanOnly && (sc.Public || t != Public)
}

// CheckPlan refuses to add to a list a scope that the organization's plan does not include.
func (s *State) CheckPlan(o *Organization, field string, scopes, before []string) error {
	for _, name := range scopes {
		if o.allows(s.Scope(name)) || slices.Contains(before, name) {
			continue
		}
		cause := "is not among this organization's allowed_scopes; the operator can add it"
		if o.AllowedScopes == nil {
			cause = "is not part of the plan " + string(o.Plan) + "; the operator can change the organization's plan, " +
				"or add the scope to the plan's allowed_scopes"
		}
		return problem.New(problem.Forbidden, "scope_not_allowed", "%s: %s %s", field, name, cause).At(field)
	}
	return nil
}

// UserKind tells people from service accounts.
type UserKind string

// The kinds of user.
const (
	Human          UserKind = "human"
	ServiceAccount UserKind = "service"
)

// Member is a user as one organization knows them. Nothing in it comes from another organization.
type Member struct {
	ID         string   `json:"id"`
	OrgID      string   `json:"organization_id"`
	Kind       UserKind `json:"kind" enum:"human,service"`
	Name       string   `json:"name"`
	Email      Optional `json:"email"`
	Active     bool     `json:"active"`
	Invited    bool     `json:"invited" doc:"They have been e-mailed an invitation, and have not opened the organization since."`
	Roles      Grants   `json:"roles" nullable:"false"`
	ExternalID Optional `json:"external_id"`
	CreatedAt  Time     `json:"created_at"`
	UpdatedAt  Time     `json:"updated_at"`
	Portal     bool     `json:"portal,omitempty" doc:"They have used the portal, so only the operator can change their external_id."`
	// NoticesOnly is true when Email is not the person's, and so opens no sign-in.
	NoticesOnly bool `json:"-"`
	// Unvouched is true when a tenant chose ExternalID, so that it may be somebody else's in the operator's product.
	Unvouched bool `json:"-"`
	// Unentered is true from when a tenant adds a person who belongs elsewhere, until they come. It is never
	// shown, since it tells of another organization.
	Unentered bool `json:"-"`
}

func (o *Organization) isCalled(idOrSlug string) bool { return idOrSlug == o.ID || idOrSlug == o.Slug }
