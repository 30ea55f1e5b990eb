package upkeep

import (
	"fmt"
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

func TestAThiefCannotSilenceAReportByRotating(t *testing.T) {
	kwtest.OnEachStore(t, func(t *testing.T, flags ...string) {
		smtp := kwtest.NewMailServer(t)
		s := kwtest.InProcess(t, append(flags, smtp.Flags...)...)
		owner := s.Create("users", M{"email": "dev@example.com", "roles": []M{{"role": "developer"}}}).Str("id")
		for name, rotations := range map[string][]M{
			"with no grace": {nil}, "with grace": {{"grace_seconds": 3600}}, "three times": {nil, nil, nil},
		} {
			key := s.NewKey(M{"owner_id": owner, "roles": []M{{"role": "developer"}}})
			stolen := key.Value
			for _, rotation := range rotations {
				stolen = s.As(stolen).Post(key.Path+"/rotate", rotation).Is(200).Str("value")
			}
			for range 3 {
				s.As("").Post("leaks", M{"key": key.Value}).Is(202)
			}
			s.Verify(key.Value, nil).Has(M{"valid": false})
			s.Verdict("VALID", stolen, nil)
			if mail := smtp.Next(); !strings.Contains(mail.Text, key.ID) || !strings.Contains(mail.Text, "by the key itself") {
				t.Errorf("%s: the mail is %s", name, mail.Text)
			}
			s.AwaitMail(0)
			if n := strings.Count(s.Get("audit/changes?key_id="+key.ID).Is(200).Text, "api_key.leak"); n != 1 || smtp.Unread() > 0 {
				t.Errorf("%s: three reports made %d records and %d mails", name, n, 1+smtp.Unread())
			}
		}
	})
}

func TestTheMailAboutALeakIsBoundedInKeysAndInAdmins(t *testing.T) {
	smtp := kwtest.NewMailServer(t)
	s := kwtest.InProcess(t, smtp.Flags...)
	for i := range 22 {
		s.Create("users", M{"email": fmt.Sprintf("admin%d@example.com", i), "roles": []M{{"role": "admin"}}})
	}
	key := s.NewKey(M{"roles": []M{{"role": "developer"}}})
	var last kwtest.Key
	for range 52 {
		last = s.As(key.Value).NewKey(M{"scopes": L{"api:read"}})
	}
	s.As("").Post("leaks", M{"key": key.Value}).Is(202)
	s.AwaitMail(0)
	text := smtp.Next().Text
	if smtp.Unread() != 19 || !strings.Contains(text, "52 keys") || strings.Count(text, "•") != 50 || !strings.Contains(text, last.ID) {
		t.Errorf("%d mails say %s", 1+smtp.Unread(), text)
	}
}
