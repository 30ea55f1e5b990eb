package upkeep

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

type scanner struct {
	id  string
	key *ecdsa.PrivateKey
}

func newScanner(t *testing.T, id string) *scanner {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	kwtest.Check(t, err)
	return &scanner{id, key}
}

// signing is a client whose requests carry the signature of a body.
func (g *scanner) signing(s *kwtest.Server, body string) kwtest.Client {
	digest := sha256.Sum256([]byte(body))
	signature, _ := ecdsa.SignASN1(rand.Reader, g.key, digest[:])
	return s.As("").With("Github-Public-Key-Identifier", g.id).
		With("Github-Public-Key-Signature", base64.StdEncoding.EncodeToString(signature))
}

func (g *scanner) report(s *kwtest.Server, body string) *kwtest.Answer {
	return g.signing(s, body).Post("leaks/github", body)
}

// keyServer publishes one scanner's key, and fails while it has none.
type keyServer struct {
	flags     []string
	published atomic.Pointer[scanner]
	fetches   atomic.Int64
}

func startKeyServer(t *testing.T, first *scanner) *keyServer {
	k := new(keyServer)
	k.published.Store(first)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		k.fetches.Add(1)
		g := k.published.Load()
		if g == nil {
			w.WriteHeader(http.StatusForbidden)
			return
		}
		der, _ := x509.MarshalPKIXPublicKey(g.key.Public())
		key := string(pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: der}))
		_ = json.NewEncoder(w).Encode(M{"public_keys": []M{{"key_identifier": g.id, "key": key, "is_current": true}}})
	}))
	t.Cleanup(server.Close)
	k.flags = []string{"--github-keys-url", server.URL}
	return k
}

func match(token string) string {
	return fmt.Sprintf(`{"token": %q, "type": "acme_key", "url": "https://example.com/blob/1", "source": "content", "new": 1}`, token)
}

func TestGitHubsSignedReportEndsKeysAndGetsFeedback(t *testing.T) {
	smtp, gitHub := kwtest.NewMailServer(t), newScanner(t, "first")
	s := kwtest.InProcess(t, append(startKeyServer(t, gitHub).flags, smtp.Flags...)...)
	key := s.NewKey(M{"owner_id": s.Create("users", M{"email": "dev@example.com", "roles": []M{{"role": "reader"}}}).Str("id")})
	body := " [" + strings.Repeat(match("a lookalike")+",", 200) + match(key.Value) + "]\n"

	s.As("").Post("leaks/github", body).Refused(401, "not signed")
	gitHub.signing(s, strings.TrimSpace(body)).Post("leaks/github", body).Refused(401)
	newScanner(t, "first").report(s, body).Refused(401)
	gitHub.report(s, match(key.Value)).Refused(400, "array")
	s.Verdict("VALID", key.Value, nil)

	var feedback []M
	kwtest.Check(t, json.Unmarshal([]byte(gitHub.report(s, body).Is(200).Text), &feedback))
	feedback[0].Has(t, M{"label": "false_positive"})
	feedback[200].Has(t, M{
		"label": "true_positive", "token_type": "acme_key", "token_hash": fmt.Sprintf("%x", sha256.Sum256([]byte(key.Value))),
	})
	s.Verdict("REVOKED", key.Value, nil)
	gitHub.report(s, body).Is(200)
	s.AwaitMail(0)
	if mail := smtp.Next(); !strings.Contains(mail.Text, "example.com/blob/1") || smtp.Unread() > 0 {
		t.Errorf("%d mails say %s", 1+smtp.Unread(), mail.Text)
	}
}

func TestGitHubsKeysAreFollowedAndAStrangerCannotHaveThemFetchedOften(t *testing.T) {
	first, second := newScanner(t, "first"), newScanner(t, "second")
	first.report(kwtest.InProcess(t), "[]").Refused(404, "--github-keys-url")

	keys := startKeyServer(t, nil)
	s := kwtest.InProcess(t, keys.flags...)
	first.report(s, "[]").Refused(503)
	keys.published.Store(first)
	s.Clock.Advance(time.Minute)
	first.report(s, "[]").Is(200)
	for range 10 {
		second.report(s, "[]").Refused(401)
	}
	if n := keys.fetches.Load(); n != 2 {
		t.Errorf("the keys were fetched %d times", n)
	}

	keys.published.Store(second)
	s.Clock.Advance(5 * time.Minute)
	second.report(s, "[]").Is(200)
	first.report(s, "[]").Refused(401)
	keys.published.Store(nil)
	s.Clock.Advance(time.Hour)
	second.report(s, "[]").Is(200)
	keys.published.Store(first)
	s.Clock.Advance(time.Hour)
	second.report(s, "[]").Refused(401)
}
