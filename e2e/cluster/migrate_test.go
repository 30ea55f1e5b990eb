package cluster

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
	"github.com/keyward/keyward/internal/pgtest"
)

func TestMigrateMovesEverythingToPostgreSQL(t *testing.T) {
	url := pgtest.Database(t)
	s := kwtest.InProcess(t)
	migrate := func() (string, error) {
		out, err := exec.Command(kwtest.BinaryPath(t), "migrate", "--data", s.Data, "--to", url).CombinedOutput()
		return string(out), err
	}
	s.Patch("organizations/default", M{"policy": M{"allow_recoverable": true}}).Is(200)
	s.Create("plans", M{"name": "pro", "limits": quotaOf(1000, "total")})
	s.Patch("organizations/default", M{"plan": "pro"}).Is(200)
	s.Create("top-ups", M{"limit": "units", "amount": 5, "reference": "pi_1"})
	s.Create("roles", M{"name": "operator", "scopes": []string{"api:write"}})
	user := s.Create("users", M{"email": "dev@example.com", "password": "a long password", "roles": []M{{"role": "operator"}}}).Str("id")
	owned, kept, revoked, rotated := s.NewKey(M{"owner_id": user}), s.NewKey(M{"recoverable": true}), s.NewKey(nil), s.NewKey(nil)
	s.NewKey(M{"deliver_to": user})
	s.Delete(revoked.Path).Is(200)
	s.Verdict("VALID", owned.Value, nil)
	s.Clock.Advance(48 * time.Hour)
	s.Post("verify/outcomes", M{"items": []M{{"event_id": s.Verify(kept.Value, nil).Str("event_id"), "status": 418}}}).Is(200)
	fresh := s.Post(rotated.Path+"/rotate", M{"grace_seconds": 60}).Str("value")
	token := s.Post(kept.Path+"/token", nil).Str("token")
	session := s.SignIn(M{"email": "dev@example.com", "password": "a long password"})
	before := map[string]string{}
	for _, list := range []string{
		"api-keys", "users", "roles", "scopes", "organizations", "audit/requests", "audit/changes", "usage",
		"plans", "top-ups", "limits",
	} {
		before[list] = s.Get(list).Is(200).Text
	}

	if out, err := migrate(); err == nil || !strings.Contains(out, "in use") {
		t.Fatalf("moving a running installation: %v, %s", err, out)
	}
	s.Stop()
	if out, err := migrate(); err != nil || !strings.Contains(out, "5 of 5 rows") || !strings.Contains(out, "count matches") {
		t.Fatalf("%v: %s", err, out)
	}
	kwtest.Check(t, os.Remove(filepath.Join(s.Data, "moved-to-postgresql.txt")))
	if out, err := migrate(); err == nil || !strings.Contains(out, "already holds") {
		t.Fatalf("moving it again: %v, %s", err, out)
	}

	master, err := os.ReadFile(filepath.Join(s.Data, "master.key"))
	if err != nil {
		t.Fatal(err)
	}
	s.Flags = append(s.Flags, "--database-url", url, "--master-key", string(master), "--data", t.TempDir(), "--drain-for", "0s")
	s.Start()
	for list, want := range before {
		if got := s.Get(list).Text; got != want {
			t.Errorf("%s was\n%s\nand is\n%s", list, want, got)
		}
	}
	for _, value := range []string{owned.Value, kept.Value, rotated.Value, fresh, token, s.NewKey(nil).Value} {
		s.Verdict("VALID", value, M{"scope": "api:write"})
	}
	s.Verdict("REVOKED", revoked.Value, nil)
	s.Get(kept.Path + "?with_value=true").Has(M{"value": kept.Value})
	session.Get("sessions/current").Is(200)
}
