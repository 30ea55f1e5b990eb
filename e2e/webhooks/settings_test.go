package webhooks

import (
	"fmt"
	"net/http"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/keyward/keyward/internal/kwtest"
	"github.com/keyward/keyward/internal/secret"
)

func (h *hook) test() kwtest.Received {
	h.s.T.Helper()
	id := h.s.Post(h.path+"/test", nil).Is(http.StatusOK).Has(M{"outcome": "delivered"}).Str("message_id")
	for _, m := range h.Got("webhook.test") {
		if m.ID == id {
			return m
		}
	}
	h.s.T.Fatal("the test did not arrive")
	return kwtest.Received{}
}

func TestBothSecretsSignUntilTheGraceEnds(t *testing.T) {
	t.Parallel()
	s := kwtest.InProcess(t)
	h := newHook(s)
	rotated := s.Post(h.path+"/rotate", nil).Is(http.StatusOK).Has(M{"grace_ends_at": s.Clock.Now().Add(day).UTC()})
	second := rotated.Str("secret")
	if m := h.Await("webhook.rotate", 1)[0]; !signedWith(t, h.secret, m) || !signedWith(t, second, m) {
		t.Error("a message in the grace period lacks a signature")
	}
	s.Clock.Advance(day)
	if m := h.test(); signedWith(t, h.secret, m) || !signedWith(t, second, m) {
		t.Error("after the grace period, the new secret alone must sign")
	}
	third := s.Post(h.path+"/rotate", M{"grace_seconds": 0}).Has(M{"grace_ends_at": nil}).Str("secret")
	if m := h.test(); signedWith(t, second, m) || !signedWith(t, third, m) {
		t.Error("with no grace period, the new secret alone must sign")
	}
	s.Post(h.path+"/rotate", M{"grace_seconds": -1}).Refused(http.StatusUnprocessableEntity, "grace_seconds")
}

func TestSecretsAreSealedAndOutlastANewMasterKeyAndABackup(t *testing.T) {
	t.Parallel()
	old, next := secret.NewMasterKey().Reveal(), secret.NewMasterKey().Reveal()
	s := kwtest.InProcess(t, "--master-key", old)
	h := newHook(s)
	secrets := L{h.secret, s.Post(h.path+"/rotate", nil).Str("secret")}
	h.settled()
	shown := s.Get("config").Text + s.Get("webhooks").Text + s.Get(h.path).Text +
		s.Get("audit/changes?unattributed=true").Text + string(h.Got("webhook.rotate")[0].Body)
	s.Stop()
	files, _ := filepath.Glob(filepath.Join(s.Data, "*.db*"))
	for _, file := range files {
		shown += kwtest.ReadFile(t, file)
	}
	for _, value := range secrets {
		if files == nil || strings.Contains(shown+s.Log.String(), strings.TrimPrefix(value, "whsec_")) {
			t.Fatal("a secret is shown or stored in the clear")
		}
	}

	keyward := func(master string, args ...string) {
		t.Helper()
		command := exec.Command(kwtest.CommandPath(t), args...)
		command.Env = append(kwtest.Environ(), "KEYWARD_MASTER_KEY="+master, "KEYWARD_NEW_MASTER_KEY="+next)
		if out, err := command.CombinedOutput(); err != nil {
			t.Fatalf("%v: %v: %s", args, err, out)
		}
	}
	backup, restored := filepath.Join(t.TempDir(), "backup.tar.gz"), filepath.Join(t.TempDir(), "restored")
	keyward(old, "master-key", "rotate", "--data", s.Data)
	keyward(next, "backup", backup, "--data", s.Data)
	keyward(next, "restore", backup, "--data", restored)
	s.Flags = append(s.Flags, "--data", restored, "--master-key", next)
	s.Start()
	if m := h.Await("instance.restore", 1)[0]; !signedWith(t, secrets[0], m) || !signedWith(t, secrets[1], m) {
		t.Error("a secret was lost")
	}
}

func TestABadWebhookIsRefusedWithItsCause(t *testing.T) {
	t.Parallel()
	s := kwtest.InProcess(t)
	url := kwtest.NewReceiver(t).URL
	for _, c := range []struct {
		fields M
		cause  string
	}{
		{M{"url": ""}, "url"},
		{M{"url": strings.TrimPrefix(url, "http://")}, "must be an address"},
		{M{"url": strings.Replace(url, "http", "ftp", 1)}, "must be an address"},
		{M{"url": strings.Replace(url, "//", "//ada:hunter2@", 1)}, "must not hold a password"},
		{M{"url": url + "?token=hunter2"}, "must not hold a password"},
		{M{"events": L{}}, "at least one"},
		{M{"events": L{"api_key.revoked"}}, `did you mean "api_key.revoke"`},
		{M{"events": L{"api_keys.*"}}, `did you mean "api_key.*"`},
		{M{"description": "two\nlines"}, "description"},
	} {
		refusal := s.Post("webhooks", M{"url": url}.With(c.fields)).Refused(http.StatusUnprocessableEntity, c.cause)
		if strings.Contains(refusal.Text, "hunter2") {
			t.Errorf("the refusal quotes the password: %s", refusal.Text)
		}
	}
	path := "webhooks/" + s.Create("webhooks", M{"url": url}).Str("id")
	s.Post("webhooks", M{"url": url}).Refused(http.StatusConflict, "URL")
	s.Post(path+"/replay", nil).Refused(http.StatusUnprocessableEntity, "from")
	s.Post(path+"/replay", M{"from": "2030-01-02", "to": "2030-01-01"}).Refused(http.StatusUnprocessableEntity, "to")

	file := "webhooks:\n"
	for i := range 19 {
		file += fmt.Sprintf("  - {url: %s/%d, enabled: false}\n", url, i)
	}
	s.Post("config/apply", file).Is(http.StatusOK)
	s.Post("webhooks", M{"url": url + "/more"}).Refused(http.StatusConflict, "20 webhooks")
	file += "  - {url: " + url + "/more, enabled: false}\n"
	s.Post("config/apply", file).Refused(http.StatusUnprocessableEntity, "20 webhooks")
	s.Post("config/apply?prune=webhooks", file).Is(http.StatusOK)
	s.Get(path).Refused(http.StatusNotFound)
}
