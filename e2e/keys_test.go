package e2e

import (
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

func TestTheLifeOfAKey(t *testing.T) {
	s := withCatalog(kwtest.InProcess(t))
	run := subtests(t, s)

	run("only a name is needed", func(t *testing.T, o tenant) {
		key := o.NewKey(M{"name": "Scheduling"})
		if !regexp.MustCompile(`^kw_sk_[0-9A-Za-z]{38}$`).MatchString(key.Value) || !strings.HasPrefix(key.ID, "key_") {
			t.Fatalf("the key is %s, with the id %s", key.Value, key.ID)
		}
		key.Has(t, M{
			"organization_id": o.ID, "name": "Scheduling", "type": "secret", "status": "active", "prefix": key.Value[:10],
			"masked_value": key.Value[:10] + "••••••••", "owner_id": nil, "parent_id": nil, "inherit": true, "scopes": L{}, "roles": L{},
			"resources": nil, "access": "read_write", "enabled": true, "recoverable": false, "rate_limit": nil, "allowed_ips": nil,
			"allowed_origins": nil, "created_at": after(s, 0), "updated_at": after(s, 0), "expires_at": after(s, 90*day), "revoked_at": nil,
			"restorable": true, "last_used_at": nil, "metadata": M{},
		})
	})
	run("its value is shown once", func(t *testing.T, o tenant) {
		o.setPolicy(M{"allow_recoverable": true})
		key := o.NewKey(M{"recoverable": true})
		for _, answer := range []*kwtest.Answer{
			o.Get(key.Path), o.Get("api-keys"), o.Patch(key.Path, M{"name": "Renamed"}), o.Post("api-keys/lookup", M{"key": key.Value}),
			o.As(key.Value).Get("api-keys/self"), o.Verify(key.Value, nil), o.Delete(key.Path), o.Post(key.Path+"/restore", nil),
			o.Get("audit/changes"), o.Get("audit/requests"),
		} {
			if strings.Contains(answer.Is(http.StatusOK).Text, secretPart(key.Value)) {
				t.Errorf("the value is in %s", answer.Text)
			}
		}
	})
	run("a change touches only the fields that it names", func(t *testing.T, o tenant) {
		key := o.NewKey(M{
			"scopes": L{"files:read"}, "roles": grants("executor on jobs/1"), "resources": L{"jobs"}, "access": "read_only", "metadata": M{"a": 1},
			"allowed_ips": L{"203.0.113.0/24"}, "allowed_origins": L{"https://app.example.com"}, "rate_limit": M{"limit": 5, "window_seconds": 60},
		})
		admin := o.caller(M{"roles": grants("admin")})
		s.Clock.Advance(time.Second)
		want := key.With(M{"name": "Renamed", "value": nil, "updated_at": after(s, 0), "updated_by": "key:" + admin.key.ID})
		admin.Patch(key.Path, M{"name": "Renamed"}).Has(want)
		o.Get(key.Path).M.Has(t, want)
	})
	run("a date is the end of that day, and an offset the same instant", func(_ *testing.T, o tenant) {
		o.Get(o.NewKey(M{"expires_at": "2099-01-31"}).Path).Has(M{"expires_at": "2099-01-31T23:59:59.999Z"})
		o.Get(o.NewKey(M{"expires_at": "2099-01-31T09:00:00+09:00"}).Path).Has(M{"expires_at": "2099-01-31T00:00:00Z"})
		o.Get(o.NewKey(M{"expires_at": nil}).Path).Has(M{"expires_at": nil})
	})
	run("revoking twice keeps the first time, and restoring brings it back as it was", func(_ *testing.T, o tenant) {
		key := o.NewKey(M{"enabled": false})
		revoked := M{"status": "revoked", "revoked_at": after(s, 0)}
		o.Delete(key.Path).Has(revoked)
		s.Clock.Advance(time.Hour)
		o.Delete(key.Path).Is(http.StatusOK).Has(revoked)
		o.Patch(key.Path, M{"enabled": true}).Refused(http.StatusConflict)
		o.Post(key.Path+"/rotate", nil).Refused(http.StatusConflict)
		o.Post(key.Path+"/restore", nil).Has(M{"status": "disabled", "revoked_at": nil})
		o.Verdict("DISABLED", key.Value, nil)
		o.Patch(key.Path, M{"enabled": true}).Has(M{"status": "active"})
		o.Verdict("VALID", key.Value, nil)
		o.Post(key.Path+"/restore", nil).Refused(http.StatusConflict)
	})
	run("nothing revives an expired key", func(_ *testing.T, o tenant) {
		key := o.NewKey(M{"ttl_seconds": 1})
		s.Clock.Advance(time.Second)
		for _, longer := range []M{{"expires_at": nil}, {"expires_at": after(s, day)}, {"ttl_seconds": 60}} {
			o.Patch(key.Path, longer).Refused(http.StatusConflict, "expired")
			o.Post(key.Path+"/rotate", longer).Refused(http.StatusConflict, "expired")
		}
		o.Delete(key.Path).Has(M{"status": "revoked"})
		o.Post(key.Path+"/restore", nil).Refused(http.StatusConflict, "expired")
	})
	run("a purged key is gone, and its audit rows stay", func(t *testing.T, o tenant) {
		key := o.NewKey(nil)
		o.Delete(key.Path + "/purge").Refused(http.StatusConflict)
		o.Verdict("VALID", key.Value, nil)
		o.Delete(key.Path)
		o.Delete(key.Path + "/purge").Is(http.StatusNoContent)
		o.Verdict("NOT_FOUND", key.Value, nil)
		o.Get(key.Path).Refused(http.StatusNotFound)
		o.Post(key.Path+"/restore", nil).Refused(http.StatusNotFound)
		same(t, "requests", column(o.All("audit/requests?key_id="+key.ID), "code"), "VALID")
		same(t, "changes", column(o.All("audit/changes?key_id="+key.ID), "action"), "api_key.purge", "api_key.revoke", "api_key.create")
	})
	run("last_used_at is when it last authenticated, allowed or not", func(t *testing.T, o tenant) {
		key := o.NewKey(M{"scopes": L{"files:read"}})
		lastUsed := func(want any) {
			kwtest.Eventually(t, "last_used_at is right", func() bool { return o.Get(key.Path).Get("last_used_at") == want })
			only(t, o.All("api-keys")).Has(t, M{"last_used_at": want})
		}
		lastUsed(nil)
		for _, scope := range (L{"files:read", "files:write"}) {
			s.Clock.Advance(time.Minute)
			o.Verify(key.Value, asks(scope))
			lastUsed(after(s, 0))
		}
		o.Delete(key.Path)
		s.Clock.Advance(time.Minute)
		o.Verdict("REVOKED", key.Value, nil)
		lastUsed(after(s, -time.Minute))
	})
	run("it is found by its value, in its own organization only", func(t *testing.T, o tenant) {
		key := o.NewKey(nil)
		o.Post("api-keys/lookup", M{"key": key.Value + "\n"}).Is(http.StatusOK).Has(M{"id": key.ID, "last_used_at": nil})
		o.Post("api-keys/lookup", M{"key": key.Str("prefix")}).Refused(http.StatusNotFound)
		newTenant(t, s).Post("api-keys/lookup", M{"key": key.Value}).Refused(http.StatusNotFound)
	})
	run("with no management scope it reads, exchanges and revokes itself, and no more", func(_ *testing.T, o tenant) {
		owner := o.member("executor")
		c := o.caller(M{"owner_id": owner, "scopes": L{"files:read", "jobs:execute"}})
		o.Patch("users/"+owner, M{"roles": grants("reader")})
		c.Get("api-keys/self").Has(M{"id": c.key.ID, "effective_scopes": L{"files:read"}})
		c.Post("api-keys/self/token", nil).Is(http.StatusOK)
		c.Get("api-keys/self?with_value=true").Refused(http.StatusForbidden, "api_keys:create")
		c.Patch("api-keys/self", M{"name": "Mine"}).Refused(http.StatusForbidden, "api_keys:update")
		c.Post("api-keys/self/rotate", nil).Refused(http.StatusForbidden, "api_keys:update")
		c.Delete("api-keys/self?cascade=true").Refused(http.StatusForbidden, "api_keys:revoke")
		c.Delete("api-keys/self").Has(M{"status": "revoked", "updated_by": "key:" + c.key.ID})
		c.Post("api-keys/self/restore", nil).Refused(http.StatusUnauthorized)
		o.Get("api-keys/self").Refused(http.StatusNotFound)
	})
	run("a cascade revokes what it made and what those made, even through a purged key", func(_ *testing.T, o tenant) {
		developer := M{"roles": grants("developer")}
		first, bystander := o.caller(developer), o.NewKey(nil)
		second := first.NewKey(developer)
		third := o.As(second.Value).NewKey(developer)
		fourth := o.As(third.Value).NewKey(developer)
		o.Delete(second.Path)
		o.Verdict("VALID", third.Value, nil)
		o.Delete(second.Path + "/purge").Is(http.StatusNoContent)
		o.Delete(first.key.Path + "?cascade=true").Is(http.StatusOK)
		for _, key := range []kwtest.Key{first.key, third, fourth} {
			o.Verdict("REVOKED", key.Value, nil)
		}
		o.Verdict("VALID", bystander.Value, nil)
	})
	run("the value of a key that has ended is not shown", func(_ *testing.T, o tenant) {
		o.setPolicy(M{"allow_recoverable": true})
		key := o.NewKey(M{"recoverable": true, "ttl_seconds": 60})
		o.Delete(key.Path).Is(http.StatusOK)
		o.Get(key.Path + "?with_value=true").Refused(http.StatusConflict).Has(M{"code": "key_revoked"})
		o.Post(key.Path+"/restore", nil).Is(http.StatusOK)
		o.Get(key.Path + "?with_value=true").Has(M{"value": key.Value})
		s.Clock.Advance(time.Minute)
		o.Get(key.Path + "?with_value=true").Refused(http.StatusConflict).Has(M{"code": "key_expired"})
	})
	run("a recoverable key's value can be read again, and each read is recorded", func(t *testing.T, o tenant) {
		o.setPolicy(M{"allow_recoverable": true})
		o.Get(o.NewKey(nil).Path + "?with_value=true").Refused(http.StatusConflict)
		key := o.NewKey(M{"recoverable": true})
		o.Get(key.Path + "?with_value=true").Has(M{"value": key.Value})
		rotated := o.Post(key.Path+"/rotate", nil).Is(http.StatusOK)
		o.Get(key.Path + "?with_value=true").Has(M{"value": rotated.Str("value")})
		same(t, "changes", column(o.All("audit/changes?key_id="+key.ID), "action"),
			"api_key.read_value", "api_key.rotate", "api_key.read_value", "api_key.create")
	})
}

func TestRotation(t *testing.T) {
	s := withCatalog(kwtest.InProcess(t))
	run := subtests(t, s)
	rotate := func(o tenant, key kwtest.Key, fields M) string {
		return o.Post(key.Path+"/rotate", M{}.With(fields)).Is(http.StatusOK).Has(M{"id": key.ID}).Str("value")
	}

	run("ends the old secret at once by default", func(_ *testing.T, o tenant) {
		key := o.NewKey(M{"scopes": L{"files:read"}})
		fresh := rotate(o, key, nil)
		o.Verify(key.Value, nil).Has(M{"valid": false, "status": 401})
		o.Verdict("VALID", fresh, asks("files:read")).Has(M{"key.id": key.ID})
		o.Get(key.Path).Has(M{"prefix": fresh[:10], "expires_at": key.Str("expires_at")})
	})
	run("with grace keeps the old secret, its tokens and its minted keys until the grace ends", func(_ *testing.T, o tenant) {
		old := o.caller(M{"roles": grants("application")})
		made := L{old.key.Value, old.Post("api-keys/self/token", nil).Str("token"), old.Create("api-keys/public", M{}).Str("value")}
		fresh := rotate(o, old.key, M{"grace_seconds": 60})
		s.Clock.Advance(time.Minute - time.Millisecond)
		for _, value := range made {
			o.Verdict("VALID", value, asks("pages:read"))
		}
		s.Clock.Advance(time.Millisecond)
		for _, value := range made {
			o.Verify(value, asks("pages:read")).Has(M{"valid": false, "status": 401})
		}
		o.Verdict("VALID", fresh, asks("pages:read"))
	})
	run("leaves both secrets one rate limit, and both die on revoke", func(_ *testing.T, o tenant) {
		key := o.NewKey(M{"rate_limit": M{"limit": 2, "window_seconds": 60}})
		both := L{key.Value, rotate(o, key, M{"grace_seconds": 60})}
		for _, code := range (L{"VALID", "RATE_LIMITED", "REVOKED"}) {
			if code == "REVOKED" {
				o.Delete(key.Path)
			}
			o.Verdict(code, both[0], nil)
			o.Verdict(code, both[1], nil)
		}
	})
	run("leaves the old secret unable to manage, mint or exchange", func(_ *testing.T, o tenant) {
		old := o.caller(M{"roles": grants("admin")})
		fresh := o.As(rotate(o, old.key, M{"grace_seconds": 60}))
		for _, path := range (L{"api-keys/public", "api-keys/self/token", "api-keys/self/rotate"}) {
			old.Post(path, nil).Refused(http.StatusForbidden)
		}
		old.Get("api-keys").Refused(http.StatusForbidden)
		old.Delete("api-keys/self").Refused(http.StatusForbidden)
		fresh.Get("api-keys").Is(http.StatusOK)
	})
	run("is something that an ownerless key can do to itself", func(_ *testing.T, o tenant) {
		c := o.caller(M{"roles": grants("developer")})
		o.Verdict("VALID", c.Post("api-keys/self/rotate", nil).Is(http.StatusOK).Str("value"), nil)
	})
	run("a second time ends the first grace period", func(_ *testing.T, o tenant) {
		key := o.NewKey(nil)
		second := rotate(o, key, M{"grace_seconds": 3600})
		rotate(o, key, nil)
		o.Verify(key.Value, nil).Has(M{"valid": false})
		o.Verify(second, nil).Has(M{"valid": false})
	})
	run("with a later expiry does not lengthen the old secret's life", func(_ *testing.T, o tenant) {
		key := o.NewKey(M{"ttl_seconds": 60})
		fresh := rotate(o, key, M{"grace_seconds": 3600, "expires_at": after(s, day)})
		s.Clock.Advance(time.Minute)
		o.Verify(key.Value, nil).Has(M{"valid": false})
		o.Verdict("VALID", fresh, nil)
	})
	run("does not enable a disabled key", func(_ *testing.T, o tenant) {
		o.Verdict("DISABLED", rotate(o, o.NewKey(M{"enabled": false}), nil), nil)
	})
}
