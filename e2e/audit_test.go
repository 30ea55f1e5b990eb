package e2e

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

func TestTheAuditTrail(t *testing.T) {
	kwtest.OnEachStore(t, func(t *testing.T, flags ...string) {
		s := withCatalog(kwtest.InProcess(t, flags...))
		auditedRequests(t, s)
		auditedHostileInput(t, s)
		auditedChanges(t, s)
	})
}

func auditedRequests(t *testing.T, s *kwtest.Server) {
	run := subtests(t, s)

	run("has a whole row for a request", func(t *testing.T, o tenant) {
		owner := o.member("reader")
		key := o.NewKey(M{"owner_id": owner})
		verdict := o.Verify(key.Value, asks("files:write", "projects/p1").With(M{
			"request": M{"method": "PUT", "url": "/v1/projects/p1?x=1", "ip": "203.0.113.7", "user_agent": "curl/8", "id": "r-1"},
		}))
		only(t, o.All("audit/requests")).Has(t, M{
			"id": verdict.Str("event_id"), "time": after(s, 0), "key_id": key.ID, "organization_id": o.ID, "owner_id": owner,
			"created_by": key.Str("created_by"), "ip": "203.0.113.7", "user_agent": "curl/8", "method": "PUT", "endpoint": "/v1/projects/p1?x=1",
			"status": 403, "request_id": "r-1", "required_scope": "files:write", "resource": "projects/p1", "decision": "deny", "code": "INSUFFICIENT_SCOPE",
		})
	})
	run("has a key's calls to Keyward's own API, with their real status", func(t *testing.T, o tenant) {
		c := o.caller(M{"roles": grants("developer")})
		c.NewKey(M{"scopes": L{}})
		c.Get("api-keys/key_none")
		c.With("X-Forwarded-For", "203.0.113.7").Get("users")
		rows := o.All("audit/requests")
		same(t, "endpoints", column(rows, "endpoint"), "/api/v1/users", "/api/v1/api-keys/key_none", "/api/v1/api-keys")
		rows[0].Has(t, M{"decision": "deny", "status": 403, "required_scope": "keyward.users:read", "ip": "127.0.0.1"})
		rows[1].Has(t, M{"decision": "allow", "status": 404, "key_id": c.key.ID})
		rows[2].Has(t, M{"decision": "allow", "status": 201, "method": "POST"})
	})
	run("keeps the first outcome that is reported", func(t *testing.T, o tenant) {
		event := o.Verify(o.NewKey(nil).Value, nil).Str("event_id")
		report := func(statuses ...int) *kwtest.Answer {
			var items []M
			for _, status := range statuses {
				items = append(items, M{"event_id": event, "status": status})
			}
			return o.Post("verify/outcomes", M{"items": items})
		}
		report(201, 99).Refused(http.StatusUnprocessableEntity, "status")
		o.Post("verify/outcomes", M{"items": []M{{"event_id": "r-1", "status": 200}}}).Refused(http.StatusUnprocessableEntity, "event_id")
		only(t, o.All("audit/requests")).Has(t, M{"status": 200})
		for _, statuses := range [][]int{{404, 500}, {502}} {
			report(statuses...).Is(http.StatusOK)
			only(t, o.All("audit/requests")).Has(t, M{"status": 404, "decision": "allow"})
		}
	})
	run("takes every filter", func(t *testing.T, o tenant) {
		a, b := o.NewKey(M{"scopes": L{"files:read"}}), o.NewKey(M{"scopes": L{"files:read"}})
		var times, ids L
		for i, key := range []kwtest.Key{a, a, b, b} {
			s.Clock.Advance(day)
			times = append(times, after(s, 0))
			ids = append(ids, o.Verify(key.Value, M{"scope": L{"files:read", "files:write"}[i%2], "resource": fmt.Sprint(i)}).Str("request_id"))
		}
		inTokyo := s.Clock.Now().In(time.FixedZone("", 9*3600)).Format(time.RFC3339Nano)
		for query, want := range map[string]string{
			"":                                     "3210",
			"key_id=" + a.ID:                       "10",
			"decision=allow":                       "20",
			"decision=deny&key_id=" + b.ID:         "3",
			"request_id=" + ids[1]:                 "1",
			"from=" + times[1] + "&to=" + times[2]: "21",
			"from=" + url.QueryEscape(inTokyo):     "3",
			"from=" + times[2][:10] + "&to=" + times[2][:10]: "2",
			"key_id=key_none": "",
		} {
			same(t, query, L{strings.Join(column(o.All("audit/requests?limit=1&"+query), "resource"), "")}, want)
		}
		other := newTenant(t, s)
		for _, path := range (L{"audit/requests?key_id=" + a.ID, "audit/requests?request_id=" + ids[0], "audit/changes?key_id=" + a.ID}) {
			same(t, "another organization's "+path, column(other.All(path), "id"))
		}
	})
	run("shows unknown keys to the operator alone", func(t *testing.T, o tenant) {
		query := "audit/requests?request_id=" + o.Verify("unknown", M{"organization": o.ID}).Str("request_id")
		only(t, o.All(query+"&unattributed=true")).Has(t, M{"code": "NOT_FOUND", "key_id": nil, "organization_id": nil})
		admin := o.caller(M{"roles": grants("admin")})
		same(t, "the organization's rows", column(admin.All(query), "id"))
		for _, yes := range (L{"true", "1"}) {
			admin.Get(query + "&unattributed=" + yes).Refused(http.StatusForbidden)
		}
	})
	run("folds refusals past 100 a second, and never what was allowed", func(t *testing.T, o tenant) {
		key := o.NewKey(M{"scopes": L{"files:read"}})
		s.Clock.Advance(time.Minute)
		since := "audit/requests?limit=1000&from=" + after(s, 0)
		for i := range 110 {
			o.Verdict("VALID", key.Value, asks("files:read"))
			o.Verdict("INSUFFICIENT_SCOPE", key.Value, asks("files:write"))
			o.Verdict("NOT_FOUND", fmt.Sprint("unknown-", i), nil)
		}
		s.Clock.Advance(time.Second)
		o.Verify(key.Value, asks("files:write"))
		for filter, want := range map[string][2]int{"&decision=allow": {110, 110}, "&decision=deny": {102, 111}, "&unattributed=true": {101, 110}} {
			rows, requests := o.All(since+filter), 0
			for _, row := range rows {
				requests += row.Int("count")
			}
			if len(rows) != want[0] || requests != want[1] {
				t.Errorf("%s: %d rows for %d requests, want %d", filter, len(rows), requests, want)
			}
		}
	})
	run("is downloaded whole as CSV or JSON Lines, where a formula is text", func(t *testing.T, o tenant) {
		key := o.NewKey(nil).Value
		agents := L{`=cmd()`, `+1`, `-1`, `@SUM(A1)`, `a,"b"`}
		for _, agent := range agents {
			o.Verify(key, M{"request": M{"user_agent": agent}})
		}
		var lines []M
		for line := range strings.Lines(o.Get("audit/requests?format=jsonl&limit=1").Is(http.StatusOK).Text) {
			lines = append(lines, nil)
			check(t, json.Unmarshal([]byte(line), &lines[len(lines)-1]))
		}
		M{"rows": lines}.Has(t, M{"rows": o.All("audit/requests")})
		rows := readCSV(t, o.Get("audit/requests?format=csv&limit=1"))
		same(t, "user agents", column(rows, "user_agent"), `a,"b"`, `'@SUM(A1)`, `'-1`, `'+1`, `'=cmd()`)
		same(t, "times", column(rows, "time"), column(lines, "time")...)
		same(t, "changes", column(readCSV(t, o.Get("audit/changes?format=csv")), "action"), "api_key.create", "organization.create")
		same(t, "refusals", column(readCSV(t, o.Get("audit/requests?format=csv&decision=deny")), "id"))
	})
}

func readCSV(t *testing.T, answer *kwtest.Answer) (rows []M) {
	t.Helper()
	records, err := csv.NewReader(strings.NewReader(answer.Is(http.StatusOK).Text)).ReadAll()
	check(t, err)
	for _, record := range records[1:] {
		row := M{}
		for i, name := range records[0] {
			row[name] = record[i]
		}
		rows = append(rows, row)
	}
	return rows
}

func auditedHostileInput(t *testing.T, s *kwtest.Server) {
	run := subtests(t, s)

	run("has REDACTED wherever a key was", func(t *testing.T, o tenant) {
		key, other := o.NewKey(nil).Value, o.NewKey(nil).Value
		for _, pattern := range (L{"/a?api_key=*&b=1", "/a?API_KEY=*", "/a?api%5Fkey=*", "/a?next=*&b=1", "/a/*/b", "/a#*"}) {
			for _, value := range (L{key, other}) {
				id := o.Verify(key, M{"request": M{"url": strings.Replace(pattern, "*", value, 1), "user_agent": "agent (" + value + ")"}}).Str("request_id")
				only(t, o.All("audit/requests?request_id="+id)).Has(t, M{"endpoint": strings.Replace(pattern, "*", "REDACTED", 1), "user_agent": "agent (REDACTED)"})
			}
		}
	})
	run("goes on after keys and agents of quotes, NULs, bad UTF-8 and 100 kB", func(t *testing.T, o tenant) {
		key := o.NewKey(nil).Value
		hostile := L{`'`, `\"`, `\u0000`, "\xff\xfe", `\ud800`, strings.Repeat("é", 50_000)}
		for _, text := range hostile {
			o.Post("verify", `{"key": "`+text+`"}`).Is(http.StatusOK).Has(M{"code": "NOT_FOUND"})
			o.Post("verify", strings.ReplaceAll(`{"key": "`+key+`", "scope": "*", "resource": "*",
				"request": {"method": "*", "url": "/*", "ip": "*", "user_agent": "*", "id": "*"}}`, "*", text)).Is(http.StatusOK)
		}
		o.As(key).With("User-Agent", "\xff\xfe").With("X-Request-Id", "\xff").Get("api-keys/self").Is(http.StatusOK)
		rows := o.All("audit/requests")
		if len(rows) != len(hostile)+1 {
			t.Fatalf("%d rows for %d requests", len(rows), len(hostile)+1)
		}
		rows[1].Has(t, M{"endpoint": "/" + strings.Repeat("é", 1023), "user_agent": strings.Repeat("é", 256)})
	})
}

func auditedChanges(t *testing.T, s *kwtest.Server) {
	run := subtests(t, s)

	run("says who changed what, with before and after", func(t *testing.T, o tenant) {
		owner := o.member("admin")
		admin, key := o.caller(M{"owner_id": owner, "roles": grants("admin")}), o.NewKey(M{"name": "Old"})
		admin.With("X-Request-Id", "r-2").Patch(key.Path, M{"name": "New"}).Is(http.StatusOK)
		only(t, admin.All("audit/changes?request_id=r-2")).Has(t, M{
			"time": after(s, 0), "organization_id": o.ID, "actor": "key:" + admin.key.ID, "actor_user_id": owner,
			"action": "api_key.update", "object_id": key.ID, "before.name": "Old", "after.name": "New",
		})
		only(t, admin.All("audit/requests?request_id=r-2")).Has(t, M{"key_id": admin.key.ID, "owner_id": owner})
	})
	run("has one row for each change, and none for a refusal or a repeat", func(t *testing.T, o tenant) {
		o.setPolicy(M{"allow_restore": true})
		o.Create("roles", M{"name": "viewer", "scopes": L{}})
		o.Patch("roles/viewer", M{"scopes": L{"files:read"}})
		o.Delete("roles/viewer")
		user := o.member()
		o.Patch("users/"+user, M{"name": "Renamed"})
		key := o.NewKey(M{"owner_id": user})
		o.Post(key.Path+"/token", nil)
		o.Delete(key.Path + "/purge").Refused(http.StatusConflict)
		o.Delete(key.Path)
		o.Delete(key.Path)
		o.Post(key.Path+"/restore", nil)
		o.Delete("users/" + user)
		same(t, "changes", column(o.All("audit/changes"), "action"),
			"user.delete", "api_key.revoke", "api_key.restore", "api_key.revoke", "api_key.issue_token", "api_key.create", "user.update", "user.create",
			"role.delete", "role.update", "role.create", "organization.update", "organization.create")
	})
}
