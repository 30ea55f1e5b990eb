package mail

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	gosmtp "github.com/emersion/go-smtp"

	"github.com/keyward/keyward/internal/kwtest"
	"github.com/keyward/keyward/internal/secret"
	"github.com/keyward/keyward/internal/server"
)

const clientSecret = "the-client-secret"

// exchange is a relay that takes no passwords, and the token server in front of it.
type exchange struct {
	*kwtest.MailServer
	tokenURL string
	// issued numbers the tokens. Only the last one works.
	issued atomic.Int64
}

func startExchange(t *testing.T) *exchange {
	e := new(exchange)
	tokens := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		given := r.PostFormValue("client_secret")
		if given != clientSecret || r.PostFormValue("client_id") != "keyward" ||
			r.PostFormValue("grant_type") != "client_credentials" ||
			r.PostFormValue("scope") != "https://outlook.office365.com/.default" {
			w.WriteHeader(http.StatusUnauthorized)
			_ = json.NewEncoder(w).Encode(M{"error": "invalid_client", "error_description": "AADSTS7000215: " + given})
			return
		}
		_ = json.NewEncoder(w).Encode(M{
			"token_type": "Bearer", "expires_in": 3599, "access_token": fmt.Sprint("the-access-token-", e.issued.Add(1)),
		})
	}))
	t.Cleanup(tokens.Close)
	e.tokenURL = tokens.URL
	e.MailServer = kwtest.Relay{OnToken: func(response string) error {
		if response != fmt.Sprintf("user=keys@example.com\x01auth=Bearer the-access-token-%d\x01\x01", e.issued.Load()) {
			return &gosmtp.SMTPError{Code: 535, Message: fmt.Sprintf("Authentication unsuccessful for %q", response)}
		}
		return nil
	}}.Start(t)
	return e
}

func TestMailGoesToExchangeWithATokenThatIsKeptUntilItIsRefused(t *testing.T) {
	t.Parallel()
	e := startExchange(t)
	s := kwtest.InProcess(t, append(e.Flags,
		"--smtp-oauth-token-url", e.tokenURL, "--smtp-oauth-client-id", "keyward", "--smtp-oauth-client-secret", clientSecret)...)
	dev := member(s.Client, "dev@example.com")
	for range 3 {
		s.NewKey(M{"deliver_to": dev}).Has(t, M{"delivery.email": "sent"})
	}
	s.Restart() // so that no connection is left open
	s.NewKey(M{"deliver_to": dev}).Has(t, M{"delivery.email": "sent"})
	if issued := e.issued.Add(1) - 1; issued != 2 {
		t.Errorf("two starts took %d tokens", issued)
	}
	kwtest.Eventually(t, "the old token is refused", func() bool {
		s.Clock.Advance(time.Hour)
		return s.NewKey(M{"deliver_to": dev}).Str("delivery.email") == "failed"
	})
	s.Clock.Advance(time.Minute)
	s.AwaitMail(0)
	if log := s.Log.String(); !strings.Contains(log, "535") || strings.Contains(log, "the-access-token") {
		t.Error("the log is", log)
	}
}

func TestCheckingTheMailServerNamesTheCureAndSendsNothing(t *testing.T) {
	t.Parallel()
	e, open := startExchange(t), kwtest.NewMailServer(t)
	at := func(s *kwtest.MailServer) secret.Value {
		return secret.Value(strings.TrimPrefix(s.Flags[1], "smtp://"))
	}
	untrusted := httptest.NewTLSServer(nil)
	defer untrusted.Close()
	withToken := func(address, clientSecret secret.Value) server.MailConfig {
		return server.MailConfig{
			SMTPURL: address, SMTPOAuthTokenURL: e.tokenURL, SMTPOAuthClientID: "keyward", SMTPOAuthClientSecret: clientSecret,
			SMTPOAuthScope: "https://outlook.office365.com/.default",
		}
	}
	for _, c := range []struct {
		config server.MailConfig
		cure   string
	}{
		{server.MailConfig{}, ""},
		{server.MailConfig{SMTPURL: "smtp://" + at(open)}, ""},
		{withToken("smtp://"+at(e.MailServer), clientSecret), ""},
		{server.MailConfig{SMTPURL: secret.Value("smtp://" + kwtest.FreeAddress(t))}, "host and the port"},
		{server.MailConfig{SMTPURL: "smtps://" + at(open)}, "use smtp://"},
		{server.MailConfig{SMTPURL: secret.Value("smtps://" + untrusted.Listener.Addr().String())}, "SSL_CERT_FILE"},
		{server.MailConfig{SMTPURL: "smtp://" + at(e.MailServer)}, "a user who may send"},
		{server.MailConfig{SMTPURL: "smtp://user:a-wrong-secret@" + at(e.MailServer)}, "--smtp-oauth-token-url"},
		{withToken("smtp://"+at(e.MailServer), "a-wrong-secret"), "has not expired"},
		{withToken("smtp://other%40example.com@"+at(e.MailServer), clientSecret), "the mailbox other@example.com"},
		{withToken("smtp://"+at(e.MailServer), ""), "give all three"},
		{withToken("smtp://user:a-wrong-secret@"+at(e.MailServer), clientSecret), "leave one out"},
	} {
		c.config.MailFrom = "keys@example.com"
		err := c.config.CheckMail(t.Context())
		text := fmt.Sprint(err)
		if (err == nil) != (c.cure == "") || !strings.Contains(text, c.cure) ||
			strings.Contains(text, "a-wrong-secret") || strings.Contains(text, "the-access-token") {
			t.Errorf("want the cure %q, got %s", c.cure, text)
		}
	}
	expectUnread(t, open, 0)
	expectUnread(t, e.MailServer, 0)
}
