package access_test

import (
	"reflect"
	"slices"

	"pgregory.net/rapid"

	"github.com/keyward/keyward/internal/access"
	"github.com/keyward/keyward/internal/secret"
)

// Values are drawn from short lists, so that they often meet. In sorted order a-b parts a from a/b.
var (
	places     = []string{"a", "a-b", "a/b", "a/b/c", "b"}
	roleNames  = []string{"admin", "developer", "ops", "reader", "application"}
	scopeNames = []string{"api:read", "api:run", "api:write", "api:delete", access.KeysCreate, access.UsersWrite}
)

func oneOf[T any](t *rapid.T, label string, values ...T) T {
	return rapid.SampledFrom(values).Draw(t, label)
}

func someOf(t *rapid.T, label string, values []string) []string {
	return rapid.SliceOfNDistinct(rapid.SampledFrom(values), 0, 3, rapid.ID).Draw(t, label)
}

func drawResources(t *rapid.T) access.Resources {
	if oneOf(t, "unlimited", true, false) {
		return nil
	}
	return slices.Sorted(slices.Values(someOf(t, "resources", places)))
}

func drawGrants(t *rapid.T) access.Grants {
	var list []string
	for _, role := range someOf(t, "roles", roleNames) {
		list = append(list, role+"@"+oneOf(t, "on", append([]string{"", ""}, places...)...))
	}
	return grants(list...)
}

// drawState has the members ann and bob, and the key parent.
func drawState(t *rapid.T) *access.State {
	s := newState(&access.Role{OrgID: orgID, Name: "ops", Scopes: someOf(t, "ops", scopeNames)})
	for _, id := range []string{"ann", "bob"} {
		m := member(id)
		m.Roles = drawGrants(t)
		s.Put(m)
	}
	s.Put(drawWorkingKey(t, "parent"))
	return s
}

// drawWorkingKey draws a secret key such as a caller could ask for.
func drawWorkingKey(t *rapid.T, id string) *access.Key {
	k := key(id, owner(oneOf(t, "owner", "", "ann", "bob")))
	k.Inherit = oneOf(t, "inherit", false, false, true)
	if !k.Inherit {
		k.Scopes = someOf(t, "scopes", scopeNames)
		k.Roles = drawGrants(t)
	}
	k.Resources = drawResources(t)
	k.ReadOnly = oneOf(t, "read only", false, false, false, true)
	k.ExpiresAt = oneOf(t, "expiry", access.Never, access.Never, now.AddDays(1), now.AddDays(10))
	k.AllowedIPs = oneOf(t, "addresses", nil, nil, networks("10.0.0.0/8"), networks("10.0.0.0/16", "203.0.113.7/32"))
	k.AllowedOrigins = oneOf[access.Origins](t, "origins",
		nil, nil, []string{"https://a.example"}, []string{"https://a.example", "https://b.example"})
	k.RateLimit = oneOf(t, "rate limit", nil, &access.RateLimit{Limit: 5, WindowSeconds: 60},
		&access.RateLimit{Limit: 5, WindowSeconds: 1}, &access.RateLimit{Limit: 50, WindowSeconds: 60})
	budget := func(size int64, period access.Period) access.Limits {
		return access.Limits{{Name: "uses", Limit: &size, Period: period, Per: access.PerKey}}
	}
	k.Limits = oneOf(t, "limits", nil, nil, nil, budget(5, access.Total), budget(5, access.Day), budget(9, access.Total))
	return k
}

// drawKey varies every field of a key. Its secrets are among keySecrets.
func drawKey(t *rapid.T) *access.Key {
	k := drawWorkingKey(t, oneOf(t, "id", "key_1", "key_2"))
	k.OrgID = oneOf(t, "organization", orgID, orgID, orgID, "org_gone")
	k.Type = oneOf(t, "type", access.Secret, access.Secret, access.Public, access.Link)
	k.APIOnly = oneOf(t, "API only", false, false, true)
	k.Name = oneOf(t, "name", "one", "two")
	k.Metadata = oneOf(t, "metadata", "{}", `{"plan":"gold"}`)
	k.CreatedBy = oneOf(t, "creator", "user:ann", "key:parent")
	k.ParentID = oneOf(t, "parent", "", "", "parent")
	k.ParentGeneration = oneOf[int32](t, "parent's generation", 0, 0, 1)
	k.Generation = oneOf[int32](t, "generation", 1, 2)
	k.Digest = secret.Value(oneOf(t, "value", keySecrets[:2]...)).Digest()
	old := secret.Value(keySecrets[2]).Digest()
	k.Previous = oneOf(t, "old secret", nil,
		&access.OldSecret{Digest: old, Until: now.AddDays(1)}, &access.OldSecret{Digest: old, Until: now.AddDays(9)})
	k.Enabled = oneOf(t, "enabled", true, true, true, false)
	k.Revoked = oneOf(t, "revoked", false, false, false, true)
	return k
}

var keySecrets = []string{"first", "second", "old"}

// withField is a copy of a key that has one field of another.
func withField(before, other *access.Key, name string) *access.Key {
	return changed(before, func(k *access.Key) { fieldOf(k, name).Set(fieldOf(other, name)) })
}

func fieldOf(pointer any, name string) reflect.Value {
	return reflect.ValueOf(pointer).Elem().FieldByName(name)
}
