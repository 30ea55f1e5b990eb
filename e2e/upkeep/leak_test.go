package upkeep

import (
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
)

func TestAReportedKeyIsRevokedForGoodAndItsOwnerIsTold(t *testing.T) {
	smtp := kwtest.NewMailServer(t)
	s := kwtest.InProcess(t, smtp.Flags...)
	report := func(value string) string {
		return s.As("").Post("leaks", M{"key": value + "\n", "source": "https://paste.example/1?k=" + value + "\r\nBcc: x"}).Is(202).Text
	}
	owner := s.Create("users", M{"email": "dev@example.com", "roles": []M{{"role": "developer"}}}).Str("id")
	s.Create("users", M{"email": "admin@example.com", "roles": []M{{"role": "admin"}}})
	key := s.NewKey(M{"name": "Deploy", "owner_id": owner, "roles": []M{{"role": "developer"}}})
	made := s.As(key.Value).NewKey(M{"name": "Back door", "scopes": L{"api:read"}})

	if report("no key at all") != report(key.Value) {
		t.Error("the answer tells a key from other text")
	}
	s.Verdict("REVOKED", key.Value, nil)
	s.Post(key.Path+"/restore", nil).Refused(409, "for good")
	mail := smtp.Next()
	if mail.To[0] != "dev@example.com" || !strings.Contains(mail.Text, made.ID) || !strings.Contains(mail.Text, "paste.example") {
		t.Errorf("the mail is %+v", mail)
	}
	if all := mail.Text + mail.HTML + s.Get("audit/changes").Text + s.Log.String(); strings.Contains(all, key.Value) || !strings.Contains(all, "api_key.leak") {
		t.Errorf("the mail, the changes and the log are %s", all)
	}
	report(key.Value)

	ownerless := s.NewKey(nil)
	s.Delete(ownerless.Path).Is(200)
	report(ownerless.Value)
	s.Get(ownerless.Path).Has(M{"restorable": false})
	if mail := smtp.Next(); mail.To[0] != "admin@example.com" {
		t.Errorf("the second mail went to %v", mail.To)
	}
}

func TestAReportSparesWhatIsPublicOrHasBeenRotatedAway(t *testing.T) {
	s := kwtest.InProcess(t)
	public, rotated := s.NewKey(M{"type": "public"}), s.NewKey(nil)
	fresh := s.Post(rotated.Path+"/rotate", M{"grace_seconds": 3600}).Str("value")
	service := s.Create("service-keys", M{"name": "API", "kind": "verify"})
	for _, value := range []string{public.Value, rotated.Value, service.Str("value")} {
		s.As("").Post("leaks", M{"key": value}).Is(202)
	}
	s.Get(public.Path).Has(M{"status": "active"})
	s.Verdict("REVOKED", rotated.Value, nil)
	s.As(service.Str("value")).Verdict("VALID", fresh, nil)
	if log := s.Log.String(); !strings.Contains(log, "reported as leaked") || !strings.Contains(log, service.Str("id")) {
		t.Errorf("the log is %s", log)
	}

	for range 117 {
		s.As("").Post("leaks", M{"key": "a guess"}).Is(202)
	}
	s.As("").Post("leaks", M{"key": "another guess"}).Refused(429)
}
