package keys

import (
	"bytes"
	"cmp"
	"encoding/json"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/patch"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/store"
)

// Expiry says when a key ends.
type Expiry struct {
	ExpiresAt  patch.Nullable[string] `json:"expires_at,omitzero" doc:"RFC 3339 with an offset, or a date (the end of that day in UTC). Null is never."`
	TTLSeconds patch.Field[int64]     `json:"ttl_seconds,omitzero" doc:"In place of expires_at: seconds from now."`
}

func (in Expiry) given() bool { return in.ExpiresAt.Given || in.TTLSeconds.Given }

func (in Expiry) assign(now access.Time, to *access.Time) (err error) {
	switch {
	case in.ExpiresAt.Given && in.TTLSeconds.Given:
		return problem.Value("ttl_seconds", "give either this or expires_at, not both")
	case in.TTLSeconds.Given:
		*to, err = now.After("ttl_seconds", in.TTLSeconds.Value)
	case in.ExpiresAt.Value != nil:
		before := *to
		if *to, err = access.ParseTime("expires_at", *in.ExpiresAt.Value); err == nil && *to != before && to.Passed(now) {
			return problem.Value("expires_at", "lies in the past; to end a key now, revoke it")
		}
	case in.ExpiresAt.Given:
		*to = access.Never
	}
	return err
}

// KeySettings are the fields of a key, apart from its name, that can be set and changed.
type KeySettings struct {
	Enabled patch.Field[bool] `json:"enabled,omitzero"`
	Expiry
	Inherit        patch.Field[bool]                `json:"inherit,omitzero" doc:"Give the key whatever its owner holds, instead of scopes and roles."`
	Scopes         patch.Field[[]string]            `json:"scopes,omitzero" doc:"The scopes that the key holds. An empty list means none."`
	Roles          patch.Field[[]access.Grant]      `json:"roles,omitzero"`
	Resources      patch.Nullable[[]string]         `json:"resources,omitzero" doc:"The resources that the key is limited to. Null means all."`
	Access         patch.Field[string]              `json:"access,omitzero" enum:"read_write,read_only"`
	RateLimit      patch.Nullable[access.RateLimit] `json:"rate_limit,omitzero"`
	Limits         patch.Field[[]access.Limit]      `json:"limits,omitzero" doc:"The key's own quotas and rate limits. A change replaces the whole list."`
	AllowedIPs     patch.Nullable[[]string]         `json:"allowed_ips,omitzero" doc:"The addresses and CIDR ranges from which the key works. Null means any."`
	AllowedOrigins patch.Nullable[[]string]         `json:"allowed_origins,omitzero" doc:"The web origins from which the key works. Null means any."`
	Metadata       patch.Field[json.RawMessage]     `json:"metadata,omitzero" doc:"Any JSON object up to 8 kB, returned with each verdict. It is replaced whole."`
}

// apply sets the given fields on a key, whose terms it replaces with a copy.
func (in *KeySettings) apply(a *access.Actor, k *store.KeyRow) error {
	k.Terms = new(*k.Terms)
	in.Enabled.Assign(&k.Enabled)
	in.RateLimit.Assign(&k.RateLimit)
	return cmp.Or(
		in.assign(a.Now, &k.ExpiresAt),
		in.ApplyGrant(a, k.Terms),
		patch.AssignList("resources", in.Resources, access.ParseResources, &k.Resources),
		patch.AssignList("allowed_ips", in.AllowedIPs, access.ParseNetworks, &k.AllowedIPs),
		patch.AssignList("allowed_origins", in.AllowedOrigins, access.ParseOrigins, &k.AllowedOrigins),
		k.RateLimit.Check(),
		AssignLimits(a, in.Limits, k),
		assignMetadata(in.Metadata, &k.Metadata),
	)
}

// ApplyGrant sets what a key is given: its access, and its scopes, roles or inheritance.
func (in *KeySettings) ApplyGrant(a *access.Actor, t *access.Terms) (err error) {
	if in.Access.Given {
		t.ReadOnly = in.Access.Value == ReadOnly
		if !t.ReadOnly && in.Access.Value != ReadWrite {
			return problem.Value("access", "must be %s or %s", ReadWrite, ReadOnly)
		}
	}
	if in.Inherit.Value {
		if len(in.Scopes.Value)+len(in.Roles.Value) > 0 {
			return problem.Value("inherit", "a key either inherits or has scopes and roles; leave out one or the other")
		}
		t.Inherit, t.Scopes, t.Roles = true, nil, nil
		return nil
	}
	if in.Inherit.Given || in.Scopes.Given || in.Roles.Given {
		t.Inherit = false
	}
	if before := t.Scopes; in.Scopes.Given {
		if t.Scopes, err = a.State.ParseScopes("scopes", in.Scopes.Value); err != nil {
			return err
		}
		if err := a.State.CheckPlan(a.Tenant.Organization, "scopes", t.Scopes, before); err != nil {
			return err
		}
	}
	if in.Roles.Given {
		t.Roles, err = a.Tenant.ParseGrants("roles", in.Roles.Value)
	}
	return err
}

func assignMetadata(in patch.Field[json.RawMessage], to *string) error {
	if !in.Given {
		return nil
	}
	// What a key has may be sent back, though it was stored under looser rules.
	var compact bytes.Buffer
	if json.Compact(&compact, in.Value) == nil && compact.String() == *to {
		return nil
	}
	text, err := access.ParseMetadata("metadata", in.Value)
	if err == nil {
		*to = text
	}
	return err
}
