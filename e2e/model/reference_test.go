package model

import (
	"slices"
	"strings"
	"time"
)

// This file is the access model, written out plainly. It shares no code with Keyward.

const (
	humanOnly   = "billing:write"
	publicScope = "pages:read"
)

var (
	apiScopes = []string{"files:read", "files:write", publicScope, "jobs:execute", "files:delete", humanOnly}
	allScopes = append([]string{
		"api_keys:create", "api_keys:update", "api_keys:admin", "api_keys:mint", "api_keys:read", "api_keys:revoke", "api_keys:purge",
		"keyward.users:write", "keyward.roles:write", "keyward.policy:write", "keyward.users:read", "keyward.roles:read", "keyward.audit:read",
	}, apiScopes...)

	// Grants are made on the grantable resources, so the probes meet every case. "" is a request that names none.
	grantable = []string{"p/1", "p/1/a", "p/2"}
	probes    = append([]string{"", "p/1/b", "p/10"}, grantable...)
)

func management(scope string) bool {
	return strings.HasPrefix(scope, "api_keys:") || strings.HasPrefix(scope, "keyward.")
}

// ofKind counts api_keys:admin as reading, since all it does is widen other scopes.
func ofKind(scope, kind string) bool {
	return strings.HasSuffix(scope, ":"+kind) || scope == "api_keys:admin" && kind == "read"
}

func covers(above, resource string) bool {
	return above == "" || resource == above || strings.HasPrefix(resource, above+"/")
}

func within(resources []string, resource string) bool {
	return resources == nil || slices.ContainsFunc(resources, func(above string) bool { return covers(above, resource) })
}

// power says whether a scope is held on a resource.
type power func(scope, resource string) bool

func (p power) somewhere(scope string) bool {
	return slices.ContainsFunc(probes, func(resource string) bool { return p(scope, resource) })
}

// beyond describes something that p has and limit lacks, or is empty.
func (p power) beyond(limit power) string {
	for _, scope := range allScopes {
		for _, resource := range probes {
			if p(scope, resource) && !limit(scope, resource) {
				return scope + " on /" + resource
			}
		}
	}
	return ""
}

type organization struct {
	id            string
	Active        bool     `json:"active"`
	AllowedScopes []string `json:"allowed_scopes"`
	Policy        struct {
		KeyManagement string `json:"key_management"`
		DefaultOwner  string `json:"default_owner"`
	} `json:"policy"`
	roles   map[string][]string
	members []*member
}

type grant struct {
	Role     string `json:"role"`
	Resource string `json:"resource,omitempty"`
}

type member struct {
	ID     string  `json:"id"`
	Kind   string  `json:"kind"`
	Active bool    `json:"active"`
	Roles  []grant `json:"roles"`
}

func (o *organization) member(id string) *member {
	for _, m := range o.members {
		if m.ID == id {
			return m
		}
	}
	return nil
}

func (o *organization) roleHolds(role, scope string) bool {
	switch role {
	case "reader":
		return !management(scope) && ofKind(scope, "read")
	case "executor":
		return o.roleHolds("reader", scope) || ofKind(scope, "execute")
	case "application":
		return o.roleHolds("executor", scope) || scope == "api_keys:mint"
	case "developer":
		return o.roleHolds("application", scope) || !management(scope) && ofKind(scope, "write") ||
			slices.Contains([]string{"api_keys:read", "api_keys:create", "api_keys:update", "api_keys:revoke"}, scope)
	case "admin":
		return true
	}
	return slices.Contains(o.roles[role], scope)
}

// countedAt is where a scope must be held for it to count on a resource.
func countedAt(scope, resource string) string {
	if strings.HasPrefix(scope, "keyward.") {
		return ""
	}
	return resource
}

func (o *organization) granted(grants []grant) power {
	return func(scope, resource string) bool {
		return slices.ContainsFunc(grants, func(g grant) bool {
			return covers(g.Resource, countedAt(scope, resource)) && o.roleHolds(g.Role, scope)
		})
	}
}

// secret is one of the values that a key has had.
type secret struct {
	// until is nil for the current one.
	until *time.Time
}

func passed(expiry *time.Time, now time.Time) bool { return expiry != nil && !now.Before(*expiry) }

func outlasts(expiry, limit *time.Time) bool {
	return limit != nil && (expiry == nil || expiry.After(*limit))
}

// rateLimit has the same window in every key.
type rateLimit struct {
	Limit         int `json:"limit"`
	WindowSeconds int `json:"window_seconds"`
}

func (r *rateLimit) looserThan(other *rateLimit) bool {
	return other != nil && (r == nil || r.Limit > other.Limit)
}

type key struct {
	ID         string     `json:"id"`
	Type       string     `json:"type"`
	OwnerID    string     `json:"owner_id"`
	Inherit    bool       `json:"inherit"`
	Scopes     []string   `json:"scopes"`
	Roles      []grant    `json:"roles"`
	Resources  []string   `json:"resources"`
	Access     string     `json:"access"`
	AllowedIPs []string   `json:"allowed_ips"`
	RateLimit  *rateLimit `json:"rate_limit"`
	Enabled    bool       `json:"enabled"`
	ExpiresAt  *time.Time `json:"expires_at"`

	org     *organization
	maker   *caller
	parent  *credential
	secrets []*secret

	revoked, final, purged bool
}

func (k *key) ownerHolds(scope, resource string) bool {
	if k.OwnerID == "" {
		return true
	}
	owner := k.org.member(k.OwnerID)
	return owner != nil && k.org.granted(owner.Roles)(scope, resource)
}

// given is what the key itself was given.
func (k *key) given(scope, resource string) bool {
	switch {
	case scope == humanOnly, !within(k.Resources, countedAt(scope, resource)):
		return false
	case k.Access == "read_only" && !ofKind(scope, "read"):
		return false
	case k.Type == "public" && scope != publicScope, k.Type == "link" && management(scope):
		return false
	case k.Inherit:
		return k.ownerHolds(scope, resource) && (k.OwnerID != "" || !management(scope))
	case k.Type == "public" && k.parent != nil && !k.parent.key.could(scope, resource):
		return false
	}
	return slices.Contains(k.Scopes, scope) || k.org.granted(k.Roles)(scope, resource)
}

// could is what the key holds under the most generous plan and policy.
func (k *key) could(scope, resource string) bool {
	return k.given(scope, resource) && k.ownerHolds(scope, resource) && (k.parent == nil || k.parent.key.could(scope, resource))
}

func (k *key) holds(scope, resource string) bool {
	switch policy := k.org.Policy.KeyManagement; {
	case management(scope) && (policy == "never" || k.Inherit && policy != "inherited"):
		return false
	case !management(scope) && k.org.AllowedScopes != nil && !slices.Contains(k.org.AllowedScopes, scope):
		return false
	}
	return k.could(scope, resource)
}

// actsOn reports whether the key might ever act on a resource, whatever its roles come to hold.
func (k *key) actsOn(resource string) bool {
	byRole := slices.ContainsFunc(k.Roles, func(g grant) bool { return covers(g.Resource, resource) })
	return within(k.Resources, resource) && (k.Inherit || len(k.Scopes) > 0 || byRole)
}

// credential is something that a client can present: a secret, or a token that one made.
type credential struct {
	value  string
	key    *key
	secret *secret
	token  *token
}

type token struct {
	Scope     string   `json:"scope"`
	Resources []string `json:"resources"`
	Expiry    int64    `json:"exp"`
}

func (t *token) claims(scope, resource string) bool {
	return slices.Contains(strings.Fields(t.Scope), scope) && within(t.Resources, resource)
}

func (c *credential) works(now time.Time) bool {
	k := c.key
	owner := k.org.member(k.OwnerID)
	return !k.revoked && !k.purged && k.Enabled && !passed(k.ExpiresAt, now) && !passed(c.secret.until, now) &&
		(k.OwnerID == "" || owner != nil && owner.Active) && k.org.Active &&
		(k.parent == nil || k.parent.works(now)) && (c.token == nil || now.Unix() < c.token.Expiry)
}

func (c *credential) holds(scope, resource string) bool {
	return c.key.holds(scope, resource) && (c.token == nil || c.token.claims(scope, resource))
}

// invalid stands for every code whose status is 401.
const invalid = "401"

func (c *credential) verdict(scope, resource string, now time.Time) string {
	switch {
	case !c.works(now):
		return invalid
	case scope == humanOnly:
		return "HUMAN_ONLY"
	case c.key.Access == "read_only" && !ofKind(scope, "read"):
		return "READ_ONLY"
	case c.holds(scope, resource):
		return "VALID"
	case power(c.holds).somewhere(scope):
		return "RESOURCE_DENIED"
	}
	return "INSUFFICIENT_SCOPE"
}
