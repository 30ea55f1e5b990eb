package gateway

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"net"
	"os/exec"
	"testing"
	"time"

	"github.com/keyward/keyward/internal/kwtest"
)

// An authority is a private CA, and the certificate for 127.0.0.1 that it has signed.
type authority struct {
	caFile, certFile, keyFile string
	roots                     *x509.CertPool
	pair                      tls.Certificate
}

func newAuthority(t *testing.T) (a authority) {
	caKey, err1 := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	key, err2 := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	until := time.Now().Add(time.Hour)
	ca := &x509.Certificate{Subject: pkix.Name{CommonName: "CA"}, NotAfter: until}
	ca.IsCA, ca.BasicConstraintsValid = true, true
	leaf := &x509.Certificate{NotAfter: until, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	caDER, err3 := x509.CreateCertificate(rand.Reader, ca, ca, caKey.Public(), caKey)
	leafDER, err4 := x509.CreateCertificate(rand.Reader, leaf, ca, key.Public(), caKey)
	keyDER, err5 := x509.MarshalPKCS8PrivateKey(key)
	kwtest.Check(t, errors.Join(err1, err2, err3, err4, err5))

	write := func(kind string, der []byte) string {
		text := pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der})
		return kwtest.WriteFile(t, t.TempDir(), "file.pem", string(text))
	}
	a.caFile, a.certFile, a.keyFile = write("CERTIFICATE", caDER), write("CERTIFICATE", leafDER), write("PRIVATE KEY",
		keyDER)
	a.roots = x509.NewCertPool()
	a.roots.AppendCertsFromPEM([]byte(kwtest.ReadFile(t, a.caFile)))
	a.pair = tls.Certificate{Certificate: [][]byte{leafDER}, PrivateKey: key}
	return a
}

func (a authority) client() *tls.Config {
	return &tls.Config{RootCAs: a.roots, ServerName: "127.0.0.1"}
}

// startGateway runs the binary, which trusts the authority as the manual says. The key holds api:read.
// With TLS it is restarted once the key is made, since the tests' client speaks plain HTTP.
func (a authority) startGateway(
	t *testing.T, rules string, secure bool,
) (s *kwtest.Server, key kwtest.Key, address string) {
	address = kwtest.FreeAddress(t)
	s = kwtest.New(t, "--routes", kwtest.RoutesFile(t, rules), "--gateway-listen", address)
	launch := func(flags ...string) {
		cmd := exec.Command(kwtest.BinaryPath(t), append(append([]string{"serve"}, s.Flags...), flags...)...)
		cmd.Env = []string{"SSL_CERT_FILE=" + a.caFile}
		s.Launch(cmd)
	}
	launch()
	s.AwaitReady()
	key = s.NewKey(M{"scopes": []string{"api:read"}})
	if secure {
		s.Stop()
		launch("--tls-cert", a.certFile, "--tls-key", a.keyFile)
		kwtest.AwaitListener(t, address)
	}
	return s, key, address
}
