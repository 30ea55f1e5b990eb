package upkeep

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"errors"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

func TestMetricsCountVerdictsAndNameNoKey(t *testing.T) {
	address := kwtest.FreeAddress(t)
	s := kwtest.Binary(t, append(kwtest.Postgres(t), "--metrics-listen", address, "--redis-url", "redis://"+kwtest.FreeAddress(t), "--log-format", "json")...)
	key := s.NewKey(nil)
	s.Verdict("VALID", key.Value, nil)
	s.Verdict("VALID", key.Value, nil)
	s.Verdict("NOT_FOUND", "unknown", nil)

	metrics := kwtest.Client{T: t, URL: "http://" + address}.Get("/metrics").Is(200).Text
	for _, line := range []string{
		`verdicts_total{code="VALID"} 2`, `verdicts_total{code="NOT_FOUND"} 1`, `verdicts_total{code="REVOKED"} 0`, "undecided_total 0",
		"verdict_duration_seconds_count 3", "keys 1", "ready 1", "audit_failing 0", "lease_held 1", "nodes 1", "redis_away 1",
	} {
		if !strings.Contains(metrics, "\nkeyward_"+line+"\n") {
			t.Errorf("the metrics lack %s", line)
		}
	}
	if strings.Contains(metrics, key.ID) || strings.Contains(metrics, key.Str("organization_id")) {
		t.Error("the metrics name a key or an organization")
	}
	if strings.Contains(s.Get("/metrics").Text, "keyward_") {
		t.Error("the API's own port serves the metrics")
	}

	s.Stop()
	for line := range strings.Lines(s.Log.String()) {
		var entry M
		if err := json.Unmarshal([]byte(line), &entry); err != nil || entry.Str("msg") == "" {
			t.Errorf("this line of the log is not structured: %s", line)
		}
	}
}

// certify writes a new self-signed certificate and its key, and returns a client that trusts it alone.
func certify(t *testing.T, certFile, keyFile string) *http.Client {
	key, err1 := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	der, err2 := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	private, err3 := x509.MarshalPKCS8PrivateKey(key)
	cert := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})
	err4 := os.WriteFile(keyFile, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private}), 0o600)
	if err := errors.Join(err1, err2, err3, err4, os.WriteFile(certFile, cert, 0o600)); err != nil {
		t.Fatal(err)
	}
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM(cert)
	return &http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots}, ForceAttemptHTTP2: true}}
}

func TestTLSIsServedAndARenewedCertificateIsPickedUp(t *testing.T) {
	t.Parallel()
	certFile, keyFile := filepath.Join(t.TempDir(), "cert.pem"), filepath.Join(t.TempDir(), "key.pem")
	s := kwtest.New(t, "--tls-cert", certFile, "--tls-key", keyFile)
	serve := func() *exec.Cmd { return exec.Command(kwtest.BinaryPath(t), append(L{"serve"}, s.Flags...)...) }
	if out, err := serve().CombinedOutput(); err == nil || strings.Count(string(out), "\n") != 1 || !strings.Contains(string(out), "--tls-cert") {
		t.Fatalf("with no certificate: %v, %s", err, out)
	}

	url := strings.Replace(s.URL, "http:", "https:", 1)
	served := func(client *http.Client) func() bool {
		return func() bool {
			defer client.CloseIdleConnections()
			response, err := client.Get(url + "/readyz")
			return err == nil && response.Body.Close() == nil && response.StatusCode == http.StatusOK && response.ProtoMajor == 2
		}
	}
	first := certify(t, certFile, keyFile)
	s.Launch(serve())
	kwtest.Eventually(t, "https is served", served(first))
	s.Get("/readyz").Is(http.StatusBadRequest)
	if !strings.Contains(s.Out.String(), url+"/setup") {
		t.Errorf("the first start printed %s", s.Out.String())
	}
	kwtest.Eventually(t, "the new certificate is served", served(certify(t, certFile, keyFile)))
}

func TestRetentionRemovesRequestsAndKeepsTheirLastUseAndCounts(t *testing.T) {
	t.Parallel()
	s := kwtest.InProcess(t, "--audit-retention", "7d")
	key := s.NewKey(nil)
	s.Verdict("VALID", key.Value, nil)
	used := s.Get(key.Path).Str("last_used_at")
	s.Clock.Advance(8 * day)
	kwtest.Eventually(t, "the request is retired", func() bool { return len(s.All("audit/requests")) == 0 })
	s.Get(key.Path).Has(M{"last_used_at": used})
	if counts := s.Get("usage?key_id=" + key.ID).List("items"); used == "" || len(counts) != 1 || counts[0].Int("count") != 1 {
		t.Errorf("it was last used at %q, and the usage is %v", used, counts)
	}
}
