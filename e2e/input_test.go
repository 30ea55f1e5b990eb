package e2e

import (
	"encoding/json"
	"math"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

func TestBadInputIsRefusedByNameAndChangesNothing(t *testing.T) {
	kwtest.OnEachStore(t, func(t *testing.T, flags ...string) {
		s := withCatalog(kwtest.InProcess(t, flags...))
		key := s.NewKey(M{"scopes": L{"files:read"}})
		user := "users/" + s.Create("users", M{"email": "member@example.com"}).Str("id")
		s.Create("roles", M{"name": "editor", "scopes": L{"files:write"}})
		everything := func() (texts L) {
			for _, path := range (L{"api-keys", "users", "roles", "scopes", "organizations", "service-keys", "audit/changes", "audit/changes?unattributed=true"}) {
				texts = append(texts, s.Get(path).Is(http.StatusOK).Text)
			}
			return texts
		}
		before := everything()

		refuseBadKeyFields(s.Client, key)
		refuseBadRequests(s.Client, key)
		for _, bad := range []struct {
			method, path string
			body         M
			cause        string
		}{
			{"POST", "api-keys", M{}, "name"},
			{"POST", "api-keys", M{"name": "k", "limits": slices.Repeat([]M{{}}, 20_000)}, "over 25000 values"},
			{"POST", "api-keys", M{"name": strings.Repeat(`",[`, 30_000)}, "name"},
			{"POST", "api-keys", M{"name": "k", "type": "link"}, "type"},
			{"POST", "api-keys", M{"name": "k", "owner_id": "usr_nobody"}, "owner_id"},
			{"POST", "api-keys", M{"name": "k", "owner_id": ""}, "owner_id"},
			{"POST", "api-keys", M{"name": "k", "deliver_to": ""}, "deliver_to"},
			{"POST", key.Path + "/rotate", M{"deliver_to": ""}, "deliver_to"},
			{"PATCH", "roles/editor", M{"name": "writer"}, "never changes"},
			{"PATCH", "scopes/pages:read", M{"name": "sheets:read"}, "never changes"},
			{"PATCH", user, M{"kind": "service"}, "never changes"},
			{"PATCH", user, M{"roles": L{"editor"}}, `{"role": "reader"}`},
			{"POST", "api-keys", M{"name": "k", "type": "public", "scopes": L{"files:read"}}, "files:read"},
			{"PATCH", key.Path, M{"owner_id": strings.TrimPrefix(user, "users/")}, "owner_id"},
			{"PATCH", key.Path, M{"type": "public"}, "type"},
			{"POST", key.Path + "/rotate", M{"grace_seconds": -1}, "grace_seconds"},
			{"POST", key.Path + "/rotate", M{"grace_seconds": math.MaxInt64}, "grace_seconds"},
			{"POST", key.Path + "/rotate", M{"grace": 60}, "grace"},
			{"POST", "organizations", M{"name": "No slug"}, "slug"},
			{"POST", "organizations", M{"slug": "a/b"}, "slug"},
			{"POST", "organizations", M{"slug": "org_1"}, "slug"},
			{"PATCH", "organizations/default", M{"name": "Fine", "policy": M{"alow_restore": false}}, "alow_restore"},
			{"PATCH", "organizations/default", M{"policy": M{"managed_by": "nobody"}}, "managed_by"},
			{"PATCH", "organizations/default", M{"policy": M{"max_lifetime_days": 0}}, "max_lifetime_days"},
			{"PATCH", "organizations/default", M{"policy": M{"default_lifetime_days": math.MaxInt64}}, "default_lifetime_days"},
			{"PATCH", "organizations/default", M{"policy": M{"key_prefix": "a b"}}, "key_prefix"},
			{"PATCH", "organizations/default", M{"policy": M{"default_scopes": L{"file:read"}}}, "files:read"},
			{"PATCH", "organizations/default", M{"allowed_scopes": L{"file:read"}}, "files:read"},
			{"POST", "scopes", M{"name": "two words"}, "name"},
			{"POST", "scopes", M{"name": "api_keys:steal"}, "name"},
			{"POST", "scopes", M{"name": "maps:write", "public": true}, "public"},
			{"PATCH", "scopes/pages:read", M{"kind": "delete"}, "public"},
			{"POST", "roles", M{"name": "viewer", "scopes": L{"file:read"}}, "files:read"},
			{"PATCH", "roles/editor", M{"scopes": nil}, "scopes"},
			{"POST", "users", M{"name": "n", "kind": "robot"}, "kind"},
			{"POST", "users", M{"email": "a@example.com\r\nBcc: b@example.com"}, "email"},
			{"PATCH", user, M{"roles": grants("edtior")}, "editor"},
			{"POST", "service-keys", M{"name": "n", "kind": "admin"}, "kind"},
			{"POST", "service-keys", M{"name": "n"}, "kind"},
		} {
			s.Do(bad.method, bad.path, bad.body).Refused(http.StatusUnprocessableEntity, bad.cause)
		}
		s.Post("organizations", M{"slug": "default"}).Refused(http.StatusConflict, "slug")
		s.Post("scopes", M{"name": "files:read"}).Refused(http.StatusConflict, "files:read")
		s.Post("roles", M{"name": "admin", "scopes": L{}}).Refused(http.StatusConflict, "admin")
		s.Post("users", M{"email": "Member@Example.com"}).Refused(http.StatusConflict, "email")

		same(t, "what the server holds", everything(), before...)
		s.Verdict("VALID", key.Value, asks("files:read"))
	})
}

func refuseBadKeyFields(c kwtest.Client, key kwtest.Key) {
	for cause, bodies := range map[string][]M{
		"scope":      {{"scope": "files:read"}, {"scopes": nil}, {"scopes": "files:read"}},
		"Scopes":     {{"Scopes": L{"files:read"}}},
		"files:read": {{"scopes": L{"files:raed"}}},
		"human_only": {{"scopes": L{"billing:write"}}},
		"200":        {{"scopes": slices.Repeat(L{"files:read"}, 201)}, {"name": strings.Repeat("é", 201)}},
		"1000":       {{"resources": slices.Repeat(L{"a"}, 1001)}, {"roles": grants(slices.Repeat(L{"reader"}, 1001)...)}},
		"name":       {{"name": ""}, {"name": " "}, {"name": nil}, {"name": "a\r\nSet-Cookie: b"}, {"name": "a\x00"}, {"name": "Old: " + key.Value}},
		"roles":      {{"roles": grants("raeder")}, {"roles": grants("reader on ")}, {"roles": grants("reader on a/../b")}, {"roles": L{"reader"}}},
		"resorce":    {{"roles": []M{{"role": "reader", "resorce": "projects/p1"}}}},
		"resource": {
			{"resources": L{}}, {"resources": L{""}}, {"resources": L{"a//b"}}, {"resources": L{"/a"}}, {"resources": L{"a/."}}, {"resources": L{".."}},
			{"resources": []any{nil}},
		},
		"inherit":         {{"inherit": true, "scopes": L{"files:read"}}},
		"access":          {{"access": "readonly"}, {"access": ""}, {"access": nil}},
		"enabled":         {{"enabled": "false"}, {"enabled": nil}},
		"allowed_ips":     {{"allowed_ips": L{}}, {"allowed_ips": L{"example.com"}}},
		"allowed_origins": {{"allowed_origins": L{}}, {"allowed_origins": L{"https://example.com/path"}}},
		"rate_limit":      {{"rate_limit": M{"limit": 0, "window_seconds": 1}}, {"rate_limit": M{"limit": 1}}},
		"metadata":        {{"metadata": L{}}, {"metadata": M{"a": strings.Repeat("x", 8<<10)}}, {"metadata": M{"old": key.Value}}},
		"ttl_seconds": {
			{"ttl_seconds": math.MaxInt64}, {"ttl_seconds": 0}, {"ttl_seconds": -1}, {"ttl_seconds": 1.5}, {"ttl_seconds": nil},
			{"ttl_seconds": json.Number("18446744073709551676")}, {"ttl_seconds": 60, "expires_at": nil},
		},
		"expires_at": {
			{"expires_at": "10000-01-01T00:00:00Z"}, {"expires_at": "9999-12-31T23:59:59-01:00"}, {"expires_at": "1970-01-01T00:00:00Z"},
			{"expires_at": "2001-01-01"}, {"expires_at": "2099-02-30"}, {"expires_at": ""}, {"expires_at": 0},
		},
		"offset": {{"expires_at": "2099-01-31T12:00:00"}},
	} {
		for _, body := range bodies {
			body = M{"name": "Changed"}.With(body)
			for method, path := range map[string]string{http.MethodPost: "api-keys", http.MethodPatch: key.Path} {
				if answer := c.Do(method, path, body); answer.Status != http.StatusUnprocessableEntity || !strings.Contains(answer.Str("detail"), cause) {
					c.T.Errorf("%s %.200v answered %.400s; want 422 naming %s", method, body, answer.Text, cause)
				} else if strings.Contains(answer.Text, secretPart(key.Value)) {
					c.T.Errorf("a refusal quotes a key: %s", answer.Text)
				}
			}
		}
	}
}

func refuseBadRequests(c kwtest.Client, key kwtest.Key) {
	for _, text := range (L{`{"name": "k"`, `name=k`, `{"name": "k"} {}`, "{\"name\": \"\xff\"}"}) {
		c.Post("api-keys", text).Refused(http.StatusBadRequest)
	}
	c.Post("api-keys", `{"name": "k", "ttl_seconds": 1e999}`).Refused(http.StatusBadRequest, "out of range")
	c.Post("api-keys", `["k"]`).Refused(http.StatusUnprocessableEntity)
	c.Post("api-keys", M{"name": strings.Repeat("k", 1<<20)}).Refused(http.StatusRequestEntityTooLarge, "1 MiB")
	c.As("").Post("api-keys", M{"name": "k", "owner_id": "usr_someone"}).Refused(http.StatusUnauthorized)
	c.Delete(key.Path+"?cascde=true").Refused(http.StatusUnprocessableEntity, "cascde")
	c.Do(http.MethodDelete, key.Path, M{"cascade": true}).Refused(http.StatusUnprocessableEntity)
	c.Do(http.MethodPut, key.Path, M{"name": "k"}).Refused(http.StatusMethodNotAllowed)
	c.In("nowhere").Post("api-keys", M{"name": "k"}).Refused(http.StatusNotFound, "organization")
	for _, path := range (L{"api-keys/key_none", "api-keys/%00", "api-keys/%ff", "api-keys/'", "service-keys/%00", "users/%00", "roles/none", "no-such-route"}) {
		c.Delete(path).Refused(http.StatusNotFound)
	}
	for _, query := range (L{"limit=0", "limit=1001", "limit=x", "cursor=x", "status=gone", "type=other", "state=active", "q=%00", "q=a&q=b", "q=" + strings.Repeat("a", 60_000)}) {
		name, _, _ := strings.Cut(query, "=")
		c.Get("api-keys?"+query).Refused(http.StatusUnprocessableEntity, name)
	}
	c.Get("audit/requests?from=2030-01-01T00:00:00").Refused(http.StatusUnprocessableEntity, "from", "offset")
	c.Get("audit/requests?decision=maybe").Refused(http.StatusUnprocessableEntity, "decision")
}
