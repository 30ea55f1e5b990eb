package e2e

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

func TestVerdicts(t *testing.T) {
	s := withCatalog(kwtest.InProcess(t))
	run := subtests(t, s)

	run("a valid verdict says whose key it is", func(t *testing.T, o tenant) {
		owner := o.member("reader")
		key := o.NewKey(M{"name": "Scheduling", "owner_id": owner, "metadata": M{"plan": "gold"}})
		verdict := o.Verdict("VALID", key.Value, M{"scope": "files:read", "organization": o.Organization, "request": M{"id": "r-1"}}).Has(M{
			"status": 200, "request_id": "r-1", "rate_limit": nil,
			"key": M{"id": key.ID, "organization_id": o.ID, "owner_id": owner, "name": "Scheduling", "type": "secret", "metadata": M{"plan": "gold"}},
		})
		only(t, o.All("audit/requests")).Has(t, M{"id": verdict.Str("event_id")})
	})
	run("each scope is judged afresh, and none implies another", func(_ *testing.T, o tenant) {
		key := o.NewKey(M{"scopes": L{"files:write", "jobs:execute"}}).Value
		o.Verdict("VALID", key, asks("files:write"))
		for _, scope := range (L{"files:read", "files:delete", "FILES:WRITE", "files", "files:*", "api_keys:read"}) {
			o.Verdict("INSUFFICIENT_SCOPE", key, asks(scope)).Has(M{"status": 403})
		}
		o.Verdict("VALID", key, M{"scopes": L{"files:write", "jobs:execute"}})
		o.Verdict("INSUFFICIENT_SCOPE", key, M{"scopes": L{"files:write", "files:read"}})
		o.Verdict("INSUFFICIENT_SCOPE", key, M{"scope": "files:read", "scopes": L{"files:write"}})
	})
	run("an empty list of scopes is no scopes", func(_ *testing.T, o tenant) {
		key := o.NewKey(M{"scopes": L{}}).Value
		o.Verdict("VALID", key, nil)
		o.Verdict("INSUFFICIENT_SCOPE", key, asks("files:read"))
	})
	run("an ownerless key that inherits holds every API scope but the human-only ones", func(_ *testing.T, o tenant) {
		o.setPolicy(M{"key_management": "inherited"})
		key := o.NewKey(nil).Value
		o.Verdict("VALID", key, asks("files:delete"))
		o.Verdict("HUMAN_ONLY", key, asks("billing:write"))
		o.Verdict("INSUFFICIENT_SCOPE", key, asks("api_keys:read"))
		o.Verdict("INSUFFICIENT_SCOPE", key, asks("not:in-the-catalog"))
	})
	run("a read-only key passes no other kind of scope, and no unsafe method", func(_ *testing.T, o tenant) {
		key := o.NewKey(M{"access": "read_only"}).Value
		o.Verdict("VALID", key, M{"scope": "files:read", "request": M{"method": "POST"}})
		o.Verdict("VALID", key, M{"request": M{"method": "GET"}})
		for _, scope := range (L{"files:write", "files:delete", "jobs:execute"}) {
			o.Verdict("READ_ONLY", key, asks(scope))
		}
		for _, method := range (L{"POST", "put", "PATCH", "DELETE", "PURGE"}) {
			o.Verdict("READ_ONLY", key, M{"request": M{"method": method}})
		}
	})
	run("a resource covers what is below it, by whole segments", func(_ *testing.T, o tenant) {
		for _, fields := range []M{{"scopes": L{"files:read"}, "resources": L{"projects/p1"}}, {"roles": grants("reader on projects/p1")}} {
			key := o.NewKey(fields).Value
			o.Verdict("VALID", key, asks("files:read", "projects/p1"))
			o.Verdict("VALID", key, asks("files:read", "projects/p1/files/9"))
			for _, resource := range (L{
				"", "projects", "projects/p10", "projects/P1", "projects/p1/", "/projects/p1", "projects/p1//x", "projects/p1/./x", "projects/p1/../p2",
			}) {
				o.Verdict("RESOURCE_DENIED", key, asks("files:read", resource))
			}
			o.Verdict("RESOURCE_DENIED", key, M{"resource": "projects/p2"})
		}
	})
	run("any_resource says where a scope is held", func(_ *testing.T, o tenant) {
		key := o.NewKey(M{"roles": grants("reader on projects/p1", "developer on projects/p2", "reader on projects/p2/files")}).Value
		anywhere := M{"any_resource": true}
		o.Verdict("VALID", key, anywhere.With(asks("files:read"))).Has(M{"resources": L{"projects/p1", "projects/p2"}})
		o.Verdict("VALID", key, anywhere.With(M{"scopes": L{"files:read", "files:write"}})).Has(M{"resources": L{"projects/p2"}})
		o.Verdict("INSUFFICIENT_SCOPE", key, anywhere.With(asks("files:delete")))
		o.Verdict("VALID", o.NewKey(nil).Value, anywhere.With(asks("files:read"))).Has(M{"resources": nil})
	})
	run("a key expires to the millisecond, though it was used just before", func(_ *testing.T, o tenant) {
		key := o.NewKey(M{"ttl_seconds": 60})
		s.Clock.Advance(time.Minute - time.Millisecond)
		o.Verdict("VALID", key.Value, nil)
		s.Clock.Advance(time.Millisecond)
		o.Verdict("EXPIRED", key.Value, nil).Has(M{"status": 401})
		o.Get(key.Path).Has(M{"status": "expired"})
	})
	run("the first code that applies wins", func(_ *testing.T, o tenant) {
		owner := o.member("developer")
		key := o.NewKey(M{
			"owner_id": owner, "ttl_seconds": 60, "scopes": L{"files:read"}, "resources": L{"projects/p1"}, "access": "read_only",
			"allowed_ips": L{"203.0.113.7"}, "allowed_origins": L{"https://app.example.com"}, "rate_limit": M{"limit": 1, "window_seconds": 60},
		})
		request := M{"ip": "203.0.113.7", "origin": "https://app.example.com"}
		question := M{"scope": "files:read", "resource": "projects/p1", "request": request}
		for _, step := range []struct {
			code   string
			status int
			spoil  func()
		}{
			{"VALID", 200, func() {}},
			{"RATE_LIMITED", 429, func() {}},
			{"ORIGIN_DENIED", 403, func() { delete(request, "origin") }},
			{"IP_DENIED", 403, func() { delete(request, "ip") }},
			{"RESOURCE_DENIED", 403, func() { question["resource"] = "projects/p2" }},
			{"INSUFFICIENT_SCOPE", 403, func() { question["scopes"] = L{"pages:read"} }},
			{"READ_ONLY", 403, func() { question["scopes"] = L{"pages:read", "files:write"} }},
			{"HUMAN_ONLY", 403, func() { question["scopes"] = L{"pages:read", "files:write", "billing:write"} }},
			{"WRONG_ORGANIZATION", 403, func() { question["organization"] = "default" }},
			{"AMBIGUOUS", 401, func() { request["url"] = "/files?api_key=another" }},
			{"QUERY_KEY_DENIED", 401, func() { o.setPolicy(M{"allow_query_key": false}) }},
			{"ORGANIZATION_INACTIVE", 401, func() { o.set(M{"active": false}) }},
			{"OWNER_INACTIVE", 401, func() { o.Patch("users/"+owner, M{"active": false}) }},
			{"DISABLED", 401, func() { o.Patch(key.Path, M{"enabled": false}) }},
			{"EXPIRED", 401, func() { s.Clock.Advance(time.Minute) }},
			{"REVOKED", 401, func() { o.Delete(key.Path) }},
			{"NOT_FOUND", 401, func() { o.Delete(key.Path + "/purge"); delete(request, "url") }},
		} {
			step.spoil()
			o.Verdict(step.code, key.Value, question).Has(M{"status": step.status})
		}
		o.Verdict("MISSING", "", question).Has(M{"status": 401, "key": nil})
	})
	run("every carrier gets the same checks", func(_ *testing.T, o tenant) {
		key := o.NewKey(M{"scopes": L{"files:read"}}).Value
		for _, request := range []M{{"carrier": "header"}, {"carrier": "query"}, {"url": "/files?api_key=" + key}} {
			o.Verdict("VALID", key, M{"scope": "files:read", "request": request})
			o.Verdict("INSUFFICIENT_SCOPE", key, M{"scope": "files:write", "request": request})
		}
		o.As(key).Get("api-keys").Refused(http.StatusForbidden, "api_keys:read")
		o.As("").With("X-API-Key", key).Get("api-keys").Refused(http.StatusForbidden, "api_keys:read")
	})
	run("a sloppy header and a pasted newline are forgiven", func(_ *testing.T, o tenant) {
		key := o.NewKey(nil)
		o.Verdict("VALID", key.Value+"\n", nil)
		o.Verdict("VALID", " "+key.Value+"\r\n", nil)
		o.As("").With("authorization", "bearer  "+key.Value).Get("api-keys/self").Has(M{"id": key.ID})
	})
	run("two different credentials are refused", func(_ *testing.T, o tenant) {
		a, b := o.NewKey(nil).Value, o.NewKey(nil).Value
		for _, url := range (L{"/?api_key=" + a + "&api_key=" + b, "/?api_key=" + b, "/?api%5Fkey=" + b}) {
			o.Verdict("AMBIGUOUS", a, M{"request": M{"url": url}})
		}
		o.As(a).With("X-API-Key", a).Get("api-keys/self").Is(http.StatusOK)
		o.As(a).With("X-API-Key", b).Get("api-keys/self").Refused(http.StatusUnauthorized)
		o.With("X-API-Key", b).Get("api-keys").Refused(http.StatusUnauthorized)
	})
	run("a service key is never a valid customer key", func(_ *testing.T, o tenant) {
		o.Verdict("NOT_FOUND", kwtest.RootKey, nil)
		for _, kind := range (L{"root", "verify"}) {
			o.Verdict("NOT_FOUND", o.Create("service-keys", M{"name": kind, "kind": kind}).Str("value"), nil)
		}
	})
	run("neither a key's id, its prefix nor a near miss is the key", func(_ *testing.T, o tenant) {
		key := o.NewKey(nil)
		for _, miss := range (L{key.ID, key.Str("prefix"), key.Value[:len(key.Value)-1], key.Value + "x", "ak" + key.Value[2:], strings.ToLower(key.Value)}) {
			o.Verdict("NOT_FOUND", miss, nil).Has(M{"key": nil})
		}
	})
	run("a client gets one and the same 401 for every invalid key", func(t *testing.T, o tenant) {
		revoked, disabled, expired := o.NewKey(nil), o.NewKey(M{"enabled": false}), o.NewKey(M{"ttl_seconds": 1})
		o.Delete(revoked.Path)
		s.Clock.Advance(time.Second)
		unknown := o.As("unknown").Get("api-keys/self").Refused(http.StatusUnauthorized)
		for _, key := range []kwtest.Key{revoked, disabled, expired} {
			answer := o.As(key.Value).Get("api-keys/self")
			same(t, "the refusal", L{answer.Text, answer.Header.Get("WWW-Authenticate")}, unknown.Text, `Bearer error="invalid_token"`)
		}
		same(t, "the challenge with no key", o.As("").Get("api-keys/self").Header.Values("WWW-Authenticate"), "Bearer")
	})
	run("a question that cannot be understood gets no verdict", func(t *testing.T, o tenant) {
		key := M{"key": o.NewKey(nil).Value}
		o.Post("verify", key.With(M{"scpoe": "files:read"})).Refused(http.StatusUnprocessableEntity, "scpoe")
		o.Post("verify", key.With(M{"Scope": "files:read"})).Refused(http.StatusUnprocessableEntity, "Scope")
		o.Post("verify", key.With(M{"request": M{"addr": "203.0.113.7"}})).Refused(http.StatusUnprocessableEntity, "addr")
		o.Post("verify", key.With(M{"request": M{"carrier": "cookie"}})).Refused(http.StatusUnprocessableEntity, "carrier")
		o.Post("verify", key.With(M{"scope": L{"files:read"}})).Refused(http.StatusUnprocessableEntity, "scope")
		o.Post("verify?scope=files:read", key).Refused(http.StatusUnprocessableEntity)
		o.Post("verify", `{"key": `).Refused(http.StatusBadRequest)
		o.Post("verify", `{"key": "a"} {"key": "b"}`).Refused(http.StatusBadRequest)
		o.Post("verify", M{"key": strings.Repeat("k", 1<<20)}).Refused(http.StatusRequestEntityTooLarge)
		same(t, "audited requests", column(o.All("audit/requests"), "code"))
	})
}

func TestAKeyIsCutDownAtOnce(t *testing.T) {
	s := withCatalog(kwtest.InProcess(t))
	run := subtests(t, s)

	run("when its owner is demoted", func(_ *testing.T, o tenant) {
		owner := o.member("developer")
		for _, fields := range []M{{"inherit": true}, {"scopes": L{"files:read", "files:write"}}, {"roles": grants("developer")}} {
			o.Patch("users/"+owner, M{"roles": grants("developer")}).Is(http.StatusOK)
			key := o.NewKey(fields.With(M{"owner_id": owner})).Value
			o.Verdict("VALID", key, asks("files:write"))
			o.Patch("users/"+owner, M{"roles": grants("reader on projects/p1")}).Is(http.StatusOK)
			o.Verdict("INSUFFICIENT_SCOPE", key, asks("files:write", "projects/p1"))
			o.Verdict("RESOURCE_DENIED", key, asks("files:read", "projects/p2"))
			o.Verdict("VALID", key, asks("files:read", "projects/p1"))
		}
	})
	run("when its owner is deactivated, in that organization alone", func(t *testing.T, o tenant) {
		person := M{"email": "member@example.com", "roles": grants("reader")}
		other := newTenant(t, s)
		owner := o.Create("users", person).Str("id")
		here, there := o.NewKey(M{"owner_id": owner}), other.NewKey(M{"owner_id": other.Create("users", person).Str("id")})
		o.Patch("users/"+owner, M{"active": false}).Is(http.StatusOK)
		o.Verdict("OWNER_INACTIVE", here.Value, nil)
		o.Verdict("VALID", there.Value, asks("files:read"))
		o.Patch("users/"+owner, M{"active": true}).Is(http.StatusOK)
		o.Verdict("VALID", here.Value, asks("files:read"))
	})
	run("for good when its owner is removed, though ownerless keys that they made go on", func(t *testing.T, o tenant) {
		owner := o.member("admin")
		own, revoked := o.caller(M{"owner_id": owner, "roles": grants("admin")}), o.NewKey(M{"owner_id": owner})
		made := own.NewKey(M{"owner_id": nil, "scopes": L{"files:read"}})
		o.Delete(revoked.Path)
		o.Delete("users/" + owner).Is(http.StatusNoContent)
		for _, key := range []kwtest.Key{own.key, revoked} {
			o.Verdict("REVOKED", key.Value, nil)
			o.Get(key.Path).Has(M{"status": "revoked", "restorable": false})
			o.Post(key.Path+"/restore", nil).Refused(http.StatusConflict)
		}
		o.Verdict("VALID", made.Value, asks("files:read"))
		same(t, "members", column(o.All("users"), "id"))
	})
	run("when its role is edited", func(_ *testing.T, o tenant) {
		o.Create("roles", M{"name": "editor", "scopes": L{"files:read", "files:write"}})
		key := o.NewKey(M{"roles": grants("editor")}).Value
		o.Verdict("VALID", key, asks("files:write"))
		o.Patch("roles/editor", M{"scopes": L{"files:delete"}}).Is(http.StatusOK)
		o.Verdict("INSUFFICIENT_SCOPE", key, asks("files:write"))
		o.Verdict("VALID", key, asks("files:delete"))
	})
	run("when its organization is deactivated or deleted", func(_ *testing.T, o tenant) {
		admin := o.caller(M{"roles": grants("admin")})
		o.set(M{"active": false})
		o.Verdict("ORGANIZATION_INACTIVE", admin.key.Value, nil)
		admin.Get("api-keys").Refused(http.StatusUnauthorized)
		o.set(M{"active": true})
		o.Verdict("VALID", admin.key.Value, nil)
		o.Delete(o.Path).Is(http.StatusNoContent)
		o.Verdict("NOT_FOUND", admin.key.Value, nil)
		o.Create("organizations", M{"slug": o.Organization})
		o.Verdict("NOT_FOUND", admin.key.Value, M{"organization": o.Organization})
		o.Get(admin.key.Path).Refused(http.StatusNotFound)
	})
	run("when the catalog changes what a scope is", func(_ *testing.T, o tenant) {
		reader, browser := o.NewKey(M{"roles": grants("reader")}).Value, o.NewKey(M{"type": "public"}).Value
		o.Create("scopes", M{"name": "maps:read", "public": true})
		o.Verdict("VALID", reader, asks("maps:read"))
		o.Verdict("VALID", browser, asks("maps:read"))
		o.Patch("scopes/maps:read", M{"public": false}).Is(http.StatusOK)
		o.Verdict("INSUFFICIENT_SCOPE", browser, asks("maps:read"))
		o.Patch("scopes/maps:read", M{"kind": "write"}).Is(http.StatusOK)
		o.Verdict("INSUFFICIENT_SCOPE", reader, asks("maps:read"))
		o.Patch("scopes/maps:read", M{"kind": "read", "human_only": true}).Is(http.StatusOK)
		o.Verdict("HUMAN_ONLY", reader, asks("maps:read"))
	})
	run("and gains no resource by losing its last scope", func(_ *testing.T, o tenant) {
		owner := o.member("reader on projects/p1")
		key := o.NewKey(M{"owner_id": owner}).Value
		o.Verdict("RESOURCE_DENIED", key, M{"resource": "projects/p2"})
		o.Patch("users/"+owner, M{"roles": grants()}).Is(http.StatusOK)
		o.Verdict("RESOURCE_DENIED", key, M{"resource": "projects/p2"})
	})
}
