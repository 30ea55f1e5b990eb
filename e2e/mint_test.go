package e2e

import (
	"net/http"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

var aLink = M{"url": "https://api.example.com/documents/42", "resource": "documents/42", "ttl_seconds": 600}

func TestPublicKeysAndLinks(t *testing.T) {
	s := withCatalog(kwtest.InProcess(t))
	run := subtests(t, s)
	application := M{"roles": grants("application")}
	mintBoth := func(c caller) []kwtest.Key {
		return []kwtest.Key{kwtest.KeyOf(c.Create("api-keys/public", M{})), kwtest.KeyOf(c.Create("api-keys/links", aLink))}
	}

	run("a created public key holds public scopes only, whatever its roles", func(_ *testing.T, o tenant) {
		for _, fields := range []M{{"inherit": true}, {"roles": grants("admin")}} {
			key := o.NewKey(fields.With(M{"type": "public"}))
			o.Get(key.Path).Has(M{"effective_scopes": L{"pages:read", "search:execute"}})
			o.Verdict("VALID", key.Value, asks("search:execute"))
			o.Verdict("INSUFFICIENT_SCOPE", key.Value, asks("files:read"))
		}
	})
	run("a minted public key has its parent's public scopes, for an hour", func(t *testing.T, o tenant) {
		owner := o.member("admin")
		parent := o.caller(M{"owner_id": owner, "scopes": L{"api_keys:mint", "files:read", "pages:read"}})
		key := kwtest.KeyOf(parent.Create("api-keys/public", M{}))
		key.Has(t, M{"type": "public", "parent_id": parent.key.ID, "owner_id": owner, "expires_at": after(s, time.Hour)})
		o.Verdict("VALID", key.Value, asks("pages:read"))
		o.Verdict("INSUFFICIENT_SCOPE", key.Value, asks("files:read"))
		o.Verdict("INSUFFICIENT_SCOPE", key.Value, asks("search:execute"))
	})
	run("a link reads one resource, and keeps the rest of its URL", func(t *testing.T, o tenant) {
		parent := o.caller(M{"roles": grants("developer")})
		link := kwtest.KeyOf(parent.Create("api-keys/links", aLink.With(M{"url": "https://api.example.com/d/42?size=2#top"})))
		link.Has(t, M{"type": "link", "url": "https://api.example.com/d/42?size=2&api_key=" + link.Value + "#top"})
		o.Verdict("VALID", link.Value, asks("files:read", "documents/42/pages/1"))
		o.Verdict("RESOURCE_DENIED", link.Value, asks("files:read", "documents/43"))
		o.Verdict("INSUFFICIENT_SCOPE", link.Value, asks("files:write", "documents/42"))
		upload := parent.Create("api-keys/links", aLink.With(M{"scopes": L{"files:write"}}))
		o.Verdict("VALID", upload.Str("value"), asks("files:write", "documents/42"))
	})
	run("a link needs a resource, an expiry and a web address", func(_ *testing.T, o tenant) {
		parent := o.caller(application)
		for field, bad := range (M{"resource": "", "ttl_seconds": 0, "url": "javascript:alert(1)", "scopes": L{"api_keys:mint"}}) {
			parent.Post("api-keys/links", aLink.With(M{field: bad})).Refused(http.StatusUnprocessableEntity, field)
		}
		for field := range aLink {
			partial := aLink.With(nil)
			delete(partial, field)
			parent.Post("api-keys/links", partial).Refused(http.StatusUnprocessableEntity, field)
		}
	})
	run("neither goes beyond its parent", func(t *testing.T, o tenant) {
		parent := o.caller(application.With(M{"resources": L{"documents"}, "ttl_seconds": 600, "allowed_ips": L{"127.0.0.1"}}))
		parent.Create("api-keys/public", M{}).Has(t, M{"resources": L{"documents"}, "expires_at": after(s, 10*time.Minute), "allowed_ips": L{"127.0.0.1"}})
		for path, body := range map[string]M{"api-keys/public": {}, "api-keys/links": aLink} {
			parent.Post(path, body.With(M{"ttl_seconds": 601})).Refused(http.StatusForbidden, "outlive")
			parent.Post(path, body.With(M{"resource": "projects/p1"})).Refused(http.StatusForbidden, "projects/p1")
		}
		parent.Post("api-keys/links", aLink.With(M{"scopes": L{"files:write"}})).Refused(http.StatusForbidden, "files:write")
	})
	run("neither they nor tokens manage or mint anything", func(_ *testing.T, o tenant) {
		parent := o.caller(M{"roles": grants("admin")})
		values := L{o.NewKey(M{"type": "public", "roles": grants("admin")}).Value}
		for _, key := range mintBoth(parent) {
			values = append(values, key.Value)
		}
		for _, value := range values {
			o.Verdict("INSUFFICIENT_SCOPE", value, nil)
		}
		for _, value := range append(values, parent.Post("api-keys/self/token", nil).Is(http.StatusOK).Str("token")) {
			c := o.As(value)
			for _, answer := range []*kwtest.Answer{
				c.Get("api-keys"), c.Get("api-keys/self"), c.Delete("api-keys/self"), c.Post("api-keys/self/token", nil),
				c.Post("api-keys/public", nil), c.Post("api-keys/links", aLink), c.Get("scopes"), c.Get(o.Path),
			} {
				answer.Refused(http.StatusForbidden)
			}
		}
	})
	run("they stop when their parent does", func(_ *testing.T, o tenant) {
		for _, stop := range []struct {
			code string
			do   func(parent kwtest.Key)
		}{
			{"REVOKED", func(p kwtest.Key) { o.Delete(p.Path) }},
			{"REVOKED", func(p kwtest.Key) { o.Delete(p.Path); o.Delete(p.Path + "/purge") }},
			{"REVOKED", func(p kwtest.Key) { o.Post(p.Path+"/rotate", nil) }},
			{"REVOKED", func(p kwtest.Key) { o.Delete("users/" + p.Str("owner_id")) }},
			{"EXPIRED", func(p kwtest.Key) { o.Patch(p.Path, M{"ttl_seconds": 1}); s.Clock.Advance(time.Second) }},
			{"DISABLED", func(p kwtest.Key) { o.Patch(p.Path, M{"enabled": false}) }},
			{"OWNER_INACTIVE", func(p kwtest.Key) { o.Patch("users/"+p.Str("owner_id"), M{"active": false}) }},
			{"INSUFFICIENT_SCOPE", func(p kwtest.Key) { o.Patch(p.Path, M{"roles": grants()}) }},
			{"IP_DENIED", func(p kwtest.Key) { o.Patch(p.Path, M{"allowed_ips": L{"203.0.113.7"}}) }},
		} {
			parent := o.caller(application.With(M{"owner_id": o.member("admin")}))
			minted := mintBoth(parent)
			for _, code := range (L{"VALID", stop.code}) {
				if code != "VALID" {
					stop.do(parent.key)
				}
				for _, key := range minted {
					o.Verdict(code, key.Value, asks("pages:read", "documents/42"))
				}
			}
		}
	})
	run("they share a second rate limit of their parent's size", func(_ *testing.T, o tenant) {
		parent, question := o.caller(application), asks("pages:read", "documents/42")
		minted := mintBoth(parent)
		o.Patch(parent.key.Path, M{"rate_limit": M{"limit": 1, "window_seconds": 60}}).Is(http.StatusOK)
		o.Verdict("VALID", minted[0].Value, question)
		o.Verdict("RATE_LIMITED", minted[1].Value, question)
		o.Verdict("VALID", parent.key.Value, question)
	})
	run("they stay out of the default list, and are swept a day after they expire", func(t *testing.T, o tenant) {
		parent := o.caller(application.With(M{"ttl_seconds": 600}))
		minted := mintBoth(parent)
		same(t, "the default list", column(o.All("api-keys"), "id"), parent.key.ID)
		for _, step := range []struct {
			wait   time.Duration
			status int
		}{{10*time.Minute + day - time.Millisecond, http.StatusOK}, {time.Millisecond, http.StatusNotFound}} {
			s.Clock.Advance(step.wait)
			if err := s.Inside.Manage.Housekeep(t.Context()); err != nil {
				t.Fatal(err)
			}
			for _, key := range minted {
				o.Get(key.Path).Is(step.status)
			}
		}
		o.Verdict("NOT_FOUND", minted[0].Value, nil)
		o.Get(parent.key.Path).Has(M{"status": "expired"})
	})
}
