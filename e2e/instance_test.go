package e2e

import (
	"cmp"
	"net/http"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

func TestTheInstance(t *testing.T) {
	s := kwtest.InProcess(t)

	// While there is only one organization, the operator need not name it.
	same(t, "a new catalog", column(s.All("scopes"), "name"), "api:write", "api:read")
	s.In("").NewKey(nil).Has(t, M{"organization_id": only(t, s.All("organizations")).Str("id")})
	run := subtests(t, s)

	run("takes the body that created an object as a change to it", func(_ *testing.T, o tenant) {
		for collection, body := range map[string]M{
			"roles":  {"name": "org_admin", "scopes": L{"api:read"}},
			"scopes": {"name": "again:read", "public": true},
			"users":  {"name": "Robot", "kind": "service"},
		} {
			created := o.Create(collection, body)
			path := collection + "/" + cmp.Or(created.Str("id"), created.Str("name"))
			o.Patch(path, body).Is(http.StatusOK).Has(body)
			o.Delete(path).Is(http.StatusNoContent)
		}
	})
	run("reads other spellings of the same request alike", func(t *testing.T, o tenant) {
		key := o.NewKey(M{"expires_at": "2999-01-01t09:00:00z", "allowed_ips": L{" 203.0.113.7"}})
		key.Has(t, M{"expires_at": "2999-01-01T09:00:00Z", "allowed_ips": L{"203.0.113.7"}})
		o.Do(http.MethodDelete, key.Path, "{\n}").Is(http.StatusOK)
	})
	run("gives a key its own token by its id, and no other key's", func(_ *testing.T, o tenant) {
		c := o.caller(M{"scopes": L{"api:read"}})
		o.Verdict("VALID", c.Post(c.key.Path+"/token", nil).Is(http.StatusOK).Str("token"), asks("api:read"))
		c.Post(o.NewKey(M{"scopes": L{}}).Path+"/token", nil).Refused(http.StatusForbidden, "api_keys:create")
	})
	run("takes the report of a leak from a page of any site", func(_ *testing.T, o tenant) {
		key := o.NewKey(nil)
		o.As("").With("Sec-Fetch-Site", "cross-site").Post("leaks", M{"key": key.Value}).Is(http.StatusAccepted)
		o.Verdict("REVOKED", key.Value, nil)
	})
	run("asks the operator which organization, once there are several", func(t *testing.T, o tenant) {
		o.In("").Post("api-keys", M{"name": "Lost"}).Refused(http.StatusUnprocessableEntity, "Keyward-Organization")
		o.NewKey(nil).Has(t, M{"organization_id": o.ID})
		o.In(o.ID).NewKey(nil).Has(t, M{"organization_id": o.ID})
	})
	run("follows an organization to its new slug, and frees the old one", func(_ *testing.T, o tenant) {
		key := o.NewKey(nil).Value
		o.set(M{"slug": "renamed"})
		o.Create("organizations", M{"slug": o.Organization})
		o.Verdict("VALID", key, M{"organization": "renamed"})
		o.Verdict("VALID", key, M{"organization": o.ID})
		o.Verdict("WRONG_ORGANIZATION", key, M{"organization": o.Organization})
		o.Verdict("WRONG_ORGANIZATION", key, M{"organization": "nowhere"})
	})
	run("takes a scope's kind from its name's last part, or else write", func(t *testing.T, o tenant) {
		for name, kind := range map[string]string{"a:read": "read", "a:b:delete": "delete", "a:execute": "execute", "read:a": "write", "a:unread": "write"} {
			o.Create("scopes", M{"name": name}).Has(t, M{"kind": kind, "public": false, "human_only": false})
		}
		o.Create("scopes", M{"name": "a:list", "kind": "read"}).Has(t, M{"kind": "read"})
	})
	run("deletes no scope or role that is in use, and says by how many", func(_ *testing.T, o tenant) {
		o.Create("scopes", M{"name": "maps:read"})
		o.Create("roles", M{"name": "viewer", "scopes": L{"maps:read"}})
		user, key := o.member("viewer on maps/1"), o.NewKey(M{"scopes": L{"maps:read"}, "roles": grants("viewer")})
		o.Delete(key.Path)
		o.Delete("scopes/maps:read").Refused(http.StatusConflict, "1 key", "1 role")
		o.Delete("roles/viewer").Refused(http.StatusConflict, "1 member", "1 key")
		o.Delete(key.Path + "/purge")
		o.Delete("users/" + user)
		o.Delete("roles/viewer").Is(http.StatusNoContent)
		o.Delete("scopes/maps:read").Is(http.StatusNoContent)
		o.Verdict("INSUFFICIENT_SCOPE", o.NewKey(nil).Value, asks("maps:read"))
	})
	run("keeps what is built in as it is", func(_ *testing.T, o tenant) {
		o.Patch("roles/reader", M{"scopes": L{"api:write"}}).Refused(http.StatusConflict)
		o.Delete("roles/admin").Refused(http.StatusConflict)
		o.Patch("scopes/api_keys:read", M{"public": true}).Refused(http.StatusConflict)
		o.Delete("scopes/api_keys:read").Refused(http.StatusConflict)
	})
	run("ends a service key the moment that it is deleted", func(_ *testing.T, o tenant) {
		key := o.NewKey(nil).Value
		for kind, status := range map[string]int{"root": http.StatusOK, "verify": http.StatusForbidden} {
			service := o.Create("service-keys", M{"name": "API", "kind": kind})
			c := o.As(service.Str("value"))
			c.Verdict("VALID", key, nil)
			c.In(o.ID).Get("api-keys").Is(status)
			o.Delete("service-keys/" + service.Str("id")).Is(http.StatusNoContent)
			c.Post("verify", M{"key": key}).Refused(http.StatusUnauthorized)
		}
	})
	run("lets an organization add a known person without learning or changing anything", func(t *testing.T, o tenant) {
		known := o.Create("users", M{"email": "person@example.com", "name": "Private name", "external_id": "crm-1", "roles": grants("admin")})
		admin := newTenant(t, s).caller(M{"roles": grants("admin")})
		added := admin.Create("users", M{"email": "person@example.com"})
		added.Has(t, M{"name": "person@example.com", "external_id": nil, "roles": L{}})
		path := "users/" + added.Str("id")
		admin.Patch(path, M{"email": "mine@example.com"}).Refused(http.StatusForbidden, "email")
		admin.Patch(path, M{"name": "Renamed", "active": false}).Is(http.StatusOK)
		admin.Delete(path).Is(http.StatusNoContent)
		o.Get("users/" + known.Str("id")).Has(known)
	})
}
