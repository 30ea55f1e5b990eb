package e2e

import (
	"net/http"
	"net/url"
	"regexp"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

func TestPolicy(t *testing.T) {
	s := withCatalog(kwtest.InProcess(t))
	run := subtests(t, s)
	const invalid, conflict, forbidden = http.StatusUnprocessableEntity, http.StatusConflict, http.StatusForbidden
	admin, named := M{"roles": grants("admin")}, M{"name": "Test key"}

	run("has its defaults, and is merged field by field", func(_ *testing.T, o tenant) {
		defaults := M{
			"managed_by": "members", "key_management": "explicit", "delivery_required": false, "default_owner": "caller", "default_scopes": L{},
			"default_lifetime_days": 90, "max_lifetime_days": nil, "expiry_required": false, "allow_restore": true, "purge_requires_revoke": true,
			"grants_immutable": false, "allow_recoverable": false, "allow_query_key": true, "key_prefix": "kw", "key_format": "standard",
			"owner_required": false, "purge_erases_history": false,
		}
		o.Get(o.Path).Has(M{"policy": defaults})
		o.setPolicy(M{"allow_restore": false})
		o.setPolicy(M{"default_lifetime_days": nil})
		o.Get(o.Path).Has(M{"policy": defaults.With(M{"allow_restore": false, "default_lifetime_days": nil})})
	})
	run("managed_by super_admins leaves keys and the policy to the operator", func(_ *testing.T, o tenant) {
		c, key := o.caller(admin), o.NewKey(M{"scopes": L{"files:read"}})
		o.setPolicy(M{"managed_by": "super_admins"})
		for _, answer := range []*kwtest.Answer{
			c.Post("api-keys", named), c.Get("api-keys"), c.Get(key.Path), c.Patch(key.Path, named), c.Delete(key.Path),
			c.Post(key.Path+"/rotate", nil), c.Post(key.Path+"/restore", nil), c.Post(key.Path+"/token", nil), c.Delete(key.Path + "/purge"),
			c.Post("api-keys/lookup", M{"key": key.Value}), c.Patch(o.Path, M{"policy": M{"managed_by": "members"}}),
		} {
			answer.Refused(forbidden, "managed_by")
		}
		c.Get("users").Is(http.StatusOK)
		o.Delete(key.Path).Is(http.StatusOK)
	})
	run("key_management applies at every request", func(_ *testing.T, o tenant) {
		owner := M{"owner_id": o.member("admin")}
		byScope, byRole, inheriting := o.caller(owner.With(M{"scopes": L{"api_keys:read"}})), o.caller(owner.With(admin)), o.caller(owner)
		for policy, want := range map[string][3]bool{"never": {}, "explicit": {true, true}, "inherited": {true, true, true}} {
			o.setPolicy(M{"key_management": policy})
			for i, c := range []caller{byScope, byRole, inheriting} {
				o.Verify(c.key.Value, asks("api_keys:read")).Has(M{"valid": want[i]})
				if answer := c.Get("api-keys"); want[i] {
					answer.Is(http.StatusOK)
				} else {
					answer.Refused(forbidden, "key_management")
				}
			}
		}
	})
	run("key_management never refuses to hand out a management scope", func(_ *testing.T, o tenant) {
		managing := M{"scopes": L{"api_keys:read"}}
		live, revoked := o.NewKey(managing), o.NewKey(managing)
		o.Delete(revoked.Path)
		o.setPolicy(M{"key_management": "never"})
		o.Post("api-keys", named.With(managing)).Refused(invalid, "key_management")
		o.Patch(o.NewKey(nil).Path, managing).Refused(invalid, "key_management")
		o.Post(live.Path+"/rotate", nil).Refused(invalid, "key_management")
		o.Post(revoked.Path+"/restore", nil).Refused(invalid, "key_management")
	})
	run("delivery_required shows no secret key's value to its maker", func(_ *testing.T, o tenant) {
		o.setPolicy(M{"allow_recoverable": true})
		key := o.NewKey(M{"recoverable": true})
		o.setPolicy(M{"delivery_required": true})
		o.Post("api-keys", named).Refused(invalid, "delivery_required")
		o.Post(key.Path+"/rotate", nil).Refused(invalid, "delivery_required")
		o.Get(key.Path+"?with_value=true").Refused(invalid, "delivery_required")
		o.Post(key.Path+"/token", nil).Refused(invalid, "delivery_required")
		tokenOf(o.As(key.Value), nil)
		o.Verdict("VALID", key.Value, nil)
		o.Verdict("VALID", o.NewKey(M{"type": "public"}).Value, asks("pages:read"))
	})
	run("default_owner says whose a new key is", func(t *testing.T, o tenant) {
		owner, reads := o.member("developer"), M{"scopes": L{"files:read"}}
		c := o.caller(M{"owner_id": owner, "roles": grants("developer")})
		c.NewKey(reads).Has(t, M{"owner_id": owner})
		o.setPolicy(M{"default_owner": "organization"})
		c.NewKey(reads).Has(t, M{"owner_id": nil})
		o.NewKey(M{"owner_id": owner}).Has(t, M{"owner_id": owner})
	})
	run("default_scopes go to a key with neither scopes nor roles", func(t *testing.T, o tenant) {
		o.setPolicy(M{"default_scopes": L{"files:read"}})
		o.NewKey(nil).Has(t, M{"scopes": L{"files:read"}, "inherit": false})
		o.NewKey(M{"scopes": L{}}).Has(t, M{"scopes": L{}, "inherit": false})
		o.NewKey(M{"roles": grants("reader")}).Has(t, M{"scopes": L{}, "inherit": false})
		o.NewKey(M{"inherit": true}).Has(t, M{"scopes": L{}, "inherit": true})
		o.caller(M{"scopes": L{"api_keys:create"}}).Post("api-keys", named).Refused(forbidden, "files:read")
	})
	run("default_lifetime_days is for a key given no expiry, within the maximum", func(t *testing.T, o tenant) {
		o.setPolicy(M{"default_lifetime_days": 7})
		o.NewKey(nil).Has(t, M{"expires_at": after(s, 7*day)})
		o.setPolicy(M{"default_lifetime_days": nil})
		o.NewKey(nil).Has(t, M{"expires_at": nil})
		o.setPolicy(M{"max_lifetime_days": 30})
		o.NewKey(nil).Has(t, M{"expires_at": after(s, 30*day)})
	})
	for field, value := range (M{"max_lifetime_days": 30, "expiry_required": true}) {
		run(field+" refuses never on every path", func(_ *testing.T, o tenant) {
			never := M{"expires_at": nil}
			brief, eternal := o.NewKey(M{"ttl_seconds": 60}), o.NewKey(never.With(M{"enabled": false}))
			o.setPolicy(M{field: value})
			o.Post("api-keys", named.With(never)).Refused(invalid, field)
			o.Patch(brief.Path, never).Refused(invalid, field)
			o.Post(brief.Path+"/rotate", never).Refused(invalid, field)
			o.Patch(eternal.Path, never).Refused(invalid, field)
			o.Post(eternal.Path+"/rotate", nil).Refused(invalid, field)
			o.Patch(eternal.Path, M{"enabled": true}).Refused(invalid, field)
			o.Patch(eternal.Path, M{"name": "Still renamed"}).Is(http.StatusOK)
			o.Delete(eternal.Path).Is(http.StatusOK)
			o.Post(eternal.Path+"/restore", nil).Refused(invalid, field)
			o.Verdict("VALID", brief.Value, nil)
		})
	}
	run("max_lifetime_days refuses anything longer on every path", func(_ *testing.T, o tenant) {
		c := o.caller(admin)
		o.setPolicy(M{"max_lifetime_days": 1})
		key, longer := o.NewKey(M{"ttl_seconds": 86400}), M{"ttl_seconds": 86401}
		o.Post("api-keys", named.With(longer)).Refused(invalid, "max_lifetime_days")
		o.Patch(c.key.Path, longer).Refused(invalid, "max_lifetime_days")
		o.Patch(key.Path, longer).Refused(invalid, "max_lifetime_days")
		o.Post(key.Path+"/rotate", longer).Refused(invalid, "max_lifetime_days")
		c.Post("api-keys/public", longer).Refused(invalid, "max_lifetime_days")
		c.Post("api-keys/links", aLink.With(longer)).Refused(invalid, "max_lifetime_days")
	})
	run("expiry_required makes the creator choose", func(_ *testing.T, o tenant) {
		o.setPolicy(M{"expiry_required": true})
		o.Post("api-keys", named).Refused(invalid, "expiry_required")
		o.NewKey(M{"expires_at": "2099-01-01"})
	})
	run("without allow_restore a revocation is final, whatever the policy becomes", func(_ *testing.T, o tenant) {
		earlier, later := o.NewKey(nil), o.NewKey(nil)
		o.Delete(earlier.Path)
		o.setPolicy(M{"allow_restore": false})
		o.Delete(later.Path).Has(M{"restorable": false})
		o.Post(earlier.Path+"/restore", nil).Refused(conflict, "allow_restore")
		o.setPolicy(M{"allow_restore": true})
		o.Delete(later.Path).Has(M{"restorable": false})
		o.Post(later.Path+"/restore", nil).Refused(conflict)
		o.Post(earlier.Path+"/restore", nil).Is(http.StatusOK)
	})
	run("without purge_requires_revoke a live key is deleted in one step", func(_ *testing.T, o tenant) {
		key := o.NewKey(nil)
		o.Delete(key.Path+"/purge").Refused(conflict, "purge_requires_revoke")
		o.setPolicy(M{"purge_requires_revoke": false})
		o.Delete(key.Path + "/purge").Is(http.StatusNoContent)
		o.Verdict("NOT_FOUND", key.Value, nil)
	})
	run("grants_immutable refuses any change of grants, and no other", func(_ *testing.T, o tenant) {
		o.setPolicy(M{"grants_immutable": true})
		key := o.NewKey(M{"scopes": L{"files:read", "files:write"}})
		for _, change := range []M{{"scopes": L{"files:read"}}, admin, {"inherit": true}, {"resources": L{"projects/p1"}}, {"access": "read_only"}} {
			o.Patch(key.Path, change).Refused(conflict, "grants_immutable")
		}
		o.Patch(key.Path, M{"name": "Renamed", "enabled": false, "scopes": L{"files:write", "files:read"}}).Is(http.StatusOK)
	})
	run("allow_recoverable is needed to store a value and to read it", func(_ *testing.T, o tenant) {
		o.Post("api-keys", named.With(M{"recoverable": true})).Refused(invalid, "allow_recoverable")
		o.setPolicy(M{"allow_recoverable": true})
		key := o.NewKey(M{"recoverable": true})
		o.setPolicy(M{"allow_recoverable": false})
		o.Get(key.Path+"?with_value=true").Refused(conflict, "allow_recoverable")
		o.Post(key.Path+"/rotate", nil).Has(M{"recoverable": false})
		o.setPolicy(M{"allow_recoverable": true})
		o.Get(key.Path + "?with_value=true").Refused(conflict)
	})
	run("without allow_query_key only a link may come in the URL", func(_ *testing.T, o tenant) {
		c := o.caller(admin)
		link := c.Create("api-keys/links", aLink)
		o.setPolicy(M{"allow_query_key": false})
		o.Verdict("VALID", c.key.Value, M{"request": M{"carrier": "header"}})
		o.Verdict("QUERY_KEY_DENIED", c.key.Value, M{"request": M{"carrier": "query"}})
		o.Verdict("QUERY_KEY_DENIED", c.key.Value, M{"request": M{"url": "/files?api_key=" + c.key.Value}})
		o.Verdict("VALID", link.Str("value"), asks("files:read", "documents/42").With(M{"request": M{"carrier": "query", "url": link.Str("url")}}))
	})
	run("key_prefix shapes every new secret, and leaves the old ones working", func(t *testing.T, o tenant) {
		c, rotated := o.caller(admin), o.NewKey(nil)
		o.setPolicy(M{"key_prefix": "acme_live"})
		for value, stem := range map[string]string{
			o.NewKey(nil).Value: "acme_live_sk", o.Post(rotated.Path+"/rotate", nil).Str("value"): "acme_live_sk",
			c.Create("api-keys/public", M{}).Str("value"): "acme_live_pk", c.Create("api-keys/links", aLink).Str("value"): "acme_live_lk",
		} {
			hasStem(t, value, stem)
			o.Verdict("VALID", value, asks("pages:read", "documents/42"))
		}
	})
	run("allowed_scopes cut every key at once, and cannot be granted past", func(_ *testing.T, o tenant) {
		c := o.caller(admin)
		keys := L{c.key.Value, o.NewKey(nil).Value, o.NewKey(M{"scopes": L{"files:read", "files:write"}}).Value}
		o.set(M{"allowed_scopes": L{"files:read"}})
		for _, key := range keys {
			o.Verdict("VALID", key, asks("files:read"))
			o.Verdict("INSUFFICIENT_SCOPE", key, asks("files:write"))
		}
		beyond := M{"scopes": L{"files:write"}}
		for _, answer := range []*kwtest.Answer{
			c.Post("api-keys", named.With(beyond)), o.Patch(o.NewKey(nil).Path, beyond), c.Post("roles", beyond.With(M{"name": "editor"})),
			c.Post("api-keys/links", aLink.With(beyond)), c.Patch(o.Path, M{"policy": M{"default_scopes": L{"files:write"}}}),
		} {
			answer.Refused(forbidden, "files:write", "allowed_scopes")
		}
		c.Post("api-keys/self/token", beyond).Refused(forbidden, "files:write")
		o.set(M{"allowed_scopes": L{}})
		o.Verdict("INSUFFICIENT_SCOPE", keys[1], asks("files:read"))
		o.set(M{"allowed_scopes": nil})
		o.Verdict("VALID", keys[2], asks("files:write"))
	})
	run("an admin changes the name and an unlocked policy, and none of the operator's bounds", func(_ *testing.T, o tenant) {
		c, change := o.caller(admin), M{"policy": M{"allow_restore": false}}
		c.Patch(o.Path, change).Is(http.StatusOK)
		o.set(M{"policy_locked": true})
		c.Patch(o.Path, change).Refused(forbidden, "policy_locked")
		for field, value := range (M{
			"policy_locked": false, "allowed_scopes": nil, "rate_limit": nil, "active": false, "slug": "mine", "external_id": "x", "oidc_org_id": "x",
		}) {
			c.Patch(o.Path, M{field: value}).Refused(forbidden, field)
		}
		c.Patch(o.Path, M{"name": "Renamed"}).Has(M{"name": "Renamed", "policy_locked": true})
		o.setPolicy(M{"allow_restore": true})
	})
}

func TestAKeyInTheBaseURLFormatWorksOnlyForItsOwnAPI(t *testing.T) {
	s := kwtest.InProcess(t, "--api-base-url", "https://api.example.com/v1")
	standard := s.NewKey(nil)
	s.Patch("organizations/default", M{"policy": M{"key_format": "base_url"}}).Is(http.StatusOK)
	key := s.NewKey(nil)
	hasStem(t, key.Value, "https://api.example.com/v1_kw")
	s.As(key.Value).Get("api-keys/self").Is(http.StatusOK)
	s.Verdict("VALID", key.Value, M{"request": M{"url": "/files?api_key=" + url.QueryEscape(key.Value)}})

	for _, other := range (L{"https://api.example.com", "https://staging.example.com/v1"}) {
		s.Flags[len(s.Flags)-1] = other
		s.Restart()
		s.Verdict("WRONG_BASE_URL", key.Value, nil).Has(M{"status": 401})
		s.Verdict("NOT_FOUND", other+key.Value[len("https://api.example.com/v1"):], nil)
		s.Verdict("VALID", standard.Value, nil)
	}
}

func hasStem(t *testing.T, value, stem string) {
	t.Helper()
	if !regexp.MustCompile(`^` + regexp.QuoteMeta(stem) + `_[0-9A-Za-z]{38}$`).MatchString(value) {
		t.Errorf("%s is not %s_ and 38 characters", value, stem)
	}
}
