package manage

import (
	"bytes"
	"cmp"
	"encoding/json"
	"unicode/utf8"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/problem"
	"github.com/keyward/keyward/internal/store"
)

// Expiry says when a key ends.
type Expiry struct {
	ExpiresAt  Nullable[string] `json:"expires_at,omitzero" doc:"RFC 3339 with an offset, or a date (the end of that day in UTC). Null is never."`
	TTLSeconds Field[int64]     `json:"ttl_seconds,omitzero" doc:"In place of expires_at: seconds from now."`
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
	Enabled Field[bool] `json:"enabled,omitzero"`
	Expiry
	Inherit        Field[bool]                `json:"inherit,omitzero" doc:"Hold whatever the owner holds, in place of scopes and roles."`
	Scopes         Field[[]string]            `json:"scopes,omitzero" doc:"An empty list is no scopes."`
	Roles          Field[[]access.Grant]      `json:"roles,omitzero"`
	Resources      Nullable[[]string]         `json:"resources,omitzero" doc:"Where the key may act; null is anywhere."`
	Access         Field[string]              `json:"access,omitzero" enum:"read_write,read_only"`
	RateLimit      Nullable[access.RateLimit] `json:"rate_limit,omitzero"`
	AllowedIPs     Nullable[[]string]         `json:"allowed_ips,omitzero" doc:"Addresses and CIDR ranges; null is any."`
	AllowedOrigins Nullable[[]string]         `json:"allowed_origins,omitzero" doc:"Web origins; null is any."`
	Metadata       Field[json.RawMessage]     `json:"metadata,omitzero" doc:"Any JSON object up to 8 kB, returned with each verdict. It is replaced whole."`
}

// apply sets the given fields on a key, whose terms it replaces with a copy.
func (in *KeySettings) apply(w *change, k *store.KeyRow) error {
	k.Terms = new(*k.Terms)
	in.Enabled.assign(&k.Enabled)
	in.RateLimit.assign(&k.RateLimit)
	return cmp.Or(
		in.assign(w.Now, &k.ExpiresAt),
		in.applyGrant(w, k.Terms),
		assignList("resources", in.Resources, access.ParseResources, &k.Resources),
		assignList("allowed_ips", in.AllowedIPs, access.ParseNetworks, &k.AllowedIPs),
		assignList("allowed_origins", in.AllowedOrigins, access.ParseOrigins, &k.AllowedOrigins),
		k.RateLimit.Check(),
		assignMetadata(in.Metadata, &k.Metadata),
	)
}

func (in *KeySettings) applyGrant(w *change, t *access.Terms) (err error) {
	if in.Access.Given {
		if t.ReadOnly = in.Access.Value == ReadOnly; !t.ReadOnly && in.Access.Value != ReadWrite {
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
		if t.Scopes, err = w.State.ParseScopes("scopes", in.Scopes.Value); err != nil {
			return err
		}
		if err := w.State.CheckPlan(w.Tenant.Organization, "scopes", t.Scopes, before); err != nil {
			return err
		}
	}
	if in.Roles.Given {
		t.Roles, err = w.Tenant.ParseGrants("roles", in.Roles.Value)
	}
	return err
}

func assignMetadata(in Field[json.RawMessage], to *string) error {
	if !in.Given {
		return nil
	}
	var compact bytes.Buffer
	switch err := json.Compact(&compact, in.Value); {
	case err != nil || compact.Bytes()[0] != '{' || !utf8.Valid(in.Value):
		return problem.Value("metadata", "must be a JSON object")
	case compact.Len() > access.MaxMetadata:
		return problem.Value("metadata", "has %d bytes; the limit is %d", compact.Len(), access.MaxMetadata)
	}
	*to = compact.String()
	return access.CheckNoSecret("metadata", *to)
}
