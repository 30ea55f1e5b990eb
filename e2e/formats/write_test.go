package formats

import (
	"crypto/sha256"
	"crypto/sha512"
	"encoding/json"
	"flag"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/audit"
	"github.com/keyward/keyward/internal/kwtest"
	"github.com/keyward/keyward/internal/pgtest"
)

var write = flag.String("write", "", "keep what is written as the test data of this new format version")

// Without -write, this keeps the means of making test data in working order between formats.
func TestTestDataCanBeWritten(t *testing.T) {
	folder := t.TempDir()
	if *write != "" {
		folder = filepath.Join("testdata", *write)
		check(t, os.Mkdir(folder, 0o755))
	}
	smtp := kwtest.NewMailServer(t)
	s := newServer(t, smtp.Flags...)
	capture(t, s, filepath.Join(folder, "sqlite.json"), func() {
		run(t, kwtest.CommandPath(t), "backup", filepath.Join(folder, sqliteFile), "--data", s.Data)
	})
	url := pgtest.Database(t)
	capture(t, newServer(t, append(smtp.Flags, "--database-url", url)...), filepath.Join(folder, "postgres.json"), func() {
		dump := run(t, kwtest.Tool(t, "pg_dump"), "--no-owner", url)
		// Comments, settings and psql's own commands would tie the file to one version of PostgreSQL.
		dump = regexp.MustCompile(`(?m)^(--.*|SET .*|\\(un)?restrict .*|)\n`).ReplaceAll(dump, nil)
		check(t, os.WriteFile(filepath.Join(folder, postgresFile), dump, 0o644))
	})
	check(t, os.MkdirAll(filepath.Join(folder, "spool"), 0o755))
	spool, err := audit.OpenSpool(t.Context(), filepath.Join(folder, "spool"))
	check(t, err)
	check(t, spool.Push(t.Context(), spooled))
	check(t, spool.Close())
}

// capture fills a store, has it saved, and records what it answers then.
func capture(t *testing.T, s *kwtest.Server, file string, save func()) {
	s.Start()
	reads, uses := fill(t, s)
	s.Stop()
	save()
	s.Start()
	r := record{Time: s.Clock.Now().UTC()}
	for _, path := range reads {
		c := call{Method: http.MethodGet, Path: path, Status: http.StatusOK}
		c.Answer = c.make(s).Is(c.Status).M
		r.Calls = append(r.Calls, c)
	}
	for _, c := range uses {
		c.make(s).Is(c.Status).Has(c.Answer)
		r.Calls = append(r.Calls, c)
	}
	text, err := json.MarshalIndent(r, "", " ")
	check(t, err)
	check(t, os.WriteFile(file, text, 0o644))
}

// fill makes every kind of object. It returns what can be read, and calls that use each credential.
func fill(t *testing.T, s *kwtest.Server) (reads []string, uses []call) {
	const password = "a password of the test data"
	s.Patch("organizations/default", M{"policy": M{"allow_recoverable": true, "key_prefix": "testdata"}}).Is(200)
	s.Create("organizations", M{
		"slug": "acme", "name": "Äcme", "external_id": "42", "oidc_org_id": "org_42", "allowed_scopes": []string{"api:read"},
		"rate_limit": M{"limit": 9, "window_seconds": 60}, "policy_locked": true,
	})
	s.Create("scopes", M{"name": "files:read", "description": "Read files", "public": true})
	s.Create("scopes", M{"name": "billing:write", "human_only": true})
	s.Create("roles", M{"name": "clerk", "scopes": []string{"files:read"}})
	s.Create("super-admins", M{"email": "admin@example.com"})
	asker := s.Create("service-keys", M{"name": "Asker", "kind": "verify"}).Str("value")
	human := s.Create("users", M{"email": "dev@example.com", "password": password, "external_id": "7", "roles": []M{{"role": "developer"}}}).Str("id")
	robot := s.Create("users", M{"name": "Robot", "kind": "service", "roles": []M{{"role": "clerk", "resource": "inboxes/7"}}}).Str("id")

	owned := s.NewKey(M{"owner_id": human, "roles": []M{{"role": "application"}}, "ttl_seconds": 8 * 86400, "metadata": M{"plan": "gold"}})
	limited := s.NewKey(M{
		"owner_id": robot, "access": "read_only", "resources": []string{"inboxes/7/a"}, "expires_at": nil, "rate_limit": M{"limit": 5, "window_seconds": 60},
		"allowed_ips": []string{"203.0.113.0/24"}, "allowed_origins": []string{"https://app.example"},
	})
	kept, rotated, revoked := s.NewKey(M{"recoverable": true}), s.NewKey(nil), s.NewKey(nil)
	disabled, expired, pending := s.NewKey(M{"enabled": false}), s.NewKey(M{"ttl_seconds": 60}), s.NewKey(M{"deliver_to": human})
	s.Delete(revoked.Path).Is(200)
	const old = "a-key-from-another-system-"
	s.With("Content-Type", "text/csv").Post("api-keys/import", fmt.Sprintf(
		"name,key,hash,hash_format,scopes\nPlain,%s1,,,api:read\nSHA-512,,%x,sha512_hex,api:read\nSanctum,,%x,sanctum,api:read\n",
		old, sha512.Sum512([]byte(old+"2")), sha256.Sum256([]byte(old+"3")))).Is(200)
	s.Verdict("VALID", owned.Value, M{"scope": "files:read", "request": M{"id": "theirs", "method": "GET", "url": "/files?api_key=" + owned.Value}})
	s.Verdict("NOT_FOUND", "a stranger", nil)

	s.Clock.Advance(48 * time.Hour)
	check(t, s.Inside.Manage.Hygiene.RemindOwners(t.Context()))
	for range 103 {
		s.Verdict("REVOKED", revoked.Value, nil)
	}
	s.Get("usage").Is(200) // what came before is rolled up, and what follows is not
	s.Post("verify/outcomes", M{"items": []M{{"event_id": s.Verify(kept.Value, nil).Str("event_id"), "status": 418}}}).Is(200)
	fresh := s.Post(rotated.Path+"/rotate", M{"grace_seconds": 60}).Is(200).Str("value")
	public := s.As(owned.Value).Create("api-keys/public", M{}).Str("value")
	link := s.As(owned.Value).Create("api-keys/links", M{"url": "https://api.example/a", "resource": "a", "ttl_seconds": 60}).Str("value")
	token := s.Post(kept.Path+"/token", nil).Is(200).Str("token")
	s.Post("signing-keys/rotate", nil).Is(200)
	cookie := s.SignIn(M{"email": "dev@example.com", "password": password}).Header.Get("Cookie")
	signIn := s.Create("users/"+human+"/sign-in-link", nil).Str("token")
	_, delivery, _ := strings.Cut(pending.Str("delivery.url"), "token=")

	verdict := func(code, key string, question M) call {
		return call{Method: http.MethodPost, Path: "verify", Key: asker, Body: question.With(M{"key": key}), Status: 200, Answer: M{"code": code}}
	}
	inbox := M{"scope": "files:read", "resource": "inboxes/7/a", "request": M{"ip": "203.0.113.7", "origin": "https://app.example"}}
	reads = []string{
		"organizations", "scopes", "roles", "users", "super-admins", "service-keys", "/.well-known/jwks.json", "api-keys", "api-keys?type=link", "api-keys?q=sanct",
		"audit/requests?limit=8", "audit/requests?key_id=" + owned.ID, "audit/requests?request_id=theirs", "audit/requests?unattributed=true",
		"audit/changes", "usage", "usage?key_id=" + revoked.ID, owned.Path + "/hygiene",
	}
	return reads, []call{
		verdict("VALID", limited.Value, inbox), verdict("IP_DENIED", limited.Value, inbox.With(M{"request": M{}})),
		verdict("VALID", rotated.Value, nil), verdict("VALID", fresh, nil), verdict("VALID", token, nil),
		verdict("VALID", public, M{"scope": "files:read"}), verdict("VALID", link, M{"scope": "files:read", "resource": "a"}),
		verdict("VALID", old+"1", nil), verdict("VALID", old+"2", nil), verdict("VALID", "9|"+old+"3", nil),
		verdict("REVOKED", revoked.Value, nil), verdict("DISABLED", disabled.Value, nil), verdict("EXPIRED", expired.Value, nil),
		{Method: http.MethodGet, Path: kept.Path + "?with_value=true", Status: 200, Answer: M{"value": kept.Value}},
		{Method: http.MethodPost, Path: kept.Path + "/token", Status: 200, Answer: M{}},
		{Method: http.MethodPost, Path: "deliveries/reveal", Cookie: cookie, Body: M{"token": delivery}, Status: 200, Answer: M{"status": "active"}},
		{Method: http.MethodPost, Path: "sessions", Cookie: "none=", Body: M{"token": signIn}, Status: 201, Answer: M{}},
		{Method: http.MethodPost, Path: "sessions", Cookie: "none=", Body: M{"email": "dev@example.com", "password": password}, Status: 201, Answer: M{}},
	}
}
