package e2e

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

func TestLists(t *testing.T) {
	kwtest.OnEachStore(t, func(t *testing.T, flags ...string) {
		s := withCatalog(kwtest.InProcess(t, flags...))
		run := subtests(t, s)

		run("of keys take every filter", func(t *testing.T, o tenant) {
			owner := o.member("admin")
			maker := o.caller(M{"name": "maker", "owner_id": owner, "roles": grants("admin")})
			maker.NewKey(M{"name": "Ünï 100%", "roles": grants("reader on projects/p1")})
			maker.Create("api-keys/public", M{"name": "minted"})
			o.NewKey(M{"name": "p10", "resources": L{"projects/p10"}, "enabled": false})
			o.NewKey(M{"name": "both", "resources": L{"projects/p1/files", "projects/p2"}, "ttl_seconds": 1, "enabled": false})
			o.Delete(o.NewKey(M{"name": "browser", "type": "public", "ttl_seconds": 1}).Path)
			s.Clock.Advance(time.Second)
			for query, want := range map[string]L{
				"":                                  {"browser", "both", "p10", "Ünï 100%", "maker"},
				"status=active":                     {"Ünï 100%", "maker"},
				"status=disabled":                   {"p10"},
				"status=expired":                    {"both"},
				"status=revoked":                    {"browser"},
				"status=pending":                    {},
				"type=public":                       {"browser", "minted"},
				"owner_id=" + owner:                 {"Ünï 100%", "maker"},
				"created_by=key:" + maker.key.ID:    {"Ünï 100%"},
				"resource=projects/p1":              {"Ünï 100%"},
				"resource=projects":                 {"both", "p10", "Ünï 100%"},
				"resource=PROJECTS":                 {},
				"resource=projects&status=disabled": {"p10"},
				"q=" + url.QueryEscape("üNÏ"):       {"Ünï 100%"},
				"q=%25":                             {"Ünï 100%"},
				"q=" + maker.key.ID:                 {"maker"},
				"q=" + s.NewKey(nil).ID:             {},
				"q=b_th":                            {},
				"q=" + maker.key.Str("prefix"):      {"maker"},
				"q='+OR+1=1--":                      {},
			} {
				same(t, query, column(o.All("api-keys?limit=2&"+query), "name"), want...)
				o.Get("api-keys/count?" + query).Has(M{"count": len(want), "more": false})
			}
			o.Get("api-keys/count?hygiene=never_expires").Has(M{"count": 0})
			developer := o.caller(M{"owner_id": o.member("developer"), "roles": grants("developer")})
			developer.Get("api-keys/count").Has(M{"count": 1})
			developer.Get("api-keys/count?q=" + maker.key.ID).Has(M{"count": 0})
		})
		run("of keys are sorted, and go on past a key that has left them", func(t *testing.T, o tenant) {
			made := map[string]kwtest.Key{}
			for _, fields := range []M{
				{"name": "b", "expires_at": nil}, {"name": "C", "ttl_seconds": 900},
				{"name": "d", "ttl_seconds": 1}, {"name": "a", "ttl_seconds": 600},
			} {
				made[fields.Str("name")] = o.NewKey(fields)
				s.Clock.Advance(time.Second)
			}
			for _, name := range []string{"a", "b", "C"} {
				s.Verdict("VALID", made[name].Value, nil)
				s.Clock.Advance(time.Second)
			}
			for sort, want := range map[string]L{
				"newest": {"a", "d", "C", "b"}, "oldest": {"b", "C", "d", "a"}, "name": {"a", "b", "C", "d"},
				"expires": {"a", "C", "b", "d"}, "last_used": {"C", "b", "a", "d"},
			} {
				same(t, sort, column(o.All("api-keys?limit=3&sort="+sort), "name"), want...)
			}
			next := "&cursor=" + o.Get("api-keys?status=active&sort=name&limit=2").Str("next_cursor")
			o.Delete(made["b"].Path).Is(http.StatusOK)
			same(t, "the rest", column(o.Get("api-keys?status=active&sort=name"+next).List("items"), "name"), "C")
			o.Get("api-keys?sort=expires"+next).Refused(http.StatusUnprocessableEntity, "cursor")
		})
		run("of requests are found by code, status, address and endpoint", func(t *testing.T, o tenant) {
			key := o.NewKey(M{"access": "read_only"})
			ask := func(code, method, url, ip string) *kwtest.Answer {
				return s.Verdict(code, key.Value, M{"request": M{"method": method, "url": url, "ip": ip}})
			}
			failed := ask("VALID", "GET", "/v1/files/1", "203.0.113.7").Str("event_id")
			s.Post("verify/outcomes", M{"items": []M{{"event_id": failed, "status": 502}}})
			ask("VALID", "GET", "/v1/tasks", "2001:db8::1")
			ask("READ_ONLY", "POST", "/v1/files", "203.0.113.7")
			for query, want := range map[string]L{
				"code=READ_ONLY":            {"/v1/files"},
				"status=200":                {"/v1/tasks"},
				"status=5xx":                {"/v1/files/1"},
				"ip=2001:db8::1":            {"/v1/tasks"},
				"endpoint=files":            {"/v1/files", "/v1/files/1"},
				"ip=203.0.113.7&status=4xx": {"/v1/files"},
			} {
				same(t, query, column(o.All("audit/requests?"+query), "endpoint"), want...)
			}
			for field, wrong := range map[string]string{"code": "SLOW", "status": "4x", "ip": "203.0.113", "endpoint": key.Value} {
				o.Get("audit/requests?"+field+"="+wrong).Refused(http.StatusUnprocessableEntity, field)
			}
		})
		run("show each surviving key exactly once while others are made and purged", func(t *testing.T, o tenant) {
			o.setPolicy(M{"purge_requires_revoke": false})
			var surviving, seen L
			for range 52 {
				surviving = slices.Insert(surviving, 0, o.NewKey(nil).ID)
			}
			same(t, "a page of the default size", column(o.Get("api-keys").List("items"), "id"), surviving[:50]...)
			for cursor := ""; cursor != "" || seen == nil; {
				page := o.Get("api-keys?limit=7&cursor=" + url.QueryEscape(cursor)).Is(http.StatusOK)
				seen, cursor = append(seen, column(page.List("items"), "id")...), page.Str("next_cursor")
				o.NewKey(nil)
				o.Delete("api-keys/" + seen[len(seen)-1] + "/purge").Is(http.StatusNoContent)
				if next := len(seen); next+1 < len(surviving) {
					o.Delete("api-keys/" + surviving[next] + "/purge").Is(http.StatusNoContent)
					surviving = slices.Delete(surviving, next, next+1)
				}
			}
			same(t, "the keys seen", seen, surviving...)
		})
		run("are the same in pages of any size", func(t *testing.T, o tenant) {
			o.Get("users").Has(M{"items": L{}, "next_cursor": nil})
			for i := range 3 {
				name := fmt.Sprint("name-", i)
				o.member()
				o.Create("roles", M{"name": name, "scopes": L{}})
				o.Create("service-keys", M{"name": name, "kind": "verify"})
				o.Verify(o.NewKey(nil).Value, nil)
			}
			for _, path := range (L{"users", "roles", "scopes", "service-keys", "organizations", "audit/changes", "audit/requests"}) {
				whole := o.Get(path + "?limit=1000").Has(M{"next_cursor": nil}).List("items")
				if len(whole) < 3 {
					t.Fatalf("%s has only %v", path, whole)
				}
				for _, limit := range (L{"1", "3"}) {
					M{path: o.All(path + "?limit=" + limit)}.Has(t, M{path: whole})
				}
			}
			same(t, "service keys", column(o.All("service-keys"), "name"), "name-2", "name-1", "name-0")
		})
	})
}

func TestAnExternalIDFindsOnlyOrganizationsWithinReach(t *testing.T) {
	s := kwtest.InProcess(t)
	s.Create("organizations", M{"slug": "acme", "external_id": "cus_42"})
	s.Create("organizations", M{"slug": "globex", "external_id": "cus_43"})
	globex := s.In("globex").As(s.In("globex").NewKey(nil).Value)

	same(t, "the operator's", column(s.All("organizations?external_id=cus_42"), "slug"), "acme")
	same(t, "a tenant's own", column(globex.All("organizations?external_id=cus_43"), "slug"), "globex")
	same(t, "another tenant's", column(globex.All("organizations?external_id=cus_42"), "slug"))
}
