package e2e

import (
	"net/http"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

func TestNoEscalation(t *testing.T) {
	s := withCatalog(kwtest.InProcess(t))
	run := subtests(t, s)
	const forbidden = http.StatusForbidden
	named, reads := M{"name": "Test key"}, M{"name": "Test key", "scopes": L{"files:read"}}
	keyAdmin := L{"api_keys:read", "api_keys:create", "api_keys:update", "api_keys:revoke", "api_keys:admin", "files:read"}

	// What each case's key has beyond the caller, and the word that a refusal must name.
	for cause, beyond := range map[string]M{
		"files:write": {"scopes": L{"files:write"}},
		"viewer":      {"scopes": L{}, "roles": grants("viewer")},
		"expires_at":  {"expires_at": nil},
		"allowed_ips": {"allowed_ips": L{"0.0.0.0/0"}},
	} {
		run("every way of handing out a key is judged as creating it: "+cause, func(_ *testing.T, o tenant) {
			o.setPolicy(M{"allow_recoverable": true})
			o.Create("roles", M{"name": "viewer", "scopes": L{"files:read"}})
			bounds := M{"expires_at": after(s, day)}
			if cause == "allowed_ips" {
				bounds["allowed_ips"] = L{"127.0.0.0/8"}
			}
			c := o.caller(bounds.With(M{"scopes": keyAdmin}))
			within := reads.With(bounds).With(M{"recoverable": true})
			broad, revoked, disabled := o.NewKey(within.With(beyond)), o.NewKey(within.With(beyond)), o.NewKey(within.With(beyond))
			c.Delete(revoked.Path).Is(http.StatusOK)
			c.Patch(disabled.Path, M{"enabled": false}).Is(http.StatusOK)

			c.Post("api-keys", within.With(beyond)).Refused(forbidden, cause)
			c.Patch(c.NewKey(within).Path, beyond).Refused(forbidden, cause)
			c.Patch("api-keys/self", beyond).Refused(forbidden, cause)
			c.Post(broad.Path+"/rotate", nil).Refused(forbidden, cause)
			c.Get(broad.Path+"?with_value=true").Refused(forbidden, cause)
			c.Post(revoked.Path+"/restore", nil).Refused(forbidden, cause)
			c.Patch(disabled.Path, M{"enabled": true}).Refused(forbidden, cause)
			if cause != "allowed_ips" {
				c.Post(broad.Path+"/token", nil).Refused(forbidden, cause)
			}
			c.Post(o.NewKey(within).Path+"/rotate", nil).Is(http.StatusOK)
		})
	}
	run("extending or unfencing a broader key hands it out, and narrowing it does not", func(_ *testing.T, o tenant) {
		c := o.caller(M{"scopes": keyAdmin})
		key := o.NewKey(M{
			"scopes": L{"files:write"}, "ttl_seconds": 60, "access": "read_write", "resources": L{"projects/p1"}, "allowed_ips": L{"203.0.113.7"},
			"allowed_origins": L{"https://app.example.com"}, "rate_limit": M{"limit": 1, "window_seconds": 60},
		})
		for _, wider := range []M{{"ttl_seconds": 61}, {"resources": L{"projects"}}, {"allowed_ips": nil}, {"allowed_origins": nil}, {"rate_limit": nil}} {
			c.Patch(key.Path, wider).Refused(forbidden, "files:write")
		}
		c.Patch(key.Path, M{"name": "Renamed", "ttl_seconds": 30, "resources": L{"projects/p1/files"}, "access": "read_only"}).Is(http.StatusOK)
		c.Patch(key.Path, M{"access": "read_write"}).Refused(forbidden, "files:write")
	})
	run("a default is clipped to the maker's expiry, IP list and resources, and an excess refused", func(t *testing.T, o tenant) {
		bounds := M{"expires_at": after(s, time.Hour), "allowed_ips": L{"127.0.0.0/8"}, "resources": L{"projects/p1"}}
		c := o.caller(bounds.With(M{"roles": grants("admin")}))
		c.NewKey(reads).Has(t, bounds)
		c.NewKey(nil).Has(t, bounds)
		for field := range bounds {
			c.Post("api-keys", reads.With(M{field: nil})).Refused(forbidden)
		}
		c.Post("api-keys", reads.With(M{"resources": L{"projects/p1", "projects/p10"}})).Refused(forbidden, "projects/p10")
		c.Post("api-keys", named.With(M{"roles": grants("reader on projects/p2")})).Refused(forbidden, "projects/p2")
		c.Post(c.NewKey(reads).Path+"/rotate", M{"expires_at": after(s, time.Hour+time.Millisecond)}).Refused(forbidden, "expires_at")
	})
	run("not even the operator makes a key broader than its owner", func(_ *testing.T, o tenant) {
		owned := named.With(M{"owner_id": o.member("reader", "developer on projects/p1")})
		o.Post("api-keys", owned.With(M{"scopes": L{"files:write"}})).Refused(forbidden, "files:write", "owner")
		o.Post("api-keys", owned.With(M{"roles": grants("developer on projects")})).Refused(forbidden, "owner")
		key := o.NewKey(owned.With(M{"scopes": L{"files:write"}, "resources": L{"projects/p1"}}))
		o.Patch(key.Path, M{"resources": nil}).Refused(forbidden, "files:write", "owner")
	})
	run("what can grow is handed out only by a key that has it, or is admin", func(_ *testing.T, o tenant) {
		o.setPolicy(M{"key_management": "inherited"})
		owned := M{"owner_id": o.member("developer")}
		developer := o.caller(owned.With(M{"roles": grants("developer")}))
		developer.NewKey(M{"roles": grants("developer on projects/p1")})
		developer.Post("api-keys", named.With(M{"roles": grants("reader")})).Refused(forbidden, "reader")
		developer.Post("api-keys", named.With(M{"inherit": true})).Refused(forbidden, "inherit")
		o.caller(owned).NewKey(M{"inherit": true})
		admin := o.caller(M{"roles": grants("admin")})
		admin.NewKey(M{"roles": grants("reader")})
		admin.NewKey(owned.With(M{"inherit": true}))
	})
	run("a key hands out no more than its demoted owner still holds", func(_ *testing.T, o tenant) {
		o.setPolicy(M{"default_owner": "organization"})
		owner := o.member("admin")
		c := o.caller(M{"owner_id": owner, "roles": grants("admin")})
		o.Patch("users/"+owner, M{"roles": grants("developer")}).Is(http.StatusOK)
		c.Post("api-keys", named.With(M{"scopes": L{"files:delete"}})).Refused(forbidden, "files:delete")
		c.Post("api-keys", named.With(M{"roles": grants("admin")})).Refused(forbidden)
		c.Post("api-keys", named.With(M{"inherit": true})).Refused(forbidden, "files:delete")
	})
	run("editing a role, and adding or reactivating a member, are judged as granting the result", func(_ *testing.T, o tenant) {
		o.Create("roles", M{"name": "staffing", "scopes": L{"keyward.users:write", "keyward.roles:write", "files:read"}})
		c, writes := o.caller(M{"roles": grants("staffing")}), M{"scopes": L{"files:write"}}
		c.Post("roles", writes.With(M{"name": "editor"})).Refused(forbidden, "files:write")
		c.Patch("roles/staffing", writes).Refused(forbidden, "files:write")
		c.Post("users", M{"name": "New", "roles": grants("admin")}).Refused(forbidden)
		c.Patch("users/"+o.member(), M{"roles": grants("admin on projects/p1")}).Refused(forbidden)
		o.member("admin") // so that the next is not the last
		boss := "users/" + o.member("admin")
		c.Patch(boss, M{"active": false}).Is(http.StatusOK)
		c.Patch(boss, M{"active": true}).Refused(forbidden)
		c.Create("users", M{"name": "New", "roles": grants("staffing")})
	})
	run("no key gives a person a human-only scope", func(_ *testing.T, o tenant) {
		c := o.caller(M{"roles": grants("admin")})
		c.Post("users", M{"name": "Person", "roles": grants("admin")}).Refused(forbidden, "billing:write")
		c.Post("roles", M{"name": "treasurer", "scopes": L{"billing:write"}}).Refused(forbidden, "billing:write")
	})
	run("a member changes neither their own roles nor a key's owner", func(_ *testing.T, o tenant) {
		owner := o.member("admin on projects/p1", "developer")
		c := o.caller(M{"owner_id": owner, "roles": grants("developer")})
		c.Patch("users/"+owner, M{"roles": grants("admin")}).Refused(forbidden)
		c.Patch("api-keys/self", M{"owner_id": nil}).Refused(http.StatusUnprocessableEntity, "owner_id")
		c.Post("api-keys", reads.With(M{"owner_id": nil})).Refused(forbidden, "api_keys:admin")
		c.Post("api-keys", reads.With(M{"owner_id": o.member("admin")})).Refused(forbidden, "api_keys:admin")
	})
	run("without api_keys:admin a caller touches only its own keys", func(t *testing.T, o tenant) {
		o.setPolicy(M{"purge_requires_revoke": false})
		manages := M{"scopes": L{"api_keys:read", "api_keys:create", "api_keys:update", "api_keys:revoke", "api_keys:purge", "files:read"}}
		owner := M{"owner_id": o.member("admin")}
		owned, ownerless := o.caller(manages.With(owner)), o.caller(manages)
		sibling, made := o.NewKey(reads.With(owner)), ownerless.NewKey(reads)
		colleagues, organizations := o.NewKey(reads.With(M{"owner_id": o.member("admin")})), o.NewKey(reads)
		same(t, "an owned key's list", column(owned.All("api-keys?limit=1"), "id"), sibling.ID, owned.key.ID)
		same(t, "an ownerless key's list", column(ownerless.All("api-keys?limit=1"), "id"), made.ID, ownerless.key.ID)
		for _, key := range []kwtest.Key{colleagues, organizations} {
			cannotTouch(owned.Client, key)
			cannotTouch(ownerless.Client, key)
			o.Verdict("VALID", key.Value, asks("files:read"))
		}
		owned.Delete(sibling.Path).Is(http.StatusOK)
		ownerless.Delete(made.Path + "/purge").Is(http.StatusNoContent)
	})
	run("a cascade revokes nothing beyond the caller's reach", func(_ *testing.T, o tenant) {
		owner := M{"owner_id": o.member("admin")}
		maker, c := o.caller(owner.With(M{"roles": grants("admin")})), o.caller(owner.With(M{"roles": grants("developer")}))
		colleagues := maker.NewKey(reads.With(M{"owner_id": o.member("reader")}))
		c.Delete(maker.key.Path+"?cascade=true").Refused(forbidden, "api_keys:admin")
		o.Verdict("VALID", colleagues.Value, nil)
		o.Verdict("VALID", maker.key.Value, nil)
	})
	run("keyward scopes count only when held without limit", func(_ *testing.T, o tenant) {
		for _, limited := range []M{{"roles": grants("admin on projects/p1")}, {"roles": grants("admin"), "resources": L{"projects/p1"}}} {
			c := o.caller(limited)
			c.Get("users").Refused(forbidden, "keyward.users:read")
			c.Get("audit/requests").Refused(forbidden, "keyward.audit:read")
			c.Patch(o.Path, M{"name": "Mine"}).Refused(forbidden, "keyward.policy:write")
		}
	})
	run("a read-only admin key sees every key, and changes nothing", func(_ *testing.T, o tenant) {
		c := o.caller(M{"roles": grants("admin"), "access": "read_only"})
		c.Get(o.NewKey(nil).Path).Is(http.StatusOK)
		c.Post("api-keys", reads).Refused(forbidden, "read-only")
		c.Patch("api-keys/self", M{"access": "read_write"}).Refused(forbidden, "read-only")
	})
}

// cannotTouch fails the test unless a key is as good as not there for a caller who holds every api_keys scope somewhere.
func cannotTouch(c kwtest.Client, key kwtest.Key) {
	c.T.Helper()
	for _, answer := range []*kwtest.Answer{
		c.Get(key.Path), c.Get(key.Path + "?with_value=true"), c.Post("api-keys/lookup", M{"key": key.Value}),
		c.Patch(key.Path, M{"enabled": false}), c.Post(key.Path+"/rotate", nil), c.Post(key.Path+"/token", nil),
		c.Delete(key.Path), c.Post(key.Path+"/restore", nil), c.Delete(key.Path + "/purge"),
	} {
		answer.Refused(http.StatusNotFound)
	}
}
